"""The engine's jobs on a Dask cluster, through prefect-dask's task runner.

They go as Dask's own tasks and not as Prefect's, so workers need no route to Prefect's server,
which is usually on the client's loopback. Import this after `server.start`.
"""

import copyreg
import io
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar
from uuid import uuid4

from distributed import KilledWorker
from distributed.versions import VersionMismatchWarning
from prefect_dask.task_runners import DaskTaskRunner

from data_contracts.problems import Problem, Refused
from flows.errors import Unavailable
from flows.orchestration import remote
from flows.stages.checkpoints import PerShared, engine_identity
from valuation.errors import CannotValue
from valuation.workers import Held, Job, Workers

_Result = TypeVar("_Result")

ANSWER_SECONDS = 5.0
WORKERLESS_SECONDS = 60.0  # in the middle of a run: long enough for a worker to be restarted

_SAME = "Install the same ulval, with the same libraries, on the scheduler and every worker."


class _OnCluster(Held[Any]):
    """The cluster lets go of it when this is dropped, and finds it again if a worker dies."""

    def __init__(self, cluster: "DaskCluster", future: Any) -> None:
        self._cluster, self.future = cluster, future

    def read(self, reading: Callable[[Any], _Result]) -> _Result:
        return Workers(cluster=self._cluster).call(Held.read, self, reading)


def _parcel(content: object) -> remote.Parcel:
    futures: list[Any] = []

    def by_place(held: _OnCluster) -> tuple[Any, ...]:
        futures.append(held.future)
        return remote.held, (len(futures) - 1,)

    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.dispatch_table = {**copyreg.dispatch_table, _OnCluster: by_place}
    pickler.dump(content)
    return buffer.getvalue(), futures


class DaskCluster:
    def __init__(self, address: str, client: Any) -> None:
        self._address, self._client, self._engine = address, client, engine_identity()
        self._sent = PerShared(self._send)

    def require_engine(self) -> None:
        with self._answering():
            self._wait_for_worker(ANSWER_SECONDS)
            answers = self._client.run(remote.require_engine, self._engine, on_error="return")
        problems = [
            Problem(f"Dask worker {worker}", f"{_fault(answer)}. {_SAME}")
            for worker, answer in answers.items()
            if isinstance(answer, Exception) and not isinstance(answer, OSError)  # one just gone
        ]
        if problems:
            raise Refused(*problems)

    def slots(self) -> int:
        with self._answering():
            return self._wait_for_worker(WORKERLESS_SECONDS)

    def hold(self, job: Job) -> _OnCluster:
        with self._answering():
            shared = _parcel(None) if job.shared is None else self._sent(job.shared)
            arguments = self._engine, shared, _parcel((job.work, job.own))
            # Dask learns how long jobs take by the first word of their keys.
            kind = getattr(job.own, "func", job.work).__name__.strip("_")
            future = self._client.submit(remote.job_result, *arguments, key=f"{kind}-{uuid4()}")
        return _OnCluster(self, future)

    def result(self, job: Job) -> Any:
        future = self.hold(job).future
        with self._answering():
            while True:
                try:
                    return future.result(timeout=ANSWER_SECONDS).value
                except TimeoutError:
                    self._wait_for_worker(WORKERLESS_SECONDS)

    def _send(self, shared: object) -> remote.Parcel:
        """As a task's result. Unlike scattered data, that outlives every worker that holds it."""
        pickled, futures = _parcel(shared)
        return self._client.submit(bytes, pickled, key=f"segment-{uuid4()}"), futures

    def _wait_for_worker(self, seconds: float) -> int:
        """Gives the workers' threads."""
        deadline = time.monotonic() + seconds
        while not (slots := sum(self._threads().values())):
            if time.monotonic() > deadline:
                raise self._unavailable(f"has had no worker for {seconds:.0f} seconds.")
            time.sleep(0.25)
        return slots

    def _threads(self) -> dict[str, int]:
        if self._client.status != "running":
            raise CancelledError
        return self._client.nthreads(callback_timeout=WORKERLESS_SECONDS)

    def _unavailable(self, cause: str) -> Unavailable:
        return Unavailable(f"The Dask cluster at {self._address} {cause}")

    @contextmanager
    def _answering(self) -> Iterator[None]:
        try:
            yield
        except remote.Objected as error:
            raise CannotValue(*error.args) from None
        except (remote.OtherEngine, ImportError) as error:
            where = f"A worker of the Dask cluster at {self._address}"
            raise Refused(Problem(where, f"{_fault(error)}. {_SAME}")) from None
        except KilledWorker:
            cause = "lost several workers on one job. Do they have enough memory?"
            raise self._unavailable(cause) from None
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise self._unavailable("stopped answering.") from None
            if "deserialization of the task graph" in str(error):
                where = f"The Dask scheduler at {self._address}"
                raise Refused(Problem(where, f"it cannot load ulval's work. {_SAME}")) from None
            raise


def _fault(error: Exception) -> str:
    return str(error) if isinstance(error, remote.OtherEngine) else f"it cannot load ulval: {error}"


@contextmanager
def connected(address: str) -> Iterator[DaskCluster]:
    """A connection to the Dask cluster. Raises Unavailable within seconds, or Refused if any worker
    has another engine."""
    # Each failure reaches the caller, and Dask would log it again with a traceback.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", "Sending large graph")
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    runner = DaskTaskRunner(address=address, client_kwargs={"timeout": ANSWER_SECONDS})
    with ExitStack() as stack:
        try:
            cluster = DaskCluster(address, stack.enter_context(runner).client)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            cause = str(error).partition("\n")[0] or "no Dask scheduler is there"
            raise Unavailable(f"The Dask cluster at {address} did not answer: {cause}") from None
        cluster.require_engine()
        yield cluster
