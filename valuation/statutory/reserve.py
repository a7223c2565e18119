"""A whole valuation: a pure function from typed inputs to the statutory reserve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.adequacy.terms import BlockReserve
from valuation.contract.plans import by_plan
from valuation.errors import CannotValue
from valuation.findings import Finding
from valuation.formulaic.riders import rider_reserves
from valuation.formulaic.x_factors import x_factor_tests
from valuation.projection.ceded import projected
from valuation.reinsurance.credit import credits as policy_credits
from valuation.reinsurance.separate_account import coinsured_and_projected
from valuation.reinsurance.treaties import Reinsurance
from valuation.seriatim.carried import carried_cautions, carried_reserves, is_carried
from valuation.seriatim.columns import with_rows
from valuation.seriatim.families import unconfirmed_rules
from valuation.seriatim.layers import take_layers
from valuation.seriatim.remarks import reserve_remarks
from valuation.seriatim.reserve_held import PARTS, separate_account_reserves
from valuation.seriatim.reserves import policy_reserves
from valuation.seriatim.standing import fixed_premium_doubts, guarantee_doubts
from valuation.statutory import death_benefits
from valuation.statutory.adequacy import BlockResults, value_blocks
from valuation.statutory.allocation import shares_of_excess
from valuation.statutory.cash_values import CashValues, check_cash_values, shortfalls_today
from valuation.statutory.computed import computed_part
from valuation.statutory.families import overdrawn_general_account
from valuation.statutory.groups import Group, basic_npr_plans, value_groups, with_nprs
from valuation.statutory.inputs import Inputs
from valuation.statutory.raised_mortality import in_exemption, mortality_multiple, with_multiples
from valuation.statutory.scenario_sets import scenario_findings
from valuation.statutory.substandard import at_standard_rates
from valuation.statutory.survival import weigh
from valuation.tax.section807 import method_reserves, tax_reserves
from valuation.workers import Workers

CENTS = (
    *PARTS,
    "policy_reserve",
    "rider_reserve",
    "modeled_excess",
    "gross_reserve",
    "policy_credit",
    "ceded_reserve",
    "reserve",
    "tax_reserve",
    "deferred_premium",
    "claim_liability",
    "separate_account_reserve",
    "substandard_extra",
)


@dataclass(frozen=True)
class Valuation:
    reserves: pd.DataFrame  # a row a policy; the columns in CENTS are whole cents
    groups: list[Group]
    cessions: pd.DataFrame  # with `credit` and `modeled_credit`, in cents
    mortality_multiples: Mapping[str, float]  # of the valuation table, by plan
    cautions: list[Finding]
    blocks: BlockResults
    riders: pd.DataFrame  # a row a rider, in cents
    x_factor_tests: pd.DataFrame
    layers: pd.DataFrame  # a row for each layer of a policy that has increases, in dollars
    cash_values: CashValues

    @property
    def block_reserves(self) -> list[BlockReserve]:
        return [*death_benefits.block_reserves(self.reserves), *self.blocks.reserves]

    @property
    def vm20_complete(self) -> bool:
        return all(group.net.excess is not None for group in self.groups)

    @property
    def complete(self) -> bool:
        return self.vm20_complete and self.blocks.complete


class OwnReserves(NamedTuple):
    """The reserves of policies, riders and cessions, before any group or block is modeled."""

    reserves: pd.DataFrame
    multiples: Mapping[str, float]
    layers: pd.DataFrame
    riders: pd.DataFrame
    cessions: pd.DataFrame
    x_factor_tests: pd.DataFrame


def own_reserves(
    computed: Inputs, workers: Workers, multiples: Mapping[str, float] | None = None
) -> OwnReserves:
    """With `multiples` of the NPR's table given, neither mortality nor X factors are tested. Those
    tests need all of a plan's policies."""
    policies, products = computed.policies, computed.products
    on, elections = computed.on, computed.elections
    reserves = _policy_reserves(computed, workers)
    x_tests = pd.DataFrame()
    if multiples is None:
        x_tests = x_factor_tests(policies, reserves, products, on)
        multiples = _mortality_multiples(computed, reserves)
    _raise_mortality(computed, reserves, multiples, workers)
    layers = take_layers(reserves)
    riders = rider_reserves(policies, products, computed.coverages, on, elections)
    reserves["rider_reserve"] = _by_policy(riders, "reserve", reserves.index)
    reserves["separate_account_reserve"] = separate_account_reserves(policies, reserves)
    cessions = policy_credits(computed.reinsurance, policies, reserves, on)
    reserves["policy_credit"] = _by_policy(cessions, "credit", reserves.index)
    if "weight" in policies:
        weigh(policies["weight"], reserves, riders, cessions)
        reserves["rider_reserve"] = _by_policy(riders, "reserve", reserves.index)
        reserves["policy_credit"] = _by_policy(cessions, "credit", reserves.index)
    return OwnReserves(reserves, multiples, layers, riders, cessions, x_tests)


