"""A real Dask scheduler and real workers, on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pandas as pd
import pytest
from support import ON, ulval

from data_contracts.problems import Refused
from data_contracts.schemas.dask_address import dask_address
from flows.errors import Unavailable
from flows.stages.checkpoints import FOLDER, PerShared, engine_identity


@pytest.fixture
def cluster(prefect_home, monkeypatch):
    from flows.orchestration import cluster

    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.5)
    return cluster


@pytest.fixture
def dask(tmp_path):
    """Starts one of Dask's commands, in a folder with no book."""
    with ExitStack() as stack:

        def start(*arguments):
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            command = [sys.executable, "-m", "dask", *map(str, arguments), *local]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield start


def until(condition, still=lambda: True):
    while not condition():
        assert still()
        time.sleep(0.02)


@pytest.mark.slow
def test_a_cluster_gives_the_same_cents_though_a_worker_is_killed(
    modeled, served, cluster, dask, tmp_path, monkeypatch
):
    (modeled.path / f"scenarios/{ON}/stochastic.csv").unlink()
    file = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
    worker = "worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny"
    first = dask(*worker)
    until(
        lambda: file.exists() and file.read_text().endswith("}"), lambda: scheduler.poll() is None
    )
    address = json.loads(file.read_text())["address"]

    other = engine_identity() | {"engine checksum": "edited"}
    monkeypatch.setattr(cluster, "engine_identity", lambda: other)
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 120)
    refusal = r"Dask worker tcp://127.0.0.1:\d+: its engine checksum is \w+, and this .* is edited"
    with pytest.raises(Refused, match=refusal), cluster.connected(address):
        pass

    options = "--date", ON, "--scenarios", 300, "--dask", address
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(ulval, "run", modeled.path, *options, env=served, timeout=600)
        until(lambda: any(modeled.path.glob(f"{FOLDER}/*/*.block")), lambda: not running.done())
        first.kill()  # the only one that holds the policies
        dask(*worker)
        done = running.result()
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert not (modeled.path / FOLDER).exists()

    folder = modeled.path / "runs" / f"{ON}-001"
    here = modeled.value(scenarios=300)
    total = json.loads((folder / "summary.json").read_text())["total_reserve"]
    assert round(100 * total) == here.reserves["reserve"].sum()
    theirs = pd.read_csv(folder / "scenario_reserves.csv").groupby("group")["reserve"]
    for group in here.groups:
        ours = group.net.projected.modeled.scenarios.reserves
        assert theirs.get_group(group.name).tolist() == pytest.approx(ours, abs=0.00501, rel=0)


def test_a_cluster_that_does_not_answer_is_named(cluster):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(Unavailable, match=f"{address} did not"), cluster.connected(address):
            pass


def test_each_job_tests_its_workers_engine():
    from flows.orchestration import remote

    with pytest.raises(remote.OtherEngine, match="its numba is"):
        remote.job_result(engine_identity() | {"numba": "0.1"}, b"", b"")


def test_what_jobs_share_is_sent_once():
    sent, company, guardrail = [], object(), object()
    send = PerShared(sent.append)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(send, [company, guardrail] * 50))
    assert len(sent) == 2


@pytest.mark.parametrize("text", ["", "dask", "http://dask:8786", "dask:0", "dask:99999", "a b:1"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(ValueError, match="tcp://HOST:PORT"):
        dask_address(text)
