"""The funding of guarantees that one plain ledger does not describe, for AG 38 and VM-20 alike.

It is found before the policies are valued, by a kernel that is compiled only for a book that has
such a plan. The rules are in formulaic/ag38/ and vm20/npr/guarantee_amounts.py.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.compiler import kernel, rule
from valuation.contract.compound import Design, compound_balance, design_of, designs
from valuation.contract.funding import to_stay_in_force
from valuation.contract.guarantees import Funding, at_lower_load, first_end_ahead
from valuation.contract.policies import PREMIUM_INTERVALS, guarantee_balances
from valuation.contract.product import Guarantee, Product
from valuation.contract.records import Policy
from valuation.formulaic.ag38.designs import step_1_cheapest_charges, step_4_limited_prepayment
from valuation.formulaic.ag38.method_two import method_two_premiums, record_schedule
from valuation.formulaic.ag38.steps import step_1_minimum_premiums
from valuation.formulaic.model830 import minimum_gross_premiums, segments
from valuation.seriatim.inputs import EngineInputs, guarantee_of, policy_inputs
from valuation.vm20.npr.guarantee_amounts import record_level_funding, record_limited_prepayment


class _Special(NamedTuple):
    """One of the plan's guarantees."""

    position: int  # among them, from 0
    designs: Design
    is_compound: bool
    cheapest_set: bool
    prepayment_years: int  # -1 without limit
    method_two: bool
    level_years: Ints
    balances: Floats  # [policy, bucket]
    premium_months: Ints  # by policy


def is_plain(guarantee: Guarantee) -> bool:
    unusual = guarantee.prepayment_years, guarantee.level_years
    return not guarantee.is_compound and unusual == (None, None)


def solve_funding(
    product: Product, policies: pd.DataFrame, lives: pd.DataFrame, inputs: EngineInputs
) -> None:
    """Fill in `inputs.funding`, for each guarantee that is not plain."""
    for position, guarantee in enumerate(product.guarantees):
        if not is_plain(guarantee):
            limit = guarantee.prepayment_years
            special = _Special(
                position=position,
                designs=designs(product, guarantee, lives),
                is_compound=guarantee.is_compound,
                cheapest_set=guarantee.cheapest_set,
                prepayment_years=-1 if limit is None else limit,
                method_two=guarantee.level_years is not None,
                level_years=np.array(guarantee.level_years or (), np.int64),
                balances=guarantee_balances(guarantee, position, policies),
                premium_months=np.array(policies["premium_mode"].map(PREMIUM_INTERVALS), np.int64),
            )
            _solve(inputs, special)


@rule
def _record_fully_funded(
    policy: Policy, design: Design, ends: Ints, balances: Floats, out: Funding
) -> None:
    """AG 38 step 4 and VM-20 3.B.1, on the sets of charges that each balance would really meet."""
    for end in range(len(out.funded)):
        out.funded[end] = math.nan  # as 0, an end that was not solved would count as fully funded
    for end in ends:
        if end >= first_end_ahead(policy):
            ahead = to_stay_in_force(policy, policy.begun, end, policy.premiums_paid)
            out.funded[end] = compound_balance(policy, design, ahead, balances)
    out.has_funded = True


@kernel
def _solve(every: EngineInputs, special: _Special) -> None:
    for n in range(len(every.policies)):
        inputs = policy_inputs(every, n)
        policy, standards, vm20 = inputs.policy, inputs.standards, inputs.regime.vm20
        guarantee = guarantee_of(inputs, special.position)
        years, out = guarantee.terms.years, guarantee.funding
        if years < first_end_ahead(policy):
            continue
        design, scale = design_of(special.designs, policy.life), guarantee.scale
        cheapest = at_lower_load(scale) if special.cheapest_set else scale.copy()
        if special.method_two and inputs.section.has_method_two:
            if not out.method_two:  # or else it is found, and only the balances have changed since
                years_level, months = special.level_years, special.premium_months[n]
                minimum = minimum_gross_premiums(policy, cheapest, years)
                found = method_two_premiums(policy, design, minimum, standards, years_level)
                record_schedule(policy, design, found, standards, months=months, out=out)
        elif special.is_compound and special.cheapest_set:
            step_1_cheapest_charges(policy, design, years, out)

        limit = special.prepayment_years
        if special.is_compound:
            ends = np.arange(1, years + 1)
            if not vm20:
                ends = segments(step_1_minimum_premiums(policy, guarantee, cheapest), standards)
            _record_fully_funded(policy, design, ends, special.balances[n], out)
            if vm20:
                record_level_funding(policy, design, years, out)
        elif limit >= 0 and vm20:
            record_limited_prepayment(inputs.npr, policy, guarantee, standards.basic, limit)
        elif limit >= 0:
            step_4_limited_prepayment(policy, guarantee, standards.minimum, limit)
