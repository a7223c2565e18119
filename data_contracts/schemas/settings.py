"""The schema of valuation.toml."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from data_contracts.schemas.base import (
    Amount,
    Interest,
    Name,
    Schema,
    Share,
    SignedAmount,
    decimal,
)
from valuation.law import LAW, Elections
from valuation.projection.assets import Investment, Purchase
from valuation.vm20.modeled import GroupTerms

MOST_SCENARIOS = 100_000


class MaximumInterestSchema(Schema):
    le_10: Interest
    gt_10_le_20: Interest
    gt_20: Interest


class ElectionsSchema(Schema):
    model830_from: date = Elections.model830_from
    ag38_from: date = Elections.ag38_from
    vm20_from: Annotated[
        date, Field(ge=LAW["vm20"]["elective_from"], le=LAW["vm20"]["required_from"])
    ] = Elections.vm20_from
    maximum_interest: dict[Annotated[str, Field(pattern=r"^[0-9]{4}$")], MaximumInterestSchema] = (
        Field(default_factory=dict)
    )

    def spec(self) -> Elections:
        rates = {
            int(year): (given.le_10, given.gt_10_le_20, given.gt_20)
            for year, given in self.maximum_interest.items()
        }
        return Elections(self.model830_from, self.ag38_from, self.vm20_from, rates)


class ExtractSettings(Schema):
    table_rating: Literal["multiple"] | None = None


class PurchaseSchema(Schema):
    weight: Share
    rating: Annotated[int, Field(ge=1, le=21)]
    years: Annotated[int, Field(ge=1, le=30)]


class InvestmentSchema(Schema):
    expense: Annotated[float, decimal(0, 0.02)]
    buy: list[PurchaseSchema]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        total = sum(purchase.weight for purchase in self.buy)
        if abs(total - 1) > 1e-9:
            raise ValueError(f"the weights of buy add to {total:.10g}, not 1.")
        return self

    def spec(self) -> Investment:
        return Investment(self.expense, tuple(Purchase(**dict(p)) for p in self.buy))


class GroupSchema(Schema):
    starting_assets: Amount | None = None
    pimr: SignedAmount = 0.0
    run_off: Annotated[float, decimal(0, 0.5)] = GroupTerms.run_off
    unmodeled_risks: Amount = 0.0
    exclusion_tests: bool = False

    @field_validator("exclusion_tests")
    @classmethod
    def _not_elected(cls, elected: bool) -> bool:
        if elected:
            raise ValueError("is not supported yet.")
        return elected

    def spec(self) -> GroupTerms:
        return GroupTerms(**self.model_dump(exclude={"exclusion_tests"}))


class ScenarioSettings(Schema):
    count: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 1
    mean_reversion_point: Annotated[float, decimal(0.0025, 0.2)] | None = None


class Settings(Schema):
    company: Name
    appointed_actuary: Name | None = None
    elections: ElectionsSchema = ElectionsSchema()
    extract: ExtractSettings = ExtractSettings()
    investment: InvestmentSchema | None = None
    groups: dict[str, GroupSchema] = Field(default_factory=dict)
    scenarios: ScenarioSettings = ScenarioSettings()
