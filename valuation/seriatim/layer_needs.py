"""What each layer of a policy needs, by which layers.py shares out the policy's balances."""

import math
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Floats
from valuation.compiler import kernel, rule
from valuation.contract.funding import (
    growth_to_close,
    level_premium,
    required_opening,
    to_mature,
    to_stay_in_force,
)
from valuation.contract.guarantees import first_end_ahead, fully_funded
from valuation.contract.policies import guarantee_records, records_and_lives
from valuation.contract.product import Product
from valuation.contract.records import (
    GuaranteesByPolicy,
    Policies,
    Policy,
    Scales,
    ScalesByLife,
    YearlyRates,
)
from valuation.contract.schedule import account_scale, guarantee_scales
from valuation.formulaic.fund_interest import FOR_BASE_RESERVE, FOR_MODEL_585
from valuation.seriatim.engine import fund_scale, is_ulsg
from valuation.seriatim.inputs import EngineInputs, policy_inputs
from valuation.seriatim.method import VM20_ULSG
from valuation.seriatim.result import Results


@kernel
def _fully_funded(
    policies: Policies, guarantees: GuaranteesByPolicy, scales: ScalesByLife, out: Floats
) -> None:
    for n in range(len(policies)):
        policy = policies[n]
        for number in range(guarantees.shape[1]):
            years = guarantees[n][number].years
            if years >= first_end_ahead(policy):
                out[n, number] = fully_funded(policy, scales[policy.life][number], years)


def guarantee_needs(product: Product, layers: pd.DataFrame, on: date) -> Floats:
    """[layer, guarantee]: the balance that would fully fund it."""
    needs = np.zeros((len(layers), len(product.guarantees)))
    if product.guarantees:
        contracts, lives = records_and_lives(product, layers, on)
        terms = guarantee_records(product, layers)
        _fully_funded(contracts, terms, guarantee_scales(product, lives), needs)
    return needs


@kernel
def _maturity_premiums(policies: Policies, scales: Scales, out: Floats) -> None:
    for n in range(len(policies)):
        policy = policies[n]
        out[n] = level_premium(policy, scales[policy.life], to_mature(policy, 0, 0.0))


def maturity_needs(product: Product, layers: pd.DataFrame, on: date) -> Floats:
    """Each layer's guaranteed maturity premium."""
    contracts, lives = records_and_lives(product, layers, on)
    needs = np.zeros(len(layers))
    _maturity_premiums(contracts, account_scale(product, product.guaranteed, lives), needs)
    return needs


@rule
def _maturity_fund(policy: Policy, fund: YearlyRates) -> float:
    """Model 585's GMF."""
    gmp = policy.contract_premium
    if math.isnan(gmp):
        gmp = level_premium(policy, fund, to_mature(policy, 0, 0.0))
    from_now = to_mature(policy, policy.begun, policy.premiums_paid)
    return required_opening(policy, fund, from_now, gmp) / growth_to_close(policy, fund)


@rule
def _fund_to_stay_in_force(policy: Policy, fund: YearlyRates) -> float:
    """That of VM-20 3.B.5.d."""
    premium = level_premium(policy, fund, to_stay_in_force(policy, 0, policy.term, 0.0))
    from_now = to_stay_in_force(policy, policy.begun, policy.term, policy.premiums_paid)
    return required_opening(policy, fund, from_now, premium) / growth_to_close(policy, fund)


@kernel
def funds_needed(every: EngineInputs, results: Results) -> None:
    """Of all the steps, only the fund that `r` is measured against, and whether it is ULSG's."""
    for n in range(len(results)):
        inputs, out = policy_inputs(every, n), results[n]
        if inputs.policy.paid_up:
            continue
        if is_ulsg(inputs):
            fund = fund_scale(inputs, FOR_BASE_RESERVE, out)
            out.method, out.npr_fund_needed = VM20_ULSG, _fund_to_stay_in_force(inputs.policy, fund)
        else:
            out.gmf = _maturity_fund(inputs.policy, fund_scale(inputs, FOR_MODEL_585, out))
