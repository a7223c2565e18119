"""Check a whole snapshot, and give the engine's inputs or every problem in it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from data_contracts.close.checked import Close, check_close
from data_contracts.close.files import read_close
from data_contracts.coverages import read_coverages
from data_contracts.extract.accounting import (
    Quality,
    RefusedBook,
    account_for,
    any_in_force,
    require_balance,
)
from data_contracts.extract.accrued_interest import at_valuation_date
from data_contracts.problems import Check, Findings, Problem, suggestion
from data_contracts.products import Catalogue, read_products
from data_contracts.projection.adequacy import read_blocks
from data_contracts.projection.exempt import read_anticipated
from data_contracts.projection.inputs import CheckedModel, Wanted, can_rerun_dr, read_model
from data_contracts.projection.policies import check_rows, unprojectable
from data_contracts.reinsurance import read_reinsurance
from data_contracts.schemas.reader import read_settings
from data_contracts.schemas.settings import Settings
from data_contracts.schemas.treaties import TreatySchema
from data_contracts.snapshot import SETTINGS, Snapshot
from data_contracts.suites.own import check_own_suites
from data_contracts.tables import extract as extract_table
from data_contracts.tables.history import with_prior_reserves
from data_contracts.tables.indexed import read_index_data
from data_contracts.tables.mappings import with_mappings
from data_contracts.tables.market import curve_reader
from data_contracts.tables.movements import read_movements
from data_contracts.tables.named import report_unknown_classes
from data_contracts.tables.opening import read_opening_figures
from data_contracts.tables.reader import Table
from data_contracts.transforms.sources import report_unread_files
from data_contracts.valuation_interest import check_valuation_interest
from valuation.contract.extract import with_empty_values
from valuation.contract.lives import with_lives
from valuation.contract.plans import ByPlan, by_plan
from valuation.contract.policies import as_totals, with_extended_maturities
from valuation.contract.segments import IndexData
from valuation.errors import Objection
from valuation.findings import Finding
from valuation.law import Elections
from valuation.seriatim import eligibility
from valuation.seriatim.method import under_vm20
from valuation.statutory.inputs import Inputs


@dataclass(frozen=True)
class CheckedBook:
    settings: Settings
    inputs: Inputs
    extract: str
    other_columns: pd.DataFrame
    treaties: dict[str, TreatySchema]
    model: CheckedModel | None
    checks: list[Check]
    warnings: list[Finding]
    quality: Quality
    close: Close | None  # None with no file under close/DATE/
    movements: pd.DataFrame | None
    opening: dict[date, pd.DataFrame]  # the old system's figures, by their date


class Policies(NamedTuple):
    """The extract's sound rows, and what it took to read them."""

    snapshot: Snapshot  # with its mappings
    settings: Settings
    catalogue: Catalogue
    table: Table
    rows: pd.DataFrame
    close: Close | None


def read_policies(
    snapshot: Snapshot, on: date, findings: Findings, estimates: bool = False, singly: bool = False
) -> Policies:
    """Raises RefusedBook if there are none. With `estimates`, an estimated policy is left out.

    With `singly`, a row is one policy, whatever its `policy_count`.
    """
    settings = read_settings(Settings, snapshot, findings, whole=True)
    mapped = with_mappings(snapshot, findings)
    snapshot = mapped or snapshot
    catalogue = read_products(snapshot, on, findings)
    plans = catalogue.files if catalogue.whole else None
    limits = settings.limits if settings else None
    contract = extract_table.contract(on, catalogue.products, plans, limits)
    files = read_close(snapshot, on, contract, findings)
    if files and estimates:
        findings.estimated.update(files.estimates.rows["policy_id"])
        findings.left_out.update(findings.estimated)
    contract = files.over(contract) if files else contract
    table = extract_table.read_extract(snapshot, contract, on, findings) if mapped else None
    if settings is None or table is None or not any_in_force(table, findings):
        raise RefusedBook(findings, table, settings.company if settings else None)
    table = replace(table, typed=with_empty_values(table.typed, catalogue.products))
    policies = table.typed.assign(policy_count=1.0) if singly else table.typed
    policies = as_totals(policies, [c.name for c in contract.columns if c.kind == "money"])
    policies = with_prior_reserves(snapshot, policies)
    policies = with_extended_maturities(policies, catalogue.products, on)
    policies = with_lives(policies, catalogue.products)
    policies = at_valuation_date(snapshot, policies, catalogue.products, on, findings)
    close = check_close(files, table, plans, findings) if files else None
    return Policies(snapshot, settings, catalogue, table, policies, close)


