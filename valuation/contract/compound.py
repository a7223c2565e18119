"""Shadow accounts in several buckets, or with sets of charges that depend on the balance.

Each period picks its set and shares out its premium, and then takes the one ledger step on the
total. There is no inverse, so amounts are solved for by running the account forward.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats
from valuation.compiler import bare_rule, clamp, inlined, rule
from valuation.contract.funding import Goal
from valuation.contract.ledger import (
    Line,
    Terms,
    along,
    amended,
    line_back,
    repeated,
    step,
    terms,
    terms_for,
)
from valuation.contract.product import Guarantee, Product, by_life
from valuation.contract.records import (
    Policy,
    ScalesByLife,
)
from valuation.contract.schedule import guarantee_scale
from valuation.contract.solver import least
from valuation.money import HALF_CENT
from valuation.records import zeros


class Design(NamedTuple):
    """A guarantee's rates. For many lives, the first two have a leading axis by life."""

    scales: ScalesByLife  # [set, bucket, year]; the first of each is the guarantee's own
    thresholds: Floats  # [set, year]: per 1,000 of face
    limits: Floats  # [bucket + 1]: where each bucket's premiums begin, in target premiums


def designs(product: Product, guarantee: Guarantee, lives: pd.DataFrame) -> Design:
    """A bucket keeps its own load and interest under every set."""
    shape = len(lives), len(guarantee.scales), len(guarantee.buckets) + 1, YEARS
    scales, thresholds = zeros(ScalesByLife, shape), np.zeros((*shape[:2], YEARS))
    for number, scale in enumerate(guarantee.scales):
        further = (
            replace(scale, interest=b.interest, premium_load=b.premium_load, bonus=(0.0,))
            for b in guarantee.buckets
        )
        for bucket, part in enumerate([scale, *further]):
            scales[:, number, bucket] = guarantee_scale(product, guarantee, part, lives)
    for number, other in enumerate(guarantee.charge_sets, 1):
        thresholds[:, number] = by_life(other.at_or_below_per_1000, lives)
    limits = np.array([0.0, *(bucket.above_target for bucket in guarantee.buckets), math.inf])
    return Design(scales, thresholds, limits)


@inlined
def design_of(every: Design, life: int) -> Design:
    scales: Any = every.scales[life]  # of four axes, which no type here describes
    return Design(scales, every.thresholds[life], every.limits)


@inlined
def total(balances: Floats) -> float:
    result = 0.0
    for bucket in range(len(balances)):
        result += balances[bucket]
    return result


@inlined
def _set_met(policy: Policy, design: Design, year: int, balance: float) -> int:
    """The set of charges that applies to a balance; 0 is the guarantee's own."""
    for number in range(1, len(design.scales)):
        if balance <= design.thresholds[number, year] * policy.face / 1000 + HALF_CENT:
            return number
    return 0


@inlined
def compound_step(
    policy: Policy,
    design: Design,
    year: int,
    balances: Floats,
    premiums_paid: float,
    premium: float,
    earlier: float,
    is_charged: bool = True,
) -> float:
    """One period, which updates `balances` and gives their total. The rest is as in `terms_for`."""
    opening = total(balances)
    scales = design.scales[_set_met(policy, design, year, opening)]
    rates = terms_for(policy, scales[0], year, premiums_paid, premium, earlier)
    if not is_charged:
        rates = Terms(
            premium_load=rates.premium_load,
            fees=0.0,
            coi_rate=0.0,
            coi_discount=1.0,
            growth=rates.growth,
            corridor=0.0,
            specified_amount=0.0,
            adds_fund=0.0,
            risk_balance=0,
        )
    if len(balances) == 1:
        balances[0] = step(rates, opening, premium, rates.growth).closing
        return balances[0]

    net_premium, left = 0.0, premium
    if premium > 0:
        for bucket in range(len(balances) - 1, -1, -1):
            start = design.limits[bucket] * policy.target_premium if bucket > 0 else 0.0
            part = clamp(earlier + premium - start - (premium - left), 0.0, left)
            credited = part * (1 - scales[bucket][year].premium_load)
            balances[bucket] += credited
            net_premium, left = net_premium + credited, left - part
        rates = amended(rates, 1 - net_premium / premium, rates.fees, rates.specified_amount)
    owed = rates.fees + step(rates, opening, premium, 1.0).coi
    for bucket in range(len(balances) - 1, -1, -1):
        taken = clamp(balances[bucket], 0.0, owed) if bucket > 0 else owed
        balances[bucket] = (balances[bucket] - taken) * scales[bucket][year].growth
        owed -= taken
    return total(balances)


@bare_rule
def _carry(policy: Policy, design: Design, balances: Floats, periods: float) -> None:
    """Add interest alone to `balances`, in the period in progress."""
    scales = design.scales[_set_met(policy, design, policy.year, total(balances))]
    for bucket in range(len(balances)):
        balances[bucket] *= scales[bucket][policy.year].growth ** periods


@rule
def carried(policy: Policy, design: Design, balances: Floats, periods: float) -> Floats:
    result = balances.copy()
    _carry(policy, design, result, periods)
    return result


