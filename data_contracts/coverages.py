"""A book's face increases and riders at the valuation date."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from data_contracts.problems import Findings, Problem, some
from data_contracts.snapshot import Snapshot
from data_contracts.tables import coverages as coverage_table
from data_contracts.tables.extract import policy_problem
from data_contracts.tables.reader import one_file, read_table
from valuation.contract.coverages import (
    INCREASE,
    attached,
    layered_surrender_charges,
    no_coverages,
)
from valuation.contract.extract import COVERAGE_COLUMNS, INSURED
from valuation.contract.lives import as_extracted, with_lives
from valuation.contract.policies import as_totals, is_elected
from valuation.contract.product import Product
from valuation.errors import Objection
from valuation.law import Elections
from valuation.seriatim.attachments import coverage_findings
from valuation.seriatim.guaranteed_riders import as_face_amount


def read_coverages(
    snapshot: Snapshot,
    on: date,
    products: Mapping[str, Product],
    policies: pd.DataFrame,
    computed: pd.Index,
    policy_ids: Collection[str],
    elections: Elections,
    findings: Findings,
    reserving: bool = True,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The policies, and the frame that `valuation.contract.coverages` describes.

    It is empty after any problem. `policy_ids` has every id in the extract, and `computed` labels
    the policies whose reserves can be computed. An external policy's reserve includes its
    coverages, and a pending claim has none. Unless `reserving`, no fact is asked for that only a
    reserve needs.
    """
    name, coverages = one_file(snapshot, f"coverages/{on}.csv", findings), no_coverages()
    facts = policies.filter(coverage_table.owner_columns(products)).loc[computed]
    if name in snapshot.files:
        contract = coverage_table.contract(on, products, facts, policy_ids)
        table = read_table(snapshot, name, contract, findings)
        if table is None or not table.whole:
            return policies, coverages
        if table.cells.empty:
            cause = "this file has no rows, so no increase or rider is valued."
            findings.report("no-coverages", name, cause)
        else:
            listed = pd.Index(table.typed["policy_id"].unique()).get_indexer(facts["policy_id"])
            owners = policies.loc[computed[listed >= 0]]
            coverages = _with_insured(table.typed, owners, products)
            if reserving:
                policies = _with_layered_charges(policies, coverages, products, on)
                policies, coverages, found = as_face_amount(policies, coverages, products, on)
                owners, ids = policies.loc[owners.index], policies["policy_id"]
                findings.warnings += [o.finding(ids[list(o.rows)], name) for o in found]
            found = [
                objection
                for plan, theirs in owners[owners.index.isin(coverages["policy"])].groupby(
                    "plan_code"
                )
                for objection in coverage_findings(
                    plan, products[plan], theirs, coverages, on, elections
                )
                if reserving or objection.code == Objection.code
            ]
            _report(name, found, coverages["policy_id"], findings)
            if any(objection.refuses for objection in found):
                return policies, no_coverages()
    elif plans := [plan for plan in sorted(facts["plan_code"].unique()) if products[plan].riders]:
        cause = (
            f"this file is missing, so no rider is valued on {some(plans, 'plan', 'plans')}. If no "
            "policy has one, give a file with only its header."
        )
        findings.report("coverages-missing", name, cause, subject=", ".join(plans))
    if reserving:
        concerned = computed.isin(coverages["policy"]) | (facts["status"] == "waiver").to_numpy()
        _check_owners(coverages, policies.loc[computed[concerned]], products, findings)
    return policies, coverages


def _with_insured(
    rows: pd.DataFrame, policies: pd.DataFrame, products: Mapping[str, Product]
) -> pd.DataFrame:
    """Fill an empty date, age, sex or class from the policy. An empty rating is standard."""
    label = rows["policy_id"].map(pd.Series(policies.index, policies["policy_id"]))
    riders = (rider for product in products.values() for rider in product.riders)
    unmeasured = [rider.code for rider in riders if rider.kind == "waiver_of_deductions"]
    covers = (rows["amount"] != 0) | rows["coverage"].isin(unmeasured)
    rows = rows[label.notna() & covers].rename(columns={"effective_date": "issue_date"})
    owners = as_extracted(policies).loc[label[rows.index].astype("int64")]
    rows = rows.assign(policy=owners.index, coverage=coverage_table.codes(rows["coverage"]))
    owners = owners.set_axis(rows.index)
    insured = ["issue_date", *(column.name for column in INSURED if column.required)]
    rows = rows.assign(**{name: rows[name].fillna(owners[name]) for name in insured})
    rows = rows.fillna({c.name: c.empty for c in COVERAGE_COLUMNS if c.empty is not None})
    rows = rows.assign(**owners[["plan_code", "face_amount", "policy_count"]])
    rows = as_totals(rows, [c.name for c in COVERAGE_COLUMNS if c.kind == "money"])
    return with_lives(rows.astype({"issue_age": "int64"}), products)


def _report(name: str, found: list[Objection], ids: pd.Series, findings: Findings) -> None:
    for objection in found:
        if objection.refuses:
            cause = f"plan {objection.plan_code}: {objection.cause}"
            findings.problems += [
                Problem(name, cause, line, f"policy {ids[line]}", objection.code)
                for line in objection.rows
            ]
        else:
            policies = ids[list(objection.rows)].drop_duplicates()
            once_each = replace(objection, rows=tuple(policies.index))
            findings.warnings.append(once_each.finding(policies, name))


def _check_owners(
    coverages: pd.DataFrame,
    policies: pd.DataFrame,
    products: Mapping[str, Product],
    findings: Findings,
) -> None:
    claims = coverages["policy"][coverages["disabled_date"].notna()] if len(coverages) else []
    unreserved = policies[(policies["status"] == "waiver") & ~policies.index.isin(claims)]
    cause = (
        "the policy is on waiver, and has no claim to reserve for. List its waiver rider in the "
        "coverages file, with its disabled_date."
    )
    findings.problems += [
        policy_problem(policies, key, cause, "waiver-without-claim") for key in unreserved.index
    ]
    layered = policies[policies.index.isin(coverages["policy"][coverages["coverage"] == INCREASE])]
    for plan, rows in layered.groupby("plan_code"):
        for guarantee in products[plan].guarantees:
            if guarantee.kind == "cumulative_premium":
                column = guarantee.columns.required
                findings.problems += [
                    policy_problem(rows, key, f"{column} is needed for a policy with an increase.")
                    for key in rows.index[rows[column].isna() & is_elected(guarantee, rows)]
                ]


def _with_layered_charges(
    policies: pd.DataFrame, coverages: pd.DataFrame, products: Mapping[str, Product], on: date
) -> pd.DataFrame:
    """Fill the empty surrender charges of policies with increases, from each layer's own."""
    charges = policies["surrender_charge"].copy()
    for plan, increases in attached(coverages, policies, INCREASE).groupby("plan_code"):
        charges.update(layered_surrender_charges(products[plan], policies, increases, on))
    return policies.assign(surrender_charge=charges)
