"""The compiled loop over a plan's policies. It applies each rule and records its steps."""

import math

import numpy as np

from valuation.arrays import Flags, Floats, Record, Records, layout
from valuation.basis.present_value import Standard, unit_value
from valuation.compiler import kernel, rule
from valuation.contract.funding import level_premium, to_stay_in_force
from valuation.contract.guarantees import is_running
from valuation.contract.ledger import death_benefit, terms
from valuation.formulaic.ag38 import Ag38, ag38
from valuation.formulaic.model585 import model585
from valuation.formulaic.model830 import is_exempt
from valuation.seriatim.method import FIRST_SECTION, MODEL_585, VM20_OTHER, VM20_ULSG
from valuation.vm20.npr import base_reserve, future_premiums, guarantee_reserves

# The steps, by the name that they have in the results. One that does not apply stays NaN.
STEPS = (
    "cash_surrender_value",
    "valuation_q",
    "amount_at_risk",
    "unearned_cost",
    "gmp",
    "gmf",
    "r",
    "pvfb",
    "expense_allowance",
    "valuation_net_premium",
    "future_benefits",
    "annuity",
    "model585_basic",
    "model585",
    "guarantee",
    "segmented_basic",
    "segmented_deficiency",
    "ag38_years",
    "ag38_fully_funded",
    "ag38_ratio",
    "ag38_nsp",
    "ag38_offset",
    "ag38_catch_up",
    "ag38",
    "ag38_deficiency",
    "npr_level_premium",
    "npr_r",
    "npr_net_premium",
    "npr_base",
    "npr_years",
    "ffsg",
    "npr_lapse",
    "nsp",
    "npr_guarantee",
    "npr_whole_period",
    "future_net_premiums",
    "future_gross_premiums",
)
RESULT = layout(method=np.int64, failed=np.bool_, **dict.fromkeys(STEPS, np.float64))


@rule
def _standard(rates: Floats, interest: float, regime: Record) -> Standard:
    return Standard(rates[0], rates[1], rates[2], interest, regime.immediate_claims)


@rule
def _floors(policy: Record, guaranteed: Records, standard: Standard, out: Record) -> None:
    """The cash surrender value, and the cost of insurance to the next processing date."""
    out.cash_surrender_value = max(policy.account_value - policy.surrender_charge, 0.0)
    rates = terms(policy, guaranteed, policy.year, policy.premiums_paid)
    at_risk = max(death_benefit(rates, policy.account_value) - policy.account_value, 0.0)
    unexpired = (1 - policy.period_gone) / policy.periods
    out.valuation_q, out.amount_at_risk = standard.q[policy.year], at_risk
    out.unearned_cost = out.valuation_q * unexpired * at_risk


@rule
def _record_model585(
    policy: Record, guaranteed: Records, standard: Standard, minimum: Standard, out: Record
) -> None:
    result = model585(policy, guaranteed, standard, minimum)
    out.gmp, out.gmf, out.r = result.gmp, result.gmf, result.r
    out.pvfb, out.expense_allowance = result.values.pvfb, result.values.allowance
    out.valuation_net_premium = result.values.net_premium
    out.future_benefits, out.annuity = result.values.future_benefits, result.values.annuity
    out.model585_basic, out.model585 = result.basic, result.reserve
    out.failed |= not math.isfinite(result.gmp + result.gmf + result.reserve)


@rule
def _record_ag38(result: Ag38, out: Record, segment_ends: Flags) -> None:
    out.segmented_basic = result.segmented.basic
    out.segmented_deficiency = result.segmented.deficiency
    steps = result.prefunded
    out.ag38_years, out.ag38_fully_funded = steps.years, steps.fully_funded
    out.ag38_ratio, out.ag38_nsp, out.ag38_offset = steps.ratio, steps.nsp, steps.offset
    out.ag38_catch_up, out.ag38, out.ag38_deficiency = (
        result.catch_up,
        result.total,
        result.deficiency,
    )
    for year in range(len(segment_ends)):
        segment_ends[year] = False
    for end in result.segmented.ends:
        segment_ends[end] = True


