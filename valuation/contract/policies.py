"""One plan's policies at a date, as records for compiled code.

The frame has the extract's standard columns, typed, with every optional one present. An empty
`surrender_charge` or `guarantee_required` is NaN, and means that the product gives it.
"""

from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Records, layout, records
from valuation.contract.ledger import RISK_BALANCES
from valuation.contract.lives import LIFE, distinct
from valuation.contract.product import Product
from valuation.contract.surrender import scheduled_charges
from valuation.contract.timing import position

POLICY = layout(
    life=np.int64,  # the row of the policy's rates
    issue_age=np.int64,
    term=np.int64,  # years from issue to maturity
    premium_years=np.int64,
    periods=np.int64,  # a year
    risk_balance=np.int64,
    face=np.float64,
    adds_fund=np.float64,  # option B
    adds_premiums=np.float64,  # option C
    guarantee_premium=np.float64,
    target_premium=np.float64,
    begun=np.int64,  # periods begun by the valuation date
    period_gone=np.float64,
    year=np.int64,  # the policy year in progress, from 0
    year_gone=np.float64,
    account_value=np.float64,
    surrender_charge=np.float64,
    premiums_paid=np.float64,
)

GUARANTEE = layout(
    years=np.int64,
    cumulative=np.bool_,
    catch_up=np.bool_,
    implicit=np.bool_,
    funds=np.float64,  # the shadow account, or accumulated premiums paid
    required=np.float64,  # accumulated premiums required; NaN where the ledger is to find them
)


def policy_records(product: Product, policies: pd.DataFrame, on: date) -> Records:
    """Every field but `life`."""
    result = records(len(policies), POLICY)
    result.issue_age = policies["issue_age"]
    result.term = product.maturity_age - result.issue_age
    result.premium_years = product.premiums_to_age - result.issue_age
    result.periods = product.periods
    result.risk_balance = RISK_BALANCES.index(product.net_amount_at_risk)
    result.face = policies["face_amount"]
    result.adds_fund = policies["db_option"] == "B"
    result.adds_premiums = policies["db_option"] == "C"
    result.account_value = policies["account_value"]
    # The extract's contract requires these wherever they matter.
    result.target_premium = policies["target_premium"].fillna(np.inf)
    result.guarantee_premium = policies["guarantee_premium"].fillna(0.0)
    result.premiums_paid = policies["premiums_paid"].fillna(0.0)

    begun, gone = position(policies["issue_date"].to_numpy(), on, product.periods)
    result.begun, result.period_gone = begun, gone
    result.year, periods_gone = np.divmod(begun - 1, product.periods)
    result.year_gone = (periods_gone + gone) / product.periods

    result.surrender_charge = policies["surrender_charge"]
    empty = np.isnan(result.surrender_charge)
    if empty.any():
        month, fund = begun[empty] * (12 // product.periods), result.account_value[empty]
        result.surrender_charge[empty] = scheduled_charges(product, policies[empty], month, fund)
    return result


def records_and_lives(
    product: Product, policies: pd.DataFrame, on: date
) -> tuple[Records, pd.DataFrame]:
    """The records, and the distinct lives that their `life` counts."""
    contracts = policy_records(product, policies, on)
    lives, contracts.life = distinct(policies, LIFE)
    return contracts, lives


def guarantee_records(product: Product, policies: pd.DataFrame) -> Records:
    """[policy, guarantee]."""
    result = records((len(policies), len(product.guarantees)), GUARANTEE)
    issue_age = policies["issue_age"].to_numpy()
    for number, guarantee in enumerate(product.guarantees):
        column = result[:, number]
        to_age = guarantee.to_age or issue_age + guarantee.years
        column.years = np.maximum(np.minimum(to_age, product.maturity_age) - issue_age, 0)
        column.catch_up, column.implicit = guarantee.catch_up, guarantee.implicit
        if guarantee.kind == "cumulative_premium":
            column.cumulative = True
            column.funds = policies["guarantee_paid"]
            column.required = policies["guarantee_required"]
        else:
            column.funds = policies["shadow_account"]
    return result
