"""Policies with face increases (A-585 ¶8.g, ¶8.h and ¶11).

Each layer is valued from its own date, age and class, by its policy's method and interest. The one
fund is measured against what all the layers need together, so they have one `r`, and a guarantee's
balance is shared in proportion to what would fully fund each. Under AG 38 8E's method II each first
takes its own scheduled balance. The steps then add.
"""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Flags, Floats
from valuation.contract.coverages import base_layers, completed_years, for_increases
from valuation.contract.extract import shared_by_face
from valuation.contract.funding import funded_share
from valuation.contract.guarantees import Fundings
from valuation.contract.policies import guarantee_records, layer_column
from valuation.contract.product import Product
from valuation.contract.records import PolicyGuarantees
from valuation.contract.surrender import initial_charges
from valuation.formulaic.regime import Regimes
from valuation.records import as_records
from valuation.seriatim.designs import solve_funding
from valuation.seriatim.inputs import EngineInputs
from valuation.seriatim.layer_needs import funds_needed, guarantee_needs, maturity_needs
from valuation.seriatim.method import VM20_ULSG
from valuation.seriatim.result import DOLLARS, LAYER_STEPS, empty_results
from valuation.seriatim.steps import engine_inputs, engine_steps

_DOLLARS = [*DOLLARS, "deferred_premium"]

# What the results keep of each layer: who it insures, and the reserves that add to its policy's.
_KEPT_TERMS = ["line", "issue_date", "issue_age", "risk_class", "face_amount", "account_value"]


class _Part(NamedTuple):
    """The first layers, or the increases, as the engine takes them."""

    plan: Product
    rows: Flags
    inputs: EngineInputs
    lives: pd.DataFrame


def _totals(amounts: pd.Series | Floats, layers: pd.DataFrame) -> Floats:
    """For each layer, the sum over its policy's. A missing amount counts as 0."""
    policy, amounts = pd.factorize(layers["policy"].to_numpy())[0], np.asarray(amounts)
    return np.bincount(policy, np.where(np.isnan(amounts), 0.0, amounts))[policy]


def _shares(weights: pd.Series | Floats, layers: pd.DataFrame) -> Floats:
    """Of each policy, in proportion to `weights`; or to face, where those are all 0."""
    whole, face = _totals(weights, layers), layers["face_amount"].to_numpy()
    return np.divide(np.asarray(weights), whole, out=face / _totals(face, layers), where=whole > 0)


def _premium_shares(layers: pd.DataFrame, premium: str) -> Floats:
    """An increase has its own required premium, and the first layer has the rest."""
    given = layers["layer_premium"].fillna(0.0)
    left = layers[premium] - _totals(given, layers)
    return _shares(given.mask(layers["line"] == 0, left), layers)


def _by_layer(
    measure: Callable[[Product, pd.DataFrame], Floats], product: Product, layers: pd.DataFrame
) -> Floats:
    first = layers["line"] == 0
    return np.concatenate(
        [measure(product, layers[first]), measure(for_increases(product), layers[~first])]
    )


def layer_frames(
    product: Product, policies: pd.DataFrame, increases: pd.DataFrame, on: date
) -> pd.DataFrame:
    """Every layer as a policy with its share of each balance. `line` is 0 for a first layer."""
    base = base_layers(policies, increases)
    base = base.assign(policy_issue_age=base["issue_age"], layer_premium=np.nan, line=0)
    whole = pd.concat([base, increases.assign(line=increases.index)], ignore_index=True)
    whole["surrender_charge"] = whole["policy"].map(policies["surrender_charge"])
    amounts = whole.filter(shared_by_face(product))
    layers = whole.assign(**amounts.mul(_shares(whole["face_amount"], whole), axis=0))
    if product.kind == "variable":  # last year's reserve and claims were of the layers it had then
        earlier = _shares(whole["face_amount"] * (completed_years(whole, on) > 0), whole)
        history = whole.filter(["gmdb_prior_reserve", "gmdb_prior_excess"])
        layers = layers.assign(**history.mul(earlier, axis=0))
    if product.fixed_premium:
        gmp = _by_layer(partial(maturity_needs, on=on), product, layers)
        layers["contract_premium"] *= _shares(gmp, layers)
    premiums = {
        number: guarantee.columns.premium
        for number, guarantee in enumerate(product.guarantees)
        if guarantee.kind == "cumulative_premium"
    }
    for number, column in premiums.items():
        shares = _premium_shares(whole, premiums[min(premiums)])
        layers[layer_column(number, column)] = whole[column] * shares
    needs = _by_layer(partial(guarantee_needs, on=on), product, layers)
    for number, guarantee in enumerate(product.guarantees):
        shares = _shares(needs[:, number], layers)
        required = [guarantee.columns.required] * (number in premiums)
        for column in [*guarantee.balance_columns, *required, "loan_balance"]:
            layers[layer_column(number, column)] = whole[column] * shares
    return layers


