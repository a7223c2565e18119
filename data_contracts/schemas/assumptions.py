"""The schema of assumptions/*.toml."""

from typing import Annotated, Literal

from pydantic import Field

from data_contracts.schemas.base import Amount, ByYear, Names, Schema, Share, decimal
from valuation.projection.assumptions import Assumptions, Expenses, Lapses, MortalityAssumption

Improvement = Annotated[float, decimal(-0.05, 0.05)]
Margin = Annotated[float, decimal(-1, 1)]


class MortalitySchema(Schema):
    # VM-20's margins are published for this table alone.
    industry: Literal["2015 VBT"]
    actual_to_expected: Annotated[float, decimal(0.05, 5)]
    credibility: Share
    credibility_method: Literal["limited_fluctuation", "buhlmann"]
    last_credible_year: Annotated[int, Field(ge=0)]
    past_improvement: Improvement
    future_improvement: Improvement


class LapseSchema(Schema):
    base: ByYear[Share]
    margin: ByYear[Margin]
    dynamic_factor: ByYear[Annotated[float, Field(ge=0, le=10)]]
    maximum: ByYear[Share] = (1.0,)
    no_value: ByYear[Share] | None = None
    minimal_value: ByYear[Share] = (0.0,)


class PremiumSchema(Schema):
    paid: ByYear[Annotated[float, decimal(0, 5)]] = (1.0,)


class ExpenseSchema(Schema):
    per_policy: ByYear[Amount]
    per_premium: ByYear[Annotated[float, decimal(0, 2)]]
    inflation: Annotated[float, decimal(0, 0.2)]
    margin: ByYear[Share]


class CreditingSchema(Schema):
    spread: ByYear[Annotated[float, decimal(-0.05, 0.1)]]


class AssumptionsSchema(Schema):
    plans: Names | None = None
    mortality: MortalitySchema
    lapse: LapseSchema
    premium: PremiumSchema = PremiumSchema()
    expenses: ExpenseSchema
    crediting: CreditingSchema

    def spec(self) -> Assumptions:
        # A plan that has a guarantee is refused without `no_value`; the others never use it.
        lapse = dict(self.lapse) | {"no_value": self.lapse.no_value or (0.0,)}
        return Assumptions(
            MortalityAssumption(**dict(self.mortality)),
            Lapses(**lapse),
            self.premium.paid,
            Expenses(**dict(self.expenses)),
            self.crediting.spread,
        )
