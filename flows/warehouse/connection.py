"""Opening a book's warehouse.

While one process writes, DuckDB lets no other open the file, even to read. So connections are
short, and one that finds the file in use waits its turn.
"""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock

from data_contracts.problems import Problem, Refused
from flows.errors import Unavailable, writing_to
from flows.filesystem import move
from flows.messages import say
from flows.permissions import close_to_others, closed_to_others
from flows.warehouse.faults import cause_of, explained
from flows.warehouse.formats import FORMAT_VERSION, declare, extend, stored_format, upgrade
from flows.warehouse.layout import Connection as Connection
from flows.warehouse.layout import is_complete, read_as_complete
from flows.warehouse.layout import quoted as quoted
from flows.warehouse.paths import for_duckdb, is_misread

WAREHOUSE = "warehouse.duckdb"
PATIENCE_SECONDS = 60.0

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    # DuckDB would otherwise download extensions.
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # By default a file is readable only by the DuckDB that made it, and by later ones.
    "storage_compatibility_version": "v2.0.0",
    # Rows are read back by `rowid`, in the order in which they were stored.
    "preserve_insertion_order": True,
    # It would hold five groups of 122,880 rows of each table before it wrote any.
    "write_buffer_row_group_count": 1,
}
_IN_USE = re.compile("Conflicting lock|already open|used by another process")
_HOLDER = re.compile(r"(?:held|open) in\s+(.*?\(PID \d+\))")
_WRITTEN = "warehouse.*", "runs", "journals", "checks", "reconciliations", "what_ifs", "forecasts"

_held: ContextVar[tuple[Path, Connection] | None] = ContextVar("held", default=None)


def _refused(book: Path, cause: str) -> Refused:
    return Refused(Problem(str(book / WAREHOUSE), cause))


def records(connection: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


@contextmanager
def _open(book: Path, read_only: bool, patience: float) -> Iterator[Connection]:
    file = book / WAREHOUSE
    copied = not read_only and is_misread(file)  # DuckDB's own lock is then on the copy
    with (
        closed_to_others(),
        explained(file, "read" if read_only else "written"),
        FileLock(f"{file}.lock") if copied else nullcontext(),
        for_duckdb(file, read_only) as path,
        _connect(book, path, read_only, patience) as connection,
    ):
        yield connection
        if copied:
            connection.execute("CHECKPOINT")


def _connect(book: Path, path: Path, read_only: bool, patience: float) -> Connection:
    began, told = time.monotonic(), False
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config=_SETTINGS)
        except duckdb.ConnectionException:
            raise _refused(book, "this program has it open too. Close that connection.") from None
        except duckdb.Error as error:
            if not _IN_USE.search(str(error)):
                cause = cause_of(error, "opened") or f"cannot be opened. {error}"
                raise _refused(book, cause) from None
            holder = found[1] if (found := _HOLDER.search(str(error))) else "another program"
        waited = time.monotonic() - began
        if waited > patience:
            cause = f"it is in use by {holder}. Try again when that has closed it."
            raise Unavailable(cause, str(book / WAREHOUSE))
        if waited > 2 and not told:
            say(f"Waiting for {holder} to close {book / WAREHOUSE}.")
            told = True
        time.sleep(0.1)


def _format(book: Path, connection: Connection) -> int:
    if (version := stored_format(connection)) is None:
        raise _refused(book, "this database is not a ulval warehouse.")
    if version > FORMAT_VERSION:
        cause = f"it has format {version}, from a newer ulval. This one reads {FORMAT_VERSION}."
        raise _refused(book, f"{cause} Upgrade ulval.")
    return version


def _upgrade(book: Path) -> None:
    with _open(book, False, PATIENCE_SECONDS) as connection:
        version = _format(book, connection)
        if version == FORMAT_VERSION:  # another process was first
            return
        backup = book / f"warehouse.format-{version}.duckdb"
        try:
            with writing_to(backup), explained(book / WAREHOUSE, "upgraded"):
                upgrade(connection, version, backup)
        except duckdb.Error as error:
            cause = f"cannot be upgraded from format {version}, and is as it was. {error}"
            raise _refused(book, cause) from None
    for path in (path for pattern in _WRITTEN for path in book.glob(pattern)):
        close_to_others(path)  # format 1 was written open to every account
    say(f"Upgraded {book / WAREHOUSE} to format {FORMAT_VERSION}. The old one is {backup.name}.")


@contextmanager
def _current(book: Path, read_only: bool, patience: float) -> Iterator[Connection]:
    """A connection to the warehouse in the present format, with every declared column."""
    while True:
        with _open(book, read_only, patience) as connection:
            if _format(book, connection) == FORMAT_VERSION:
                if not is_complete(connection):
                    (read_as_complete if read_only else extend)(connection)
                yield connection
                return
        _upgrade(book)


def exists(book: Path) -> bool:
    return (book / WAREHOUSE).exists()


def create(book: Path) -> None:
    """Built under another name, so that a kill or a full disk leaves no half of a warehouse."""
    draft = book / f"{WAREHOUSE}.partial"
    for stale in (draft.name, f"{draft.name}.wal", f"{WAREHOUSE}.wal"):
        (book / stale).unlink(missing_ok=True)
    with (
        closed_to_others(),
        explained(book / WAREHOUSE, "written"),
        for_duckdb(draft) as path,
        duckdb.connect(path, config=_SETTINGS) as connection,
    ):
        declare(connection)
    move(draft, book / WAREHOUSE)


@contextmanager
def reading(book: Path) -> Iterator[Connection]:
    if (held := _held.get()) and held[0] == book:
        with explained(book / WAREHOUSE, "read"):
            yield held[1]
    else:
        with _current(book, True, PATIENCE_SECONDS) as connection:
            yield connection


@contextmanager
def one_reading(book: Path) -> Iterator[None]:
    """Readings within this share a connection. Opening one takes longer than most queries."""
    with reading(book) as connection:
        token = _held.set((book, connection))
        try:
            yield
        finally:
            _held.reset(token)


@contextmanager
def writing(book: Path, patient: bool = True) -> Iterator[Connection]:
    """One transaction: all of it is kept, or none. Finished results are worth a longer wait."""
    with _current(book, False, PATIENCE_SECONDS * (10 if patient else 1)) as connection:
        connection.begin()
        yield connection
        connection.commit()