def _method_two_balances(
    product: Product, layers: pd.DataFrame, inputs: list[EngineInputs], on: date
) -> pd.DataFrame:
    """The layers, with each balance under method II shared so that they have one funding ratio.

    An excess over the scheduled balances goes by what each layer has left to fund, and a shortfall
    by those balances.
    """
    needs = _by_layer(partial(guarantee_needs, on=on), product, layers)
    result = layers.copy()
    for number, guarantee in enumerate(product.guarantees):
        funding = as_records(Fundings, np.concatenate([own.funding[:, number] for own in inputs]))
        terms = as_records(
            PolicyGuarantees, np.concatenate([own.guarantees[:, number] for own in inputs])
        )
        if not funding.method_two.any():
            continue
        scheduled = pd.Series(funding.scheduled_balance, layers.index)
        funded = funding.funded[np.arange(len(layers)), terms.years]
        unfunded = np.where(funding.has_funded, funded, needs[:, number]) - scheduled.clip(lower=0)
        balance = pd.Series(terms.funds - terms.loan - terms.required, layers.index)
        excess = _totals(balance - scheduled, layers)
        weights = unfunded.where(excess >= 0, scheduled).clip(lower=0.0)
        change = scheduled + excess * _shares(weights, layers) - balance
        change *= pd.Series(funding.method_two).groupby(layers["policy"]).transform("any")
        buckets = [layer_column(number, column) for column in guarantee.balance_columns]
        whole = layers[buckets].groupby(layers["policy"]).transform("sum").clip(lower=0.0)
        whole.loc[whole.sum(axis=1) == 0, buckets[0]] = 1.0
        result[buckets] += whole.mul(change / whole.sum(axis=1), axis=0)
    return result


def _part(plan: Product, layers: pd.DataFrame, rows: Flags, regime: Regimes, on: date) -> _Part:
    own, theirs = layers[rows], regime[rows]
    # The charge at issue decides whether a guarantee is exempt, as no shadow account can be.
    if any(guarantee.kind == "cumulative_premium" for guarantee in plan.guarantees):
        theirs.first_surrender_charge = initial_charges(plan, own)
    return _Part(plan, rows, *engine_inputs(plan, own, theirs, on))


def _funds_needed(layers: pd.DataFrame, base: _Part, later: _Part) -> Floats:
    """By layer. It also marks each increase as ULSG or not, as its first layer is."""
    results = empty_results(len(layers))
    count, policy = len(base.inputs.policies), layers["policy"].to_numpy()
    funds_needed(base.inputs, results[:count])
    own_first = pd.Index(policy[base.rows]).get_indexer(policy[later.rows])
    later.inputs.regimes.ulsg = results.method[own_first] == VM20_ULSG
    funds_needed(later.inputs, results[count:])
    return np.fmax(results.gmf, results.npr_fund_needed)


def layer_steps(
    product: Product, layers: pd.DataFrame, regime: Regimes, on: date
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The layers with their `fund_ratio` and `surplus`, and their steps. `regime` is by layer."""
    first = (layers["line"] == 0).to_numpy()
    parts = [
        _part(product, layers, first, regime, on),
        _part(for_increases(product), layers, ~first, regime, on),
    ]
    if any(guarantee.level_years is not None for guarantee in product.guarantees):
        layers = _method_two_balances(product, layers, [part.inputs for part in parts], on)
        for plan, rows, inputs, lives in parts:
            inputs.guarantees[:] = guarantee_records(plan, layers[rows])
            if any(guarantee.buckets for guarantee in plan.guarantees):  # their mix has changed
                solve_funding(plan, layers[rows], lives, inputs)

    fund = _totals(layers["account_value"], layers)
    needed = _totals(_funds_needed(layers, *parts), layers)
    ratio = np.array(list(map(funded_share, fund.tolist(), needed.tolist())))
    surplus = np.maximum(fund - needed, 0.0) * _shares(layers["face_amount"], layers)
    steps = []
    for plan, rows, inputs, lives in parts:
        contracts = inputs.policies
        contracts.is_layer = True
        contracts.fund_ratio, contracts.surplus = ratio[rows], surplus[rows]
        steps.append(engine_steps(plan, inputs, lives, layers.index[rows]))
    return layers.assign(fund_ratio=ratio, surplus=surplus), pd.concat(steps)


def added(layers: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """A row a policy. The increases' unamortized allowances are Model 585's quantity D.

    The column `layers` holds each policy's own as records, until `take_layers` takes them out.
    """
    first = layers["line"] == 0
    allowance = steps["unamortized_allowance"]
    steps = steps.assign(
        unamortized_allowance=allowance.where(first),
        structural_allowance=allowance.mask(first),
        **steps[["npr_base", "npr_guarantee"]].clip(lower=0.0),
    )
    by_policy = steps.groupby(layers["policy"])
    # An increase can outlast its first layer's guarantee by part of a year.
    guaranteed = steps["method"].where(steps["ag38"].notna()).groupby(layers["policy"]).first()
    weighted_q = steps["valuation_q"] * _shares(steps["amount_at_risk"], layers)
    firsts = by_policy[list(steps.columns.difference(_DOLLARS))].first()
    result = pd.concat([firsts, by_policy[_DOLLARS].sum(min_count=1)], axis=1)[steps.columns]
    return result.rename_axis(None).assign(
        valuation_q=weighted_q.groupby(layers["policy"]).sum(),
        failed=by_policy["failed"].any(),
        method=guaranteed.fillna(firsts["method"]),
        layers=_records_by_policy(layers, steps),
    )


def _records_by_policy(layers: pd.DataFrame, steps: pd.DataFrame) -> pd.Series:
    kept = layers[["policy", *_KEPT_TERMS]].join(steps[list(LAYER_STEPS)])
    records = np.asarray(kept.to_records(index=False))[np.argsort(kept["policy"], kind="stable")]
    policies, starts = np.unique(records["policy"], return_index=True)
    own = np.split(records, starts[1:])
    return pd.Series(np.fromiter(own, object, len(own)), policies)


def take_layers(reserves: pd.DataFrame) -> pd.DataFrame:
    """Remove the layers from the policies' results, and give them a row each."""
    own = list(reserves.pop("layers").dropna()) if "layers" in reserves else []
    if not own:
        return pd.DataFrame(columns=["policy", *_KEPT_TERMS, *LAYER_STEPS])
    return pd.DataFrame(np.concatenate(own))
