"""The schema of valuation.toml's [scenarios]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data_contracts.schemas.base import Name, Schema, decimal
from valuation.projection.scenarios import TENORS

MOST_SCENARIOS = 100_000


class FileMapping(Schema):
    """How to read a set of scenarios that is not in the standard layout."""

    file: Name  # in the Academy's layout, {maturity} stands for 3m, 6m and so on
    layout: Literal["columns", "academy"] = "columns"
    rates: Literal["par", "spot"]
    compounding: Literal["semiannual", "annual", "continuous"]
    units: Literal["decimal", "percent"] = "decimal"
    scenario: Name = "scenario"
    month: Name = "month"
    first_month: Annotated[int, Field(ge=0, le=1)] = 0  # the number given to the valuation date
    maturities: dict[str, Name] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if unknown := self.maturities.keys() - set(TENORS):
            raise ValueError(f"maturities has {min(unknown)}. They are {', '.join(TENORS)}.")
        if (self.layout == "academy") != ("{maturity}" in self.file):
            raise ValueError('layout = "academy" goes with a file such as "UST_{maturity}.csv".')
        if self.layout == "academy" and self.model_fields_set & {
            "scenario",
            "month",
            "first_month",
        }:
            raise ValueError("the Academy's layout has no columns for the scenario and the month.")
        return self

    def source(self, tenor: str) -> str:
        return self.maturities.get(tenor, tenor)


class ScenarioSettings(Schema):
    count: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 1
    mean_reversion_point: Annotated[float, decimal(0.0025, 0.2)] | None = None
    stochastic: FileMapping | None = None
    prescribed: FileMapping | None = None
