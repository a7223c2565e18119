"""The extract's rules for second lives, index allocations and separate accounts."""

from collections.abc import Iterator, Mapping
from datetime import date

import pandas as pd

from data_contracts.suites.expect import above, between, compare, empty, is_empty, is_given
from data_contracts.tables.contract import Rule
from data_contracts.tables.plan_rules import needed
from valuation.contract.product import Product
from valuation.money import ROUNDING_DOLLARS


def second_life_rules(on: date) -> Iterator[Rule]:
    has_extra = compare("second_flat_extra", ">", 0)
    yield needed("second_flat_extra_to", has_extra, "a flat extra on the second life")
    yield Rule(
        "second_flat_extra_to is above second_issue_age",
        above("second_flat_extra_to", "second_issue_age").where(has_extra),
        "second_flat_extra_to {second_flat_extra_to} is not above second_issue_age. It is an "
        "attained age.",
    )
    yield Rule(
        "first_death_date is given only with first_death",
        empty("first_death_date").where(is_empty("first_death")),
        "first_death_date is given, but first_death does not say who died: 1 or 2.",
    )
    yield Rule(
        "first_death_date is not after the valuation date",
        between("first_death_date", most=on),
        f'first_death_date "{{first_death_date}}" is after the valuation date, {on}.',
    )
    yield Rule(
        "first_death_date is not before issue",
        above("first_death_date", "issue_date", or_equal=True).where(is_given("first_death_date")),
        'first_death_date "{first_death_date}" is before the issue date.',
    )


def allocation_rule(columns: list[str]) -> Rule:
    return Rule(
        "a policy's index allocations add to at most 1",
        lambda f: f[columns].sum(axis=1) > 1 + 1e-9,
        f"{' and '.join(columns)} add to more than 1.",
    )


def allocation_given(column: str, plans: list[str]) -> Rule:
    """An empty share is 0, but a column that a whole plan leaves empty may be lost or misnamed."""

    def never_given(f: pd.DataFrame) -> pd.Series:
        given = f["plan_code"][f[column].notna()]
        return f["plan_code"].isin(plans) & ~f["plan_code"].isin(given)

    return Rule(
        f"{column} is given for some policy of each plan that reads it",
        never_given,
        f"no policy of plan {{plan_code}} has {column}, so none is taken to have directed premium "
        "to that account. Give it, even if it is 0.",
        code="index-allocation-missing",
    )


def _above_fund(f: pd.DataFrame) -> pd.Series:
    unloaned = (f["account_value"] - f["loan_balance"].fillna(0.0)).clip(lower=0.0)
    return f["separate_account_value"] > unloaned + ROUNDING_DOLLARS


SEPARATE_ACCOUNT_RULE = Rule(
    "separate_account_value is within account_value, less any loan",
    _above_fund,
    "separate_account_value {separate_account_value} is above account_value {account_value}, less "
    "any loan. The account value includes both.",
)


def family_rules(products: Mapping[str, Product], on: date) -> Iterator[Rule]:
    """Those of the families that the book has."""
    plans = products.values()
    if any(product.second_to_die for product in plans):
        yield from second_life_rules(on)
    allocations: dict[str, list[str]] = {}
    for plan, product in products.items():
        for account in product.index_accounts:
            allocations.setdefault(account.allocation_column, []).append(plan)
    for column in sorted(allocations):
        yield allocation_given(column, allocations[column])
    if len(allocations) > 1:
        yield allocation_rule(sorted(allocations))
    if any(product.kind == "variable" for product in plans):
        yield SEPARATE_ACCOUNT_RULE
