"""Each policy's reserve in its parts, with what its group and its block decided held fixed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from valuation.money import cents
from valuation.seriatim.reserve_held import PARTS
from valuation.statutory.computed import computed_part
from valuation.statutory.inputs import Inputs
from valuation.statutory.reserve import add_tax_reserves, own_reserves
from valuation.workers import Workers


def amounts(
    inputs: Inputs, stored: pd.DataFrame, multiples: Mapping[str, float], workers: Workers
) -> pd.DataFrame:
    """In dollars; 0 for a pending claim. Nothing is projected.

    `stored` has the run's `modeled_excess` and its `ceded_excess`, and says whether the block's
    death benefit reserve `is_level`. `multiples` are of the NPR's table.
    """
    computed = computed_part(inputs)
    own, policies = own_reserves(computed, workers, multiples), computed.policies
    rows, held = own.reserves, stored.loc[policies.index]
    rows["modeled_excess"] = cents(held["modeled_excess"])
    rows["gross_reserve"] = rows[["policy_reserve", "rider_reserve", "modeled_excess"]].sum(axis=1)
    ceded = rows["policy_credit"] + cents(held["ceded_excess"])
    add_tax_reserves(computed, rows, own.riders)
    term, level = (cents(rows[name].fillna(0.0)) for name in ("gmdb_term", "gmdb_level"))
    separate = policies.reindex(columns=["separate_account_value"]).fillna(0.0).iloc[:, 0]
    in_cents = rows[[*PARTS, "policy_reserve", "gross_reserve", "separate_account_reserve"]].assign(
        ceded_reserve=ceded,
        reserve=rows["gross_reserve"] - ceded,
        tax_reserve=rows["tax_reserve"],
        floor=cents(np.fmax(rows["cash_surrender_value"], rows["unearned_cost"])),
        separate_account=cents(separate),
        gmdb_term=term,
        gmdb_level=level,
        gmdb_reserve=np.where(held["is_level"], level, term),
    )
    return in_cents.reindex(inputs.policies.index, fill_value=0) / 100
