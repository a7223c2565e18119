"""Finding, starting and stopping the Prefect server that is kept between commands.

Each such server has a folder beside the secret, which only its user can enter:

    alive.lock     held by its keeper, `keeper.py`, for as long as it runs
    port           there while it takes new commands. Deleting it asks the server to stop.
    user-PID.lock  held by a command for as long as that runs

The system releases a lock however its holder ends, so nothing here trusts a process id or an old
port. A command locks before it reads the port, and the keeper deletes the port before it last looks
at the locks. So no server stops under a command.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from flows.orchestration import home

ALIVE, PORT = "alive.lock", "port"

_held: list[object] = []  # until this process ends


def _servers() -> Path:
    return home.secret_file().absolute().with_name("servers")


def _is_held(file: Path) -> bool:
    try:
        with FileLock(file, timeout=0):
            return False
    except Timeout:
        return True


def is_in_use(folder: Path) -> bool:
    return any(map(_is_held, folder.glob("user-*.lock")))


def retire(folder: Path) -> None:
    """It takes no new command, and stops when those that it has are done."""
    (folder / PORT).unlink(missing_ok=True)


def _turn() -> FileLock:
    return FileLock(_servers().with_suffix(".lock"))


def _living() -> list[Path]:
    """The folders of the others are deleted."""
    living = []
    for folder in _servers().glob("*-*"):
        if _is_held(folder / ALIVE):
            living.append(folder)
        else:
            shutil.rmtree(folder, ignore_errors=True)
    return living


def _use(folder: Path) -> FileLock:
    for file in folder.glob("user-*.lock"):
        if not _is_held(file):
            with suppress(OSError):
                file.unlink()
    lock = FileLock(folder / f"user-{os.getpid()}.lock", is_singleton=True)
    lock.acquire()
    _held.append(lock)
    return lock


def join(
    kind: str,
    answers: Callable[[str, float], bool],
    start: Callable[[Path], str],
) -> str:
    """Keep a server of this kind until this process ends, and give its port. Others are retired.

    `answers` tests one that is found, by its port and its age in seconds. If there is none, `start`
    is given a new folder.
    """
    with _turn():
        for folder in _living():
            if folder.name.startswith(kind):
                lock = _use(folder)
                with suppress(FileNotFoundError):
                    port = (folder / PORT).read_text("ascii")
                    if answers(port, time.time() - (folder / PORT).stat().st_mtime):
                        return port
                lock.release()
            retire(folder)
        folder = _servers() / f"{kind}-{uuid4().hex[:8]}"
        _use(folder)
        return start(folder)


def detach(command: Sequence[str], settings: Mapping[str, str], log: Path) -> str:
    """Start a process that has nothing of this one's terminal or folder. Gives its first line."""
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        flags = 0
    with log.open("wb") as errors:
        process = subprocess.Popen(
            command,
            env=settings,
            cwd=_servers().anchor,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
            creationflags=flags,
        )
    _held.append(process)
    assert process.stdout is not None
    with process.stdout:
        return process.stdout.readline().decode(errors="replace").strip()


def stop() -> tuple[int, int]:
    """Gives how many have stopped, and how many will when the commands that use them end."""
    if not _servers().exists():
        return 0, 0
    with _turn():
        living = _living()
        for folder in living:
            retire(folder)
        idle = [folder for folder in living if not is_in_use(folder)]
        for folder in idle:
            with FileLock(folder / ALIVE):
                pass
        _living()
    return len(idle), len(living) - len(idle)
