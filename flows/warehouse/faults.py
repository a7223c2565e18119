"""DuckDB's errors of the disk and the file, as refusals that say what happened and what to do."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from data_contracts.problems import Problem, Refused
from flows.errors import DENIED, FULL

RESTORE = "Restore it from a backup: see docs/operations.md#backing-up-and-restoring."

DAMAGED = re.compile(
    "Corrupt (database|WAL)|not a valid DuckDB database|Could not read enough bytes"
    "|Failure while replaying WAL|Serialization Error|error in ReadFile.*[Ee]nd of (the )?file"
)
_OF_THE_DISK = duckdb.IOException, duckdb.TransactionException, duckdb.FatalException


def cause_of(error: duckdb.Error, done: str) -> str | None:
    """`done` is a word such as "read". None for an error of the SQL itself."""
    if DAMAGED.search(text := str(error)):
        return f"this file is damaged, and cannot be {done}. {RESTORE}"
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"cannot be {done}, for want of memory. Close other programs, and try again."
    if not isinstance(error, _OF_THE_DISK):
        return None
    if FULL.search(text):
        return (
            f"cannot be {done}, because the disk is full. What it held is safe. "
            "Free some space, and give the command again."
        )
    if DENIED.search(text):
        return f"cannot be {done}: you lack permission for it or its folder. Ask its owner."
    return f"cannot be {done}. {text}"


@contextmanager
def explained(file: Path, done: str) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if cause := cause_of(error, done):
            raise Refused(Problem(str(file), cause)) from None
        raise
