"""The schema of products/*.toml."""

from datetime import date
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from data_contracts.schemas.base import Age, Amount, ByYear, Names, Schema, Share, decimal
from data_contracts.schemas.basis import ExternalBasisSchema, ValuationSchema
from data_contracts.schemas.files import RATE_FILES, RateFile, in_folder, or_file
from data_contracts.schemas.guarantee import GuaranteeSchema
from data_contracts.schemas.index_account import IndexAccountSchema
from data_contracts.schemas.rider import RiderSchema
from data_contracts.schemas.scale import CurrentSchema, Fee, InterestRate, Per1000, ScaleSchema
from valuation.basis.classes import SMOKING
from valuation.contract.product import (
    FEATURES,
    CashValues,
    ExternalPlan,
    Loans,
    Product,
    SurrenderCharge,
    Withdrawals,
)
from valuation.contract.records import MOST_GUARANTEES

Feature = Literal[*FEATURES]  # type: ignore[valid-type]


class SurrenderChargeSchema(Schema):
    per_1000: Per1000 = (0.0,)
    """Per 1,000 of face. The three forms add."""
    amount: Fee = (0.0,)
    """In dollars."""
    share_of_fund: Annotated[ByYear[Share], or_file(0, 1)] = (0.0,)
    """A share of the account value."""
    declines: Literal["yearly", "monthly"] = "yearly"
    """`monthly` goes from each year's rate to the next's by the year's end."""

    def spec(self) -> SurrenderCharge:
        monthly = self.declines == "monthly"
        return SurrenderCharge(self.per_1000, self.amount, self.share_of_fund, monthly)


class CashValuesSchema(Schema):
    per_1000: Per1000 = (0.0,)
    """Per 1,000 of face, at the end of each policy year. The two forms add."""
    share_of_premiums: Annotated[ByYear[Annotated[float, decimal(0, 2)]], or_file(0, 2)] = (0.0,)
    """A share of all premiums paid, as with a return of premium."""
    most_of_face: Share = 1.0
    """The most that is paid, as a share of the face amount."""


class LoansSchema(Schema):
    interest: InterestRate
    """Charged on a loan."""
    credited: InterestRate
    """Credited on the loaned part of the account value."""


class WithdrawalsSchema(Schema):
    fee: Amount = 0.0
    """Dollars for each withdrawal, in an illustration."""
    reduces_face: bool = True
    """Whether a withdrawal comes off the benefit under options A and C."""
    minimum_face: Amount = 0.0
    """No withdrawal takes the face amount below this."""


def _corridor(value: object) -> object:
    if value in ("7702", "cvat", "none"):
        return value
    if isinstance(value, str) and value.lower().endswith(RATE_FILES):
        return RateFile(in_folder(value), 1, 100)
    factors: list[Any] = value if isinstance(value, list) else [value]
    if not factors or not all(type(f) in (int, float) and 1 <= f <= 100 for f in factors):
        raise ValueError('is not "7702", "cvat", "none", a file, or factors from 1 to 100 by year.')
    return tuple(map(float, factors))


def _one_or_more(value: object) -> object:
    return [value] if isinstance(value, dict) else value


