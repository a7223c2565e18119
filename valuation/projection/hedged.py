"""A block's index and separate accounts on a set of scenarios: each year's rates, and the options.

Options are invested assets (VM-20 7.H.2.e), held for the whole block at their cost accumulated.
"""

import numpy as np

from valuation.arrays import Floats, aligned, aligned_zeros
from valuation.law import LAW
from valuation.projection.assumptions import SeparateAccount
from valuation.projection.block import Block
from valuation.projection.economy import Path
from valuation.projection.funds import AccountLanes, Flows
from valuation.projection.renewals import Renewals, buy_terms, credit_above_floor
from valuation.projection.scenarios import TENORS

_LAW = LAW["vm20"]


def opening_options(block: Block, path: Path) -> Floats:
    """The statement value of the options held, by the months until they settle, from 0 to 11."""
    held, months = block.accounts.held, np.arange(12)
    due = block.account_weights * held.notional * held.cost * path.opening_growth
    return np.bincount(held.months_left, due, 12) / path.opening_growth ** (months / 12)


def _fund_growth(fund: SeparateAccount, path: Path) -> Floats:
    """[month, scenario]: the mix, rebalanced monthly, after what is paid away (7.B.1.e)."""
    growth = sum(weight * (1 + path.returns[name].T) for name, weight in fund.mix)
    growth = np.ascontiguousarray(growth) * (1 - fund.expense) ** (1 / 12)
    growth[0] *= 1 - fund.fall
    return growth


def _term_gains(returns: Floats) -> Floats:
    """[month, scenario]: an index's rise over the twelve months that end with each."""
    growth = 1 + returns.T
    level = np.ones(growth.shape)
    for lag in range(12):
        level[11:] *= growth[lag : len(growth) - 11 + lag]
    return level - 1


class ProjectedAccounts:
    """`lanes` is what the kernel reads and writes. Each year is opened, projected and closed."""

    def __init__(self, block: Block, path: Path) -> None:
        accounts, scenarios = block.accounts, len(path.curves)
        held, self._offers = accounts.held, accounts.offers
        self.opening_options = opening_options(block, path)
        self.renewals: list[Renewals] = []
        self._opening_growth = path.opening_growth
        self._funds = [_fund_growth(fund, path) for fund in accounts.funds]
        indexes = {offer.series for offer in self._offers} & set(
            accounts.series(path.payoff == "index")
        )
        self._gains = {
            name: _term_gains(path.returns[name]) for name in indexes if path.payoff == "index"
        }
        # [projection year, scenario]: a year's growth at the one-year Treasury rate.
        self._growth = (1 + path.curves[:, :-1:12, TENORS.index("1y")].T / 2) ** 2
        late = np.arange(block.years) >= _LAW["option_payoff_years"]
        self._multiple = np.where(late & (path.payoff == "prescribed"), _LAW["option_payoff"], 1.0)

        # A term that ends with the period in progress has been credited by the first month.
        ended = (held.months_left == 0) * held.notional * held.cost * path.opening_growth
        opening, offers = held.opening + ended, len(self._offers)
        self.opening_balances = np.bincount(accounts.owners, opening, len(accounts.first) - 1)
        self.lanes = AccountLanes(
            first=accounts.first,
            held=held,
            years=accounts.years,
            balance=aligned(np.broadcast_to(opening[:, None], (len(held), scenarios))),
            opening_growth=path.opening_growth,
            fund_growth=aligned_zeros((len(self._funds), 12, scenarios)),
            budget=aligned_zeros((offers, scenarios)),
            credit=aligned_zeros((offers, 12, scenarios)),
            at_cost=aligned_zeros((offers, 12, scenarios)),
        )

    @property
    def has_options(self) -> bool:
        return bool(self._offers)

    def open_year(self, year: int, earned: Floats) -> None:
        """`earned` is the bonds' net yield as the year opens."""
        for number, growth in enumerate(self._funds):
            self.lanes.fund_growth[number] = growth[12 * year : 12 * year + 12]
        if not self._offers:
            return
        now = self._renew(year, earned)
        self.renewals.append(now)
        self.lanes.budget[:] = now.budget
        # Only the terms that end in the year's last month began in it.
        for months, terms in (slice(0, 11), self.renewals[max(year - 1, 0)]), (slice(11, 12), now):
            self.lanes.credit[:, months] = self.lanes.at_cost[:, months] = terms.at_cost[:, None]
            for n, offer in enumerate(self._offers):
                if offer.series not in self._gains:
                    continue
                gain = self._gains[offer.series][12 * year : 12 * year + 12][months]
                self.lanes.credit[n, months] = credit_above_floor(
                    gain, offer.floor, offer.least.spread, terms.cap[n], terms.participation[n]
                )

    def _renew(self, year: int, earned: Floats) -> Renewals:
        found, markets = [], np.empty((len(earned), 3))
        markets[:, 0] = np.log(self._growth[year])
        for offer in self._offers:
            markets[:, 1:] = offer.dividend_yield, offer.volatility
            affordable = earned - offer.spread
            found.append(buy_terms(offer.floor, offer.guaranteed, offer.least, markets, affordable))
        budget, cap, participation = np.stack(found, axis=1)
        at_cost = budget * self._growth[year] * self._multiple[year]
        return Renewals(np.tile(earned, (len(found), 1)), budget, cap, participation, at_cost)

    def close_year(self, year: int, flows: Flows) -> None:
        """Carry the options through the year, and settle those that fall due.

        The kernel has put in `hedge_gain` what the index credited beyond cost. The options that
        deaths, surrenders and deductions have freed pay at cost, so the DR's payoff is 7.F.4.a's
        percentage of all that was spent.
        """
        if not self._offers:
            return
        months, last = slice(12 * year, 12 * year + 12), max(year - 1, 0)
        value, due = flows.options[months], flows.option_payoffs[months]
        gain = flows.hedge_gain[months]
        # [month of last year and of this, scenario], and [that year, age in months, scenario].
        earlier = flows.options_bought[12 * last : 12 * last + 12] * (year > 0)
        bought = np.concatenate([earlier, flows.options_bought[months]])
        growth = np.stack([self._growth[y] ** (np.arange(13)[:, None] / 12) for y in (last, year)])
        for age in range(11, 0, -1):
            when = np.arange(13 - age, 25 - age)
            value += bought[13 - age : 25 - age] * growth[when // 12, age]
        bought_in = np.arange(1, 13) // 12  # only those of this year's first month end in it
        payoffs = bought[1:13] * growth[bought_in, 12]
        due += payoffs
        gain += payoffs * (self._multiple[[last, year]][bought_in, None] - 1)
        if year == 0:
            for month in range(1, 12):
                grown = self.opening_options * self._opening_growth ** (month / 12)
                value[month - 1] += grown[month + 1 :].sum()
                due[month - 1] += grown[month]
        due += gain
