"""The inputs of the deterministic and stochastic reserves, checked against the policies."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from data_contracts.problems import Findings, Problem, suggestion
from data_contracts.products import Catalogue
from data_contracts.schemas.assumptions import AssumptionsSchema
from data_contracts.schemas.base import parse, read_toml
from data_contracts.schemas.settings import Settings
from data_contracts.snapshot import SETTINGS, Snapshot
from data_contracts.tables import bonds as bond_table
from data_contracts.tables.market import read_market
from data_contracts.tables.reader import read_whole
from data_contracts.tables.scenarios import read_scenarios
from valuation.projection.bonds import months_to_maturity, weighted_average_life
from valuation.projection.market import Market
from valuation.vm20.modeled import Model

_OR_SKIP = "Supply it, or run with --skip-modeled."


@dataclass(frozen=True)
class CheckedModel:
    model: Model
    assumptions: dict[str, tuple[list[str], AssumptionsSchema]]  # by file, with the plans it serves
    stochastic: str
    prescribed: str


def read_model(
    snapshot: Snapshot,
    on: date,
    settings: Settings,
    catalogue: Catalogue,
    plans: list[str],
    scenario_count: int | None,
    findings: Findings,
) -> CheckedModel | None:
    """`plans` are those that have policies under VM-20."""
    for plan in plans:
        if catalogue.products[plan].current is None:
            cause = f"[current] is missing, and the DR and SR project it. {_OR_SKIP}"
            findings.refuse(catalogue.files[plan], cause)
    assumptions = _read_assumptions(snapshot, catalogue, plans, findings)
    if settings.investment is None:
        findings.refuse(SETTINGS, f"[investment] is missing, and the DR and SR need it. {_OR_SKIP}")
    assets = next(iter(snapshot.under("assets")), f"assets/{on}.csv")
    for other in snapshot.under("assets")[1:]:
        findings.refuse(other, f"{assets} is for the same date. Keep one of them.")
    bonds = read_whole(snapshot, assets, bond_table.contract(on, catalogue.groups), findings)
    market = read_market(snapshot, on, findings)
    sources = read_scenarios(snapshot, on, settings.scenarios, scenario_count, findings)
    if settings.investment is None or bonds is None or market is None or sources is None:
        return None

    _check_cells(assets, bonds, settings, market, on, findings)
    specs = {name: schema.spec() for name, (_, schema) in assumptions.items()}
    model = Model(
        {plan: specs[name] for name, (served, _) in assumptions.items() for plan in served},
        settings.investment.spec(),
        bonds,
        market,
        sources[0].scenarios,
        sources[1].scenarios,
        {name: group.spec() for name, group in settings.groups.items()},
    )
    return CheckedModel(model, assumptions, sources[0].description, sources[1].description)


def _read_assumptions(
    snapshot: Snapshot, catalogue: Catalogue, plans: list[str], findings: Findings
) -> dict[str, tuple[list[str], AssumptionsSchema]]:
    names = snapshot.under("assumptions", ".toml")
    parsed = {
        n: parse(AssumptionsSchema, n, read_toml(snapshot, n, findings), findings) for n in names
    }
    schemas = {name: schema for name, schema in parsed.items() if schema}
    owner: dict[str | None, str] = {}
    for name, schema in schemas.items():
        for plan in schema.plans or [None]:
            if plan in owner:
                what = f'names plan "{plan}"' if plan else "leaves out plans"
                findings.refuse(name, f"{owner[plan]} also {what}. Only one file may.")
            elif plan and catalogue.whole and plan not in catalogue.products:
                hint = suggestion(plan, catalogue.products)
                findings.refuse(name, f'plans names "{plan}", which has no product file.{hint}')
            owner[plan] = name

    served: dict[str, tuple[list[str], AssumptionsSchema]] = {}
    for plan in plans:
        if file := owner.get(plan, owner.get(None)):
            served.setdefault(file, ([], schemas[file]))[0].append(plan)
            if catalogue.products[plan].guarantees and schemas[file].lapse.no_value is None:
                findings.refuse(file, f"[lapse] no_value is missing: plan {plan} has a guarantee.")
        elif len(schemas) == len(names):
            findings.refuse("assumptions", f"no file here covers plan {plan}. {_OR_SKIP}")
    return served


def _check_cells(
    assets: str,
    bonds: pd.DataFrame,
    settings: Settings,
    market: Market,
    on: date,
    findings: Findings,
) -> None:
    def causes(rating: int, wal: int) -> list[str]:
        return [
            f"market/{on}/{table}.csv has no row for rating {cell[0]}, wal {cell[1]}."
            for table, cell in market.missing(rating, wal).items()
        ]

    lives = weighted_average_life(months_to_maturity(bonds, on))
    for bond, wal in zip(bonds.itertuples(), lives, strict=True):
        subject = f"asset {bond.asset_id}"
        findings.problems += [
            Problem(assets, cause, bond.Index, subject) for cause in causes(bond.rating, wal)
        ]
    for purchase in settings.investment.buy if settings.investment else []:
        for cause in causes(purchase.rating, purchase.years):
            findings.refuse(SETTINGS, f"[investment] buy: {cause}")
