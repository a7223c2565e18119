"""VM-20's minimum reserve, and the modeled reserves behind it."""

from collections.abc import Iterator
from typing import Any

from reports import charts
from reports.blocks import Block, Bullets, Figure, Heading, Paragraph
from reports.formats import money, table, whole
from reports.results import RunResults

_GROUP = {"group": "Group"}


def blocks(results: RunResults) -> Iterator[Block]:
    groups = results.vm20_groups
    if groups.empty:
        return
    yield Heading("VM-20 minimum reserve")
    yield Paragraph(
        "Each group holds its net premium reserve (NPR), plus any excess over it of the greater of "
        "its deterministic reserve (DR) and its stochastic reserve (SR). The excess is allocated "
        "to policies in proportion to their NPR (VM-20 section 2)."
    )
    figures = {
        "npr": ("NPR", money),
        "dr": ("DR", money),
        "sr": ("SR", money),
        "excess": ("Excess", money),
        "minimum": ("Minimum reserve", money),
    }
    minimum = groups.assign(minimum=groups["npr"] + groups["excess"])
    yield table("Minimum reserve by group", minimum, _GROUP, figures, total=True)
    if results.run["skip_modeled"]:
        yield Paragraph("The DR and the SR were not computed, so the minimum reserve is not known.")
        return

    figures = {
        "policies": ("Policies", whole),
        "starting_assets": ("Starting assets", money),
        "pimr": ("PIMR", money),
        "cte70": ("CTE 70", money),
        "horizon_years": ("Horizon, years", whole),
    }
    yield table("The projections", groups, _GROUP, figures)
    sources = results.disclosed("scenarios")
    yield Bullets(
        [
            f"Stochastic scenarios: {sources['stochastic']['source']}",
            f"The DR uses scenario 12 of the sixteen: {sources['prescribed']['source']}",
            "The horizon is the longest over which a scenario's greatest deficiency is sought. It "
            "ends once the face in force falls below the group's run-off share of the opening "
            "face. This is a simplification under VM-20 2.G.",
        ]
    )
    for group in groups.itertuples():
        yield from _group(results, group)


def _group(results: RunResults, group: Any) -> Iterator[Block]:
    yield Heading(f"Group {group.group}", level=2)
    scenarios = results.scenario_reserves[results.scenario_reserves["group"] == group.group]
    yield Figure(
        f"Scenario reserves on {len(scenarios):,} scenarios",
        charts.scenario_reserves(scenarios["reserve"], group.cte70, group.npr),
    )
    months = results.cash_flows[results.cash_flows["group"] == group.group]
    yield Figure("Cash flows on the deterministic scenario", charts.cash_flows(months))
