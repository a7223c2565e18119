"""Store: put a valuation's results in the warehouse, in one transaction."""

from dataclasses import asdict
from decimal import Decimal

import numpy as np
import pandas as pd

from data_contracts.book import CheckedBook
from flows.stages.disclosures import disclosures
from flows.stages.request import Request
from flows.warehouse.runs import save_run
from valuation.money import cents
from valuation.statutory import CENTS, Group, Valuation

INCOMPLETE = (
    "These results are incomplete. VM-20 requires the deterministic and stochastic reserves, which "
    "--skip-modeled left out: its policies hold their net premium reserve alone."
)


def store(request: Request, snapshot_id: str, book: CheckedBook, valuation: Valuation) -> str:
    """Gives the run's id."""
    total = Decimal(int(valuation.reserves["gross_reserve"].sum())).scaleb(-2)
    run = {
        "valuation_date": request.on,
        "snapshot_id": snapshot_id,
        "company": book.settings.company,
        "appointed_actuary": book.settings.appointed_actuary,
        "skip_modeled": request.skip_modeled,
        "scenario_count": request.scenarios,
        "complete": valuation.complete,
        "policies": len(valuation.reserves),
        "total_reserve": total,
        "booked_reserve": total,
    }
    warnings = [] if valuation.complete else [INCOMPLETE]
    warnings += [*valuation.cautions, *map(str, book.warnings)]
    tables = {
        "policies": book.inputs.policies.assign(line=book.inputs.policies.index),
        "reserves": _reserves(valuation),
        "vm20_groups": pd.DataFrame(map(_group_row, valuation.groups)),
        **_modeled_tables(book, valuation),
        "checks": pd.DataFrame(map(asdict, book.checks)),
        "warnings": pd.DataFrame({"message": warnings}),
        "disclosures": disclosures(book, valuation),
    }
    return save_run(request.book, run, tables, book.other_columns)


def _reserves(valuation: Valuation) -> pd.DataFrame:
    reserves = valuation.reserves
    dollars = {name: reserves[name] / 100 for name in CENTS}
    # A floor that binds must read the same as the reserve that it sets.
    floors = {
        name: cents(reserves[name]) / 100 for name in ("cash_surrender_value", "unearned_cost")
    }
    net = {"ceded_reserve": 0.0, "reserve": dollars["gross_reserve"]}
    return reserves.assign(line=reserves.index, **dollars, **floors, **net)


def _group_row(group: Group) -> dict[str, object]:
    row: dict[str, object] = {
        "group": group.name,
        "category": group.category,
        "policies": group.policies,
        "npr": group.npr / 100,
    }
    if modeled := group.modeled:
        amounts = ("dr", "cte70", "sr", "starting_assets", "pimr")
        row |= {name: int(cents(getattr(modeled, name))) / 100 for name in amounts}
        row["scenarios"] = len(modeled.scenarios.reserves)
        row["horizon_years"] = int(modeled.scenarios.horizon.max())
    if group.excess is not None:
        row["excess"] = group.excess / 100
    return row


def _modeled_tables(book: CheckedBook, valuation: Valuation) -> dict[str, pd.DataFrame]:
    if book.inputs.model is None:
        return {}
    scenarios, flows = [], []
    for group in valuation.groups:
        if modeled := group.modeled:
            ids, reserves = book.inputs.model.stochastic.ids, modeled.scenarios.reserves
            scenarios.append(
                pd.DataFrame({"group": group.name, "scenario": ids, "reserve": reserves})
            )
            projection = modeled.deterministic
            series = projection.flows._asdict() | projection.returns._asdict()
            monthly = pd.DataFrame({name: values[:, 0] for name, values in series.items()})
            flows.append(monthly.assign(group=group.name, month=np.arange(1, len(monthly) + 1)))
    return {"scenario_reserves": pd.concat(scenarios), "cash_flows": pd.concat(flows)}
