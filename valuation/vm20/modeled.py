"""A group's deterministic and stochastic reserves on given assets, and the assets of its DR."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from valuation.arrays import Ints
from valuation.errors import CannotValue, Objection
from valuation.projection.economy import path
from valuation.projection.holdings import Liabilities
from valuation.projection.investment import guardrail
from valuation.projection.model import Projection, Segment, project_on
from valuation.projection.parts import Change, Division, Parts
from valuation.projection.scenarios import VALUATION_SCENARIO
from valuation.projection.shifted import after_first_month
from valuation.vm20.collar import CollarWillNotClose, settle
from valuation.vm20.deterministic import gross_premium_reserve
from valuation.vm20.stochastic import ScenarioReserves, cte70, scenario_reserves
from valuation.vm20.terms import GroupTerms, Model
from valuation.workers import Workers

COMPANY, GUARDRAIL = "company", "guardrail"


@dataclass(frozen=True)
class Modeled:
    """One investment strategy on one amount of assets. Only an SR that is run has `scenarios`."""

    strategy: str
    starting_assets: float
    pimr: float
    dr: float
    deterministic: Projection
    scenarios: ScenarioReserves | None = None
    cte70: float | None = None
    sr: float | None = None
    other_strategy: "Modeled | None" = None  # the one that gave less, whose SR may be an estimate

    @property
    def reserve(self) -> float:
        return self.dr if self.sr is None else max(self.dr, self.sr)

    @property
    def net_assets(self) -> float:
        return self.starting_assets - self.pimr


def higher(result: Modeled, other: Modeled | None) -> Modeled:
    """7.E.1.g: of the two strategies' modeled reserves."""
    if other is None:
        return result
    held, lower = (other, result) if other.reserve > result.reserve else (result, other)
    return replace(held, other_strategy=lower)


class GroupModel:
    """One group, gross or net of reinsurance, ready to be valued on any starting assets.

    With `sr_over_dr`, the SR is brought forward from an earlier date, at that distance from the DR
    before any amount for unmodeled risks.
    """

    def __init__(
        self,
        name: str,
        source: Liabilities,
        model: Model,
        terms: GroupTerms,
        workers: Workers,
        sr_over_dr: float | None = None,
    ) -> None:
        self.name, self.source, self.model, self.terms = name, source, model, terms
        self.workers, self.sr_over_dr = workers, sr_over_dr
        self._bonds = model.starting_bonds(model.backing(name), source.on)
        self._investments = {COMPANY: model.investment}
        if alternative := guardrail(model.investment, source.on):
            self._investments[GUARDRAIL] = alternative
        self.division = Division(source, workers)
        parts = self.prepared()
        self.segments = {label: self.segment(parts, label) for label in self._investments}

    def prepared(self, *changes: Change) -> Parts:
        return self.division.prepared(self.workers, *changes)

    def take(self, bonds: pd.DataFrame) -> None:
        """Hold no bonds but these."""
        self._bonds = unit = self.model.starting_bonds(bonds, self.source.on)
        self.segments = {label: replace(s, bonds=unit) for label, s in self.segments.items()}

    def segment(self, parts: Parts, label: str) -> Segment:
        return self.model.segment(parts, self._bonds, self._investments[label], self.terms.run_off)

    def on_prescribed(
        self, segment: Segment, starting_assets: float, which: Ints, shift: float = 0.0
    ) -> tuple[np.ndarray, Projection]:
        """The 4.A reserve on some of the sixteen scenarios, and its projection."""
        curves = self.model.prescribed.curves(which, segment.months)
        curves[:, 1:] += shift
        funds = segment.parts.series(on_index=False)
        returns = self.model.prescribed.returns(funds, which, segment.months)
        returns = after_first_month(returns, shift)
        paths = path(segment.economy, curves, None, returns)
        projection = project_on(self.workers, segment, starting_assets, paths)
        reserves = gross_premium_reserve(projection, self.terms.pimr)
        self._require_finite(reserves.sum())
        return reserves, projection

    def deterministic(
        self, segment: Segment, starting_assets: float, shift: float = 0.0
    ) -> tuple[float, Projection]:
        which = np.flatnonzero(self.model.prescribed.ids == VALUATION_SCENARIO)
        reserves, projection = self.on_prescribed(segment, starting_assets, which, shift)
        return float(reserves[0]), projection

    def scenarios(
        self, segment: Segment, starting_assets: float, which: Ints, work: str
    ) -> ScenarioReserves:
        stochastic, name = self.model.stochastic, f"{self.name}: {work}"
        found = scenario_reserves(segment, starting_assets, stochastic, which, self.workers, name)
        self._require_finite(found.reserves.sum())
        return found

    def value(self, label: str, starting_assets: float, with_sr: bool = False) -> Modeled:
        segment, terms = self.segments[label], self.terms
        dr, projection = self.deterministic(segment, starting_assets)
        result = Modeled(label, starting_assets, terms.pimr, dr, projection)
        if with_sr:
            return self.on_every_scenario(result)
        if self.sr_over_dr is None:
            return result
        return replace(result, sr=dr + self.sr_over_dr + terms.unmodeled_risks)

    def on_every_scenario(self, result: Modeled) -> Modeled:
        segment, work = self.segments[result.strategy], f"scenarios, {result.strategy} strategy"
        found = self.scenarios(segment, result.starting_assets, self.every_scenario, work)
        return self.with_scenarios(result, found, cte70(found.reserves))

    def with_scenarios(self, result: Modeled, scenarios: ScenarioReserves, tail: float) -> Modeled:
        """5.F: the SR, from the CTE 70."""
        sr = tail + self.terms.unmodeled_risks - self.terms.pimr
        return replace(result, scenarios=scenarios, cte70=tail, sr=sr)

    def other_strategy(self, result: Modeled) -> Modeled | None:
        """7.E.1.g: its DR, on the same assets. None where the company buys the guardrail's mix."""
        others = [label for label in self.segments if label != result.strategy]
        return self.value(others[0], result.starting_assets) if others else None

    def with_guardrail(self, result: Modeled) -> Modeled:
        return higher(result, self.other_strategy(result))

    def dr_alone(self, npr: float, start: float | None = None) -> Modeled:
        """On the book's starting assets, or else on those that the DR settles, from the NPR."""

        @cache
        def on(net_assets: float) -> Modeled:
            return self.with_guardrail(self.value(COMPANY, net_assets + self.terms.pimr))

        if self.terms.starting_assets is not None:
            return self.with_guardrail(self.value(COMPANY, self.terms.starting_assets))
        return on(
            self.settle(lambda assets: on(assets).reserve, npr if start is None else start, npr)
        )

    @property
    def every_scenario(self) -> Ints:
        return np.arange(len(self.model.stochastic.ids))

    def settle(
        self, modeled: Callable[[float], float], first: float, npr: float, slope: float = -1.0
    ) -> float:
        try:
            return settle(modeled, first, npr, self.source.on, slope)
        except CollarWillNotClose:
            raise self.open_collar() from None

    def open_collar(self) -> CannotValue:
        cause = (
            f"no starting assets for group {self.name} fall within the collar of VM-20 7.D.3. Set "
            "the group's starting_assets in valuation.toml, and document why they are outside it."
        )
        return CannotValue(Objection(cause))

    def _require_finite(self, amount: float) -> None:
        if not np.isfinite(amount):
            cause = f"the projection of group {self.name} does not give a finite reserve."
            raise CannotValue(Objection(cause))
