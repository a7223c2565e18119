"""Which reserves a policy holds, and the compiled loop that finds them for a plan's policies."""

import math
from dataclasses import dataclass, field

from valuation.arrays import Flags
from valuation.basis.present_value import Standard, unit_value
from valuation.compiler import kernel, rule
from valuation.contract.funding import level_premium, to_stay_in_force
from valuation.contract.guarantees import covered_benefits, first_end_ahead, is_running
from valuation.contract.ledger import death_benefit, terms
from valuation.contract.records import YearlyRates
from valuation.formulaic.ag32 import ag32_rate
from valuation.formulaic.ag38.reserve import GuaranteeReserve, ag38_reserve
from valuation.formulaic.ag38.steps import step_5_benefits
from valuation.formulaic.fund_interest import FOR_BASE_RESERVE, FOR_MODEL_585, growing_at
from valuation.formulaic.gmdb import DeathBenefitReserve, death_benefit_reserve
from valuation.formulaic.implicit import implicit_guarantee
from valuation.formulaic.model585 import model585
from valuation.formulaic.model830 import is_exempt
from valuation.formulaic.paid_up import free_cover_value, paid_up_value
from valuation.seriatim.inputs import EngineInputs, PolicyInputs, guarantee_of, policy_inputs
from valuation.seriatim.method import FIRST_SECTION, MODEL_585, PAID_UP, VM20_OTHER, VM20_ULSG
from valuation.seriatim.recording import (
    record_ag38,
    record_base_reserve,
    record_death_benefit_reserve,
    record_guarantee_reserve,
    record_model585,
)
from valuation.seriatim.result import Result, Results
from valuation.vm20.npr.assumptions import guarantee_interest
from valuation.vm20.npr.base_reserve import base_reserve
from valuation.vm20.npr.future_premiums import Premiums, future_premiums
from valuation.vm20.npr.guarantee_amounts import GuaranteeAmounts, guarantee_amounts
from valuation.vm20.npr.guarantee_reserve import guarantee_reserves


@dataclass
class Workings:
    """What the engine found for each guarantee, by its number; 0 is an implicit one.

    They are kept when one policy is valued in plain Python, for its workbook. The kernel passes
    None, and the compiler then drops the lines that keep them.
    """

    not_counted: dict[int, str] = field(default_factory=dict)  # why, if it is in its period
    formulaic: dict[int, GuaranteeReserve] = field(default_factory=dict)
    npr: dict[int, GuaranteeAmounts] = field(default_factory=dict)
    death_benefit: dict[int, DeathBenefitReserve] = field(default_factory=dict)


@kernel
def value_policies(every: EngineInputs, results: Results, segment_ends: Flags) -> None:
    for n in range(len(results)):
        value_policy(policy_inputs(every, n), results[n], segment_ends[n], None)


@rule
def value_policy(
    inputs: PolicyInputs, out: Result, segment_ends: Flags, workings: Workings | None
) -> None:
    """Each step that applies goes into `out`. reserve_held.py then takes the greatest."""
    policy, standard = inputs.policy, inputs.standards.basic
    _value_floors(inputs, out)
    out.guarantees_exempt = 0.0
    if policy.claim_delay > 0:
        out.ag32_rate = ag32_rate(policy, standard)
    if policy.paid_up:
        out.method, out.paid_up_value = PAID_UP, paid_up_value(policy, standard)
        out.future_net_premiums = out.future_gross_premiums = 0.0
    elif is_ulsg(inputs):
        out.method = VM20_ULSG
        _value_ulsg(inputs, out, workings)
    else:
        out.method = MODEL_585
        fund = fund_scale(inputs, FOR_MODEL_585, out)
        _value_model585(inputs, fund, out)
        if inputs.regime.variable:
            _value_death_benefit(inputs, fund, out, workings)
        else:
            _value_model830(inputs, fund, out, segment_ends, workings)
        if inputs.regime.vm20:
            out.method = VM20_OTHER
            _as_net_premium_reserve(inputs, fund, out)


@rule
def _value_floors(inputs: PolicyInputs, out: Result) -> None:
    """The cash surrender value, and the cost of insurance to the next processing date."""
    policy = inputs.policy
    out.charge_on_surrender = policy.surrender_charge
    out.cash_surrender_value = policy.cash_value
    rates = terms(policy, inputs.guaranteed, policy.year, policy.premiums_paid)
    at_risk = max(death_benefit(rates, policy.account_value) - policy.account_value, 0.0)
    unexpired = (1 - policy.period_gone) / policy.periods
    out.valuation_q, out.amount_at_risk = inputs.standards.basic.q[policy.year], at_risk
    out.unearned_cost = out.valuation_q * unexpired * at_risk


