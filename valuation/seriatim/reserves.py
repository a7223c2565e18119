"""Every policy's formulaic reserve or net premium reserve."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Flags, Ints
from valuation.compiler import is_cached
from valuation.contract.coverages import INCREASE, attached, no_coverages
from valuation.contract.lives import LIFE
from valuation.contract.plans import by_plan
from valuation.contract.product import Product
from valuation.contract.segments import IndexData
from valuation.errors import CannotValue, Objection
from valuation.formulaic.unusual_cash_values import unusual_cash_value_reserves
from valuation.law import Elections
from valuation.money import cents
from valuation.seriatim.columns import ReserveColumns
from valuation.seriatim.engine import value_policies
from valuation.seriatim.layers import added, layer_frames, layer_steps
from valuation.seriatim.method import regimes
from valuation.seriatim.reserve_held import reserve_held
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

    def value(chosen: pd.DataFrame, shorter_periods: bool, own_interest: bool) -> pd.DataFrame:
        terms = _Terms(on, elections, deterministic_test, as_ulsg, shorter_periods, own_interest)

        columns = ReserveColumns(chosen.index, not increases.empty)

        def value_batch(places: Ints) -> None:
            rows = chosen.take(places)
            theirs = increases[increases["policy"].isin(rows.index)]
            product = products[rows["plan_code"].iloc[0]]
            rows, theirs = (
                own.drop(columns="policy_id", errors="ignore") for own in (rows, theirs)
            )
            segments = index and index.on(rows.index)
            columns.put(places, workers.call(_value_batch, product, rows, theirs, segments, terms))

        batches = _batches(chosen, chosen.index.isin(increases["policy"]))
        if batches and not (workers.cluster or is_cached(value_policies.__module__)):
            # Apart, or it would inflate the time left.
            workers.map("Compiling the engine for its first run", value_batch, [batches[0][:1]])
        if batches:
            workers.map("Policy reserves", value_batch, batches)
        results = columns.frame()
        if (failed := results.pop("failed")).any():
            cause = (
                "no finite reserve: no level premium funds this policy on its plan's scales. "
                "Check the loads, the cost of insurance and the corridor."
            )
            raise CannotValue(Objection(cause, rows=tuple(results.index[failed])))
        return results

    # A plan's own interest stands, unless the policy proves to be ULSG. VM-20 3.C.2 prescribes the
    # rate for that alone, and 3.B.6 leaves the others' to the older law.
    results = value(policies, shorter_periods=True, own_interest=True)
    results["elected_interest_excess"] = np.nan
    ulsg = by_plan(policies, results["category"] == "ULSG")
    for plan, labels in ulsg.labels.items():
        basis, elected = products[plan].valuation, results.loc[labels, "policy_reserve"]
        if basis.interest is not None:
            prescribed = value(ulsg[plan], shorter_periods=True, own_interest=False)
            results.loc[labels, prescribed.columns] = prescribed
        # VM-20 3.B.5.c: a shorter period is required only where it gives a materially greater NPR.
        guaranteed = labels[results.loc[labels, "npr_years"].notna()]
        if basis.npr_materiality and len(guaranteed):
            rows = policies.loc[guaranteed]
            whole = value(rows, shorter_periods=False, own_interest=False)
            searched = results.loc[guaranteed, "policy_reserve"].sum()
            if searched - whole["policy_reserve"].sum() < basis.npr_materiality * searched:
                results.loc[guaranteed, whole.columns] = whole
                if basis.interest is not None:
                    own = value(rows, shorter_periods=False, own_interest=True)
                    elected.loc[guaranteed] = own["policy_reserve"]
        if basis.interest is not None:
            excess = elected - results.loc[labels, "policy_reserve"]
            results.loc[labels, "elected_interest_excess"] = excess.clip(lower=0) / 100
    return results


def _batches(policies: pd.DataFrame, has_increase: Flags) -> list[Ints]:
    """The places of policies of one plan, with like lives together."""
    batches = []
    for places in policies.groupby([policies["plan_code"], has_increase]).indices.values():
        lives = pd.DataFrame({name: policies[name].array[places] for name in LIFE}, places)
        in_order = lives.sort_values(LIFE).index.to_numpy()
        batches += [in_order[n : n + _BATCH] for n in range(0, len(places), _BATCH)]
    return batches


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
    if terms.own_interest and product.valuation.interest is not None:
        regime.interest = np.minimum(regime.interest, product.valuation.interest)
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
