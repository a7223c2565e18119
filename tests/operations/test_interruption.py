"""Stopping a command as on Windows."""

import subprocess
import sys

# Windows's Ctrl-Break, or else a signal that stands in for it.
WITH_BREAK = "import signal; signal.SIGBREAK = getattr(signal, 'SIGBREAK', 0) or signal.SIGUSR1"

# A wait that no signal ends, as on Windows, where Ctrl-C is pressed in a console of its own.
WAITING = """
import contextlib, ctypes, os, signal, threading
from flows.cli import stopping

@contextlib.contextmanager
def overhearing(tell):
    yield tell(signal.SIGINT)

stopping.GRACE_SECONDS = 0.2
if os.name != "nt":
    stopping.overhearing = overhearing
with stopping.stopping_cleanly():
    if os.name == "nt":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # whatever it inherited
        press = ctypes.windll.kernel32.GenerateConsoleCtrlEvent
        threading.Timer(1, press, [signal.CTRL_C_EVENT, 0]).start()
    threading.Event().wait()
"""


BUSY = """
import signal
from flows.cli.stopping import stopping_cleanly

with stopping_cleanly():
    signal.raise_signal(signal.SIGBREAK)
"""


def status_of(program):
    command = [sys.executable, "-c", f"{WITH_BREAK}\n{program}"]
    console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, creationflags=console
    )
    assert done.stderr == "Stopped. No run is left half published.\n"
    return done.returncode


def test_ctrl_break_is_a_request_to_terminate():
    assert status_of(BUSY) == 143


def test_ctrl_c_stops_a_command_that_waits_for_a_thread():
    assert status_of(WAITING) == 130
