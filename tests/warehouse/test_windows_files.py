"""Files that Excel or a virus scanner holds, and paths too long for Windows.

On Windows a file is really held. Elsewhere the renames fail as they would there.
"""

import os
import shutil
import stat
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from support import ON, no_documents
from support.close import POLICIES, small_book
from typer.testing import CliRunner

from flows import api, filesystem, folders
from flows.cli import output
from flows.cli.main import app
from flows.errors import InUse
from flows.explain.policy import save

pytestmark = pytest.mark.usefixtures("without_documents")

FIRST, SECOND = f"{ON}-001", f"{ON}-002"
SHARE_READING, SHARE_NOTHING = 1, 0  # as Excel opens a workbook, and its owner file beside it
CLOSE_IT = "is left as it was. If it is open in Excel or another program, close it"


@contextmanager
def refusing(is_held, *methods):
    def guarded(real):
        def method(*paths):
            if any(is_held(path) for path in paths):
                error = PermissionError(13, "The file is being used by another process")
                error.winerror = 32
                raise error
            return real(*paths)

        return method

    with ExitStack() as stack:
        for owner, name in (Path, "rename"), (Path, "replace"), *methods:
            stack.enter_context(patch.object(owner, name, guarded(getattr(owner, name))))
        yield


@contextmanager
def held(file, share=SHARE_READING):
    if os.name != "nt":
        with refusing(file.__eq__, *[(shutil, "copyfile")] * (share == SHARE_NOTHING)):
            yield
        return
    import _winapi as windows

    access = windows.GENERIC_READ | windows.GENERIC_WRITE
    handle = windows.CreateFile(str(file), access, share, 0, windows.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        windows.CloseHandle(handle)


@pytest.fixture(autouse=True)
def clock():
    """No test waits."""
    with patch.object(filesystem, "time") as clock:
        yield clock


def with_accounts(folder):
    book = small_book(folder, POLICIES[:2])
    book.write("close/accounts.csv", "account,offset_account\n2110,5110\n")
    return api.Book(book.path)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    book = with_accounts(tmp_path_factory.mktemp("held") / "book")
    with no_documents():
        book.value(ON, skip_modeled=True, out=book.folder / "out")
    return book.folder


@pytest.fixture
def book(original, tmp_path):
    return api.Book(shutil.copytree(original, tmp_path / "book"))


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_run_is_kept_when_excel_has_the_last_ones_results_open(book, capsys):
    out = book.folder / "out"
    before = contents(out)
    with held(out / "reserves.csv"), pytest.raises(InUse) as refused:
        book.value(ON, skip_modeled=True, out=out)
    output.refusal(refused.value)
    *_, file, run = capsys.readouterr().err.splitlines()
    assert file.startswith(f"{out / 'reserves.csv'}: this file cannot be replaced, and {CLOSE_IT}")
    assert f"run {SECOND} is complete" in run
    assert contents(out) == before
    assert (list(book.runs()["run_id"]), book.verify()) == ([FIRST, SECOND], [])


def test_a_runs_files_stay_whole_when_one_is_open_as_they_are_written_again(book):
    folder = book.folder / "runs" / FIRST
    before = contents(folder)
    with held(folder / "reserves.csv"):
        done = CliRunner().invoke(app, ["report", str(book.folder), FIRST])
    assert CLOSE_IT in str(done.exception)
    assert contents(folder) == before


def test_a_single_workbook_that_is_open_stays_as_it_was(tmp_path):
    save(file := tmp_path / "policy.xlsx", b"old")
    with held(file), pytest.raises(InUse, match=CLOSE_IT):
        save(file, b"new")
    assert contents(tmp_path) == {file: b"old"}


def test_a_backup_is_made_while_a_workbook_is_open(book, tmp_path):
    folder = book.folder / "runs" / FIRST
    (owner := folder / "~$policies.xlsx").write_text("An actuary")
    with held(folder / "reserves.csv"), held(owner, SHARE_NOTHING):
        assert book.backup(tmp_path / "copy") == []


def test_a_file_that_is_let_go_meanwhile_is_replaced(tmp_path, clock):
    save(file := tmp_path / "policy.xlsx", b"old")
    with ExitStack() as holding:
        holding.enter_context(held(file))
        clock.sleep.side_effect = lambda _: holding.close()
        save(file, b"new")
    assert contents(tmp_path) == {file: b"new"}


def test_every_rename_outlasts_a_virus_scanner(tmp_path, monkeypatch):
    tries = Counter()

    def is_scanned(path):
        tries[path] += 1
        return tries[path] <= 3

    monkeypatch.setattr("data_contracts.snapshot.MOST_BYTES_IN_MEMORY", 300)
    book = with_accounts(tmp_path / "book")
    (out := tmp_path / "out").mkdir()
    with refusing(is_scanned):
        book.value(ON, skip_modeled=True, out=out).close("Analyst", "Actuary")
        assert book.backup(tmp_path / "copy") == []
    assert (book.verify(), folders.damage(out)) == ([], {})


def test_a_file_marked_read_only_leaves_nothing_in_the_way(tmp_path):
    for text in "one", "two", "three":
        with folders.whole(tmp_path / "out") as draft:
            (draft / "reserves.csv").write_text(text)
        (tmp_path / "out" / "reserves.csv").chmod(stat.S_IREAD)
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["checksums.txt", "reserves.csv"]


def test_a_path_that_leaves_no_room_is_refused_before_the_valuation(book, tmp_path, monkeypatch):
    def of_length(length):
        return tmp_path / ("x" * (length - len(str(tmp_path)) - 1))

    monkeypatch.setattr(filesystem, "_paths_are_limited", lambda: True)
    with pytest.raises(api.Refused, match=r"has 198 characters.* 197 or fewer"):
        book.value(ON, skip_modeled=True, out=of_length(198))
    with pytest.raises(api.Refused, match=r"has 178 characters.* 177 or fewer"):
        api.Book(book.folder.rename(of_length(178))).value(ON, skip_modeled=True)
    monkeypatch.setattr("data_contracts.snapshot.MOST_BYTES_IN_MEMORY", 300)
    folder = of_length(178).rename(of_length(177))
    assert api.Book(folder).value(ON, skip_modeled=True).id == SECOND
    assert max(len(str(path)) for path in folder.rglob("*")) <= 259
