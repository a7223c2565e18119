"""A whole valuation: a pure function from typed inputs to the statutory reserve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from valuation.contract.product import Product
from valuation.errors import CannotValue, Objection
from valuation.law import Elections
from valuation.seriatim.held import PARTS
from valuation.seriatim.reserves import policy_reserves
from valuation.tax.section807 import tax_reserves
from valuation.vm20.collar import within_collar
from valuation.vm20.minimum import allocated_excess, excess_over_npr
from valuation.vm20.modeled import (
    GroupModel,
    Model,
    Modeled,
    all_within_collar,
    modeled_reserves,
)
from valuation.workers import Workers

CENTS = (*PARTS, "policy_reserve", "modeled_excess", "gross_reserve", "tax_reserve")


@dataclass(frozen=True)
class Inputs:
    on: date
    policies: pd.DataFrame
    products: Mapping[str, Product]  # by plan code
    elections: Elections = field(default_factory=Elections)
    model: Model | None = None  # None leaves out the deterministic and stochastic reserves


@dataclass(frozen=True)
class Group:
    """A VM-20 group. Amounts are in cents."""

    name: str
    category: str
    policies: int
    npr: int
    modeled: Modeled | None
    excess: int | None


@dataclass(frozen=True)
class Valuation:
    reserves: pd.DataFrame  # a row a policy; the columns in CENTS are whole cents
    groups: tuple[Group, ...]
    cautions: tuple[str, ...]

    @property
    def complete(self) -> bool:
        return all(group.excess is not None for group in self.groups)


def value(inputs: Inputs, workers: Workers) -> Valuation:
    policies = inputs.policies
    reserves = policy_reserves(policies, inputs.products, inputs.on, inputs.elections, workers)
    members = _members(reserves)
    npr = {name: int(rows["policy_reserve"].sum()) for name, rows in members.items()}
    modeled: dict[str, Modeled] = {}
    cautions: list[str] = []
    if inputs.model is not None:
        models = {
            name: GroupModel(
                name, policies.loc[rows.index], inputs.products, inputs.model, inputs.on, workers
            )
            for name, rows in members.items()
        }
        dollars = {name: amount / 100 for name, amount in npr.items()}
        modeled = modeled_reserves(models, dollars)
        cautions = _collar_cautions(modeled, dollars)

    reserves["modeled_excess"] = 0
    groups = []
    for name, rows in members.items():
        excess = None
        if name in modeled:
            excess = excess_over_npr(modeled[name].reserve, npr[name])
            shares = allocated_excess(excess, policies.loc[rows.index], rows["policy_reserve"])
            reserves.loc[shares.index, "modeled_excess"] = shares
        category = rows["category"].iloc[0]
        groups.append(Group(name, category, len(rows), npr[name], modeled.get(name), excess))
    reserves["gross_reserve"] = reserves["policy_reserve"] + reserves["modeled_excess"]
    reserves["tax_reserve"] = tax_reserves(reserves)
    return Valuation(reserves, tuple(groups), tuple(cautions))


def _members(reserves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The VM-20 groups, those with secondary guarantees first."""
    members = dict(list(reserves[["group", "category", "policy_reserve"]].groupby("group")))
    mixed = [
        Objection(
            f"group {name} holds both ULSG and All Other policies. A group that spans reserving "
            "categories (VM-20 4.C) is not supported: give the plans different [valuation] groups."
        )
        for name, rows in members.items()
        if rows["category"].nunique() > 1
    ]
    if mixed:
        raise CannotValue(*mixed)
    return dict(sorted(members.items(), key=lambda item: item[1]["category"].iloc[0] != "ULSG"))


def _collar_cautions(modeled: Mapping[str, Modeled], npr: Mapping[str, float]) -> list[str]:
    cautions = [
        f"Group {name}: starting assets of {result.starting_assets:,.2f} are outside the collar "
        f"around its modeled reserve of {result.reserve:,.2f}."
        for name, result in modeled.items()
        if not within_collar(result.net_assets, result.reserve, npr[name])
    ]
    if not all_within_collar(modeled, npr):
        cautions.append(
            "The starting assets of all groups together are outside the collar. VM-20 7.D.3 "
            "requires the company to document that the reserve is not materially understated."
        )
    return cautions
