"""The valuation as a Prefect flow, a task for each stage. Import it after `server.start`."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from flows.orchestration import server
from flows.stages.ingest import ingest
from flows.stages.report import Published, report
from flows.stages.request import Request
from flows.stages.store import store
from flows.stages.validate import validate
from flows.stages.value import value
from valuation.workers import Progress, no_progress

_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


class _StageFailed(Exception):
    """What Prefect sees of a failure. Its server stores the message, so that names no policy."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(type(cause).__name__)
        self.cause = cause


def _as_task(stage: Callable[..., Any], label: str) -> Callable[..., Any]:
    # A cached task given a path would return the file's old content.
    @task(name=stage.__name__, cache_policy=NO_CACHE, persist_result=False)
    def run_stage(arguments: tuple[object, ...]) -> Any:
        _progress.get()(label, 0, 1)
        try:
            result = stage(*arguments)
        except Exception as error:
            raise _StageFailed(error) from None
        _progress.get()(label, 1, 1)
        return result

    # Quoted, so that Prefect does not search the policy data for futures.
    return lambda *arguments: run_stage(quote(arguments))


_ingest = _as_task(ingest, "Ingesting")
_validate = _as_task(validate, "Validating")
_value = _as_task(value, "Valuing")
_store = _as_task(store, "Storing")
_report = _as_task(report, "Reporting")


@flow(name="ulval-valuation", persist_result=False)
def valuation_flow(request: Request) -> Published:
    snapshot_id = _ingest(request)
    book = _validate(request, snapshot_id)
    valuation = _value(request, book, _progress.get())
    run_id = _store(request, snapshot_id, book, valuation)
    return _report(request, run_id)


def run_valuation(request: Request, progress: Progress = no_progress) -> Published:
    server.start().result()
    token = _progress.set(progress)
    try:
        return valuation_flow(request)
    except _StageFailed as failed:
        raise failed.cause from None
    finally:
        _progress.reset(token)
