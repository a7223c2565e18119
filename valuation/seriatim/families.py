"""What bars a second-to-die, indexed or variable policy, and which reserves rest on unread law."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Flags, Floats
from valuation.contract.cover import Marked
from valuation.contract.product import Product
from valuation.findings import Finding
from valuation.seriatim.guarantee_terms import in_its_period
from valuation.seriatim.remarks import about


def variable_objections(
    product: Product, policies: pd.DataFrame, vm20: Flags, maximum_interest: Floats, on: date
) -> Iterator[Marked]:
    if product.kind != "variable":
        return
    if (rate := product.valuation.fund_return) is not None:
        yield (
            rate > maximum_interest + 1e-12,
            f"the plan's fund_return, {rate:.2%}, is above this issue year's maximum interest.",
        )
    for guarantee in (g for g in product.guarantees if g.is_compound):
        # A shadow account is never exempt, so under VM-20 it has no death benefit reserve.
        yield (
            in_its_period(product, guarantee, policies, on) & ~vm20,
            "the death benefit reserve is not computed for a guarantee with buckets or sets of "
            "charges.",
            "family-unsupported",
        )


def unconfirmed_rules(
    plan: str, product: Product, policies: pd.DataFrame, reserves: pd.DataFrame
) -> Iterator[Finding]:
    """A trial for each rule, known only at second hand, on which these policies' reserves rest."""
    if product.kind == "fixed_account":
        return
    steps = reserves[["method", "uplift", "gmdb_level"]].loc[policies.index]
    check = "Check it, and record that under close/."
    is_projected = np.array(steps["method"] != "Paid up")
    if product.second_to_die:
        cause = f"AG 6's text was not at hand for the method on two lives. {check}"
        yield from about("joint-lives-unconfirmed", policies[is_projected], cause, plan)
    if product.kind == "indexed":
        implied = steps["uplift"].notna() | (product.valuation.npr_credited == "implied")
        cause = f"AG 36's text was not at hand for the implied guaranteed rate method. {check}"
        yield from about("ag36-unconfirmed", policies[implied & is_projected], cause, plan)
    if product.valuation.fund_return is not None:
        cause = f"no text at hand confirms that the company may choose fund_return. {check}"
        yield from about("fund-return-unconfirmed", policies[is_projected], cause, plan)
    cause = f"AG 37's text was not at hand for the death benefit reserve's projection. {check}"
    yield from about("ag37-unconfirmed", policies[steps["gmdb_level"].notna()], cause, plan)
