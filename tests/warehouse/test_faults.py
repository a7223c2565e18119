"""Real processes, killed or starved at each stage. Earlier runs stay whole, and the next works."""

import hashlib
import itertools
import json
import os
import re
import shutil
import time
from contextlib import nullcontext
from pathlib import Path

import duckdb
import pytest
from support import ON, Book, no_documents
from support.children import child

from data_contracts.problems import Refused
from flows import api, folders
from flows.quarter import close, posted
from flows.stages import pipeline, report, store
from flows.warehouse import connection, snapshots

pytestmark = [
    pytest.mark.usefixtures("without_documents"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]
starving = pytest.mark.skipif(os.name == "nt", reason="Windows cannot limit a process's files")

FIRST, SECOND, THIRD = (f"{ON}-00{n}" for n in (1, 2, 3))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    book = Book("reserves", tmp_path_factory.mktemp("faults") / "book")
    book.keep("UL95-01", "UL95-02")
    for product in book.path.glob("products/*"):
        if product.stem != "UL95":
            product.unlink()
    checked, valuation = book.check(), book.value()
    return book, checked, valuation


@pytest.fixture
def fresh(original, formulaic, monkeypatch):
    """Checking and valuing write nothing, so their results are made once."""
    book, checked, valuation = original
    shutil.rmtree(formulaic.path)
    shutil.copytree(book.path, formulaic.path)
    monkeypatch.setattr(pipeline, "validate", lambda *_: checked)
    monkeypatch.setattr(pipeline, "value_policies", lambda *_: (checked, valuation))
    return formulaic


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def after_one_run(original, tmp_path_factory):
    folder = shutil.copytree(original[0].path, tmp_path_factory.mktemp("faults") / "book")
    with no_documents():
        api.Book(folder).value(ON, skip_modeled=True)
    return folder


@pytest.fixture
def book(fresh, after_one_run, out):
    shutil.copytree(after_one_run, fresh.path, dirs_exist_ok=True)
    shutil.copytree(after_one_run / "runs" / FIRST, out)
    (out / "notes.txt").write_text("mine")
    fresh.append("valuation.toml", "# so that there is a new input to store")
    return fresh


def before(owner, name, action, call=1):
    real, calls = getattr(owner, name), itertools.count(1)

    def wrapped(*arguments, **options):
        if next(calls) == call:
            action()
        return real(*arguments, **options)

    setattr(owner, name, wrapped)


def amid_the_transaction(action):
    class Tables(dict):
        def items(self):
            yield from super().items()
            action()

    real = store.save_run
    store.save_run = lambda book, run, tables, other: real(book, run, Tables(tables), other)


# A run renames its folder, then moves each old file out of --out, and each new one in.
MOMENTS = {
    "ingesting": lambda act: before(snapshots, "checksum", act, 2),
    "validating": lambda act: before(pipeline, "validate", act),
    "valuing": lambda act: before(pipeline, "value_policies", act),
    "storing": amid_the_transaction,
    "reporting": lambda act: before(report, "seal", act),
    "copying": lambda act: before(shutil, "copyfile", act, 2),
    "published": lambda act: before(Path, "rename", act, 2),
    "replacing": lambda act: before(Path, "rename", act, 4),
    "marking": lambda act: before(report, "mark_published", act),
}


def run_in(folder):
    """The run whose files these are, if they are whole."""
    if not (folder / "summary.json").exists():
        return None
    for line in (folder / folders.CHECKSUMS).read_text().splitlines():
        checksum, name = line.split("  ")
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == checksum
    return json.loads((folder / "summary.json").read_text())["run"]


def whole_runs(book):
    """What is listed is what has a folder, and each is whole."""
    ids = list(api.Book(book.path).runs().get("run_id", []))
    assert [run_in(folder) for folder in sorted(book.path.glob("runs/2*"))] == ids
    return ids


def assert_the_next_run_works(book, out):
    ids = [*whole_runs(book), book.run(out=out).summary["run"]]
    assert (whole_runs(book), run_in(out)) == (ids, ids[-1])
    counts = api.Book(book.path).query(
        "SELECT run_id, count(*) FROM reserves GROUP BY 1 ORDER BY 1"
    )
    assert counts.to_numpy().tolist() == [[run, 2] for run in ids]
    assert not [*book.path.glob("runs/.*"), *book.path.glob("*partial*"), *out.glob(".*")]


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_killed_run_is_whole_or_absent(book, out, moment):
    with child(lambda pause: (MOMENTS[moment](pause), book.run(out=out))) as (pipe, _):
        assert pipe.recv() == "paused"
    published = moment in ("published", "replacing", "marking")
    assert whole_runs(book) == [FIRST, SECOND][: 1 + published]
    assert run_in(out) == {"replacing": None, "marking": SECOND}.get(moment, FIRST)
    assert_the_next_run_works(book, out)
    assert (out / "notes.txt").read_text() == "mine"


CLOSING = {
    "drafting": lambda act: before(posted, "seal", act),
    "logging": lambda act: before(close, "add_to_log", act),
    "placing": lambda act: before(Path, "rename", act),
}


@pytest.mark.parametrize("moment", CLOSING)
def test_a_killed_close_leaves_no_journal_without_a_closed_quarter(fresh, after_one_run, moment):
    def closing():
        return close.close_quarter(book.path, FIRST, "Analyst", "Actuary")

    shutil.copytree(after_one_run, (book := fresh).path, dirs_exist_ok=True)
    book.write("close/accounts.csv", "account,offset_account\n2110,5110\n")
    with child(lambda pause: (CLOSING[moment](pause), closing())) as (pipe, _):
        assert pipe.recv() == "paused"
    assert list(book.path.glob("journals/*/journal.csv")) == []
    closed = api.Book(book.path).runs()["closed"].any()
    assert closed == (moment == "placing")
    with pytest.raises(Refused, match="already closed") if closed else nullcontext():
        closing()
    assert [path.name for path in book.path.glob("journals/*")] == [f"{ON}-J1"]
    assert api.Book(book.path).verify() == []


def test_a_backup_waits_for_a_run_that_is_being_published(book, tmp_path):
    with child(lambda pause: (MOMENTS["reporting"](pause), book.run())) as (run, _):
        assert run.recv() == "paused"
        with child(lambda _: api.Book(book.path).backup(tmp_path / "copy")) as (backup, _):
            assert not backup.poll(1)
            run.send("go on")
            assert (run.recv(), backup.recv()) == ("done", "done")
    copy = api.Book(tmp_path / "copy")
    assert (list(copy.runs()["run_id"]), copy.verify()) == ([FIRST, SECOND], [])


def test_a_backup_has_what_a_killed_process_had_committed(book, tmp_path):
    def commit(pause):
        opened = duckdb.connect(book.path / "warehouse.duckdb")
        opened.execute("UPDATE runs SET company = 'Committed'")
        pause()

    with child(commit) as (pipe, _):
        assert pipe.recv() == "paused"
    api.Book(book.path).backup(tmp_path / "copy")
    assert list(api.Book(tmp_path / "copy").query("FROM runs")["company"]) == ["Committed"]


def fill_the_disk():
    """No file may grow. Python ignores the signal, so writes fail as they do on a full disk."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))


@starving
@pytest.mark.parametrize("moment", ["ingesting", "storing", "reporting", "copying", "marking"])
def test_a_full_disk_is_named_and_publishes_nothing(book, out, moment):
    with child(lambda _: (MOMENTS[moment](fill_the_disk), book.run(out=out))) as (pipe, _):
        ending = pipe.recv()
    assert re.match("Refused.*cannot be written.*disk is full.*Free some space", ending), ending
    assert "Error" not in ending
    assert (whole_runs(book), run_in(out)) == ([FIRST], FIRST)
    assert_the_next_run_works(book, out)


def test_want_of_memory_is_named(book):
    with (
        pytest.raises(Refused, match="cannot be read, for want of memory"),
        connection.reading(book.path) as db,
    ):
        db.execute("SET memory_limit = '4MB'; SELECT list(i) FROM range(10_000_000) AS numbers(i)")


@starving
def test_a_first_run_that_is_killed_or_starved_leaves_no_half_of_a_warehouse(fresh, out):
    with child(lambda _: (fill_the_disk(), fresh.run(out=out))) as (pipe, _):
        assert "cannot be written" in pipe.recv()
    with child(lambda pause: (before(Path, "rename", pause), fresh.run(out=out))) as (pipe, _):
        assert pipe.recv() == "paused"
    assert not out.exists()
    assert_the_next_run_works(fresh, out)


def test_a_file_that_cannot_be_replaced_puts_everything_back(book, out):
    (out / "reserves.csv").unlink()
    (out / "reserves.csv").mkdir()
    kept = sorted(out.iterdir())
    with pytest.raises(Refused, match="cannot be written"):
        book.run(out=out)
    assert (sorted(out.iterdir()), whole_runs(book)) == (kept, [FIRST])
    assert FIRST in (out / "summary.json").read_text()
    assert len(api.Book(book.path).query("FROM runs")) == 1


def test_out_is_never_another_runs_folder(book):
    with pytest.raises(Refused, match=f"run {FIRST}'s files"):
        book.run(out=book.path / "runs" / FIRST)


def test_two_first_runs_at_once_are_both_kept(fresh, out):
    with (
        child(lambda _: fresh.run(out=out)) as (one, _),
        child(lambda _: fresh.run(out=out)) as (two, _),
    ):
        assert (one.recv(), two.recv()) == ("done", "done")
    assert (whole_runs(fresh), run_in(out)) == ([FIRST, SECOND], SECOND)


def test_a_second_run_waits_and_does_not_clear_away_a_living_one(book, out):
    with child(lambda pause: (MOMENTS["reporting"](pause), book.run())) as (one, _):
        assert one.recv() == "paused"
        assert whole_runs(book) == [FIRST]
        with child(lambda _: book.run()) as (two, _):
            assert not two.poll(1)
            one.send("go on")
            assert (one.recv(), two.recv()) == ("done", "done")
    assert whole_runs(book) == [FIRST, SECOND, THIRD]


def test_a_reader_during_a_run_waits_or_is_told_who_holds_the_warehouse(book, monkeypatch):
    in_wines_words = re.compile(f"{connection._IN_USE.pattern}|Sharing violation")
    monkeypatch.setattr(connection, "_IN_USE", in_wines_words)
    with child(lambda pause: (amid_the_transaction(pause), book.run())) as (pipe, process):
        assert pipe.recv() == "paused"
        with monkeypatch.context() as patch:
            patch.setattr(connection, "PATIENCE_SECONDS", 0)
            # Windows names it only where its Restart Manager can.
            holder = rf".*\(PID {process.pid}\)" + "|in use by another program" * (os.name == "nt")
            with pytest.raises(Refused, match=f"in use by {holder}"):
                whole_runs(book)
        with monkeypatch.context() as patch:
            patch.setattr(time, "sleep", lambda _: (pipe.send("go on"), pipe.recv()))
            assert whole_runs(book) == [FIRST, SECOND]


def test_a_notebooks_own_connection_is_named(book):
    with duckdb.connect(book.path / "warehouse.duckdb"), pytest.raises(Refused, match="Close that"):
        book.run()


def test_a_large_input_that_is_lost_or_altered_is_named(fresh, monkeypatch):
    monkeypatch.setattr("data_contracts.snapshot.MOST_BYTES_IN_MEMORY", 300)
    run = api.Book(fresh.path).value(ON, skip_modeled=True)
    copy = next(fresh.path.glob("warehouse.inputs/*"))
    copy.write_text("altered")
    with pytest.raises(Refused, match="has been altered"):
        run.rerun()
    copy.unlink()
    with pytest.raises(Refused, match="is missing"):
        run.rerun()
