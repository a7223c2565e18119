"""DuckDB for a transform: a new database in memory, which can reach nothing outside itself.

It has one thread, so that rows meet in one order and a sum of doubles is the same on every run.
"""

import json
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import pyarrow as pa

from data_contracts.files import limits

Tree = dict[str, Any]  # a node of DuckDB's own parse of a statement

_SETTINGS: dict[str, Any] = {
    "threads": 1,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,  # or a table could be one of this program's variables
}


class SqlError(Exception):
    def __init__(self, cause: str, position: int | None = None) -> None:
        self.cause, self.position = cause, position  # in bytes of UTF-8


def _ask(query: str, argument: str) -> str:
    with duckdb.connect(config=_SETTINGS | {"enable_external_access": False}) as connection:
        return connection.execute(query, [argument]).fetchall()[0][0]


def parse(sql: str) -> Tree:
    """The one SELECT, of which nothing is run. Raises SqlError."""
    parsed = json.loads(_ask("SELECT json_serialize_sql(?)", sql))
    if parsed["error"] and parsed["error_type"] == "parser":
        raise SqlError(parsed["error_message"], _position(parsed))
    if parsed["error"] or len(parsed["statements"]) != 1:
        hint = ". A PIVOT must list its values, with IN" if "pivot" in sql.lower() else ""
        raise SqlError(f"a transform is exactly one SELECT, and no other statement{hint}")
    return parsed["statements"][0]["node"]


def written(select: Tree) -> str:
    statements = {"error": False, "statements": [{"node": select, "named_param_map": []}]}
    with _explained():
        return _ask("SELECT json_deserialize_sql(?::JSON)", json.dumps(statements))


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class Sandbox:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def _rows(self, sql: str) -> pa.RecordBatchReader:
        """By `execute`, since a relation's errors have no place in the SQL."""
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a copy
            return self._connection.execute(sql).to_arrow_reader(100_000)

    def select(self, sql: str) -> pa.Table:
        """Raises SqlError."""
        batches, size, rows, start = [], 0, 0, time.monotonic()
        with _explained(), closing(self._rows(sql)) as reader:
            for batch in reader:
                batches.append(batch)
                size, rows = size + batch.nbytes, rows + len(batch)
                if size > limits.MOST_SQL_BYTES or rows > limits.MOST_ROWS:
                    raise _beyond("its result is larger than the limit")
                if time.monotonic() - start > limits.MOST_SQL_SECONDS:
                    raise _too_slow()
            return pa.Table.from_batches(batches, reader.schema)


@contextmanager
def sandbox(
    tables: Mapping[str, pa.Table], on: str, respellings: Mapping[str, Mapping[str, str]]
) -> Iterator[Sandbox]:
    """Each of `respellings` is a function of that name, which replaces the texts that it lists."""
    with (
        TemporaryDirectory(prefix="ulval-", ignore_cleanup_errors=True) as spill,
        duckdb.connect(config=_SETTINGS | {"temp_directory": spill}) as connection,
    ):
        for name, table in tables.items():
            connection.register(name, table)
        for name, texts in respellings.items():
            _define(connection, name, texts)
        connection.execute("SET VARIABLE valuation_date = ?::DATE", [on])
        connection.execute(
            f"""SET TimeZone = 'UTC';
                SET Calendar = 'gregorian';
                SET enable_progress_bar = false;
                SET errors_as_json = true;
                SET memory_limit = '{limits.MOST_SQL_BYTES}B';
                SET max_temp_directory_size = '{limits.MOST_SQL_SPILL_BYTES}B';
                SET max_execution_time = {int(1000 * limits.MOST_SQL_SECONDS)};
                SET enable_external_access = false;
                SET lock_configuration = true"""
        )
        yield Sandbox(connection)


def _define(connection: Any, name: str, texts: Mapping[str, str]) -> None:
    def respelt(cells: pa.ChunkedArray) -> pa.Array:
        return pa.array([texts.get(cell, cell) for cell in cells.to_pylist()], pa.string())

    connection.create_function(
        f"{name}_text", respelt, ["VARCHAR"], "VARCHAR", type="arrow", null_handling="special"
    )
    # The SQL may have given a raw column's name to a number of its own.
    connection.execute(f"CREATE MACRO {name}(x VARCHAR) AS {name}_text(x), (x) AS x")


def _position(error: Mapping[str, str]) -> int | None:
    return int(error["position"]) if "position" in error else None


def _beyond(what: str) -> SqlError:
    return SqlError(f"{what}. Look for a join that multiplies rows")


def _too_slow() -> SqlError:
    return _beyond(f"it ran for more than {limits.MOST_SQL_SECONDS:g} seconds, the limit")


@contextmanager
def _explained() -> Iterator[None]:
    """An error in a later batch of rows comes by way of Arrow, with DuckDB's words within it."""
    try:
        yield
    except (duckdb.Error, pa.ArrowException, OSError, MemoryError) as error:
        text = str(error)
        try:
            said = json.JSONDecoder().raw_decode(text[text.index("{") :])[0]
            kind, message = said["exception_type"], said["exception_message"]
        except (ValueError, KeyError):
            said, (kind, _, message) = {}, text.partition(" Error: ")
        if kind == "INTERRUPT" and "execution time" not in message:
            raise KeyboardInterrupt from None
        if kind == "INTERRUPT":
            raise _too_slow() from None
        if kind == "Out of Memory" or isinstance(error, MemoryError):
            raise _beyond("it needs more memory or temporary space than the limit") from None
        message = (message or text).partition("Candidate functions")[0].partition("\n\nLINE")[0]
        raise SqlError(" ".join(message.split())[:500].rstrip("."), _position(said)) from None
