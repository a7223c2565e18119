"""The cash flows of a policy's month, as loops over the scenarios that `liabilities.py` orders."""

import math

from valuation.compiler import clamp, inlined
from valuation.contract.ledger import step
from valuation.contract.month import lapses
from valuation.contract.records import (
    Policy,
)
from valuation.projection.behaviour import Conditions, dynamic_lapse, surrender_rate
from valuation.projection.ceded import Ceded, Cession
from valuation.projection.funds import Lanes
from valuation.projection.month import (
    ProjectedMonth,
)
from valuation.projection.premiums import falls_due
from valuation.projection.records import (
    Holding,
)
from valuation.reinsurance.treaties import ceded_at_risk


@inlined
def _charge(m: ProjectedMonth, fund: float) -> float:
    return m.charge + m.charge_share * fund


@inlined
def _surrender_rate(m: ProjectedMonth, now: Conditions, s: int, fund: float) -> float:
    """The yearly rate, where no guarantee holds."""
    rates, hardship = m.lapses, now.hardship[m.response, s]
    gap = (now.market[s] - max(now.declared[m.response, s], m.credited.least_rate)) * rates.lagging
    charge = _charge(m, fund)
    forfeited = charge / fund if fund > charge else 1.0
    total = dynamic_lapse(
        rates.base + hardship, rates.dynamic_factor, rates.maximum, gap, forfeited
    )
    return surrender_rate(total, rates.suspension, rates.borrowing * hardship)


@inlined
def _guaranteed_surrender_rate(m: ProjectedMonth, cash_value: float) -> float:
    """The yearly rate. An owner keeps a guarantee, whatever is credited."""
    kept = clamp(m.lapses.base, 0.0, m.lapses.maximum)
    return m.lapses.no_value if cash_value <= m.lapses.minimal_value else kept


@inlined
def collect_premium(m: ProjectedMonth, lanes: Lanes, net: float) -> None:
    now, funds, _, flows = lanes
    for s in range(len(now.market) if net else 0):
        flows.premiums[m.k, s] += funds.in_force[m.n, s] * net


@inlined
def _expense(m: ProjectedMonth, now: Conditions, s: int) -> float:
    return m.fixed_expense + m.inflating_expense * now.price_index[m.response, s]


@inlined
def decrement(m: ProjectedMonth, lanes: Lanes, guaranteed: bool, in_full: bool) -> None:
    """Floor the fund at zero, and pay the expenses, the deaths and the owners who leave.

    Only a month `in_full` may have a loan, and keeps the workings that loans and withdrawals need.
    """
    now, funds, work, flows = lanes
    for s in range(len(now.market)):
        unfloored, loan = funds.balance[m.n, s], funds.loan[m.n, s] if in_full else 0.0
        closing, benefit = max(unfloored, 0.0), work.death_benefit[s]
        value = max(closing - _charge(m, closing) - loan, 0.0)
        ends = m.matures | lapses(unfloored < loan, guaranteed, loan, benefit)
        if guaranteed:
            rate = _guaranteed_surrender_rate(m, value)
        else:
            rate = _surrender_rate(m, now, s, closing)
        lives, share_leaving = funds.in_force[m.n, s], 1.0 if ends else rate * (1 / 12)
        deaths = lives * m.death_rate
        leaving = (lives - deaths) * share_leaving
        flows.expenses[m.k, s] += lives * _expense(m, now, s)
        flows.death_benefits[m.k, s] += deaths * m.retained * benefit
        flows.surrender_benefits[m.k, s] += leaving * m.retained * value
        funds.balance[m.n, s], funds.in_force[m.n, s] = closing, (lives - deaths) - leaving
        if in_full:
            work.cash_value[s], work.leaving[s], work.exposed[s] = value, share_leaving, lives


