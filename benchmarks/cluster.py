"""The client's share of processor time, on a Dask cluster of two workers on the loopback address.

POLICIES and SCENARIOS may be given. The scheduler and each worker are processes of their own. The
stages run without Prefect, after a small run and forecast have loaded the machine code everywhere.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.books import ON, VM20_PLANS, copied
from flows.demo.company import write_demo
from flows.forecast.pipeline import forecast_stages
from flows.forecast.request import ForecastRequest
from flows.garbage import collect_seldom
from flows.orchestration import server
from flows.stages.pipeline import Stage, run_stages
from flows.stages.request import Request
from valuation.workers import Cluster

_WORKERS, _YEARS = 2, 1
_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@contextmanager
def _local_cluster(folder: Path) -> Iterator[tuple[Cluster, list[psutil.Popen]]]:
    """With its scheduler's process, and then its workers'."""
    server.configure()
    from flows.orchestration.cluster import connected

    file = folder / "scheduler.json"
    worker = "worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)
    with ExitStack() as stack:
        processes = []
        for command in ("scheduler", "--port", "0"), *[worker] * _WORKERS:
            whole = [sys.executable, "-m", "dask", *command, "--scheduler-file", file, *_LOOPBACK]
            processes.append(stack.enter_context(psutil.Popen(whole, stderr=subprocess.DEVNULL)))
            stack.callback(processes[-1].kill)

        def wait_until(is_ready: Callable[[], bool]) -> None:
            while not is_ready():
                if any(process.poll() is not None for process in processes):
                    raise SystemExit("The cluster did not start.")
                time.sleep(0.2)

        def has_joined(process: psutil.Popen) -> bool:
            return any(c.status == psutil.CONN_ESTABLISHED for c in process.net_connections())

        wait_until(lambda: all(map(has_joined, processes)))
        cluster = stack.enter_context(connected(json.loads(file.read_text())["address"]))
        wait_until(lambda: cluster.slots() == _WORKERS)
        yield cluster, processes


class _Clock:
    """Each stage's processor seconds: the client's, the scheduler's and the workers'."""

    def __init__(self, processes: list[psutil.Popen]) -> None:
        self._processes, self.stages = processes, dict[str, np.ndarray]()

    def _now(self) -> np.ndarray:
        scheduler, *workers = (sum(process.cpu_times()[:2]) for process in self._processes)
        return np.array([time.process_time(), scheduler, sum(workers)])

    def __call__(self, stage: Stage, label: str) -> Stage:
        def timed(*arguments: object) -> Any:
            start, result = self._now(), stage(*arguments)
            self.stages[label] = self._now() - start
            return result

        return timed

    def shares(self, stage: str) -> Iterator[tuple[str, str]]:
        whole = np.sum(list(self.stages.values()), axis=0)
        for label, seconds in (stage, self.stages[stage]), ("With checks and reports", whole):
            client, scheduler, _ = seconds / seconds.sum()
            shares = f"the client has {client:.1%}, and the scheduler {scheduler:.1%}"
            yield f"  {label}", f"{seconds.sum():,.0f} s, of which {shares}"


def _run_and_forecast(
    book: Path, scenarios: int, clocks: tuple[_Clock, _Clock], cluster: Cluster | None
) -> list[dict[str, bytes]]:
    """The tables that each writes."""
    run = run_stages(Request(book, ON, scenarios=scenarios), call=clocks[0], cluster=cluster)
    request = ForecastRequest(book, run.summary["run"], _YEARS, scenarios=scenarios)
    forecast = forecast_stages(request, call=clocks[1], cluster=cluster)
    return [{f.name: f.read_bytes() for f in own.folder.glob("*.csv")} for own in (run, forecast)]


def figures(
    demo: Path, folder: Path, count: int = 24_000, scenarios: int = 1000
) -> Iterator[tuple[str, str]]:
    """The engine should be compiled already."""
    with _local_cluster(folder) as (cluster, processes):
        clocks, unread = (_Clock(processes), _Clock(processes)), (_Clock(processes),) * 2
        _run_and_forecast(copied(demo, folder / "warm", 20, VM20_PLANS), 16, unread, cluster)
        there, here = (
            _run_and_forecast(copied(demo, folder / name, count, VM20_PLANS), scenarios, *how)
            for name, how in (("cluster", (clocks, cluster)), ("threads", (unread, None)))
        )
    works = f"{count:,} policies on {scenarios:,} scenarios", "Its forecast to a year end"
    for work, stage, clock, theirs, ours in zip(
        works, ("Valuing", "Forecasting"), clocks, there, here, strict=True
    ):
        unlike = sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))
        same = f"all {len(ours)} tables are those of threads, byte for byte"
        yield f"{work}, on a cluster", f"NOT as on threads: {', '.join(unlike)}" if unlike else same
        yield from clock.shares(stage)


if __name__ == "__main__":
    collect_seldom()
    with tempfile.TemporaryDirectory() as scratch:
        write_demo(source := Path(scratch) / "demo", 6000)
        for label, figure in figures(source, Path(scratch), *map(int, sys.argv[1:])):
            print(f"{label}: {figure}")
