"""Runs and their results: storing and loading."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.warehouse.attribution import load_movement
from flows.warehouse.catalogue import run_folder
from flows.warehouse.connection import Connection, reading, records, writing
from flows.warehouse.findings import with_trials
from flows.warehouse.quality import load_quality
from flows.warehouse.tables import insert, stored_rows
from reports.results.run import RunResults


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def save_run(
    book: Path, run: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], other: pd.DataFrame
) -> str:
    """Gives the run's id. `other` has the extract's own columns, in the rows of `policies`."""
    with writing(book) as connection:
        run_id = next_id(book, connection, run["valuation_date"])
        row = {
            **run,
            "run_id": run_id,
            "created_utc": utc_now(),
            "other_columns": list(other.columns),
        }
        marks = ", ".join("?" * len(row))
        connection.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES ({marks})", [*row.values()])
        if len(other.columns):
            tables = {**tables, "policies": _with_lists(tables["policies"], other)}
        insert(connection, run_id, tables)
    return run_id


def _with_lists(policies: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Each row's other cells as one list, so that the user's headers never enter the SQL."""
    rows, width = len(policies), len(other.columns)
    by_column = pa.table(other.reindex(policies.index).reset_index(drop=True)).columns
    cells = pa.chunked_array([part for column in by_column for part in column.chunks])
    by_row = cells.take(np.arange(rows * width).reshape(width, rows).T.ravel()).combine_chunks()
    lists = pa.LargeListArray.from_arrays(np.arange(rows + 1) * width, by_row)
    return policies.assign(other=pd.arrays.ArrowExtensionArray(lists))


def next_id(book: Path, connection: Connection, on: date) -> str:
    """The date and a number. Folders count too: they can outlive a deleted warehouse."""
    taken = {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}
    ids = (f"{on}-{number:03d}" for number in count(1))
    return next(i for i in ids if i not in taken and not run_folder(book, i).exists())


def mark_published(book: Path, run_id: str) -> None:
    with writing(book) as connection:
        connection.execute("UPDATE runs SET published = true WHERE run_id = ?", [run_id])


def load_results(book: Path, run_id: str) -> RunResults:
    with reading(book) as connection:

        def frame(query: str) -> pd.DataFrame:
            return connection.execute(query, [run_id]).df()

        [run] = with_trials(connection, records(connection, "FROM runs WHERE run_id = ?", run_id))
        made: dict[str, Any] = {
            "run": run,
            "quality": load_quality(connection, run_id, run["compared_with"]),
            "movement": load_movement(connection, run_id),
            **{name: frame(query) for name, query in _QUERIES.items()},
        }
        # Every other field is the table of its name.
        tables = [field.name for field in fields(RunResults) if field.name not in made]
        return RunResults(**made, **{t: stored_rows(connection, t, run_id) for t in tables})


_COHORTS = """
    SELECT plan_code, method, category, "group", valuation_table, mortality_standard,
           valuation_interest, year(issue_date) AS issue_year,
           round(sum(policy_count))::BIGINT AS policies,
           sum(COLUMNS([
               'face_amount', 'account_value', 'loan_balance', 'cash_surrender_value',
               'basic_reserve', 'deficiency_reserve', 'unearned_cost_excess', 'cash_value_excess',
               'modeled_excess', 'gross_reserve', 'ceded_reserve', 'reserve', 'tax_reserve',
               'rider_reserve', 'deferred_premium', 'claim_liability', 'policy_reserve',
               'policy_credit'
           ])),
           coalesce(sum(COLUMNS([
               'premium_due', 'separate_account_value', 'separate_account_reserve',
               'substandard_extra'
           ])), 0),
           sum(COLUMNS(['gmdb_term', 'gmdb_level'])),
           coalesce(sum(ceded_amount), 0) AS ceded_amount,
           coalesce(sum(face_amount) FILTER (table_rating > 1 OR flat_extra > 0), 0) AS rated_face
    FROM policies JOIN reserves USING (run_id, policy_key) LEFT JOIN (
        SELECT policy_key, sum(ceded_amount) AS ceded_amount FROM cessions
        WHERE run_id = $1 GROUP BY ALL
    ) USING (policy_key)
    WHERE run_id = $1 GROUP BY ALL ORDER BY ALL
"""

_TREATIES = """
    SELECT reinsurer, treaty, kind, count(*) AS policies,
           sum(COLUMNS(['ceded_amount', 'credit', 'modeled_credit']))
    FROM cessions JOIN reserves USING (run_id, policy_key)
    WHERE run_id = ? AND {} GROUP BY ALL ORDER BY ALL
"""

_RIDERS = """
    SELECT coverage, kind, category, count(*) AS riders,
           sum(COLUMNS(['active_reserve', 'deficiency_reserve', 'disabled_reserve', 'reserve']))
    FROM coverage_reserves
    JOIN (SELECT run_id, policy_key, category FROM reserves) USING (run_id, policy_key)
    WHERE run_id = ? GROUP BY ALL ORDER BY ALL
"""

# `kind` is the column of the opinion's table (VM-30 3.A.5).
_EXHIBIT_LINES = """
    SELECT exhibit_section, exhibit_line,
           CASE WHEN adjustment OR method = 'External' THEN 'other'
                WHEN policy_key IS NULL AND "group" <> 'Model 270' THEN 'additional'
                WHEN category IS NULL THEN 'formula' ELSE 'principle_based' END AS kind,
           min(issue_year)::DOUBLE AS first_issue_year, max(issue_year)::DOUBLE AS last_issue_year,
           coalesce(sum(amount) FILTER (basis = 'gross'), 0) AS gross,
           coalesce(-sum(amount) FILTER (basis = 'ceded'), 0) AS ceded,
           sum(amount) AS net
    FROM reserve_lines WHERE run_id = ? GROUP BY ALL ORDER BY ALL
"""

_QUERIES = {
    "cohorts": _COHORTS,
    "exhibit_lines": _EXHIBIT_LINES,
    "riders": _RIDERS,
    "treaties": _TREATIES.format("true"),
    "vm20_treaties": _TREATIES.format("category IS NOT NULL"),
    "inputs": """SELECT path, size, checksum, is_extract
                 FROM runs JOIN snapshots USING (snapshot_id) JOIN contents USING (checksum)
                 WHERE run_id = ? ORDER BY path""",
    "cash_flows": """SELECT * EXCLUDE (run_id, projection) FROM cash_flows
                     WHERE run_id = ? AND projection = 'VM-20' ORDER BY rowid""",
}
