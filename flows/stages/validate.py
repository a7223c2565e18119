"""Validate: test a snapshot against the data contracts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from data_contracts.book import CheckedBook, check_book
from data_contracts.problems import Problem, Refused
from data_contracts.products import Catalogue
from data_contracts.shocks import under_shock
from data_contracts.snapshot import SETTINGS, OnResult, Snapshot
from data_contracts.what_if import changed
from flows.errors import Unavailable
from flows.garbage import after_stage
from flows.stages.earlier import earlier_run
from flows.stages.ingest import read_inputs
from flows.stages.narrative import wording_problems
from flows.stages.request import Request
from flows.warehouse.snapshots import load_snapshot
from reports.narrative.quotes import Subjects
from valuation.statutory import EarlierRun, compacted


def validate(request: Request, snapshot_id: str, known: Sequence[Problem] = ()) -> CheckedBook:
    """Read and check a stored snapshot. `known` are problems found earlier, as by the engine."""
    snapshot = stored_snapshot(request, snapshot_id)
    with _naming_the_parent(request):
        book = _with_narrative(request, snapshot, known)
    after_stage(len(book.inputs.policies))
    return replace(book, inputs=compacted(book.inputs))


def stored_snapshot(request: Request, snapshot_id: str) -> Snapshot:
    """The book's own files declare their encodings."""
    snapshot = load_snapshot(request.book, snapshot_id)
    return snapshot if request.parent else replace(snapshot, encodings={})


def validate_figures(request: Request, snapshot_id: str, known: Sequence[Problem]) -> CheckedBook:
    """As `validate`, without the narrative and the templates, on which no reserve depends."""
    snapshot = load_snapshot(request.book, snapshot_id)
    with _naming_the_parent(request):
        return figures(request, snapshot, known, earlier_run(request))


def check(request: Request, on_result: OnResult | None = None) -> CheckedBook:
    """As `validate`, on the book's files as they are, storing nothing."""
    return _with_narrative(request, replace(read_inputs(request), on_result=on_result), ())


@contextmanager
def _naming_the_parent(request: Request) -> Iterator[None]:
    """A run's own inputs were accepted once, so only a later version can refuse them."""
    try:
        yield
    except Refused as refused:
        if request.parent and not request.changes and not isinstance(refused, Unavailable):
            refused.problems += (cannot_revalue(request.parent),)
        raise


def cannot_revalue(run_id: str) -> Problem:
    cause = (
        "this version of ulval does not accept the inputs that it stored. It can still be "
        "reported, compared and explained. To value it again, give each key that it lacks to "
        "`ulval revalue` or `ulval rerun`, as --set KEY=VALUE. If it lacks data, mend the book, "
        "run its date, and `ulval compare` the two runs."
    )
    return Problem(None, cause, subject=f"run {run_id}")


def figures(
    request: Request, snapshot: Snapshot, known: Sequence[Problem], earlier: EarlierRun | None
) -> CheckedBook:
    """All of a snapshot that a reserve depends on."""
    book = check_book(
        snapshot,
        request.on,
        request.projects,
        request.scenarios,
        request.set_aside,
        known,
        carried=earlier is not None,
    )
    book = under_shock(book, is_what_if=request.parent is not None)
    return replace(book, inputs=replace(book.inputs, earlier=earlier))


def _with_narrative(request: Request, snapshot: Snapshot, known: Sequence[Problem]) -> CheckedBook:
    earlier = earlier_run(request)
    try:
        book = figures(request, snapshot, known, earlier)
    except Refused as refused:
        refused.problems += tuple(wording_problems(snapshot, None))
        raise
    if problems := list(wording_problems(snapshot, subjects(book))):
        raise Refused(*problems)
    on_old_tax_basis(request, snapshot, book, known)
    return book


def on_old_tax_basis(
    request: Request, snapshot: Snapshot, book: CheckedBook, known: Sequence[Problem]
) -> CheckedBook | None:
    """The book with this year's change of tax basis undone, if it says how."""
    change = book.settings.tax.change_of_basis.get(str(request.on.year))
    if change is None or change.old_basis is None:
        return None
    keys = [
        key for key in change.old_basis if request.projects or not key.startswith("assumptions")
    ]
    try:
        return figures(request, changed(snapshot, keys), known, book.inputs.earlier)
    except Refused as refused:
        cause = f"[tax] change_of_basis.{request.on.year}.old_basis is refused, for what follows."
        raise Refused(Problem(SETTINGS, cause), *refused.problems) from None


def subjects(book: CheckedBook) -> Subjects:
    """The plans and groups that the narrative may quote."""
    products = dict(book.inputs.products)
    return Subjects([*products, *book.inputs.external], sorted(Catalogue(products).groups))
