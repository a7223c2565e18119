"""A plan's terms, as frozen specs. The keys are described in docs/product-keys.md."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats, Ints
from valuation.basis.index_terms import IndexTerms
from valuation.basis.rate_table import RateTable
from valuation.basis.tables import Mortality

# By policy year; the last value repeats.
Rate = tuple[float, ...]

# The same, or a table that varies by life as well.
Tabled = Rate | RateTable


# What a contract may have that no key describes.
FEATURES = {
    "improved_guarantees": "guarantees that were improved or changed after issue",
    "accelerated_benefits": "accelerated death benefits with a charge or a cost of their own",
    "long_term_care": "long-term care benefits",
    "return_of_premium": "a return of premium on surrender",
    "changed_terms": "policies whose maturity date or premium period was changed after issue",
    "varying_guarantees": "required premiums that step or end early, or periods set by policy",
    "interest_indexed": "a credited rate that is tied to an outside index of interest",
    "fund_by_layer": "a fund that is applied to one layer of cover first",
    "riders_charged_to_guarantee": "rider charges that come out of a guarantee's balance",
    "excess_first_year_premium": "a fixed first-year premium that is above the second year's",
    "dividends": "dividends",
    "special_mortality": "guaranteed issue, preneed or non-US lives, with tables of their own",
    "first_death_changes": "values or charges that change at the first death",
    "indexed_loans": "loans that stay in an index account",
}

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
class Columns:
    """Where the extract holds a guarantee's figures."""

    balance: str = "shadow_account"
    premium: str = "guarantee_premium"
    paid: str = "guarantee_paid"
    required: str = "guarantee_required"
    elected: str = "guarantee_elected"


@dataclass(frozen=True)
class Bucket:
    """A further part of a shadow account, with its own load and interest."""

    column: str
    above_target: float  # it takes a year's premiums above this multiple of the target premium
    interest: Tabled
    premium_load: Tabled


@dataclass(frozen=True)
class ChargeSet:
    """What a shadow account charges in a period that it opens at or below a threshold."""

    at_or_below_per_1000: Tabled
    scale: Scale


@dataclass(frozen=True)
class Guarantee:
    kind: Literal["shadow_account", "cumulative_premium"]
    scale: Scale
    to_age: int | None = None
    years: int | None = None
    catch_up: bool = True
    implicit: bool = False  # Model 830's second test finds it; the contract does not name it
    columns: Columns = Columns()
    buckets: tuple[Bucket, ...] = ()
    charge_sets: tuple[ChargeSet, ...] = ()
    cheapest_set: bool = True  # AG 38's minimum premiums take each year's cheapest
    prepayment_years: int | None = None  # how far ahead it may be funded; None is without limit
    level_years: tuple[int, ...] | None = None  # of 8E method II's patterns; None is method I
    moodys_index: float | None = None  # the yield that limits method I's interest
    nets_loans: bool | None = None  # it holds only while its balance is above the policy's loan
    on_waiver: Literal["on_schedule", "charges_waived", "charged"] = "on_schedule"
    charge_years: int | None = None  # on a variable plan: the policy years that are charged for it

    @property
    def is_compound(self) -> bool:
        return bool(self.buckets or self.charge_sets)

    @property
    def balance_columns(self) -> list[str]:
        if self.kind == "cumulative_premium":
            return [self.columns.paid]
        return [self.columns.balance, *(bucket.column for bucket in self.buckets)]

    @property
    def extract_columns(self) -> list[str]:
        if self.kind == "cumulative_premium":
            return [self.columns.premium, self.columns.paid, self.columns.required]
        return self.balance_columns

    @property
    def scales(self) -> list[Scale]:
        return [self.scale, *(other.scale for other in self.charge_sets)]


@dataclass(frozen=True)
class IndexAccount:
    """One-year point-to-point terms on one index."""

    code: str
    index: str
    floor: float
    guaranteed: IndexTerms  # the worst that the contract allows
    declared: tuple[tuple[date, IndexTerms], ...]  # from each date, in rising order
    allocation_column: str = "index_allocation"


