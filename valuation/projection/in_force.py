"""The policies of a projection in progress, a year at a time.

A block's parts are shared among teams, as many as there are workers to spare. Each team's funds
stay with its worker. The teams meet once a year: they are told what the assets earn, and give their
cash flows.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from valuation.arrays import Floats
from valuation.projection.behaviour import conditions
from valuation.projection.block import Block
from valuation.projection.economy import Path
from valuation.projection.funds import Lanes, empty_flows, empty_workings, opening_funds
from valuation.projection.hedged import ProjectedAccounts
from valuation.projection.liabilities import project_months
from valuation.projection.parts import Parts
from valuation.workers import Held, Workers

_Read = TypeVar("_Read")


class Earned(NamedTuple):
    """[scenario]: the bonds' net yield as a year opens, for each of its two uses."""

    for_credits: Floats
    for_options: Floats


class Position:
    """Where one part's policies stand, and their cash flows so far."""

    def __init__(self, block: Block, path: Path, years: int) -> None:
        scenarios = len(path.curves)
        self.accounts = ProjectedAccounts(replace(block, years=years), path)
        self.funds, self._workings = opening_funds(block, scenarios), empty_workings(scenarios)
        np.add(self.funds.balance, self.accounts.opening_balances[:, None], out=self.funds.balance)
        self.flows, self.face = empty_flows(12 * years, scenarios), np.zeros((years, scenarios))

    def project(self, block: Block, path: Path, year: int, earned: Earned) -> None:
        now = conditions(block.responses, path, year, earned.for_credits)
        self.accounts.open_year(year, earned.for_options)
        lanes, months = (
            Lanes(now, self.funds, self._workings, self.flows),
            (12 * year, 12 * year + 12),
        )
        accounts, face = self.accounts.lanes, self.face[year]
        project_months(months, block.policies, block.ceded, lanes, accounts, face)
        self.accounts.close_year(year, self.flows)


def summed(amounts: Sequence[Floats]) -> Floats:
    """By halves. A team has a half, a quarter or so on, so teams' sums add up to the same bits."""
    half = len(amounts) // 2
    return summed(amounts[:half]) + summed(amounts[half:]) if half else amounts[0]


class _Standing(NamedTuple):
    """A team's positions at a year end. They are too large to copy, so the next year takes them."""

    positions: list[Position]
    untaken: list[bool]  # emptied first, and pickled last, so that no copy is of a year half done


class _Team(NamedTuple):
    blocks: Sequence[Held[Block]]
    path: Held[Path]
    years: int

    def opened(self) -> _Standing:
        path = self.path.value
        return _Standing([Position(block.value, path, self.years) for block in self.blocks], [True])

    def advanced(self, last: Held[_Standing], earned: Sequence[Earned]) -> _Standing:
        """`earned` has every year's so far. Done a second time, this job starts from the first."""
        try:
            last.value.untaken.pop()
            positions, first = last.value.positions, len(earned) - 1
        except IndexError:
            positions, first = self.opened().positions, 0
        for block, position in zip(self.blocks, positions, strict=True):
            for year in range(first, len(earned)):
                position.project(block.value, self.path.value, year, earned[year])
        return _Standing(positions, [True])

    def each(
        self, now: Held[_Standing], reading: Callable[[Block, Position], _Read]
    ) -> list[_Read]:
        pairs = zip(self.blocks, now.value.positions, strict=True)
        return [reading(block.value, position) for block, position in pairs]


def _year(now: Held[_Standing], year: int) -> Floats:
    """A team's rows by scenario: twelve for each cash flow, and then the face in force."""
    months = slice(12 * year, 12 * year + 12)
    return summed(
        [
            np.vstack([*(series[months] for series in own.flows), own.face[year]])
            for own in now.value.positions
        ]
    )


class InForce:
    """`flows`, and `face` by [projection year, scenario], are the whole block's."""

    def __init__(self, parts: Parts, path: Path, workers: Workers) -> None:
        blocks, years, scenarios = parts.blocks, parts.years, len(path.curves)
        size = len(blocks) // workers.teams(len(blocks))
        held = workers.send(path)
        self._teams = [
            _Team(blocks[n : n + size], held, years) for n in range(0, len(blocks), size)
        ]
        self._workers, self._earned = workers.among(1), list[Earned]()
        self._now = self._meet(lambda n: workers.hold(self._teams[n].opened))
        self.whole = self._now[0].value.positions[0] if len(blocks) == 1 else None
        self.flows = self.whole.flows if self.whole else empty_flows(12 * years, scenarios)
        self.face = self.whole.face if self.whole else np.zeros((years, scenarios))

    def _meet(self, work: Callable[[int], _Read]) -> list[_Read]:
        teams = range(len(self._teams))
        return self._workers.map("", work, teams) if len(teams) > 1 else [work(0)]

    def project_year(self, earned: Earned) -> None:
        year, workers = len(self._earned), self._workers
        self._earned.append(Earned(*(rates.copy() for rates in earned)))

        def advance(n: int) -> Floats:
            self._now[n] = workers.hold(self._teams[n].advanced, self._now[n], self._earned)
            return self.face if self.whole else workers.call(_year, self._now[n], year)

        found = self._meet(advance)
        if not self.whole:
            rows = summed(found)
            self.face[year] = rows[-1]
            for series, own in zip(self.flows, np.split(rows[:-1], len(self.flows)), strict=True):
                series[12 * year : 12 * year + 12] = own

    def each(self, reading: Callable[[Block, Position], _Read]) -> list[_Read]:
        """For each part in turn, as it now stands."""
        teams = self._meet(lambda n: self._workers.call(self._teams[n].each, self._now[n], reading))
        return [found for team in teams for found in team]
