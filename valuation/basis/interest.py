"""Statutory valuation interest."""

import math

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.compiler import rule
from valuation.law import Elections, legal_table


def maximum_interest(issue_year: Ints, guarantee_duration: Ints, elections: Elections) -> Floats:
    """Standard Valuation Law 4b: the calendar-year rate. NaN for a year that is not on file."""
    rates = legal_table("valuation_rates").set_index("issue_year")
    rates = rates[["le_10", "gt_10_le_20", "gt_20"]].copy()
    for year, by_duration in elections.maximum_interest.items():
        rates.loc[year] = by_duration
    band = np.searchsorted([10, 20], guarantee_duration)
    return rates.reindex(issue_year).to_numpy()[np.arange(len(band)), band]


@rule
def nearest_quarter_percent(rate: float) -> float:
    """Halves round up, even where binary arithmetic has left them a hair short."""
    return math.floor(rate * 400 + 0.5 + 1e-9) / 400