def value(inputs: Inputs, workers: Workers) -> Valuation:
    """Each policy's reserve, then VM-20's groups, the tax reserve and the tests of whole blocks."""
    computed, carried = computed_part(inputs), is_carried(inputs.policies, inputs.products)
    own = own_reserves(computed, workers)
    coinsured = list(coinsured_and_projected(computed.reinsurance, computed.policies, own.reserves))
    if coinsured and (inputs.model or inputs.earlier):
        raise CannotValue(*coinsured)
    groups, cautions = value_groups(computed, own.reserves, own.cessions, workers)
    if plans := basic_npr_plans(computed, groups):
        own = own_reserves(replace(computed, basic_npr_plans=plans), workers)
        groups = with_nprs(computed, groups, own.reserves, own.cessions)
    reserves, multiples, layers, riders, cessions, x_tests = own
    cautions += reserve_remarks(computed.policies, reserves, computed.products)
    for plan, rows in by_plan(computed.policies).items():
        product, start = computed.products[plan], computed.elections.model830_from
        cautions += guarantee_doubts(plan, product, rows, layers["policy"], computed.on)
        cautions += fixed_premium_doubts(plan, product, rows, start, computed.on)
        cautions += unconfirmed_rules(plan, product, rows, reserves)
    cautions += death_benefits.missing_history(computed.policies, reserves)
    _add_up(computed, reserves, cessions, groups)
    reserves["substandard_extra"] = _substandard_extras(computed, reserves, multiples, workers)
    add_tax_reserves(computed, reserves, riders)

    reserves["claim_liability"] = 0
    if carried.any():
        others = carried_reserves(
            inputs.policies[carried], inputs.products, inputs.external, inputs.on
        )
        others = [other.assign(**{c: 0 for c in CENTS if c not in other}) for other in others]
        reserves = with_rows(reserves, others, inputs.policies.index)
        cautions += carried_cautions(inputs.policies, reserves, inputs.external, inputs.reinsurance)

    revalue = partial(_revalued, plans, multiples, workers.within_a_job())
    blocks = value_blocks(inputs, reserves, groups, revalue, workers)
    cautions += blocks.cautions
    cautions += scenario_findings(inputs, groups)
    cautions += overdrawn_general_account(reserves)
    tested = inputs if inputs.with_support else replace(inputs, policies=inputs.policies[:0])
    minimums = check_cash_values(tested, workers.count)
    cautions += shortfalls_today(minimums, inputs.policies, reserves)
    return Valuation(
        reserves=reserves,
        groups=groups,
        cessions=cessions,
        mortality_multiples=multiples,
        cautions=cautions,
        blocks=blocks,
        riders=riders,
        x_factor_tests=x_tests,
        layers=layers,
        cash_values=minimums,
    )


def add_tax_reserves(computed: Inputs, reserves: pd.DataFrame, riders: pd.DataFrame) -> None:
    """To reserves that have their `modeled_excess` and `gross_reserve`."""
    rider_deficiency = _by_policy(riders, "deficiency_reserve", reserves.index)
    reserves["tax_method_reserve"] = method_reserves(reserves, rider_deficiency)
    variable = [plan for plan, product in computed.products.items() if product.kind == "variable"]
    reserves["tax_reserve"] = tax_reserves(reserves, computed.policies["plan_code"].isin(variable))


def _revalued(
    plans: tuple[str, ...], multiples: Mapping[str, float], workers: Workers, later: Inputs
) -> tuple[pd.DataFrame, pd.DataFrame]:
    found = own_reserves(replace(later, basic_npr_plans=plans), workers, multiples)
    return found.reserves, found.riders


def _policy_reserves(inputs: Inputs, workers: Workers) -> pd.DataFrame:
    value = partial(
        policy_reserves,
        products=inputs.products,
        on=inputs.on,
        elections=inputs.elections,
        workers=workers,
        coverages=inputs.coverages,
        deterministic_test=any(terms.exclusion_tests for terms in inputs.groups.values()),
        index=inputs.index,
    )
    reserves = value(inputs.policies)
    basic = inputs.policies["plan_code"].isin(inputs.basic_npr_plans)
    if (basic := basic & (reserves["category"] == "ULSG")).any():
        # VM-20 3.B.6 changes their method. Their category, and the test that they passed, stand.
        kept = ["category", "group", "future_net_premiums", "future_gross_premiums"]
        again = value(inputs.policies[basic], as_ulsg=False).drop(columns=kept)
        reserves.loc[again.index, again.columns] = again
    return reserves


