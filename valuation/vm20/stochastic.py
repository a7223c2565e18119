"""VM-20 section 5: the stochastic reserve."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.present_value import path_factors
from valuation.law import edition
from valuation.projection.economy import path
from valuation.projection.model import Segment, project
from valuation.projection.portable import portable
from valuation.projection.scenarios import TENORS, Scenarios
from valuation.workers import ALONE, Job, Workers

# Scenarios projected together. Memory is the policies times this, for each worker.
_BLOCK = 128


class ScenarioReserves(NamedTuple):
    reserves: Floats
    horizon: Ints  # the projection years over which each maximum is taken


class Estimate(NamedTuple):
    scenarios: int
    cte70: float
    standard_error: float


def greatest_deficiency(
    starting_assets: float, assets: Floats, one_year_rates: Floats, horizon: Ints, on: date
) -> Floats:
    """5.B and 7.H.4: the scenario reserve, from year-end assets and year-start rates.

    Both are [year, scenario]. Time zero counts, so no scenario reserve is negative.
    """
    rates = edition(on)["discount_multiple"] * one_year_rates
    discounted = -assets * path_factors(rates)
    within = np.arange(1, len(assets) + 1)[:, None] <= horizon
    return starting_assets + discounted.max(axis=0, where=within, initial=-starting_assets)


def tail_mean(reserves: Floats, count: float) -> float:
    """The mean of the highest. A scenario on the boundary takes a fractional weight."""
    weights = np.clip(count - np.arange(len(reserves)), 0.0, 1.0)
    return float((np.sort(reserves)[::-1] * weights).sum() / count)


def cte70(reserves: Floats) -> float:
    """5.D: the mean of the highest 30%."""
    return tail_mean(reserves, 3 * len(reserves) / 10)


def standard_error(reserves: Floats) -> float:
    """The standard error of the CTE 70, from independent scenarios (Manistre and Hancock, 2005).
    NaN if they are too few."""
    tail = np.sort(reserves)[::-1][: math.ceil(3 * len(reserves) / 10)]
    if len(tail) < 2:
        return math.nan
    return math.sqrt((tail.var(ddof=1) + 0.7 * (tail.mean() - tail[-1]) ** 2) / len(tail))


def convergence(reserves: Floats) -> list[Estimate]:
    """The CTE 70 on the first tenth of the scenarios, the first two tenths, and so on."""
    counts = sorted({math.ceil(len(reserves) * tenths / 10) for tenths in range(1, 11)})
    return [Estimate(n, cte70(reserves[:n]), standard_error(reserves[:n])) for n in counts]


def _block_reserves(
    segment: Segment, own: tuple[float, Scenarios, Ints], workers: Workers = ALONE
) -> ScenarioReserves:
    starting_assets, scenarios, block = own
    curves = scenarios.curves(block, segment.months)
    returns = scenarios.returns(segment.parts.series(on_index=True), block, segment.months)
    paths = path(segment.economy, curves, block, returns)
    projection = project(segment, starting_assets, paths, stop_at_run_off=True, workers=workers)
    assets = projection.returns.assets[11::12]
    rates = curves[:, :-1:12, TENORS.index("1y")].T
    horizon = projection.horizon
    # Stopping drops no claim, and a separate account is its owners'.
    last = horizon - 1, np.arange(len(horizon))
    assets[last] -= projection.face_left + projection.flows.separate_account[11::12][last]
    reserves = greatest_deficiency(starting_assets, assets, rates, horizon, segment.parts.on)
    return ScenarioReserves(reserves, horizon)


def scenario_reserves(
    segment: Segment,
    starting_assets: float,
    scenarios: Scenarios,
    which: Ints,
    workers: Workers,
    name: str,
) -> ScenarioReserves:
    def job(block: Ints) -> Job:
        own = starting_assets, portable(scenarios, block, segment.months), block
        return Job(_block_reserves, segment, own, len(segment.parts.blocks))

    # A sample is one block's worth, and is halved so that a second worker has something to do.
    size = _BLOCK // 2 if len(which) == _BLOCK < len(scenarios.ids) else _BLOCK
    blocks = [which[start : start + size] for start in range(0, len(which), size)]
    parts = workers.map_jobs(name, job, blocks)
    return ScenarioReserves(*(np.concatenate(column) for column in zip(*parts, strict=True)))
