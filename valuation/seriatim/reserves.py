"""Every policy's formulaic reserve or net premium reserve."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.compiler import is_cached
from valuation.contract.coverages import INCREASE, attached, no_coverages
from valuation.contract.lives import LIFE
from valuation.contract.product import Product
from valuation.contract.segments import IndexData
from valuation.errors import CannotValue, Objection
from valuation.formulaic.unusual_cash_values import unusual_cash_value_reserves
from valuation.law import Elections
from valuation.money import cents
from valuation.seriatim.engine import value_policies
from valuation.seriatim.layers import added, layer_frames, layer_steps
from valuation.seriatim.method import regimes
from valuation.seriatim.reserve_held import PARTS, reserve_held
from valuation.seriatim.result import STEPS
from valuation.seriatim.steps import policy_steps
from valuation.workers import Workers

# Rates are found for one batch at a time, so memory does not grow with the block.
_BATCH = 5000


class _Terms(NamedTuple):
    """How every batch is valued."""

    on: date
    elections: Elections
    deterministic_test: bool
    as_ulsg: bool
    shorter_periods: bool
    own_interest: bool


def policy_reserves(
    policies: pd.DataFrame,
    products: Mapping[str, Product],
    on: date,
    elections: Elections,
    workers: Workers,
    coverages: pd.DataFrame | None = None,
    deterministic_test: bool = False,
    index: IndexData | None = None,
    as_ulsg: bool = True,
) -> pd.DataFrame:
    """A row a policy, on the same index: method, basis, steps in dollars, the reserve in cents.

    The sums of future premiums are found only for the `deterministic_test` of VM-20 6.B.
    Without `as_ulsg`, every NPR is that of 3.B.6, whatever the guarantees.
    """
    increases = attached(no_coverages() if coverages is None else coverages, policies, INCREASE)

    def value(
        chosen: pd.DataFrame, shorter_periods: bool, own_interest: bool = False
    ) -> pd.DataFrame:
        terms = _Terms(on, elections, deterministic_test, as_ulsg, shorter_periods, own_interest)

        def value_batch(labels: pd.Index) -> pd.DataFrame:
            rows, theirs = chosen.loc[labels], increases[increases["policy"].isin(labels)]
            product = products[rows["plan_code"].iloc[0]]
            rows, theirs = (
                own.drop(columns="policy_id", errors="ignore") for own in (rows, theirs)
            )
            segments = index and index.on(labels)
            return workers.call(_value_batch, product, rows, theirs, segments, terms)

        plans = chosen[["plan_code", *LIFE]].sort_values(LIFE)["plan_code"]
        kinds = plans.groupby([plans, plans.index.isin(increases["policy"])])
        batches = [
            rows.index[n : n + _BATCH] for _, rows in kinds for n in range(0, len(rows), _BATCH)
        ]
        if not (workers.cluster or is_cached(value_policies.__module__)):
            # Apart, or it would inflate the time left.
            workers.map("Compiling the engine for its first run", value_batch, [batches[0][:1]])
        parts = workers.map("Policy reserves", value_batch, batches)
        joined = pd.concat(parts)
        parts.clear()  # so that a large block is held twice at most
        return joined.loc[chosen.index]

    if policies.empty:
        text = [
            "method",
            "category",
            "group",
            "valuation_table",
            "mortality_standard",
            "segment_ends",
        ]
        numbers = [
            *STEPS,
            *PARTS,
            "valuation_interest",
            "duration",
            "deferred_premium",
            "policy_reserve",
            "elected_interest_excess",
        ]
        kinds = dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float64")
        return pd.DataFrame(index=policies.index, columns=list(kinds)).astype(kinds)
    results = value(policies, True)
    failed = results.pop("failed")
    if failed.any():
        cause = (
            "no finite reserve: no level premium funds this policy on its plan's scales. "
            "Check the loads, the cost of insurance and the corridor."
        )
        raise CannotValue(Objection(cause, rows=tuple(results.index[failed])))

    results["elected_interest_excess"] = np.nan
    for plan, rows in policies[results["category"].notna()].groupby("plan_code"):
        terms, shorter_periods = products[plan].valuation, True
        # VM-20 3.B.5.c: a shorter period is required only where it gives a materially greater NPR.
        guaranteed = rows[results.loc[rows.index, "npr_years"].notna()]
        if terms.npr_materiality and len(guaranteed):
            whole = value(guaranteed, False).drop(columns="failed")
            searched = results.loc[guaranteed.index, "policy_reserve"].sum()
            if searched - whole["policy_reserve"].sum() < terms.npr_materiality * searched:
                results.loc[guaranteed.index, whole.columns], shorter_periods = whole, False
        if terms.interest is not None:
            # 3.C.2 prescribes the rate for ULSG alone. 3.B.6 leaves the others' to the older law.
            elected = value(rows, shorter_periods, own_interest=True).drop(columns="failed")
            is_ulsg = elected["category"] == "ULSG"
            results.loc[rows.index[~is_ulsg], elected.columns] = elected[~is_ulsg]
            excess = elected["policy_reserve"] - results.loc[rows.index, "policy_reserve"]
            results.loc[rows.index, "elected_interest_excess"] = (excess.clip(lower=0) / 100).where(
                is_ulsg
            )
    return results


def _value_batch(
    product: Product,
    policies: pd.DataFrame,
    increases: pd.DataFrame,
    index: IndexData | None,
    terms: _Terms,
) -> pd.DataFrame:
    """Every policy of the batch has an increase, or none has. It may run on a cluster's worker, so
    the rows have no ids."""
    on = terms.on
    regime = regimes(product, policies, on, terms.elections, index)
    regime.shorter_periods = terms.shorter_periods
    regime.deterministic_test = terms.deterministic_test
    if not terms.as_ulsg:
        regime.ulsg = 0
    if terms.own_interest:
        regime.interest = np.minimum(regime.interest, product.valuation.interest or 0.0)
    if increases.empty:
        steps = policy_steps(product, policies, regime, on)
    else:
        layers = layer_frames(product, policies, increases, on)
        by_layer = regime[policies.index.get_indexer(layers["policy"])]
        steps = added(*layer_steps(product, layers, by_layer, on))
    unusual = unusual_cash_value_reserves(product, policies, regime, on)
    steps["unusual_cash_value"] = pd.Series(unusual, policies.index).mask(
        steps["category"] == "ULSG"
    )
    sound = steps[[*STEPS, "deferred_premium"]].mask(steps["failed"], 0.0, axis=0)
    return steps.assign(deferred_premium=cents(sound["deferred_premium"])).join(reserve_held(sound))
