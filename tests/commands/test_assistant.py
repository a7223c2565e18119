"""The second process of a command. It must give what the command would have found for itself."""

import os

import pandas as pd
import pytest

from data_contracts import assistant
from data_contracts.suites import expect, library
from flows.cli import main
from flows.stages import report


def test_it_runs_a_call_and_ends_with_the_block():
    with assistant.assisted():
        process = assistant._assistant.process
        assert assistant.begin(print, "a library's noise")() is None
        assert assistant.begin(os.getpid)() != os.getpid()
    assert process.poll() is not None
    assert assistant.begin(os.getpid)() == os.getpid()


def test_it_ends_when_its_command_dies():
    with assistant.assisted():
        assistant._assistant.process.stdin.close()
        assert assistant._assistant.process.wait(60) == 0


def test_what_fails_there_is_done_here():
    with assistant.assisted(), pytest.raises(ValueError, match="twelve"):
        assistant.begin(int, "twelve")()
    with assistant.assisted():
        assistant._assistant.process.kill()
        assert assistant.begin(os.getpid)() == os.getpid()


def test_it_gives_the_same_outcomes_and_the_same_files(formulaic, tmp_path, monkeypatch):
    """It stays throughout, so nothing was left to this process."""
    formulaic.keep("UL95-01")
    published = formulaic.run()
    table = pd.DataFrame({"a": [1.0, 5.0, None, 5.0], "b": pd.array(["x", "y", "z", None], "str")})
    failing = [
        (expect.between("a", 0, 2), [1, 3]),
        (expect.unique("a"), [1, 3]),
        (expect.given("b").where(expect.compare("a", ">", 1)), [3]),
        (expect.one_of("b", ["x"]), [1, 2]),
    ]
    monkeypatch.setattr(library, "_outcomes", {})
    with assistant.assisted(*main._PREPARATIONS["run"]):
        for expectation, rows in failing:
            assert library.evaluate(expectation, table).rows.tolist() == rows
        report.write_files(formulaic.path, published.summary["run"], tmp_path)
        assert assistant._assistant is not None

        monkeypatch.setattr(library, "_MOST_BYTES_REMEMBERED", 0)  # as for a large book
        assert library.evaluate(expect.given("a"), table).rows.tolist() == [2]
        assert assistant._assistant is None
    for name in "memorandum.html", "quarter.xlsx":
        assert (tmp_path / name).read_bytes() == (published.folder / name).read_bytes()
    assert (tmp_path / "memorandum.pdf").stat().st_size > 10_000
