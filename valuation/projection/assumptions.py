"""The company's experience assumptions for a set of plans, as frozen specs."""

from dataclasses import dataclass

from valuation.contract.product import Rate


@dataclass(frozen=True)
class MortalityAssumption:
    industry: str | int
    actual_to_expected: float
    credibility: float
    credibility_method: str
    last_credible_year: int
    past_improvement: float
    future_improvement: float


@dataclass(frozen=True)
class Lapses:
    base: Rate
    margin: Rate
    dynamic_factor: Rate
    maximum: Rate
    no_value: Rate
    minimal_value: Rate


@dataclass(frozen=True)
class Expenses:
    per_policy: Rate
    per_premium: Rate
    inflation: float
    margin: Rate


@dataclass(frozen=True)
class Assumptions:
    mortality: MortalityAssumption
    lapse: Lapses
    premium_paid: Rate
    expenses: Expenses
    spread: Rate
