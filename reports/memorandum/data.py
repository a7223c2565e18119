"""The data checks, and the record from which a run can be traced."""

from collections.abc import Iterator

from reports.blocks import Block, Heading, Paragraph, Table
from reports.formats import money, table, whole
from reports.results import RunResults


def checks(results: RunResults) -> Iterator[Block]:
    done, totals = results.checks, results.cohorts.sum(numeric_only=True)
    yield Heading("Data checks")
    yield Paragraph(
        "Every file was tested against its contract before anything was valued. A failed check "
        "stops the run, except for those that only warn, whose rows are flagged below."
    )
    controls = [
        ["Policies read and valued", whole(totals["policies"])],
        ["Face amount", money(totals["face_amount"])],
        ["Account value", money(totals["account_value"])],
        ["Policy loans", money(totals["loan_balance"])],
        ["Cash surrender value, before loans", money(totals["cash_surrender_value"])],
    ]
    yield Table("The extract's totals", ["Item", "Total"], controls)
    by_file = done.groupby("file", sort=False, as_index=False).agg(
        rows=("rows", "max"), checks=("rows", "size"), failures=("failures", "sum")
    )
    flagged = {"failures": ("Rows flagged", whole)}
    counts = {"rows": ("Rows", whole), "checks": ("Checks", whole)}
    yield table("Checks by file", by_file, {"file": "File"}, {**counts, **flagged})
    extract = done[done["file"].isin(results.inputs.loc[results.inputs["is_extract"], "path"])]
    yield table("Checks of the extract", extract, {"expectation": "Expectation"}, flagged)


def record(results: RunResults) -> Iterator[Block]:
    yield Heading("Record of the run")
    versions = results.disclosed("software")["versions"]
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    yield Paragraph(
        f"Run {results.run['run_id']} was made on {results.run['created_utc']:%Y-%m-%d at %H:%M} "
        f"UTC, with {software}. The warehouse holds a copy of each input below."
    )
    inputs = results.inputs.assign(checksum=results.inputs["checksum"].str[:16])
    text = {"path": "File", "checksum": "SHA-256, first 16 digits"}
    yield table("Inputs", inputs, text, {"size": ("Bytes", whole)})
