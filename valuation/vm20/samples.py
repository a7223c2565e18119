"""Samples that spare a group passes over every policy and scenario. No reserve is held on one."""

import math
from dataclasses import replace

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.block import in_order
from valuation.projection.holdings import Liabilities
from valuation.vm20.stochastic import cte70, tail_mean

_SCENARIOS = 128  # in a sample: one block
_TOP = 0.35  # the share of the scenarios that a tail sample stands for: the CTE's, and some more
_PILOT_POLICIES, _PILOT_SHARE = 200, 1 / 16  # whichever is more
_CLEAR_MARGIN = 0.1


def is_worth_sampling(scenarios: int) -> bool:
    return scenarios > _SCENARIOS


def ranked_sample(reserves: Floats, top: float = 1.0) -> Ints:
    """The positions of scenarios that are spread evenly over the `top` share of their ranks."""
    size, count = min(len(reserves), _SCENARIOS), top * len(reserves)
    ranks = len(reserves) - count + (np.arange(size) + 0.5) * count / size
    return np.sort(np.argsort(reserves, kind="stable")[ranks.astype(np.int64)])


class TailSample:
    """The highest scenarios of a `guide`, which has something like each scenario's reserve."""

    def __init__(self, guide: Floats) -> None:
        self._top = max(_TOP, _SCENARIOS / len(guide))
        self.positions = ranked_sample(guide, self._top)
        sampled = self._mean(guide[self.positions])
        self._correction = cte70(guide) / sampled if sampled > 0 else 1.0

    def _mean(self, reserves: Floats) -> float:
        return tail_mean(reserves, len(reserves) * 0.3 / self._top)

    def cte70(self, reserves: Floats) -> float:
        """The whole set's, estimated from those at `positions`, less the error in the guide's."""
        return self._correction * self._mean(reserves)


def pilot(source: Liabilities) -> Liabilities | None:
    """Policies that stand for the group, one at each equal step through its face amount. None if
    the group is too small to gain by it."""
    policies = in_order(source.policies)
    size = max(_PILOT_POLICIES, math.ceil(_PILOT_SHARE * len(policies)))
    if len(policies) <= 2 * size:
        return None
    face = policies["face_amount"].to_numpy()
    reached = np.cumsum(face * policies.get("weight", 1.0))
    step = reached.max() / size
    steps = np.diff(np.floor(reached / step + 0.5), prepend=0.0)
    drawn = steps > 0
    return replace(
        source, policies=policies[drawn].assign(weight=step * steps[drawn] / face[drawn])
    )


def is_clearly_lower(other: Floats, held: Floats, other_sr: float, reserve: float) -> bool:
    """Whether a ranked sample rules a strategy out: it is no higher than the one held on any of the
    sample's scenarios, and its SR is a tenth below the reserve."""
    return bool((other <= held).all()) and other_sr <= reserve - _CLEAR_MARGIN * abs(reserve)
