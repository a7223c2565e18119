"""Inputs, stored once each by checksum."""

import json
from pathlib import Path

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import Snapshot, checksum
from flows.warehouse.connection import reading, writing

# Larger inputs are kept as files beside the warehouse.
_MOST_BYTES_INSIDE = 16 * 2**20
_BESIDE = "warehouse.inputs"


def save_snapshot(book: Path, snapshot: Snapshot) -> str:
    """Gives the snapshot's id, which is the same for the same files."""
    checksums = {name: checksum(content) for name, content in snapshot.files.items()}
    snapshot_id = checksum(json.dumps([snapshot.extract, checksums], sort_keys=True).encode())
    with writing(book) as connection:
        for name, content in snapshot.files.items():
            inside = len(content) <= _MOST_BYTES_INSIDE
            if not inside:
                _save_beside(book / _BESIDE / checksums[name], content)
            connection.execute(
                "INSERT OR IGNORE INTO contents VALUES (?, ?, ?)",
                [checksums[name], len(content), content if inside else None],
            )
            connection.execute(
                "INSERT OR IGNORE INTO snapshots VALUES (?, ?, ?, ?)",
                [snapshot_id, name, checksums[name], name == snapshot.extract],
            )
    return snapshot_id


def _save_beside(path: Path, content: bytes) -> None:
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_bytes(content)
        partial.replace(path)


def load_snapshot(book: Path, snapshot_id: str) -> Snapshot:
    with reading(book) as connection:
        rows = connection.execute(
            """SELECT path, checksum, content, is_extract
               FROM snapshots JOIN contents USING (checksum) WHERE snapshot_id = ?""",
            [snapshot_id],
        ).fetchall()
    files = {}
    for name, expected, content, _ in rows:
        files[name] = (book / _BESIDE / expected).read_bytes() if content is None else content
        if checksum(files[name]) != expected:
            raise Refused(Problem(name, f"the warehouse's copy, {expected}, has been altered."))
    return Snapshot(files, next(name for name, _, _, is_extract in rows if is_extract))
