"""The warehouse's tables and views as this ulval declares them, and what a stored one lacks.

`schema/` and `views.sql` declare them, with the extract's columns and the reserve's steps filled in
from the engine. A new table, nullable column or view is no change of format: a warehouse that lacks
it gains it when opened for writing, and until then reads as if it were there and empty.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template

import duckdb

from flows.checksums import checksum
from valuation.contract.extract import COLUMNS
from valuation.seriatim.result import COUNTS, DOLLARS, LAYER_STEPS, STEPS

Connection = duckdb.DuckDBPyConnection

_HERE = Path(__file__).parent
_MONEY = "DECIMAL(18, 2)"
_TYPES = {"whole": "INTEGER", "number": "DOUBLE", "money": _MONEY, "date": "DATE"}
# Too large to copy for each reading. They are never read by `rowid`, which a view lacks.
_BY_POLICY = "policies", "reserves"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _steps(steps: Iterable[str]) -> str:
    types = dict.fromkeys(DOLLARS, _MONEY) | dict.fromkeys(COUNTS, "INTEGER")
    return ", ".join(f"{quoted(step)} {types.get(step, 'DOUBLE')}" for step in steps)


@cache
def _scripts() -> tuple[str, str]:
    """The SQL that makes the tables, and that which makes the views."""
    tables = "\n".join(file.read_text("utf-8") for file in sorted(_HERE.glob("schema/*.sql")))
    extract = (
        f"{quoted(c.stored_name)} {_TYPES.get(c.kind, 'VARCHAR')}{' NOT NULL' * c.required}"
        for c in COLUMNS
    )
    filled = Template(tables).substitute(
        extract=", ".join(extract),
        steps=_steps(step for step in STEPS if step != "cash_surrender_value"),
        layer_steps=_steps(LAYER_STEPS),
    )
    return filled, (_HERE / "views.sql").read_text("utf-8")


def _fingerprint() -> str:
    return checksum("".join(_scripts()).encode())


@dataclass(frozen=True)
class Layout:
    tables: dict[str, str]  # the statement that makes each
    columns: dict[str, dict[str, str]]  # by table, each column's type
    views: list[str]


def _layout_of(connection: Connection) -> Layout:
    own = "WHERE database_name = current_database()"
    tables = dict(connection.execute(f"SELECT table_name, sql FROM duckdb_tables {own}").fetchall())
    columns = {
        table: {name: kind for name, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()}
        for table in tables
    }
    views = connection.execute(f"SELECT view_name FROM duckdb_views {own} ORDER BY ALL").fetchall()
    return Layout(tables, columns, [name for (name,) in views])


@cache
def declared() -> Layout:
    with duckdb.connect(config={"enable_external_access": False}) as connection:
        connection.execute("".join(_scripts()))
        return _layout_of(connection)


@cache
def declared_columns(table: str) -> list[str]:
    """Quicker than `declared`, which makes every table."""
    with duckdb.connect(config={"enable_external_access": False}) as connection:
        statements = connection.extract_statements(_scripts()[0])
        [making] = (own for own in statements if f"CREATE TABLE {table} (" in own.query)
        connection.execute(making)
        return connection.table(table).columns


def make_tables(connection: Connection) -> None:
    """In an empty database."""
    connection.execute(_scripts()[0])


def is_complete(connection: Connection) -> bool:
    """Whether it was last completed to this very layout."""
    query = "SELECT comment FROM duckdb_tables WHERE table_name = 'warehouse'"
    return connection.execute(query).fetchall() == [(_fingerprint(),)]


def _lacking(connection: Connection) -> Iterator[tuple[str, dict[str, str] | None]]:
    """Each table that lacks columns, with their types; or with None, if it is not there."""
    stored = _layout_of(connection).columns
    for table, columns in declared().columns.items():
        if table not in stored:
            yield table, None
        elif lacking := {name: kind for name, kind in columns.items() if name not in stored[table]}:
            yield table, lacking


def complete(connection: Connection) -> None:
    """Add what it lacks, and make the views again. No stored value changes."""
    for table, columns in _lacking(connection):
        if columns is None:
            connection.execute(declared().tables[table])
        for name, kind in (columns or {}).items():
            connection.execute(f"ALTER TABLE {table} ADD COLUMN {quoted(name)} {kind}")
    connection.execute(_scripts()[1])
    connection.execute(f"COMMENT ON TABLE warehouse IS '{_fingerprint()}'")


def read_as_complete(connection: Connection) -> None:
    """The same for one read-only connection, by temporary objects that hide the stored ones."""
    [(database,)] = connection.execute("SELECT current_database()").fetchall()
    for table, columns in _lacking(connection):
        if columns is None:
            connection.execute(declared().tables[table].replace("TABLE", "TEMP TABLE", 1))
        else:
            empty = ", ".join(f"NULL::{kind} AS {quoted(name)}" for name, kind in columns.items())
            connection.execute(
                f"""CREATE TEMP {"VIEW" if table in _BY_POLICY else "TABLE"} {table} AS
                    SELECT *, {empty} FROM {quoted(database)}.main.{table}"""
            )
    connection.execute(_scripts()[1].replace("CREATE OR REPLACE VIEW", "CREATE TEMP VIEW"))
