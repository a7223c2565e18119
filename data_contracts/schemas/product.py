"""The schema of products/*.toml."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from data_contracts.schemas.base import Age, ByYear, Interest, Name, Names, Schema, Share, decimal
from data_contracts.schemas.files import RateFile, TableName, in_tables, or_file
from data_contracts.schemas.scale import (
    CurrentSchema,
    Fee,
    GuaranteeSchema,
    InterestRate,
    ScaleSchema,
)
from valuation.basis.classes import SMOKING
from valuation.basis.tables import Mortality
from valuation.contract.product import Loans, Product, SurrenderCharge, ValuationTerms


class ValuationSchema(Schema):
    mortality: TableName
    minimum_mortality: TableName = None
    select: bool = False
    method: Literal["formulaic", "vm20"] | None = None
    group: Name | None = None
    interest: Interest | None = None
    claims: Literal["immediate", "curtate"] = "immediate"
    segment_tolerance: Annotated[float, decimal(-0.01, 0.01)] = 0.01
    ag38_lapses: bool = True
    npr_materiality: Share = 0.0

    def spec(self, juvenile_composite: bool) -> ValuationTerms:
        tables = self.mortality, self.minimum_mortality or self.mortality
        own, least = (Mortality(table, self.select, 1.0, juvenile_composite) for table in tables)
        others = self.model_dump(exclude={"mortality", "minimum_mortality", "select"})
        return ValuationTerms(own, least, **others)


class SurrenderChargeSchema(Schema):
    per_1000: Annotated[ByYear[Annotated[float, Field(ge=0, le=1000)]], or_file(0, 1000)] = (0.0,)
    amount: Fee = (0.0,)
    share_of_fund: Annotated[ByYear[Share], or_file(0, 1)] = (0.0,)
    declines: Literal["yearly", "monthly"] = "yearly"

    def spec(self) -> SurrenderCharge:
        monthly = self.declines == "monthly"
        return SurrenderCharge(self.per_1000, self.amount, self.share_of_fund, monthly)


class LoansSchema(Schema):
    interest: InterestRate
    credited: InterestRate


def _corridor(value: object) -> object:
    if value in ("7702", "cvat", "none"):
        return value
    if isinstance(value, str) and value.lower().endswith((".csv", ".xlsx")):
        return RateFile(in_tables(value), 1, 100)
    factors: list[Any] = value if isinstance(value, list) else [value]
    if not factors or not all(type(f) in (int, float) and 1 <= f <= 100 for f in factors):
        raise ValueError('is not "7702", "cvat", "none", a file, or factors from 1 to 100 by year.')
    return tuple(map(float, factors))


def _one_or_more(value: object) -> object:
    return [value] if isinstance(value, dict) else value


class ProductSchema(Schema):
    plan_code: Names
    name: str = ""
    maturity_age: Age
    premiums_to_age: Age | None = None
    charges_to_age: Age | None = None
    processing: Literal["monthly", "annual"] = "monthly"
    age_basis: Literal["nearest", "last"] = "nearest"
    corridor: Annotated[Any, PlainValidator(_corridor)] = "7702"
    cvat_interest: Annotated[float, decimal(0.0025, 0.04)] | None = None
    net_amount_at_risk: Literal["after_charges", "after_premium", "opening", "closing"] = (
        "after_charges"
    )
    juveniles: Literal["refused", "composite"] = "refused"
    risk_classes: dict[str, str] = Field(default_factory=dict)
    surrender_charge: SurrenderChargeSchema = SurrenderChargeSchema()
    guaranteed: ScaleSchema
    current: Annotated[list[CurrentSchema], BeforeValidator(_one_or_more)] = Field(
        default_factory=list
    )
    secondary_guarantee: list[GuaranteeSchema] = Field(default_factory=list)
    loans: LoansSchema | None = None
    valuation: ValuationSchema

    @field_validator("plan_code")
    @classmethod
    def _trimmed(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(code.strip() for code in codes)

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
        kinds = [guarantee.kind for guarantee in self.secondary_guarantee]
        if len(kinds) > len(set(kinds)):
            raise ValueError("two secondary guarantees of one kind are not supported yet.")
        if len({scale.effective for scale in self.current}) < len(self.current):
            raise ValueError("each [[current]] scale needs its own effective date.")
        if self.cvat_interest and self.corridor != "cvat":
            raise ValueError('cvat_interest goes with corridor = "cvat".')
        if self.processing == "annual" and self.surrender_charge.declines == "monthly":
            raise ValueError("a surrender charge that declines monthly needs monthly processing.")
        return self

    def spec(self, on: date) -> Product:
        """With the current scale that is in effect on a date. Files are not yet read."""
        discount_rate, juvenile = self.guaranteed.interest, self.juveniles == "composite"
        in_effect = [scale for scale in self.current if scale.effective <= on]
        current = max(in_effect, key=lambda scale: scale.effective, default=None)
        return Product(
            name=self.name,
            maturity_age=self.maturity_age,
            premiums_to_age=self.premiums_to_age or self.maturity_age,
            charges_to_age=self.charges_to_age or self.maturity_age,
            guaranteed=self.guaranteed.scale(discount_rate, juvenile),
            valuation=self.valuation.spec(juvenile),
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
        )
