"""The policies whose reserves the engine computes, held so that a large book needs no copy."""

from dataclasses import replace

import numpy as np
import pandas as pd

from valuation.seriatim.carried import is_carried
from valuation.statutory.inputs import Inputs


def computed_part(inputs: Inputs) -> Inputs:
    """The inputs without external plans and pending claims, whose reserves the extract gives."""
    carried = is_carried(inputs.policies, inputs.products)
    if not carried.any():
        return inputs
    count = int((~carried).sum())
    are_first = not carried.iloc[:count].any()
    policies = inputs.policies.iloc[:count] if are_first else inputs.policies[~carried]
    return replace(inputs, policies=policies, reinsurance=inputs.reinsurance.on(policies.index))


def compacted(inputs: Inputs) -> Inputs:
    """The same inputs in less memory: `computed_part` is their first rows, and empty columns of a
    type are one array, until one is written to."""
    policies = inputs.policies
    # The carried ones follow by plan, as their reserves are found.
    plans = policies["plan_code"].where(is_carried(policies, inputs.products), "")
    order = np.argsort(plans.factorize(sort=True)[0], kind="stable")
    index, empty, columns = policies.index[order], dict[object, pd.Series](), {}
    for name, column in policies.items():
        columns[name] = pd.Series(column.array[order], index, column.dtype, copy=False)
        if column.isna().all():
            columns[name] = empty.setdefault(column.dtype, columns[name])
    return replace(inputs, policies=pd.DataFrame(columns, copy=False))
