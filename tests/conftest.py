import os
import socket
import subprocess
import sys
import time
import urllib.request

import pytest
from support import Book

from data_contracts.tables import reader
from flows.orchestration.server import configure


@pytest.fixture(scope="session", autouse=True)
def _validate_each_table_once():
    """Most tests leave most of a book's files alone, and Great Expectations is slow to start."""
    validate, outcomes = reader.validate, {}

    def remembering(contract, cells, typed):
        key = contract, cells.to_csv()
        if key not in outcomes:
            outcomes[key] = validate(contract, cells, typed)
        return outcomes[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "validate", remembering)
        yield


@pytest.fixture
def formulaic(tmp_path):
    return Book("reserves", tmp_path / "book")


@pytest.fixture
def modeled(tmp_path):
    return Book("modeled", tmp_path / "book")


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    """The tests never touch the user's own Prefect home or server."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    configure()


@pytest.fixture(scope="session")
def served(prefect_home):
    """The environment of a user who has a Prefect server. Sharing one saves a start per command."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api"
    command = ["-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    environment = os.environ | {"PREFECT_API_URL": address}
    server = subprocess.Popen(
        [sys.executable, *command, "--no-ui", "--no-services"],
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        for _ in range(600):
            try:
                urllib.request.urlopen(f"{address}/health", timeout=5).close()
                break
            except OSError:
                assert server.poll() is None, "the Prefect server stopped"
                time.sleep(0.3)
        yield environment
    finally:
        server.terminate()
        server.wait()