@rule
def _is_exempt(inputs: PolicyInputs, index: int) -> bool:
    charge = inputs.regime.first_surrender_charge
    return is_exempt(inputs.policy, inputs.guarantees[index], inputs.standards.minimum, charge)


@rule
def is_ulsg(inputs: PolicyInputs) -> bool:
    """VM-01: its contract names a guarantee that is not exempt, even if that has since ended."""
    regime, found = inputs.regime, False
    if not regime.vm20 or regime.ulsg >= 0:
        return regime.vm20 and regime.ulsg == 1
    for index in range(len(inputs.guarantees)):
        found |= not (_is_exempt(inputs, index) or inputs.guarantees[index].implicit)
    return found


@rule
def _counts(inputs: PolicyInputs, index: int, out: Result, workings: Workings | None) -> bool:
    """Whether a guarantee is running and not exempt. One that is exempt is counted in `out`."""
    policy, regime, guarantee = inputs.policy, inputs.regime, inputs.guarantees[index]
    exempt = _is_exempt(inputs, index)
    out.guarantees_exempt += exempt and guarantee.years > 0 and (regime.vm20 or regime.section >= 0)
    if not exempt and is_running(policy, inputs.guarantee_scales[index], guarantee):
        return True
    if workings is not None and guarantee.years >= first_end_ahead(policy):
        workings.not_counted[index + 1] = (
            "it is short enough to be exempt (A-830 ¶3)"
            if exempt
            else "its balance is negative and cannot be caught up"
        )
    return False


@rule
def fund_scale(inputs: PolicyInputs, reserve: int, out: Result) -> YearlyRates:
    """The guaranteed scale, with an indexed or a variable fund's own interest."""
    if len(inputs.fund_interest) == 0 or math.isnan(inputs.fund_interest[reserve, 0]):
        return inputs.guaranteed
    interest = inputs.fund_interest[reserve]
    out.first_year_rate, out.later_rate = interest[0], interest[1]
    return growing_at(inputs.guaranteed, interest, inputs.policy.periods)


@rule
def _value_death_benefit(
    inputs: PolicyInputs, fund: YearlyRates, out: Result, workings: Workings | None
) -> None:
    """A-270 ¶16: each running guarantee of a variable policy is valued alone, however short.

    Once charges have stopped no guarantee adds anything, and the policy holds its whole cover.
    """
    policy, basic = inputs.policy, inputs.standards.basic
    if policy.year >= policy.charge_years:
        out.paid_up_value = free_cover_value(policy, basic)
        return
    standard = Standard(basic.q, basic.ultimate, basic.next_age, basic.interest, True)
    for index in range(len(inputs.guarantees)):
        guarantee, scale = inputs.guarantees[index], inputs.guarantee_scales[index]
        if is_running(policy, scale, guarantee):
            found = death_benefit_reserve(policy, inputs.variable, fund, guarantee, scale, standard)
            record_death_benefit_reserve(found, out)
            if workings is not None:
                workings.death_benefit[index + 1] = found


@rule
def _value_model585(inputs: PolicyInputs, fund: YearlyRates, out: Result) -> None:
    policy, standards = inputs.policy, inputs.standards
    found = model585(policy, fund, standards.basic, standards.minimum, inputs.regime.uplift)
    if len(inputs.fund_interest) > 0 and not inputs.regime.variable:
        out.uplift = inputs.regime.uplift
    record_model585(found, out)
    if policy.claim_delay > 0:
        out.endowment_portion = found.endowment_portion


