"""A run's CSV files and its workbook of policies, straight from the warehouse, to the cent."""

import shutil
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from flows.errors import unwritable, writing_to
from flows.warehouse.connection import Connection, quoted, reading
from flows.warehouse.faults import DAMAGED
from flows.warehouse.layout import declared_columns
from reports.layout.long_sheet import write_long_sheet
from valuation.contract.extract import COLUMNS

MOST_WITH_STEPS = 100_000  # policies
_CELLS_AT_A_TIME = 500_000
_POLICIES_AT_A_TIME = 61_440  # half of DuckDB's row group
# fmt: off
_TOTALS = {
    "method", "group", "mortality_standard", "valuation_interest", "cash_surrender_value",
    "basic_reserve", "deficiency_reserve", "unearned_cost_excess", "cash_value_excess",
    "policy_reserve", "rider_reserve", "modeled_excess", "gross_reserve", "ceded_reserve",
    "reserve", "tax_reserve",
}
# fmt: on
_ALWAYS = "cessions", "scenario_reserves", "cash_flows"  # the rest only with rows


def _table(name: str, condition: str = "true", without: str = "") -> str:
    return f"""SELECT * EXCLUDE (run_id, {without}) FROM {name}
               WHERE run_id = $run AND {condition} ORDER BY rowid"""


def _by_policy(table: str, order: str) -> str:
    return f"""SELECT policy_id, own.* EXCLUDE (run_id, policy_key)
               FROM {table} AS own JOIN policies USING (run_id, policy_key)
               WHERE run_id = $run ORDER BY {order}"""


# By the name of the file.
_QUERIES = {
    "cessions": _by_policy("cessions", "policy_key, treaty"),
    "set_aside": _table("left_out", "disposition = 'set aside'", "disposition"),
    "scenario_reserves": _table("scenario_reserves"),
    "cash_flows": _table("cash_flows", "projection = 'VM-20'", "projection"),
    "index_terms": _table("index_terms"),
    "dynamic_validation": _table("dynamic_validation"),
    "adequacy_years": _table("adequacy_years"),
    "ag38_8d_policies": _by_policy("ag38_8d_policies", "own.rowid"),
    "ag38_8d_cash_flows": _table("cash_flows", "projection = 'AG 38 8D'", 'projection, "group"'),
    "adjustments": _table("adjustments"),
    "corrections": _table("corrections"),
    "tie_outs": _table("tie_outs"),
    "attribution": _table("attribution"),
    "policy_attribution": _table("policy_attribution"),
}


def export_csv_files(book: Path, run_id: str, folder: Path) -> None:
    run = {"run": run_id}
    with reading(book) as connection:
        _write_reserves(connection, run_id, folder / "reserves.csv")
        for name, query in _QUERIES.items():
            if name in _ALWAYS or connection.execute(f"FROM ({query}) LIMIT 1", run).fetchall():
                write_csv(connection, query, run, folder / f"{name}.csv")


def _as_text(expression: str) -> str:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    formula = rf"regexp_matches({expression}, '^\s*[=+@-]')"
    number = f"TRY_CAST({expression} AS DOUBLE) IS NOT NULL"
    return f"CASE WHEN {formula} AND NOT {number} THEN '''' || {expression} ELSE {expression} END"


def _policy_columns(connection: Connection, run_id: str) -> tuple[list[str], list[str]]:
    """Those of `reserves.csv`: the warehouse's, and then the extract's other columns."""
    query = "SELECT other_columns FROM runs WHERE run_id = ?"
    [(others,)] = connection.execute(query, [run_id]).fetchall()
    own = [name for name in declared_columns("reserves") if name not in ("run_id", "policy_key")]
    # A column that none of the run's plans read is among the others, and keeps its name.
    unread = {c.name for c in COLUMNS if c.only_for} & {header.lower() for header in others}
    given = [c.stored_name for c in COLUMNS if c.exported and c.name not in unread]
    names, headers = ["policy_id", "plan_code", *own, *given], []
    taken = set(names)
    for header in others:
        while header.lower() in taken or header.startswith(tuple("=+@-")):
            header = f"extract_{header}"
        taken.add(header.lower())
        headers.append(header)
    return names, headers


