"""The same fixed policies made indexed, variable or second-to-die, to compare their costs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from benchmarks.books import ON
from valuation.basis.index_terms import IndexTerms
from valuation.contract.lives import with_lives
from valuation.contract.product import IndexAccount
from valuation.contract.segments import IndexData
from valuation.projection.academy import RandomScenarios
from valuation.projection.assumptions import DEFAULT_INDEX
from valuation.statutory import Inputs


def families(inputs: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Fixed first. None has increases or riders, since two lives may have no increase."""
    assert inputs.model is not None
    assert isinstance(inputs.model.stochastic, RandomScenarios)
    assumed = inputs.model.assumptions.values()
    funds = {name for own in assumed for name, _ in own.separate_account.mix}
    scenarios = replace(inputs.model.stochastic, series=(*sorted(funds), DEFAULT_INDEX))
    model, rows = replace(inputs.model, stochastic=scenarios), inputs.policies
    fixed = replace(inputs, model=model, coverages=inputs.coverages[:0])
    yield "Fixed", fixed

    def changed(policies: pd.DataFrame, **terms: object) -> Inputs:
        products = {code: replace(plan, **terms) for code, plan in inputs.products.items()}  # type: ignore[arg-type]
        return replace(fixed, products=products, policies=with_lives(policies, products))

    declared = ((date(2000, 1, 1), IndexTerms(0.1)),)
    account = IndexAccount("CAP", "EQ", 0.0, IndexTerms(0.03), declared)
    market = {"risk_free": 0.04, "dividend_yield": 0.02, "volatility": 0.16}
    options = pd.DataFrame([{"index": "EQ", "date": pd.Timestamp(ON), **market}])
    indexed = changed(rows.assign(index_allocation=0.8), kind="indexed", index_accounts=(account,))
    yield "Indexed", replace(indexed, index=IndexData(options=options))

    separate = 0.8 * (rows["account_value"] - rows["loan_balance"]).clip(lower=0.0)
    yield "Variable", changed(rows.assign(separate_account_value=separate), kind="variable")

    second = rows.assign(
        second_issue_age=rows["issue_age"] + rows.index % 5,
        second_sex=rows["sex"].map({"M": "F", "F": "M"}),
        second_risk_class=rows["risk_class"],
        second_table_rating=1.0,
        second_flat_extra=0.0,
        second_flat_extra_to=0.0,
    )
    yield "Second-to-die", changed(second, kind="joint_life", second_to_die=True)
