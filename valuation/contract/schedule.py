"""A product's scales laid out by life and policy year, as the ledger reads them."""

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats, Ints, Records, layout, records
from valuation.basis.tables import flat_extras, rated, table_rates
from valuation.contract.product import Coi, Guarantee, Product, Scale, by_year
from valuation.law import legal_table

RATES = layout(
    premium_load=np.float64,
    policy_fee=np.float64,
    per_1000_fee=np.float64,
    required_share=np.float64,  # of the policy's yearly guarantee premium, charged each period
    coi_rate=np.float64,
    coi_discount=np.float64,
    growth=np.float64,
    corridor=np.float64,
)

# Within a plan, policies that agree on these share every rate.
LIFE = ["sex", "risk_class", "issue_age", "table_rating", "flat_extra", "flat_extra_to"]


def distinct(policies: pd.DataFrame, columns: list[str]) -> tuple[pd.DataFrame, Ints]:
    """The distinct rows of `columns`, and which of them each policy has."""
    which = policies.groupby(columns, sort=False).ngroup().to_numpy()
    return policies[columns].drop_duplicates(), which


def account_scale(product: Product, scale: Scale, lives: pd.DataFrame) -> Records:
    """[life, year] for the account value, on the guaranteed or the current scale."""
    rates = _scale(product, scale, lives)
    if product.corridor == "7702":
        factors = legal_table("corridor")["factor"].to_numpy()
        rates.corridor = factors[np.minimum(_attained_age(lives), len(factors) - 1)]
    elif product.corridor != "none":
        rates.corridor = by_year(product.corridor)
    return rates


def guarantee_scales(product: Product, lives: pd.DataFrame) -> Records:
    """[life, guarantee, year]. A guarantee's account has no corridor."""
    scales = records((len(lives), len(product.guarantees), YEARS), RATES)
    for number, guarantee in enumerate(product.guarantees):
        scales[:, number] = _guarantee_scale(product, guarantee, lives)
    return scales


def _guarantee_scale(product: Product, guarantee: Guarantee, lives: pd.DataFrame) -> Records:
    rates = _scale(product, guarantee.scale, lives)
    if guarantee.kind == "cumulative_premium":
        rates.required_share = _charging(product, lives) / product.periods
    return rates


def _scale(product: Product, scale: Scale, lives: pd.DataFrame) -> Records:
    rates = records((len(lives), YEARS), RATES)
    charging = _charging(product, lives)
    rates.premium_load = charging * by_year(scale.premium_load)
    rates.policy_fee = charging * by_year(scale.policy_fee)
    rates.per_1000_fee = charging * by_year(scale.per_1000_fee)
    rates.coi_rate = charging * _coi_rates(product, scale.coi, lives)
    rates.coi_discount = (1 + by_year(scale.coi_discount_rate)) ** (-1 / product.periods)
    rates.growth = (1 + by_year(scale.interest)) ** (1 / product.periods)
    return rates


def _coi_rates(product: Product, coi: Coi, lives: pd.DataFrame) -> Floats:
    periods = product.periods
    if coi.rates is not None:
        printed = by_year(coi.rates)
        raised = printed * lives[["table_rating"]].to_numpy() + flat_extras(lives) / periods
        return np.minimum(raised, np.maximum(printed, 1 / periods))
    if coi.mortality is None:
        return np.zeros((len(lives), YEARS))
    q = rated(by_year(coi.multiple) * table_rates(coi.mortality, product.age_basis, lives), lives)
    return q if periods == 1 else np.minimum(1 - (1 - q) ** (1 / periods), 1 / periods)


def _attained_age(lives: pd.DataFrame) -> Ints:
    return lives[["issue_age"]].to_numpy() + np.arange(YEARS)


def _charging(product: Product, lives: pd.DataFrame) -> Floats:
    return (_attained_age(lives) < product.charges_to_age).astype(np.float64)
