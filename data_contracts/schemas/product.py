"""The schema of products/*.toml."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from data_contracts.schemas.base import (
    Age,
    Amount,
    ByYear,
    Interest,
    Name,
    Names,
    Schema,
    Share,
    TableName,
    decimal,
)
from valuation.basis.tables import Mortality, resolve
from valuation.contract.product import Coi, Guarantee, Loans, Product, Rate, Scale, ValuationTerms


def _require_select(table: str | int) -> None:
    if not resolve(table, "M", "composite", "nearest").has_select:
        raise ValueError(
            f"select = true, but {table} has no select rates. Select factors are not supported yet."
        )


class CoiSchema(Schema):
    table: TableName | None = None
    select: bool = False
    multiple: ByYear[Annotated[float, decimal(0, 10)]] = (1.0,)
    rates: ByYear[Annotated[float, Field(ge=0, le=1)]] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.rates is None):
            raise ValueError("give either table or rates.")
        if self.rates is not None and self.model_fields_set != {"rates"}:
            raise ValueError("select and multiple go with table, not with rates.")
        if self.table is not None and self.select:
            _require_select(self.table)
        return self

    def spec(self) -> Coi:
        mortality = None if self.table is None else Mortality(self.table, self.select)
        return Coi(mortality, self.multiple, self.rates)


class ScaleSchema(Schema):
    interest: ByYear[Interest]
    premium_load: ByYear[Annotated[float, decimal(0, 0.99)]] = (0.0,)
    policy_fee: ByYear[Amount] = (0.0,)
    per_1000_fee: ByYear[Amount] = (0.0,)
    coi_discount_rate: ByYear[Interest] | None = None
    coi: CoiSchema | None = None

    def scale(self, default_discount_rate: Rate) -> Scale:
        return Scale(
            self.interest,
            self.coi_discount_rate or default_discount_rate,
            self.premium_load,
            self.policy_fee,
            self.per_1000_fee,
            self.coi.spec() if self.coi else Coi(),
        )


class GuaranteeSchema(ScaleSchema):
    kind: Literal["shadow_account", "cumulative_premium"]
    interest: ByYear[Interest] = (0.0,)
    to_age: Age | None = None
    years: Age | None = None
    catch_up: bool = True
    implicit: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.to_age is None) == (self.years is None):
            raise ValueError("give either to_age or years.")
        if self.implicit:
            raise ValueError("an implicit guarantee is not supported yet.")
        charges = self.model_fields_set & (ScaleSchema.model_fields.keys() - {"interest"})
        if self.kind == "cumulative_premium" and charges:
            raise ValueError(f"a cumulative premium guarantee has no {', '.join(sorted(charges))}.")
        if self.kind == "shadow_account" and "interest" not in self.model_fields_set:
            raise ValueError("a shadow account needs its interest.")
        return self

    def spec(self) -> Guarantee:
        scale = self.scale(self.interest)
        return Guarantee(self.kind, scale, self.to_age, self.years, self.catch_up)


class ValuationSchema(Schema):
    mortality: TableName
    minimum_mortality: TableName | None = None
    select: bool = False
    method: Literal["formulaic", "vm20"] | None = None
    group: Name | None = None
    interest: Interest | None = None
    claims: Literal["immediate", "curtate"] = "immediate"
    segment_tolerance: Annotated[float, decimal(-0.01, 0.01)] = 0.01
    ag38_lapses: bool = True
    npr_materiality: Share = 0.0

    @model_validator(mode="after")
    def _has_select_rates(self) -> Self:
        if self.select:
            _require_select(self.mortality)
            _require_select(self.minimum_mortality or self.mortality)
        return self

    def spec(self) -> ValuationTerms:
        return ValuationTerms(
            Mortality(self.mortality, self.select),
            Mortality(self.minimum_mortality or self.mortality, self.select),
            **self.model_dump(exclude={"mortality", "minimum_mortality", "select"}),
        )


class SurrenderChargeSchema(Schema):
    per_1000: ByYear[Annotated[float, Field(ge=0, le=1000)]] = (0.0,)


class LoansSchema(Schema):
    interest: ByYear[Interest]
    credited: ByYear[Interest]


def _corridor(value: object) -> object:
    if value == "cvat":
        raise ValueError("is not supported yet. Give the contract's factors as a list instead.")
    if value in ("7702", "none"):
        return value
    factors: list[Any] = value if isinstance(value, list) else [value]
    if not factors or not all(type(f) in (int, float) and 1 <= f <= 100 for f in factors):
        raise ValueError('is not "7702", "none", or factors from 1 to 100 by policy year.')
    return tuple(map(float, factors))


class ProductSchema(Schema):
    plan_code: Names
    name: str = ""
    maturity_age: Age
    premiums_to_age: Age | None = None
    charges_to_age: Age | None = None
    processing: Literal["monthly", "annual"] = "monthly"
    age_basis: Literal["nearest", "last"] = "nearest"
    corridor: Annotated[Literal["7702", "none"] | Rate, BeforeValidator(_corridor)] = "7702"
    net_amount_at_risk: Literal["after_charges", "after_premium", "opening", "closing"] = (
        "after_charges"
    )
    surrender_charge: SurrenderChargeSchema = SurrenderChargeSchema()
    guaranteed: ScaleSchema
    current: ScaleSchema | None = None
    secondary_guarantee: list[GuaranteeSchema] = Field(default_factory=list)
    loans: LoansSchema | None = None
    valuation: ValuationSchema

    @field_validator("plan_code")
    @classmethod
    def _trimmed(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(code.strip() for code in codes)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("premiums_to_age", "charges_to_age"):
            if (getattr(self, key) or 0) > self.maturity_age:
                raise ValueError(f"{key} is above maturity_age.")
        kinds = [guarantee.kind for guarantee in self.secondary_guarantee]
        if len(kinds) > len(set(kinds)):
            raise ValueError("two secondary guarantees of one kind are not supported yet.")
        return self

    def spec(self) -> Product:
        discount_rate = self.guaranteed.interest
        return Product(
            name=self.name,
            maturity_age=self.maturity_age,
            premiums_to_age=self.premiums_to_age or self.maturity_age,
            charges_to_age=self.charges_to_age or self.maturity_age,
            guaranteed=self.guaranteed.scale(discount_rate),
            valuation=self.valuation.spec(),
            current=self.current.scale(discount_rate) if self.current else None,
            guarantees=tuple(guarantee.spec() for guarantee in self.secondary_guarantee),
            periods=12 if self.processing == "monthly" else 1,
            age_basis=self.age_basis,
            corridor=self.corridor,
            net_amount_at_risk=self.net_amount_at_risk,
            surrender_charge_per_1000=self.surrender_charge.per_1000,
            loans=Loans(**dict(self.loans)) if self.loans else None,
        )
