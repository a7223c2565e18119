"""What opens each report: its status, its headline reserve, and the checklist of its blanks."""

from collections.abc import Sequence

import pandas as pd

from reports.blocks import Block, Document, Headline, Table, as_trial, numbered
from reports.formats import dollars, long_date, percent, whole
from reports.narrative.text import missing
from reports.results.findings import RunFinding, lifted_trials
from reports.results.run import RunResults


def report(
    results: RunResults,
    title: str,
    subject: str,
    headlines: list[Headline],
    overview: Sequence[Block],
    blocks: list[Block],
    notes: list[str],
    front: Sequence[Block] = (),
    findings: Sequence[RunFinding] | None = None,
) -> Document:
    """It is a draft while a blank is left. Trials, lifted or not, come before its `notes`.

    `findings` are those that bear on it, if not all of the run's.
    """
    run, blocks = results.run, list(numbered(blocks))
    count = len(list(missing(blocks)))
    document = Document(
        title=title,
        company=run["company"],
        subtitle=f"{subject} at {long_date(run['valuation_date'])}; run {run['run_id']}",
        status="Draft" if count else "For signature",
        draft=count > 0,
        headlines=headlines,
        attention=[*lifted_trials(results.findings if findings is None else findings), *notes],
        overview=overview,
        front=[*front, *([_checklist(blocks, count)] if count else [])],
        blocks=blocks,
    )
    return as_trial(document, run["trial"])


def _checklist(blocks: list[Block], count: int) -> Table:
    rows = [
        ["[ ]", f"{heading.number} {heading.text}", "Confirm" if b.to_confirm else "Write", b.file]
        for heading, b in missing(blocks)
    ]
    caption = f"Parts left blank for the actuary: {count}"
    return Table(caption, ["Done", "Part", "To do", "File"], rows, 4)


def change(now: float, before: float, earlier: RunResults) -> Headline:
    moved = round(now - before, 2)
    plus = "+" if moved >= 0 else ""
    share = f"{plus}{percent(moved / abs(before))} from" if before else "From"
    label = f"Change since {long_date(earlier.run['valuation_date'])}"
    return Headline(label, plus + dollars(moved), f"{share} run {earlier.run['run_id']}")


def volume(label: str, totals: pd.Series, note: str = "") -> Headline:
    face = f"Face amount {dollars(totals['face_amount'], whole)}"
    return Headline(label, whole(totals["policies"]), face + note)
