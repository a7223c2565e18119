"""VM-20's minimum reserve, its exclusion tests, and the modeled reserves behind it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reports import charts
from reports.blocks import Block, Bullets, Figure, Heading, Paragraph, Table
from reports.formats import money, percent, rows_of, table, whole
from reports.results import RunResults

_GROUP = {"group": "Group"}


def blocks(results: RunResults) -> Iterator[Block]:
    groups = results.groups()
    if groups.empty:
        return
    yield Heading("VM-20 minimum reserve")
    yield Paragraph(
        "Each group holds its net premium reserve (NPR), plus any excess over it of the greater of "
        "its deterministic reserve (DR) and its stochastic reserve (SR). The excess is allocated "
        "to policies in proportion to their NPR (VM-20 section 2). A reserve shown as n/a was "
        "excluded, or not computed."
    )
    if results.treaties.empty:
        yield _minimum("Minimum reserve by group", groups)
    else:
        yield _minimum("Minimum reserve by group, net of reinsurance", groups)
        yield _minimum("The same before reinsurance", results.groups("gross"))
    if results.run["skip_modeled"]:
        yield Paragraph("The DR and the SR were not computed, so the minimum reserve is not known.")
        return

    yield from _adjustments(results, groups)
    if sources := results.disclosed("scenarios"):
        yield Bullets(
            [
                f"Stochastic scenarios: {sources['stochastic']['source']}",
                f"Deterministic scenarios, the DR's among them: {sources['prescribed']['source']}",
            ]
        )
        for group in groups.itertuples():
            yield Heading(f"Group {group.group}", level=2)
            yield from _exclusion(results, group)
            yield from _projection(results, group)


def _minimum(caption: str, groups: pd.DataFrame) -> Table:
    figures = {
        "npr": ("NPR", money),
        "dr": ("DR", money),
        "sr": ("SR", money),
        "excess": ("Excess", money),
        "minimum": ("Minimum reserve", money),
    }
    frame = groups.assign(minimum=groups["npr"] + groups["excess"])
    return table(caption, frame, _GROUP, figures, total=True)


def _adjustments(results: RunResults, groups: pd.DataFrame) -> Iterator[Block]:
    if earlier := results.run["modeled_from"]:
        yield Paragraph(
            f"The DR and SR, and the outcome of any exclusion test, are those of run {earlier}, "
            "whose memorandum has the projections. Under VM-20 2.E they are adjusted to this date: "
            "each keeps its distance from the group's NPR, for each dollar of face in force."
        )
    if groups[["dr_phase_in", "sr_phase_in"]].any(axis=None):
        taken = {"dr_phase_in": ("Off the DR", money), "sr_phase_in": ("Off the SR", money)}
        yield table("Generator phase-in (VM-20 2.J), already taken", groups, _GROUP, taken)
    raised = results.npr_mortality[results.npr_mortality["multiple"] > 1]
    if len(raised):
        yield Paragraph(
            "These plans' anticipated mortality, with margins, gives claims a higher value than "
            "the prescribed table does. Each policy holds the greater of its NPR on the table and "
            "on this multiple of it (VM-20 3.C.1.g)."
        )
        multiple = {"multiple": ("Multiple", percent)}
        yield table("Raised NPR mortality", raised, {"plan_code": "Plan"}, multiple)
    else:
        yield Paragraph("No plan's NPR mortality needs to be raised under VM-20 3.C.1.g.")


def _exclusion(results: RunResults, group: Any) -> Iterator[Block]:
    if pd.isna(group.stochastic_reason):
        yield Paragraph("The group takes no exclusion test.")
        return
    verdicts = {True: "passed", False: "not passed"}
    yield Bullets(
        [
            f"Stochastic exclusion {verdicts[group.stochastic_excluded]}: "
            f"{group.stochastic_reason}.",
            f"Deterministic exclusion {verdicts[group.deterministic_excluded]}: "
            f"{group.deterministic_reason}.",
        ]
    )
    reserves = rows_of(results.exclusion_reserves, group.group).set_index("scenario")["reserve"]
    rows = []
    if len(reserves):
        shown = [
            [f"{n}", money(reserves[n]), f"{n + 8}", money(reserves[n + 8])] for n in range(1, 9)
        ]
        yield Table("Adjusted DR on the 16 scenarios", ["Scenario", "Reserve"] * 2, shown, 0)
        rows += [
            ["a: the adjusted DR on scenario 9", money(reserves[9])],
            ["b: the largest of the other 15", money(reserves.drop(9).max())],
            ["c: the present value of benefits on scenario 9", money(group.sert_benefits)],
            ["The ratio, (b - a) / c", percent(group.sert_ratio)],
        ]
    if pd.notna(group.future_net_premiums):
        rows += [
            ["Sum of future valuation net premiums", money(group.future_net_premiums)],
            ["Sum of future guaranteed gross premiums", money(group.future_gross_premiums)],
        ]
    if rows:
        yield Table("The tests' figures", ["Item", "Amount"], rows)


def _projection(results: RunResults, group: Any) -> Iterator[Block]:
    if pd.isna(group.starting_assets):
        return
    items = {
        "Starting assets, with policy loans": (group.starting_assets, money),
        "Policy loans": (group.opening_loans, money),
        "Pre-tax interest maintenance reserve": (group.pimr, money),
        "Credit for YRT on rates not guaranteed, taken off the DR and SR": (
            group.yrt_credit,
            money,
        ),
        "CTE 70": (group.cte70, money),
        "Standard error of the CTE 70": (group.cte70_standard_error, money),
        "Longest horizon of a scenario reserve, in years": (group.horizon_years, whole),
    }
    rows = [[item, shown(amount)] for item, (amount, shown) in items.items() if pd.notna(amount)]
    yield Table("The projection", ["Item", "Amount"], rows)
    strategies = rows_of(results.strategies, group.group)
    if len(strategies) > 1:
        figures = {"dr": ("DR", money), "sr": ("SR", money)}
        caption = f"The guardrail of VM-20 7.E.1.g: the {group.strategy} strategy is held"
        yield table(caption, strategies, {"strategy": "Strategy"}, figures)
    else:
        yield Paragraph(
            "The company buys the guardrail's own mix, so VM-20 7.E.1.g changes nothing."
        )
    scenarios = rows_of(results.scenario_reserves, group.group)
    if len(scenarios):
        yield Paragraph(
            "A scenario's greatest deficiency is sought until the face in force falls below the "
            "group's run-off share of the opening face. This is a simplification under VM-20 2.G."
        )
        yield Figure(
            f"Scenario reserves on {len(scenarios):,} scenarios",
            charts.scenario_reserves(scenarios["reserve"], group.cte70, group.npr),
        )
    months = rows_of(results.cash_flows, group.group)
    yield Figure("Cash flows on the deterministic scenario", charts.cash_flows(months))
