import os
from contextlib import nullcontext
from unittest.mock import patch

import httpx
import pytest
from support import ROOT, Book, no_documents, without_pdf

from flows.garbage import collect_seldom
from flows.orchestration import server
from valuation import findings

collect_seldom()
os.environ[server.MINUTES] = "0"  # no command leaves a server behind

# The demo compiles the engine while the other worker takes tests that need little of it. The long
# files follow, and the engine's short ones come last, so that the workers finish together.
_ORDER = (
    "reports/test_demo_reports.py",
    "contracts/",
    "commands/",
    "tools/",
    "quarter/",
    "warehouse/",
    "explain/",
    "compatibility/",
    "manual/",
    "reports/",
    "operations/",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the tests that share a costly fixture: by default, a file's."""

    def name(item):
        return item.path.relative_to(ROOT / "tests").as_posix()

    def place(item):
        return next((n for n, s in enumerate(_ORDER) if name(item).startswith(s)), len(_ORDER))

    items.sort(key=place)
    for item in items:
        group = "explain" if name(item).startswith("explain/") else name(item)
        group = "served" if "served" in item.fixturenames else group
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="module", autouse=True)
def _pdf_only_where_one_is_read(request):
    reads = {"pdf_pages", "PdfReader"} & vars(request.module).keys()
    with nullcontext() if reads else without_pdf():
        yield


@pytest.fixture(autouse=True)
def _raises_its_findings(request):
    """A test that is marked `finding("code", ...)` must raise each, in this process."""
    claimed = {code for mark in request.node.iter_markers("finding") for code in mark.args}

    def look_up(code):
        claimed.discard(code)
        return findings.CATALOGUE[code]

    with patch.object(findings, "look_up", look_up):
        yield
    assert not claimed, "the test is marked as raising these"


@pytest.fixture
def no_pdf():
    with without_pdf():
        yield


@pytest.fixture
def without_documents():
    with no_documents():
        yield


@pytest.fixture
def formulaic(tmp_path):
    return Book("reserves", tmp_path / "book")


@pytest.fixture
def modeled(tmp_path):
    """Without the sensitivities, which only slow the tests that do not look at them."""
    book = Book("modeled", tmp_path / "book")
    book.append("valuation.toml", "[evidence]\nstandard_sensitivities = false")
    return book


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    """The tests never touch the user's own Prefect home or server."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    server.configure()


@pytest.fixture(scope="session")
def served(prefect_home):
    """The environment of a user who has a Prefect server. Sharing one saves a start per command."""
    with patch.object(server, "_process"):
        environment = os.environ | server.launch(scheduler=False, port=0)
        process = server._process
    with process:  # it stops when its input is closed
        httpx.get(f"{environment[server.ADDRESS]}/health", timeout=180).raise_for_status()
        yield environment


@pytest.fixture
def as_its_client(served):
    """Prefect's own calls, in this process, go to that server."""
    from prefect import settings

    names = server.ADDRESS, server.SECRET
    with settings.temporary_settings({getattr(settings, name): served[name] for name in names}):
        yield
