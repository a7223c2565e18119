"""Check a whole snapshot, and give the engine's inputs or every problem in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from data_contracts.model import CheckedModel, read_model
from data_contracts.problems import Check, Findings, Problem, some, suggestion
from data_contracts.products import Catalogue, read_products
from data_contracts.schemas.base import parse, read_toml
from data_contracts.schemas.settings import Settings
from data_contracts.snapshot import SETTINGS, Snapshot
from data_contracts.tables import extract as extract_table
from data_contracts.tables.reader import Table
from valuation.basis.tables import Mortality
from valuation.errors import Objection
from valuation.seriatim import eligibility
from valuation.seriatim.method import under_vm20
from valuation.statutory import Inputs


@dataclass(frozen=True)
class CheckedBook:
    settings: Settings
    inputs: Inputs
    extract: str
    other_columns: pd.DataFrame
    model: CheckedModel | None
    checks: list[Check]
    warnings: list[Problem]


def check_book(
    snapshot: Snapshot, on: date, modeled: bool, scenario_count: int | None = None
) -> CheckedBook:
    """Raises Refused. A fault in one file or row does not hide the faults in others."""
    findings = Findings()
    settings = parse(Settings, SETTINGS, read_toml(snapshot, SETTINGS, findings), findings)
    catalogue = read_products(snapshot, findings)
    plans = catalogue.products if catalogue.whole else None
    contract = extract_table.contract(on, catalogue.products, plans)
    declared = settings is None or settings.extract.table_rating is not None
    table = extract_table.read_extract(snapshot, contract, declared, findings)
    if settings is None or table is None:
        raise findings.refusal()
    for name in settings.groups.keys() - catalogue.groups if catalogue.whole else ():
        hint = suggestion(name, catalogue.groups)
        findings.refuse(SETTINGS, f"[groups] {name} is no plan's group.{hint}")

    policies, elections = table.typed, settings.elections.spec()
    vm20 = {}
    for plan, rows in policies.groupby("plan_code"):
        if product := catalogue.products.get(plan):
            barred = eligibility.objections(plan, product, rows, on, elections)
            findings.problems += problems_from(barred, snapshot.extract, policies)
            if not barred:
                for caution in eligibility.cautions(plan, product, rows, on, elections):
                    who = some(policies.loc[list(caution.rows), "policy_id"], "policy", "policies")
                    findings.warn(catalogue.files[plan], f"{who}: {caution.cause}")
            if (chosen := under_vm20(product, rows, elections)).any():
                vm20[plan] = rows[chosen]

    model = None
    if modeled and vm20:
        model = read_model(snapshot, on, settings, catalogue, list(vm20), scenario_count, findings)
        _check_modeled_policies(snapshot.extract, table, catalogue, vm20, findings)
    if findings.problems:
        raise findings.refusal()
    inputs = Inputs(on, policies, catalogue.products, elections, model.model if model else None)
    return CheckedBook(
        settings, inputs, snapshot.extract, table.other, model, findings.checks, findings.warnings
    )


def problems_from(
    objections: Iterable[Objection], extract: str, policies: pd.DataFrame
) -> list[Problem]:
    """The engine's objections, placed in the user's files."""
    problems = []
    for objection in objections:
        plan = f"plan {objection.plan_code}: " if objection.plan_code else ""
        cause = plan + objection.cause
        placed = [extract_table.policy_problem(extract, policies, r, cause) for r in objection.rows]
        problems += placed or [Problem(None, cause[0].upper() + cause[1:])]
    return problems


def _check_modeled_policies(
    extract: str,
    table: Table,
    catalogue: Catalogue,
    vm20: dict[str, pd.DataFrame],
    findings: Findings,
) -> None:
    for plan, rows in vm20.items():
        gaps = list(eligibility.gaps(Mortality("2015 VBT", True), catalogue.products[plan], rows))
        loans = (rows["loan_balance"] > 0).to_numpy()
        gaps.append((loans, "policy loans in the DR and SR are not supported yet."))
        findings.problems += problems_from(
            eligibility.as_objections(plan, rows, gaps), extract, rows
        )
    cells = table.cells.loc[pd.concat(vm20).index.get_level_values(1)]
    unplanned = cells.loc[cells["planned_premium"].isna(), "policy_id"]
    if len(unplanned):
        who = some(unplanned, "policy", "policies")
        findings.warn(extract, f"{who}: planned_premium is empty, so no premium is projected.")
