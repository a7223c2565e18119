"""The process that keeps a server between commands: `python -m` this, with the server's folder (see
`kept.py`), the seconds that it may be idle, and its command.

It passes on the server's first line. The server stops when its input closes, so it cannot outlive
this process.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from flows.orchestration import kept

_GLANCE_SECONDS = 0.25
_STOP_SECONDS = 200  # a first start finishes its database before it stops


def _watch(server: "subprocess.Popen[bytes]", folder: Path, idle_seconds: float) -> None:
    last_used = time.monotonic()
    while server.poll() is None:
        is_offered = (folder / kept.PORT).exists()
        if kept.is_in_use(folder):
            last_used = time.monotonic()
        elif not is_offered:
            return
        elif time.monotonic() - last_used > idle_seconds:
            with suppress(PermissionError):  # on Windows, while a command reads it
                kept.retire(folder)
        time.sleep(_GLANCE_SECONDS)


def main(folder: Path, idle_seconds: float, command: list[str]) -> None:
    with FileLock(folder / kept.ALIVE):
        server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert server.stdout is not None
        try:
            line = server.stdout.readline()
            (folder / kept.PORT).write_bytes(line.strip())
            sys.stdout.buffer.write(line)
            sys.stdout.flush()
            if line.strip().isdigit():
                _watch(server, folder, idle_seconds)
        finally:
            with suppress(subprocess.TimeoutExpired):
                server.communicate(timeout=_STOP_SECONDS)
            server.kill()
        os._exit(0)  # with the lock, so that whoever waits for it finds this process gone


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
