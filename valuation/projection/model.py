"""A model segment, projected: policies and assets together, a year at a time.

Credited rates follow the portfolio's yield, which follows the policies' cash flows, so time is the
outer loop.
"""

from dataclasses import dataclass

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.assets import (
    Returns,
    Strategy,
    empty_portfolio,
    portfolio_yields,
    roll_year,
)
from valuation.projection.behaviour import market_rate
from valuation.projection.block import Block
from valuation.projection.bonds import RunOff
from valuation.projection.liabilities import Flows, crediting, opening_funds, project_year
from valuation.projection.scenarios import TENORS


@dataclass(frozen=True)
class Segment:
    block: Block
    bonds: RunOff  # for each dollar of starting assets
    strategy: Strategy
    run_off: float  # the share of the opening face below which the block counts as run off

    @property
    def months(self) -> int:
        return 12 * self.block.years


@dataclass(frozen=True)
class Projection:
    flows: Flows
    returns: Returns
    horizon: Ints  # [scenario]: the first year end at which the block has run off, or the last


def project(
    segment: Segment, starting_assets: float, curves: Floats, stop_at_run_off: bool = False
) -> Projection:
    """`curves` is [scenario, month, maturity]. Months after a stop are left at zero."""
    block, scenarios = segment.block, len(curves)
    bonds = segment.bonds.scaled(starting_assets)
    portfolio = empty_portfolio(segment.strategy, scenarios, block.years)
    funds = opening_funds(block, scenarios)
    flows = Flows(*(np.zeros((segment.months, scenarios)) for _ in Flows._fields))
    returns = Returns(*(np.zeros((segment.months, scenarios)) for _ in Returns._fields))
    horizon = np.full(scenarios, block.years)
    # In the first year no rate is declared, so each plan's floor, its current rate, applies.
    earned = np.full(scenarios, -1.0)
    least_face = segment.run_off * block.face
    for year in range(block.years):
        if year > 0:
            portfolio_yields(year, bonds, segment.strategy, portfolio, curves, earned)
        curve = curves[:, 12 * year]
        market = market_rate(curve[:, TENORS.index("3m")], curve[:, TENORS.index("5y")])
        credits = crediting(earned - block.spreads[:, None], market)
        face = np.zeros(scenarios)
        project_year(year, block.policies, funds, credits, flows, face)
        roll_year(year, bonds, segment.strategy, portfolio, curves, flows, returns)
        horizon = np.where(face < least_face, np.minimum(horizon, year + 1), horizon)
        if stop_at_run_off and horizon.max() <= year + 1:
            break
    return Projection(flows, returns, horizon)
