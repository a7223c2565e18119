"""Some scenarios of a set, in a form that can go to a cluster's worker."""

from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.academy import RandomScenarios
from valuation.projection.scenarios import GivenScenarios, Scenarios
from valuation.projection.shifted import ShiftedScenarios


@dataclass(frozen=True)
class _Read:
    """The curves or returns of one block, in place of the file that they came from."""

    paths: Floats

    def __call__(self, _block: Ints) -> Floats:
        return self.paths


def portable(scenarios: Scenarios, block: Ints, months: int) -> Scenarios:
    """Only the generator goes as it is. Others are read here, so workers need no shared disk."""
    if isinstance(scenarios, RandomScenarios):
        return scenarios
    if isinstance(scenarios, ShiftedScenarios):
        return replace(scenarios, base=portable(scenarios.base, block, months))
    if isinstance(scenarios, GivenScenarios):
        returns = _Read(scenarios.read_returns(block)) if scenarios.read_returns else None
        return replace(scenarios, read=_Read(scenarios.read(block)), read_returns=returns)
    curves, series = _Read(scenarios.curves(block, months)), scenarios.series
    named = scenarios.returns(series, block, months)
    returns = _Read(np.stack([named[name] for name in series], axis=2)) if series else None
    return GivenScenarios(scenarios.ids, np.arange(months + 1), curves, series, returns)
