"""The assets' month: income, reinvestment or borrowing, and the net asset earned rate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.compiler import inlined, kernel, rule
from valuation.projection.bonds import RunOff
from valuation.projection.liabilities import Flows
from valuation.projection.market import Market
from valuation.projection.scenarios import MATURITIES


@dataclass(frozen=True)
class Purchase:
    weight: float
    rating: int
    years: int


@dataclass(frozen=True)
class Investment:
    expense: float
    buy: tuple[Purchase, ...]


class Strategy(NamedTuple):
    """By kind of purchase."""

    weight: Floats
    months: Ints
    on_curve: Floats  # [purchase, maturity]: the weights that interpolate its Treasury rate
    spread: Floats  # [purchase, projection year]
    cost: Floats  # [purchase, projection year]: a month's defaults and expense


class Portfolio(NamedTuple):
    """The bonds bought so far, and cash."""

    cash: Floats  # [scenario]
    held: Floats  # [scenario, purchase]
    income: Floats  # [scenario, purchase]
    repaid: Floats  # [scenario, purchase, month]: principal due at that month's end
    income_lost: Floats  # [scenario, purchase, month]: the income that ends with it


class Returns(NamedTuple):
    """[month, scenario]."""

    earned_rate: Floats
    assets: Floats  # at the month's end


def strategy(investment: Investment, market: Market, years: int) -> Strategy:
    buy = investment.buy
    credits = [market.credit(purchase.rating, purchase.years) for purchase in buy]
    terms = [purchase.years for purchase in buy]
    on_curve = [np.interp(terms, MATURITIES, unit) for unit in np.eye(len(MATURITIES))]
    return Strategy(
        np.array([purchase.weight for purchase in buy]),
        12 * np.array(terms, np.int64),
        np.column_stack(on_curve),
        np.array([credit.spreads(years) for credit in credits]),
        np.array([(credit.default_costs(years) + investment.expense) / 12 for credit in credits]),
    )


def empty_portfolio(buying: Strategy, scenarios: int, years: int) -> Portfolio:
    shape = scenarios, len(buying.weight)
    by_month = *shape, 12 * years
    return Portfolio(
        np.zeros(scenarios),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(by_month),
        np.zeros(by_month),
    )


@inlined
def monthly(semiannual_yield: float) -> float:
    return (1 + semiannual_yield / 2) ** (1 / 6) - 1


@rule
def _purchase_yield(buying: Strategy, kind: int, year: int, curve: Floats) -> float:
    treasury = 0.0
    for maturity in range(len(curve)):
        treasury += buying.on_curve[kind, maturity] * curve[maturity]
    return monthly(treasury + buying.spread[kind, year])


@rule
def _new_money(buying: Strategy, year: int, curve: Floats) -> tuple[float, float]:
    """A month's gross and net yield on new purchases."""
    gross = cost = 0.0
    for kind in range(len(buying.weight)):
        gross += buying.weight[kind] * _purchase_yield(buying, kind, year, curve)
        cost += buying.weight[kind] * buying.cost[kind, year]
    return gross, gross - cost


@rule
def _bonds(
    month: int, s: int, starting: RunOff, buying: Strategy, portfolio: Portfolio
) -> tuple[float, float, float, float]:
    """Opening statement value; and the month's income, costs, and coupons with repayments."""
    value, income = starting.value[month], starting.income[month]
    costs, receipts = starting.costs[month], starting.receipts[month]
    for kind in range(len(buying.weight)):
        value += portfolio.held[s, kind]
        income += portfolio.income[s, kind]
        costs += portfolio.held[s, kind] * buying.cost[kind, month // 12]
        receipts += portfolio.income[s, kind] + portfolio.repaid[s, kind, month]
    return value, income, costs, receipts


@rule
def _repay_and_buy(
    month: int, s: int, buying: Strategy, portfolio: Portfolio, curve: Floats
) -> float:
    """Retire the month's maturities and invest any positive cash. Gives the purchases held."""
    spare = max(portfolio.cash[s], 0.0)
    portfolio.cash[s] -= spare
    held = 0.0
    for kind in range(len(buying.weight)):
        bought = spare * buying.weight[kind]
        income = bought * _purchase_yield(buying, kind, month // 12, curve) if spare > 0 else 0.0
        portfolio.held[s, kind] += bought - portfolio.repaid[s, kind, month]
        portfolio.income[s, kind] += income - portfolio.income_lost[s, kind, month]
        due = month + buying.months[kind]
        if due < portfolio.repaid.shape[2]:
            portfolio.repaid[s, kind, due] = bought
            portfolio.income_lost[s, kind, due] = income
        # Once the last bond is repaid, what the running sums still hold is rounding.
        if portfolio.held[s, kind] < 1e-12 * portfolio.repaid[s, kind, month]:
            portfolio.held[s, kind] = portfolio.income[s, kind] = 0.0
        held += portfolio.held[s, kind]
    return held


@kernel
def portfolio_yields(
    year: int, starting: RunOff, buying: Strategy, portfolio: Portfolio, curves: Floats, out: Floats
) -> None:
    """The yearly net yield on the bonds, as projection year `year` opens."""
    for s in range(len(out)):
        value, income, costs, _ = _bonds(12 * year, s, starting, buying, portfolio)
        net = (income - costs) / value
        if value < 1:
            net = _new_money(buying, year, curves[s, 12 * year])[1]
        out[s] = (1 + net) ** 12 - 1


@kernel
def roll_year(
    year: int,
    starting: RunOff,
    buying: Strategy,
    portfolio: Portfolio,
    curves: Floats,
    flows: Flows,
    returns: Returns,
) -> None:
    """`curves` is [scenario, month, maturity]; a month opens on its own row, closes on the next."""
    for s in range(len(portfolio.cash)):
        for month in range(12 * year, 12 * year + 12):
            value, income, costs, receipts = _bonds(month, s, starting, buying, portfolio)
            start = flows.premiums[month, s] - flows.expenses[month, s]
            middle, end = -flows.death_benefits[month, s], -flows.surrender_benefits[month, s]
            gross, net = _new_money(buying, year, curves[s, month])
            exposed = portfolio.cash[s] + start + middle / 2
            interest = exposed * (monthly(curves[s, month, 0]) if exposed > 0 else gross)
            portfolio.cash[s] += start + middle + end + interest + receipts - costs

            # VM-20 7.H. Where borrowing all but cancels the bonds, the ratio means nothing.
            earned = (income + interest - costs) / (value + exposed)
            returns.earned_rate[month, s] = net if abs(value + exposed) <= value / 10 else earned
            held = _repay_and_buy(month, s, buying, portfolio, curves[s, month + 1])
            returns.assets[month, s] = starting.value[month + 1] + held + portfolio.cash[s]
