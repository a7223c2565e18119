"""VM-20 section 2: the minimum reserve, and each policy's share of it."""

import pandas as pd

from valuation.money import allocate, cents


def excess_over_npr(modeled: float, npr_cents: int) -> int:
    """2.A, in cents. Flexible premium policies have no due and deferred premium asset."""
    return max(int(cents(modeled)) - npr_cents, 0)


def allocated_excess(excess: int, policies: pd.DataFrame, npr_cents: pd.Series) -> pd.Series:
    """2.C: in proportion to each policy's NPR; where the group has none, to its face amount."""
    order = policies.sort_values("policy_id").index
    weights = npr_cents[order].to_numpy()
    if not weights.any():
        weights = cents(policies.loc[order, "face_amount"])
    return pd.Series(allocate(excess, weights), index=order)
