"""Finished blocks of scenarios, kept so that a run which stops can resume.

A file is named by the run's stored inputs, the engine, and a hash of every value that went into its
block. So a block is never used for anything but the very same calculation.
"""

import hashlib
import io
import pickle
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from data_contracts.problems import Refused
from flows.errors import Unavailable
from flows.messages import say, warn
from flows.permissions import closed_to_others
from flows.stages.request import Request
from valuation.compiler import engine_checksum
from valuation.workers import Arrays, Held, Job

FOLDER = "warehouse.checkpoints"

_Made = TypeVar("_Made")


@cache
def _libraries() -> dict[str, str]:
    return {name: version(name) for name in ("numba", "numpy", "pandas")}


def engine_identity() -> dict[str, str]:
    """What decides a job's figures, besides its inputs."""
    return {"engine checksum": engine_checksum()[:16], **_libraries()}


def fingerprint(value: object) -> str:
    """A checksum that is the same for equal values in any process, unlike that of a pickle."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(part)
    return digest.hexdigest()[:32]


def _parts(value: object) -> Iterator[bytes]:
    members: list[object]
    if isinstance(value, np.ndarray) and value.dtype.names:
        # Field by field, since the padding between them holds whatever was in memory.
        members = [(name, np.asarray(value)[name]) for name in value.dtype.names]
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        members = [value.dtype.str, value.shape, value.tobytes()]
    elif isinstance(value, Held):
        yield value.read(fingerprint).encode()
        return
    elif is_dataclass(value):
        members = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, tuple | list | Mapping):
        members = list(value.items() if isinstance(value, Mapping) else value)
    else:
        yield pickle.dumps(value)
        return
    yield f"{type(value).__name__} of {len(members)}".encode()
    for member in members:
        yield from _parts(member)


class PerShared(Generic[_Made]):
    """Makes something once for each shared object, however many threads ask."""

    _MOST = 2  # a group alternates between its two investment strategies

    def __init__(self, make: Callable[[object], _Made]) -> None:
        self._make, self._lock = make, threading.Lock()
        self._made: list[tuple[object, _Made]] = []

    def __call__(self, shared: object) -> _Made:
        with self._lock:
            for known, made in self._made:
                if known is shared:
                    return made
            self._made = [(shared, self._make(shared)), *self._made][: self._MOST]
            return self._made[0][1]


def _blocks(count: int) -> str:
    return f"{count:,} finished block{'s' * (count != 1)} of scenarios"


class KeptBlocks:
    def __init__(self, request: Request, snapshot_id: str) -> None:
        # Each set of options has a folder, so that a quick trial leaves a long run's blocks alone.
        options = (
            request.projects,
            request.modeled_from,
            request.scenarios,
            request.parent,
            request.changes,
        )
        self.folder = request.book / FOLDER / f"{request.on}-{fingerprint(options)[:8]}"
        self._inputs = fingerprint((snapshot_id, engine_identity()))[:16]
        self._shared, self._writable = PerShared(fingerprint), True

    def files(self) -> list[Path]:
        return list(self.folder.glob(f"{self._inputs}-*.block"))

    def drop_stale(self) -> int:
        stale = set(self.folder.glob("*.block")) - set(self.files())
        for file in stale:
            file.unlink(missing_ok=True)
        return len(stale)

    def drop(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.parent.rmdir()

    def result(self, job: Job, compute: Callable[[Job], Arrays]) -> tuple[Arrays, bool]:
        name = fingerprint((job.work, self._shared(job.shared), job.own))
        # Short, for Windows's paths. The checksum within covers the whole name.
        file = self.folder / f"{self._inputs}-{name[:16]}.block"
        with suppress(OSError):
            checksum, _, arrays = file.read_bytes().partition(b"\n")
            if checksum == fingerprint((name, arrays)).encode():  # else damaged, and done again
                return tuple(np.load(io.BytesIO(arrays)).values()), True
        result = compute(job)
        if self._writable:
            self._keep(file, name, result)
        return result, False

    def _keep(self, file: Path, name: str, result: Arrays) -> None:
        np.savez(buffer := io.BytesIO(), *result)
        arrays = buffer.getvalue()
        try:
            with closed_to_others():
                self.folder.mkdir(parents=True, exist_ok=True)
                file.write_bytes(fingerprint((name, arrays)).encode() + b"\n" + arrays)
        except FileNotFoundError:
            pass  # the same run in another process has been published, and dropped the folder
        except OSError as error:
            self._writable = False
            cause = f"{self.folder} cannot be written ({error.strerror})"
            warn(f"{cause}, so this run could not resume if stopped.")


@contextmanager
def resuming(request: Request, snapshot_id: str) -> Iterator[KeptBlocks]:
    """Keeps finished blocks of scenarios until the run is published, so that it can resume."""
    kept = KeptBlocks(request, snapshot_id)
    if stale := kept.drop_stale():
        say(f"The inputs or the engine changed: dropping {_blocks(stale)}.")
    if count := len(kept.files()):
        say(f"Resuming from {_blocks(count)}.")
    try:
        yield kept
    except BaseException as error:
        bad_input = isinstance(error, Refused) and not isinstance(error, Unavailable)
        if not bad_input and kept.files():
            say("The finished scenarios are kept: the same command resumes.")
        raise
    kept.drop()
