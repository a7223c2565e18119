"""A plan's terms, as frozen specs. The keys are described in docs/book.md."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from valuation.arrays import YEARS, Floats
from valuation.basis.tables import Mortality

# By policy year; the last value repeats.
Rate = tuple[float, ...]


def by_year(rate: Rate) -> Floats:
    return np.array(rate, dtype=np.float64)[np.minimum(np.arange(YEARS), len(rate) - 1)]


@dataclass(frozen=True)
class Coi:
    """Cost of insurance: a multiple of a table, or the contract's own rates for each period."""

    mortality: Mortality | None = None
    multiple: Rate = (1.0,)
    rates: Rate | None = None


@dataclass(frozen=True)
class Scale:
    interest: Rate
    coi_discount_rate: Rate
    premium_load: Rate = (0.0,)
    policy_fee: Rate = (0.0,)
    per_1000_fee: Rate = (0.0,)
    coi: Coi = Coi()


@dataclass(frozen=True)
class Guarantee:
    kind: Literal["shadow_account", "cumulative_premium"]
    scale: Scale
    to_age: int | None = None
    years: int | None = None
    catch_up: bool = True


@dataclass(frozen=True)
class Loans:
    interest: Rate  # charged on a loan
    credited: Rate  # on the loaned part of the account value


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
    corridor: Literal["7702", "none"] | Rate = "7702"
    net_amount_at_risk: str = "after_charges"
    surrender_charge_per_1000: Rate = (0.0,)
    loans: Loans | None = None

    @property
    def scales(self) -> dict[str, Scale]:
        """Every scale, by the name of its section in the product file."""
        named = {"guaranteed": self.guaranteed, "current": self.current}
        named |= {f"secondary_guarantee {n}": g.scale for n, g in enumerate(self.guarantees, 1)}
        return {name: scale for name, scale in named.items() if scale is not None}
