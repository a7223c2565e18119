"""One policy's month, as far as it is the same in every scenario."""

import math
from typing import NamedTuple

from valuation.compiler import clamp, inlined
from valuation.contract.ledger import Terms, terms_for
from valuation.contract.month import NO_RIDERS, RiderCharges, with_riders
from valuation.contract.surrender import charge_terms
from valuation.projection.behaviour import Conditions
from valuation.projection.block import PolicyArrays
from valuation.projection.ceded import Ceded
from valuation.projection.funds import Funds
from valuation.projection.premiums import (
    is_excused,
    month_premium,
    owners_premium,
    riders_premium,
    takes_step,
    uncollected_premium,
)
from valuation.projection.records import Holding


class CreditedRate(NamedTuple):
    """Where the month's declared rate is found, and its bounds."""

    annual: int  # 1 where a step is a year
    least_rate: float
    least_growth: float
    most_growth: float


class Lapses(NamedTuple):
    """Yearly rates, for those who are not on a waiver claim."""

    base: float
    dynamic_factor: float
    maximum: float
    no_value: float  # under a guarantee, with a cash value of at most `minimal_value`
    minimal_value: float
    suspension: float
    borrowing: float  # 1 where hardship brings a loan, 0 where it brings a surrender
    lagging: float  # the share of the fund whose rate can lag the market: all but a separate one


class LoanRates(NamedTuple):
    interest: float
    loaned_growth: float
    capitalized: float


class ProjectedMonth(NamedTuple):
    """All that one policy's month has in common across scenarios."""

    n: int  # the policy's row
    k: int  # the projection month, from 0
    response: int
    terms: Terms
    premium: float  # that enters the fund
    collected: float
    riders: RiderCharges
    waived: float  # the share of owners whose deductions are still waived
    credited: CreditedRate
    loan: LoanRates
    charge: float  # on surrender
    charge_share: float  # of the fund
    death_rate: float
    lapses: Lapses
    withdrawal: float
    withdrawable: float  # infinite where the face amount is not reduced
    matures: bool
    fixed_expense: float
    inflating_expense: float
    retained: float


@inlined
def since_issue(holding: Holding, month: int) -> int:
    """The policy month. The floor tells the compiler its sign, which shortens every use of it."""
    return max(holding.months_begun + month, 0)


@inlined
def fixed_growth(m: ProjectedMonth, now: Conditions, s: int) -> float:
    rate = m.credited
    return clamp(now.growth[rate.annual, m.response, s], rate.least_growth, rate.most_growth)


@inlined
def fixed_discount(m: ProjectedMonth, now: Conditions, s: int) -> float:
    rate = m.credited
    discount = min(now.discount[rate.annual, m.response, s], 1 / rate.least_growth)
    return max(discount, 1 / rate.most_growth)


@inlined
def _between_steps(terms: Terms) -> Terms:
    """An annual plan's other eleven months: cover goes on, and the fund stands still."""
    return Terms(
        premium_load=terms.premium_load,
        fees=0.0,
        coi_rate=0.0,
        coi_discount=terms.coi_discount,
        growth=1.0,
        corridor=terms.corridor,
        specified_amount=terms.specified_amount,
        adds_fund=terms.adds_fund,
        risk_balance=terms.risk_balance,
    )


@inlined
def _allowances(ceded: Ceded, n: int, t: int, premium: float, policies: float) -> float:
    """What the coinsurers pay towards a month's expenses."""
    total = 0.0
    for number in range(ceded.first[n], ceded.first[n + 1]):
        cession = ceded.cessions[number]
        if not cession.is_yrt:
            per_premium, per_policy = (
                ceded.rates[cession.rates, t],
                ceded.rates[cession.rates + 1, t],
            )
            total += cession.share * (per_premium * premium + per_policy * policies / 12)
    return total


@inlined
def _take_top_up(block: PolicyArrays, funds: Funds, n: int, month: int) -> float:
    holding = block.holdings[n]
    if funds.top_ups_paid[n] == holding.top_ups:
        return 0.0
    top_up = block.top_ups[holding.first_top_up + funds.top_ups_paid[n]]
    if top_up.month != month:
        return 0.0
    funds.top_ups_paid[n] += 1
    return top_up.amount


@inlined
def _premium(block: PolicyArrays, funds: Funds, n: int, month: int, on_claim: float) -> float:
    """The mean over those who pay, those who have suspended, and those on a waiver claim."""
    policy, holding = block.contracts[n], block.holdings[n]
    policy_month = since_issue(holding, month)
    t = policy_month // 12
    behaviour = block.behaviour[holding.plan][t]
    planned = month_premium(policy, holding, block.schedules, n, policy_month, behaviour)
    if t < holding.waived_to:  # once a claim ends, no more is paid than its owner would pay
        own = owners_premium(policy, holding, block.schedules, n, policy_month, behaviour)
        more = riders_premium(policy, holding, policy_month) - own / policy.periods
        planned -= (1 - on_claim) * max(more, 0.0)
    premium: float = planned * funds.paying[n] + _take_top_up(block, funds, n, month)
    return premium * (1 - on_claim if is_excused(holding, t) else 1.0)


