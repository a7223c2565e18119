"""Ctrl-C, or a request to terminate: unwind, say so in a line, and leave."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from flows.interruption import on_interruption, overhearing
from flows.messages import say
from flows.orchestration import server

GRACE_SECONDS = 3.0


def leave(status: int) -> NoReturn:
    """Without waiting for threads, which may be minutes from the end of a block of scenarios."""
    sys.stdout.flush()
    sys.stderr.flush()
    server.stop()
    os._exit(status)


def _stopped(number: int) -> NoReturn:
    say("Stopped. No run is left half published.")
    leave(_status(number))


def _status(number: int) -> int:
    """Ctrl-Break is Windows's request to terminate."""
    return 128 + (number if number == signal.SIGINT else signal.SIGTERM)


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Libraries turn an interruption into errors of their own, so the signal itself is noted."""
    received: list[int] = []
    report_unraisable = sys.unraisablehook

    def stop(number: int, _frame: object) -> None:
        if received:  # a second one does not wait: a run is safe to kill at any moment
            os._exit(_status(number))
        received.append(number)
        raise KeyboardInterrupt

    def again(unraisable: "sys.UnraisableHookArgs") -> None:
        """One that lands in a finalizer, or in a callback of the compiler, is swallowed there."""
        if received and unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main, [received.pop()]).start()
        elif not received:
            report_unraisable(unraisable)

    def insist(number: int) -> None:
        """Windows does not wake a thread that waits for a block of scenarios."""
        if not received and signal.getsignal(number) is stop:
            received.append(number)
            _stopped(number)

    on_interruption(stop)
    signal.signal(signal.SIGTERM, stop)
    sys.unraisablehook = again
    try:
        with overhearing(lambda number: threading.Timer(GRACE_SECONDS, insist, [number]).start()):
            yield
    finally:
        if received:
            _stopped(received[0])
