"""What the demo's second-to-die, indexed and variable policies have that its others lack."""

from datetime import date

import numpy as np
import pandas as pd

from flows.demo.markets import stock_returns
from valuation.arrays import Floats, Ints
from valuation.contract.product import Product
from valuation.pricing.invention import (
    declared_terms,
    history,
    index_credit,
    index_rates,
    months_after,
    zeros,
)

COLUMNS = [
    "second_issue_age",
    "second_sex",
    "second_risk_class",
    "index_allocation",
    "separate_account_value",
]
# These are not the extract's. The last two are totals since issue.
WORKINGS = ["segment_start", "segment_balance", "index_credits", "market_movement"]


def as_sold(product: Product, rows: pd.DataFrame, random: np.random.RandomState) -> pd.DataFrame:
    """With any second life, and the `share` that each owner directs out of the fixed account."""
    count = len(rows)
    if product.second_to_die:
        return rows.assign(
            second_issue_age=rows["issue_age"] + random.randint(-5, 4, count),
            second_sex=rows["sex"].map({"M": "F", "F": "M"}),
            second_risk_class=random.choice(["nonsmoker", "smoker"], count, p=[0.92, 0.08]),
            second_table_rating=1.0,
            second_flat_extra=0.0,
            second_flat_extra_to=0.0,
        )
    if product.kind == "fixed_account":
        return rows
    share = random.choice([0.5, 0.8, 1.0], count, p=[0.15, 0.25, 0.6])
    allocations = {account.allocation_column: share for account in product.index_accounts}
    return rows.assign(share=share, loan_share=0.0, **allocations)


def invested(
    product: Product, rows: pd.DataFrame, begun: Ints, on: date
) -> history.Invested | None:
    """The plan's one index or separate account, and what it earned up to the close of a date.
    The index account's floor is 0."""
    if "share" not in rows:
        return None
    accounts = zeros(history.AccountsByPolicy, (len(rows), 1))
    accounts.share, accounts.is_separate = rows[["share"]], product.kind == "variable"
    months, issue = np.arange(12 * (begun.max() // 12 + 1) + 1), rows[["issue_date"]].to_numpy()
    days = months_after(issue, months)
    growth = np.ones((len(rows), len(months) - 1, 1))
    credit = np.zeros(growth.shape)
    if product.kind == "variable":
        days = np.minimum(days, np.datetime64(on) + np.timedelta64(1, "D"))
        years = np.diff(days) / np.timedelta64(365, "D")
        [charge] = product.asset_charge or (0.0,)
        growth[..., 0] = (1 + 0.7 * stock_returns(days) + 0.02 * years) * (1 - charge) ** years
    else:
        [account], starts = product.index_accounts, days[:, :-1:12]
        terms = np.moveaxis(declared_terms(account, starts), -1, 0)
        rates = index_rates(stock_returns(days[:, ::12]), account.floor, *terms)
        has_ended = months[12::12] < begun[:, None]
        credit[:, 11::12, 0] = has_ended * np.vectorize(index_credit)(rates, account.floor)
    return history.Invested(accounts, growth, credit)


def balances(
    product: Product, rows: pd.DataFrame, held: Floats, entries: history.EntriesByPolicy, year: Ints
) -> pd.DataFrame:
    """With the account's balance, and what it has earned. `year` counts completed years."""
    if product.kind == "variable":
        moved = entries.market_movement.sum(axis=1)
        return rows.assign(separate_account_value=held.round(2), market_movement=moved.round(2))
    return rows.assign(
        segment_start=months_after(rows["issue_date"].to_numpy(), 12 * year).astype("M8[s]"),
        segment_balance=held.round(2),
        index_credits=entries.index_credit.sum(axis=1).round(2),
    )


def index_segments(policies: pd.DataFrame, product: Product) -> pd.DataFrame:
    rows, [account] = policies[policies["segment_balance"] > 0], product.index_accounts
    return rows[["policy_id"]].assign(
        account=account.code, start_date=rows["segment_start"], balance=rows["segment_balance"]
    )
