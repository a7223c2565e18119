"""Validate: test a snapshot against the data contracts."""

from data_contracts.book import CheckedBook, check_book
from flows.stages.ingest import read_inputs
from flows.stages.request import Request
from flows.warehouse.snapshots import load_snapshot


def validate(request: Request, snapshot_id: str) -> CheckedBook:
    snapshot = load_snapshot(request.book, snapshot_id)
    return check_book(snapshot, request.on, not request.skip_modeled, request.scenarios)


def check(request: Request) -> CheckedBook:
    """The same, on the book's files as they are, storing nothing."""
    return check_book(read_inputs(request), request.on, not request.skip_modeled, request.scenarios)
