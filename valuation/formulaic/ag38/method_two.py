"""AG 38 8E's method II: step 1's schedule of premiums, and the reserve of an underfunded policy."""

import math
from typing import NamedTuple

import numpy as np

from valuation.arrays import YEARS, Floats, Ints
from valuation.basis.present_value import at_anniversary, level
from valuation.compiler import clamp, inlined, rule
from valuation.contract.compound import Design, balance_under_schedule, compound_premium, run
from valuation.contract.funding import Goal, funded_share, growth_to_close
from valuation.contract.guarantees import Funding
from valuation.contract.records import Policy, PolicyGuarantee, YearlyRates
from valuation.formulaic.ag38.sections import Section
from valuation.formulaic.model830 import (
    GrossPremiums,
    Segmented,
    ValuationStandards,
    prospective,
    scheduled_benefits,
    segmented_reserves,
    segments,
    with_rates,
)
from valuation.money import TIE


class _Pattern(NamedTuple):
    """Of premiums. Where they are not level, each pays for its own year."""

    changes_after: int  # years
    level_before: bool
    level_after: bool
    floor: float  # 1 to keep the balance above every threshold of a dearer set of charges, else 0


class _Stretches(NamedTuple):
    """The stretches of years with one premium that have been solved, on one floor.

    Patterns have many in common. A stretch's premium depends on nothing before it but the balances
    with which it opens and, under option C, the premiums paid.
    """

    premium: Floats  # by `_place`; NaN until it is solved
    paid: Floats
    opening: Floats  # [place, bucket]
    closing: Floats


@rule
def _none_solved(buckets: int) -> _Stretches:
    places, shape = 3 * YEARS, (3 * YEARS, buckets)
    premium = np.zeros(places)
    for place in range(places):
        premium[place] = math.nan
    return _Stretches(premium, np.zeros(places), np.zeros(shape), np.zeros(shape))


@inlined
def _place(start: int, end: int) -> int:
    """A stretch of more than a year begins at issue or ends with the premiums, so no two clash."""
    return start if end == start + 1 else YEARS + start + end


@inlined
def _is_solved(
    policy: Policy, solved: _Stretches, place: int, balances: Floats, paid: float
) -> bool:
    """From the same opening, but for rounding."""
    difference = policy.adds_premiums * abs(paid - solved.paid[place])
    for bucket in range(len(balances)):
        difference += abs(balances[bucket] - solved.opening[place, bucket])
    return not math.isnan(solved.premium[place]) and difference <= TIE * policy.face


@rule
def _schedule(
    policy: Policy, design: Design, years: int, pattern: _Pattern, solved: _Stretches
) -> Floats:
    """The least premiums in a pattern that keep the guarantee in force."""
    change = pattern.changes_after
    gross, balances = np.zeros(YEARS), np.zeros(design.scales.shape[1])
    start, paid, paying = 0, 0.0, min(policy.premium_years, years)
    while start < paying:
        end = start + 1
        if pattern.level_before if start < change else pattern.level_after:
            end = min(change, paying) if start < change else paying
        place = _place(start, end)
        if not _is_solved(policy, solved, place, balances, paid):
            goal = Goal(
                start=start * policy.periods,
                end=(years if end == paying else end) * policy.periods,
                balance=0.0,
                lowest=pattern.floor,
                premiums_paid=paid,
                first_due=start,
                end_due=end,
            )
            solved.premium[place] = compound_premium(policy, design, goal, balances)
            solved.paid[place] = paid
            for bucket in range(len(balances)):
                solved.opening[place, bucket] = solved.closing[place, bucket] = balances[bucket]
            if end < paying:
                run(policy, design, goal, solved.premium[place], solved.closing[place])
        for bucket in range(len(balances)):
            balances[bucket] = solved.closing[place, bucket]
        for year in range(start, end):
            gross[year] = solved.premium[place]
            paid += gross[year]
        start = end
    return gross


@rule
def _at_issue(policy: Policy, premiums: GrossPremiums, standards: ValuationStandards) -> Segmented:
    ends = segments(premiums, standards)
    return segmented_reserves(policy, premiums.gross, ends, standards, at_issue=True)


