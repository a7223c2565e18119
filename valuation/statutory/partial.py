"""Parts of a valuation, for those who value the same policies many times on changed inputs."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from valuation.errors import Objection
from valuation.seriatim.carried import external_reserves
from valuation.seriatim.eligibility import objections
from valuation.statutory.computed import computed_part
from valuation.statutory.groups import booked_pass
from valuation.statutory.inputs import Inputs
from valuation.statutory.reserve import Valuation, own_reserves
from valuation.tax.section807 import ceded_tax_reserves
from valuation.vm20.minimum import Minimum
from valuation.workers import Workers

AMOUNTS = ["policy_reserve", "gross_reserve", "reserve"]


def restricted(inputs: Inputs, policies: pd.Index) -> Inputs:
    """The inputs of the policies with these labels."""
    return replace(
        inputs,
        policies=inputs.policies.loc[policies],
        reinsurance=inputs.reinsurance.on(policies),
        coverages=inputs.coverages[inputs.coverages["policy"].isin(policies)],
        index=inputs.index.on(policies),
    )


def plan_objections(inputs: Inputs, plan: str, policies: pd.DataFrame) -> list[Objection]:
    """Every reason why these policies of a plan cannot be valued."""
    return objections(
        plan, inputs.products[plan], policies, inputs.on, inputs.elections, inputs.index
    )


def before_excess(inputs: Inputs, multiples: Mapping[str, float], workers: Workers) -> pd.DataFrame:
    """Each policy's `AMOUNTS` in cents with no modeled excess, on these multiples of the NPR's
    table. Nothing is projected."""
    policies = inputs.policies
    own = own_reserves(computed_part(inputs), workers, multiples).reserves
    gross = own["policy_reserve"] + own["rider_reserve"]
    parts = [own.assign(gross_reserve=gross, reserve=gross - own["policy_credit"])[AMOUNTS]]
    if (external := ~policies["plan_code"].isin(list(inputs.products))).any():
        parts.append(external_reserves(policies[external])[AMOUNTS])
    return pd.concat(parts).reindex(policies.index, fill_value=0).astype(np.int64)


def net_minimums(inputs: Inputs, groups: Collection[str], workers: Workers) -> dict[str, Minimum]:
    """Some VM-20 groups as they would be booked, without the gross pass or the evidence."""
    computed = computed_part(inputs)
    own = own_reserves(computed, workers)
    members = own.reserves[own.reserves["group"].isin(list(groups))]
    return booked_pass(computed, members, own.cessions, workers)


def net_tax_reserves(inputs: Inputs, valuation: Valuation) -> pd.Series:
    """Each policy's tax reserve less what is ceded, in cents."""
    reserves, cessions = valuation.reserves, valuation.cessions
    yrt = inputs.reinsurance.in_order().query("is_yrt")["treaty"]
    shared = cessions[~cessions["treaty"].isin(yrt)].groupby("policy")
    coinsured = shared["credit"].sum() + shared["modeled_credit"].sum()
    needed = reserves[["gross_reserve", "ceded_reserve", "tax_reserve", "separate_account_reserve"]]
    ceded = ceded_tax_reserves(needed.assign(coinsured=coinsured).fillna(0))
    return reserves["tax_reserve"] - ceded
