"""A second process, which imports the slow libraries while a command imports the rest.

Those imports are most of a small book's time, and threads cannot share them between cores. The
assistant then runs the pure functions that need them. It writes nothing of the book's, and ends
when its input closes. What it fails at is done in the command's own process, so it never decides a
result or an error.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _Assistant:
    def __init__(self, preparations: Sequence[str]) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *preparations],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.in_turn = ThreadPoolExecutor(1)

    def ask(self, question: bytes) -> Any:
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        self.process.stdin.write(question)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)


_assistant: _Assistant | None = None


@contextmanager
def assisted(*preparations: str) -> Iterator[None]:
    """Within this there is an assistant. It first calls each of these, named as MODULE:FUNCTION."""
    global _assistant
    _assistant = _Assistant(preparations)
    try:
        yield
    finally:
        dismiss()


def dismiss() -> None:
    """From here on, this process does everything itself."""
    global _assistant
    leaving, _assistant = _assistant, None
    if leaving:
        with suppress(OSError), leaving.process, leaving.in_turn:
            leaving.process.kill()


def begin(function: Callable[..., _Result], *arguments: object) -> Callable[[], _Result]:
    """Hand a call to the assistant, if there is one. What this gives waits for the result."""
    if (assistant := _assistant) is None:
        return lambda: function(*arguments)
    answer = assistant.in_turn.submit(assistant.ask, pickle.dumps((function, arguments)))

    def result() -> _Result:
        if answer.exception() is None:
            return answer.result()
        dismiss()
        return function(*arguments)

    return result


def _assist(preparations: Sequence[str]) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's own printing must not be taken for an answer
    gc.disable()  # what imports make is lasting, and need never be walked
    for name in preparations:
        resolve_name(name)()
    gc.freeze()
    gc.enable()
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        answers.write(pickle.dumps(function(*arguments)))
        answers.flush()


if __name__ == "__main__":
    try:
        _assist(sys.argv[1:])
    finally:
        os._exit(0)
