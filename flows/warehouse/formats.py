"""The warehouse's format: declaring it, and bringing an older one up to it.

What `layout.py` can add needs no new format. Any other change needs the next FORMAT_VERSION, N, and
scripts in `upgrades/N/` that alter the tables of format N - 1 to match.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from flows.filesystem import move_over
from flows.warehouse.layout import Connection, complete, make_tables
from flows.warehouse.old_encodings import record_encodings
from flows.warehouse.paths import BESIDE, for_duckdb

FORMAT_VERSION = 2

UPGRADES = Path(__file__).parent / "upgrades"


def stored_format(connection: Connection) -> int | None:
    """None for a database that is not a warehouse."""
    try:
        return connection.execute("SELECT max(format_version) FROM warehouse").fetchall()[0][0]
    except (duckdb.CatalogException, duckdb.BinderException):
        return None


def declare(connection: Connection) -> None:
    """In an empty database."""
    with _changing(connection):
        make_tables(connection)
        complete(connection)


def extend(connection: Connection) -> None:
    """Give a warehouse of the present format the tables and columns that it lacks."""
    with _changing(connection):
        complete(connection)


def upgrade(connection: Connection, version: int, backup: Path) -> None:
    """Copy a warehouse of that older format to `backup`, and then upgrade it, wholly or not."""
    _copy(connection, backup)
    with _changing(connection):
        for later in range(version + 1, FORMAT_VERSION + 1):
            for script in sorted(UPGRADES.glob(f"{later}/*.sql")):
                connection.execute(script.read_text("utf-8"))
        complete(connection)
        if version == 1:
            record_encodings(connection, backup.with_name(BESIDE))


@contextmanager
def _changing(connection: Connection) -> Iterator[None]:
    """One transaction, which ends in the present format."""
    connection.begin()
    yield
    connection.execute("DELETE FROM warehouse")
    connection.execute("INSERT INTO warehouse VALUES (?)", [FORMAT_VERSION])
    connection.commit()
    connection.execute("CHECKPOINT")


def _copy(connection: Connection, backup: Path) -> None:
    """DuckDB does it, because a second handle on the file would release its lock when closed."""
    draft = backup.with_name(f"{backup.name}.partial")
    for stale in (draft, draft.with_name(f"{draft.name}.wal")):
        stale.unlink(missing_ok=True)
    with for_duckdb(draft) as path:
        literal = str(path).replace("'", "''")
        connection.execute(f"ATTACH '{literal}' AS backup")
        connection.execute("COPY FROM DATABASE warehouse TO backup")
        connection.execute("CHECKPOINT backup")
        connection.execute("DETACH backup")
    move_over(draft, backup)
