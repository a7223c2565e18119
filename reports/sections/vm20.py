"""VM-20's minimum reserve, its exclusion tests, and the modeled reserves behind it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reports.blocks import Block, Bullets, Figure, Heading, Paragraph, Table
from reports.charts import valuation as charts
from reports.formats import GROUP, money, percent, rows_of, table, whole
from reports.results.run import BASES, RunResults

VERDICTS = {True: "passed", False: "not passed"}
AS_PROJECTED = "before any phase-in or credit for YRT that is not projected"


def blocks(results: RunResults) -> Iterator[Block]:
    groups = results.groups()
    if groups.empty:
        if len(results.npr_mortality):
            yield Heading("Mortality under the Life PBR Exemption")
            yield from raised_mortality(results)
        return
    yield Heading("VM-20 minimum reserve")
    yield Paragraph(
        "Each group holds its net premium reserve (NPR), plus any excess of the greater of its "
        "deterministic reserve (DR) and its stochastic reserve (SR) over the NPR less deferred "
        "premiums. The excess is allocated to policies in proportion to their NPR (VM-20 section "
        "2). Riders are valued separately, and are not included. A reserve shown as n/a was "
        "excluded, or was not computed."
    )
    yield from minimum_reserves(results)
    if results.run["skip_modeled"]:
        yield Paragraph("The DR and the SR were not computed, so the minimum reserve is not known.")
        return
    if earlier := results.run["modeled_from"]:
        yield Paragraph(
            f"The stochastic scenarios and any exclusion tests are those of run {earlier}, whose "
            f"memorandum has them. {carried_forward(results)}"
        )
    if groups[["dr_phase_in", "sr_phase_in"]].any(axis=None):
        yield phase_in(results)
    yield from raised_mortality(results)
    if results.disclosed("scenarios"):
        yield Heading("Scenarios and run-off", level=2)
        yield scenario_sources(results)
        yield from rate_paths(results)
        yield from run_off(results)
        for group in groups.itertuples():
            yield Heading(f"{group.group} group", level=2)
            yield from () if earlier else _exclusion(results, group)
            for projected in rows_of(results.projected_groups(), group.group).itertuples():
                yield from _projection(results, projected)


def carried_forward(results: RunResults) -> str:
    if results.disclosed("scenarios"):
        return (
            "Under VM-20 2.E the DR is run again, on this date's policies, assets and interest "
            "rates. The SR keeps its distance from the DR, per dollar of face amount in force, "
            "with this date's amount for unmodeled risks."
        )
    return (
        "Under VM-20 2.E that run's DR and SR are adjusted to the valuation date: the difference "
        "between each and the group's NPR less deferred premiums is held constant per dollar of "
        "face amount in force, with this date's amount for unmodeled risks. That does not reflect "
        "any change in interest rates."
    )


def minimum_reserves(results: RunResults) -> list[Table]:
    figures = {
        "npr": ("NPR", money),
        "dr": ("DR", money),
        "sr": ("SR", money),
        "excess": ("Excess", money),
        "minimum": ("Minimum reserve", money),
    }
    captions = {"net": "Minimum reserve by group"}
    if len(results.vm20_treaties):
        captions = {
            "net": "Minimum reserve by group, net of reinsurance",
            "gross": "Minimum reserve by group, before reinsurance",
        }
    tables = []
    for basis, caption in captions.items():
        rows = results.groups(basis).assign(minimum=lambda group: group["npr"] + group["excess"])
        tables.append(table(caption, rows, GROUP, figures, total=True))
    return tables


def phase_in(results: RunResults) -> Table:
    taken = {"dr_phase_in": ("Off the DR", money), "sr_phase_in": ("Off the SR", money)}
    return table("Generator phase-in (VM-20 2.J), already taken", results.groups(), GROUP, taken)


def raised_mortality(results: RunResults) -> Iterator[Block]:
    raised = results.npr_mortality[results.npr_mortality["multiple"] > 1]
    if raised.empty:
        yield Paragraph("No plan's valuation mortality needs to be raised under VM-20 3.C.1.g.")
        return
    yield Paragraph(
        "These plans' anticipated mortality, with margins, gives claims a higher value than "
        "the prescribed table does. Each policy holds the greater of its NPR, or its reserve "
        "under the Life PBR Exemption, on the table and on this multiple of it (VM-20 3.C.1.g)."
    )
    multiple = {"multiple": ("Multiple", percent)}
    yield table("Raised valuation mortality", raised, {"plan_code": "Plan"}, multiple)


def scenario_sources(results: RunResults) -> Bullets:
    sources = results.disclosed("scenarios")
    names = {"stochastic": "Stochastic", "prescribed": "Deterministic"}
    return Bullets(
        [f"{name} scenarios: {sources[k]['source']}" for k, name in names.items() if k in sources]
    )


def rate_paths(results: RunResults) -> Iterator[Figure]:
    if len(results.rate_paths):
        yield Figure("Treasury rates on the scenarios", charts.rate_paths(results.rate_paths))


def run_off(results: RunResults) -> Iterator[Figure]:
    if len(results.run_off):
        caption = "Run-off of the direct face amount, on the DR's scenario"
        yield Figure(caption, charts.run_off(results.run_off))


def scenario_reserves(results: RunResults, name: str) -> Figure:
    group = results.groups().set_index("group").loc[name]
    reserves = rows_of(results.scenario_reserves, name)[["reserve"]]
    return Figure(
        f"Reserves on {len(reserves):,} scenarios, and their tail: {name}",
        charts.scenario_reserves(reserves, group["cte70"], group["npr"]),
    )


def cash_flows(results: RunResults, name: str) -> Figure:
    caption = f"Cash flows, net of reinsurance, and earned rates on the DR's scenario: {name}"
    return Figure(caption, charts.cash_flows(rows_of(results.yearly_cash_flows(), name)))


def strategies(results: RunResults, group: Any) -> Block:
    rows = rows_of(results.strategies, group.group)
    if len(rows) == 1:
        return Paragraph(
            f"For group {group.group} the company's investment strategy is the alternative "
            "strategy of VM-20 7.E.1.g, so there is nothing to compare."
        )
    estimated = "".join(
        f" The other's SR is an estimate, from {int(size)} scenarios spread over the ranks. It "
        "gave no more on any of them, so it was not run on the rest."
        for size in rows["sample"].dropna()
    )
    return table(
        f"The two investment strategies of VM-20 7.E.1.g: {group.group}",
        rows.assign(strategy=rows["strategy"].map(_strategy)),
        {"strategy": "Strategy"},
        {"dr": ("DR", money), "sr": ("SR", money)},
        note=f"The {_strategy(group.strategy).lower()} strategy gives the higher modeled reserve, "
        f"and is held. Both are on the same starting assets, {AS_PROJECTED}.{estimated}",
    )


def _strategy(stored: str) -> str:
    return "Company" if stored == "company" else "Alternative"


def ratio_test(results: RunResults, name: str) -> Iterator[Table]:
    """A column for each basis on which the group takes it."""
    tested = rows_of(results.exclusion_reserves, name)
    columns, baseline = {}, results.law.baseline_scenario
    for side in rows_of(results.vm20_groups, name).dropna(subset="sert_benefits").itertuples():
        reserves = tested[tested["basis"] == side.basis].set_index("scenario")["reserve"]
        amounts = {f"Adjusted DR on scenario {number}": dr for number, dr in reserves.items()}
        amounts |= {
            f"a: the adjusted DR on the baseline, scenario {baseline}": reserves[baseline],
            "b: the largest on any other scenario": reserves.drop(baseline).max(),
            "c: the present value of benefits on the baseline": side.sert_benefits,
        }
        shown = {item: money(amount) for item, amount in amounts.items()}
        columns[BASES[side.basis]] = shown | {"The ratio, (b - a) / c": percent(side.sert_ratio)}
    if columns:
        rows = [[item, *cells] for item, *cells in pd.DataFrame(columns, dtype=object).itertuples()]
        yield Table(
            f"The ratio test: {name}", ["Item", *columns], rows, strong_rows=(len(rows) - 1,)
        )


def net_premium_test(groups: pd.DataFrame) -> Iterator[Table]:
    """Its premiums are before reinsurance, so a group is shown once."""
    rows = groups.dropna(subset="future_net_premiums").drop_duplicates("group")
    if len(rows):
        figures = {
            "future_net_premiums": ("Future valuation net premiums", money),
            "future_gross_premiums": ("Future guaranteed gross premiums", money),
        }
        rows = rows.assign(outcome=rows["deterministic_excluded"].map(VERDICTS))
        yield table("The net premium test", rows, GROUP | {"outcome": "Outcome"}, figures)


def _exclusion(results: RunResults, group: Any) -> Iterator[Block]:
    if pd.isna(group.stochastic_reason):
        yield Paragraph("The group takes no exclusion test.")
        return
    yield Bullets(
        [
            f"Stochastic exclusion test {VERDICTS[group.stochastic_excluded]}: "
            f"{group.stochastic_reason}.",
            f"Deterministic exclusion test {VERDICTS[group.deterministic_excluded]}: "
            f"{group.deterministic_reason}.",
        ]
    )
    yield from ratio_test(results, group.group)
    yield from net_premium_test(rows_of(results.groups(), group.group))


def _projection(results: RunResults, group: Any) -> Iterator[Block]:
    items = {
        "Starting assets": money(group.starting_assets),
        "Policy loans within them": money(group.opening_loans),
        "Pre-tax interest maintenance reserve (PIMR)": money(group.pimr),
    }
    if group.opening_separate_account > 0:
        items["Separate account within them"] = money(group.opening_separate_account)
    if group.opening_options > 0:
        items["Options within them"] = money(group.opening_options)
    if group.opening_cash > 0:
        items["Starting assets in cash, for want of bonds"] = money(group.opening_cash)
    if pd.notna(group.cte70):
        items |= {
            "CTE 70": money(group.cte70),
            "Standard error of the CTE 70": money(group.cte70_standard_error),
            "Longest horizon of a scenario reserve, in years": whole(group.horizon_years),
        }
    yield Table(f"The projection: {group.group}", ["Item", "Amount"], [*map(list, items.items())])
    yield strategies(results, group)
    yield _as_reported(group)
    if pd.notna(group.cte70):
        yield scenario_reserves(results, group.group)
    yield cash_flows(results, group.group)


def _as_reported(group: Any) -> Table:
    reserves = ["dr", "sr"] if pd.notna(group.sr) else ["dr"]

    def row(name: str, column: str, sign: int = 1) -> list[str]:
        return [name, *(money(sign * getattr(group, column.format(key))) for key in reserves)]

    note = "The projected SR is the CTE 70, plus any amount for unmodeled risks, less the PIMR."
    if pd.isna(group.cte70):
        note = (
            "The projected SR is the DR, plus their difference in the earlier run, with this "
            "date's amount for unmodeled risks."
        )
    return Table(
        f"From projected to reported: {group.group}",
        ["Reserve", *map(str.upper, reserves)],
        [
            row("As projected, on the strategy held", "projected_{}"),
            row("Less the NPR's credit for YRT that is not projected", "yrt_credit", -1),
            row("Less the phase-in of VM-20 2.J", "{}_phase_in", -1),
        ],
        total=row("As reported", "{}"),
        note=note if "sr" in reserves else "",
    )
