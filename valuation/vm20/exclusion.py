"""VM-20 section 6: the stochastic and deterministic exclusion tests."""

import math
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats
from valuation.law import edition
from valuation.money import HALF_CENT
from valuation.projection.assumptions import without_margins
from valuation.projection.block import Block
from valuation.projection.holdings import Liabilities
from valuation.projection.model import Segment
from valuation.projection.parts import Change
from valuation.projection.scenarios import BASELINE_SCENARIO
from valuation.vm20.deterministic import benefits_value
from valuation.vm20.modeled import GroupModel, Modeled


class RatioTest(NamedTuple):
    """The stochastic exclusion ratio test (6.A.2)."""

    reserves: Floats  # on scenarios 1 to 16
    benefits: float  # `c`: the present value of benefits on the baseline scenario

    @property
    def baseline(self) -> float:
        return float(self.reserves[BASELINE_SCENARIO - 1])

    @property
    def increase(self) -> float:
        """`b - a`, with its sign."""
        return float(np.delete(self.reserves, BASELINE_SCENARIO - 1).max()) - self.baseline

    @property
    def ratio(self) -> float:
        """`(b - a) / c`. Where every benefit is ceded it is NaN, which fails the test."""
        return self.increase / self.benefits if self.benefits > HALF_CENT else math.nan


@dataclass(frozen=True)
class Exclusion:
    stochastic: bool
    stochastic_reason: str
    deterministic: bool
    deterministic_reason: str
    ratio_test: RatioTest | None = None
    net_premiums: float | None = None
    gross_premiums: float | None = None


def passes_before_yrt(before: RatioTest, after: RatioTest, threshold: float) -> bool:
    """6.A.2.c: it passes gross of YRT, and YRT leaves its sensitivity comparable."""
    if not before.ratio < threshold or before.increase == 0:
        return False
    # The Manual's percentage increases mean nothing on a reserve that is not positive.
    if before.baseline <= 0 or after.baseline <= 0:
        return False
    relative = (after.increase / after.baseline) / (before.increase / before.baseline)
    return bool(before.ratio * relative < threshold)


def _ratio_test(group: GroupModel, segment: Segment, starting_assets: float) -> RatioTest:
    reserves, projection = group.on_prescribed(segment, starting_assets, np.arange(16))
    return RatioTest(reserves, float(benefits_value(projection)[BASELINE_SCENARIO - 1]))


def _has_yrt_flows(block: Block) -> bool:
    return bool((block.ceded.cessions.is_yrt & block.ceded.cessions.has_flows).any())


def _before_yrt(source: Liabilities) -> Liabilities:
    return replace(source, reinsurance=source.reinsurance.of_kind("coinsurance"))


def _stochastic(group: GroupModel, start: Modeled) -> tuple[bool, str, RatioTest | None]:
    segment = group.segments[start.strategy]
    buys_options = any(segment.parts.each(attrgetter("accounts.buys_options")))
    if buys_options and not group.terms.immaterial_hedging:
        return False, "it has a future hedging strategy, for its index credits (6.A.1.b)", None
    if recorded := group.terms.stochastic_exclusion:
        method = recorded.method.replace("_", " ")
        return True, f"a {method} dated {recorded.date} is on record: {recorded.reference}", None
    law, changes = edition(group.source.on), list[Change]()
    threshold = law["exclusion_ratio"]
    if not law["ratio_test_margins"]:
        changes.append(partial(Liabilities.assuming, change=without_margins))
        segment = replace(segment, parts=group.prepared(*changes))
    test = _ratio_test(group, segment, start.starting_assets)
    if test.ratio < threshold:
        return True, f"the ratio is below {threshold:.0%}", test
    if any(segment.parts.each(_has_yrt_flows)):
        coinsured = replace(segment, parts=group.prepared(*changes, _before_yrt))
        before = _ratio_test(group, coinsured, start.starting_assets)
        if passes_before_yrt(before, test, threshold):
            return True, f"the ratio is {before.ratio:.2%} before YRT reinsurance (6.A.2.c)", test
    return False, f"the ratio is not below {threshold:.0%}", test


def exclusion_tests(
    group: GroupModel, start: Modeled, reserves: pd.DataFrame, material_guarantees: bool
) -> Exclusion:
    """The stochastic (6.A) and deterministic (6.B) exclusion tests. `reserves` has each policy's
    sums of future premiums, before reinsurance."""
    passed, reason, test = _stochastic(group, start)
    if not passed or material_guarantees:
        why = (
            "it holds a material secondary guarantee"
            if passed
            else "it is not excluded from the SR"
        )
        return Exclusion(passed, reason, False, f"not open to the group, as {why} (6.B.1)", test)
    net, gross = (math.fsum(reserves[f"future_{kind}_premiums"]) for kind in ("net", "gross"))
    verdict = f"future net premiums are {'at most' if net <= gross else 'above'} the gross premiums"
    return Exclusion(
        stochastic=passed,
        stochastic_reason=reason,
        deterministic=net <= gross,
        deterministic_reason=verdict,
        ratio_test=test,
        net_premiums=net,
        gross_premiums=gross,
    )
