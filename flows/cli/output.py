"""What the commands print: results to standard output, progress and problems to standard error."""

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from data_contracts.problems import Problem, Refused
from flows.errors import InUse
from flows.messages import how_to_lift, plain, say, warn
from reports.results.findings import RunFinding

_MOST_PROBLEMS = 1000
_SECONDS_BETWEEN_LINES = 30


def tolerate_any_character() -> None:
    """A redirected stream on Windows cannot encode every name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def time_left(done: int, total: int, elapsed: float) -> str:
    """At the pace so far."""
    if not 0 < done < total:
        return ""
    return f"{done:,} of {total:,}, about {_duration(elapsed * (total - done) / done)} left"


@contextmanager
def progress(
    clock: Callable[[], float] = time.monotonic,
) -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal. Elsewhere a line as each piece of work begins, and now and then after."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    label, left = (
        TextColumn(f"{{task.{f}}}", markup=False) for f in ("description", "fields[left]")
    )
    columns = label, BarColumn(), TimeElapsedColumn(), left
    bars = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    tasks: dict[str, TaskID] = {}
    began: dict[str, float] = {}
    last_line = clock()

    def line(text: str) -> None:
        nonlocal last_line
        if not console.is_terminal:
            say(text)
        last_line = clock()

    def update(name: str, done: int, total: int) -> None:
        if name not in tasks:
            tasks[name] = bars.add_task(plain(name), left="")
            line(f"{name}...")
        if done == 0 or name not in began:
            bars.reset(tasks[name])
            began[name] = clock()
        left = time_left(done, total, clock() - began[name])
        bars.update(tasks[name], completed=done, total=total, left=left)
        if left and clock() - last_line >= _SECONDS_BETWEEN_LINES:
            line(f"{name}: {left}")

    with bars:
        yield update


def warnings(messages: Iterable[str]) -> None:
    for message in messages:
        warn(message)


def findings(found: Iterable[RunFinding], on: object) -> None:
    """Trials come last, where they are seen. A line that would repeat is given once."""
    lines = []
    for finding in sorted(found, key=lambda finding: finding.makes_trial):
        code = f" [{finding.code}]" if finding.code else ""
        lift = how_to_lift(finding.lifted_under, on) if finding.makes_trial else ""
        text = f"{finding.title} Approved by {finding.approver}." if finding.accepted else None
        lines.append(f"{finding.standing}{code}: {text or finding.message}{lift}")
    for line in dict.fromkeys(lines):
        say(line)


def trial(
    reasons: Sequence[str], opening: str = "This run is a trial, and cannot be closed"
) -> None:
    if reasons:
        print(f"\n{opening}:", *(f"  - {plain(reason)}" for reason in reasons), sep="\n")


def problems(found: Sequence[Problem]) -> None:
    for problem in found[:_MOST_PROBLEMS]:
        say(problem)
    if len(found) > _MOST_PROBLEMS:
        say(f"And {len(found) - _MOST_PROBLEMS:,} more.")


def refusal(refused: Refused) -> None:
    problems(refused.problems)
    if isinstance(refused, InUse):  # it says for itself what was written
        return
    count = len(refused.problems)
    say(f"Refused: {count:,} problem{'s' * (count != 1)}. No result was written.")


def table(rows: Sequence[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text, and the rest figures."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if number < left else cell.rjust(width)
            for number, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print(("  " + "  ".join(padded)).rstrip())


def _money(amount: float | None) -> str:
    return "-" if amount is None else f"{amount:,.2f}"


def raw_accounts(accounts: Sequence[Mapping[str, Any]]) -> None:
    rows = [
        (f"{a['raw_file']} to {a['transform']}", f"{a['rows_in']:,}", f"{a['rows_out']:,}")
        for a in accounts
    ]
    if rows:
        table([("Transforms", "Rows in", "Rows out"), *rows])
        print()


def row_accounts(accounts: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        (name, f"{a['rows']:,}", _money(a["face_amount"]), _money(a["account_value"]))
        for name, a in accounts.items()
    ]
    table([("Extract", "Rows", "Face amount", "Account value"), *rows])


def _to_booked(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    amounts = {f"{b['kind']}: {b['name']}": b["amount"] for b in summary["block_reserves"]}
    if amounts:
        amounts = {"Policy reserves": summary["total_reserve"], **amounts}
    if summary["adjustments"]:
        amounts["Computed"] = summary["computed_reserve"]
        amounts |= {row["name"]: row["amount"] for row in summary["adjustments"]}
    amounts["Booked reserve"] = summary["booked_reserve"]
    if summary["separate_account_reserve"]:
        amounts["  in the general account"] = summary["general_account_reserve"]
        amounts["  in the separate account"] = summary["separate_account_reserve"]
    return [(name, _money(amount)) for name, amount in amounts.items()]


def _why_it_moved(found: Mapping[str, Any]) -> None:
    from reports.results.movement import CLOSING, FILED, STEPS

    moved = {step: amount for step, amount in found["steps"].items() if amount}
    amounts = {"opening": found["opening"], **moved, "remainder": found["remainder"]}
    names, since = STEPS, f"run {found['previous_run']}"
    if found["from_opening_figures"]:
        names, since = STEPS | {"opening": FILED}, found["previous_date"]
    rows = [(names[step], _money(amount)) for step, amount in amounts.items()]
    heading = f"Since {since}", "Amount"
    table([heading, *rows, (CLOSING, _money(found["closing"]))])
    if count := found["sampled_scenarios"]:
        print(f"  The steps of VM-20's excess are approximate, on {count:,} scenarios.")


def run_summary(summary: Mapping[str, Any], folder: Path) -> None:
    findings((RunFinding(**keys) for keys in summary["findings"]), summary["valuation_date"])
    state = "" if summary["complete"] else " (incomplete)"
    print(f"\n{plain(summary['company'])} at {summary['valuation_date']}: run {summary['run']}\n")
    table(
        [
            ("Method", "Policies", "Reserve"),
            *(
                (m["method"], f"{m['policies']:,}", _money(m["reserve"]))
                for m in summary["methods"]
            ),
            (f"Total{state}", f"{summary['policies']:,}", _money(summary["total_reserve"])),
        ]
    )
    if summary["ceded_reserve"]:
        gross, ceded = _money(summary["gross_reserve"]), _money(summary["ceded_reserve"])
        print(f"\n  Net of reinsurance: {gross} gross, less {ceded} ceded.")
    if summary["block_reserves"] or summary["adjustments"] or summary["separate_account_reserve"]:
        print()
        table(_to_booked(summary))
    if summary["vm20"]:
        print()
        amounts = "npr", "dr", "sr", "excess"
        groups = [(g["group"], *(_money(g[name]) for name in amounts)) for g in summary["vm20"]]
        table([("VM-20 group", "NPR", "DR", "SR", "Excess"), *groups])
    if summary["attribution"]:
        print()
        _why_it_moved(summary["attribution"])
    print()
    row_accounts({name.replace("_", " ").capitalize(): a for name, a in summary["rows"].items()})
    if ties := [tie["status"] for tie in summary["tie_outs"]]:
        found = f"{ties.count('break'):,} open, {ties.count('accepted'):,} accepted"
        print(f"\n  Control totals: {len(ties):,}. Breaks: {found}.")
    print(f"\nMemorandum: {folder / 'memorandum.html'} and {folder / 'memorandum.pdf'}")
    if summary["vm20"]:
        print(f"PBR report: {folder / 'pbr_report.html'} and {folder / 'pbr_report.pdf'}")
    print(f"Tables:     {folder / 'quarter.xlsx'}")
    print(f"Policies:   {folder / 'policies.xlsx'} and {folder / 'reserves.csv'}")
    trial(summary["trial"])


def _standing(run: Mapping[str, Any]) -> str:
    notes = ["closed" if run["closed"] else "trial" if run["trial"] else "fit to close"]
    if not run["complete"]:
        notes.append("incomplete")
    if run["set_aside"]:
        notes.append(f"{run['set_aside']:,} set aside")
    if run["parent_run"]:
        notes.append(f"{'what-if on' if run['changes'] else 'rerun of'} {run['parent_run']}")
    return ", ".join(notes)


def run_list(runs: Sequence[Mapping[str, Any]]) -> None:
    if not runs:
        print("This book has no runs yet.")
        return
    rows = [
        (
            run["run_id"],
            run["valuation_date"],
            f"{run['created_utc']:%Y-%m-%d %H:%M}",
            _standing(run),
            f"{run['policies']:,}",
            _money(run["booked_reserve"]),
        )
        for run in runs
    ]
    table([("Run", "Date", "Made (UTC)", "Results", "Policies", "Booked reserve"), *rows], left=4)
    latest = {run["valuation_date"]: run for run in runs if run["closed"] or not run["parent_run"]}
    for run in latest.values():
        trial(run["trial"], f"Run {run['run_id']} is a trial")
