"""Inputs, stored once each by checksum. Large ones are files beside the warehouse."""

import json
import os
import shutil
from collections.abc import Collection
from pathlib import Path

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import Snapshot
from flows.checksums import checksum
from flows.errors import writing_to
from flows.filesystem import move_over
from flows.warehouse.connection import create, exists, reading, writing
from flows.warehouse.faults import RESTORE
from flows.warehouse.locking import sole_writer
from flows.warehouse.paths import BESIDE


def _keep_beside(folder: Path, source: Path) -> Path:
    """The copy is named by its own checksum, in case the source changes while it is read.
    One that is there and damaged is replaced."""
    if (kept := folder / checksum(source)).exists() and checksum(kept) == kept.name:
        return kept
    partial = folder / "partial"
    try:
        with writing_to(folder):
            folder.mkdir(exist_ok=True)
            shutil.copyfile(source, partial)
            with partial.open("rb+") as stream:
                os.fsync(stream.fileno())
            return move_over(partial, folder / checksum(partial))
    finally:
        partial.unlink(missing_ok=True)


def save_snapshot(book: Path, snapshot: Snapshot) -> str:
    """Gives the snapshot's id, which is the same for the same files."""
    with sole_writer(book):
        if not exists(book):
            create(book)
        return store_snapshot(book, snapshot)


def store_snapshot(book: Path, snapshot: Snapshot) -> str:
    """For a caller that is already the sole writer."""
    rows: dict[str, tuple[str, int, bytes | None]] = {}
    for name, content in snapshot.files.items():
        if isinstance(content, bytes):
            rows[name] = checksum(content), len(content), content
        else:
            kept = _keep_beside(book / BESIDE, content)
            rows[name] = kept.name, kept.stat().st_size, None
    listing = [snapshot.extracts, {name: row[0] for name, row in rows.items()}]
    snapshot_id = checksum(json.dumps(listing, sort_keys=True).encode())
    with writing(book, patient=False) as connection:
        for name, row in rows.items():
            connection.execute("INSERT OR IGNORE INTO contents VALUES (?, ?, ?, NULL)", row)
            connection.execute(
                "INSERT OR IGNORE INTO snapshots VALUES (?, ?, ?, ?)",
                [snapshot_id, name, row[0], name in snapshot.extracts],
            )
    return snapshot_id


def load_snapshot(book: Path, snapshot_id: str, only: Collection[str] | None = None) -> Snapshot:
    with reading(book) as connection:
        rows = connection.execute(
            """SELECT path, checksum, content, encoding, is_extract
               FROM snapshots JOIN contents USING (checksum)
               WHERE snapshot_id = $id AND ($all OR list_contains($only::VARCHAR[], path))
               ORDER BY path""",
            {"id": snapshot_id, "all": only is None, "only": list(only or ())},
        ).fetchall()
    files: dict[str, bytes | Path] = {}
    for name, expected, content, *_ in rows:
        files[name] = book / BESIDE / expected if content is None else content
        if content is None and not (book / BESIDE / expected).is_file():
            cause = f"the warehouse's copy, {BESIDE}/{expected}, is missing. {RESTORE}"
            raise Refused(Problem(name, cause))
        if checksum(files[name]) != expected:
            cause = f"the warehouse's copy, {expected}, has been altered. {RESTORE}"
            raise Refused(Problem(name, cause))
    extracts = tuple(sorted(name for name, *_, is_extract in rows if is_extract))
    encodings = {name: encoding for name, *_, encoding, _ in rows if encoding}
    return Snapshot(files, extracts, encodings=encodings)
