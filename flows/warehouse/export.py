"""A run's CSV files and its workbook of policies, straight from the warehouse, to the cent."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from flows.errors import unwritable
from flows.warehouse.connection import Connection, quoted, reading
from flows.warehouse.faults import DAMAGED
from flows.warehouse.layout import declared_columns
from reports.layout.long_sheet import write_long_sheet
from valuation.contract.extract import COLUMNS

MOST_WITH_STEPS = 100_000  # policies
_CELLS_AT_A_TIME = 500_000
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
               WHERE run_id = $run ORDER BY policies.policy_key"""


def _spread(names: list[str], headers: list[str]) -> str:
    others = (f"other[{place}] AS {quoted(header)}" for place, header in enumerate(headers, 1))
    return ", ".join([*map(quoted, names), *others])


def _write_reserves(connection: Connection, run_id: str, path: Path) -> None:
    names, headers = _policy_columns(connection, run_id)
    query = _policies(names, f"list_transform(other, lambda cell: {_as_text('cell')})")
    write_csv(connection, query, {"run": run_id}, path, _spread(names, headers))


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
        batches = connection.sql(query, params=run).to_arrow_reader(batch)
        write_long_sheet(path, "Policies", batches, rows, trial)


def write_csv(
    connection: Connection, query: str, parameters: dict[str, str], path: Path, written: str = "*"
) -> None:
    described = connection.execute(f"FROM ({query}) LIMIT 0", parameters).description
    columns = ", ".join(
        f"{_as_text(quoted(name))} AS {quoted(name)}" if kind == "VARCHAR" else quoted(name)
        for name, kind, *_ in described
    )
    rows = f"SELECT {written} FROM (SELECT {columns} FROM ({query}))"
    statement = f"COPY ({rows}) TO $path (FORMAT csv, HEADER)"
    try:
        connection.execute(statement, {**parameters, "path": str(path.absolute())})
    except duckdb.IOException as error:
        if DAMAGED.search(str(error)):
            raise
        raise unwritable(path, str(error).rpartition(": ")[2]) from None
