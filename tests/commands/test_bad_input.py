"""Every command answers a user's slip with a cause and an exit status, and no traceback."""

import os
import shlex
import subprocess
import sys
from contextlib import nullcontext

import pytest
from support import ON, ulval
from support.tools import PLANS
from typer.main import get_command

from flows.cli import main
from flows.cli.main import app
from flows.orchestration import server

COMMANDS = get_command(app)
NEW = "PLAN --age 85 --sex M --class nonsmoker --face 100000 --option A"
ON_A_BOOK = {
    "check": f"--date {ON}",
    "run": f"--date {ON}",
    "suites": f"--date {ON} --out out",
    "schedule": "",
    "runs": "",
    "explain": "1",
    "audit": "--out out",
    "report": "",
    "rerun": "latest",
    "compare": "latest latest",
    "forecast": "--years 1",
    "what-ifs": "",
    "reconcile": "theirs.csv",
    "close": "latest --preparer A --reviewer B",
    "journal": "",
    "reopen": "latest --by A --reason B",
    "revalue": "",
    "closings": "",
    "verify": "",
    "backup": "copy",
    "tax-screen": f"--date {ON}",
    **dict.fromkeys(["illustrate", "solve", "yields", "tax-limits"], f"--policy 1 --date {ON}"),
}


@pytest.fixture
def typed(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process. Gives its exit status and its standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setattr(main, "app", COMMANDS.main)
    monkeypatch.setattr(main, "stopping_cleanly", nullcontext)
    monkeypatch.setattr(server, "start", lambda **_: pytest.fail("Prefect was started"))

    def run(line):
        words = [str(PLANS / "UL21.toml") if w == "PLAN" else w for w in shlex.split(line)]
        monkeypatch.setattr(sys, "argv", ["ulval", *words])
        with pytest.raises(SystemExit) as ended:
            main.main()
        printed = capsys.readouterr()
        assert not (ended.value.code and printed.out)
        return ended.value.code, " ".join(printed.err.replace("│", "").split())

    return run


def test_every_command_refuses_a_folder_that_is_not_a_book(typed):
    assert COMMANDS.commands.keys() - ON_A_BOOK.keys() == {"demo", "init", "profit-test", "stop"}
    for command, rest in ON_A_BOOK.items():
        status, cause = typed(f"{command} . {rest}")
        assert (status, "is not a book" in cause) == (1, True), command


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run book", "--date"),
        ("run book --date 30/06/2026", "Write it as 2026-06-30"),
        (f"run book --date {ON} --workers 0", "--workers"),
        (f"run book --date {ON} --skip-modeled --scenarios 5", "only one of"),
        ("explain book \udcff", "not text in this terminal's encoding"),
        (f"illustrate {NEW} --premium inf", "is not from 0"),
        (f"illustrate {NEW} --premium 1 --credited 4", "Write 4% as 0.04"),
        (f"illustrate {NEW} --premium 1 --years 1.5", "whole number"),
        (f"illustrate {NEW} --premium 1 --flat-extra 5 --flat-extra-to 10", "attained age"),
        (f"illustrate {NEW} --premium 1 --index-returns 0 --floor 0.2 --cap 0.1", "above --cap"),
        (f"illustrate {NEW} --premium 1 --rider T=1 --rider T=2", "twice"),
        (f"solve {NEW} --for target", "needs --target-value"),
        (f"solve {NEW} --for carry --premium 5", "go with a charge"),
        (f"yields {NEW} --premium 1 --tax-rate 0.2", "--term-rates"),
        (f"tax-limits {NEW} --loan 2:5", "go with --premium"),
        (f"profit-test {NEW} --mortality 0.1 --earned 0 --hurdle 0", "needs --premium"),
    ],
)
def test_wrong_usage_exits_with_2(typed, line, cause):
    status, said = typed(line)
    assert (status, cause in said) == (2, True), said


def test_a_missing_file_exits_with_1(typed, formulaic):
    for line, cause in (
        ("run book --date 2026-06-29", "no extract for this date"),
        (f"run book --date {ON} --extract none.csv", "none.csv"),
        ("illustrate none.toml", "no such product file"),
        (f"illustrate {NEW} --premium 1 --out none/ledger.txt", "ledger.txt: No such file"),
    ):
        status, said = typed(line)
        assert (status, cause in said) == (1, True), said


def test_what_cannot_be_done_in_full_is_warned_of(typed):
    status, said = typed(f"illustrate {NEW} --premium 90000 --years 99 --repayment 2:5")
    assert status == 0
    assert "--years stops there" in said
    assert "the loan is less than the repayment in year 2" in said


def test_a_narrow_ascii_terminal():
    done = ulval("solve", "--help", env=os.environ | {"COLUMNS": "12", "PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, "")


def test_a_closed_pipe_ends_a_command_quietly():
    program = "from flows.cli.main import main; input(); main()"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", program, "--version"], **pipes) as command:
        command.stdout.close()
        command.stdin.write(b"\n")
        command.stdin.close()
        assert (command.stderr.read(), command.wait()) == (b"", 1)
