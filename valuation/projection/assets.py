"""The assets' month: income; reinvestment, borrowing or sales; and the net asset earned rate."""

import math
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.compiler import inlined, kernel, rule
from valuation.projection.bonds import Bonds, RunOff, market_value
from valuation.projection.funds import Flows
from valuation.projection.investment import Strategy
from valuation.projection.scenarios import monthly, treasury_rate


class Portfolio(NamedTuple):
    """The bonds bought so far, and cash."""

    cash: Floats  # [scenario]
    par: Floats  # [scenario, purchase]
    income: Floats  # [scenario, purchase]
    # [scenario, purchase, month], in a ring as long as the longest term: what is repaid at that
    # month's end, and the income that ends with it.
    repaid: Floats
    income_lost: Floats
    # [scenario], with the starting bonds, over the months so far: gains on sales and calls,
    # defaults and expenses, and each month's opening statement value.
    gains: Floats
    costs: Floats
    held: Floats


class Returns(NamedTuple):
    """[month, scenario]."""

    earned_rate: Floats
    assets: Floats  # at the month's end, with policy loans, options and any separate account


class Assets(NamedTuple):
    """A segment's assets, in each scenario."""

    bonds: Bonds
    starting: RunOff  # of those bonds
    buying: Strategy
    portfolio: Portfolio
    has_accounts: bool  # some policy has an index or a separate account
    opening_options: float


def opening_portfolio(buying: Strategy, scenarios: int, cash: float) -> Portfolio:
    shape = scenarios, len(buying.weight)
    ring = *shape, int(buying.months.max())
    sizes = shape, shape, ring, ring, scenarios, scenarios, scenarios
    return Portfolio(np.full(scenarios, cash), *(np.zeros(size) for size in sizes))


@inlined
def _yield(buying: Strategy, kind: int, months: int, year: int, curve: Floats) -> float:
    if not math.isnan(buying.fixed_yield):
        return buying.fixed_yield
    return monthly(treasury_rate(curve, months / 12) + buying.spread[kind, year])


@inlined
def _set_yields(buying: Strategy, year: int, curves: Floats, yields: Floats) -> None:
    """[month, purchase]: a month's yield on each of these curves, and in a last column, cash's."""
    for kind in range(len(buying.weight)):
        years, spread = buying.months[kind] / 12, buying.spread[kind, year]
        for month in range(len(curves)):
            yields[month, kind] = treasury_rate(curves[month], years) + spread
    for month in range(len(curves)):
        yields[month, -1] = curves[month, 0]
    in_a_row = yields.ravel()  # so that the roots are taken by vector instructions
    for place in range(len(curves) * yields.shape[1]):
        rate = monthly(in_a_row[place])
        in_a_row[place] = rate if math.isnan(buying.fixed_yield) else buying.fixed_yield


@inlined
def _new_money(buying: Strategy, year: int, yields: Floats) -> tuple[float, float]:
    """A month's gross and net yield on new purchases."""
    gross = cost = 0.0
    for kind in range(len(buying.weight)):
        gross += buying.weight[kind] * yields[kind]
        cost += buying.weight[kind] * buying.cost[kind, year]
    return gross, gross - cost


