"""Model 830 ¶29's second test: a guarantee that the contract never names.

A plan has one where its minimum premium is below the one-year valuation premium in any year.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Flags, Floats, Records
from valuation.compiler import kernel
from valuation.contract.guarantees import minimum_premiums
from valuation.contract.lives import LIFE
from valuation.contract.policies import policy_records
from valuation.contract.product import Coi, Product, Scale
from valuation.contract.schedule import account_scale


@kernel
def _undercuts(policies: Records, guaranteed: Records, valuation: Records, found: Flags) -> None:
    for n in range(len(policies)):
        policy = policies[n]
        minimum = minimum_premiums(policy, guaranteed[n], policy.term)
        one_year = minimum_premiums(policy, valuation[n], policy.term)
        for year in range(policy.term):
            found[n] |= minimum[year] < one_year[year] * (1 - 1e-9)


def has_implicit_guarantee(
    product: Product, policies: pd.DataFrame, maximum_interest: Floats, on: date
) -> bool:
    """Tried on the largest policy of each kind of life and rate, where fees weigh least."""
    candidates = policies.assign(rate=maximum_interest).sort_values("face_amount")
    largest = candidates.drop_duplicates([*LIFE, "rate"], keep="last").assign(db_option="A")
    coi = Coi(replace(product.valuation.minimum_mortality, select=False))
    to_maturity = replace(product, charges_to_age=product.maturity_age)
    for rate, rows in largest.groupby("rate"):
        found = np.zeros(len(rows), np.bool_)
        _undercuts(
            policy_records(product, rows, on),
            account_scale(product, product.guaranteed, rows),
            account_scale(to_maturity, Scale((rate,), (rate,), coi=coi), rows),
            found,
        )
        if found.any():
            return True
    return False
