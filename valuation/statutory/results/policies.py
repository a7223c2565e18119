"""The reserves of each policy, layer, rider and cession, as tables."""

import numpy as np
import pandas as pd
import pyarrow as pa

from valuation.formulaic import riders
from valuation.statutory.inputs import Inputs
from valuation.statutory.reserve import CENTS, Valuation
from valuation.statutory.results.rider_standards import rider_standards


def policy_tables(inputs: Inputs, valuation: Valuation) -> dict[str, pd.DataFrame]:
    layers = valuation.layers.rename(columns={"policy": "policy_key", "line": "source_line"})
    return {
        "reserves": _reserves(valuation),
        "cessions": _cessions(valuation),
        "layer_reserves": layers,
        "coverage_reserves": _riders(valuation).join(rider_standards(inputs, valuation.riders)),
        "x_factor_tests": valuation.x_factor_tests,
        "minimum_cash_values": valuation.cash_values.plans,
    }


def _reserves(valuation: Valuation) -> pd.DataFrame:
    reserves = valuation.reserves
    dollars = {name: _as_dollars(reserves[name]) for name in CENTS}
    # A floor that binds must read the same as the reserve that it sets.
    floors = {
        name: np.rint(reserves[name] * 100) / 100
        for name in ("cash_surrender_value", "unearned_cost")
    }
    return reserves.assign(policy_key=reserves.index, **dollars, **floors)


def _as_dollars(cents: pd.Series) -> pd.Series:
    """A decimal of two places is stored as its cents, so this copies nothing."""
    decimals = pa.array(cents, pa.int64()).view(pa.decimal64(18, 2))
    return pd.Series(pd.arrays.ArrowExtensionArray(decimals), cents.index, copy=False)


def _riders(valuation: Valuation) -> pd.DataFrame:
    rows = valuation.riders.rename(columns={"policy": "policy_key"})
    dollars = {name: rows[name] / 100 for name in (*riders.PARTS, "reserve")}
    return rows.assign(source_line=rows.index, **dollars)


def _cessions(valuation: Valuation) -> pd.DataFrame:
    cessions = valuation.cessions.rename(columns={"policy": "policy_key"})
    return cessions.assign(**{c: cessions[c] / 100 for c in ("credit", "modeled_credit")})
