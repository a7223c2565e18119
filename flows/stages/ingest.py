"""Ingest: copy every input into the warehouse. Later stages read only that copy."""

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import Snapshot, take
from flows.stages.request import Request
from flows.warehouse.snapshots import save_snapshot


def read_inputs(request: Request) -> Snapshot:
    return take(request.book, request.on, request.extract, request.projects)


def ingest(request: Request) -> str:
    """Gives the snapshot's id."""
    if request.out is not None:
        nearest = next(path for path in (request.out, *request.out.parents) if path.exists())
        if not nearest.is_dir():
            raise Refused(Problem(str(nearest), "this is a file, and --out needs a folder."))
    return save_snapshot(request.book, read_inputs(request))
