"""Running pieces of work on threads, or on a cluster. Kernels release the GIL, so threads use every
core. Blocks of scenarios, which are nearly all of a long run, may also be kept.

What goes to a cluster is pickled: a module's own function, and all that it depends on.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, NamedTuple, ParamSpec, Protocol, TypeVar

import numpy as np

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")
_Value = TypeVar("_Value")
_Given = ParamSpec("_Given")

# Told the name of the work, the pieces done, and the pieces in all.
Progress = Callable[[str, int, int], None]

# What a projection year of one part costs a worker, in the client's meetings with one team.
_MEETINGS_IN_A_PART = 8

Arrays = tuple[np.ndarray, ...]


def no_progress(_name: str, _done: int, _total: int) -> None:
    """For callers that show none."""


class Job(NamedTuple):
    """A call whose result depends on its arguments alone, and which another machine can make."""

    work: Callable[..., Any]
    shared: object  # large, and the same object for many jobs
    own: object
    parts: int = 1  # if it has several, `work` may also be given Workers to share them among

    def result(self) -> Any:
        return self.work(self.shared, self.own)


class Held(Generic[_Value]):
    """A result that stays where it was found. Only a job may read its `value`, and none may change
    it: a cluster does a lost worker's jobs again, from the same arguments."""

    def __init__(self, value: _Value) -> None:
        self.value = value

    def read(self, reading: Callable[[_Value], _Result]) -> _Result:
        return reading(self.value)


class Cluster(Protocol):
    def slots(self) -> int:
        """How many jobs it can run at once."""
        ...

    def result(self, job: Job) -> Any: ...

    def hold(self, job: Job) -> Held[Any]: ...


class Checkpoints(Protocol):
    def result(self, job: Job, compute: Callable[[Job], Arrays]) -> tuple[Arrays, bool]:
        """The job's result, and whether it was kept from before."""
        ...


def _called(_shared: None, call: Callable[[], _Result]) -> _Result:
    return call()


def _given(value: _Value) -> _Value:
    return value


@dataclass(frozen=True)
class Workers:
    count: int = 1  # of threads, where there is no cluster
    progress: Progress = no_progress
    cluster: Cluster | None = None
    checkpoints: Checkpoints | None = None
    sharers: int = 1  # the pieces of work that have them at once

    def slots(self) -> int:
        return max((self.cluster.slots() if self.cluster else self.count) // self.sharers, 1)

    def teams(self, parts: int) -> int:
        """How many a job's parts are shared among: a power of two, as `parts` is. They fill the
        slots, unless meeting them all would keep the client busy for longer than each one works."""
        if (most := min(parts, math.isqrt(_MEETINGS_IN_A_PART * parts // self.sharers))) < 2:
            return 1
        return 1 << min((self.slots() - 1).bit_length(), most.bit_length() - 1)

    def among(self, pieces: int) -> "Workers":
        """What each of so many pieces may use."""
        return replace(self, progress=no_progress, sharers=self.sharers * max(pieces, 1))

    def within_a_job(self) -> "Workers":
        """For a call that has work of its own to share out. A cluster's worker does it all."""
        return ALONE if self.cluster else self.among(1)

    def result(self, job: Job) -> Any:
        if self.teams(job.parts) > 1:
            return job.work(job.shared, job.own, self)
        return self.cluster.result(job) if self.cluster else job.result()

    def call(
        self, work: Callable[_Given, _Result], *given: _Given.args, **named: _Given.kwargs
    ) -> _Result:
        """On the cluster if there is one, and otherwise on this thread."""
        return self.result(Job(_called, None, partial(work, *given, **named)))

    def hold(
        self, work: Callable[_Given, _Result], *given: _Given.args, **named: _Given.kwargs
    ) -> Held[_Result]:
        """As `call`, but the result stays there."""
        job = Job(_called, None, partial(work, *given, **named))
        return self.cluster.hold(job) if self.cluster else Held(job.result())

    def send(self, value: _Value) -> Held[_Value]:
        """Once, for many jobs to read."""
        return self.hold(_given, value)

    def map(
        self, name: str, work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]
    ) -> list[_Result]:
        """The results, in the pieces' order whatever the number of workers. `work` runs on this
        machine's threads, and may `call` the cluster."""
        results = []
        self.progress(name, 0, len(pieces))
        # A thread waits on each of a cluster's jobs. Twice its slots keeps the next one queued.
        pool = ThreadPoolExecutor(self.slots() * (2 if self.cluster else 1))
        try:
            for result in pool.map(work, pieces):
                results.append(result)
                self.progress(name, len(results), len(pieces))
        except Exception:
            pool.shutdown(cancel_futures=True)
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C does not wait for a long piece
        return results

    def map_jobs(
        self, name: str, job: Callable[[_Piece], Job], pieces: Sequence[_Piece]
    ) -> list[Arrays]:
        """As `map`, with each result kept. A job is made only as its turn nears, so memory does not
        grow with them. Jobs that are too few to fill the workers are divided."""
        compute = self.among(len(pieces)).result
        kept: list[_Piece] = []

        def run(piece: _Piece) -> Arrays:
            if self.checkpoints is None:
                return compute(job(piece))
            result, was_kept = self.checkpoints.result(job(piece), compute)
            if was_kept:
                kept.append(piece)
            return result

        def progress(name: str, done: int, total: int) -> None:
            # What was kept took no time, and would make the time left look short.
            self.progress(name, max(done - len(kept), 0), total - len(kept))

        return replace(self, progress=progress).map(name, run, pieces)


ALONE = Workers()  # one thread, which is all that a job has unless it is divided
