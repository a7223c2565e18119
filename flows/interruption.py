"""The signals that reach every process of a terminal: Ctrl-C, and on Windows also Ctrl-Break.

Prefect's workers and service managers send Ctrl-Break there, where others send SIGTERM.
"""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# In the order of Windows's own numbers for them.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)]


def on_interruption(handler: Callable[[int, Any], object] | signal.Handlers) -> None:
    for number in _SIGNALS:
        signal.signal(number, handler)


@contextmanager
def overhearing(tell: Callable[[int], object]) -> Iterator[None]:
    """On Windows, `tell` is given each at once, in another thread. Its handler still runs."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    def hear(event: int) -> bool:
        if event < len(_SIGNALS):
            tell(_SIGNALS[event])
        return False

    listener = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(hear)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(listener, True)
    try:
        yield
    finally:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(listener, False)
