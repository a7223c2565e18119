"""Store: put a valuation's results in the warehouse, in one transaction."""

from collections.abc import Mapping
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import pandas as pd

from data_contracts.book import CheckedBook
from flows.quarter import adjustments
from flows.stages import findings
from flows.stages.quality import against_last_quarter
from flows.stages.request import Request
from flows.stages.validate import subjects
from flows.tables.results import tables_of
from flows.warehouse.catalogue import find_run, last_quarter
from flows.warehouse.connection import one_reading
from flows.warehouse.findings import findings_table
from flows.warehouse.runs import save_run
from valuation.statutory import Valuation


def store(
    request: Request,
    snapshot_id: str,
    book: CheckedBook,
    valuation: Valuation,
    more: Mapping[str, pd.DataFrame] | None = None,
) -> str:
    """Store a run and its results, with any `more` tables. Gives the run's id."""
    total = Decimal(int(valuation.reserves["reserve"].sum())).scaleb(-2)
    blocks = pd.DataFrame(valuation.block_reserves, columns=["name", "kind", "amount"])
    with one_reading(request.book):
        lineage, quality = _lineage(request), book.quality
        compared_with, changes, cautions = against_last_quarter(request, book)
        found = findings.of_the_run(request, lineage, book, valuation, cautions)
    computed = total + Decimal(int(blocks["amount"].sum())).scaleb(-2)
    run = {
        "valuation_date": request.on,
        "snapshot_id": snapshot_id,
        "company": book.settings.company,
        "appointed_actuary": book.settings.appointed_actuary,
        "skip_modeled": request.skip_modeled,
        "modeled_from": book.inputs.earlier and book.inputs.earlier.name,
        "scenario_count": request.scenarios,
        "seed": book.settings.scenarios.seed if book.model else None,
        **lineage,
        "compared_with": compared_with,
        "set_aside": quality.set_aside,
        "complete": valuation.complete,
        "classed": True,
        "policies": len(valuation.reserves),
        "total_reserve": total,
        "booked_reserve": computed + adjustments.net_adjustment(book.close),
    }
    quoted = subjects(book)
    text = {"snapshot_id": snapshot_id, "plan_codes": quoted.plans, "group_names": quoted.groups}
    tables = {
        **tables_of(book, valuation),
        **(more or {}),
        "block_reserves": blocks.assign(amount=blocks["amount"] / 100),
        "narratives": pd.DataFrame([text]),
        **adjustments.close_tables(book.close),
        "row_accounts": quality.row_accounts,
        "raw_accounts": quality.raw_accounts,
        "left_out": quality.left_out,
        "problems": quality.problems,
        "quarter_changes": changes,
        "checks": pd.DataFrame(map(asdict, book.checks)),
        "findings": findings_table(found),
    }
    run_id = save_run(request.book, run, tables, book.other_columns)
    adjustments.require_lines(request.book, run_id, book.close)
    return run_id


def _lineage(request: Request) -> dict[str, Any]:
    if request.parent is None:
        previous = last_quarter(request.book, request.on)
        return {"changes": [], "previous_run": previous and previous["run_id"]}
    parent = find_run(request.book, request.parent)
    return {
        "parent_run": request.parent,
        "changes": [*parent["changes"], *request.changes],
        "previous_run": parent["previous_run"],
    }
