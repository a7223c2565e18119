"""The memorandum's parts on why the reserve moved. The Excel pack takes their tables."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from reports.blocks import Block, Bullets, Figure, Heading, Paragraph, Table
from reports.charts import movement as charts
from reports.formats import label, long_date, money, percent, sentences, table, whole
from reports.results.dossier import Dossier
from reports.results.movement import CLOSING, FILED, PARTS, STEPS, Movement
from reports.sections.reserves import plan_changes
from reports.statement.increase import increase as increase

_FUND_LINES = {
    "opening": "Opening fund",
    "premiums": "Premiums",
    "premium_loads": "Premium loads",
    "charges": "Charges",
    "interest": "Interest credited",
    "index_credits": "Index credits",
    "market_movement": "Market movement",
    "withdrawals": "Withdrawals",
    "other": "Other movements",
    "released_by_death": "Released by death",
    "released_otherwise": "Released by other terminations",
    "unexplained": "Not explained by the movements",
}
_NO_PLAN = "In neither run"


def blocks(dossier: Dossier) -> Iterator[Block]:
    if (movement := dossier.results.movement) is None:
        return
    by_plan = plan_changes(dossier)
    yield from dossier.part("changes", [*_why(movement), *([by_plan] if by_plan else [])])
    if len(movement.fund_roll_forward):
        yield Heading("The fund's roll-forward", level=2)
        yield fund(movement)
    yield Heading("Trends by plan", level=2)
    yield from trends(movement)


def _names(movement: Movement) -> dict[str, str]:
    return STEPS | ({"opening": FILED} if movement.against["opening_date"] else {})


def _method(movement: Movement) -> str:
    run, since = movement.against["previous_run"], long_date(movement.against["previous_date"])
    filed = f"This starts from what the old system filed at {since}."
    net = "Amounts are net of reinsurance."
    if run is None:
        return sentences(filed, net)
    system = f"{filed} The change of system takes that to ulval's valuation of the same date."
    return sentences(
        system if movement.against["opening_date"] else None,
        f"The change since {since} (run {run}) is analyzed by valuing again, with one kind of "
        "input changed at a time. The step for time moves the valuation date and leaves each fund "
        "as it was. Fund activity then brings in the new balances, and data changes the rest of "
        "the new records, still on last quarter's basis. A policy that has left releases its "
        "opening reserve, and a new one adds its closing reserve.",
        net,
    )


def _why(movement: Movement) -> Iterator[Block]:
    yield Paragraph(_method(movement))
    amounts = movement.steps()["amount"]
    drawn = amounts[(amounts != 0) | (amounts.index == "opening")].rename(_names(movement))
    caption = "From the opening reserve to this quarter's (the axis may not start at zero)"
    yield Figure(caption, charts.waterfall(drawn, CLOSING))
    yield steps(movement)
    if movement.notes:
        yield Bullets(movement.notes)
    yield from year_steps(movement)


def _steps_table(caption: str, rows: pd.DataFrame, names: dict[str, str]) -> Table:
    parts = {part: (name, money) for part, name in PARTS.items() if rows[part].any()}
    figures = (parts if len(parts) > 1 else {}) | {"amount": ("Amount", money)}
    shown = table(caption, rows.assign(name=rows.index.map(names)), {"name": "Step"}, figures, True)
    assert shown.total is not None
    return replace(shown, total=[CLOSING, *shown.total[1:]], strong_rows=(0,))


def steps(movement: Movement) -> Table:
    rows = movement.steps()
    if movement.against["previous_run"] is None:  # a step that could not be measured is not 0
        rows = rows[rows[list(PARTS)].any(axis=1) | (rows.index == "opening")]
    counts = [whole(count) if count else "" for count in rows["count"]]
    shown = _steps_table("Why the reserve moved", rows, _names(movement))
    assert shown.total is not None
    return replace(
        shown,
        header=[shown.header[0], "Policies", *shown.header[1:]],
        rows=[[row[0], count, *row[1:]] for row, count in zip(shown.rows, counts, strict=True)],
        total=[CLOSING, "", *shown.total[1:]],
        note="The count is of the policies whose own reserve moved. attribution.csv has each "
        "step by plan and group, and policy_attribution.csv by policy.",
    )


def year_steps(movement: Movement) -> Iterator[Table]:
    """Where the year so far is longer than the quarter."""
    if movement.year is not None and movement.against["previous_date"] != movement.year_end:
        since = long_date(movement.year_end)
        names = STEPS | {"opening": f"Reserve at {since}"}
        shown = _steps_table(
            f"Why the reserve moved since {since}", movement.steps(movement.year), names
        )
        yield replace(shown, note="Each step is the sum of the quarters' own.")


def steps_by_subject(movement: Movement) -> Table:
    rows = movement.attribution
    wide = rows.pivot_table("amount", ["part", "subject"], "step", "sum", 0.0, sort=False)
    names = {step: (name, money) for step, name in _names(movement).items() if step in wide}
    wide = wide.assign(closing=wide.sum(axis=1)).reset_index()
    wide["part"] = wide["part"].map(PARTS)
    text = {"part": "Part", "subject": "Plan, group or block"}
    return table(
        "By plan, group and block", wide, text, names | {"closing": (CLOSING, money)}, True
    )


def _fund_lines(movement: Movement) -> dict[str, str]:
    """Index credits and market movement are shown only where there are any."""
    rows, optional = movement.fund_roll_forward, ("index_credits", "market_movement")
    return {k: name for k, name in _FUND_LINES.items() if k not in optional or rows[k].any()}


def fund(movement: Movement) -> Table:
    totals = movement.fund_roll_forward.sum(numeric_only=True)
    return Table(
        "The fund, before reinsurance",
        ["Item", "Amount"],
        [[name, money(totals[line])] for line, name in _fund_lines(movement).items()],
        total=["Closing fund", money(totals["closing"])],
    )


def fund_by_plan(movement: Movement) -> Table:
    rows = movement.fund_roll_forward.replace({"plan_code": {"": _NO_PLAN}})
    lines = _fund_lines(movement) | {"closing": "Closing fund"}
    figures = {line: (name, money) for line, name in lines.items()}
    return table("The fund, by plan", rows, {"plan_code": "Plan"}, figures, total=True)


def trends(movement: Movement) -> Iterator[Block]:
    rows = movement.trends
    yield trend_table(movement, "reserve", "Trend: reserves before VM-20's excess")
    if rows.dropna(subset="change")["valuation_date"].nunique() > 1:
        yield Figure(
            "Change in the reserve each quarter: the largest plans", charts.trend_lines(rows)
        )
    flagged = rows[rows["outlier"]]
    if flagged.empty:
        yield Paragraph("No plan's change in any quarter is flagged as an outlier.")
        return
    yield table(
        "Outliers",
        flagged.assign(date=flagged["valuation_date"].map(long_date)),
        {"plan_code": "Plan", "date": "Quarter to"},
        {
            "reserve": ("Reserve", money),
            "change": ("Change", percent),
            "usual_change": ("Usual change", percent),
        },
        note="The usual change is the median of the plan's other quarters, if it has enough.",
    )


def trend_table(movement: Movement, measure: str, caption: str) -> Table:
    wide = movement.trends.pivot(index="plan_code", columns="valuation_date", values=measure)
    figures = {f"{day:%Y-%m-%d}": (f"{day:%Y-%m-%d}", whole) for day in wide}
    rows = wide.set_axis(list(figures), axis=1).reset_index()
    return table(caption, rows, {"plan_code": "Plan"}, figures, total=True)


def sheets(movement: Movement | None) -> dict[str, list[Block]]:
    """For the Excel pack."""
    if movement is None:
        return {}
    notes = Table("Notes", ["Note"], [[note] for note in movement.notes])
    measures = "policies", "face_amount", "account_value"
    return {
        "Attribution": [
            steps(movement),
            *year_steps(movement),
            steps_by_subject(movement),
            *[notes] * bool(notes.rows),
        ],
        "Fund": [fund_by_plan(movement)] if len(movement.fund_roll_forward) else [],
        "Increase in reserves": list(increase(movement)),
        "Trends": [
            *trends(movement),
            *(
                trend_table(movement, measure, f"Trend: {label(measure).lower()}")
                for measure in measures
            ),
        ],
    }
