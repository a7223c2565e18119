"""What any projection needs beyond the policies and the scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd

from valuation.projection.assumptions import Assumptions
from valuation.projection.block import Block
from valuation.projection.bonds import Bonds, unit_portfolio
from valuation.projection.economy import Economy
from valuation.projection.investment import Investment, strategy
from valuation.projection.market import Market
from valuation.projection.model import Segment
from valuation.projection.parts import Parts
from valuation.workers import Held


@dataclass(frozen=True)
class ProjectionBasis:
    assumptions: Mapping[str, Assumptions]  # by plan code
    investment: Investment
    bonds: pd.DataFrame
    market: Market
    economy: Economy

    def backing(self, name: str) -> pd.DataFrame:
        """The bonds marked for a group or block, or else all of them."""
        own = self.bonds[self.bonds["group"] == name]
        return self.bonds if own.empty else own

    def starting_bonds(self, bonds: pd.DataFrame, on: date) -> Bonds:
        """The starting portfolio of these bonds. With none, it has nothing available."""
        mix = bonds if len(bonds) else self.bonds
        unit = unit_portfolio(mix, on, self.market, self.investment.expense)
        return unit if len(bonds) else unit._replace(available=0.0)

    def segment(
        self, block: Block | Parts, bonds: Bonds, investment: Investment, run_off: float = 0.0
    ) -> Segment:
        parts = block if isinstance(block, Parts) else Parts.of(Held(block))
        buying = strategy(investment, self.market, parts.years, parts.on)
        return Segment(parts, bonds, buying, self.economy, investment.call_cost, run_off)
