"""A run and a forecast as Prefect flows, a task for each stage. Import it after `server.start`."""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from queue import Empty
from typing import Any

import httpx
from prefect import Flow, task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.utilities.annotations import quote
from pydantic_core import to_jsonable_python

from flows.forecast.request import ForecastRequest
from flows.messages import warn
from flows.orchestration import server
from flows.stages.pipeline import Stage, run_stages
from flows.stages.report import Published
from flows.stages.request import Request
from valuation.workers import Cluster, Progress, no_progress

# RuntimeError is how Prefect says that it could not reach its server as a flow begins.
SERVER_FAULTS = httpx.HTTPError, RuntimeError

# Left out, each would come from the user's own Prefect settings. A retry could store a run twice,
# and logged prints would not reach the terminal.
ONCE: dict[str, Any] = {"retries": 0, "persist_result": False, "log_prints": False}


@dataclass
class _Call:
    """What passes around Prefect, so that its server neither sees it nor can lose it."""

    progress: Progress
    cluster: Cluster | None
    outcome: Published | Exception | None = None


_call: ContextVar[_Call] = ContextVar("call")


class _StageFailed(Exception):
    """What Prefect sees of a failure. Its server stores the message, so that names no policy."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(type(cause).__name__)
        self.cause = cause


def _as_task(stage: Stage, label: str) -> Stage:
    # A cached task given a path would return the file's old content.
    @task(name=stage.__name__, cache_policy=NO_CACHE, **ONCE)
    def run_stage(arguments: tuple[object, ...]) -> Any:
        _call.get().progress(label, 0, 1)
        try:
            result = stage(*arguments)
        except Exception as error:
            raise _StageFailed(error) from None
        _call.get().progress(label, 1, 1)
        return result

    # Quoted, so that Prefect does not search the policy data for futures.
    return lambda *arguments: run_stage(quote(arguments))


def _in_stages(stages: Callable[..., Published], request: object) -> None:
    call = _call.get()
    try:
        call.outcome = stages(request, call.progress, _as_task, call.cluster)
    except Exception as error:
        call.outcome = error.cause if isinstance(error, _StageFailed) else error
        raise _StageFailed(call.outcome) from None


class _Flow(Flow[[Any], None]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Prefect would import FastAPI for this alone."""
        return to_jsonable_python(parameters)


def _valuation(request: Request) -> None:
    _in_stages(run_stages, request)


def _forecast(request: ForecastRequest) -> None:
    from flows.forecast.pipeline import forecast_stages  # a valuation need not wait for it

    _in_stages(forecast_stages, request)


valuation_flow = _Flow(fn=_valuation, name="ulval-valuation", **ONCE)
forecast_flow = _Flow(fn=_forecast, name="ulval-forecast", **ONCE)


def _drop_unsent_events() -> None:
    """At exit Prefect would try a lost server again with each, for several seconds."""
    for service in list(EventsWorker._instances.values()):  # type: ignore[misc]
        with suppress(Empty):
            while isinstance(service, EventsWorker):
                service._queue.get_nowait()
                service._queue.task_done()


def run_valuation(
    request: Request | ForecastRequest,
    progress: Progress = no_progress,
    cluster: Cluster | None = None,
) -> Published:
    server.wait()
    token = _call.set(call := _Call(progress, cluster))
    try:
        if isinstance(request, Request):
            valuation_flow(request)
        else:
            forecast_flow(request)
    except _StageFailed:
        pass
    except SERVER_FAULTS as error:
        _drop_unsent_events()
        if call.outcome is None:
            raise server.unavailable(error) from None
        warn(f"the run's end is not recorded. {server.unavailable(error)}")
    finally:
        _call.reset(token)
    if not isinstance(call.outcome, Published):
        raise call.outcome or server.unavailable("it did not let the run start.")
    return call.outcome
