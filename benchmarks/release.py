"""Today's commands against the release's, taking turns, with one interpreter and its libraries.

`python -m benchmarks.release [CACHE]` prints the figures. Given a folder of machine code, such as
ulval's in the user's cache, it uses that and leaves out the first demo.
"""

import compileall
import io
import os
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from benchmarks.books import copied

RELEASE = "8c9364b"

_ROOT = Path(__file__).resolve().parent.parent
_PACKAGES = "data_contracts", "flows", "reports", "valuation"
_ON = "--date", "2026-06-30"
_TURNS = 3
_ULVAL = "from flows.cli.main import main; main()"
_WRITE_DEMO = "import flows.demo.company as c, pathlib; c.write_demo(pathlib.Path('demo'), 6000)"

Figure = tuple[str, str]


@dataclass(frozen=True)
class Version:
    source: Path
    folder: Path  # its books, its Prefect home and its caches
    cache: Path | None = None  # machine code that is ready

    def _environment(self) -> dict[str, str]:
        return {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PREFECT_", "ULVAL_"))
        } | {
            "PYTHONPATH": str(self.source),
            "PREFECT_HOME": str(self.folder / "prefect"),
            "NUMBA_CACHE_DIR": str(self.cache or self.folder / "numba"),
            "MPLCONFIGDIR": str(self.folder / "matplotlib"),
        }

    def ulval(self, *words: str, program: str = _ULVAL) -> tuple[float, str]:
        """Under default settings. Gives the seconds by the clock, and the standard error."""
        command, environment = [sys.executable, "-P", "-c", program, *words], self._environment()
        start = time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True)
        seconds, said = time.perf_counter() - start, done.stderr.decode(errors="replace")
        if done.returncode:
            raise SystemExit(f"`ulval {' '.join(words)}` of {self.source} failed:\n{said}")
        return seconds, said

    def check(self) -> float:
        return self.ulval("check", "starter", *_ON)[0]

    def run(self) -> float:
        """After a change to one key: the plan's guaranteed interest rises by a basis point."""
        plan = self.folder / "starter" / "products" / "UL.toml"
        text, count = re.subn(
            r"(?m)^interest = ([\d.]+)",
            lambda found: f"interest = {float(found[1]) + 0.0001:.4f}",
            plan.read_text("utf-8"),
            count=1,
        )
        plan.write_text(text, "utf-8")
        seconds, said = self.ulval("run", "starter", *_ON)
        if not count or "Valuing..." not in said:
            raise SystemExit(f"The run of {self.source} did not value a changed book.")
        return seconds


def versions(scratch: Path, cache: Path | None = None) -> tuple[Version, Version]:
    """The release and today's, both with their bytecode, as an installation has."""
    command = ["git", "archive", "--format=zip", RELEASE, *_PACKAGES]
    archive = subprocess.run(command, cwd=_ROOT, check=True, stdout=subprocess.PIPE).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source := scratch / RELEASE)
    both = Version(source, scratch / "then", cache), Version(_ROOT, scratch / "now", cache)
    for version in both:
        version.folder.mkdir()
        for package in _PACKAGES:
            compileall.compile_dir(version.source / package, quiet=1)
    return both


def _against(work: str, then: float, now: float) -> Figure:
    return work, f"{now:,.1f} s, {now / then:.2f} of {RELEASE}'s {then:,.1f} s"


def first_demo(old: Version, new: Version) -> Iterator[Figure]:
    """One run each, with empty caches and a new Prefect home."""
    then, now = (version.ulval("demo")[0] for version in (old, new))
    yield _against("The first demo", then, now)


def warm(old: Version, new: Version, turns: int = _TURNS) -> Iterator[Figure]:
    """Medians, each version on its own starter book, after a run that is not counted."""

    def run_with_no_server() -> float:
        new.ulval("stop")
        return new.run()

    def medians(*works: Callable[[], float]) -> list[float]:
        seconds = [[work() for work in works] for _ in range(turns)]
        return [median(column) for column in zip(*seconds, strict=True)]

    for version in old, new:
        version.ulval("init", "starter")
        version.run()
    then, cold, now = medians(old.run, run_with_no_server, new.run)
    yield _against("run on the starter, warm", then, now)
    yield _against("  with no server kept", then, cold)
    yield _against("check on the starter", *medians(old.check, new.check))


def figures(scratch: Path, cache: Path | None = None, turns: int = _TURNS) -> Iterator[Figure]:
    """`scratch` is an empty folder. With a `cache` of machine code there is no first demo."""
    old, new = versions(scratch.resolve(), cache and cache.resolve())
    try:
        if cache is None:
            yield from first_demo(old, new)
        yield from warm(old, new, turns)
    finally:
        new.ulval("stop")


def _memory() -> int:
    """That of the commands being timed, with their server."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def large_book(scratch: Path, count: int) -> Iterator[Figure]:
    """Copies of the policies of the plans in the release's demo, each from its own version's book,
    with `--skip-modeled`. Memory is the greatest of samples."""
    old, new = versions(scratch.resolve())
    found = []
    for version in old, new:
        version.ulval(program=_WRITE_DEMO)
        plans = [file.stem for file in (old.folder / "demo" / "products").iterdir()]
        for name, size in ("few", 6000), ("many", count):
            copied(version.folder / "demo", version.folder / name, size, plans)
        version.ulval("run", "few", *_ON, "--skip-modeled")  # compiles
        new.ulval("stop")
        with ThreadPoolExecutor(1) as thread:
            run, peak = thread.submit(version.ulval, "run", "many", *_ON, "--skip-modeled"), 0
            while not wait([run], timeout=0.2).done:
                peak = max(peak, _memory())
        new.ulval("stop")
        found.append((run.result()[0], peak / 2**30))
    (then, was), (now, memory) = found
    yield _against(f"{count:,} policies, --skip-modeled", then, now)
    yield "  its memory", f"{memory:.2f} GiB, against {was:.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for work, figure in figures(Path(folder), Path(sys.argv[1]) if sys.argv[1:] else None):
            print(f"{work:<58}{figure}", flush=True)
