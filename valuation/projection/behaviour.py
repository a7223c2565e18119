"""What owners do and what the company credits, by policy year and by scenario."""

import numpy as np

from valuation.arrays import YEARS, Floats, Record, Records, layout, records
from valuation.compiler import clamp, inlined
from valuation.contract.product import by_year
from valuation.projection.assumptions import Assumptions

# A policy year's prudent estimates: each has its margin in it.
EXPERIENCE = layout(
    premium_paid=np.float64,
    base_lapse=np.float64,
    dynamic_factor=np.float64,
    maximum_lapse=np.float64,
    no_value_lapse=np.float64,
    minimal_value=np.float64,
    per_policy=np.float64,
    per_premium=np.float64,
    inflation=np.float64,
    spread=np.int64,  # an index of the block's distinct crediting spreads
)


def experience(assumptions: Assumptions, spreads: Floats) -> Records:
    lapse, expenses = assumptions.lapse, assumptions.expenses
    years = records(YEARS, EXPERIENCE)
    years.premium_paid = by_year(assumptions.premium_paid)
    years.base_lapse = by_year(lapse.base) * (1 + by_year(lapse.margin))
    years.dynamic_factor = by_year(lapse.dynamic_factor)
    years.maximum_lapse = by_year(lapse.maximum)
    years.no_value_lapse = by_year(lapse.no_value)
    years.minimal_value = by_year(lapse.minimal_value)
    years.per_policy = by_year(expenses.per_policy) * (1 + by_year(expenses.margin))
    years.per_premium = by_year(expenses.per_premium) * (1 + by_year(expenses.margin))
    years.inflation = expenses.inflation
    years.spread = np.searchsorted(spreads, by_year(assumptions.spread))
    return years


def market_rate(three_month: Floats, five_year: Floats) -> Floats:
    """What competitors credit."""
    return np.maximum(five_year - 0.01, three_month + 0.01)


@inlined
def premium_due(planned: float, interval: int, month_of_year: int, year: Record) -> float:
    """`planned` is a year's premium, paid every `interval` months from the anniversary."""
    return planned * year.premium_paid * interval / 12 if month_of_year % interval == 0 else 0.0


@inlined
def dynamic_lapse(base: float, factor: float, maximum: float, gap: float, charge: float) -> float:
    """A yearly rate. `gap` is market less credited; `charge` the share of the fund forfeited."""
    z = gap - max(0.0, min(charge / 4, gap))
    return clamp(base + 100 * factor * z * abs(z), 0.0, maximum)
