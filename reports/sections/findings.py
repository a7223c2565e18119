"""Every trial and note of a run, and the entries that lift or accept them."""

from collections.abc import Iterator, Sequence

from reports.blocks import Block, Heading, Paragraph, Table
from reports.formats import sentences
from reports.results.findings import RunFinding, by_entry, statement, support


def blocks(findings: Sequence[RunFinding], unshown: Sequence[str] = ()) -> Iterator[Block]:
    """`unshown` are the narrative's files whose part does not apply."""
    yield Heading("Findings")
    yield Paragraph(
        "A trial is a reason why the reserve is not fit to file, until an approved entry lifts it. "
        "A note leaves the reserve right as it stands. The messages are to the preparer."
        if findings
        else "The run found nothing to report."
    )
    yield from tables(findings)
    for file in unshown:
        yield Paragraph(
            f"{file} has text that is not shown, because its part does not apply to this run.",
            "note",
        )


def tables(findings: Sequence[RunFinding]) -> Iterator[Table]:
    yield from acceptances(findings)
    if findings:
        ranked = sorted(findings, key=lambda f: (not f.makes_trial, f.kind != "trial"))
        rows = [[f.standing, f.code or "", f.message] for f in ranked]
        yield Table("Every finding", ["Kind", "Code", "Message"], rows, 3)


def acceptances(findings: Sequence[RunFinding]) -> Iterator[Table]:
    if rows := [_entry(alike) for alike in by_entry(f for f in findings if f.accepted)]:
        header = ["Finding", "Reason and evidence", "Prepared; approved; expires"]
        yield Table("Trials lifted and notes accepted", header, rows, len(header))


def _entry(alike: list[RunFinding]) -> list[str]:
    f = alike[0]
    return [
        sentences(statement(alike), f.lifted_under and f"Lifted under {f.lifted_under}."),
        support(f),
        f"{f.preparer}; {f.approver}; {f.expires}",
    ]
