"""The server that is kept between commands. Most tests keep a stand-in, which starts at once."""

import os
import subprocess
import sys
import time
from unittest.mock import patch

import psutil
import pytest
from support import ON, ulval

from data_contracts.problems import Refused
from flows.orchestration import home, kept, server

STAND_IN = "import os, sys; print(os.getpid(), flush=True); sys.stdin.read()"  # its id for a port


@pytest.fixture
def join(tmp_path, monkeypatch):
    """Does what a command does, and gives the stand-in's process."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    home.secret()

    def joined(kind="a", seconds=60, answers=True):
        def begin(folder):
            words = folder, seconds, sys.executable, "-c", STAND_IN
            keeping = server._module("flows.orchestration.keeper", *words)
            return kept.detach(keeping, os.environ, tmp_path / "log")

        return psutil.Process(int(kept.join(kind, lambda *_: answers, begin)))

    yield joined
    end_the_command()
    kept.stop()


def end_the_command():
    for lock in kept._held:
        if not isinstance(lock, subprocess.Popen):
            lock.release(force=True)


def ends(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.1)
    return False


def test_the_next_command_finds_it_until_it_is_stopped(join):
    first = join()
    end_the_command()
    assert join() == first
    end_the_command()
    assert kept.stop() == (1, 0)
    assert not first.is_running()
    assert (kept.stop(), list(kept._servers().iterdir())) == ((0, 0), [])


def test_it_is_idle_only_once_its_command_has_ended(join):
    process = join(seconds=0.01)
    time.sleep(0.8)
    assert (kept.stop(), process.is_running()) == ((0, 1), True)
    end_the_command()
    assert ends(process)


def test_it_stops_by_itself(join):
    process = join(seconds=0.01)
    end_the_command()
    assert ends(process)
    assert join() != process


@pytest.mark.parametrize("change", [{"kind": "b"}, {"answers": False}])
def test_one_of_another_kind_or_that_does_not_answer_is_replaced(join, change):
    first = join()
    end_the_command()
    assert join(**change) != first
    assert ends(first)


def test_it_ends_with_its_keeper_and_its_port_is_not_used_again(join):
    first = join()
    keeper = next(p for p in first.parents() if "flows.orchestration.keeper" in p.cmdline())
    keeper.kill()
    assert (ends(keeper), ends(first)) == (True, True)
    assert join() != first


def test_its_kind_changes_with_its_secret_its_settings_and_the_installation(join, monkeypatch):
    kinds = [server._kind(5), server._kind(5), server._kind(6)]
    home.secret_file().unlink()
    kinds.append(server._kind(5))
    monkeypatch.setenv("PREFECT_SERVER_LOGGING_LEVEL", "DEBUG")
    kinds.append(server._kind(5))
    with patch.object(sys, "prefix", "elsewhere"):
        kinds.append(server._kind(5))
    assert (kinds[0] == kinds[1], len(set(kinds))) == (True, 5)


@pytest.mark.parametrize("minutes", ["off", "-1", "nan", "5 min"])
def test_minutes_that_are_no_number_are_refused(monkeypatch, minutes):
    monkeypatch.setenv(server.MINUTES, minutes)
    with pytest.raises(Refused, match=server.MINUTES):
        server._idle_minutes()


@pytest.mark.slow
def test_a_run_says_that_it_keeps_prefects_server_and_holds_no_pipe(formulaic, served, monkeypatch):
    """It is in the home of `served`, whose database is built already."""
    monkeypatch.setenv(server.MINUTES, "2")
    formulaic.keep("UL95-01")
    try:
        done = ulval("run", formulaic.path, "--date", ON, cwd=formulaic.path, timeout=600)
        assert (done.returncode, "`ulval stop` ends it now" in done.stderr) == (0, True), (
            done.stderr
        )
        [port] = [file.read_text() for file in kept._servers().glob("*/port")]
        assert server._keep(2.0)[server.ADDRESS] == f"http://127.0.0.1:{port}/api"
        with patch.object(home, "secret", lambda: "ulval:wrong"):
            assert not server._answers(port, 0)
    finally:
        end_the_command()
        stopped = ulval("stop").stdout
    assert (stopped, server._answers(port, 0)) == ("Prefect's server has stopped.\n", False)
