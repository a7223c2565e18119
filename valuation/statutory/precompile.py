"""Compile the projection ahead of a run, by calling its kernels on a few of the book's policies."""

from dataclasses import replace

import numpy as np

from valuation.adequacy.terms import BlockTests
from valuation.arrays import YEARS
from valuation.compiler import is_cached
from valuation.forecast.roll import Roll
from valuation.forecast.terms import Outer, OuterScenario
from valuation.projection.holdings import Liabilities
from valuation.projection.liabilities import project_months
from valuation.projection.portable import portable
from valuation.projection.premiums import Pattern
from valuation.projection.scenarios import VALUATION_SCENARIO
from valuation.statutory.computed import computed_part
from valuation.statutory.inputs import Inputs
from valuation.statutory.partial import restricted
from valuation.vm20.modeled import COMPANY, GroupModel
from valuation.vm20.terms import GroupTerms, NoScenarios
from valuation.workers import Workers


def sample_to_compile(inputs: Inputs) -> Inputs | None:
    """What another process needs, or None if the run projects nothing or the code is on disk."""
    if (model := inputs.model) is None or is_cached(project_months.__module__):
        return None
    # A variable plan needs no other kernel, and the scenarios may lack its funds.
    plans = [plan for plan, product in inputs.products.items() if product.kind != "variable"]
    codes = computed_part(inputs).policies["plan_code"]
    few = codes[codes.isin(plans) & codes.isin(list(model.assumptions))].groupby(codes).tail(5)
    if few.empty:
        return None
    which = np.flatnonzero(model.prescribed.ids == VALUATION_SCENARIO)
    prescribed = portable(model.prescribed, which, 12 * YEARS)
    return replace(
        restricted(inputs, few.index),
        model=replace(model, stochastic=NoScenarios(), prescribed=prescribed),
        block_tests=BlockTests(curve=inputs.block_tests.curve),
    )


def compile_projection(sample: Inputs) -> None:
    """In the order that a run needs them: the DR, its sensitivities, and asset adequacy's roll."""
    model, rows = sample.model, sample.policies
    assert model is not None
    source = Liabilities(rows, sample.products, model.assumptions, sample.on, index=sample.index)
    for premiums in source, replace(source, pattern=Pattern(1, True)):
        group = GroupModel("ULSG", premiums, model, GroupTerms(), Workers())
        group.value(COMPANY, rows["account_value"].sum(), with_sr=False)
    if (curve := sample.block_tests.curve) is not None:
        level = OuterScenario("", curve, curve[None], {})
        roll = Roll(Outer(source, model, level), rows["plan_code"], sample.on)
        roll.invest(np.array([cell.policies["account_value"].sum() for cell in roll.cells]))
        roll.liabilities()
