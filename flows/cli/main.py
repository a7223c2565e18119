"""The commands. Heavy libraries are imported inside them, so that `--help` answers at once."""

import errno
import os
import re
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from data_contracts.assistant import assisted
from data_contracts.problems import Refused
from flows.cli import closing, history, output
from flows.cli.arguments import flag
from flows.cli.checking import check
from flows.cli.explain import audit, explain
from flows.cli.forecast import forecast
from flows.cli.reconcile import reconcile
from flows.cli.safekeeping import backup, verify
from flows.cli.schedule import schedule
from flows.cli.starting import demo, init
from flows.cli.stopping import stopping_cleanly
from flows.cli.suites import suites
from flows.cli.tools.commands import COMMANDS as TOOLS
from flows.cli.valuing import rerun, run, stop
from flows.cli.what_ifs import what_ifs
from flows.garbage import collect_seldom
from flows.messages import say
from flows.permissions import closed_to_others

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Starting a book": [demo, init],
    "Valuing it": [check, suites, run, schedule, stop],
    "Stored runs": [
        history.runs,
        explain,
        audit,
        history.report,
        rerun,
        forecast,
        what_ifs,
        history.compare,
        reconcile,
        verify,
        backup,
    ],
    "Closing a quarter": [
        closing.close,
        closing.journal,
        closing.reopen,
        closing.revalue,
        closing.closings,
    ],
    "Policy tools": TOOLS,
}

# What the assistant makes ready, by command.
_SUITES, _DOCUMENTS = "data_contracts.suites.library:prepare", "flows.stages.documents:prepare"
_PREPARATIONS = {
    "check": [_SUITES],
    **{name: [_SUITES, _DOCUMENTS] for name in ("run", "rerun", "revalue", "demo")},
}

app = typer.Typer(
    help="Statutory reserves and the actuarial memorandum for US universal life insurance.",
    epilog="Exit status: 0 done, 1 the input was refused, 2 wrong usage, "
    "3 done with policies set aside, 4 a rerun gave other reserves, "
    "130 stopped by Ctrl-C, 143 by SIGTERM.",
    no_args_is_help=True,
    add_completion=False,
    # Its tracebacks would show local variables, which hold policy data.
    pretty_exceptions_enable=False,
)
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ulval {version('ulval')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, flag("--version", "Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    preparations = _PREPARATIONS.get(context.invoked_subcommand or "")
    if preparations and "pandas" not in sys.modules:  # or else a host program is past the wait
        context.with_resource(assisted(*preparations))


def _is_a_closed_pipe(error: OSError) -> bool:
    """The reader has gone, as `head` does. Windows calls that an invalid argument."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (on_windows and not sys.stdout.isatty())


def main() -> None:
    collect_seldom()
    output.tolerate_any_character()
    # Python gives bytes that it cannot decode as surrogates, which nothing can store.
    if garbled := [word for word in sys.argv[1:] if re.search("[\ud800-\udfff]", word)]:
        say(f"{garbled[0]!a} is not text in this terminal's encoding.")
        sys.exit(2)
    try:
        with closed_to_others(), stopping_cleanly():
            try:
                app(prog_name="ulval")
            finally:
                sys.stdout.flush()
    except Refused as refused:
        output.refusal(refused)
    except OSError as error:
        if _is_a_closed_pipe(error):  # Python would complain when it flushes again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            say(f"{error.filename or 'ulval'}: {error.strerror or error}.")
    sys.exit(1)
