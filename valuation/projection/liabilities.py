"""One projection year of every policy, on a set of scenarios at once.

Scenarios are the innermost, contiguous axis, and the month has no branch that depends on one, so
the compiler turns that loop into vector instructions. Keep `pow`, `exp` and calls out of it.
"""

import math
from typing import NamedTuple

import numpy as np

from valuation.arrays import Flags, Floats, Record
from valuation.compiler import inlined, kernel
from valuation.contract.ledger import Terms, step, terms
from valuation.projection.behaviour import dynamic_lapse
from valuation.projection.block import Block, Policies, month_premium, takes_step


class Funds(NamedTuple):
    """Where each policy stands."""

    balance: Floats  # [policy, scenario]
    in_force: Floats  # [policy, scenario]
    premiums_paid: Floats
    ended: Flags  # in every scenario


class Crediting(NamedTuple):
    """A projection year's rates. Before the plan's floor, the company credits `declared`."""

    declared: Floats  # [spread, scenario]
    growth: Floats  # [monthly or annual, spread, scenario]
    market: Floats  # [scenario]


class Flows(NamedTuple):
    """[month, scenario]."""

    premiums: Floats
    expenses: Floats
    death_benefits: Floats
    surrender_benefits: Floats


def opening_funds(block: Block, scenarios: int) -> Funds:
    contracts, holdings = block.policies.contracts, block.policies.holdings
    return Funds(
        np.repeat(holdings.opening_fund[:, None], scenarios, axis=1),
        np.ones((len(holdings), scenarios)),
        contracts.premiums_paid.copy(),
        np.zeros(len(holdings), np.bool_),
    )


def crediting(declared: Floats, market: Floats) -> Crediting:
    annual = np.maximum(1 + declared, 0.0)
    return Crediting(declared, np.stack([annual ** (1 / 12), annual]), market)


@inlined
def _between_steps(rates: Terms) -> Terms:
    """An annual plan's other eleven months: cover goes on, and the fund stands still."""
    return Terms(
        rates.premium_load,
        0.0,
        0.0,
        rates.coi_discount,
        1.0,
        rates.corridor,
        rates.specified_amount,
        rates.adds_fund,
        rates.risk_balance,
    )


@inlined
def _lapse_under_guarantee(behaviour: Record, paying: bool) -> tuple[float, float]:
    """With value, and with none. The owner keeps a guarantee whatever is credited."""
    with_value = min(max(behaviour.base_lapse, 0.0), behaviour.maximum_lapse)
    return with_value, behaviour.no_value_lapse if paying else 0.0


@kernel
def project_year(
    year: int, block: Policies, funds: Funds, credits: Crediting, flows: Flows, face: Floats
) -> None:
    """Add projection year `year` (from 0) to `flows`, and the face then in force to `face`."""
    scenarios = funds.balance.shape[1]
    market = credits.market
    for n in range(len(block.contracts)):
        if funds.ended[n]:
            continue
        policy, holding = block.contracts[n], block.holdings[n]
        balance, in_force = funds.balance[n], funds.in_force[n]
        scale = block.scales[policy.life]
        inflated = (1 + block.experience[holding.plan, 0].inflation) ** year
        if holding.months_left == 0:
            for s in range(scenarios):
                flows.surrender_benefits[0, s] += max(balance[s], 0.0)
                in_force[s] = 0.0

        for month in range(12 * year, min(12 * year + 12, holding.months_left)):
            policy_month = holding.months_begun + month
            t = policy_month // 12
            plan, behaviour = block.plans[holding.plan, t], block.experience[holding.plan, t]
            premium = month_premium(policy, holding, policy_month, behaviour)
            funds.premiums_paid[n] += premium
            expense = behaviour.per_premium * premium + behaviour.per_policy / 12 * inflated
            death_rate = block.monthly_deaths[holding.mortality, t]

            rates = terms(policy, scale, t, funds.premiums_paid[n])
            least_rate = plan.current_interest if year == 0 else plan.guaranteed_interest
            least_growth = rates.growth if year == 0 else plan.guaranteed_growth
            most_growth = math.inf
            if not takes_step(policy, policy_month):
                rates, most_growth = _between_steps(rates), 1.0
            declared = credits.declared[behaviour.spread]
            growth = credits.growth[int(policy.periods == 1), behaviour.spread]

            matures = month == holding.months_left - 1
            charge = 0.0 if matures else plan.surrender_charge * holding.charge_units
            guaranteed = block.guaranteed[n, year] >> (month % 12) & 1 == 1
            paying = month_premium(policy, holding, 12 * t, behaviour) > 0
            kept_lapse, no_value_lapse = _lapse_under_guarantee(behaviour, paying)
            minimal = behaviour.minimal_value * policy.face
            base, factor = behaviour.base_lapse, behaviour.dynamic_factor
            maximum = behaviour.maximum_lapse

            premiums, expenses = flows.premiums[month], flows.expenses[month]
            claims, surrenders = flows.death_benefits[month], flows.surrender_benefits[month]
            for s in range(scenarios):
                credited = min(max(growth[s], least_growth), most_growth)
                result = step(rates, balance[s], premium, credited)
                closing = max(result.closing, 0.0)
                value = max(closing - charge, 0.0)
                if guaranteed:
                    lapse = no_value_lapse if value <= minimal else kept_lapse
                else:
                    gap = market[s] - max(declared[s], least_rate)
                    forfeited = charge / closing if closing > charge else 1.0
                    lapse = dynamic_lapse(base, factor, maximum, gap, forfeited)
                ends = matures | ((result.closing < 0) & (not guaranteed))
                lives = in_force[s]
                deaths = lives * death_rate
                leaving = (lives - deaths) * (1.0 if ends else lapse * (1 / 12))
                premiums[s] += lives * premium
                expenses[s] += lives * expense
                claims[s] += deaths * result.death_benefit
                surrenders[s] += leaving * value
                balance[s], in_force[s] = closing, (lives - deaths) - leaving

        remaining = 0.0
        for s in range(scenarios):
            face[s] += in_force[s] * policy.face
            remaining += in_force[s]
        funds.ended[n] = remaining == 0