class PlanSchema(Schema):
    plan_code: Names
    """One code, or a list."""
    name: str = ""
    """For the reports."""
    kind: Literal["fixed_account", "indexed", "variable", "joint_life"] = "fixed_account"
    """`joint_life` is a fixed account on two lives. Any separate account makes it `variable`."""

    @field_validator("plan_code")
    @classmethod
    def _trimmed(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(code.strip() for code in codes)


class ExternalSchema(PlanSchema):
    valuation: ExternalBasisSchema
    """Where its reserves come from."""

    def spec(self) -> ExternalPlan:
        return ExternalPlan(self.name, self.kind, self.valuation.source, self.valuation.basis)


class ProductSchema(PlanSchema):
    maturity_age: Age
    """The attained age at which the fund is paid out."""
    lives: Literal["single", "second_to_die", "first_to_die"] = "single"
    """A `joint_life`, `indexed` or `variable` plan may be `second_to_die`. `first_to_die` is not
    supported. For values that change at the first death, see `features`."""
    extends_maturity: bool = False
    """Whether a policy stays in force past maturity, with its fund as its benefit."""
    features: list[Feature] | None = None
    """Which of [these](products.md#features-that-are-not-valued) the contract has; `[]` for none.
    A plan with a guarantee must say."""
    confirmed: list[str] = Field(default=[])
    """Keys whose values [look like slips](products.md#likely-slips), and are right."""
    premiums_to_age: Age | None = None
    """By default, maturity."""
    charges_to_age: Age | None = None
    """From this age no scale deducts anything. By default, maturity."""
    premiums: Literal["flexible", "fixed"] = "flexible"
    """A fixed premium plan needs the extract's `contract_premium`."""
    processing: Literal["monthly", "annual"] = "monthly"
    """How often charges are taken."""
    age_basis: Literal["nearest", "last"] = "nearest"
    """The birthday by which ages are counted."""
    corridor: Annotated[Any, PlainValidator(_corridor)] = "7702"
    """`"7702"`, `"cvat"`, `"none"`, or factors as a rate. With `"none"` the benefit can be less
    than the fund; a factor of `1.0` prevents that."""
    cvat_interest: Annotated[float, decimal(0.0025, 0.04)] | None = None
    """Section 7702's rate, if not 4% for issues before 2021 and 2% for those through 2027."""
    net_amount_at_risk: Literal["after_charges", "after_premium", "opening", "closing"] = (
        "after_charges"
    )
    """The balance that [the ledger](methods.md#the-ledger) measures it on."""
    juveniles: Literal["refused", "composite"] = "refused"
    """`composite` uses a family's composite rates below a class's first age."""
    risk_classes: dict[str, str] = Field(default_factory=dict)
    """The plan's own classes, each mapped to one of the tables'."""
    guaranteed: ScaleSchema
    """The guaranteed scale."""
    current: Annotated[list[CurrentSchema], BeforeValidator(_one_or_more)] = Field(default=[])
    """The current scale, or several dated ones. Needed only where the plan is projected."""
    surrender_charge: SurrenderChargeSchema = SurrenderChargeSchema()
    """By policy year."""
    guaranteed_cash_values: CashValuesSchema | None = None
    """Cash values that are promised whatever the fund."""
    loans: LoansSchema | None = None
    """Needed where a projection has loans."""
    withdrawals: WithdrawalsSchema | None = None
    """Needed where a projection has withdrawals."""
    secondary_guarantee: list[GuaranteeSchema] = Field(default=[], max_length=MOST_GUARANTEES)
    """Up to four. Two of one kind name their own columns."""
    index_account: list[IndexAccountSchema] = Field(default=[], max_length=8)
    """An indexed plan has one or more."""
    rider: list[RiderSchema] = Field(default=[])
    """The riders that the coverages file may attach."""
    valuation: ValuationSchema
    """The valuation basis."""

    @field_validator("risk_classes")
    @classmethod
    def _known_classes(cls, classes: dict[str, str]) -> dict[str, str]:
        if unknown := set(classes.values()) - SMOKING.keys():
            raise ValueError(f'"{min(unknown)}" is not one of {", ".join(SMOKING)}.')
        return classes

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("premiums_to_age", "charges_to_age"):
            if (getattr(self, key) or 0) > self.maturity_age:
                raise ValueError(f"{key} is above maturity_age.")
        if len({scale.effective for scale in self.current}) < len(self.current):
            raise ValueError("each [[current]] scale needs its own effective date.")
        if self.cvat_interest and self.corridor != "cvat":
            raise ValueError('cvat_interest goes with corridor = "cvat".')
        if self.processing == "annual" and self.surrender_charge.declines == "monthly":
            raise ValueError("a surrender charge that declines monthly needs monthly processing.")
        if len({rider.code.strip() for rider in self.rider}) < len(self.rider):
            raise ValueError("two riders have the same code.")
        return self

    @model_validator(mode="after")
    def _lives_are_supported(self) -> Self:
        if self.lives == "first_to_die":
            raise ValueError("first-to-die plans are not supported. Carry the plan as external.")
        two_lives = self.lives == "second_to_die"
        if self.kind == "joint_life" and not two_lives:
            raise ValueError(
                'kind = "joint_life" needs lives = "second_to_die". '
                "First-to-die plans are not supported."
            )
        if two_lives and self.kind == "fixed_account":
            raise ValueError(
                'lives = "second_to_die" needs kind "joint_life", "indexed" or "variable".'
            )
        if two_lives and any(
            scale.coi and scale.coi.rates not in (None, (0.0,)) for scale in self._scales
        ):
            raise ValueError(
                "a coi given as rates knows only one life. On two lives, name a table."
            )
        return self

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        basis, guarantees = self.valuation.model_fields_set, self.secondary_guarantee
        for kind, key, is_given in (
            ("indexed", "[[index_account]]", self.index_account),
            ("indexed", "npr_credited", "npr_credited" in basis),
            ("indexed", "ag36_method", "ag36_method" in basis),
            ("variable", "fund_return", "fund_return" in basis),
            ("variable", "asset_charge", any(scale.asset_charge for scale in self.current)),
            ("variable", "charge_years", any(g.charge_years for g in guarantees)),
        ):
            if is_given and self.kind != kind:
                raise ValueError(f'{key} is supported only with kind = "{kind}".')
        if self.kind == "indexed" and not self.index_account:
            raise ValueError("an indexed plan needs an [[index_account]].")
        if self.kind == "variable" and any(guarantee.implicit for guarantee in guarantees):
            raise ValueError(
                "Model 830's second test does not apply to a variable plan: omit implicit."
            )
        for key in ("code", "allocation_column"):
            if len({getattr(a, key).strip() for a in self.index_account}) < len(self.index_account):
                raise ValueError(f"each index account needs its own {key}.")
        return self

    @property
    def _scales(self) -> list[ScaleSchema]:
        sets = [scale for guarantee in self.secondary_guarantee for scale in guarantee.charge_set]
        return [self.guaranteed, *self.current, *self.secondary_guarantee, *sets]

    @model_validator(mode="after")
    def _no_months_in_an_annual_plan(self) -> Self:
        converts = any(s.coi and "monthly" in s.coi.model_fields_set for s in self._scales)
        if converts and self.processing == "annual":
            raise ValueError("annual processing charges the table's yearly rate: omit coi.monthly.")
        return self

    @model_validator(mode="after")
    def _guarantees_apart(self) -> Self:
        # Cumulative premium guarantees may share premiums paid, but not those required.
        own = [
            column
            for g in self.secondary_guarantee
            for column in (
                [g.premium_column]
                if g.kind == "cumulative_premium"
                else [g.balance_column, *(bucket.balance_column for bucket in g.bucket)]
            )
        ]
        if repeated := {column for column in own if own.count(column) > 1}:
            raise ValueError(
                f"two guarantees or buckets read the column {min(repeated)}. Give each its own "
                "balance_column or premium_column."
            )
        cumulative = [g for g in self.secondary_guarantee if g.kind == "cumulative_premium"]
        for one, other in combinations(cumulative, 2):
            if one.paid_column == other.paid_column and one.interest != other.interest:
                raise ValueError(
                    f"two guarantees read the column {one.paid_column}, but accumulate premiums "
                    "at different interest. Give each its own paid_column."
                )
        if self.net_amount_at_risk == "closing" and any(g.bucket for g in self.secondary_guarantee):
            raise ValueError('buckets are not supported with net_amount_at_risk = "closing".')
        return self

    def spec(self, on: date) -> Product:
        """With the current scale that is in effect on a date. Files are not yet read."""
        discount_rate, juvenile = self.guaranteed.interest, self.juveniles == "composite"
        in_effect = [scale for scale in self.current if scale.effective <= on]
        current = max(in_effect, key=lambda scale: scale.effective, default=None)
        basis, paying = self.valuation.spec(juvenile), self.premiums_to_age or self.maturity_age
        values = self.guaranteed_cash_values
        return Product(
            name=self.name,
            maturity_age=self.maturity_age,
            premiums_to_age=paying,
            charges_to_age=self.charges_to_age or self.maturity_age,
            guaranteed=self.guaranteed.scale(discount_rate, juvenile),
            valuation=basis,
            current=current.scale(discount_rate, juvenile) if current else None,
            guarantees=tuple(guarantee.spec(juvenile) for guarantee in self.secondary_guarantee),
            periods=12 if self.processing == "monthly" else 1,
            age_basis=self.age_basis,
            corridor=self.corridor,
            cvat_interest=self.cvat_interest,
            net_amount_at_risk=self.net_amount_at_risk,
            surrender_charge=self.surrender_charge.spec(),
            loans=Loans(self.loans.interest, self.loans.credited) if self.loans else None,
            risk_classes=tuple(self.risk_classes.items()),
            fixed_premium=self.premiums == "fixed",
            withdrawals=Withdrawals(**dict(self.withdrawals)) if self.withdrawals else None,
            riders=tuple(r.spec(basis.mortality, self.maturity_age, paying) for r in self.rider),
            cash_values=CashValues(**dict(values)) if values else None,
            extends_maturity=self.extends_maturity,
            features=None if self.features is None else tuple(self.features),
            kind=self.kind,
            second_to_die=self.lives == "second_to_die",
            index_accounts=tuple(account.spec() for account in self.index_account),
            asset_charge=current.asset_charge if current else None,
        )
