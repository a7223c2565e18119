"""Every plan's cash surrender values, against the minimum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.contract.coverages import INCREASE, attached, base_layers, for_increases
from valuation.contract.extract import shared_by_face
from valuation.contract.lives import LIFE
from valuation.contract.plans import by_plan
from valuation.contract.product import Product
from valuation.errors import counted, some
from valuation.findings import Finding
from valuation.money import HALF_CENT, cents
from valuation.nonforfeiture import fixed, flexible
from valuation.nonforfeiture.basis import lacks_floor, nonforfeiture_interest
from valuation.seriatim.method import statutory_interest
from valuation.statutory.inputs import Inputs
from valuation.workers import Workers

# Policies at a time. A fixed premium policy's whole ledger is in memory.
_FLEXIBLE_BATCH, _FIXED_BATCH = 5000, 500


class CashValues(NamedTuple):
    plans: pd.DataFrame  # a row for each plan
    findings: list[Finding]  # for a check of the book
    short_today: pd.Series  # in cents, by policy id


def check_cash_values(inputs: Inputs, threads: int = 1) -> CashValues:
    """Each plan's cash surrender values against Model 585's minimum. Paid-up policies, pending
    claims and external plans are not tested. Nor are variable plans, which section 4 excepts."""
    policies, rows, findings = inputs.policies, [], []
    short_today = [pd.Series(dtype=np.int64)]
    is_paying = ~policies["status"].isin(["paid up", "claim pending"])
    tested = by_plan(policies, policies["plan_code"].isin(list(inputs.products)) & is_paying)
    for plan, members in tested.items():
        product = inputs.products[plan]
        if product.kind == "variable":
            message = (
                f"Plan {plan}: minimum cash surrender values are not checked. Model 585 leaves "
                "variable plans to Model 270, whose minimum is not computed."
            )
            findings.append(Finding("variable-cash-values-not-tested", message, plan))
            continue
        found = pd.concat(_by_batch(product, members, inputs, threads))
        order = ["first_year", "shortfall", "policy_id"]
        short = found.dropna(subset="first_year").sort_values(order, ascending=[True, False, True])
        short = short.drop_duplicates("policy_id")
        untested = members[~members.index.isin(found.loc[found["tested"], "policy"])]
        now = pd.Series(cents(found["shortfall_now"].clip(lower=0).fillna(0.0)), found["policy_id"])
        short_today.append(now[now > 0].groupby(level=0).sum())
        today = now.sum() / 100
        row = {
            "plan_code": plan,
            "rule": "prospective" if product.fixed_premium else "retrospective",
            "policies": len(members) - len(untested),
            "policies_short": len(short),
            "shortfall_now": np.nan if product.fixed_premium else today,
        }
        if len(short):
            row |= short.iloc[0][[*order, "per_1000"]].to_dict()
            findings.append(_shortfall(plan, short, today))
        if len(untested):
            message = (
                f"Plan {plan}, {some(sorted(untested['policy_id']), 'policy', 'policies')}: "
                "minimum cash surrender values are not checked, because the valuation table lacks "
                "an ultimate rate for some age."
            )
            findings.append(Finding("cash-value-not-fully-tested", message, plan))
        years = members["issue_date"].dt.year.to_numpy()
        unfloored = lacks_floor(statutory_interest(product, members, inputs.elections), years)
        if unfloored.any():
            message = (
                f"Plan {plan}, issues from {years[unfloored].min()}: minimum cash surrender values "
                "are checked without VM-02 3.A's floor at section 7702's rate, which is not on "
                "file."
            )
            findings.append(Finding("cash-value-not-fully-tested", message, plan))
        rows.append(row)
    return CashValues(pd.DataFrame(rows), findings, pd.concat(short_today))


def shortfalls_today(
    values: CashValues, policies: pd.DataFrame, reserves: pd.DataFrame
) -> Iterator[Finding]:
    """Findings for cash surrender values, and reserves, that are below today's legal minimum."""
    short = policies.loc[policies["policy_id"].isin(values.short_today.index)]
    for plan, rows in short.groupby("plan_code"):
        valued, gap = reserves.loc[rows.index], rows["policy_id"].map(values.short_today)
        yield Finding(
            "cash-value-short-today",
            f"Plan {plan}, {some(rows['policy_id'], 'policy', 'policies')}: today's cash surrender "
            f"values are below Model 585's minimum, by {gap.sum() / 100:,.2f} in all.",
            plan,
            f"{counted(len(rows))}, by ${gap.sum() / 100:,.2f}",
        )
        lacking = cents(valued["cash_surrender_value"]) + gap - valued["policy_reserve"]
        if len(lacking := lacking[lacking > 0]):
            who = some(rows.loc[lacking.index, "policy_id"], "policy", "policies")
            yield Finding(
                "reserve-below-minimum-cash-value",
                f"Plan {plan}, {who}: the reserve is below Model 585's minimum cash surrender "
                f"value, by {lacking.sum() / 100:,.2f} in all. Give the surrender charge that the "
                "law allows.",
                plan,
                f"{counted(len(lacking))}, by ${lacking.sum() / 100:,.2f}",
            )


