"""26 U.S.C. 807(d): the tax reserve, contract by contract."""

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints
from valuation.law import LAW
from valuation.money import cents


def tax_reserve(method_reserve: Floats, surrender_value: Floats, statutory: Floats) -> Floats:
    """807(d)(1): 92.81% of the method's reserve, at least the cash value, at most the statutory."""
    reduced = LAW["tax"]["method_share"] * method_reserve
    return np.minimum(np.maximum(surrender_value, reduced), statutory)


def tax_reserves(reserves: pd.DataFrame) -> Ints:
    """In cents, before reinsurance. 807(d)(3)(C) leaves deficiency reserves out of the method."""
    statutory = reserves["gross_reserve"] / 100
    increased_basic = reserves["ag38"] - reserves["ag38_deficiency"]
    crvm = np.fmax(np.fmax(reserves["model585_basic"], increased_basic), reserves["unearned_cost"])
    method = statutory.where(reserves["category"].notna(), crvm)
    return cents(tax_reserve(method, reserves["cash_surrender_value"], statutory))
