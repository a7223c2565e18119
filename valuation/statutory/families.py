"""Which families a VM-20 group holds, and what they leave the actuary to show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from valuation.findings import Finding
from valuation.projection.accounts import buys_options
from valuation.statutory.inputs import Inputs
from valuation.vm20.minimum import Minimum
from valuation.vm20.terms import GroupTerms


class Families(NamedTuple):
    indexed: bool
    buys_options: bool
    variable: bool
    general: bool  # some of its plans are not variable


def overdrawn_general_account(reserves: pd.DataFrame) -> Iterator[Finding]:
    """VM-20 2.F.1. YRT's credit on a variable policy can pass the general account's part."""
    general = reserves["reserve"] - reserves["separate_account_reserve"]
    for name, rows in ("VM-20's", reserves["group"].notna()), ("All", general.notna()):
        if (total := general[rows].sum() / 100) < 0:
            yield Finding(
                "general-account-negative",
                f"{name} policies leave {total:,.2f} in the general account, after reinsurance.",
            )
            return


def families_of(inputs: Inputs, members: pd.Index) -> Families:
    plans = inputs.policies.loc[members, "plan_code"]
    kinds = {plan: inputs.products[plan].kind for plan in plans.unique()}
    indexed = [plan for plan, kind in kinds.items() if kind == "indexed"]
    hedged = any(
        buys_options(inputs.products[plan], inputs.policies.loc[members[plans == plan]]).any()
        for plan in indexed
    )
    variable = [kind == "variable" for kind in kinds.values()]
    return Families(bool(indexed), hedged, any(variable), not all(variable))


def family_cautions(
    name: str, families: Families, terms: GroupTerms, minimums: Sequence[Minimum]
) -> Iterator[Finding]:
    """`minimums` are the group's, net and gross of reinsurance."""
    if families.buys_options and any(minimum.sr is not None for minimum in minimums):
        yield Finding(
            "hedge-risks-not-shown",
            f"Group {name} is modeled as hedging its index credits exactly, with "
            f"{terms.unmodeled_risks:,.2f} of unmodeled_risks. Show that this meets VM-20 7.K.3 "
            "and 7.K.4, and record that under close/.",
            name,
        )
    tests = [m.projected.exclusion for m in minimums if m.projected and m.projected.exclusion]
    if families.variable and families.general and any(t.stochastic and t.ratio_test for t in tests):
        yield Finding(
            "ratio-test-mixes-risks",
            f"Group {name} passes the ratio test with variable and other plans together. Give the "
            "variable plans a [valuation] group of their own.",
            name,
        )