@rule
def _value_model830(
    inputs: PolicyInputs,
    fund: YearlyRates,
    out: Result,
    segment_ends: Flags,
    workings: Workings | None,
) -> None:
    """A-830 ¶29, with AG 38: each running guarantee is valued alone, and the greatest is kept.

    On a policy issued before Model 830 the reserve is found, but only reported.
    """
    policy, regime, standards = inputs.policy, inputs.regime, inputs.standards
    applies = regime.vm20 or regime.section >= 0
    for index in range(len(inputs.guarantees)):
        if not _counts(inputs, index, out, workings):
            continue
        guarantee, benefits = (
            guarantee_of(inputs, index),
            step_5_benefits(policy, fund),
        )
        found = ag38_reserve(policy, guarantee, inputs.section, standards, benefits)
        if workings is not None:
            workings.formulaic[index + 1] = found
        if applies and _keep_if_greatest(found, regime.vm20, out, segment_ends):
            out.method, out.guarantee = FIRST_SECTION + regime.section, index + 1
        if not (applies or found.total <= out.model830_if_applied):
            out.model830_if_applied = found.total
    if policy.year >= policy.charge_years and not applies:
        out.paid_up_value = free_cover_value(policy, standards.basic)
    if regime.implicit and policy.term >= first_end_ahead(policy):
        found = implicit_guarantee(policy, inputs.guaranteed, standards)
        if workings is not None:
            workings.formulaic[0] = found
        if _keep_if_greatest(found, regime.vm20, out, segment_ends):
            out.method, out.guarantee = FIRST_SECTION, 0


@rule
def _keep_if_greatest(found: GuaranteeReserve, vm20: bool, out: Result, ends: Flags) -> bool:
    """Record a guarantee's steps if its reserve is the greatest so far, and say whether it is.

    Under VM-20 3.B.6 the basic reserve alone decides.
    """
    segmented = found.segmented
    premiums = unit_value(segmented.gross, 0, segmented.ends[-1])
    out.failed |= not math.isfinite(found.prefunded.total + segmented.basic + premiums)
    if not found.total - found.deficiency <= out.guarantee_basic:
        out.guarantee_basic = found.total - found.deficiency  # the tax reserve rests on it
    if segmented.basic <= out.segmented_basic if vm20 else found.total <= out.ag38:
        return False
    record_ag38(found, out, ends)
    return True


@rule
def _as_net_premium_reserve(inputs: PolicyInputs, fund: YearlyRates, out: Result) -> None:
    """VM-20 3.B.6 keeps the basic reserves of Models 585 and 830, and drops their other steps."""
    policy = inputs.policy
    out.model585 = out.minimum_net_premium = out.alternative_minimum = math.nan
    out.segmented_deficiency = out.ag38 = out.ag38_deficiency = out.ag38_catch_up = math.nan
    out.guarantee_basic = math.nan
    if inputs.regime.deterministic_test:
        gross = policy.contract_premium
        if math.isnan(gross):
            in_force = to_stay_in_force(policy, 0, policy.term, 0.0)
            gross = level_premium(policy, fund, in_force)
        yearly = Premiums(net=out.valuation_net_premium, gross=gross)
        out.future_net_premiums, out.future_gross_premiums = future_premiums(
            inputs.npr,
            policy,
            inputs.standards.basic,
            yearly,
            specified_years=0,
            specified_premium=0.0,
        )


@rule
def _value_ulsg(inputs: PolicyInputs, out: Result, workings: Workings | None) -> None:
    """VM-20 3.B.5.a and b: the base reserve, and the greatest reserve of the running guarantees."""
    law, policy, standard = inputs.npr, inputs.policy, inputs.standards.basic
    fund = fund_scale(inputs, FOR_BASE_RESERVE, out)
    base = base_reserve(law, policy, fund, standard)
    record_base_reserve(base, out)
    specified_years, specified_premium = 0, 0.0
    for index in range(len(inputs.guarantees)):
        guarantee = guarantee_of(inputs, index)
        if not _counts(inputs, index, out, workings) or guarantee.terms.implicit:
            continue
        amounts = guarantee_amounts(policy, guarantee)
        if workings is not None:
            workings.npr[index + 1] = amounts
        benefits = covered_benefits(policy, fund)
        best, whole = guarantee_reserves(law, policy, amounts, standard, benefits, r=base.r)
        chosen = best if inputs.regime.shorter_periods else whole
        out.failed |= not math.isfinite(chosen.reserve)
        if not chosen.reserve <= out.npr_guarantee:
            record_guarantee_reserve(amounts, chosen, out)
            out.guarantee, out.npr_whole_period = index + 1, whole.reserve
            out.npr_interest = guarantee_interest(law, standard.interest)
            specified_years = guarantee.terms.years if guarantee.terms.cumulative else 0
            specified_premium = guarantee.terms.premium
    if inputs.regime.deterministic_test:
        out.future_net_premiums, out.future_gross_premiums = future_premiums(
            law,
            policy,
            standard,
            Premiums(net=base.net_premium, gross=base.level_premium),
            specified_years=specified_years,
            specified_premium=specified_premium,
        )
