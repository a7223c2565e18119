"""A large block, prepared in parts that workers can hold and project side by side.

The parts are fixed by the policies alone, and their amounts are always added in one order, so no
result depends on the workers. A block of up to `_MOST` policies is one part.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np

from valuation.projection.block import Block, in_order, prepare
from valuation.projection.holdings import Liabilities
from valuation.workers import Held, Workers

_Read = TypeVar("_Read")

# It goes to the workers, so it is a module's own function or a `partial` of one.
Change = Callable[[Liabilities], Liabilities]

_MOST = 20_000  # policies in a part: enough that a year of them costs far more than a meeting


class _Needs(NamedTuple):
    on: date
    years: int
    funds: list[str]
    funds_and_indexes: list[str]


def _needs(block: Block) -> _Needs:
    return _Needs(block.on, block.years, block.accounts.series(False), block.accounts.series(True))


@dataclass(frozen=True)
class Parts:
    """Their number is a power of two."""

    blocks: tuple[Held[Block], ...]
    needs: tuple[_Needs, ...]  # of a scenario

    @classmethod
    def of(cls, *blocks: Held[Block]) -> "Parts":
        return cls(blocks, tuple(block.read(_needs) for block in blocks))

    @property
    def on(self) -> date:
        return self.needs[0].on

    @property
    def years(self) -> int:
        return max(own.years for own in self.needs)

    def series(self, on_index: bool) -> list[str]:
        """The returns that a scenario must give."""
        each = (own.funds_and_indexes if on_index else own.funds for own in self.needs)
        return sorted({name for names in each for name in names})

    def each(self, reading: Callable[[Block], _Read]) -> list[_Read]:
        return [block.read(reading) for block in self.blocks]


class Division:
    """A block's policies, handed to the workers once and prepared there on any assumptions."""

    def __init__(self, source: Liabilities, workers: Workers) -> None:
        # A policy's place in the order stands for its id, which no worker is given.
        count = len(source.policies)
        policies = in_order(source.policies).assign(policy_id=np.arange(count))
        coverages = source.coverages.drop(columns="policy_id", errors="ignore")
        parts = 2 ** ((count - 1) // _MOST).bit_length()

        def part(n: int) -> Held[Liabilities]:
            rows = policies.iloc[count * n // parts : count * (n + 1) // parts]
            return workers.send(
                replace(
                    source,
                    policies=rows,
                    reinsurance=source.reinsurance.on(rows.index),
                    coverages=coverages[coverages["policy"].isin(rows.index)],
                    index=source.index.on(rows.index),
                )
            )

        self.sources = [part(n) for n in range(parts)]

    def prepared(self, workers: Workers, *changes: Change) -> Parts:
        def hold(part: Held[Liabilities]) -> Held[Block]:
            return workers.hold(_prepared, changes, part)

        return Parts.of(*workers.among(1).map("", hold, self.sources))


def _prepared(changes: Sequence[Change], part: Held[Liabilities]) -> Block:
    source = part.value
    for change in changes:
        source = change(source)
    return prepare(source)
