"""The documents of a run, by file name."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from reports.documents.issues_summary import issues_summary
from reports.documents.memorandum import memorandum
from reports.documents.pack import pack
from reports.layout.html import render_html
from reports.layout.overrides import Overrides
from reports.layout.pdf import render_pdf
from reports.layout.workbook import render_workbook
from reports.pbr.companion import companion
from reports.pbr.document import pbr_report
from reports.results.dossier import Dossier
from reports.sections.adequacy import has_reserves


def report_files(dossier: Dossier, overrides: Overrides) -> Iterator[tuple[str, bytes]]:
    # The memorandum is made last, because it names any narrative that no report has taken.
    documents = {"pbr_report": pbr_report(dossier)} if len(dossier.results.vm20_groups) else {}
    if has_reserves(dossier.results):
        documents["asset_adequacy_summary"] = issues_summary(dossier)
    documents["memorandum"] = main = memorandum(dossier)
    made, trial = dossier.results.run["created_utc"], dossier.results.run["trial"]
    with ThreadPoolExecutor(1) as thread:  # Typst releases the GIL
        pdfs = {s: thread.submit(render_pdf, d, overrides, made) for s, d in documents.items()}
        for stem, document in documents.items():
            yield f"{stem}.html", render_html(document, overrides).encode()
        yield "quarter.xlsx", render_workbook(pack(dossier, main), main.subtitle, trial)
        if sheets := companion(dossier.model):
            yield "pbr_assumptions.xlsx", render_workbook(sheets, "Assumptions and margins", trial)
        for stem, pdf in pdfs.items():
            yield f"{stem}.pdf", pdf.result()
