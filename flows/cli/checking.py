"""`ulval check`, and the data quality report that it and a refused run leave."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import require_book
from flows.cli import output
from flows.cli.arguments import Book, Extract, SetAside, SkipModeled, ValuationDate, flag
from flows.garbage import importing
from flows.messages import say
from flows.stages.request import Request
from reports.results.findings import trial_reasons

if TYPE_CHECKING:
    from flows.stages.quality import Transformed
    from reports.results.quality import DataQuality

SET_ASIDE_STATUS = 3


def _write_report(
    request: Request,
    company: str | None,
    quality: "DataQuality",
    out: Path | None,
    results: "Transformed | None",
) -> list[str]:
    """A book that cannot be written in can still be checked."""
    from flows.stages.quality import TRANSFORMED, write_quality_report

    try:
        files = write_quality_report(request, company, quality, out, results)
        labels = {TRANSFORMED: "Transforms:  "}
        return [f"{labels.get(file.name, 'Data quality:')} {file}" for file in files]
    except Refused as refused:
        if out and quality.outcome != "refused":
            raise
        return [f"There is no data quality report. {refused}"]


@contextmanager
def reporting_refusal(
    request: Request, out: Path | None = None, results: "Transformed | None" = None
) -> Iterator[None]:
    try:
        yield
    except Refused as refused:
        from data_contracts.extract.accounting import RefusedBook
        from flows.stages.quality import quality_of

        if not isinstance(refused, RefusedBook) or request.parent:
            raise
        output.refusal(refused)
        if refused.by_policy and not request.set_aside:
            say("--set-aside would leave these policies out, and go on.")
        written = _write_report(
            request, refused.company, quality_of(request, refused), out, results
        )
        for line in written:
            say(line)
        raise typer.Exit(1) from None


def check(
    book: Book,
    on: ValuationDate,
    extract: Extract = None,
    skip_modeled: SkipModeled = False,
    set_aside: SetAside = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write here, in place of the book's checks/."),
    ] = None,
    transformed: Annotated[
        bool, flag("--transformed", "Also write each transform's result, to look at.")
    ] = False,
) -> None:
    """Test a book's files, and write a data quality report. Nothing is valued or stored.

    It also tests each plan's minimum cash surrender values.
    """
    require_book(book)
    with importing():
        from flows.folders import RUN_MARKS, require_folder
        from flows.stages import validate
        from flows.stages.quality import Transformed, quality_of

    if out:
        require_folder(book, out, RUN_MARKS)
        if (out / "summary.json").exists():
            raise Refused(Problem(str(out), "this folder holds a run's files. Name another."))
    request = Request(book, on, extract, skip_modeled=skip_modeled, set_aside=set_aside)
    results = Transformed()
    with reporting_refusal(request, out, results):
        checked = validate.check(request, results.keep if transformed else None)
    quality, count = quality_of(request, checked), len(checked.inputs.policies)
    output.findings(quality.findings, on)
    output.problems(checked.quality.causes)
    found = "Problems" if checked.quality.causes else "No problems"
    print(f"{found} in {len(checked.checks):,} checks. {count:,} policies can be valued.\n")
    output.raw_accounts(quality.raw_accounts.to_dict("records"))
    output.row_accounts(quality.labelled_totals.set_index("disposition").to_dict("index"))
    print("", *_write_report(request, checked.settings.company, quality, out, results), sep="\n")
    output.trial(trial_reasons(quality.findings), "A run of these files would be a trial")
    if checked.quality.set_aside:
        raise typer.Exit(SET_ASIDE_STATUS)
