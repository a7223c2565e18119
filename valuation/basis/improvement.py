"""Mortality improvement, by sex, attained age and calendar year."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from valuation.arrays import Floats

SEXES = ("M", "F")


def calendar_time(day: date) -> float:
    """To the end of its month: mid-2015 is 2015.5."""
    return day.year + day.month / 12


@dataclass(frozen=True, eq=False)
class Improvement:
    rates: Floats  # [sex, attained age, calendar year]; the last age and year repeat
    first_year: int = 0

    @classmethod
    def level(cls, rate: float) -> "Improvement":
        return cls(np.full((len(SEXES), 1, 1), rate))

    def factor(self, sex: ArrayLike, age: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
        """What is left of a rate of death, from one calendar time to another."""
        rows = np.asarray(sex) == SEXES[1], np.minimum(age, self.rates.shape[1] - 1)
        cell = rows[0].astype(np.int64), rows[1]
        logs = np.log1p(-self.rates)
        before = np.cumsum(logs, axis=2) - logs

        def accumulated(time: ArrayLike) -> Floats:
            years = np.asarray(time, np.float64) - self.first_year
            year = np.clip(years.astype(np.int64), 0, logs.shape[2] - 1)
            return before[*cell, year] + (years - year) * logs[*cell, year]

        return np.exp(accumulated(end) - accumulated(start))
