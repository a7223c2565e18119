"""Stopping a command as on Windows."""

import subprocess
import sys

import pytest

# Windows's Ctrl-Break, or else a signal that stands in for it.
WITH_BREAK = "import signal; signal.SIGBREAK = getattr(signal, 'SIGBREAK', 0) or signal.SIGUSR1"

# A wait that no signal ends, as on Windows, where the keys are pressed in a console of its own.
WAITING = """
import contextlib, ctypes, os, signal, threading
from flows.cli import stopping

@contextlib.contextmanager
def overhearing(tell):
    yield tell(signal.SIGBREAK)

stopping.GRACE_SECONDS = 0.2
if os.name != "nt":
    stopping.overhearing = overhearing
with stopping.stopping_cleanly():
    if os.name == "nt":
        press = ctypes.windll.kernel32.GenerateConsoleCtrlEvent
        threading.Timer(1, press, [signal.CTRL_BREAK_EVENT, 0]).start()
    threading.Event().wait()
"""


BUSY = """
import signal
from flows.cli.stopping import stopping_cleanly

with stopping_cleanly():
    signal.raise_signal(signal.SIGBREAK)
"""


@pytest.mark.parametrize("program", [BUSY, WAITING], ids=["busy", "waiting"])
def test_ctrl_break_is_a_request_to_terminate(program):
    command = [sys.executable, "-c", f"{WITH_BREAK}\n{program}"]
    console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, creationflags=console
    )
    assert (done.returncode, done.stderr) == (143, "Stopped. No run is left half published.\n")
