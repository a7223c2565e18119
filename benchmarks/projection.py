"""The projection's rate, in policy-scenario-months before maturity, beside the peer's."""

import json
import os
import subprocess
import time
import venv
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.books import VM20_PLANS, copied
from benchmarks.engine import Pass, inputs_of, ratio, seconds, valuation_seconds, without_evidence
from benchmarks.families import families

_PEER = Path(__file__).parent.parent / ".venv-peer"
_PEER_PACKAGES = ["lifelib==0.17.6", "modelx==0.33.0", "pandas==3.1.2", "openpyxl"]
_FEW, _MANY = 256, 1280  # scenarios

Lines = Iterator[tuple[str, str]]


def _peer_rate() -> float:
    python = _PEER / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (_PEER / "installed").exists():
        venv.create(_PEER, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *_PEER_PACKAGES], check=True)
        (_PEER / "installed").touch()
    script = Path(__file__).with_name("peer.py")
    done = subprocess.run([python, script], check=True, stdout=subprocess.PIPE)
    found = json.loads(done.stdout.splitlines()[-1])
    return float(found["months"] / found["seconds"])


def against_peer(demo: Path, folder: Path) -> Lines:
    """On one core, in processor time."""
    peer = max(_peer_rate() for _ in range(3))  # it varies most, so it is given its best
    yield f"The peer, {_PEER_PACKAGES[0]}", f"{peer / 1e6:,.2f} million months a second"

    def rate(months: int, taken: float) -> str:
        own = months / taken
        return f"{own / 1e6:,.0f} million months a second, {own / peer:,.0f} times the peer"

    books = {
        count: copied(demo, folder / str(count), count, VM20_PLANS) for count in (2000, 20_000)
    }
    small, large = (Pass(inputs_of(book, 2560)) for book in books.values())
    base = small.on(256)
    base()  # loads the machine code
    taken = median(seconds(large.on(256)) for _ in range(3))
    yield "One stochastic pass of 20,000, assets included", rate(256 * large.policy_months, taken)
    yield "Ten times the policies", f"{taken / seconds(base):.1f} times the time"
    yield "Ten times the scenarios", f"{ratio(small.on(2560), base):.1f} times the time"

    (_, fixed), *others = families(inputs_of(books[2000], 128))
    for family, inputs in others:
        cost = ratio(Pass(inputs).on(128), Pass(fixed).on(128))
        yield f"{family} policies against the same ones fixed", f"{cost:.2f} times the time"

    valuation_seconds(without_evidence(inputs_of(books[2000], 16)))  # compiles what is left
    for (count, book), own, turns in zip(books.items(), (small, large), (3, 1), strict=True):
        few, many = (without_evidence(inputs_of(book, n)) for n in (_FEW, _MANY))
        added = median(valuation_seconds(many) - valuation_seconds(few) for _ in range(turns))
        figure = rate((_MANY - _FEW) * own.policy_months, added)
        yield f"A whole valuation of {count:,}, for each added scenario", figure


def two_workers(demo: Path, folder: Path) -> Lines:
    """By the clock, so the machine should be quiet."""
    own = Pass(inputs_of(copied(demo, folder / "book", 6000, VM20_PLANS), 512))
    own.on(128)()
    gain = ratio(own.on(512), own.on(512, workers=2), 5, time.perf_counter)
    yield "Two workers against one, the median of five", f"{gain:.2f} times"
