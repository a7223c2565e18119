"""A plan's terms, as frozen specs. The keys are described in docs/products.md."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats
from valuation.basis.rate_table import RateTable
from valuation.basis.tables import Mortality

# By policy year; the last value repeats.
Rate = tuple[float, ...]

# The same, or a table that varies by life as well.
Tabled = Rate | RateTable

_Part = TypeVar("_Part")


def by_year(rate: Rate) -> Floats:
    return np.array(rate, dtype=np.float64)[np.minimum(np.arange(YEARS), len(rate) - 1)]


def by_life(rate: Tabled, lives: pd.DataFrame) -> Floats:
    """[life, completed years]. NaN where a table has no row."""
    if isinstance(rate, RateTable):
        return rate.rates(lives)
    return np.tile(by_year(rate), (len(lives), 1))


def parts_of(spec: object, kind: type[_Part]) -> Iterator[_Part]:
    """Every value of a kind, at any depth of a spec."""
    if isinstance(spec, kind):
        yield spec
    elif is_dataclass(spec):
        for field in fields(spec):
            yield from parts_of(getattr(spec, field.name), kind)
    elif isinstance(spec, tuple):
        for item in spec:
            yield from parts_of(item, kind)


@dataclass(frozen=True)
class Coi:
    """Cost of insurance: a multiple of a yearly table, or of the contract's rates for a period."""

    mortality: Mortality | None = None
    multiple: Tabled = (1.0,)
    rates: Tabled | None = None
    per: float = 1.0  # the dollars at risk that `rates` are quoted for
    monthly: Literal["compound", "q/12", "q/(12-q)"] = "compound"
    decimals: int | None = None  # of the rate per 1,000, as the contract rounds it


@dataclass(frozen=True)
class Scale:
    interest: Tabled
    coi_discount_rate: Tabled
    premium_load: Tabled = (0.0,)
    policy_fee: Tabled = (0.0,)
    per_1000_fee: Tabled = (0.0,)
    coi: Coi = Coi()
    excess_premium_load: Tabled | None = None  # above the target premium
    bonus: Rate = (0.0,)  # added to the interest


@dataclass(frozen=True)
class Guarantee:
    kind: Literal["shadow_account", "cumulative_premium"]
    scale: Scale
    to_age: int | None = None
    years: int | None = None
    catch_up: bool = True
    implicit: bool = False  # Model 830's second test finds it; the contract does not name it


@dataclass(frozen=True)
class SurrenderCharge:
    """The three parts add."""

    per_1000: Tabled = (0.0,)
    amount: Tabled = (0.0,)
    share_of_fund: Tabled = (0.0,)
    declines_monthly: bool = False  # from each year's rate to the next's, by the year's end


@dataclass(frozen=True)
class Loans:
    interest: Tabled  # charged on a loan
    credited: Tabled  # on the loaned part of the account value


@dataclass(frozen=True)
class ValuationTerms:
    mortality: Mortality
    minimum_mortality: Mortality
    method: Literal["formulaic", "vm20"] | None = None
    group: str | None = None
    interest: float | None = None
    claims: Literal["immediate", "curtate"] = "immediate"
    segment_tolerance: float = 0.01
    ag38_lapses: bool = True
    npr_materiality: float = 0.0


@dataclass(frozen=True)
class Product:
    name: str
    maturity_age: int
    premiums_to_age: int
    charges_to_age: int
    guaranteed: Scale
    valuation: ValuationTerms
    current: Scale | None = None
    guarantees: tuple[Guarantee, ...] = ()
    periods: int = 12
    age_basis: str = "nearest"
    corridor: Literal["7702", "cvat", "none"] | Tabled = "7702"
    cvat_interest: float | None = None
    net_amount_at_risk: str = "after_charges"
    surrender_charge: SurrenderCharge = SurrenderCharge()
    loans: Loans | None = None
    risk_classes: tuple[tuple[str, str], ...] = ()  # the plan's own, and the tables' for each

    @property
    def named_guarantees(self) -> tuple[Guarantee, ...]:
        """Those that keep a policy in force after its fund is gone."""
        return tuple(guarantee for guarantee in self.guarantees if not guarantee.implicit)

    @property
    def scales(self) -> list[Scale]:
        current = [self.current] if self.current else []
        return [self.guaranteed, *current, *(guarantee.scale for guarantee in self.guarantees)]