@inlined
def _lapses(block: PolicyArrays, funds: Funds, n: int, month: int, on_claim: float) -> Lapses:
    """This also takes the month's suspensions from those who pay."""
    policy, holding = block.contracts[n], block.holdings[n]
    policy_month = since_issue(holding, month)
    t = policy_month // 12
    behaviour, active = block.behaviour[holding.plan][t], 1 - on_claim
    has_premium = month_premium(policy, holding, block.schedules, n, 12 * t, behaviour) > 0
    has_premium &= not holding.stops <= policy_month < holding.resumes
    splits, suspension = t >= holding.splits_from, 0.0
    if splits and has_premium:
        suspension = behaviour.suspension * funds.paying[n]
        funds.paying[n] -= suspension / 12
    return Lapses(
        base=active * behaviour.base_lapse,
        dynamic_factor=active * behaviour.dynamic_factor,
        maximum=active * behaviour.maximum_lapse,
        no_value=active * block.no_value_lapses[holding.cohort, t] if has_premium else 0.0,
        minimal_value=behaviour.minimal_value * policy.face,
        suspension=suspension,
        borrowing=1.0 if splits else 0.0,
        lagging=1 - holding.separate_share,
    )


@inlined
def credited_rate(block: PolicyArrays, n: int, month: int) -> CreditedRate:
    """The floor is the guaranteed rate or, in the first year, the rate now credited."""
    policy, holding = block.contracts[n], block.holdings[n]
    policy_month = since_issue(holding, month)
    t = policy_month // 12
    interest = block.interest[policy.life][t]
    rate, growth = interest.guaranteed_interest, interest.guaranteed_growth
    if month < 12 and math.isnan(holding.own_rate):
        rate, growth = interest.current_interest, block.scales[policy.life][t].growth
    elif month < 12:
        rate, growth = max(rate, holding.own_rate), max(growth, holding.own_growth)
    most = math.inf if takes_step(policy, policy_month) else 1.0
    return CreditedRate(1 if policy.periods == 1 else 0, rate, growth, most)


@inlined
def begin_month(
    block: PolicyArrays, ceded: Ceded, funds: Funds, n: int, month: int
) -> ProjectedMonth:
    """Take the month's premium, and gather its terms."""
    policy, holding = block.contracts[n], block.holdings[n]
    policy_month = since_issue(holding, month)
    t, stepping = policy_month // 12, takes_step(policy, policy_month)
    interest, behaviour = block.interest[policy.life][t], block.behaviour[holding.plan][t]
    on_claim = block.continuance[holding.claim, month] if t < holding.waived_to else 0.0

    premium = _premium(block, funds, n, month, on_claim)
    collected, count = premium + uncollected_premium(policy, holding, month), policy.policy_count
    earlier = funds.paid_this_year[n] if policy_month % 12 else 0.0
    funds.premiums_paid[n] += premium
    funds.paid_this_year[n] = earlier + premium

    riders = NO_RIDERS
    if holding.riders >= 0 and stepping:
        rates = block.rider_charges[holding.riders][t]
        riders = RiderCharges(rates.dollars, rates.waiver_dollars, rates.waiver_share)
    scale, paid = block.scales[policy.life], funds.premiums_paid[n]
    terms = with_riders(policy, terms_for(policy, scale, t, paid, premium, earlier), riders)

    matures = month == holding.months_left - 1
    charged = 0.0 if matures else holding.charge_scale
    charge, share = charge_terms(block.charges[policy.life][t], policy.face, policy_month % 12 + 1)
    loaned_growth = interest.loaned_growth if stepping else 1.0
    allowances = _allowances(ceded, n, t, collected, count)
    terms = terms if stepping else _between_steps(terms)
    waived = on_claim if holding.waives_deductions else 0.0
    withdrawal = behaviour.withdrawal / 12 if t >= holding.withdraws_from else 0.0
    withdrawable = holding.withdrawable if holding.reduces_face else math.inf
    # numba allows no conditional expression among so many keywords.
    return ProjectedMonth(
        n=n,
        k=month,
        response=behaviour.response,
        terms=terms,
        premium=premium,
        collected=collected,
        riders=riders,
        waived=waived,
        credited=credited_rate(block, n, month),
        loan=LoanRates(interest.loan_interest, loaned_growth, behaviour.capitalized),
        charge=charged * charge,
        charge_share=charged * share,
        death_rate=block.monthly_deaths[holding.cohort, t],
        lapses=_lapses(block, funds, n, month, on_claim),
        withdrawal=withdrawal,
        withdrawable=withdrawable,
        matures=matures,
        fixed_expense=behaviour.per_premium * collected - allowances,
        inflating_expense=behaviour.per_policy * count / 12,
        retained=holding.retained,
    )
