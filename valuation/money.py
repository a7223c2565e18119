"""Whole cents, so that rows sum to their totals exactly."""

import numpy as np
from numpy.typing import ArrayLike

from valuation.arrays import Ints

HALF_CENT = 0.005

# An administration system rounds each part of a balance apart from the whole.
ROUNDING_DOLLARS = 1.0

# Reserves closer than this share of the face amount differ by rounding alone, and count as tied.
TIE = 1e-13


def cents(dollars: ArrayLike) -> Ints:
    return np.rint(np.asarray(dollars, dtype=np.float64) * 100).astype(np.int64)


def allocate(total: int, weights: Ints) -> Ints:
    """Share `total` cents in proportion to `weights`; the largest remainders take the odd cents."""
    exact = weights.astype(object) * int(total)  # Python integers: the products can pass 2**63
    whole = int(weights.sum())
    shares = (exact // whole).astype(np.int64)
    remainders = (exact % whole).astype(np.int64)
    shares[np.argsort(-remainders, kind="stable")[: total - int(shares.sum())]] += 1
    return shares
