"""Print docs/speed.md's figures: all, those of the parts named, or with `--quick` the engine's."""

import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks import cluster, forecast, policy_reserves, projection, release, transforms
from benchmarks.books import ON, copied
from benchmarks.engine import inputs_of
from flows.api import Book
from flows.demo.company import write_demo
from flows.garbage import collect_seldom

_MILLION = 1_000_000

# Each is given the demo's book and an empty folder.
_PARTS: dict[str, Callable[[Path, Path], Iterable[tuple[str, str]]]] = {
    "projection": projection.against_peer,
    "workers": projection.two_workers,
    "policies": lambda demo, folder: policy_reserves.figures(
        inputs_of(copied(demo, folder / "mix", 120_000))
    ),
    "commands": lambda _, folder: release.figures(folder),
    "forecast": lambda demo, folder: forecast.figures(demo, folder, 300, 1000),
    "cluster": cluster.figures,
    "transforms": lambda demo, folder: [transforms.figure(demo, folder, _MILLION)],
    "million": lambda _, folder: release.large_book(folder, _MILLION),
}
_QUICK = "projection", "workers", "policies"


def main(arguments: list[str]) -> None:
    names = _QUICK if arguments == ["--quick"] else arguments or _PARTS
    if unknown := set(names) - set(_PARTS):
        raise SystemExit(f"No part is named {min(unknown)}. They are: {', '.join(_PARTS)}.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}.")
    collect_seldom()  # as the command does
    with tempfile.TemporaryDirectory() as scratch:
        write_demo(demo := Path(scratch) / "demo", 6000)
        if {"forecast", "cluster"} & set(names):  # other processes need the machine code
            write_demo(small := Path(scratch) / "small", 100)
            Book(small).value(ON, scenarios=16).forecast(1, skip_modeled=True)
        for name in names:
            with tempfile.TemporaryDirectory() as folder:
                for work, figure in _PARTS[name](demo, Path(folder)):
                    print(f"{work:<62}{figure}", flush=True)


main(sys.argv[1:])
