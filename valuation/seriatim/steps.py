"""One plan's policies through the compiled engine, and their steps as a frame."""

from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Flags
from valuation.basis.standards import exhibit_name
from valuation.basis.tables import by_kind, describe, resolve
from valuation.contract.guarantees import FundingByPolicy
from valuation.contract.policies import guarantee_records, records_and_lives
from valuation.contract.product import Product
from valuation.contract.schedule import account_scale, guarantee_scales
from valuation.formulaic.ag38.sections import sections
from valuation.formulaic.fund_interest import fund_interest
from valuation.formulaic.regime import Regimes
from valuation.formulaic.standards import valuation_rates
from valuation.records import zeros
from valuation.seriatim.designs import is_plain, solve_funding
from valuation.seriatim.engine import value_policies
from valuation.seriatim.inputs import EngineInputs
from valuation.seriatim.method import CATEGORIES, METHODS, VM20_OTHER
from valuation.seriatim.result import empty_results
from valuation.vm20.npr.assumptions import npr_figures

_VARIABLE = ["separate_account_value", "gmdb_prior_reserve", "gmdb_prior_excess"]


def engine_inputs(
    product: Product, policies: pd.DataFrame, regime: Regimes, on: date
) -> tuple[EngineInputs, pd.DataFrame]:
    """The policies as the compiled engine takes them, and their distinct lives.

    Layers have the columns `fund_ratio` and `surplus`.
    """
    contracts, lives = records_and_lives(product, policies, on)
    if "fund_ratio" in policies:
        contracts.is_layer = True
        contracts.fund_ratio, contracts.surplus = policies["fund_ratio"], policies["surplus"]
    rows = 1 if all(map(is_plain, product.guarantees)) else len(policies)
    inputs = EngineInputs(
        policies=contracts,
        regimes=regime,
        guaranteed=account_scale(product, product.guaranteed, lives),
        guarantees=guarantee_records(product, policies),
        guarantee_scales=guarantee_scales(product, lives),
        funding=zeros(FundingByPolicy, (rows, len(product.guarantees))),
        mortality=valuation_rates(product, lives),
        fund_interest=fund_interest(product, policies, regime),
        variable=np.array(policies.reindex(columns=_VARIABLE).fillna(0.0), np.float64, order="C"),
        sections=sections(),
        npr=npr_figures(on),
    )
    solve_funding(product, policies, lives, inputs)
    return inputs, lives


def policy_steps(
    product: Product, policies: pd.DataFrame, regime: Regimes, on: date
) -> pd.DataFrame:
    """A row a policy, on the same index: its method, its basis and each step of its reserve."""
    return engine_steps(product, *engine_inputs(product, policies, regime, on), policies.index)


def engine_steps(
    product: Product, inputs: EngineInputs, lives: pd.DataFrame, index: pd.Index
) -> pd.DataFrame:
    """The same, from what `engine_inputs` gave."""
    contracts, regime, results = inputs.policies, inputs.regimes, empty_results(len(index))
    segment_ends = np.zeros((len(index), YEARS + 1), np.bool_)
    value_policies(inputs, results, segment_ends)
    steps = pd.DataFrame(results, index=index)
    steps["method"] = np.array(METHODS)[results.method]
    category = steps["method"].map(CATEGORIES)
    group = category.where(category.isna(), product.valuation.group or category)
    # VM-01: a paid-up policy is All Other, so it leaves its plan's group if that has guarantees.
    paid_up, other = contracts.paid_up & regime.vm20, CATEGORIES[METHODS[VM20_OTHER]]
    own_group = None if product.named_guarantees else product.valuation.group
    net_premium = steps["valuation_net_premium"].fillna(steps["npr_net_premium"]).fillna(0.0)
    net_premium -= steps["expense_allowance"].fillna(0.0) * (contracts.year == 0)
    # A deficient premium replaces the net premium in the reserve, and so in what is deferred.
    net_premium = net_premium.where(regime.vm20, np.fmin(net_premium, contracts.contract_premium))
    is_due = (contracts.year < contracts.premium_years) & (
        product.valuation.interim != "mid-terminal"
    )
    labels = _table_labels(product, lives)
    return steps.assign(
        category=category.mask(paid_up, other),
        group=group.mask(paid_up, own_group or other),
        valuation_table=labels[contracts.life, 0],
        mortality_standard=labels[contracts.life, 1],
        valuation_interest=regime.interest,
        duration=contracts.year + contracts.year_gone,
        segment_ends=_listed(segment_ends),
        deferred_premium=net_premium * contracts.deferred * is_due,
    )


def _table_labels(product: Product, lives: pd.DataFrame) -> np.ndarray:
    """For each life, its table's id or file, and its name in Exhibit 5."""
    labels, mortality = np.empty((len(lives), 2), object), product.valuation.mortality
    for kind, rows in by_kind(lives):
        table = resolve(mortality.table, kind, product.age_basis)
        labels[rows] = describe(table), exhibit_name(mortality, table)
    return labels


def _listed(segment_ends: Flags) -> np.ndarray:
    packed = np.packbits(segment_ends, axis=1)
    # As one value a row, which sorts many times faster than `axis=0` does.
    patterns, which = np.unique(packed.view(f"V{packed.shape[1]}"), return_inverse=True)
    years = [np.flatnonzero(np.unpackbits(np.frombuffer(row, np.uint8))) for row in patterns]
    return np.array([" ".join(map(str, ends)) or None for ends in years], object)[which.ravel()]
