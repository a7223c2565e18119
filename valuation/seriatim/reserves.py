"""Every policy's formulaic reserve or net premium reserve."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Flags, Floats, records
from valuation.basis.tables import Mortality, describe, rated, resolve, table_rates
from valuation.contract.lives import LIFE, distinct
from valuation.contract.policies import guarantee_records, records_and_lives
from valuation.contract.product import Product
from valuation.contract.schedule import account_scale, guarantee_scales
from valuation.errors import CannotValue, Objection
from valuation.formulaic.ag38 import sections
from valuation.law import Elections
from valuation.seriatim.engine import RESULT, STEPS, value_policies
from valuation.seriatim.held import held
from valuation.seriatim.method import CATEGORIES, METHODS, regimes
from valuation.workers import Workers

# Rates are laid out for one batch at a time, so memory does not grow with the block.
_BATCH = 2000


class _Batch(NamedTuple):
    product: Product
    policies: pd.DataFrame
    shorter_periods: bool


def policy_reserves(
    policies: pd.DataFrame,
    products: Mapping[str, Product],
    on: date,
    elections: Elections,
    workers: Workers,
) -> pd.DataFrame:
    """A row a policy, on the same index: method, basis, steps in dollars, what is held in cents."""

    def value(chosen: pd.DataFrame, shorter_periods: bool) -> pd.DataFrame:
        batches = [
            _Batch(products[plan], rows.iloc[start : start + _BATCH], shorter_periods)
            for plan, rows in chosen.sort_values(LIFE).groupby("plan_code")
            for start in range(0, len(rows), _BATCH)
        ]
        parts = workers.map("Policy reserves", lambda b: _value_batch(b, on, elections), batches)
        return pd.concat(parts).loc[chosen.index]

    results = value(policies, True)
    failed = results.pop("failed")
    if failed.any():
        cause = (
            "no finite reserve: no level premium funds this policy on its plan's scales. "
            "Check the loads, the cost of insurance and the corridor."
        )
        raise CannotValue(Objection(cause, rows=tuple(results.index[failed])))

    # VM-20 3.B.5.c: a shorter period is required only where it gives a materially greater NPR.
    for plan, rows in policies[results["npr_years"].notna()].groupby("plan_code"):
        if materiality := products[plan].valuation.npr_materiality:
            whole = value(rows, False).drop(columns="failed")
            searched = results.loc[rows.index, "policy_reserve"].sum()
            if searched - whole["policy_reserve"].sum() < materiality * searched:
                results.loc[rows.index] = whole
    return results


def _value_batch(batch: _Batch, on: date, elections: Elections) -> pd.DataFrame:
    product, policies, shorter_periods = batch
    contracts, lives = records_and_lives(product, policies, on)
    regime = regimes(product, policies, on, elections)
    regime.shorter_periods = shorter_periods
    tables = product.valuation.mortality, product.valuation.minimum_mortality
    results = records(len(policies), RESULT)
    for name in STEPS:
        results[name] = np.nan
    segment_ends = np.zeros((len(policies), YEARS + 1), np.bool_)
    value_policies(
        contracts,
        regime,
        guarantee_records(product, policies),
        account_scale(product, product.guaranteed, lives),
        guarantee_scales(product, lives),
        np.stack([_standard_rates(table, product.age_basis, lives) for table in tables], axis=1),
        sections(),
        results,
        segment_ends,
    )
    steps = pd.DataFrame(results, index=policies.index)
    steps["method"] = np.array(METHODS)[results.method]
    category = steps["method"].map(CATEGORIES)
    group = category.where(category.isna(), product.valuation.group or category)
    steps = steps.assign(
        category=category,
        group=group,
        valuation_table=_table_labels(product, lives)[contracts.life],
        valuation_interest=regime.interest,
        duration=contracts.year + contracts.year_gone,
        segment_ends=_listed(segment_ends),
    )
    return steps.join(held(steps[list(STEPS)].mask(steps["failed"], 0.0, axis=0)))


def _standard_rates(mortality: Mortality, age_basis: str, lives: pd.DataFrame) -> Floats:
    """[life, as elected or ultimate or for a new life a year older, year]."""
    older = lives.assign(issue_age=lives["issue_age"] + 1)
    kinds = (mortality, lives), (replace(mortality, select=False), lives), (mortality, older)
    return np.stack([rated(table_rates(m, age_basis, who), who) for m, who in kinds], axis=1)


def _table_labels(product: Product, lives: pd.DataFrame) -> np.ndarray:
    kinds, kind = distinct(lives, ["sex", "table_class"])
    table, basis = product.valuation.mortality.table, product.age_basis
    labels = [describe(resolve(table, sex, name, basis)) for sex, name in kinds.to_numpy()]
    return np.array(labels, object)[kind]


def _listed(segment_ends: Flags) -> np.ndarray:
    patterns, which = np.unique(np.packbits(segment_ends, axis=1), axis=0, return_inverse=True)
    years = [np.flatnonzero(np.unpackbits(pattern)) for pattern in patterns]
    return np.array([" ".join(map(str, ends)) or None for ends in years], object)[which.ravel()]
