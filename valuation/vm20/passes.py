"""The passes over the scenarios that settle an SR's starting assets (7.D.3) and strategy (7.E.1.g).

Samples choose the assets to try, and may rule a strategy out. The reserve that is held is always
that of every policy on every scenario.
"""

from contextlib import suppress

from valuation.arrays import Floats
from valuation.errors import CannotValue
from valuation.projection.parts import Division
from valuation.vm20.collar import is_settled, within_collar
from valuation.vm20.modeled import GroupModel, Modeled, higher
from valuation.vm20.samples import (
    TailSample,
    is_clearly_lower,
    is_worth_sampling,
    pilot,
    ranked_sample,
)
from valuation.vm20.stochastic import cte70, standard_error

# A full pass is costly, so it need only come this near to the collar's middle.
_PRECISION = 5e-4
_PASSES, _SAMPLED_PASSES = 8, 4
# A dollar more of assets takes a dollar or two from the SR, and so narrows the gap by about this.
_SLOPE = -2.5
_SETTLING = "settling the assets"


def with_sr(group: GroupModel, start: Modeled, npr: float, both_in_full: bool = False) -> Modeled:
    """Add the SR, moving the assets from `start` until a pass over every scenario is settled."""
    given, is_large = group.terms.starting_assets is not None, _is_large(group)
    result = start
    if start.scenarios is None:
        assets = start.starting_assets if given or not is_large else _foreseen(group, start, npr)
        result = group.value(start.strategy, assets, with_sr=True)

    def is_done(attempt: int) -> bool:
        amounts = result.net_assets, result.reserve, npr
        is_last = attempt == _PASSES - 1 and within_collar(*amounts, group.source.on)
        return given or is_last or is_settled(*amounts, _PRECISION)

    for attempt in range(_PASSES):
        if is_done(attempt):
            if not result.other_strategy:
                result = higher(result, _other_strategy(group, result, both_in_full))
            if is_done(attempt):
                return result
        assert result.scenarios is not None
        guide = result.scenarios.reserves if is_large and attempt < _SAMPLED_PASSES else None
        result = group.value(result.strategy, _sought(group, result, npr, guide), with_sr=True)
    raise group.open_collar()


def at_most(group: GroupModel, start: Modeled, npr: float) -> Modeled | None:
    """With an SR that is four standard errors above a sample's, if even that is below the NPR."""
    if start.reserve >= npr or group.terms.starting_assets is not None or not _is_large(group):
        return None
    sample = ranked_sample(group.every_scenario.astype(float))  # spread over the set's own order
    segment = group.segments[start.strategy]
    found = group.scenarios(segment, start.starting_assets, sample, _SETTLING)
    bound = cte70(found.reserves) + 4 * standard_error(found.reserves)
    result = group.with_scenarios(start, found, bound)
    return result if result.reserve < npr else None


def _is_large(group: GroupModel) -> bool:
    return is_worth_sampling(len(group.every_scenario))


def _foreseen(group: GroupModel, start: Modeled, npr: float) -> float:
    """The assets for the first full pass, from a pilot's pass over every scenario."""
    if (few := pilot(group.source)) is None:
        return start.starting_assets
    segment = group.segment(Division(few, group.workers).prepared(group.workers), start.strategy)
    with suppress(CannotValue):  # only a full pass may refuse
        # The pilot's policies are a little more or less costly than the group's.
        own, whole = group.deterministic(segment, start.starting_assets)[0], start.dr
        scale = own / whole if 0 < whole / 2 < own < 2 * whole else 1.0
        assets = scale * start.starting_assets
        guide = group.scenarios(segment, assets, group.every_scenario, "ranking the scenarios")
        return _sought(group, start, npr, guide.reserves)
    return start.starting_assets


def _sought(group: GroupModel, last: Modeled, npr: float, guide: Floats | None) -> float:
    """Starting assets that are settled on the tail of a `guide`, or else on every scenario."""
    sample = None if guide is None else TailSample(guide)

    def reserve(net_assets: float) -> float:
        if net_assets == last.net_assets and last.scenarios:
            return last.reserve
        trial = group.value(last.strategy, net_assets + last.pimr, with_sr=sample is None)
        if sample:
            segment, assets = group.segments[trial.strategy], trial.starting_assets
            found = group.scenarios(segment, assets, sample.positions, _SETTLING)
            trial = group.with_scenarios(trial, found, sample.cte70(found.reserves))
        return trial.reserve

    return group.settle(reserve, last.net_assets, npr, _SLOPE if sample else -1.0) + last.pimr


def _other_strategy(group: GroupModel, held: Modeled, in_full: bool) -> Modeled | None:
    """On every scenario, unless a sample rules it out. Its SR is then the sample's estimate."""
    assert held.scenarios is not None
    if (other := group.other_strategy(held)) is None:
        return None
    if not in_full and _is_large(group) and other.dr < held.reserve:
        sample = ranked_sample(held.scenarios.reserves)
        segment, work = group.segments[other.strategy], f"a sample, {other.strategy} strategy"
        found = group.scenarios(segment, held.starting_assets, sample, work)
        compared = held.scenarios.reserves[sample]
        error = max(cte70(held.scenarios.reserves) - cte70(compared), 0.0)
        estimate = group.with_scenarios(other, found, cte70(found.reserves) + error)
        assert estimate.sr is not None
        if is_clearly_lower(found.reserves, compared, estimate.sr, held.reserve):
            return estimate
    return group.on_every_scenario(other)
