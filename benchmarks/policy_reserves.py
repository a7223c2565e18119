"""Policy reserves on one core, in processor time. `python -m benchmarks.policy_reserves BOOK`."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.engine import inputs_of
from flows.garbage import collect_seldom
from valuation.contract.coverages import INCREASE, no_coverages
from valuation.seriatim.reserves import policy_reserves
from valuation.statutory import Inputs
from valuation.statutory.computed import computed_part
from valuation.workers import Workers

_METHOD_TWO_PLAN = "LIFE13"

Lines = Iterator[tuple[str, str]]


def _valued(inputs: Inputs) -> pd.DataFrame:
    given = inputs.policies, inputs.products, inputs.on, inputs.elections
    return policy_reserves(*given, Workers(), inputs.coverages, index=inputs.index)


def _seconds(inputs: Inputs) -> float:
    start = time.process_time()
    _valued(inputs)
    return time.process_time() - start


def _ratio(costlier: Inputs, cheaper: Inputs) -> str:
    """Of the least of three times. They take turns, to meet the same noise."""
    longer, shorter = zip(*((_seconds(costlier), _seconds(cheaper)) for _ in range(3)), strict=True)
    return f"{min(longer) / min(shorter):.2f} times the time"


def _increased(inputs: Inputs) -> pd.Series:
    return inputs.coverages["policy"][inputs.coverages["coverage"] == INCREASE]


def rates(inputs: Inputs) -> Lines:
    """Policies a second: by method for plain contracts, then the others, then all."""
    policies = computed_part(inputs).policies
    kinds = _valued(replace(inputs, policies=policies))["method"]
    kinds = kinds.mask(policies.index.isin(_increased(inputs)), "With a face increase")
    is_method_two = policies["plan_code"] == _METHOD_TWO_PLAN
    kinds = kinds.mask(is_method_two, "8E method II, two sets of charges")
    for kind, rows in [*policies.groupby(kinds), ("The demo's mix", policies)]:
        rate = len(rows) / _seconds(replace(inputs, policies=rows))
        yield f"Policy reserves: {kind}", f"{rate:,.0f} policies a second"


def face_increases(inputs: Inputs) -> Lines:
    """Against the same policies with their whole face from issue. Each has one increase."""
    policies = computed_part(inputs).policies
    layered = policies[policies.index.isin(_increased(inputs))]
    for plan, rows in [*layered.groupby("plan_code"), ("all plans", layered)]:
        own = replace(inputs, policies=rows)
        figure = _ratio(own, replace(own, coverages=no_coverages()))
        yield f"With a face increase against without: {plan}", figure


def method_two(inputs: Inputs) -> Lines:
    """Against the same policies under method I, and then without the second set of charges too."""
    policies, product = computed_part(inputs).policies, inputs.products[_METHOD_TWO_PLAN]
    own = replace(inputs, policies=policies[policies["plan_code"] == _METHOD_TWO_PLAN])
    first = replace(product.guarantees[0], level_years=None)
    for name, guarantee in ("", first), (" with one set", replace(first, charge_sets=())):
        products = {_METHOD_TWO_PLAN: replace(product, guarantees=(guarantee,))}
        yield f"8E method II against method I{name}", _ratio(own, replace(own, products=products))


def figures(inputs: Inputs) -> Lines:
    """For a book of copies of the demo's policies."""
    for lines in (rates, face_increases, method_two):
        yield from lines(inputs)


if __name__ == "__main__":
    collect_seldom()
    for work, figure in figures(inputs_of(Path(sys.argv[1]))):
        print(f"{work:<58}{figure}", flush=True)
