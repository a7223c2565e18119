"""AG 38's reserve for one running guarantee: section 8's steps in turn, then section 7."""

import math
from typing import NamedTuple

import numpy as np

from valuation.arrays import YEARS, Floats
from valuation.basis.present_value import Discount, Standard, at_valuation
from valuation.compiler import rule
from valuation.contract.guarantees import (
    SecondaryGuarantee,
    at_lower_load,
    first_end_ahead,
    guarantee_balance,
)
from valuation.contract.records import Policy
from valuation.formulaic.ag32 import ag32_rate, with_ag32
from valuation.formulaic.ag38 import method_two, steps
from valuation.formulaic.ag38.sections import Section
from valuation.formulaic.model830 import (
    GrossPremiums,
    Segmented,
    ValuationStandards,
    net_level_premium,
)
from valuation.money import HALF_CENT, TIE


class Prefunded(NamedTuple):
    """Steps 4 to 9, for a guarantee taken to end on anniversary `years`."""

    years: float
    fully_funded: float
    single_premium: float
    ratio: float
    nsp: float
    offset: float
    total: float
    deficiency: float  # the part of the total that is deficiency reserve


class GuaranteeReserve(NamedTuple):
    premiums: GrossPremiums  # step 1
    segmented: Segmented  # step 2
    balance: float  # step 3
    fully_funded: Floats  # step 4, by anniversary, for each segment end that was tried
    prefunded: Prefunded  # to the segment end that gives the most
    catch_up: float  # section 7
    total: float  # after section 7 and AG 32
    deficiency: float


class _Common(NamedTuple):
    """What steps 3 to 9 take, whichever segment end they are run to."""

    segmented: Segmented
    balance: float
    benefits: Floats
    now: Discount
    minimum: Standard
    whole_life_premium: float


@rule
def prefunded_reserve(
    policy: Policy, guarantee: SecondaryGuarantee, section: Section, common: _Common, end: int
) -> Prefunded:
    """Steps 3 to 9, for a guarantee taken to end on anniversary `end`."""
    funding, step_2 = guarantee.funding, common.segmented
    segmented = step_2.basic + step_2.deficiency

    excess = steps.step_3_excess_funding(common.balance, funding)
    funded = steps.step_4_fully_funded(policy, guarantee, end)
    if section.single_payment:
        single_premium = steps.step_4_single_payment(policy, guarantee, step_2.gross, funded)
    else:
        single_premium = steps.step_4_single_premium(section, funding, funded)
    ratio = steps.step_4_funding_ratio(excess, single_premium)
    nsp = steps.step_5_net_single_premium(policy, common.now, common.benefits, end)
    additional = steps.step_6_additional_premiums(ratio, nsp, segmented)
    reduced = steps.step_7_reduced_deficiency(ratio, step_2.deficiency)
    offset = steps.step_8_offset(policy, section, common.minimum, end, common.whole_life_premium)
    if section.offset_ends_when_funded and excess >= funded:
        offset = 0.0
    reserve = steps.step_8_reserve(nsp, segmented, additional, offset)
    total, deficiency = steps.step_9_total_and_deficiency(
        section, reserve, reduced, basic=step_2.basic, deficiency=step_2.deficiency
    )

    if excess < -HALF_CENT:  # 8E's method II has its own steps 4 to 8 for an underfunded policy
        ratio = method_two.underfunded_ratio(section, funding, excess)
        share = method_two.share_of_full_funding(guarantee.terms, common.balance, funded)
        total = method_two.underfunded_reserve(ratio, step_2.basic, funding.issue_deficiency, share)
        deficiency = min(step_2.deficiency, total)
    return Prefunded(
        years=float(end),
        fully_funded=funded,
        single_premium=single_premium,
        ratio=ratio,
        nsp=nsp,
        offset=offset,
        total=math.nan if math.isnan(funded) else total,
        deficiency=deficiency,
    )


@rule
def not_prefunded(segmented: Segmented) -> Prefunded:
    """Step 2's reserves, where steps 3 to 9 do not apply."""
    return Prefunded(
        years=math.nan,
        fully_funded=math.nan,
        single_premium=math.nan,
        ratio=math.nan,
        nsp=math.nan,
        offset=math.nan,
        total=segmented.basic + segmented.deficiency,
        deficiency=segmented.deficiency,
    )


@rule
def _greatest_prefunded(
    policy: Policy, guarantee: SecondaryGuarantee, section: Section, common: _Common
) -> tuple[Prefunded, Floats]:
    """The greatest reserve of the segment ends still ahead, and on a tie the latest; 8A tries only
    the last. With it, step 4's fully funded amount for each."""
    best, funded, is_first = not_prefunded(common.segmented), np.zeros(YEARS + 1), True
    for end in common.segmented.ends:
        if end >= (guarantee.terms.years if section.single_payment else first_end_ahead(policy)):
            tried = prefunded_reserve(policy, guarantee, section, common, end)
            funded[end] = tried.fully_funded
            if math.isnan(tried.total):  # which refuses the policy, whatever later ends give
                return tried, funded
            if is_first or not tried.total < best.total - TIE * policy.face:
                best, is_first = tried, False
    return best, funded


@rule
def share_after_catch_up(catch_up: float, total: float) -> float:
    """Section 7: the catch-up premium comes off the basic and deficiency reserves in proportion."""
    return max(1 - catch_up / total, 0.0) if total > 0 else 0.0


@rule
def ag38_reserve(
    policy: Policy,
    guarantee: SecondaryGuarantee,
    section: Section,
    standards: ValuationStandards,
    benefits: Floats,
) -> GuaranteeReserve:
    """`benefits` are step 5's. AG 32's addition is on what section 7 leaves."""
    terms, scale = guarantee.terms, guarantee.scale
    cheapest = at_lower_load(scale) if terms.lower_load else scale.copy()
    premiums = steps.step_1_minimum_premiums(policy, guarantee, cheapest)
    segmented = steps.step_2_segmented_reserves(policy, premiums, standards)
    balance = guarantee_balance(policy, scale, terms)
    if section.prefunding:
        common = _Common(
            segmented=segmented,
            balance=balance,
            benefits=benefits,
            now=at_valuation(segmented.basis, policy, terms.years),
            minimum=standards.minimum,
            whole_life_premium=net_level_premium(standards.minimum, YEARS),
        )
        prefunded, funded = _greatest_prefunded(policy, guarantee, section, common)
    else:
        prefunded, funded = not_prefunded(segmented), np.zeros(YEARS + 1)

    catch_up = max(-balance, 0.0) / (1 - cheapest[policy.year].premium_load)
    share = share_after_catch_up(catch_up, prefunded.total)
    share = with_ag32(share, 0.0, ag32_rate(policy, standards.basic))
    return GuaranteeReserve(
        premiums=premiums,
        segmented=segmented,
        balance=balance,
        fully_funded=funded,
        prefunded=prefunded,
        catch_up=catch_up,
        total=prefunded.total * share,
        deficiency=prefunded.deficiency * share,
    )