@rule
def _value_formulaic_guarantees(
    policy: Record,
    regime: Record,
    guarantees: Records,
    scales: Records,
    section: Record,
    standard: Standard,
    minimum: Standard,
    out: Record,
    segment_ends: Flags,
) -> None:
    """Model 830 ¶29: each running guarantee alone, keeping the greatest."""
    for number in range(len(guarantees)):
        guarantee, scale = guarantees[number], scales[number]
        exempt = is_exempt(policy, guarantee, minimum, regime.first_surrender_charge)
        if exempt or not is_running(policy, scale, guarantee):
            continue
        result = ag38(
            policy,
            scale,
            guarantee,
            section,
            standard,
            minimum,
            regime.ag38_lapses,
            regime.segment_tolerance,
        )
        out.failed |= not math.isfinite(
            result.total + unit_value(result.segmented.gross, 0, guarantee.years)
        )
        if not result.total <= out.ag38:
            out.method, out.guarantee = FIRST_SECTION + regime.section, number + 1
            _record_ag38(result, out, segment_ends)
    if regime.vm20:
        # VM-20 3.B.6: only an implicit guarantee comes here, and only its basic reserve counts.
        out.method = VM20_OTHER
        out.segmented_deficiency = out.ag38 = out.ag38_deficiency = out.ag38_catch_up = math.nan


@rule
def _value_ulsg(
    policy: Record,
    regime: Record,
    guaranteed: Records,
    guarantees: Records,
    scales: Records,
    standard: Standard,
    minimum: Standard,
    out: Record,
) -> None:
    """VM-20 3.B.5: the base reserve, and the greatest reserve of the running guarantees."""
    base = base_reserve(policy, guaranteed, standard)
    out.npr_level_premium, out.npr_r, out.npr_base = base.level_premium, base.r, base.reserve
    out.npr_net_premium = base.net_premium
    out.failed |= not math.isfinite(base.level_premium + base.reserve)
    guaranteed_years = 0
    for number in range(len(guarantees)):
        guarantee, scale = guarantees[number], scales[number]
        exempt = is_exempt(policy, guarantee, minimum, regime.first_surrender_charge)
        if exempt or guarantee.implicit or not is_running(policy, scale, guarantee):
            continue
        best, whole = guarantee_reserves(policy, guaranteed, scale, guarantee, standard, base.r)
        held = best if regime.shorter_periods else whole
        out.failed |= not math.isfinite(held.reserve)
        if not held.reserve <= out.npr_guarantee:
            out.guarantee, out.npr_years, out.ffsg = number + 1, held.years, held.ffsg
            out.npr_lapse, out.nsp = held.lapse, held.nsp
            out.npr_guarantee, out.npr_whole_period = held.reserve, whole.reserve
            guaranteed_years = guarantee.years if guarantee.cumulative else 0
    if regime.deterministic_test:
        out.future_net_premiums, out.future_gross_premiums = future_premiums(
            policy, standard, guaranteed_years, base.net_premium, base.level_premium
        )


@kernel
def value_policies(
    policies: Records,
    regimes: Records,
    guarantees: Records,
    guaranteed_scales: Records,
    guarantee_scales: Records,
    mortality: Floats,
    sections: Records,
    results: Records,
    segment_ends: Flags,
) -> None:
    """`mortality` is [life, valuation or minimum standard, the three rates of a Standard, year]."""
    for n in range(len(policies)):
        policy, regime, out = policies[n], regimes[n], results[n]
        guaranteed, scales = guaranteed_scales[policy.life], guarantee_scales[policy.life]
        standard = _standard(mortality[policy.life, 0], regime.interest, regime)
        minimum = _standard(mortality[policy.life, 1], regime.maximum_interest, regime)
        _floors(policy, guaranteed, standard, out)

        has_guarantee = False
        for guarantee in guarantees[n]:
            exempt = is_exempt(policy, guarantee, minimum, regime.first_surrender_charge)
            has_guarantee |= not (exempt or guarantee.implicit)
        if regime.vm20 and has_guarantee:
            out.method = VM20_ULSG
            _value_ulsg(policy, regime, guaranteed, guarantees[n], scales, standard, minimum, out)
            continue
        _record_model585(policy, guaranteed, standard, minimum, out)
        out.method = VM20_OTHER if regime.vm20 else MODEL_585
        if regime.vm20:
            out.model585 = math.nan  # 3.B.6 has no alternative minimum
            if regime.deterministic_test:
                to_maturity = to_stay_in_force(policy, 0, policy.term, 0.0)
                gross = level_premium(policy, guaranteed, to_maturity)
                out.future_net_premiums, out.future_gross_premiums = future_premiums(
                    policy, standard, 0, out.valuation_net_premium, gross
                )
        if regime.vm20 or regime.section >= 0:
            _value_formulaic_guarantees(
                policy,
                regime,
                guarantees[n],
                scales,
                sections[0 if regime.vm20 else regime.section],
                standard,
                minimum,
                out,
                segment_ends[n],
            )
