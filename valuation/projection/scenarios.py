"""Interest scenarios: Treasury par curves, compounded semiannually, by month."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.compiler import kernel

TENORS = ("3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y")
MATURITIES = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0)

# VM-20 Appendix 1.E numbers the sixteen prescribed scenarios.
VALUATION_SCENARIO = 12


class Scenarios(Protocol):
    """A set that gives its curves a few scenarios at a time, so that memory stays flat."""

    @property
    def ids(self) -> Ints: ...

    def curves(self, which: Ints, months: int) -> Floats:
        """[scenario, month 0 to `months`, maturity], for these positions in `ids`."""
        ...


@dataclass(frozen=True, eq=False)
class GivenScenarios:
    """Curves at some months. Those between are interpolated linearly, and the last one holds."""

    ids: Ints
    first_row: Ints  # of each scenario, and one past the last
    months: Ints
    yields: Floats

    def curves(self, which: Ints, months: int) -> Floats:
        result = np.empty((len(which), months + 1, len(TENORS)))
        _interpolate(which, self.first_row, self.months, self.yields, result)
        return result


@kernel
def _interpolate(which: Ints, first_row: Ints, months: Ints, yields: Floats, out: Floats) -> None:
    for s in range(len(which)):
        row, last = first_row[which[s]], first_row[which[s] + 1] - 1
        for month in range(out.shape[1]):
            if row < last and month == months[row + 1]:
                row += 1
            following = min(row + 1, last)
            share = (month - months[row]) / max(months[following] - months[row], 1)
            for maturity in range(out.shape[2]):
                change = yields[following, maturity] - yields[row, maturity]
                out[s, month, maturity] = yields[row, maturity] + share * change
