"""A group's deterministic and stochastic reserves, on starting assets within the collar."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Ints
from valuation.contract.product import Product
from valuation.errors import CannotValue, Objection
from valuation.projection.assets import Investment, strategy
from valuation.projection.assumptions import Assumptions
from valuation.projection.block import prepare
from valuation.projection.bonds import run_off
from valuation.projection.market import Market
from valuation.projection.model import Projection, Segment, project
from valuation.projection.scenarios import VALUATION_SCENARIO, Scenarios
from valuation.vm20.collar import CollarWillNotClose, settle, within_collar
from valuation.vm20.deterministic import gross_premium_reserve
from valuation.vm20.stochastic import ScenarioReserves, cte70, scenario_reserves
from valuation.workers import Workers


@dataclass(frozen=True)
class GroupTerms:
    starting_assets: float | None = None
    pimr: float = 0.0
    run_off: float = 0.001
    unmodeled_risks: float = 0.0


@dataclass(frozen=True)
class Model:
    """Everything that the modeled reserves need beyond the policies and their products."""

    assumptions: Mapping[str, Assumptions]  # by plan code
    investment: Investment
    bonds: pd.DataFrame
    market: Market
    stochastic: Scenarios
    prescribed: Scenarios
    groups: Mapping[str, GroupTerms] = field(default_factory=dict)


@dataclass(frozen=True)
class Modeled:
    starting_assets: float
    pimr: float
    dr: float
    cte70: float
    sr: float
    scenarios: ScenarioReserves
    deterministic: Projection

    @property
    def reserve(self) -> float:
        return max(self.dr, self.sr)

    @property
    def net_assets(self) -> float:
        return self.starting_assets - self.pimr


class GroupModel:
    """One group, ready to be valued on any amount of starting assets."""

    def __init__(
        self,
        name: str,
        policies: pd.DataFrame,
        products: Mapping[str, Product],
        model: Model,
        on: date,
        workers: Workers,
    ) -> None:
        self.name, self.model, self.workers = name, model, workers
        self.terms = model.groups.get(name, GroupTerms())
        block = prepare(policies, products, model.assumptions, on)
        own = model.bonds[model.bonds["group"] == name]
        bonds = model.bonds if own.empty else own
        self.segment = Segment(
            block,
            run_off(bonds, on, model.market, model.investment.expense, block.years),
            strategy(model.investment, model.market, block.years),
            self.terms.run_off,
        )

    def value(self, starting_assets: float, which: Ints | None = None) -> Modeled:
        """On every stochastic scenario, or on those at the positions `which`."""
        stochastic, prescribed, pimr = self.model.stochastic, self.model.prescribed, self.terms.pimr
        valuation = np.flatnonzero(prescribed.ids == VALUATION_SCENARIO)
        curves = prescribed.curves(valuation, self.segment.months)
        deterministic = project(self.segment, starting_assets, curves)
        dr = float(gross_premium_reserve(deterministic, pimr)[0])
        name = f"{self.name}: " + ("scenarios" if which is None else "settling the assets")
        which = np.arange(len(stochastic.ids)) if which is None else which
        scenarios = scenario_reserves(
            self.segment, starting_assets, stochastic, which, self.workers, name
        )
        if not np.isfinite(dr + scenarios.reserves.sum()):
            cause = f"the projection of group {self.name} does not give a finite reserve."
            raise CannotValue(Objection(cause))
        tail = cte70(scenarios.reserves)
        sr = tail + self.terms.unmodeled_risks - pimr
        return Modeled(starting_assets, pimr, dr, tail, sr, scenarios, deterministic)

    def settled(self, start: Modeled, npr: float) -> Modeled:
        """Move from `start` until the assets are within the collar.

        The search runs on a sample spread evenly over the ranked scenarios, corrected by its
        error at the last full pass. Only a full pass is ever accepted.
        """
        result = start
        for attempt in range(6):
            if within_collar(result.net_assets, result.reserve, npr):
                return result
            try:
                net_assets = self._search(result, npr, sampled=attempt < 4)
            except CollarWillNotClose:
                break
            result = self.value(net_assets + self.terms.pimr)
        cause = (
            f"no starting assets for group {self.name} fall within the collar of VM-20 7.D.3. "
            f"The last tried, {result.starting_assets:,.2f}, gave a modeled reserve of "
            f"{result.reserve:,.2f}. Set starting_assets for the group in valuation.toml."
        )
        raise CannotValue(Objection(cause))

    def _search(self, full: Modeled, npr: float, sampled: bool) -> float:
        ranked = np.argsort(full.scenarios.reserves, kind="stable")
        size = min(len(ranked), 128) if sampled else len(ranked)
        sample = np.sort(ranked[((np.arange(size) + 0.5) * len(ranked) / size).astype(np.int64)])
        error = full.cte70 - cte70(full.scenarios.reserves[sample])

        def estimate(net_assets: float) -> float:
            if net_assets == full.net_assets:
                return full.reserve
            trial = self.value(net_assets + full.pimr, sample)
            return max(trial.dr, trial.sr + error)

        return settle(estimate, full.net_assets, -full.pimr, npr)


def modeled_reserves(
    groups: Mapping[str, GroupModel], npr: Mapping[str, float]
) -> dict[str, Modeled]:
    """Each group on the assets that the book gives it, or else settled from its NPR."""
    results = {}
    for name, group in groups.items():
        if group.terms.starting_assets is not None:
            results[name] = group.value(group.terms.starting_assets)
        else:
            first = group.value(max(npr[name] + group.terms.pimr, 0.0))
            results[name] = group.settled(first, npr[name])

    # The Manual's collar is on all segments together. A group that rests on its NPR can carry the
    # total above it, and is then brought down to its own modeled reserve.
    if all(group.terms.starting_assets is None for group in groups.values()):
        for name, group in groups.items():
            if not all_within_collar(results, npr):
                results[name] = group.settled(results[name], 0.0)
    return results


def all_within_collar(results: Mapping[str, Modeled], npr: Mapping[str, float]) -> bool:
    return within_collar(
        sum(result.net_assets for result in results.values()),
        sum(result.reserve for result in results.values()),
        sum(npr[name] for name in results),
    )
