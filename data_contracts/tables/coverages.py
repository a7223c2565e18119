"""The contract of coverages/DATE.csv: face increases and riders, a row each."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd

from data_contracts.suites.expect import between, compare, given, is_given, none_of
from data_contracts.tables.contract import Column, Contract, Rule, in_the_extract
from data_contracts.tables.extract import classes_by_plan, risk_class_column
from valuation.contract.coverages import INCREASE
from valuation.contract.extract import COVERAGE_COLUMNS
from valuation.contract.product import Product


def columns(products: Mapping[str, Product]) -> tuple[Column, ...]:
    risk_class = replace(risk_class_column(products), required=False)
    return tuple(risk_class if c.name == "risk_class" else c for c in COVERAGE_COLUMNS)


def contract(
    on: date, products: Mapping[str, Product], policies: pd.DataFrame, policy_ids: Collection[str]
) -> Contract:
    """`policy_ids` has every id in the extract, and `policies` the rows that are sound."""
    key, classes = ["policy_id", "coverage", "effective_date"], classes_by_plan(products)

    def added(f: pd.DataFrame, column: str) -> pd.Series:
        return f[column].where(f["increase"]).groupby(f["policy_id"]).transform("sum")

    def repeated(f: pd.DataFrame) -> pd.Series:
        """Duplicate coverages of which one has no effective_date. The key finds the others."""
        same = f.assign(coverage=codes(f["coverage"]), effective_date=f["start"])
        return same.duplicated(key) & (f["effective_date"].isna() | ~f.duplicated(key))

    def unmapped(f: pd.DataFrame) -> pd.Series:
        pairs = pd.MultiIndex.from_frame(f[["plan_code", "risk_class"]])
        return f["kind"].notna() & f["risk_class"].notna() & ~pairs.isin(classes)

    rules = (
        in_the_extract(policy_ids, "this policy is not in the extract."),
        Rule(
            "coverage is an increase, or a rider of the plan",
            given("kind").where(is_given("plan_code")),
            f'coverage "{{coverage}}" is neither "{INCREASE}" nor a [[rider]] of its plan.',
            needs=("coverage",),
        ),
        Rule(
            "a rider with no effective_date is listed once",
            repeated,
            'duplicate: another row also has coverage "{coverage}".',
        ),
        Rule(
            "risk_class is one that the plan maps",
            unmapped,
            'risk_class "{risk_class}" is not among the plan\'s [risk_classes].',
        ),
        Rule(
            "amount is given, except for a waiver of deductions",
            given("amount").where(is_given("kind"), compare("kind", "!=", "waiver_of_deductions")),
            "amount is empty.",
        ),
        Rule(
            "an increase has its effective_date",
            given("effective_date").where(compare("kind", "==", INCREASE)),
            "an increase needs its effective_date.",
        ),
        Rule(
            "a later coverage has its issue_age",
            lambda f: (f["start"] > f["issue_date"]) & f["issue_age"].isna(),
            "issue_age is needed, as at its effective_date.",
        ),
        Rule(
            "effective_date is from the policy's issue to the valuation date",
            lambda f: (f["start"] < f["issue_date"]) | (f["start"] > pd.Timestamp(on)),
            f'effective_date "{{effective_date}}" is before the policy\'s issue, or after {on}.',
        ),
        Rule(
            "increases are less than the face amount",
            lambda f: f["increase"] & (added(f, "amount") >= f["face_amount"]),
            "the policy's increases are not less than its face_amount, which includes them.",
        ),
        Rule(
            "increases' required premiums are within the policy's",
            lambda f: (
                f["increase"]
                & (added(f, "guarantee_premium") >= f["required"])
                & (f["guarantee_premium"] > 0)
            ),
            "the increases' guarantee_premium is not below the policy's, which includes it.",
        ),
        Rule(
            "flat_extra_to is given for a flat extra",
            given("flat_extra_to").where(compare("flat_extra", ">", 0)),
            "flat_extra_to is needed for a flat extra.",
        ),
        Rule(
            "disabled_date is on a waiver rider of a policy on waiver",
            lambda f: (
                f["kind"].notna()
                & f["disabled_date"].notna()
                & ~(f["waiver"] & (f["status"] == "waiver"))
            ),
            'disabled_date goes with a waiver rider, on a policy whose status is "waiver".',
        ),
        Rule(
            "disabled_date is from the rider's start to the valuation date",
            lambda f: (f["disabled_date"] < f["start"]) | (f["disabled_date"] > pd.Timestamp(on)),
            f'disabled_date "{{disabled_date}}" is before the rider began, or after {on}.',
        ),
        Rule(
            "a policy has at most one waiver rider",
            lambda f: f["waiver"] & (f["waiver"].groupby(f["policy_id"]).transform("sum") > 1),
            "the policy has more than one waiver rider.",
        ),
        Rule(
            "a rider has no surrender_charge or guarantee_premium",
            lambda f: (
                f["kind"].notna()
                & ~(f["increase"] | f["guaranteed"])
                & (f[["surrender_charge", "guarantee_premium"]] > 0).any(axis=1)
            ),
            "a rider's surrender_charge or guarantee_premium is not valued. Include it in the "
            "policy's, in the extract.",
            code="rider-figure-not-valued",
        ),
        Rule(
            "only an increase or a term rider has a flat extra",
            between("flat_extra", most=0).where(
                is_given("kind"), compare("kind", "NOT_IN", [INCREASE, "term"])
            ),
            "a flat extra adds nothing to this kind of rider's claims or charges. Its "
            "table_rating multiplies both.",
            code="rider-figure-not-valued",
        ),
        Rule(
            "a coverage on a rated life gives its table_rating",
            lambda f: (
                f["rated"]
                & f["table_rating"].isna()
                & (f["increase"] | f["waiver"] | f[["sex", "issue_age"]].isna().all(axis=1))
            ),
            "the policy is rated, and this coverage is valued as standard. Give its table_rating, "
            "even if that is 1.",
            code="coverage-rating-not-stated",
        ),
        Rule(
            "a paid-up policy has no coverages",
            none_of("status", ["paid up"]),
            "a paid-up policy has one face amount, and no riders.",
        ),
    )
    return Contract(
        columns(products),
        tuple(key),
        rules,
        ("policy", "policies"),
        derived=partial(_with_owners, policies=policies, products=products),
        may_be_empty=True,
    )


def owner_columns(products: Mapping[str, Product]) -> list[str]:
    """What the contract reads of a policy."""
    premiums = (g.columns.premium for product in products.values() for g in product.guarantees)
    terms = "policy_id", "plan_code", "issue_date", "status", "face_amount", "policy_count"
    ratings = "table_rating", "flat_extra", "second_table_rating", "second_flat_extra"
    return list(dict.fromkeys([*terms, *ratings, "guarantee_premium", *premiums]))


def _with_owners(
    rows: pd.DataFrame, policies: pd.DataFrame, products: Mapping[str, Product]
) -> pd.DataFrame:
    """Each row with its policy's facts, and its own `kind` and `start`. They are empty if unknown.

    `required` is the premium of the plan's first cumulative premium guarantee.
    """
    valued = policies["plan_code"].isin(list(products))
    owners = policies[valued].set_index("policy_id").reindex(rows["policy_id"]).set_axis(rows.index)
    kinds: dict[tuple[str, str], str] = {(plan, INCREASE): INCREASE for plan in products}
    required = owners["guarantee_premium"]
    for plan, product in products.items():
        kinds |= {(plan, rider.code): rider.kind for rider in product.riders}
        for first in [g for g in product.guarantees if g.kind == "cumulative_premium"][:1]:
            required = required.mask(owners["plan_code"] == plan, owners[first.columns.premium])
    pairs = zip(owners["plan_code"], codes(rows["coverage"]), strict=True)
    kind = pd.Series([kinds.get(pair) for pair in pairs], rows.index, dtype="str")
    covered = [
        (plan, r.code) for plan, p in products.items() for r in p.riders if r.under_guarantee
    ]
    return rows.join(owners[["plan_code", "issue_date", "status"]]).assign(
        face_amount=owners["face_amount"] / owners["policy_count"],
        rated=(owners.filter(regex="^(second_)?table_rating$") > 1).any(axis=1)
        | (owners.filter(regex="^(second_)?flat_extra$") > 0).any(axis=1),
        guaranteed=pd.MultiIndex.from_arrays([owners["plan_code"], rows["coverage"]]).isin(covered),
        kind=kind,
        increase=kind == INCREASE,
        waiver=kind.str.startswith("waiver"),
        start=rows["effective_date"].fillna(owners["issue_date"]),
        required=required / owners["policy_count"],
    )


def codes(cells: pd.Series) -> pd.Series:
    return cells.mask(cells.str.lower() == INCREASE, INCREASE)
