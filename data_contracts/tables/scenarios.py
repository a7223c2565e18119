"""The scenarios of a valuation: the book's files under scenarios/DATE/, or else the generator."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from data_contracts.contract import Column, Contract, Rule
from data_contracts.problems import Findings
from data_contracts.schemas.settings import ScenarioSettings
from data_contracts.snapshot import SETTINGS, Snapshot
from data_contracts.tables.market import YIELDS, read_curve
from data_contracts.tables.reader import read_whole
from valuation.arrays import Floats
from valuation.law import LAW
from valuation.projection.academy import Generator, RandomScenarios, SixteenScenarios
from valuation.projection.scenarios import TENORS, VALUATION_SCENARIO, GivenScenarios, Scenarios

_CONTRACT = Contract(
    (
        Column("scenario", "whole", least=0, most=1_000_000),
        Column("month", "whole", least=0, most=2400),
        *YIELDS,
    ),
    key=("scenario", "month"),
    rules=(
        Rule(
            "each scenario starts at month 0",
            lambda f: (
                (f["month"] > 0) & (f["month"] == f.groupby("scenario")["month"].transform("min"))
            ),
            "scenario {scenario} starts at month {month}. It needs a row for month 0.",
        ),
    ),
)


@dataclass(frozen=True)
class Source:
    scenarios: Scenarios
    description: str


def read_scenarios(
    snapshot: Snapshot, on: date, settings: ScenarioSettings, count: int | None, findings: Findings
) -> tuple[Source, Source] | None:
    """The stochastic set, and the sixteen. `count` overrides the book's."""
    stochastic, prescribed = (f"scenarios/{on}/{name}.csv" for name in ("stochastic", "prescribed"))
    for name in set(snapshot.under(f"scenarios/{on}")) - {stochastic, prescribed}:
        findings.refuse(name, "only stochastic.csv and prescribed.csv are read from this folder.")
    treasury = f"market/{on}/treasury.csv"
    generating = not {stochastic, prescribed} <= snapshot.files.keys()
    curve = None
    if generating or treasury in snapshot.files:
        curve = read_curve(snapshot, treasury, findings)
    generator = _generator(on, curve, settings, findings) if generating else None

    random = sixteen = None
    count = count or settings.count
    if stochastic in snapshot.files:
        random = _read(snapshot, stochastic, count, curve, findings)
    elif generator:
        drawn = RandomScenarios(generator, count or 1000, settings.seed)
        random = _generated(drawn, generator, f"seed {settings.seed}, ")
        findings.warn(None, f"Stochastic scenarios: {random.description}")
    if prescribed in snapshot.files:
        sixteen = _read(snapshot, prescribed, None, curve, findings)
        if sixteen and VALUATION_SCENARIO not in sixteen.scenarios.ids:
            findings.refuse(prescribed, f"there is no scenario {VALUATION_SCENARIO}, for the DR.")
    elif generator:
        sixteen = _generated(SixteenScenarios(generator), generator, "")
        findings.warn(None, f"The deterministic scenario is one of {sixteen.description}")
    return (random, sixteen) if random and sixteen else None


def _generated(scenarios: Scenarios, generator: Generator, seed: str) -> Source:
    return Source(
        scenarios,
        f"{len(scenarios.ids):,} from the built-in Academy generator ({seed}mean reversion point "
        f"{generator.mean_reversion_point:.2%}), not the prescribed set.",
    )


def _generator(
    on: date, curve: Floats | None, settings: ScenarioSettings, findings: Findings
) -> Generator | None:
    point = settings.mean_reversion_point or LAW["mean_reversion_point"].get(str(on.year))
    if point is None:
        findings.refuse(
            SETTINGS,
            f"the generator has no mean reversion point for {on.year}. "
            "Set [scenarios] mean_reversion_point, or supply scenario files.",
        )
    if curve is not None and curve.min() <= 0:
        findings.refuse(f"market/{on}/treasury.csv", "the generator needs yields above zero.")
    return None if curve is None or point is None else Generator(curve, point)


def _read(
    snapshot: Snapshot, name: str, count: int | None, curve: Floats | None, findings: Findings
) -> Source | None:
    rows = read_whole(snapshot, name, _CONTRACT, findings)
    if rows is None:
        return None
    rows = rows.sort_values(["scenario", "month"])
    ids, first = np.unique(rows["scenario"].to_numpy(), return_index=True)
    if count and count > len(ids):
        findings.refuse(name, f"{count:,} scenarios were asked for, and it has {len(ids):,}.")
        return None
    months, yields = np.array(rows["month"]), np.array(rows[list(TENORS)], order="C")
    bounds = np.append(first, len(rows))
    last_months = months[bounds[1:] - 1]
    for scenario, month in zip(ids, last_months, strict=True):
        if month < last_months.max():
            cause = f"scenario {scenario} ends at month {month}; others run to {last_months.max()}."
            findings.refuse(name, cause)
    if curve is not None and np.abs(yields[first] - curve).max() > 0.001:
        findings.warn(name, "month 0 differs from treasury.csv by more than 0.1% somewhere.")
    used = ids[:count]
    return Source(
        GivenScenarios(used, bounds, months, yields),
        f"{len(used):,} of the {len(ids):,} in {name}. Months between its rows are interpolated, "
        f"and the curve of month {last_months.max()} holds afterwards.",
    )