def check_book(
    snapshot: Snapshot,
    on: date,
    modeled: bool,
    scenario_count: int | None = None,
    set_aside: bool = False,
    known: Sequence[Problem] = (),
    carried: bool = False,
) -> CheckedBook:
    """Raises Refused. A fault in one file or row does not hide the faults in others.

    With `set_aside`, the book is checked again without the policies at fault, so that nothing in
    the inputs rests on them. `known` are problems that were found earlier, as by the engine.
    With `carried`, an earlier run gives all that is modeled but the DR.
    """
    if not set_aside:
        return _check(snapshot, on, modeled, carried, scenario_count, Findings(list(known)))
    while True:
        ids = {problem.policy for problem in known if problem.policy}
        findings = Findings(set_aside=list(known), left_out=ids)
        try:
            return _check(snapshot, on, modeled, carried, scenario_count, findings)
        except RefusedBook as refused:
            if not refused.by_policy or len(refused.problems) == len(known):
                raise
            known = refused.problems


def _check(
    snapshot: Snapshot,
    on: date,
    modeled: bool,
    carried: bool,
    scenario_count: int | None,
    findings: Findings,
) -> CheckedBook:
    extract = snapshot.extract
    snapshot, settings, catalogue, table, policies, close = read_policies(
        snapshot, on, findings, estimates=True
    )
    check_own_suites(snapshot, findings)
    report_unread_files(snapshot, findings)
    _check_groups(settings, catalogue, on, findings)
    _check_section_8d(settings, catalogue, findings)
    elections = settings.elections.spec()
    ids, products = table.cells["policy_id"], catalogue.products
    index = read_index_data(snapshot, on, products, policies, ids, findings)
    eligible, vm20 = _check_plans(policies, catalogue, on, elections, index, findings)
    sound = policies.index[:0].append(list(eligible.labels.values()))
    policies, coverages = read_coverages(
        snapshot, on, products, policies, sound, ids, elections, findings
    )
    issued = policies[["policy_id", "issue_date"]].loc[sound]
    check_valuation_interest([issued, coverages], elections, findings)
    reinsurance, treaties = read_reinsurance(snapshot, on, policies, products, ids, findings)
    movements = read_movements(snapshot, on, findings)
    opening = read_opening_figures(snapshot, catalogue.files, findings)

    read_curve = curve_reader(snapshot, on, findings, settings.scenarios.confirmed_curves)
    tests_blocks = modeled and not carried
    blocks = read_blocks(
        snapshot, on, settings, catalogue, eligible, tests_blocks, read_curve, findings
    )
    anticipated = read_anticipated(
        snapshot, on, catalogue, eligible, vm20, elections, modeled, findings
    )
    model, projected = None, blocks.with_policies(eligible, vm20) if modeled else {}
    if projected and (not carried or can_rerun_dr(snapshot, on, findings)):
        wanted = Wanted(projected, vm20, blocks.modified_dr, carried, scenario_count)
        model = read_model(snapshot, on, settings, catalogue, wanted, read_curve, findings)
        for plan, rows in projected.items():
            assumptions = model.basis.assumptions.get(plan) if model else None
            found = unprojectable(
                catalogue.products[plan],
                rows,
                coverages,
                assumptions,
                blocks.as_projected(reinsurance),
            )
            objections = eligibility.as_objections(plan, rows, list(found))
            findings.problems += problems_from(objections, rows)
            check_rows(extract, plan, products[plan], rows, table.cells, coverages, on, findings)
    assumed = model.basis.assumptions.values() if model else ()
    specs = *products.values(), *reinsurance.treaties.values(), *assumed
    report_unknown_classes(specs, products.values(), findings)
    if findings.problems:
        raise RefusedBook(findings, table, settings.company)
    quality = account_for(table, findings.set_aside, findings)
    require_balance(quality, policies, table)

    groups = {name: group.spec(on) for name, group in settings.groups.items()}
    inputs = Inputs(
        on,
        policies,
        catalogue.products,
        elections,
        reinsurance,
        groups,
        model.model if model else None,
        block_tests=blocks.on_model(model if tests_blocks else None),
        coverages=coverages,
        external=catalogue.external,
        anticipated=anticipated,
        index=index or IndexData(),
    )
    warnings = list(dict.fromkeys(findings.warnings))
    return CheckedBook(
        settings,
        inputs,
        extract,
        table.other,
        treaties,
        model,
        findings.checks,
        warnings,
        quality,
        close,
        movements,
        opening,
    )


