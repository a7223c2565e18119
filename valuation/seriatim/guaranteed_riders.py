"""Term riders that a guarantee covers. They are part of its death benefit (AG 38 step 5)."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from valuation.contract.coverages import INCREASE, attached, on_the_insured
from valuation.contract.extract import INSURED
from valuation.contract.policies import policy_records
from valuation.contract.product import Product
from valuation.errors import Objection
from valuation.seriatim.guarantee_terms import has_guarantee, in_its_period

_LIFE = ["issue_date", *(column.name for column in INSURED)]


def as_face_amount(
    policies: pd.DataFrame, coverages: pd.DataFrame, products: Mapping[str, Product], on: date
) -> tuple[pd.DataFrame, pd.DataFrame, list[Objection]]:
    """The policies and the coverages with each such rider in its policy's face amount; and what to
    say of that. One with a date, class or rating of its own becomes a layer, as an increase is."""
    found = []
    for plan, product in products.items():
        if product.second_to_die:  # a rider pays at one death, and the face amount at the second
            continue
        for rider in (rider for rider in product.riders if rider.under_guarantee):
            has_it = policies.index.isin(coverages["policy"][coverages["coverage"] == rider.code])
            owners = policies[has_it & (policies["plan_code"] == plan)]
            rows = attached(coverages, owners, rider.code)
            if rows.empty:
                continue
            owners = policies.loc[rows["policy"]]
            covered = has_guarantee(product, owners, on) & on_the_insured(rows)
            for guarantee in product.named_guarantees:
                outlasts = product.end_age(guarantee, owners["issue_age"].to_numpy()) > rider.to_age
                covered &= ~(outlasts & in_its_period(product, guarantee, owners, on))
            if not covered.any():
                continue
            rows, owners = rows[covered], owners[covered]
            added = rows.groupby("policy")["face_amount"].sum()
            # The rider bears no surrender charge, so an empty one is found before it is added.
            own = policy_records(product, policies.loc[added.index], on).surrender_charge
            policies = policies.assign(
                face_amount=policies["face_amount"].add(added, fill_value=0),
                surrender_charge=policies["surrender_charge"].fillna(pd.Series(own, added.index)),
            )
            alike = np.all(
                [rows[name].to_numpy() == owners[name].to_numpy() for name in _LIFE], axis=0
            )
            codes = coverages["coverage"].mask(coverages.index.isin(rows.index), INCREASE)
            coverages = coverages.assign(coverage=codes).drop(index=rows.index[alike])
            cause = f"term rider {rider.code} is under the guarantee, and valued as face amount."
            code = "rider-valued-as-face"
            if rider.to_age < product.maturity_age:
                cause += f" That takes it on past age {rider.to_age}, to maturity."
                code = "rider-valued-past-its-end"
            found.append(Objection(cause, plan, tuple(added.index), code))
    return policies, coverages, found
