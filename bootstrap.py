"""Install ulval into .venv beside this file, then run a command or the tests.

python bootstrap.py demo      any ulval command, with its arguments
python bootstrap.py test      the tests; further arguments go to pytest
python bootstrap.py benchmark the benchmark, beside an open peer; add --quick for the engine alone
python bootstrap.py install   everything that the tests and linters need, and nothing more
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
RUN_PINS, TEST_PINS = ROOT / "requirements" / "run.txt", ROOT / "requirements" / "test.txt"

# Windows limits a path to 259 characters by default, and Prefect installs one of 139.
LONGEST_ROOT = 259 - len("/.venv/Lib/site-packages/") - 139


def long_paths_enabled() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    key = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as settings:
        return bool(winreg.QueryValueEx(settings, "LongPathsEnabled")[0])
    return False


def obstacle(build: str, root: Path, long_paths: bool) -> str | None:
    """Why ulval cannot be installed in this folder, by this build of Python."""
    if build in ("win32", "win-arm64"):
        return (
            f"ulval's libraries are not built for this Python ({build}). Install the 64-bit x64 "
            "build of Python, which Windows on ARM also runs."
        )
    if build.startswith("macosx") and platform.machine() == "x86_64":
        return "ulval's libraries are not built for Intel Macs, or for an Intel build of Python."
    if not long_paths and len(str(root)) > LONGEST_ROOT:
        return (
            f"This folder's path has {len(str(root))} characters, and Windows allows it "
            f"{LONGEST_ROOT}. Move it to a shorter one, such as C:\\ulval, or enable long paths."
        )
    return None


def fingerprint(requirements: Path) -> str:
    content = requirements.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    return hashlib.sha256(content).hexdigest()


def install(developing: bool) -> None:
    """Does nothing if these pins are installed. The tests' pins include the others."""
    requirements, stamp = TEST_PINS if developing else RUN_PINS, ENVIRONMENT / "installed"
    if stamp.exists() and stamp.read_text() in (fingerprint(requirements), fingerprint(TEST_PINS)):
        return
    print("Installing into .venv. The first time takes a few minutes.", file=sys.stderr)
    stamp.unlink(missing_ok=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--no-deps"]
    # pip compiles every module on one core, which takes longer than all the rest.
    subprocess.run([*pip, "--no-compile", "--require-hashes", "-r", str(requirements)], check=True)
    if not developing or sys.dont_write_bytecode:
        compileall = [PYTHON, "-m", "compileall", "-qq", "-j", "0", str(ENVIRONMENT)]
        subprocess.run(compileall, check=False, stderr=subprocess.DEVNULL)
    subprocess.run([*pip, "--editable", str(ROOT)], check=True)
    stamp.write_text(fingerprint(requirements))


def main(arguments: list[str]) -> int:
    if not (3, 11) <= sys.version_info < (3, 15):
        print("ulval needs Python 3.11 to 3.14.", file=sys.stderr)
        return 1
    if not arguments:
        print(__doc__, file=sys.stderr)
        return 2
    if cause := obstacle(sysconfig.get_platform(), ROOT, long_paths_enabled()):
        print(cause, file=sys.stderr)
        return 1
    command, *rest = arguments
    try:
        install(developing=command in ("test", "install"))
    except subprocess.CalledProcessError:
        print("The installation failed. The reason is above.", file=sys.stderr)
        return 1
    # Ctrl-C reaches the command too. Wait while it stops: by default it would be killed.
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, lambda *_: None)
    if command == "test":
        workers = ["-n", "2", "--dist", "loadgroup", "--no-loadscope-reorder"]
        return subprocess.call([PYTHON, "-m", "pytest", *workers, *rest], cwd=ROOT)
    if command == "benchmark":
        return subprocess.call([PYTHON, "-m", "benchmarks", *rest], cwd=ROOT)
    return 0 if command == "install" else subprocess.call([str(PROGRAMS / "ulval"), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
