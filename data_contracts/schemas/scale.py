"""The schema of a scale of charges and interest, in a product file."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from data_contracts.schemas.base import Age, Amount, ByYear, Interest, Schema, decimal
from data_contracts.schemas.files import RateFile, TableName, or_file
from valuation.basis.tables import Mortality
from valuation.contract.product import Coi, Guarantee, Scale, Tabled

InterestRate = Annotated[ByYear[Interest], or_file(0, 0.2)]
Load = Annotated[ByYear[Annotated[float, decimal(0, 0.99)]], or_file(0, 0.99)]
Fee = Annotated[ByYear[Amount], or_file(0, 1e6)]


class CoiSchema(Schema):
    table: TableName = None
    select: bool = False
    monthly: Literal["compound", "q/12", "q/(12-q)"] = "compound"
    rates: Annotated[ByYear[Annotated[float, Field(ge=0, le=1000)]], or_file(0, 1000)] | None = None
    per: Literal[1, 1000] = 1
    multiple: Annotated[ByYear[Annotated[float, decimal(0, 10)]], or_file(0, 10)] = (1.0,)
    decimals: Annotated[int, Field(ge=0, le=10)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.rates is None):
            raise ValueError("give either table or rates.")
        only = {"per"} if self.rates is None else {"select", "monthly"}
        if given := only & self.model_fields_set:
            raise ValueError(f"{min(given)} does not go with {'rates' if self.rates else 'table'}.")
        if isinstance(self.rates, tuple) and max(self.rates) > self.per:
            raise ValueError(
                "a rate is above 1 for each dollar at risk. Set per = 1000 if need be."
            )
        return self

    def spec(self, juvenile_composite: bool = False) -> Coi:
        mortality = None
        rates: Any = self.rates
        if self.table is not None:
            mortality = Mortality(self.table, self.select, juvenile_composite=juvenile_composite)
        if isinstance(rates, RateFile):
            rates = replace(rates, most=self.per)
        return Coi(mortality, self.multiple, rates, self.per, self.monthly, self.decimals)


class ScaleSchema(Schema):
    interest: InterestRate
    bonus: ByYear[Annotated[float, decimal(0, 0.05)]] = (0.0,)
    premium_load: Load = (0.0,)
    excess_premium_load: Load | None = None
    policy_fee: Fee = (0.0,)
    per_1000_fee: Fee = (0.0,)
    coi_discount_rate: InterestRate | None = None
    coi: CoiSchema | None = None

    def scale(self, default_discount_rate: Tabled, juvenile_composite: bool) -> Scale:
        return Scale(
            self.interest,
            self.coi_discount_rate or default_discount_rate,
            self.premium_load,
            self.policy_fee,
            self.per_1000_fee,
            self.coi.spec(juvenile_composite) if self.coi else Coi(),
            self.excess_premium_load,
            self.bonus,
        )


class CurrentSchema(ScaleSchema):
    effective: date = date.min


class GuaranteeSchema(ScaleSchema):
    kind: Literal["shadow_account", "cumulative_premium"]
    interest: InterestRate = (0.0,)
    to_age: Age | None = None
    years: Age | None = None
    catch_up: bool = True
    implicit: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.to_age is None) == (self.years is None):
            raise ValueError("give either to_age or years.")
        others = self.model_fields_set & ({"implicit", *ScaleSchema.model_fields} - {"interest"})
        if self.kind == "cumulative_premium" and others:
            raise ValueError(f"a cumulative premium guarantee has no {', '.join(sorted(others))}.")
        if self.kind == "shadow_account" and "interest" not in self.model_fields_set:
            raise ValueError("a shadow account needs its interest.")
        return self

    def spec(self, juvenile_composite: bool) -> Guarantee:
        scale = self.scale(self.interest, juvenile_composite)
        return Guarantee(self.kind, scale, self.to_age, self.years, self.catch_up, self.implicit)
