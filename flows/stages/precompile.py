"""Compile the projection on a second core, while a first run compiles the policy reserves.

numba compiles one function at a time in a process, so this takes a process of its own. The run
finds the machine code in the cache. If this fails or is late, the run compiles it for itself.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flows.garbage import collect_seldom


@contextmanager
def compiling_ahead(sample: object | None) -> Iterator[None]:
    """On the engine's `sample_to_compile`, if it gives one."""
    if sample is None:
        yield
        return
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as helper:
        try:
            assert helper.stdin is not None
            with suppress(OSError), helper.stdin:
                helper.stdin.write(pickle.dumps(sample))
            yield
        finally:
            helper.terminate()


if __name__ == "__main__":
    collect_seldom()
    given = sys.stdin.buffer.read()  # before the slow imports, for which the run need not wait
    from valuation.statutory.precompile import compile_projection

    compile_projection(pickle.loads(given))
