"""The Valuation of Life Insurance Policies Model Regulation (Model 830; appendix A-830).

The covered benefit is the face amount. Segment ends are anniversaries, in rising order.
"""

from typing import NamedTuple

import numpy as np

from valuation.arrays import YEARS, Floats, Ints, Record, Records
from valuation.basis.present_value import (
    Basis,
    Standard,
    at_anniversary,
    at_valuation,
    unit_value,
    value,
    without_lapses,
)
from valuation.compiler import rule
from valuation.contract.guarantees import minimum_premiums
from valuation.formulaic.crvm import expense_allowance, nineteen_pay_premium


class Segmented(NamedTuple):
    ends: Ints
    gross: Floats
    basis: Basis  # of the basic reserve
    basic: float
    deficiency: float


@rule
def net_level_premium(standard: Standard, years: int) -> float:
    """Per 1 of term cover from issue, payable throughout."""
    factors = at_anniversary(without_lapses(standard), 0, years)
    return unit_value(factors.death, 0, years) / unit_value(factors.survival, 0, years)


@rule
def is_exempt(policy: Record, guarantee: Record, minimum: Standard, first_charge: float) -> bool:
    """¶3, and VM-01 alike: a guarantee of five years or less, adequately priced and charged.

    A shadow account specifies no premium, so it is never exempt.
    """
    if guarantee.years == 0:
        return True
    if guarantee.years > 5 or not guarantee.cumulative:
        return False
    ultimate = Standard(
        minimum.ultimate,
        minimum.ultimate,
        minimum.next_age,
        minimum.interest,
        minimum.immediate_claims,
    )
    net_premium = policy.face * net_level_premium(ultimate, guarantee.years)
    return net_premium <= policy.guarantee_premium <= first_charge


@rule
def segment_ends(
    gross: Floats, select: Floats, ultimate: Floats, years: int, tolerance: float
) -> Ints:
    """¶5: a segment ends where premiums rise faster than mortality, select in the first only."""
    ends, count = np.empty(years, np.int64), 0
    for year in range(1, years):
        q = select if count == 0 else ultimate
        if gross[year - 1] > 0:
            premium_ratio = gross[year] / gross[year - 1]
        else:
            premium_ratio = 1000.0 if gross[year] > 0 else 0.0
        mortality_ratio = max(q[year] / q[year - 1] * (1 + tolerance), 1.0)
        if premium_ratio > mortality_ratio + 1e-9:
            ends[count] = year
            count += 1
    ends[count] = years
    return ends[: count + 1]


@rule
def _premiums_for_segmentation(policy: Record, scale: Records, years: int, gross: Floats) -> Floats:
    """¶5: a policy fee is left out, if it is level for the whole premium-paying period."""
    fee = scale[0].policy_fee
    if fee == 0:
        return gross
    for year in range(min(years, policy.premium_years)):
        if scale[year].policy_fee != fee:
            return gross
    without_fee = scale.copy()
    for year in range(years):
        without_fee[year].policy_fee = 0.0
    return minimum_premiums(policy, without_fee, years)


@rule
def _segment_basis(standard: Standard, first_end: int, lapse: Floats) -> Basis:
    """¶16 to ¶18: select rates apply in the first segment only."""
    q = np.empty(YEARS)
    for year in range(YEARS):
        q[year] = standard.q[year] if year < first_end else standard.ultimate[year]
    return Basis(q, lapse, standard.interest, standard.immediate_claims)


@rule
def net_premiums(face: float, gross: Floats, ends: Ints, basis: Basis, cap: float) -> Floats:
    """¶11: a uniform share of each segment's gross premiums; the first has the CRVM allowance."""
    net, start = np.zeros(YEARS), 0
    for end in ends:
        factors = at_anniversary(basis, start, end)
        benefits = face * unit_value(factors.death, start, end)
        if start == 0:
            renewals = 0.0
            for year in range(1, end):
                renewals += factors.survival[year] if gross[year] > 0 else 0.0
            benefits += expense_allowance(benefits, face * factors.death[0], renewals, face * cap)
        premiums = value(factors.survival, gross, start, end)
        for year in range(start, end):
            net[year] = gross[year] * benefits / premiums if premiums > 0 else 0.0
        start = end
    return net


@rule
def _reserve(policy: Record, premiums: Floats, basis: Basis, years: int) -> float:
    now = at_valuation(basis, policy, years)
    return policy.face * unit_value(now.death, 0, years) - value(now.survival, premiums, 0, years)


@rule
def segmented_reserves(
    policy: Record,
    scale: Records,
    years: int,
    standard: Standard,
    minimum: Standard,
    lapse: Floats,
    tolerance: float,
) -> Segmented:
    """¶30 and ¶31: the basic and deficiency reserves of a guarantee of `years`."""
    gross = minimum_premiums(policy, scale, years)
    compared = _premiums_for_segmentation(policy, scale, years, gross)
    ends = segment_ends(compared, minimum.q, minimum.ultimate, years, tolerance)

    basis = _segment_basis(standard, ends[0], lapse)
    net = net_premiums(policy.face, gross, ends, basis, nineteen_pay_premium(standard))
    basic = max(_reserve(policy, net, basis, years), 0.0)

    least = _segment_basis(minimum, ends[0], lapse)
    lesser = net_premiums(policy.face, gross, ends, least, nineteen_pay_premium(minimum))
    deficient = False
    for year in range(policy.year + 1, years):
        deficient = deficient or gross[year] < lesser[year]
        lesser[year] = min(lesser[year], gross[year])
    deficiency = max(_reserve(policy, lesser, least, years) - basic, 0.0) if deficient else 0.0
    return Segmented(ends, gross, basis, basic, deficiency)
