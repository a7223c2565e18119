"""A group's deterministic and stochastic reserves, on starting assets within the collar."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.errors import CannotValue, Objection
from valuation.projection.economy import path
from valuation.projection.holdings import Liabilities
from valuation.projection.investment import guardrail
from valuation.projection.model import Projection, Segment, project_on
from valuation.projection.parts import Change, Division, Parts
from valuation.projection.scenarios import VALUATION_SCENARIO
from valuation.projection.shifted import after_first_month
from valuation.vm20.collar import CollarWillNotClose, is_settled, settle, within_collar
from valuation.vm20.deterministic import gross_premium_reserve
from valuation.vm20.stochastic import ScenarioReserves, cte70, scenario_reserves
from valuation.vm20.terms import GroupTerms, Model
from valuation.workers import Workers

COMPANY, GUARDRAIL = "company", "guardrail"

# The scenarios on which starting assets are sought, between full passes.
_SAMPLE = 128
# A full pass is costly, so it need only come this near to the collar's middle.
_PRECISION = 5e-4
_PASSES, _SAMPLED_PASSES = 8, 4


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
    other_strategy: "Modeled | None" = None  # the one that gave less

    @property
    def reserve(self) -> float:
        return self.dr if self.sr is None else max(self.dr, self.sr)

    @property
    def net_assets(self) -> float:
        return self.starting_assets - self.pimr


def ranked_sample(reserves: Floats, size: int = _SAMPLE) -> Ints:
    """The positions of scenarios that are spread evenly over their ranks."""
    ranked, size = np.argsort(reserves, kind="stable"), min(len(reserves), size)
    return np.sort(ranked[((np.arange(size) + 0.5) * len(ranked) / size).astype(np.int64)])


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

    def value(self, label: str, starting_assets: float, which: Ints | None) -> Modeled:
        """The DR, and the SR on the stochastic scenarios at the positions `which`, if any."""
        segment, terms = self.segments[label], self.terms
        dr, projection = self.deterministic(segment, starting_assets)
        result = Modeled(label, starting_assets, terms.pimr, dr, projection)
        if which is None:
            if self.sr_over_dr is None:
                return result
            return replace(result, sr=dr + self.sr_over_dr + terms.unmodeled_risks)
        whole = len(which) == len(self.model.stochastic.ids)
        work = f"scenarios, {label} strategy" if whole else "settling the assets"
        scenarios = self.scenarios(segment, starting_assets, which, work)
        tail = cte70(scenarios.reserves)
        sr = tail + terms.unmodeled_risks - terms.pimr
        return replace(result, scenarios=scenarios, cte70=tail, sr=sr)

    def with_guardrail(self, result: Modeled) -> Modeled:
        """7.E.1.g: the higher of the two strategies' modeled reserves, on the same assets."""
        others = [label for label in self.segments if label != result.strategy]
        if not others:
            return result
        which = None if result.scenarios is None else self._every_scenario
        other = self.value(others[0], result.starting_assets, which)
        higher, lower = (other, result) if other.reserve > result.reserve else (result, other)
        return replace(higher, other_strategy=lower)

    def dr_alone(self, npr: float, start: float | None = None) -> Modeled:
        """On the book's starting assets, or else on those that the DR settles, from the NPR."""

        @cache
        def on(net_assets: float) -> Modeled:
            return self.with_guardrail(self.value(COMPANY, net_assets + self.terms.pimr, None))

        if self.terms.starting_assets is not None:
            return self.with_guardrail(self.value(COMPANY, self.terms.starting_assets, None))
        return on(
            self._settle(lambda assets: on(assets).reserve, npr if start is None else start, npr)
        )

    def with_sr(self, start: Modeled, npr: float) -> Modeled:
        """Add the SR, moving the assets from `start` until they are settled.

        The search runs on a sample spread evenly over the ranked scenarios, corrected by its error
        at the last full pass. Only full passes of both strategies are ever accepted.
        """
        given = self.terms.starting_assets is not None
        result = start
        if start.scenarios is None:
            result = self.value(start.strategy, start.starting_assets, self._every_scenario)

        def is_done(attempt: int) -> bool:
            amounts = result.net_assets, result.reserve, npr
            is_last = attempt == _PASSES - 1 and within_collar(*amounts, self.source.on)
            return given or is_last or is_settled(*amounts, _PRECISION)

        for attempt in range(_PASSES):
            if is_done(attempt):
                result = result if result.other_strategy else self.with_guardrail(result)
                if is_done(attempt):
                    return result
            net_assets = self._search(result, npr, sampled=attempt < _SAMPLED_PASSES)
            result = self.value(result.strategy, net_assets + result.pimr, self._every_scenario)
        raise self._open_collar()

    @property
    def _every_scenario(self) -> Ints:
        return np.arange(len(self.model.stochastic.ids))

    def _search(self, full: Modeled, npr: float, sampled: bool) -> float:
        assert full.scenarios is not None
        reserves = full.scenarios.reserves
        sample = ranked_sample(reserves, _SAMPLE if sampled else len(reserves))
        error = cte70(reserves) - cte70(reserves[sample])

        def estimate(net_assets: float) -> float:
            if net_assets == full.net_assets:
                return full.reserve
            trial = self.value(full.strategy, net_assets + full.pimr, sample)
            assert trial.sr is not None
            return max(trial.dr, trial.sr + error)

        return self._settle(estimate, full.net_assets, npr)

    def _settle(self, modeled: Callable[[float], float], first: float, npr: float) -> float:
        try:
            return settle(modeled, first, npr, self.source.on)
        except CollarWillNotClose:
            raise self._open_collar() from None

    def _open_collar(self) -> CannotValue:
        cause = (
            f"no starting assets for group {self.name} fall within the collar of VM-20 7.D.3. Set "
            "the group's starting_assets in valuation.toml, and document why they are outside it."
        )
        return CannotValue(Objection(cause))

    def _require_finite(self, amount: float) -> None:
        if not np.isfinite(amount):
            cause = f"the projection of group {self.name} does not give a finite reserve."
            raise CannotValue(Objection(cause))
