"""The engine's rates, measured in this process after it is compiled."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.books import ON
from flows.stages.request import Request
from flows.stages.validate import check
from valuation import statutory
from valuation.projection.holdings import Liabilities
from valuation.statutory import Inputs
from valuation.vm20.modeled import COMPANY, GroupModel
from valuation.vm20.stochastic import scenario_reserves
from valuation.vm20.terms import GroupTerms
from valuation.workers import Workers

Work = Callable[[], object]


def seconds(work: Work, clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def ratio(
    longer: Work, shorter: Work, turns: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """A median. They take turns, to meet the same noise."""
    return median(seconds(longer, clock) / seconds(shorter, clock) for _ in range(turns))


def inputs_of(book: Path, scenarios: int | None = None) -> Inputs:
    return check(Request(book, ON, skip_modeled=scenarios is None, scenarios=scenarios)).inputs


class Pass:
    """One stochastic pass over a book's policies, net of reinsurance, assets included."""

    def __init__(self, inputs: Inputs) -> None:
        assert inputs.model is not None
        self._scenarios, policies = inputs.model.stochastic, inputs.policies
        source = Liabilities(
            policies,
            inputs.products,
            inputs.model.assumptions,
            ON,
            inputs.reinsurance,
            coverages=inputs.coverages,
            index=inputs.index,
        )
        # With no run-off, every month before maturity is really projected.
        group = GroupModel("ULSG", source, inputs.model, GroupTerms(run_off=0.0), Workers())
        self._segment, self._assets = group.segments[COMPANY], 2 * policies["account_value"].sum()
        months = self._segment.parts.each(lambda block: block.policies.holdings.months_left.sum())
        self.policy_months = int(sum(months))

    def on(self, scenarios: int, workers: int = 1) -> Work:
        which, pool = np.arange(scenarios), Workers(workers)
        return partial(
            scenario_reserves, self._segment, self._assets, self._scenarios, which, pool, ""
        )


def valuation_seconds(inputs: Inputs) -> float:
    """With all its passes: the collar, the guardrail, gross and net, and the margins."""
    return seconds(partial(statutory.value, inputs, Workers()))


def without_evidence(inputs: Inputs) -> Inputs:
    """The sensitivities do not depend on the scenario count, and would only add noise."""
    assert inputs.model is not None
    evidence = replace(inputs.model.evidence, sensitivities=False, listed=())
    return replace(inputs, model=replace(inputs.model, evidence=evidence))