def _by_policy(rows: pd.DataFrame, amount: str, policies: pd.Index) -> pd.Series:
    return rows.groupby("policy")[amount].sum().reindex(policies, fill_value=0).astype(np.int64)


def _add_up(
    inputs: Inputs, reserves: pd.DataFrame, cessions: pd.DataFrame, groups: list[Group]
) -> None:
    """Share out each group's excess, and give each policy its gross, ceded and net reserve."""
    reserves["modeled_excess"] = cessions["modeled_credit"] = 0
    for group in groups:
        shares, credits = shares_of_excess(
            inputs.policies[["policy_id", "face_amount"]].loc[group.members],
            reserves["policy_reserve"],
            _behind_the_excess(cessions, inputs.reinsurance, group.members),
            gross=group.gross.excess or 0,
            net=group.net.excess or 0,
        )
        reserves.loc[shares.index, "modeled_excess"] = shares
        cessions.loc[credits.index, "modeled_credit"] = credits
    parts = reserves[["policy_reserve", "rider_reserve", "modeled_excess"]]
    on_excess = _by_policy(cessions, "modeled_credit", reserves.index)
    reserves["gross_reserve"] = parts.sum(axis=1)
    reserves["ceded_reserve"] = reserves["policy_credit"] + on_excess
    reserves["reserve"] = reserves["gross_reserve"] - reserves["ceded_reserve"]


def _behind_the_excess(
    cessions: pd.DataFrame, reinsurance: Reinsurance, members: pd.Index
) -> pd.DataFrame:
    """A group's projected cessions, or else all that it has."""
    ceded = cessions[cessions["policy"].isin(members)]
    is_projected = ceded["treaty"].isin(projected(reinsurance)["treaty"].unique())
    return ceded[is_projected] if is_projected.any() else ceded


def _substandard_extras(
    inputs: Inputs, reserves: pd.DataFrame, multiples: Mapping[str, float], workers: Workers
) -> pd.Series:
    """Any excess of each basic reserve over the same policy's at standard rates, in cents. There is
    none for a policy that could not be valued at those rates."""
    standard, extras = at_standard_rates(inputs), pd.Series(0, reserves.index)
    while inputs.with_support and len(standard.policies):
        try:
            basic = own_reserves(standard, workers, multiples).reserves["basic_reserve"]
        except CannotValue as error:
            rows = [row for objection in error.objections for row in objection.rows]
            left = standard.policies.drop(index=rows or standard.policies.index)
            standard = replace(standard, policies=left)
        else:
            own = reserves.loc[basic.index, "basic_reserve"]
            extras[basic.index] = (own - basic.clip(lower=0)).clip(lower=0)
            break
    return extras


def _may_be_raised(inputs: Inputs, reserves: pd.DataFrame) -> pd.Series:
    return reserves["category"].notna() | in_exemption(inputs.policies, inputs.elections)


def _mortality_multiples(inputs: Inputs, reserves: pd.DataFrame) -> dict[str, float]:
    """VM-20 3.C.1.g's multiple for each plan. One with no assumptions keeps the earlier run's."""
    modeled = inputs.model.assumptions if inputs.model else {}
    anticipated = {**inputs.anticipated, **{plan: a.mortality for plan, a in modeled.items()}}
    tested = by_plan(inputs.policies, _may_be_raised(inputs, reserves))
    return dict(inputs.earlier.mortality_multiples if inputs.earlier else {}) | {
        plan: mortality_multiple(
            inputs.products[plan],
            rows,
            np.array(reserves.loc[rows.index, "valuation_interest"]),
            anticipated[plan],
            inputs.on,
        )
        for plan in tested
        if plan in anticipated
        for rows in [tested[plan].sort_values("policy_id")]
    }


def _raise_mortality(
    inputs: Inputs, reserves: pd.DataFrame, multiples: Mapping[str, float], workers: Workers
) -> None:
    """VM-20 3.C.1.g: a policy holds its greater reserve, on the raised table or the plain."""
    reserves["mortality_multiple"] = 1.0
    multiple = inputs.policies["plan_code"].map(multiples).where(_may_be_raised(inputs, reserves))
    rows = inputs.policies[multiple > 1]
    if rows.empty:
        return
    products = with_multiples(
        inputs.products, {plan: multiples[plan] for plan in rows["plan_code"].unique()}
    )
    raised = _policy_reserves(replace(inputs, policies=rows, products=products), workers)
    raised["mortality_multiple"] = multiple
    higher = raised[raised["policy_reserve"] > reserves.loc[rows.index, "policy_reserve"]]
    reserves.loc[higher.index] = higher
    # 6.B.5.d: the deterministic exclusion test uses the heavier mortality in any case.
    reserves.loc[rows.index, "future_net_premiums"] = raised["future_net_premiums"]