@inlined
def _floor(policy: Policy, design: Design, goal: Goal, year: int) -> float:
    floor = 0.0
    for number in range(1, len(design.scales) if goal.lowest > 0 else 0):
        floor = max(floor, design.thresholds[number, year] * policy.face / 1000 + 0.01)
    return floor


@inlined
def _without_premium(
    policy: Policy, design: Design, year: int, balance: float, premiums_paid: float, periods: int
) -> tuple[float, float]:
    """The opening and closing balances of the last of so many periods, for a single bucket.

    They are NaN unless the balance starts and ends on one set of charges, and one rising piece of
    the ledger's step. It then moves one way, so that every period between lies on them too.
    """
    number = _set_met(policy, design, year, balance)
    rates = terms(policy, design.scales[number][0], year, premiums_paid)
    back = line_back(rates, balance, 0.0)
    if back.slope > 0:
        line = Line(1 / back.slope, -back.intercept / back.slope)
        opening = along(repeated(line, periods - 1), balance)
        closing = along(line, opening)
        is_on_set = _set_met(policy, design, year, opening) == number
        if is_on_set and line_back(rates, closing, 0.0) == back:
            return opening, closing
    return math.nan, math.nan


@bare_rule
def run(policy: Policy, design: Design, goal: Goal, premium: float, balances: Floats) -> float:
    """Take `balances` to the goal's end, and give the least margin over its floor on the way.

    The floor is `goal.lowest` times the highest threshold, so that 1 keeps the guarantee's own
    charges throughout. Margins are discounted to the start, which keeps a solve well scaled.
    """
    margin, discount, paid = math.inf, 1.0, goal.premiums_paid
    for year in range(goal.start // policy.periods, (goal.end - 1) // policy.periods + 1):
        anniversary, own = (year + 1) * policy.periods, design.scales[0][0][year]
        v = 1 / (own.growth * (1 + own.coi_rate * (1 - policy.adds_fund)))
        floor = _floor(policy, design, goal, year)
        next_floor = _floor(policy, design, goal, min(year + 1, YEARS - 1))
        due = premium if goal.first_due <= year < goal.end_due else 0.0
        paid += due
        first, end = max(year * policy.periods, goal.start), min(anniversary, goal.end)
        for period in range(first, end):
            closing = compound_step(policy, design, year, balances, paid, due, 0.0)
            left = anniversary - period - 1
            discount, due = discount * v, 0.0
            margin = min(margin, (closing - (floor if left else next_floor)) * discount)
            if period == first and left > 1 and end == anniversary and len(balances) == 1:
                opening, closing = _without_premium(policy, design, year, closing, paid, left)
                if not math.isnan(closing):
                    balances[0], discount = closing, discount * v**left
                    margin = min(margin, min(opening - floor, closing - next_floor) * discount)
                    break
    return margin


@bare_rule
def _short_of_premium(
    premium: float, policy: Policy, design: Design, goal: Goal, opening: Floats, trial: Floats
) -> float:
    for bucket in range(len(opening)):
        trial[bucket] = opening[bucket]
    return -run(policy, design, goal, premium, trial)


@rule
def compound_premium(policy: Policy, design: Design, goal: Goal, opening: Floats) -> float:
    """The least level premium that reaches the goal; NaN if none does."""
    years = max(goal.end - goal.start, policy.periods) / policy.periods
    return least(_short_of_premium, (policy, design, goal, opening, opening.copy()), 1 / years)


@bare_rule
def _short_of_balance(
    balance: float, policy: Policy, design: Design, goal: Goal, actual: Floats, trial: Floats
) -> float:
    """Up to the actual total, the buckets keep their mix. Any more goes into the last."""
    whole = max(total(actual), 0.0)
    for bucket in range(len(actual)):
        trial[bucket] = actual[bucket] * min(balance / whole, 1.0) if whole > 0 else 0.0
    trial[-1] += max(balance - whole, 0.0)
    _carry(policy, design, trial, 1 - policy.period_gone)
    return -run(policy, design, goal, 0.0, trial)


@rule
def compound_balance(policy: Policy, design: Design, goal: Goal, actual: Floats) -> float:
    """The least balance at the valuation date that reaches the goal with no more premium."""
    return least(_short_of_balance, (policy, design, goal, actual, actual.copy()), 1.0)


@rule
def balance_under_schedule(policy: Policy, design: Design, premiums: Floats) -> float:
    """The balance at the valuation date, had each year's premium in `premiums` been paid."""
    balances, paid = np.zeros(design.scales.shape[1]), 0.0
    for year in range(policy.year + 1):
        end = min((year + 1) * policy.periods, policy.begun)
        goal = Goal(
            start=year * policy.periods,
            end=end,
            balance=0.0,
            lowest=0.0,
            premiums_paid=paid,
            first_due=year,
            end_due=year + 1,
        )
        run(policy, design, goal, premiums[year], balances)
        paid += premiums[year]
    return total(carried(policy, design, balances, policy.period_gone - 1))