@inlined
def _bonds(
    month: int, s: int, starting: RunOff, buying: Strategy, portfolio: Portfolio
) -> tuple[float, float, float, float]:
    """Opening statement value; and the month's income, costs, and coupons with repayments."""
    value, income = starting.value[s, month], starting.income[s, month]
    costs, receipts = starting.costs[s, month], starting.receipts[s, month]
    for kind in range(len(buying.weight)):
        value += portfolio.par[s, kind]
        income += portfolio.income[s, kind]
        costs += portfolio.par[s, kind] * buying.cost[kind, month // 12]
        receipts += (
            portfolio.income[s, kind] + portfolio.repaid[s, kind, month % buying.months[kind]]
        )
    return value, income, costs, receipts


@inlined
def _repay_and_buy(
    month: int, s: int, buying: Strategy, portfolio: Portfolio, yields: Floats
) -> float:
    """Retire the month's maturities and invest any positive cash. Gives the par of purchases."""
    spare = max(portfolio.cash[s], 0.0)
    portfolio.cash[s] -= spare
    book_value = 0.0
    for kind in range(len(buying.weight)):
        bought, slot = spare * buying.weight[kind], month % buying.months[kind]
        income = bought * yields[kind]
        repaid = portfolio.repaid[s, kind, slot]
        portfolio.par[s, kind] += bought - repaid
        portfolio.income[s, kind] += income - portfolio.income_lost[s, kind, slot]
        portfolio.repaid[s, kind, slot], portfolio.income_lost[s, kind, slot] = bought, income
        # Once the last bond is repaid, what the running sums still hold is rounding.
        if portfolio.par[s, kind] < 1e-12 * repaid:
            portfolio.par[s, kind] = portfolio.income[s, kind] = 0.0
        book_value += portfolio.par[s, kind]
    return book_value


@inlined
def par_bond_price(par: float, income: float, rate: float, months: int) -> float:
    discount = (1 + rate) ** float(-months)
    return par * discount + income * ((1 - discount) / rate if abs(rate) > 1e-9 else months)


@rule
def _worth(month: int, s: int, assets: Assets, curve: Floats) -> float:
    """Every bond's market value at `month`'s end."""
    bonds, starting, buying, portfolio, _, _ = assets
    worth = market_value(bonds, starting, s, month, curve)
    for kind in range(len(buying.weight)):
        term = buying.months[kind]
        slot = month % term
        for left in range(1, term + 1):
            slot = slot + 1 if slot + 1 < term else 0
            par = portfolio.repaid[s, kind, slot]
            if par > 0:
                rate = _yield(buying, kind, left, month // 12, curve)
                worth += par_bond_price(par, portfolio.income_lost[s, kind, slot], rate, left)
    return worth


@kernel
def market_values(month: int, assets: Assets, curves: Floats, worth: Floats) -> None:
    for s in range(len(worth)):
        worth[s] = _worth(month, s, assets, curves[s, month + 1])


@rule
def _sell(month: int, s: int, assets: Assets, curve: Floats) -> float:
    """VM-20 7.E.2: repay the borrowing from a slice of every bond. Gives the share kept."""
    portfolio, worth = assets.portfolio, _worth(month, s, assets, curve)
    if worth <= 0:
        return 1.0
    proceeds = min(-portfolio.cash[s], worth)
    kept = 1 - proceeds / worth
    portfolio.cash[s] += proceeds
    keep_share(month + 1, s, assets, kept)
    return kept


@rule
def keep_share(month: int, s: int, assets: Assets, kept: float) -> None:
    """From `month` on, hold only this share of every bond."""
    bonds, starting, buying, portfolio, _, _ = assets
    starting.unsold[s] *= kept
    for series in (
        starting.value,
        starting.income,
        starting.costs,
        starting.receipts,
        starting.gains,
    ):
        for later in range(month, min(series.shape[1], bonds.value.shape[1])):
            series[s, later] *= kept
    for kind in range(len(buying.weight)):
        portfolio.par[s, kind] *= kept
        portfolio.income[s, kind] *= kept
        for slot in range(buying.months[kind]):
            portfolio.repaid[s, kind, slot] *= kept
            portfolio.income_lost[s, kind, slot] *= kept


@inlined
def _net_yield(k: int, s: int, assets: Assets, curves: Floats) -> float:
    """The bonds' yearly yield as month `k` opens, or with none, that on purchases."""
    value, income, costs, _ = _bonds(k, s, assets.starting, assets.buying, assets.portfolio)
    net = (income - costs) / value
    if value < 1:
        yields = np.empty((1, len(assets.buying.weight) + 1))
        _set_yields(assets.buying, k // 12, curves[s, k : k + 1], yields)
        net = _new_money(assets.buying, k // 12, yields[0])[1]
    return (1 + net) ** 12 - 1


@kernel
def opening_yields(month: int, assets: Assets, curves: Floats, earned: Floats) -> None:
    for s in range(len(earned)):
        earned[s] = _net_yield(month, s, assets, curves)


@kernel
def roll_months(
    months: tuple[int, int],
    assets: Assets,
    curves: Floats,
    flows: Flows,
    returns: Returns,
    earned: Floats,
) -> None:
    """Roll a range of one projection year's months, and set `earned` to the bonds' net yield as the
    next month opens.

    `curves` is [scenario, month, maturity]: a month opens on its own row, and closes on the next.
    """
    starting, buying, portfolio = assets.starting, assets.buying, assets.portfolio
    first, following = months
    year, yields = first // 12, np.empty((following + 1 - first, len(buying.weight) + 1))
    for s in range(len(portfolio.cash)):
        _set_yields(buying, year, curves[s, first : following + 1], yields)
        for k in range(first, following):
            value, income, costs, receipts = _bonds(k, s, starting, buying, portfolio)
            portfolio.held[s] += value
            portfolio.costs[s] += costs
            start = flows.premiums[k, s] - flows.expenses[k, s]
            middle = flows.loans_repaid_on_death[k, s] - flows.death_benefits[k, s]
            end = flows.other_loan_receipts[k, s] - flows.surrender_benefits[k, s]
            elsewhere = 0.0
            if assets.has_accounts:
                # Options are invested assets (7.H.2.e), and the separate account is not (7.H.2.a).
                bought, settled = flows.options_bought[k, s], flows.option_payoffs[k, s]
                options = bought + (flows.options[k - 1, s] if k else assets.opening_options)
                start += flows.transfers_start[k, s] - flows.hedge_costs[k, s] - bought
                end += flows.transfers_end[k, s] + settled
                value += options
                income += flows.options[k, s] + (settled - flows.hedge_gain[k, s]) - options
                elsewhere = flows.options[k, s] + flows.separate_account[k, s]
            exposed = portfolio.cash[s] + start + middle / 2
            borrowing_rate, net_new_money = _new_money(buying, year, yields[k - first])
            interest = exposed * (yields[k - first, -1] if exposed > 0 else borrowing_rate)
            portfolio.cash[s] += start + middle + end + interest + receipts - costs

            book_value = (
                _repay_and_buy(k, s, buying, portfolio, yields[k + 1 - first])
                + starting.value[s, k + 1]
            )
            gains, cash = starting.gains[s, k], portfolio.cash[s]
            if buying.sells and k % 12 == 11 and cash < 0:
                kept = _sell(k, s, assets, curves[s, k + 1])
                gains += portfolio.cash[s] - cash - (1 - kept) * book_value
                book_value *= kept
            portfolio.gains[s] += gains
            returns.assets[k, s] = book_value + portfolio.cash[s] + flows.loans[k, s] + elsewhere

            # VM-20 7.H. Where borrowing all but cancels the bonds, the ratio means nothing.
            invested = value + exposed
            if abs(invested) <= value / 10 or abs(gains) > abs(invested) / 2:
                returns.earned_rate[k, s] = net_new_money
            else:
                returns.earned_rate[k, s] = (income + interest + gains - costs) / invested

        if following < len(returns.assets):
            earned[s] = _net_yield(following, s, assets, curves)
