"""The starting portfolio: each bond's contractual run-off, its market value, and its call."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.compiler import bare_kernel, rule
from valuation.contract.timing import months_between
from valuation.law import edition
from valuation.projection.market import Market, grading
from valuation.projection.scenarios import monthly, treasury_rate
from valuation.records import Field, Record, Records, zeros

REPAYMENTS = ("bullet", "equal_principal", "level_payment")


class BondTerms(Record):
    """One of the starting bonds."""

    months: Field[int]  # to maturity
    monthly_yield: Field[float]
    call_from: Field[int]  # the first month at whose end it may be called; `months` if never
    call_price: Field[float]  # per 1 of par


class TermsByBond(BondTerms, Records[BondTerms]): ...


class Bonds(NamedTuple):
    """The starting bonds, per dollar of statement value: [bond, month] or [bond, year]."""

    terms: TermsByBond
    value: Floats  # at the month's opening, and one more for the last close
    principal: Floats  # repaid at the month's end
    receipts: Floats  # coupons and principal
    cost: Floats  # a month's defaults and expense, per 1 of value
    spread: Floats  # at which it trades
    available: float  # the statement value of all of them


class RunOff(NamedTuple):
    """The starting bonds together, [scenario, month]. Calls and sales cut it short."""

    value: Floats
    income: Floats
    costs: Floats
    receipts: Floats
    gains: Floats  # on calls
    called: Ints  # [scenario, bond]: the month at whose end it is repaid in full
    unsold: Floats  # [scenario]: the dollars of opening value that have not been sold


def months_to_maturity(bonds: pd.DataFrame, on: date) -> Ints:
    return months_between(on, bonds["maturity_date"].to_numpy())


def outstanding(bonds: pd.DataFrame, months: Ints, horizon: int) -> Floats:
    """[bond, month 0 to `horizon`]: par at each month's end. Payments are every six months."""
    left = np.maximum(-((np.arange(horizon + 1) - months[:, None]) // 6), 0)
    kind, rate = bonds[["repayment"]].to_numpy(), bonds[["coupon"]].to_numpy() / 2
    annuity = -np.expm1(-left * np.log1p(rate))
    share = np.where(kind == "bullet", left > 0, left)
    share = np.where((kind == "level_payment") & (rate > 0), annuity, share)
    return bonds[["par"]].to_numpy() * share / share[:, :1]


def weighted_average_lives(bonds: pd.DataFrame, on: date) -> Ints:
    """9.F.2.c. To the nearest year, halves rounding up, and at least 1."""
    months = months_to_maturity(bonds, on)
    par = outstanding(bonds, months, int(months.max()))
    return np.maximum((par.sum(axis=1) / par[:, 0] / 12 + 0.5 + 1e-9).astype(np.int64), 1)


def net_spread_adjustment(bonds: pd.DataFrame, on: date, market: Market, expense: float) -> float:
    """9.F.1.c: the excess of the portfolio's net spread over that of a Baa2 bond."""
    law, value = edition(on)["credit"], bonds["statement_value"].to_numpy()
    wal = weighted_average_lives(bonds, on)
    credits = [market.credit(*cell, on) for cell in zip(bonds["rating"], wal, strict=True)]
    net = bonds["spread_bp"].to_numpy() / 1e4 - [c.first_year_default for c in credits] - expense
    mean_wal = int(np.average(wal, weights=value) + 0.5 + 1e-9)
    threshold = market.credit(law["threshold_rating"], mean_wal, on)
    allowed = threshold.current_spread - threshold.first_year_default - law["threshold_expense"]
    weights = value * np.minimum(wal, law["longest_weight"])
    return max(float(np.average(net, weights=weights)) - allowed, 0.0)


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


def unit_portfolio(bonds: pd.DataFrame, on: date, market: Market, expense: float) -> Bonds:
    bonds = bonds.sort_values("asset_id")
    terms = zeros(TermsByBond, len(bonds))
    terms.months = months = months_to_maturity(bonds, on)
    horizon, total = int(months.max()), bonds["statement_value"].sum()
    par = outstanding(bonds, months, horizon) / total
    paying = (months[:, None] - np.arange(1, horizon + 1)) % 6 == 0
    principal = -np.diff(par)
    receipts = principal + paying * par[:, :-1] * bonds[["coupon"]].to_numpy() / 2
    terms.monthly_yield = monthly_yields(receipts, bonds["statement_value"].to_numpy() / total)
    value = np.zeros((len(bonds), horizon + 1))
    for month in reversed(range(horizon)):
        value[:, month] = (value[:, month + 1] + receipts[:, month]) / (1 + terms.monthly_yield)

    call_dates = bonds["call_date"].fillna(bonds["maturity_date"]).to_numpy()
    terms.call_from = np.where(
        bonds["call_date"].isna(), months, months_between(on, call_dates) - 1
    )
    terms.call_price = bonds["call_price"]
    wal, years = weighted_average_lives(bonds, on), horizon // 12 + 1
    adjustment = net_spread_adjustment(bonds, on, market, expense)
    credits = [market.credit(*cell, on) for cell in zip(bonds["rating"], wal, strict=True)]
    defaults = np.array([credit.default_costs(years, adjustment) for credit in credits])
    # 7.E.2: a bond's own spread grades to the table's as the spreads on purchases do.
    long_term = np.array([[credit.long_term_spread] for credit in credits])
    spread = long_term + grading(years, on) * (bonds[["spread_bp"]].to_numpy() / 1e4 - long_term)
    principal, receipts = np.ascontiguousarray(principal), np.ascontiguousarray(receipts)
    return Bonds(
        terms=terms,
        value=value,
        principal=principal,
        receipts=receipts,
        cost=(defaults + expense) / 12,
        spread=spread,
        available=float(total),
    )


@rule
def price_and_par(bonds: Bonds, b: int, month: int, curve: Floats) -> tuple[float, float]:
    """A bond's price and par at `month`'s end: at the Treasury rate plus its spread, uncalled."""
    last = bonds.terms[b].months - 1
    par = life = price = 0.0
    for due in range(last, month, -6):
        par += bonds.principal[b, due]
        life += bonds.principal[b, due] * (due - month) / 12
    if par <= 0:
        return 0.0, 0.0
    force = math.log1p(monthly(treasury_rate(curve, life / par) + bonds.spread[b, month // 12]))
    half_year, first = math.exp(-6 * force), last
    for due in range(last, month, -6):
        price, first = price * half_year + bonds.receipts[b, due], due
    return price * math.exp(-force * (first - month)), par


@rule
def market_value(bonds: Bonds, run_off: RunOff, s: int, month: int, curve: Floats) -> float:
    """The unsold starting bonds' value. A callable one is worth at most its call price."""
    total = 0.0
    for b in range(len(bonds.terms)):
        if month < run_off.called[s, b]:
            price, par = price_and_par(bonds, b, month, curve)
            callable_now = month >= bonds.terms[b].call_from
            total += min(price, par * bonds.terms[b].call_price) if callable_now else price
    return run_off.unsold[s] * total


@rule
def _add(bonds: Bonds, b: int, start: int, dollars: float, out: RunOff, s: int) -> None:
    bond, horizon = bonds.terms[b], out.income.shape[1]
    for month in range(start, min(bond.months, horizon + 1)):
        value = dollars * bonds.value[b, month]
        out.value[s, month] += value
        if month < horizon:
            out.income[s, month] += value * bond.monthly_yield
            out.costs[s, month] += value * bonds.cost[b, month // 12]
            out.receipts[s, month] += dollars * bonds.receipts[b, month]


@bare_kernel
def _run_off(bonds: Bonds, curves: Floats, call_cost: float, out: RunOff) -> None:
    """An issuer calls on a coupon date, once the saving passes its cost of refinancing."""
    horizon = out.income.shape[1]
    for b in range(len(bonds.terms)):
        _add(bonds, b, 0, out.unsold[0], out, 0)
    for s in range(len(curves) - 1, -1, -1):
        for month in range(horizon):
            out.value[s, month], out.income[s, month] = out.value[0, month], out.income[0, month]
            out.costs[s, month], out.receipts[s, month] = (
                out.costs[0, month],
                out.receipts[0, month],
            )
        out.value[s, horizon] = out.value[0, horizon]
        for b in range(len(bonds.terms)):
            bond = bonds.terms[b]
            out.called[s, b] = bond.months - 1
            for month in range((bond.months - 1) % 6, min(bond.months - 1, horizon), 6):
                if month < bond.call_from:
                    continue
                price, par = price_and_par(bonds, b, month, curves[s, month + 1])
                if price > par * (bond.call_price + call_cost):
                    proceeds, book = par * bond.call_price, bonds.value[b, month + 1]
                    out.called[s, b] = month
                    out.receipts[s, month] += out.unsold[s] * proceeds
                    out.gains[s, month] += out.unsold[s] * (proceeds - book)
                    _add(bonds, b, month + 1, -out.unsold[s], out, s)
                    break


def run_off(bonds: Bonds, dollars: float, curves: Floats, call_cost: float) -> RunOff:
    scenarios, months = len(curves), curves.shape[1] - 1
    income, costs, receipts, gains = (np.zeros((scenarios, months)) for _ in range(4))
    called, unsold = np.zeros((scenarios, len(bonds.terms)), np.int64), np.full(scenarios, dollars)
    result = RunOff(
        value=np.zeros((scenarios, months + 1)),
        income=income,
        costs=costs,
        receipts=receipts,
        gains=gains,
        called=called,
        unsold=unsold,
    )
    _run_off(bonds, curves, call_cost, result)
    return result
