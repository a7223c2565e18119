"""The report, part by part: what is computed, and then the actuary's text or a blank."""

from collections.abc import Iterator

from reports.blocks import Blank, Block, Document, Heading, Headline, Paragraph, Signature
from reports.documents import first_page
from reports.formats import counted, dollars
from reports.narrative.outline import PBR_REPORT, Part
from reports.pbr import additional, answers, assets, families, findings, liabilities, summary
from reports.pbr.conditions import CONDITIONS, NEED_THE_MODEL
from reports.results.dossier import Dossier
from reports.sections.findings import acceptances
from reports.sections.model import settings
from reports.sections.vm20 import minimum_reserves

COMPUTED = summary.PARTS | liabilities.PARTS | assets.PARTS | additional.PARTS | families.PARTS
_SIGNED = ("C.7", "D.15")


def pbr_report(dossier: Dossier) -> Document:
    results, relevant = dossier.results, findings.on_vm20(dossier.results)
    return first_page.report(
        results,
        title="PBR Actuarial Report",
        subject="Life policies under VM-20",
        headlines=_headlines(dossier),
        overview=list(minimum_reserves(results)),
        blocks=[
            *(b for part in PBR_REPORT.values() for b in _part(dossier, part)),
            *_appendix(dossier),
        ],
        notes=list(_attention(dossier)),
        front=list(acceptances(relevant)),
        findings=relevant,
    )


def _headlines(dossier: Dossier) -> list[Headline]:
    results, earlier = dossier.results, dossier.last_quarter
    totals = results.under_vm20().sum(numeric_only=True)
    skipped = results.run["skip_modeled"]
    state = "Incomplete: without the DR and SR" if skipped else "Net of reinsurance"
    headlines = [
        Headline("VM-20 reserve", dollars(totals["reserve"]), state),
        first_page.volume("Policies under VM-20", totals),
    ]
    if earlier:
        before = earlier.under_vm20()["reserve"].sum()
        headlines.insert(1, first_page.change(totals["reserve"], before, earlier))
    return headlines


def _attention(dossier: Dossier) -> Iterator[str]:
    """What bears on the VM-20 reserve as a whole, besides the run's trials."""
    run = dossier.results.run
    if run["modeled_from"]:
        yield f"The modeled reserves rest on run {run['modeled_from']}, and are adjusted (D.11.i)."
    if count := len(dossier.results.findings):
        yield f"The memorandum lists {counted(count, 'finding')} on the valuation as a whole."


def _part(dossier: Dossier, part: Part) -> Iterator[Block]:
    yield Heading(part.title, part.level, part.key, new_page=part.key in ("B", "C", "D"))
    asks = part.asks
    applies, why_not = CONDITIONS[part.when or "model"]
    if part.when in NEED_THE_MODEL and dossier.model.run["skip_modeled"]:
        yield Paragraph("Not computed: this run left out the modeled reserves.", "note")
    elif not applies(dossier):
        yield Paragraph(f"Not applicable: {why_not}.", "note")
        asks = ""
    else:
        if part.says:
            yield Paragraph(part.says.format(law=dossier.model.law))
        computed = list(COMPUTED[part.key](dossier)) if part.key in COMPUTED else []
        if (answer := answers.answer(part.key, dossier)) is not None:
            asks, computed = "", [*computed, *answer]
        for block in computed:
            # A result can call for more from the actuary than the part always does.
            if isinstance(block, Blank):
                asks = f"{asks} {block.text}".strip()
            else:
                yield block
    yield from findings.under(part.key, dossier)
    yield from dossier.narrative.or_last_years(
        part, asks, dossier.results.run["valuation_date"].year
    )
    if part.key in _SIGNED:
        yield Signature(["Qualified actuary", "Date"])


def _appendix(dossier: Dossier) -> Iterator[Block]:
    if dossier.model.disclosed("assumption"):
        yield Heading("Appendix: the settings of the projections", number="", new_page=True)
        yield Paragraph("These are written as in the book's files. Rates are decimals.")
        yield from settings(dossier.model)