@dataclass(frozen=True)
class SurrenderCharge:
    """The three parts add."""

    per_1000: Tabled = (0.0,)
    amount: Tabled = (0.0,)
    share_of_fund: Tabled = (0.0,)
    declines_monthly: bool = False  # from each year's rate to the next's, by the year's end


@dataclass(frozen=True)
class CashValues:
    """Guaranteed at each policy year's end, whatever the fund. The two parts add."""

    per_1000: Tabled = (0.0,)
    share_of_premiums: Tabled = (0.0,)
    most_of_face: float = 1.0


@dataclass(frozen=True)
class Loans:
    interest: Tabled  # charged on a loan
    credited: Tabled  # on the loaned part of the account value


@dataclass(frozen=True)
class Withdrawals:
    fee: float = 0.0
    reduces_face: bool = True  # under options A and C
    minimum_face: float = 0.0


RiderKind = Literal[
    "term",
    "childrens_term",
    "accidental_death",
    "waiver_of_deductions",
    "waiver_of_premium",
    "other",
]


@dataclass(frozen=True)
class Rider:
    """Its rates go by its own issue age and years."""

    code: str
    kind: RiderKind
    charge: Tabled  # each period: per 1,000 of its amount or, for a waiver, per 1 waived
    guaranteed_charge: Tabled
    to_age: int
    mortality: Mortality
    claim_rates: Tabled | None = None  # yearly: of accidental death, disablement or a child's death
    claim_termination: Tabled | None = None  # by age at disablement and year of claim
    benefits_to_age: int = 0
    interest: float | None = None
    under_guarantee: bool | None = None  # for a term rider: the plan's guarantees cover it
    paid_up_cost: float = 0.0  # per 1, of children's cover that the insured's death makes paid up
    claim_standard: str | None = None  # Exhibit 5's name for its tables of claims

    @property
    def is_waiver(self) -> bool:
        return self.kind.startswith("waiver")


@dataclass(frozen=True)
class XFactors:
    factors: Tabled
    expected: Mortality
    expected_multiple: Tabled = (1.0,)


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
    interim: Literal["exact", "mean", "mid-terminal"] = "exact"
    claims_paid: Literal["at_year_end", "on_proof", "with_interest"] | None = None
    segment_factors: RateTable | None = None  # Model 830's select factors
    x_factors: XFactors | None = None
    fund_return: float | None = None  # a variable fund's growth, if not the maximum valuation rate
    npr_credited: Literal["fixed_account", "floor", "implied"] = "fixed_account"  # indexed ULSG


@dataclass(frozen=True)
class ExternalPlan:
    """A plan whose reserves the company computes elsewhere."""

    name: str
    kind: str
    source: str
    bases: tuple[tuple[int, str], ...] = ()  # Exhibit 5's standard from each issue year, rising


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
    fixed_premium: bool = False
    withdrawals: Withdrawals | None = None
    riders: tuple[Rider, ...] = ()
    cash_values: CashValues | None = None
    extends_maturity: bool = False
    features: tuple[str, ...] | None = None  # those that are not valued; None where not stated
    kind: Literal["fixed_account", "joint_life", "indexed", "variable"] = "fixed_account"
    second_to_die: bool = False
    index_accounts: tuple[IndexAccount, ...] = ()
    asset_charge: Rate | None = None  # the current one, on a variable plan's separate account

    def end_age(self, guarantee: Guarantee, issue_age: Ints) -> Ints:
        """A guarantee that reaches the age at which charges stop runs to maturity, since a policy
        that gets so far cannot lapse (A-830 ¶29.b)."""
        stated = guarantee.to_age or issue_age + (guarantee.years or 0)
        ends = np.where(stated >= self.charges_to_age, self.maturity_age, stated)
        return np.broadcast_to(ends, np.shape(issue_age))

    @property
    def named_guarantees(self) -> tuple[Guarantee, ...]:
        """Those that keep a policy in force after its fund is gone."""
        return tuple(guarantee for guarantee in self.guarantees if not guarantee.implicit)

    @property
    def scales(self) -> list[Scale]:
        current = [self.current] if self.current else []
        return [self.guaranteed, *current, *(s for g in self.guarantees for s in g.scales)]
