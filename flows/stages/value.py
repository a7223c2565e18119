"""Value: run the engine on checked inputs."""

import os

from data_contracts.book import CheckedBook, problems_from
from data_contracts.problems import Refused
from flows.stages.precompile import compiling_ahead
from flows.stages.request import Request
from valuation import statutory
from valuation.errors import CannotValue
from valuation.statutory.precompile import sample_to_compile
from valuation.workers import Checkpoints, Cluster, Progress, Workers, no_progress


def _cores() -> int:
    """Those that this process may use, where the system can say."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def threads(
    count: int | None,
    progress: Progress = no_progress,
    cluster: Cluster | None = None,
    checkpoints: Checkpoints | None = None,
) -> Workers:
    return Workers(count or _cores(), progress, cluster, checkpoints)


def value(
    request: Request, book: CheckedBook, workers: Workers | None = None
) -> statutory.Valuation:
    workers = workers or threads(request.workers)
    has_spare_core = workers.count > 1 and not workers.cluster
    try:
        with compiling_ahead(sample_to_compile(book.inputs) if has_spare_core else None):
            return statutory.value(book.inputs, workers)
    except CannotValue as error:
        problems = problems_from(error.objections, book.inputs.policies)
        raise Refused(*problems) from None
