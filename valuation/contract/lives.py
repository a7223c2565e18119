"""Lives: within a plan, policies that agree on `LIFE` share every rate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.basis.death_rates import OWN_TO_A_LIFE
from valuation.basis.rate_table import RateTable
from valuation.basis.section7702 import minimum_interest
from valuation.basis.tables import Mortality, table_dates
from valuation.contract.extract import COLUMNS
from valuation.contract.product import Product, parts_of

# The declared columns of a life, codes first, and then what follows from its plan.
_DECLARED = sorted((c for c in COLUMNS if c.of_the_life), key=lambda c: c.kind != "code")
INSURED_LIVES = [*(column.name for column in _DECLARED), "table_class", "second_table_class"]
LIFE = [*INSURED_LIVES, "table_date", "face_band", "cvat_interest", "policy_count"]


def distinct(policies: pd.DataFrame, columns: list[str]) -> tuple[pd.DataFrame, Ints]:
    """The distinct rows of `columns`, and which of them each policy has."""
    which = np.zeros(len(policies), np.int64)
    for name in columns:
        codes, values = pd.factorize(policies[name].array, use_na_sentinel=False)
        if len(values) > 1:
            which = pd.factorize(which * len(values) + codes)[0]
    return policies[columns].take(np.unique(which, return_index=True)[1]), which


def for_all_policies(dollars: Floats, lives: pd.DataFrame) -> Floats:
    """A charge for each policy, [life, year], as the total for all that a row stands for."""
    return dollars * lives["policy_count"].to_numpy()[:, None]


def with_lives(policies: pd.DataFrame, products: Mapping[str, Product]) -> pd.DataFrame:
    """Add the columns of `LIFE` that follow from each policy's plan, or that no plan reads.

    Of two lives, the younger becomes the first, since every age in the contract is that life's.
    """
    if "second_issue_age" in policies:
        older = policies["issue_age"] > policies["second_issue_age"]
        policies = _exchanged(policies, older)
    result = policies.assign(
        table_class=policies["risk_class"], table_date=0, face_band=0.0, cvat_interest=0.0
    )
    result = result.assign(**{c.name: np.nan for c in _DECLARED if c.name not in policies})
    result["second_table_class"] = result["second_risk_class"]
    result["policy_count"] = policies.get("policy_count", 1.0)
    read = ["risk_class", "second_risk_class", "issue_date", "face_amount", "policy_count"]
    for plan, rows in result[read].groupby(result["plan_code"]):
        product = products.get(plan)
        if product is None:
            continue
        if classes := dict(product.risk_classes):
            result.loc[rows.index, "table_class"] = rows["risk_class"].replace(classes)
            if product.second_to_die:
                second = rows["second_risk_class"].replace(classes)
                result.loc[rows.index, "second_table_class"] = second
        for day in sorted({d for m in parts_of(product, Mortality) for d in table_dates(m.table)}):
            later = rows.index[rows["issue_date"] >= pd.Timestamp(day)]
            result.loc[later, "table_date"] = day.toordinal()
        bands = np.unique(np.concatenate([[0.0], *(t.bands for t in parts_of(product, RateTable))]))
        face = (rows["face_amount"] / rows["policy_count"]).round(2)
        band = np.searchsorted(bands, face, side="right") - 1
        result.loc[rows.index, "face_band"] = bands[band]
        if product.corridor == "cvat":
            rate = product.cvat_interest or minimum_interest(rows["issue_date"].dt.year.to_numpy())
            result.loc[rows.index, "cvat_interest"] = rate
    return result


def as_extracted(policies: pd.DataFrame) -> pd.DataFrame:
    """With each pair of lives in the extract's order again."""
    if "lives_exchanged" not in policies:
        return policies
    return _exchanged(policies, policies["lives_exchanged"])


def _exchanged(policies: pd.DataFrame, which: pd.Series) -> pd.DataFrame:
    if not which.any():
        return policies
    changed = {"lives_exchanged": which ^ policies.get("lives_exchanged", False)}
    for first in (
        name for name in OWN_TO_A_LIFE if f"second_{name}" in policies and name in policies
    ):
        second = f"second_{first}"
        changed[first] = policies[first].mask(which, policies[second]).astype(policies[first].dtype)
        changed[second] = policies[second].mask(which, policies[first])
    if "first_death" in policies:
        changed["first_death"] = policies["first_death"].mask(which, 3 - policies["first_death"])
    return policies.assign(**changed)
