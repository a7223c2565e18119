"""Progress, stopping, and resuming from finished blocks of scenarios."""

import pickle
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.strict import assert_frame_equal

from flows.cli import output
from flows.stages import checkpoints, pipeline
from flows.stages.checkpoints import FOLDER, KeptBlocks, fingerprint, resuming
from flows.stages.value import value
from flows.warehouse.catalogue import list_runs
from valuation.projection.portable import portable
from valuation.vm20 import stochastic
from valuation.workers import Held, Job, Workers


class Elsewhere:
    """A cluster that shares nothing with its client, and may be interrupted."""

    def __init__(self, stop_after=None):
        self.jobs, self.stop_after, self.lock = 0, stop_after, threading.Lock()

    def slots(self):
        return 1

    def hold(self, job):
        return Held(self.result(job))

    def result(self, job):
        if job.work is not stochastic._block_reserves:
            return pickle.loads(pickle.dumps(job)).result()
        with self.lock:
            if self.jobs == self.stop_after:
                raise KeyboardInterrupt
            self.jobs += 1
            return pickle.loads(pickle.dumps(job)).result()


def test_a_stopped_run_resumes_with_the_same_reserves(modeled, monkeypatch, capsys):
    monkeypatch.setattr(stochastic, "_BLOCK", 8)
    with pytest.raises(KeyboardInterrupt):
        pipeline.run_stages(modeled.request(), cluster=Elsewhere(stop_after=2))
    assert list_runs(modeled.path) == []
    assert not (modeled.path / "runs").exists()

    seen, store = [], pipeline.store
    monkeypatch.setattr(pipeline, "store", lambda *given: seen.extend(given) or store(*given))
    pipeline.run_stages(modeled.request(), cluster=(rest := Elsewhere()))
    assert "Resuming from 2 finished blocks" in capsys.readouterr().err
    assert not (modeled.path / FOLDER).exists()

    request, _, book, resumed, *_ = seen
    value(request, book, Workers(cluster=(every := Elsewhere())))
    assert rest.jobs == every.jobs - 2
    straight = value(request, book)
    assert_frame_equal(resumed.reserves, straight.reserves, check_exact=True)
    for ours, theirs in zip(resumed.groups, straight.groups, strict=True):
        scenarios = (group.net.projected.modeled.scenarios for group in (ours, theirs))
        assert np.array_equal(*scenarios)


def test_any_set_of_scenarios_can_travel_with_its_block():
    curves, block = np.random.default_rng(1).random((5, 25, 10)), np.array([1, 3])
    own = SimpleNamespace(
        ids=np.arange(5), curves=lambda which, _: curves[which], series=(), returns=lambda *_: {}
    )
    sent = pickle.loads(pickle.dumps(portable(own, block, 24)))
    assert np.array_equal(sent.curves(block, 24), curves[block])


def scaled(shared, own):
    return (shared * own, np.arange(3))


JOB = Job(scaled, np.array([1.5, 2.5]), 2.0)


def was_kept(kept, job=JOB):
    result, found = kept.result(job, Job.result)
    assert all(map(np.array_equal, result, job.result()))
    return found


def test_a_block_is_used_only_for_the_same_inputs_engine_and_values(formulaic, monkeypatch):
    request = formulaic.request()
    assert [was_kept(KeptBlocks(request, "a")) for _ in range(2)] == [False, True]
    assert not was_kept(KeptBlocks(request, "b"))
    assert not was_kept(KeptBlocks(request, "a"), JOB._replace(own=np.nextafter(2.0, 3.0)))
    assert not was_kept(KeptBlocks(request, "a"), JOB._replace(shared=np.array([1.5, 2.6])))
    monkeypatch.setattr(checkpoints, "engine_checksum", lambda: "edited")
    assert not was_kept(KeptBlocks(request, "a"))


def test_stale_blocks_are_dropped_and_a_trial_leaves_a_long_runs_alone(formulaic, capsys):
    request = formulaic.request(scenarios=10_000)
    was_kept(kept := KeptBlocks(request, "a"))
    with resuming(replace(request, scenarios=10), "a"):
        pass
    assert len(kept.files()) == 1
    with resuming(request, "b"):
        assert kept.files() == []
    assert "changed: dropping 1 finished block " in capsys.readouterr().err


def test_a_damaged_block_is_computed_again(formulaic):
    was_kept(kept := KeptBlocks(formulaic.request(), "a"))
    [file] = kept.files()
    whole = file.read_bytes()
    flipped = (whole[:n] + bytes([whole[n] ^ 1]) + whole[n + 1 :] for n in range(0, 500, 50))
    for damaged in b"", whole[:100], *flipped:
        file.write_bytes(damaged)
        assert [was_kept(kept), was_kept(kept)] == [False, True]


def test_a_run_goes_on_if_its_blocks_cannot_be_kept(formulaic, capsys):
    formulaic.write(FOLDER, "a file in the way")
    kept = KeptBlocks(formulaic.request(), "a")
    assert [was_kept(kept), was_kept(kept)] == [False, False]
    assert capsys.readouterr().err.count("could not resume") == 1


def test_a_fingerprint_ignores_padding_and_nothing_else():
    padded = np.dtype([("flag", np.bool_), ("amount", np.float64)], align=True)
    clean, dirty = np.zeros(2, padded), np.frombuffer(bytearray(b"\7" * 32), padded)
    dirty["flag"], dirty["amount"] = False, 0.0
    assert fingerprint(clean) == fingerprint(dirty)
    dirty["amount"][1] = 1e-300
    zeros = np.zeros(4), np.zeros((2, 2)), np.zeros(4, np.int64)
    unlike = clean, dirty, *zeros, ((1,), 2), (1, (2,)), ((1, 2),), {1: 2}, "1", 1
    assert len(set(map(fingerprint, unlike))) == len(unlike)


def test_kept_blocks_do_not_count_towards_the_pace(formulaic):
    kept, told = KeptBlocks(formulaic.request(), "a"), []
    workers = Workers(1, lambda _, *counts: told.append(counts), checkpoints=kept)
    for pieces in [1.0, 2.0], [1.0, 2.0, 3.0, 4.0, 5.0]:
        workers.map_jobs("", lambda own: JOB._replace(own=own), pieces)
    assert told[-3:] == [(1, 3), (2, 3), (3, 3)]


def test_a_log_gets_the_time_left_now_and_then(capsys):
    now = 0.0
    with output.progress(lambda: now) as progress:
        for now, done in (100.0, 0), (110.0, 1), (140.0, 4), (150.0, 5), (7300.0, 40):  # noqa: B007
            progress("Scenarios", done, 80)
    assert capsys.readouterr().err.splitlines() == [
        "Scenarios...",
        "Scenarios: 4 of 80, about 13 min left",
        "Scenarios: 40 of 80, about 2 h 0 min left",
    ]


STOPPED = """
import signal, threading
from flows.cli.stopping import stopping_cleanly

class Swallows:
    def __del__(self):
        signal.raise_signal({number})

with stopping_cleanly():
    threading.Thread(target=threading.Event().wait).start()  # a block that never ends
    try:
        Swallows()
        while True:
            threading.Event().wait(0.01)
    except KeyboardInterrupt:
        raise RuntimeError("as DuckDB and imports do")
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_command_in_one_line_wherever_it_lands(number):
    command = [sys.executable, "-c", STOPPED.format(number=int(number))]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.stderr == "Stopped. No run is left half published.\n"
    assert done.returncode == 128 + number
