"""The commands that value a book."""

from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from data_contracts.snapshot import take
from flows.cli import history, output
from flows.cli.arguments import (
    Book,
    Dask,
    Extract,
    Out,
    RunName,
    Scenarios,
    SetAside,
    SkipModeled,
    ValuationDate,
    Workers,
)
from flows.cli.checking import SET_ASIDE_STATUS, reporting_refusal
from flows.garbage import importing
from flows.messages import warn
from flows.orchestration import kept, server
from flows.stages.request import Request

if TYPE_CHECKING:
    from flows.comparison import Comparison
    from flows.forecast.request import ForecastRequest
    from flows.stages.report import Published

DIFFERENT_STATUS = 4


def through_prefect(request: "Request | ForecastRequest", dask: str | None) -> "Published":
    with output.progress() as progress, ExitStack() as stack:
        progress("Starting Prefect", 0, 1)
        with importing():
            server.start(keep=True)
            from flows.orchestration.flow import run_valuation
            from flows.stages.loading import ready_numba_meanwhile
        cluster = None
        if dask:
            from flows.orchestration.cluster import connected

            progress("Reaching the cluster", 0, 1)
            cluster = stack.enter_context(connected(dask))
            progress("Reaching the cluster", 1, 1)
        ready_numba_meanwhile()
        server.wait()
        progress("Starting Prefect", 1, 1)
        return run_valuation(request, progress, cluster)


def run_flow(request: Request, dask: str | None = None) -> "Published":
    with reporting_refusal(request):
        published = through_prefect(request, dask)
    output.run_summary(published.summary, published.folder)
    return published


def _exit_if_set_aside(published: "Published") -> None:
    if published.summary["set_aside"]:
        raise typer.Exit(SET_ASIDE_STATUS)


def exit_if_different(comparison: "Comparison") -> None:
    """For two runs of the same stored inputs."""
    if not comparison.same_cents:
        warn(f"The same inputs did not give the reserves of run {comparison.before['run_id']}.")
        raise typer.Exit(DIFFERENT_STATUS)


def run(
    book: Book,
    on: ValuationDate,
    extract: Extract = None,
    out: Out = None,
    skip_modeled: SkipModeled = False,
    scenarios: Scenarios = None,
    modeled_from: Annotated[
        str | None,
        typer.Option(
            metavar="RUN",
            help="Carry forward the SR of a run up to three months earlier, with a new DR.",
        ),
    ] = None,
    set_aside: SetAside = False,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Value a book at a date, and write the reserves and the memorandum.

    Give at most one of --skip-modeled, --scenarios and --modeled-from. The
    results do not depend on --workers.
    """
    if skip_modeled + (scenarios is not None) + (modeled_from is not None) > 1:
        raise typer.BadParameter("give only one of --skip-modeled, --scenarios and --modeled-from.")
    request = Request(
        book,
        on,
        extract=extract,
        out=out,
        skip_modeled=skip_modeled,
        scenarios=scenarios,
        workers=workers,
        modeled_from=modeled_from,
        set_aside=set_aside,
    )
    take(book, on, extract, request.projects)  # a missing file is refused before Prefect starts
    _exit_if_set_aside(run_flow(request, dask))


def rerun(
    book: Book,
    run: RunName,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Make a what-if, such as shock.interest=-0.01, products.UL.current.interest=0.035 "
            "or assumptions.default.lapse.margin=0.1. May be repeated.",
        ),
    ] = None,
    out: Out = None,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Value a run again from what the warehouse stored, as it was or with changes.

    It makes a new run, and says whether every reserve is the same to the cent. A
    later ulval may differ: it then shows the versions and the changes.
    """
    from flows.warehouse.catalogue import find_run

    parent = find_run(book, run)
    from flows.stages.ingest import read_inputs
    from flows.stages.stored import rerun_request

    request = replace(rerun_request(book, parent, changes or ()), out=out, workers=workers)
    if changes:
        read_inputs(request)  # an unknown key is refused without waiting for Prefect
    published = run_flow(request, dask)
    comparison = history.show_comparison(book, parent, find_run(book, published.summary["run"]))
    if not changes:
        exit_if_different(comparison)
    _exit_if_set_aside(published)


def stop() -> None:
    """Stop the local Prefect server that is kept between runs.

    A command that is using it finishes first. A schedule's server is left alone.
    """
    server.configure()
    stopped, in_use = kept.stop()
    if in_use:
        print("Prefect's server is in use, and will stop when that command ends.")
    else:
        print("Prefect's server has stopped." if stopped else "No Prefect server is being kept.")
