"""A model segment, projected: policies and assets together, a year at a time.

Credited rates follow the portfolio's yield, which follows the policies' cash flows, so time is the
outer loop.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.accounts import Offer, Offered
from valuation.projection.assets import (
    Assets,
    Returns,
    opening_portfolio,
    opening_yields,
    roll_months,
)
from valuation.projection.block import Block
from valuation.projection.bonds import Bonds, run_off
from valuation.projection.economy import Economy, Path
from valuation.projection.funds import Flows, Funds
from valuation.projection.hedged import opening_options
from valuation.projection.in_force import Earned, InForce, Position, summed
from valuation.projection.investment import Strategy
from valuation.projection.parts import Parts
from valuation.projection.renewals import Renewals
from valuation.workers import ALONE, Job, Workers


@dataclass(frozen=True)
class Segment:
    parts: Parts
    bonds: Bonds
    strategy: Strategy
    economy: Economy
    call_cost: float
    run_off: float  # the share of the opening face below which the block counts as run off

    @property
    def months(self) -> int:
        return 12 * self.parts.years

    @property
    def block(self) -> Block:
        """Of a segment that was prepared whole, on this machine. A VM-20 group's may not be."""
        [whole] = self.parts.blocks
        return whole.value


@dataclass(frozen=True)
class Projection:
    flows: Flows
    returns: Returns
    opening_loans: float
    opening_separate_account: float
    opening_options: float
    invested: float  # the starting assets that those three leave, for bonds and cash
    opening_cash: float  # what the bonds do not cover; negative where it is borrowed
    horizon: Ints  # [scenario]: the first year end at which the block has run off, or the last
    face: Floats  # [projection year, scenario]: in force at the year's end, before reinsurance
    face_left: Floats  # [scenario]: at the horizon, less the coinsurers' share
    offers: list[Offer]
    offered: list[Offered]
    renewals: list[Renewals]  # by projection year


class YearEnd(NamedTuple):
    """A projection in progress. What is added to the portfolio's cash is there next year."""

    year: int
    funds: Funds
    assets: Assets
    flows: Flows
    returns: Returns


def outside_bonds(block: Block, path: Path) -> float:
    """The starting assets that are policy loans, the separate account and options (7.D.4)."""
    return block.loans + block.separate_account + float(opening_options(block, path).sum())


def _opening(block: Block, position: Position) -> Floats:
    accounts, face = block.accounts, block.total(block.policies.contracts.face)
    amounts = block.loans, block.separate_account, face, len(accounts.held), len(accounts.offers)
    return np.array([*amounts, *position.accounts.opening_options])


def _retained_face(scenarios: Ints, block: Block, position: Position) -> Floats:
    face = block.policies.contracts.face * block.policies.holdings.retained
    return np.array([(position.funds.in_force[:, s] * face).sum() for s in scenarios])


class _IndexTerms(NamedTuple):
    offers: list[Offer]
    offered: list[Offered]
    renewals: list[Renewals]


def _index_terms(block: Block, position: Position) -> _IndexTerms:
    return _IndexTerms(block.accounts.offers, block.accounts.offered, position.accounts.renewals)


def _joined(parts: list[_IndexTerms]) -> _IndexTerms:
    """An offer renews on the same terms in every part that has it."""
    renewed = {
        offer: np.array(own.renewals)[:, :, n]
        for own in parts
        for n, offer in enumerate(own.offers)
    }
    offers = list(renewed)
    offered = (
        where._replace(offer=offers.index(own.offers[where.offer]))
        for own in parts
        for where in own.offered
    )
    years = np.stack(list(renewed.values()), axis=2) if offers else ()
    return _IndexTerms(offers, list(dict.fromkeys(offered)), [Renewals(*year) for year in years])


def project(
    segment: Segment,
    starting_assets: float,
    path: Path,
    stop_at_run_off: bool = False,
    at_year_end: Callable[[YearEnd], None] | None = None,
    workers: Workers = ALONE,
) -> Projection:
    """Starting assets include all of `outside_bonds`. Months after a stop are left at zero.

    A block in parts is shared among `workers`. Only one that is whole may have `at_year_end`.
    """
    years, curves, scenarios = segment.parts.years, path.curves, len(path.curves)
    policies = InForce(segment.parts, path, workers)
    opening = summed(policies.each(_opening))
    (loans, separate_account, face, accounts, offers), options = opening[:5].tolist(), opening[5:]
    invested = starting_assets - (loans + separate_account + float(options.sum()))
    settled, held = options[0], float(options[1:].sum())
    in_bonds = min(max(invested, 0.0), segment.bonds.available)
    starting = run_off(segment.bonds, in_bonds, curves, segment.call_cost)
    portfolio = opening_portfolio(segment.strategy, scenarios, invested - in_bonds + settled)
    assets = Assets(segment.bonds, starting, segment.strategy, portfolio, accounts > 0, held)
    returns = Returns(*(np.zeros((segment.months, scenarios)) for _ in Returns._fields))
    flows, horizon, face_left = policies.flows, np.full(scenarios, years), np.zeros(scenarios)
    # In the first year no rate is declared, so each plan's floor, its current rate, applies.
    earned, first_yields = np.full(scenarios, -1.0), np.zeros(scenarios)
    if offers:  # their budget follows the yield from the first renewal
        opening_yields(0, assets, curves, first_yields)
    for year in range(years):
        policies.project_year(Earned(earned, earned if year else first_yields))
        roll_months((12 * year, 12 * year + 12), assets, curves, flows, returns, earned)
        if at_year_end:
            assert policies.whole is not None
            at_year_end(YearEnd(year, policies.whole.funds, assets, flows, returns))
        has_run_off = policies.face[year] < segment.run_off * face
        if len(ended := np.flatnonzero(has_run_off & (horizon > year + 1))):
            horizon[ended] = year + 1
            face_left[ended] = summed(policies.each(partial(_retained_face, ended)))
        if stop_at_run_off and horizon.max() <= year + 1:
            break
    terms = _joined(policies.each(_index_terms) if offers else [])
    return Projection(
        flows=flows,
        returns=returns,
        opening_loans=loans,
        opening_separate_account=separate_account,
        opening_options=float(options.sum()),
        invested=invested,
        opening_cash=invested - in_bonds,
        horizon=horizon,
        face=policies.face,
        face_left=face_left,
        offers=terms.offers,
        offered=terms.offered,
        renewals=terms.renewals,
    )


def _projected(segment: Segment, own: tuple[float, Path], workers: Workers = ALONE) -> Projection:
    return project(segment, *own, workers=workers)


def project_on(
    workers: Workers, segment: Segment, starting_assets: float, path: Path
) -> Projection:
    """As `project`, wherever `workers` hold the segment's parts."""
    return workers.result(
        Job(_projected, segment, (starting_assets, path), len(segment.parts.blocks))
    )
