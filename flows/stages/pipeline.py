"""A run's stages, in their order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from data_contracts.book import CheckedBook
from data_contracts.problems import Refused
from flows.folders import drop_drafts
from flows.garbage import after_stage
from flows.stages.attribute import attribute
from flows.stages.checkpoints import resuming
from flows.stages.ingest import ingest
from flows.stages.report import Published, report
from flows.stages.request import Request
from flows.stages.reuse import reusable, store_again
from flows.stages.store import store
from flows.stages.tax_basis import changes_of_basis
from flows.stages.validate import validate
from flows.stages.value import threads, value
from flows.warehouse.connection import one_reading
from flows.warehouse.copies import is_attributed_to_a_run
from flows.warehouse.locking import sole_writer
from flows.warehouse.recovery import settle_unpublished
from valuation.statutory import Valuation
from valuation.workers import Cluster, Progress, Workers, no_progress

Stage = Callable[..., Any]


def _directly(stage: Stage, label: str) -> Stage:
    return stage


def run_stages(
    request: Request,
    progress: Progress = no_progress,
    call: Callable[[Stage, str], Stage] = _directly,
    cluster: Cluster | None = None,
) -> Published:
    """Run every stage in turn. `call` wraps each, as Prefect does in a task."""
    snapshot_id = call(ingest, "Ingesting")(request)
    book = call(validate, "Validating")(request, snapshot_id)
    policies = len(book.inputs.policies)
    after_stage(policies)
    with one_reading(request.book):
        source = reusable(request, snapshot_id)
    if source:
        attributed = is_attributed_to_a_run(request.book, source["run_id"])
        with _publishing(request.book):
            run_id = call(store_again, "Storing")(request, snapshot_id, book, source, attributed)
            if not attributed:
                workers = threads(request.workers, progress, cluster)
                call(attribute, "Attributing the change")(request, book, run_id, workers)
            return call(report, "Reporting")(request, run_id)
    with resuming(request, snapshot_id) as kept:
        workers = threads(request.workers, progress, cluster, kept)
        valuing = call(value_policies, "Valuing")
        book, valuation = valuing(request, snapshot_id, book, workers)
        after_stage(policies)
        tax = {}
        if book.settings.tax.change_of_basis:
            measuring = call(changes_of_basis, "Measuring changes of tax basis")
            tax["tax_basis_changes"] = measuring(request, snapshot_id, book, valuation, workers)
        with _publishing(request.book):
            run_id = call(store, "Storing")(request, snapshot_id, book, valuation, tax)
            del valuation  # the later stages read the warehouse, and need the memory
            attributing = call(attribute, "Attributing the change")
            attributing(request, book, run_id, workers)
            del book
            after_stage(policies)
            return call(report, "Reporting")(request, run_id)


@contextmanager
def _publishing(book: Path) -> Iterator[None]:
    """Clears away what a killed run left, and what this one leaves if it fails."""
    with sole_writer(book):
        settle_unpublished(book)
        drop_drafts(book / "runs")
        try:
            yield
        except BaseException:
            with suppress(Refused):  # on a full disk it is left to the next run
                settle_unpublished(book)
            raise


def value_policies(
    request: Request, snapshot_id: str, book: CheckedBook, workers: Workers
) -> tuple[CheckedBook, Valuation]:
    """A policy that the engine cannot value is treated as a bad row: refused, or set aside."""
    while True:
        try:
            return book, value(request, book, workers)
        except Refused as refused:
            if not all(problem.policy for problem in refused.problems):
                raise
            book = validate(request, snapshot_id, [*book.quality.causes, *refused.problems])
