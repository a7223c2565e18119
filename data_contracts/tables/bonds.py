"""The contract of assets/DATE.csv: the bonds that back the block."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from data_contracts.contract import MOST_MONEY, Column, Contract, Rule
from data_contracts.problems import suggestion

RATING = Column("rating", "whole", least=1, most=21, hint="It is a PBR credit rating.")


def contract(on: date, groups: Collection[str]) -> Contract:
    month_end = pd.Timestamp(on) + pd.offsets.MonthEnd(0)
    columns = (
        Column("asset_id", "text"),
        Column("par", "money", least=0.01, most=MOST_MONEY),
        Column("statement_value", "money", least=0.01, most=MOST_MONEY),
        Column("coupon", "number", least=0, most=0.25, hint="Write 5% as 0.05."),
        Column("maturity_date", "date"),
        RATING,
        Column("spread_bp", "number", least=-500, most=10_000),
        Column("group", "text", required=False),
    )
    rules = (
        Rule(
            "maturity_date is after the valuation month",
            lambda f: f["maturity_date"] <= month_end,
            'maturity_date "{maturity_date}" is not after the valuation month.',
        ),
        Rule(
            "statement_value is within a factor of 20 of par",
            lambda f: ~(f["statement_value"] / f["par"]).between(0.05, 20),
            "statement_value {statement_value} is far from par {par}. Both are in dollars.",
            needs=("statement_value", "par"),
        ),
        Rule(
            "group is one of the book's",
            lambda f: ~f["group"].isin(list(groups)),
            lambda row: f'group "{row["group"]}" is no plan\'s.' + suggestion(row["group"], groups),
            needs=("group",),
        ),
    )
    return Contract(columns, ("asset_id",), rules, ("asset", "assets"))
