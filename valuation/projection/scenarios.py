"""Scenarios, by month: Treasury par curves, compounded semiannually, and funds' returns."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.compiler import clamp, inlined
from valuation.law import LAW
from valuation.projection.series import Returns, require_series

TENORS = ("3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y")
MATURITIES = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0)

BASELINE_SCENARIO: int = LAW["vm20"]["baseline_scenario"]
VALUATION_SCENARIO: int = LAW["vm20"]["valuation_scenario"]

# Random numbers are drawn for this many scenarios at a time, each lot from its own stream.
_LOT = 64


class Scenarios(Protocol):
    """A set that gives its paths a few scenarios at a time, so that memory stays flat."""

    @property
    def ids(self) -> Ints: ...

    def curves(self, which: Ints, months: int) -> Floats:
        """[scenario, month 0 to `months`, maturity], for these positions in `ids`."""
        ...

    @property
    def series(self) -> tuple[str, ...]:
        """The funds and indexes that it has. A set is read with only those that the book needs."""
        ...

    def returns(self, names: Collection[str], which: Ints, months: int) -> Returns:
        """Those of months 1 to `months`, path for path with `curves`. Raises CannotValue."""
        ...


@dataclass(frozen=True, eq=False)
class GivenScenarios:
    """Curves at some months. Those between are interpolated linearly, and the last one holds.

    Returns are given for every month. After the last, each series earns the held 3-month yield.
    """

    ids: Ints
    months: Ints
    read: Callable[[Ints], Floats]  # [scenario, given month, maturity] at these positions
    series: tuple[str, ...] = ()
    read_returns: Callable[[Ints], Floats] | None = None  # [scenario, month from 1, series]

    def curves(self, which: Ints, months: int) -> Floats:
        place = np.interp(np.arange(months + 1), self.months, np.arange(len(self.months)))
        before = place.astype(np.int64)
        after = np.minimum(before + 1, len(self.months) - 1)
        given = self.read(which)
        start = given.take(before, axis=1)
        return start + (place - before)[:, None] * (given.take(after, axis=1) - start)

    def returns(self, names: Collection[str], which: Ints, months: int) -> Returns:
        require_series(names, self.series)
        if not names or self.read_returns is None:
            return {}
        given = self.read_returns(which)[:, :months]
        later = np.empty((len(which), months - given.shape[1]))
        if later.size:
            later[:] = np.expm1(np.log1p(self.read(which)[:, -1, :1] / 2) / 6)
        return {name: np.hstack([given[:, :, self.series.index(name)], later]) for name in names}


def normal_draws(seed: tuple[int, ...], which: Ints, steps: int, width: int) -> Floats:
    """[scenario, step, width]. A scenario's are the same whatever the count, horizon or workers."""
    return _draws(seed, tuple(which.tolist()), steps, width).copy()


@lru_cache(maxsize=6)  # a sample's halves, for interest, funds and the economy: they need most lots
def _draws(seed: tuple[int, ...], which: tuple[int, ...], steps: int, width: int) -> Floats:
    draws = np.empty((len(which), steps, width))
    lots, places = np.divmod(which, _LOT)
    for lot in np.unique(lots):
        # NumPy keeps RandomState's streams frozen from one version to the next.
        stream = np.random.RandomState([*seed, lot]).standard_normal((steps, _LOT, width))
        draws[lots == lot] = stream[:, places[lots == lot]].transpose(1, 0, 2)
    return draws


def semiannual(rates: Floats, compounding: str) -> Floats:
    if compounding == "semiannual":
        return rates
    return 2 * np.expm1((np.log1p(rates) if compounding == "annual" else rates) / 2)


def par_yields(spot: Floats) -> Floats:
    """From semiannual spot rates, [row, maturity], interpolated linearly between maturities."""
    half_years = np.arange(1, 61)
    weights = np.array([np.interp(half_years / 2, MATURITIES, u) for u in np.eye(len(MATURITIES))])
    prices = (1 + spot @ weights / 2) ** -half_years
    par = 2 * (1 - prices) / np.cumsum(prices, axis=1)
    # A bill has no coupon before it matures, so its par and spot rates are one.
    return np.column_stack([spot[:, 0], *(par[:, int(2 * years) - 1] for years in MATURITIES[1:])])


@inlined
def treasury_rate(curve: Floats, years: float) -> float:
    """Interpolated linearly, and level beyond the curve's ends."""
    upper = 1
    while upper < len(MATURITIES) - 1 and MATURITIES[upper] < years:
        upper += 1
    share = (years - MATURITIES[upper - 1]) / (MATURITIES[upper] - MATURITIES[upper - 1])
    return curve[upper - 1] + clamp(share, 0.0, 1.0) * (curve[upper] - curve[upper - 1])


@inlined
def monthly(semiannual_yield: float) -> float:
    """A sixth root, by Halley's method on the square root, since `pow` stops a loop vectorising.
    Two turns are exact to rounding, for any yield from -80% to 200%."""
    cube = math.sqrt(1 + semiannual_yield / 2)
    root = (2 + cube) * (1 / 3)
    for _ in range(2):
        root += root * (cube - root**3) / (cube + 2 * root**3)
    return root - 1
