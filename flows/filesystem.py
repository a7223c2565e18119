"""Moving and deleting files as Windows needs, and keeping paths within its limit."""

import shutil
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from data_contracts.problems import Problem, Refused

# Antivirus, the search index and OneDrive open whatever is new. Meanwhile Windows lets neither it
# nor its folder be moved or deleted.
SCAN_SECONDS = 30.0
BRIEF_SECONDS = 3.0  # for a file that the user may have open, and would want to hear about
_HELD = 5, 32, 33  # Windows's numbers: access denied, a sharing violation, a lock violation

_LONGEST_PATH = 259


def _patiently(act: Callable[[], object], seconds: float) -> None:
    for _ in range(round(10 * seconds)):
        try:
            act()
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _HELD:
                raise
        time.sleep(0.1)
    act()


def move(source: Path, target: Path, seconds: float = SCAN_SECONDS) -> Path:
    """To a name that is free."""
    _patiently(lambda: source.rename(target), seconds)
    return target


def move_over(source: Path, target: Path, seconds: float = SCAN_SECONDS) -> Path:
    _patiently(lambda: source.replace(target), seconds)
    return target


def discard(folder: Path) -> None:
    """Delete one of ulval's own working folders, if it is there and as far as that can be done."""
    with suppress(OSError):
        for path in folder.rglob("*"):
            if not path.lstat().st_mode & stat.S_IWUSR:  # Windows deletes nothing read-only
                path.chmod(stat.S_IRWXU)
        _patiently(lambda: shutil.rmtree(folder), BRIEF_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)


def _paths_are_limited() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    key = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as settings:
        return not winreg.QueryValueEx(settings, "LongPathsEnabled")[0]
    return True


def require_room(folder: Path, room: int) -> None:
    """For names of that many characters within it. Windows would say only "not found", and late."""
    length, most = len(str(folder.absolute())), _LONGEST_PATH - room
    if length > most and _paths_are_limited():
        cause = (
            f"this path has {length} characters, and Windows leaves room for ulval's files only "
            f"in one of {most} or fewer. Use a shorter one, or enable long paths in Windows."
        )
        raise Refused(Problem(str(folder), cause))
