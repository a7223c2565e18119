"""Trials where a policy's figures cast doubt on how its plan describes a guarantee."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Floats
from valuation.compiler import kernel
from valuation.contract.funding import level_premium, required_opening, to_mature, to_stay_in_force
from valuation.contract.guarantees import balance_under, first_end_ahead, guarantee_balance
from valuation.contract.policies import guarantee_records, is_paid_up, records_and_lives
from valuation.contract.product import Guarantee, Product
from valuation.contract.records import (
    GuaranteesByPolicy,
    Policies,
    Scales,
    ScalesByLife,
)
from valuation.contract.schedule import account_scale, guarantee_scales
from valuation.findings import Finding
from valuation.money import HALF_CENT, ROUNDING_DOLLARS
from valuation.records import Field, Record, Records, zeros
from valuation.seriatim.guarantee_terms import has_guarantee
from valuation.seriatim.remarks import about

# Systems count a premium as required on different days.
_REQUIRED_SHARE = 0.02
_ROUNDED_PREMIUM = 0.001  # of the face amount: the fund that a premium's rounding can leave short
_BATCH = 5000


class _Standing(Record):
    """Where one guarantee of one policy stands, on its plan's own ledger."""

    balance: Field[float]
    required: Field[float]  # the premiums required to date
    premium: Field[float]  # the minimum for the year in progress


class _Standings(_Standing, Records[_Standing]): ...


class _StandingByPolicy(_Standing, Records[_Standings]): ...


@kernel
def _find_standing(
    policies: Policies, guarantees: GuaranteesByPolicy, scales: ScalesByLife, out: _StandingByPolicy
) -> None:
    for n in range(len(policies)):
        policy = policies[n]
        for number in range(guarantees.shape[1]):
            guarantee, scale = guarantees[n][number], scales[policy.life][number]
            own = out[n][number]
            own.balance = own.required = np.nan
            if guarantee.years >= first_end_ahead(policy):
                year = to_stay_in_force(policy, policy.year * policy.periods, policy.year + 1, 0.0)
                own.balance = guarantee_balance(policy, scale, guarantee)
                own.required = -balance_under(policy, scale, 0.0)
                own.premium = max(level_premium(policy, scale, year), guarantee.premium)


@kernel
def _fund_lacking(policies: Policies, scales: Scales, matures: bool, out: Floats) -> None:
    """The fund at issue with which the contract premium would mature each policy, or else only keep
    it in force."""
    for n in range(len(policies)):
        policy = policies[n]
        goal = (
            to_mature(policy, 0, 0.0) if matures else to_stay_in_force(policy, 0, policy.term, 0.0)
        )
        out[n] = required_opening(policy, scales[policy.life], goal, policy.contract_premium)


def _can_be_doubted(guarantee: Guarantee, policies: pd.DataFrame) -> bool:
    is_cumulative = guarantee.kind == "cumulative_premium"
    given = is_cumulative and policies[guarantee.columns.required].notna().any()
    return bool(given) or not guarantee.catch_up


def guarantee_doubts(
    plan: str, product: Product, policies: pd.DataFrame, layered: pd.Series, on: date
) -> Iterator[Finding]:
    """`layered` labels the policies that have increases, whose requirement has changed."""
    if not any(_can_be_doubted(guarantee, policies) for guarantee in product.guarantees):
        return
    standing = zeros(_StandingByPolicy, (len(policies), len(product.guarantees)))
    no_value = np.zeros(len(policies), np.bool_)
    for rows in (slice(n, n + _BATCH) for n in range(0, len(policies), _BATCH)):
        contracts, lives = records_and_lives(product, policies[rows], on)
        terms = guarantee_records(product, policies[rows])
        _find_standing(contracts, terms, guarantee_scales(product, lives), standing[rows])
        no_value[rows] = contracts.cash_value <= policies["loan_balance"].to_numpy()[rows]
    in_grace = np.array(policies["status"] == "grace")
    for number, guarantee in enumerate(product.guarantees):
        own = standing[:, number]
        mark = f'set {guarantee.columns.elected} to "no"'
        if not guarantee.catch_up:
            failed = (own.balance <= -HALF_CENT) & ~in_grace
            cause = (
                "the guarantee has failed and holds no reserve, but only by rounding, or on a "
                "policy that has no cash value and is not in grace. Correct its balance or status, "
                f"or {mark} if it has ended."
            )
            doubted = failed & (no_value | (own.balance > -ROUNDING_DOLLARS))
            yield from about("guarantee-failure-in-doubt", policies[doubted], cause, plan)
            cause = (
                "in grace, and valued as able to restore a guarantee that is more than a year's "
                f"premium behind. If it has ended, {mark}."
            )
            doubted = in_grace & (own.balance < -own.premium)
            yield from about("guarantee-failure-in-doubt", policies[doubted], cause, plan)
        if guarantee.kind == "cumulative_premium":
            column = guarantee.columns.required
            gap = np.abs(policies[column].to_numpy() - own.required)
            unchanged = ~policies.index.isin(layered) & np.array(policies["status"] != "waiver")
            doubted = unchanged & (gap > own.premium + _REQUIRED_SHARE * own.required)
            cause = (
                f"{column} is more than a year's premium from what {guarantee.columns.premium} "
                "accumulates to. The reserve takes that premium as level from issue, at the "
                "guarantee's interest. Check both."
            )
            yield from about("required-premiums-differ", policies[doubted], cause, plan)


def _lacking(product: Product, policies: pd.DataFrame, on: date, matures: bool) -> Floats:
    lacking = np.zeros(len(policies))
    for rows in (slice(n, n + _BATCH) for n in range(0, len(policies), _BATCH)):
        contracts, lives = records_and_lives(product, policies[rows], on)
        scales = account_scale(product, product.guaranteed, lives)
        _fund_lacking(contracts, scales, matures, lacking[rows])
    return lacking


def fixed_premium_doubts(
    plan: str, product: Product, policies: pd.DataFrame, model830_from: date, on: date
) -> Iterator[Finding]:
    """A fixed premium that keeps a policy in force after its fund is gone is a guarantee. One that
    would not mature it gives a GMF that no premium built, which option B would pay on death."""
    if not product.fixed_premium:
        return
    undeclared = ~has_guarantee(product, policies, on) & ~is_paid_up(policies)
    tested = policies[undeclared & (policies["issue_date"] >= pd.Timestamp(model830_from))]
    cause = (
        "contract_premium would not keep the fund alive on the guaranteed scale. If paying it "
        "keeps the policy in force all the same, declare that as a cumulative premium guarantee."
    )
    short = _lacking(product, tested, on, False) > ROUNDING_DOLLARS * tested["policy_count"]
    yield from about("fixed-premium-guarantee-undeclared", tested[short], cause, plan)
    tested = policies[(policies["db_option"] == "B") & ~is_paid_up(policies)]
    cause = (
        "contract_premium would not mature the fund on the guaranteed scale. The guaranteed "
        "maturity fund then holds money that was never paid in, and under option B the reserve "
        "covers that as a death benefit, so it is too high."
    )
    short = _lacking(product, tested, on, True) > _ROUNDED_PREMIUM * tested["face_amount"]
    yield from about("fixed-premium-short-under-option-b", tested[short], cause, plan)
