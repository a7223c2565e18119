"""The one root finder, for premiums and balances."""

import math
from collections.abc import Callable
from typing import Any

from valuation.compiler import bare_rule


@bare_rule
def least(shortfall: Callable[..., float], arguments: tuple[Any, ...], first_step: float) -> float:
    """The least amount, from 0, at which `shortfall(amount, *arguments)` is gone; NaN if none.

    The shortfall falls, piecewise linearly, as the amount rises. The first trial is `first_step`
    times the shortfall at 0. A secant lands on the root once two trials share its piece. From a
    trial that falls short it is drawn to the last such trial, since the pieces beyond the root are
    often much flatter. Bisection takes over where the secant leaves the bracket, and takes turns
    with it where the shortfall jumps. Where it also rises, the amount found may not be the least.
    """
    previous, previous_gap = 0.0, shortfall(0.0, *arguments)
    if previous_gap <= 0:
        return 0.0
    low, low_gap, high = 0.0, previous_gap, math.inf
    amount, is_guess, negligible = previous_gap * first_step, True, 1e-10 * previous_gap
    for trial in range(200):
        gap = shortfall(amount, *arguments)
        if not math.isfinite(gap):
            break
        if gap > 0:
            previous, previous_gap = low, low_gap
            low, low_gap = amount, gap
        else:
            high = amount
        slope = (gap - previous_gap) / (amount - previous)
        correction = -gap / slope if slope < 0 else math.inf
        # A guess that leaves exactly nothing short may lie on a flat piece, beyond the root.
        is_beyond = is_guess and gap == 0 and shortfall(amount * (1 - 1e-9), *arguments) <= 0
        # Across a jump the secant is steep, and its correction small however far off the root is.
        if abs(correction) <= 1e-13 * amount and abs(gap) <= negligible and not is_beyond:
            return amount
        if high - low <= 1e-13 * amount:
            return high
        previous, previous_gap = amount, gap
        amount += correction
        is_guess = not low < amount < high or (trial > 20 and trial % 2 == 0 and high < math.inf)
        if is_guess:
            amount = (low + high) / 2 if high < math.inf else 2 * low
    return math.nan