@rule
def _strain(policy: Policy, premiums: GrossPremiums, standards: ValuationStandards) -> float:
    """The deficiency reserve at issue. With none, minus the gap between quantity A and the basic
    reserve, so that the schedule nearest to having one ranks first."""
    gross, years = premiums.gross, premiums.years
    reserves = _at_issue(policy, premiums, standards)
    if reserves.deficiency > 0:
        return reserves.deficiency
    issue = at_anniversary(reserves.basis, 0, years)
    return -abs(prospective(issue, scheduled_benefits(policy, gross, years), gross, years))


@rule
def method_two_premiums(
    policy: Policy,
    design: Design,
    minimum: GrossPremiums,
    standards: ValuationStandards,
    level_years: Ints,
) -> GrossPremiums:
    """Step 1: of the lowest schedules, that with the greatest deficiency reserve at issue, X = 1.

    It tries level and increasing premiums, and mixtures that change after each of `level_years`.
    With sets of charges, each is tried again with enough paid early to keep the guarantee's own.
    """
    without_x = with_rates(standards, standards.minimum_select, standards.lapse)
    best, greatest, buckets = level(math.nan), -math.inf, design.scales.shape[1]
    chosen = _Pattern(0, False, False, 0.0)
    for floor in range(min(len(design.scales), 2)):
        solved = _none_solved(buckets)
        for number in range(2 + 3 * len(level_years)):
            is_mixed = number >= 2
            pattern = _Pattern(
                changes_after=level_years[(number - 2) // 3] if is_mixed else 0,
                level_before=is_mixed and number % 3 != 0,
                level_after=number % 3 != 1,
                floor=float(floor),
            )
            gross = _schedule(policy, design, minimum.years, pattern, solved)
            strain = _strain(policy, GrossPremiums(gross, minimum.fees, minimum.years), without_x)
            if strain > greatest + 1000 * TIE * policy.face:
                best, greatest, chosen = gross, strain, pattern
    if chosen.changes_after > 0:
        # A premium may only just clear a threshold, so a mixture is solved on its own balances.
        best = _schedule(policy, design, minimum.years, chosen, _none_solved(buckets))
    return GrossPremiums(best, minimum.fees, minimum.years)


@rule
def record_schedule(
    policy: Policy,
    design: Design,
    premiums: GrossPremiums,
    standards: ValuationStandards,
    months: int,
    out: Funding,
) -> None:
    """Step 1's premiums, with what steps 3 and 6 take from them. The owner pays every `months`."""
    for year in range(premiums.years):
        out.gross[year] = premiums.gross[year]
    out.issue_deficiency = _at_issue(policy, premiums, standards).deficiency
    not_due = _instalments_to_come(policy, design.scales[0][0], out.gross[policy.year], months)
    out.scheduled_balance = balance_under_schedule(policy, design, premiums.gross) - not_due
    out.has_gross = out.method_two = True


@rule
def _instalments_to_come(policy: Policy, scale: YearlyRates, premium: float, months: int) -> float:
    """The part of the scheduled balance that comes from this year's instalments not yet due.

    Step 4 asks for consistent assumptions. Against a premium paid a year ahead, an owner who pays
    the same one every `months` would count as underfunded, and lose most of the reserve.
    """
    rates, begun = scale[policy.year], policy.begun - policy.year * policy.periods
    growth = rates.growth * (1 + rates.coi_rate * (1 - policy.adds_fund))
    whole = later = 0.0
    for period in range(0, policy.periods, months):
        whole += growth**-period
        later += growth ** (begun - period) if period >= begun else 0.0
    return premium * (1 - rates.premium_load) * later / whole / growth_to_close(policy, scale)


@rule
def underfunded_ratio(section: Section, funding: Funding, excess: float) -> float:
    """Step 4, where step 3's excess is below 0: it is measured against the scheduled balance."""
    return clamp(excess * section.load_divisor / funding.scheduled_balance, -1.0, 0.0)


@rule
def share_of_full_funding(guarantee: PolicyGuarantee, balance: float, funded: float) -> float:
    """Step 6: the shadow account, or the premiums paid, over those that would fully fund."""
    funds = guarantee.funds - guarantee.loan
    return funded_share(funds, funds - balance + funded)


@rule
def underfunded_reserve(ratio: float, basic: float, issue_deficiency: float, share: float) -> float:
    """Steps 6 and 8, where less than the minimum premiums has been paid.

    Step 2's deficiency reserve cancels, and the result is its own floor.
    """
    return basic * (1 + ratio) + max(issue_deficiency * (1 - share), 0.0)
