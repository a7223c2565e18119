"""The engine's rates, measured in this process after it is compiled."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

from benchmarks.books import ON
from flows.stages.request import Request
from flows.stages.validate import check
from valuation import statutory
from valuation.projection.holdings import Liabilities
from valuation.seriatim.carried import is_carried
from valuation.seriatim.reserves import policy_reserves
from valuation.statutory import Inputs
from valuation.vm20.modeled import COMPANY, GroupModel
from valuation.vm20.stochastic import scenario_reserves
from valuation.vm20.terms import GroupTerms
from valuation.workers import Workers

Work = Callable[[], object]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ratio(longer: Work, shorter: Work, repeats: int, rounds: int) -> float:
    """Of their mean times. They take turns, `shorter` repeated, to meet the same noise."""
    pairs = [
        (seconds(longer), mean(seconds(shorter) for _ in range(repeats))) for _ in range(rounds)
    ]
    return sum(long for long, _ in pairs) / sum(short for _, short in pairs)


def cores_busy(work: Work) -> float:
    """Processor time over elapsed time. Unlike a speed-up, it ignores how fast the cores run."""
    start = time.process_time()
    elapsed = seconds(work)
    return (time.process_time() - start) / elapsed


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


def valuation_seconds(inputs: Inputs, workers: int = 1) -> float:
    """With all its passes: the collar, the guardrail, gross and net, and the evidence."""
    return seconds(partial(statutory.value, inputs, Workers(workers)))


def formulaic_rates(inputs: Inputs) -> Iterator[tuple[str, float]]:
    """Policies a second on one core: by method for plain contracts, then the others, then all."""
    policies = inputs.policies[~is_carried(inputs.policies, inputs.products)]

    def value(rows: pd.DataFrame) -> pd.DataFrame:
        products, coverages = inputs.products, inputs.coverages
        return policy_reserves(rows, products, ON, inputs.elections, Workers(), coverages)

    kinds = value(policies)["method"]
    increases = inputs.coverages["policy"][inputs.coverages["coverage"] == "increase"]
    kinds = kinds.mask(policies.index.isin(increases), "With a face increase")
    kinds = kinds.mask(policies["plan_code"] == "LIFE13", "8E method II, two sets of charges")
    for kind, rows in [*policies.groupby(kinds), ("The demo's mix", policies)]:
        yield kind, len(rows) / seconds(partial(value, rows))


def without_evidence(inputs: Inputs) -> Inputs:
    """The sensitivities do not depend on the scenario count, and would only add noise."""
    assert inputs.model is not None
    evidence = replace(inputs.model.evidence, sensitivities=False, listed=())
    return replace(inputs, model=replace(inputs.model, evidence=evidence))