def _by_batch(
    product: Product, policies: pd.DataFrame, inputs: Inputs, threads: int
) -> list[pd.DataFrame]:
    size, batches = _FIXED_BATCH if product.fixed_premium else _FLEXIBLE_BATCH, []
    for plan, layers in _layers(product, policies, inputs.coverages):
        in_order = layers[LIFE].reset_index(drop=True).sort_values(LIFE).index
        batches += [(plan, layers, in_order[n : n + size]) for n in range(0, len(layers), size)]

    def test(batch: tuple[Product, pd.DataFrame, pd.Index]) -> pd.DataFrame:
        plan, layers, places = batch
        return _shortfalls(plan, layers.take(places), inputs)

    return Workers(threads).map("Minimum cash values", test, batches)


def _layers(
    product: Product, policies: pd.DataFrame, coverages: pd.DataFrame
) -> Iterator[tuple[Product, pd.DataFrame]]:
    """An increase starts its own allowance. It is tested as a policy, on its share of the fund."""
    increases = attached(coverages, policies, INCREASE)
    yield product, policies.assign(policy=policies.index)[~policies.index.isin(increases["policy"])]
    if increases.empty:
        return
    base = base_layers(policies, increases).assign(surrender_charge=np.nan)
    for plan, layers in (product, base), (for_increases(product), increases):
        share = layers["face_amount"] / layers["policy"].map(policies["face_amount"])
        # Each layer has its own surrender charge.
        amounts = {*shared_by_face(product), "planned_premium", "contract_premium"}
        shared = layers.columns.intersection(list(amounts - {"surrender_charge"}))
        yield plan, layers.assign(**layers[shared].mul(share, axis=0))


def _shortfalls(product: Product, policies: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """The first policy year that each is short in, by how much, and by how much today."""
    rates = statutory_interest(product, policies, inputs.elections)
    interest = nonforfeiture_interest(rates, policies["issue_date"].dt.year.to_numpy())
    rows = policies.assign(nonforfeiture_interest=interest)
    if product.fixed_premium:
        by_year, now = fixed.shortfalls(product, rows, inputs.on), np.full(len(rows), np.nan)
    else:
        by_year, now = flexible.shortfalls(product, rows, inputs.on)
    short = by_year >= HALF_CENT
    first = short.argmax(axis=1)
    shortfall = by_year[np.arange(len(first)), first]
    return policies[["policy_id", "policy"]].assign(
        tested=np.isfinite(by_year).all(axis=1),
        first_year=np.where(short.any(axis=1), first + 1, np.nan),
        shortfall=shortfall.round(2),
        per_1000=(1000 * shortfall / policies["face_amount"]).round(2),
        shortfall_now=now,
    )


def _shortfall(plan: str, short: pd.DataFrame, today: float) -> Finding:
    first = short.iloc[0]
    now = f" Today's values are short by {today:,.2f} in all." if today else ""
    return Finding(
        "cash-value-short-today" if today else "cash-value-short-in-some-year",
        f"Plan {plan}, {some(short['policy_id'], 'policy', 'policies')}: the cash surrender value "
        f"falls below Model 585's minimum, first in policy year {first['first_year']:.0f}, by "
        f"{first['shortfall']:,.2f} on {first['policy_id']} ({first['per_1000']:,.2f} per 1,000 "
        f"of face).{now}",
        plan,
        counted(len(short)),
    )