@inlined
def _yrt_rate(ceded: Ceded, cession: Cession, policy_month: int) -> float:
    """The premium due this month for each dollar ceded. None is refunded."""
    if not (cession.has_flows and falls_due(policy_month, cession.premium_interval)):
        return 0.0
    return float(ceded.rates[cession.rates, policy_month // 12] * cession.premium_interval / 12)


@inlined
def _cede_yrt(
    m: ProjectedMonth, lanes: Lanes, cession: Cession, rate: float, is_first: bool, in_full: bool
) -> None:
    """Only a cession `in_full` pays a premium, or leaves an amount at risk for the next."""
    now, funds, work, flows = lanes
    share, retention = cession.share, cession.retention
    death_rate = m.death_rate if cession.has_flows else 0.0
    for s in range(len(now.market)):
        whole = m.retained * max(work.death_benefit[s] - max(funds.balance[m.n, s], 0.0), 0.0)
        at_risk = whole if is_first else work.at_risk[s]
        ceded = ceded_at_risk(at_risk, share, retention)
        flows.death_benefits[m.k, s] -= funds.in_force[m.n, s] * ceded * death_rate
        if in_full:
            flows.premiums[m.k, s] -= funds.in_force[m.n, s] * ceded * rate
            work.at_risk[s] = at_risk - ceded


@inlined
def cede(m: ProjectedMonth, lanes: Lanes, ceded: Ceded, policy_month: int) -> None:
    is_first, following = True, ceded.first[m.n + 1]
    for number in range(ceded.first[m.n], following):
        cession = ceded.cessions[number]
        if cession.is_yrt:
            rate = _yrt_rate(ceded, cession, policy_month)
            if is_first and rate == 0 and number == following - 1:
                _cede_yrt(m, lanes, cession, rate, True, False)
            else:
                _cede_yrt(m, lanes, cession, rate, is_first, True)
            is_first = False


@inlined
def keep_on_guarantee(m: ProjectedMonth, lanes: Lanes, ceded: Ceded, policy_month: int) -> None:
    """The month of a guaranteed policy whose fund stays empty: a life's flows are found once."""
    now, funds, _, flows = lanes
    at_risk = m.retained * step(m.terms, 0.0, m.premium, 1.0).death_benefit
    premium, benefit = m.retained * m.collected, at_risk
    for number in range(ceded.first[m.n], ceded.first[m.n + 1]):
        cession = ceded.cessions[number]
        if cession.is_yrt:
            amount = ceded_at_risk(at_risk, cession.share, cession.retention)
            at_risk -= amount
            benefit -= amount if cession.has_flows else 0.0
            premium -= amount * _yrt_rate(ceded, cession, policy_month)
    collect_premium(m, lanes, premium)
    leaving = 1.0 if m.matures else _guaranteed_surrender_rate(m, 0.0) * (1 / 12)
    claims, staying = m.death_rate * benefit, (1 - m.death_rate) * (1 - leaving)
    for s in range(len(now.market)):
        lives = funds.in_force[m.n, s]
        flows.expenses[m.k, s] += lives * _expense(m, now, s)
        flows.death_benefits[m.k, s] += lives * claims
        funds.in_force[m.n, s] = lives * staying


@inlined
def withdraw(m: ProjectedMonth, lanes: Lanes) -> None:
    now, funds, work, flows = lanes
    reduces_face = m.withdrawable < math.inf
    for s in range(len(now.market)):
        withdrawn = funds.withdrawn[m.n, s] if reduces_face else 0.0
        taken = min(m.withdrawal * work.cash_value[s], m.withdrawable - withdrawn)
        flows.surrender_benefits[m.k, s] += funds.in_force[m.n, s] * m.retained * taken
        funds.balance[m.n, s] -= taken
        if reduces_face:
            funds.withdrawn[m.n, s] = withdrawn + taken


@inlined
def endow(m: ProjectedMonth, lanes: Lanes, face: float) -> None:
    """A paid-up policy matures for its face amount, as its reserve assumes, whatever its fund."""
    now, funds, work, flows = lanes
    for s in range(len(now.market)):
        lacking = max(face - max(funds.balance[m.n, s], funds.loan[m.n, s]), 0.0)
        survivors = work.exposed[s] * (1 - m.death_rate)
        flows.surrender_benefits[m.k, s] += survivors * m.retained * lacking


@inlined
def advance_loan(m: ProjectedMonth, lanes: Lanes) -> None:
    """VM-20 7.F.3. A loan is repaid out of any benefit; interest that is added to it is no cash."""
    now, funds, work, flows = lanes
    n, k = m.n, m.k
    for s in range(len(now.market)):
        loan, lives, staying = funds.loan[n, s], work.exposed[s], funds.in_force[n, s]
        deaths, interest = lives * m.death_rate, loan * m.loan.interest
        available = max(funds.balance[n, s] - _charge(m, funds.balance[n, s]) - loan, 0.0)
        borrowed = m.lapses.borrowing * now.hardship[m.response, s] * (1 / 12) * available
        after = loan + borrowed + m.loan.capitalized * interest
        receipts = (lives - deaths) * (loan + interest) - staying * after
        flows.surrender_benefits[k, s] += m.retained * (lives - deaths) * work.leaving[s] * loan
        flows.loans_repaid_on_death[k, s] += m.retained * deaths * loan
        flows.other_loan_receipts[k, s] += m.retained * receipts
        flows.loans[k, s] += m.retained * staying * after
        funds.loan[n, s] = after


@inlined
def mature_at_once(policy: Policy, holding: Holding, lanes: Lanes, n: int) -> None:
    """A policy in its very last period has nothing left but its maturity."""
    now, funds, _, flows = lanes
    share = holding.weight * holding.retained
    endowment = policy.face if policy.paid_up and policy.endows else 0.0
    separate = holding.outside_fixed if holding.separate_share > 0 else 0.0
    for s in range(len(now.market)):
        flows.surrender_benefits[0, s] += share * max(funds.balance[n, s], holding.loan, endowment)
        flows.transfers_end[0, s] += share * separate
        flows.other_loan_receipts[0, s] += share * holding.loan
        funds.in_force[n, s] = 0.0