def problems_from(objections: Iterable[Objection], policies: pd.DataFrame) -> list[Problem]:
    """The engine's objections, placed in the user's files."""
    problems = []
    for objection in objections:
        plan = f"plan {objection.plan_code}: " if objection.plan_code else ""
        cause = plan + objection.cause
        code = objection.code
        placed = [extract_table.policy_problem(policies, r, cause, code) for r in objection.rows]
        problems += placed or [Problem(None, cause[0].upper() + cause[1:], code=code)]
    return problems


def _check_groups(settings: Settings, catalogue: Catalogue, on: date, findings: Findings) -> None:
    for name, group in settings.groups.items():
        if catalogue.whole and name not in catalogue.groups:
            hint = suggestion(name, catalogue.groups)
            findings.refuse(SETTINGS, f"[groups] {name} is no plan's group.{hint}")
        for cause in group.barred(on):
            findings.refuse(SETTINGS, f"[groups] {name}: {cause}")


def _check_section_8d(settings: Settings, catalogue: Catalogue, findings: Findings) -> None:
    listed = settings.ag38_8d.plans if settings.ag38_8d else ()
    for plan, product in catalogue.products.items():
        if plan not in listed and not all(g.cheapest_set for g in product.guarantees):
            cause = (
                f'minimum_premiums = "own" brings in AG 38 8D. List {plan} under [ag38_8d] plans.'
            )
            findings.refuse(catalogue.files[plan], cause)


def _check_plans(
    policies: pd.DataFrame,
    catalogue: Catalogue,
    on: date,
    elections: Elections,
    index: IndexData | None,
    findings: Findings,
) -> tuple[ByPlan, ByPlan]:
    """Test each plan against its policies. Gives those that pass, and those under VM-20."""
    eligible, vm20 = {}, {}
    for plan, rows in by_plan(policies).items():
        if product := catalogue.products.get(plan):
            found = eligibility.plan_findings(plan, product, rows, on, elections, index)
            barred = [objection for objection in found if objection.refuses]
            findings.problems += problems_from(barred, policies)
            findings.warnings += [
                caution.finding(rows.loc[list(caution.rows), "policy_id"], catalogue.files[plan])
                for caution in found
                if not caution.refuses
            ]
            is_barred = rows.index.isin([row for objection in barred for row in objection.rows])
            rows = rows[~is_barred & (rows["status"] != "claim pending")]
            eligible[plan] = rows.index
            if (chosen := under_vm20(product, rows, on, elections)).any():
                vm20[plan] = rows.index[chosen]
    return ByPlan(policies, eligible), ByPlan(policies, vm20)
