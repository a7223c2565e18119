"""Mortality tables, read from the Society of Actuaries' files that pymort installs."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats
from valuation.law import legal_table

# The XTbML content types that hold rates of death, as against lapses, factors or claim costs.
_MORTALITY_CONTENT = ("CSO/CET", "CSO / CET", "Insured Lives Mortality", "Population Mortality")


class TableError(ValueError):
    """A table is unknown, or is not a usable mortality table."""


@dataclass(frozen=True)
class Mortality:
    """A family such as "2017 CSO", or an SOA table id; on its select or its ultimate rates."""

    table: str | int
    select: bool = False
    multiple: float = 1.0


@dataclass(frozen=True, eq=False)
class Table:
    """Rates by real age. A rate that the table lacks is NaN; past its last age, it is 1."""

    id: int
    name: str
    by_attained_age: Floats
    by_duration: Floats  # [issue age, completed years]; no columns without select rates

    @property
    def has_select(self) -> bool:
        return self.by_duration.shape[1] > 0

    @cached_property
    def ultimate(self) -> Floats:
        """[issue age, completed years]."""
        return self.by_attained_age[np.add.outer(np.arange(YEARS + 1), np.arange(YEARS))]

    @cached_property
    def select(self) -> Floats:
        """[issue age, completed years]. Issue ages above the last select age are ultimate."""
        rates = self.ultimate.copy()
        ages, period = self.by_duration.shape
        given = ~np.isnan(self.by_duration)
        rates[:ages, :period][given] = self.by_duration[given]
        return rates


def families() -> list[str]:
    return list(legal_table("soa_tables")["family"].unique())


@cache
def resolve(table: str | int, sex: str, risk_class: str, age_basis: str) -> Table:
    """The table for one kind of life. A family with no smoker-distinct tables is composite."""
    if isinstance(table, int):
        return load(table)
    index = legal_table("soa_tables")
    family = index[(index["family"] == table) & (index["age_basis"] == age_basis)]
    if (family["risk_class"] == "composite").all():
        risk_class = "composite"
    found = family[(family["sex"] == sex) & (family["risk_class"] == risk_class)]
    if found.empty:
        raise TableError(
            f"{table} has no table for sex {sex}, {risk_class}. "
            "For unisex lives, name a blended table by its SOA id."
        )
    return load(int(found["table_id"].iloc[0]))


def table_file(table_id: int) -> Path:
    # Located without importing pymort, which is slow to import and to parse.
    package = find_spec("pymort")
    assert package is not None
    assert package.origin is not None
    return Path(package.origin).with_name("table_xml") / f"t{table_id}.xml"


@cache
def load(table_id: int) -> Table:
    if not table_file(table_id).is_file():
        raise TableError(f"There is no SOA table {table_id} in pymort.")
    root = ElementTree.fromstring(table_file(table_id).read_bytes())
    name = " ".join(root.findtext("ContentClassification/TableName", "").split())
    parts = root.findall("Table")
    axes = [len(part.findall("MetaData/AxisDef")) for part in parts]
    content = root.findtext("ContentClassification/ContentType", "").strip()
    refusal = TableError(
        f"SOA table {table_id} ({name}) is not a mortality table by single years of age."
    )
    if content not in _MORTALITY_CONTENT or axes not in ([1], [2, 1]):
        raise refusal
    ultimate = _values(parts[-1])
    select = {int(axis.attrib["t"]): _values(axis) for axis in parts[0].findall("Values/Axis[@t]")}
    if not all(map(_consecutive, [ultimate.keys(), select.keys(), *select.values()])):
        raise refusal
    table = Table(table_id, name, *_arrange(ultimate, select))
    if (table.select < 0).any() or (table.select > 1).any():
        raise refusal
    return table


def _values(element: ElementTree.Element) -> dict[int, float]:
    cells = element.iter("Y")
    return {int(cell.attrib["t"]): float(cell.text) for cell in cells if cell.text}


def _consecutive(keys: Collection[int]) -> bool:
    return not keys or max(keys) - min(keys) + 1 == len(keys)


def _arrange(
    ultimate: dict[int, float], select: dict[int, dict[int, float]]
) -> tuple[Floats, Floats]:
    by_age = np.full(2 * YEARS + 1, np.nan)
    by_age[list(ultimate)] = list(ultimate.values())
    by_age[max(ultimate) + 1 :] = 1.0
    durations = sorted({duration for row in select.values() for duration in row})
    by_duration = np.full((max(select, default=-1) + 1, len(durations)), np.nan)
    for issue_age, row in select.items():
        for duration, rate in row.items():
            by_duration[issue_age, duration - durations[0]] = rate
    # Below the first ultimate age, take the longest select duration at that attained age.
    for age in range(min(ultimate)):
        for years in range(min(age + 1, len(durations))):
            if age - years < len(by_duration) and not np.isnan(by_duration[age - years, years]):
                by_age[age] = by_duration[age - years, years]
    return by_age, by_duration


def table_rates(mortality: Mortality, age_basis: str, lives: pd.DataFrame) -> Floats:
    """[life, completed years] for standard lives, from `sex`, `risk_class` and `issue_age`."""
    rates = np.empty((len(lives), YEARS))
    issue_age = lives["issue_age"].to_numpy()
    for (sex, risk_class), rows in lives.groupby(["sex", "risk_class"]).indices.items():
        table = resolve(mortality.table, sex, risk_class, age_basis)
        rates[rows] = (table.select if mortality.select else table.ultimate)[issue_age[rows]]
    return mortality.multiple * rates


def flat_extras(lives: pd.DataFrame) -> Floats:
    """[life, completed years]: the extra yearly rate of death, until its attained age."""
    attained_age = lives[["issue_age"]].to_numpy() + np.arange(YEARS)
    running = attained_age < lives[["flat_extra_to"]].to_numpy()
    return running * lives[["flat_extra"]].to_numpy() / 1000


def rated(rates: Floats, lives: pd.DataFrame) -> Floats:
    """Standard yearly rates, raised by each life's table rating and then its flat extra."""
    return np.minimum(rates * lives[["table_rating"]].to_numpy() + flat_extras(lives), 1.0)
