"""What the schemas share: their base class, and the types of their values."""

from collections.abc import Iterator
from typing import Annotated, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
)

from valuation.arrays import YEARS


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def _within(value: float, least: float, most: float) -> float:
    if least <= value <= most:
        return value
    if 1 < value < 1.01 and most < 1:
        raise ValueError(
            f"looks like a month's factor. Write its yearly rate, {value**12 - 1:.4g}."
        )
    if least <= value / 100 <= most and abs(value) > most:
        raise ValueError(f"means {value * 100:,.10g}%. Write {value / 100:.10g}.")
    raise ValueError(f"is not between {least:g} and {most:g}.")


def decimal(least: float, most: float) -> AfterValidator:
    """A rate written as a decimal. The commonest slip is to write a percentage."""
    return AfterValidator(lambda value: _within(value, least, most))


def listed(value: object) -> object:
    """One value stands for a list of one."""
    return tuple(value) if isinstance(value, list) else (value,)


def _numbers(value: object) -> object:
    if isinstance(value, str):
        raise ValueError("is not a number or a list.")
    return listed(value)


def decimal_or_text(least: float, most: float) -> PlainValidator:
    """A rate, or a word or file name. Unlike a union, it gives one error and not two."""

    def check(value: object) -> float | str:
        if isinstance(value, str):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError("should be a number.")
        return _within(float(value), least, most)

    return PlainValidator(check)


_Item = TypeVar("_Item")
ByYear = Annotated[tuple[_Item, ...], BeforeValidator(_numbers), Field(min_length=1)]

Name = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed), Field(min_length=1)]
Year = Annotated[str, Field(pattern=r"^[0-9]{4}$")]  # as a key
Age = Annotated[int, Field(ge=1, le=YEARS)]
Amount = Annotated[float, Field(ge=0, le=1e13)]
SignedAmount = Annotated[float, Field(ge=-1e13, le=1e13)]
Interest = Annotated[float, decimal(0, 0.2)]
Share = Annotated[float, decimal(0, 1)]


def schemas_in(annotation: object) -> Iterator[type[Schema]]:
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation
    for argument in get_args(annotation):
        yield from schemas_in(argument)
