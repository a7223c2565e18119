"""A database's path, as DuckDB will not misread it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.errors import writing_to

BESIDE = "warehouse.inputs"  # the folder of the inputs that are too large to keep in the database
BOOK_ROOM = len(f"/{BESIDE}/") + 64  # the longest name in a book is such an input's, its checksum


def is_misread(file: Path, read_only: bool = False) -> bool:
    """DuckDB takes a backslash for a slash. It takes a question mark for the start of a URL's
    query, and so puts its log of writes in another folder. Windows allows neither in a name."""
    marks = "\\" if read_only else "\\?"
    return os.name != "nt" and any(mark in str(file.resolve()) for mark in marks)


@contextmanager
def for_duckdb(file: Path, read_only: bool = False) -> Iterator[Path]:
    """Absolute, since DuckDB would expand `~book` and take `md:book` for an address.

    It follows links, so a file whose path it would still misread is worked on as a temporary copy.
    That takes the file's place if the block succeeds.
    """
    if not is_misread(file, read_only):
        yield file.absolute()
        return
    file = file.resolve()
    with TemporaryDirectory() as folder, writing_to(file):
        copy = Path(folder) / file.name
        if file.exists():
            shutil.copyfile(file, copy)
        yield copy
        if not read_only:
            draft = shutil.copyfile(copy, file.with_name(f"{file.name}.new"))
            with draft.open("rb+") as stream:
                os.fsync(stream.fileno())
            draft.replace(file)
