"""The starting portfolio's run-off, which is the same in every scenario."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.contract.timing import months_between
from valuation.projection.market import THRESHOLD_EXPENSE, THRESHOLD_RATING, Market


class RunOff(NamedTuple):
    """By month, for each dollar of opening statement value."""

    value: Floats  # at the month's opening, and one more for the last close
    income: Floats
    costs: Floats  # defaults and investment expense
    receipts: Floats  # coupons and repayments

    def scaled(self, dollars: float) -> "RunOff":
        return RunOff(*(dollars * amounts for amounts in self))


def months_to_maturity(bonds: pd.DataFrame, on: date) -> Ints:
    return months_between(on, bonds["maturity_date"].to_numpy())


def weighted_average_life(months: Ints) -> Ints:
    """To the nearest year, halves rounding up, and at least 1."""
    return np.maximum((months + 6) // 12, 1)


def net_spread_adjustment(bonds: pd.DataFrame, wal: Ints, market: Market, expense: float) -> float:
    """9.F.1.c: the excess of the portfolio's net spread over that of a Baa2 bond."""
    value = bonds["statement_value"].to_numpy()
    credits = [market.credit(*cell) for cell in zip(bonds["rating"], wal, strict=True)]
    net = bonds["spread_bp"].to_numpy() / 1e4 - [c.first_year_default for c in credits] - expense
    mean_wal = int(np.average(wal, weights=value) + 0.5 + 1e-9)
    threshold = market.credit(THRESHOLD_RATING, mean_wal)
    threshold_net = threshold.current_spread - threshold.first_year_default - THRESHOLD_EXPENSE
    return max(float(np.average(net, weights=value * np.minimum(wal, 3))) - threshold_net, 0.0)


def _receipts(bonds: pd.DataFrame, months: Ints, horizon: int) -> Floats:
    """[bond, month]: half the coupon every six months back from maturity, and par."""
    to_go = months[:, None] - np.arange(1, horizon + 1)
    par, coupon = bonds[["par"]].to_numpy(), bonds[["coupon"]].to_numpy()
    return par * (coupon / 2 * ((to_go >= 0) & (to_go % 6 == 0)) + (to_go == 0))


def monthly_yields(receipts: Floats, prices: Floats) -> Floats:
    """Newton's method on the log of the price, which is convex in the force of interest."""
    months = np.arange(1, receipts.shape[1] + 1)
    force = np.zeros(len(prices))
    for _ in range(100):
        values = receipts * np.exp(-force[:, None] * months)
        total = values.sum(axis=1)
        change = np.log(total / prices) * total / (values * months).sum(axis=1)
        force += change
        if np.abs(change).max() < 1e-14:
            break
    return np.expm1(force)


def run_off(bonds: pd.DataFrame, on: date, market: Market, expense: float, years: int) -> RunOff:
    bonds = bonds.sort_values("asset_id")
    months = months_to_maturity(bonds, on)
    horizon = max(12 * years, int(months.max()))
    receipts = _receipts(bonds, months, horizon)
    yields = monthly_yields(receipts[:, : months.max()], bonds["statement_value"].to_numpy())
    value = np.zeros((len(bonds), horizon + 1))
    for month in reversed(range(horizon)):
        value[:, month] = (value[:, month + 1] + receipts[:, month]) / (1 + yields)

    wal = weighted_average_life(months)
    adjustment = net_spread_adjustment(bonds, wal, market, expense)
    cells = zip(bonds["rating"], wal, strict=True)
    defaults = np.array([market.credit(*cell).default_costs(years, adjustment) for cell in cells])
    opening = value[:, : 12 * years]
    totals = RunOff(
        value[:, : 12 * years + 1].sum(axis=0),
        (yields[:, None] * opening).sum(axis=0),
        ((np.repeat(defaults, 12, axis=1) + expense) / 12 * opening).sum(axis=0),
        receipts[:, : 12 * years].sum(axis=0),
    )
    return totals.scaled(1 / totals.value[0])
