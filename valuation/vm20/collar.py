"""VM-20 7.D.3: starting assets must lie within a collar around the reserve that they produce.

`net_assets` is starting assets less PIMR, and `npr` is net of deferred premiums.
"""

import math
from collections.abc import Callable
from datetime import date

from valuation.law import edition
from valuation.money import HALF_CENT

_TRIALS = 40
_PRECISION = 1e-4


class CollarWillNotClose(Exception):
    """No starting assets were found within the collar."""


def within_collar(net_assets: float, modeled: float, npr: float, on: date) -> bool:
    least, most = edition(on)["collar"]
    lowest = (least if modeled >= 0 else most) * modeled
    return bool(lowest - HALF_CENT <= net_assets <= max(most * modeled, npr, 0.0) + HALF_CENT)


def is_settled(net_assets: float, modeled: float, npr: float, precision: float) -> bool:
    """Whether the starting assets have reached the modeled reserve, or the NPR if that is more."""
    aim = max(modeled, npr, 0.0)
    return abs(net_assets - aim) <= precision * aim + HALF_CENT


def settle(
    modeled: Callable[[float], float], first: float, npr: float, on: date, first_slope: float = -1.0
) -> float:
    """Net assets that are settled, trying `first`. They need never go below 0.

    Setting the assets to the last reserve can oscillate for ever, because they earn more than the
    stochastic reserve's discount rate. So the gap between the two is bracketed and narrowed. Where
    the reserve jumps across the middle, the nearest point within the collar is taken.
    """
    low, high, floor = -math.inf, math.inf, max(npr, 0.0)
    trial, last, inside = max(first, floor), None, []
    for _ in range(_TRIALS):
        reserve = modeled(trial)
        if is_settled(trial, reserve, npr, _PRECISION):
            return trial
        gap = reserve - trial
        if within_collar(trial, reserve, npr, on):
            inside.append((abs(gap), trial))
        low, high = (trial, high) if gap > 0 else (low, trial)
        if high - low <= _PRECISION * trial:
            break
        slope = first_slope
        if last is not None and trial != last[0]:
            slope = (gap - last[1]) / (trial - last[0])
        last = trial, gap
        trial = max(trial - gap / (slope if slope < 0 else -1.0), floor)
        if not low < trial < high:
            trial = (max(low, floor) + high) / 2
    if not inside:
        raise CollarWillNotClose
    return min(inside)[1]