def _policies(names: list[str], other: str) -> str:
    """The extract's other columns stay one list until last: DuckDB plans thousands slowly."""
    return f"""SELECT {", ".join(map(quoted, names))}, {other} AS other
               FROM policies JOIN reserves USING (run_id, policy_key)
               WHERE run_id = $run AND policies.policy_key BETWEEN $first AND $last
                 AND reserves.policy_key BETWEEN $first AND $last
               ORDER BY policies.policy_key"""


def _parts(connection: Connection, run_id: str) -> list[dict[str, Any]]:
    """The parameters of `_policies`, in turn. To join and sort them all would take gigabytes."""
    query = "SELECT policy_key FROM policies WHERE run_id = ? ORDER BY policy_key"
    keys = connection.execute(query, [run_id]).fetchnumpy()["policy_key"]
    parts = (keys[n : n + _POLICIES_AT_A_TIME] for n in range(0, len(keys), _POLICIES_AT_A_TIME))
    ends = [(int(part[0]), int(part[-1])) for part in parts] or [(0, 0)]
    return [{"run": run_id, "first": first, "last": last} for first, last in ends]


def _spread(names: list[str], headers: list[str]) -> str:
    others = (f"other[{place}] AS {quoted(header)}" for place, header in enumerate(headers, 1))
    return ", ".join([*map(quoted, names), *others])


def _write_reserves(connection: Connection, run_id: str, path: Path) -> None:
    names, headers = _policy_columns(connection, run_id)
    query = _policies(names, f"list_transform(other, lambda cell: {_as_text('cell')})")
    first, *others = _parts(connection, run_id)
    columns, draft = _spread(names, headers), path.with_suffix(".part")
    write_csv(connection, query, first, path, columns)
    for part in others:  # DuckDB cannot add to a file
        write_csv(connection, query, part, draft, columns, header=False)
        with writing_to(path), draft.open("rb") as rows, path.open("ab") as whole:
            shutil.copyfileobj(rows, whole)
        draft.unlink()


def export_policies(book: Path, run_id: str, path: Path, trial: Sequence[str]) -> None:
    """`reserves.csv` as a workbook. That of a large run leaves out the steps of each reserve."""
    run = {"run": run_id}
    with reading(book) as connection:
        names, headers = _policy_columns(connection, run_id)
        count = "SELECT count(*) FROM policies JOIN reserves USING (run_id, policy_key)"
        [(rows,)] = connection.execute(f"{count} WHERE run_id = $run", run).fetchall()
        if rows > MOST_WITH_STEPS:
            steps = set(declared_columns("reserves")) - _TOTALS
            names = [name for name in names if name not in steps]
        query = f"SELECT {_spread(names, headers)} FROM ({_policies(names, 'other')})"
        batch = max(_CELLS_AT_A_TIME // (len(names) + len(headers)), 1)
        parts = _parts(connection, run_id)
        readers = (connection.sql(query, params=part).to_arrow_reader(batch) for part in parts)
        first = next(readers)
        batches = pa.RecordBatchReader.from_batches(
            first.schema, chain(first, chain.from_iterable(readers))
        )
        write_long_sheet(path, "Policies", batches, rows, trial)


def write_csv(
    connection: Connection,
    query: str,
    parameters: Mapping[str, Any],
    path: Path,
    written: str = "*",
    header: bool = True,
) -> None:
    described = connection.execute(f"FROM ({query}) LIMIT 0", parameters).description
    columns = ", ".join(
        f"{_as_text(quoted(name))} AS {quoted(name)}" if kind == "VARCHAR" else quoted(name)
        for name, kind, *_ in described
    )
    rows = f"SELECT {written} FROM (SELECT {columns} FROM ({query}))"
    statement = f"COPY ({rows}) TO $path (FORMAT csv, HEADER {header})"
    try:
        connection.execute(statement, {**parameters, "path": str(path.absolute())})
    except duckdb.IOException as error:
        if DAMAGED.search(str(error)):
            raise
        raise unwritable(path, str(error).rpartition(": ")[2]) from None
