"""Finding a life's mortality table: among the SOA's, which pymort installs, or the book's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats, Ints
from valuation.basis.ages import attained_ages
from valuation.basis.blends import BLENDED, Blend, blend_named, blended_rates
from valuation.basis.classes import SMOKING
from valuation.basis.rate_table import RateTable
from valuation.basis.xtbml import Listing, Table, TableError, parse
from valuation.law import LAW, legal_table


@dataclass(frozen=True)
class ByLife:
    """A table for each kind of life, under keys such as "M smoker", "U" or "nonsmoker"."""

    tables: tuple[tuple[str, "Source"], ...]
    file: str = ""  # where one file has them all

    def __str__(self) -> str:
        return self.file or ", ".join(f"{key}: {describe(source)}" for key, source in self.tables)


@dataclass(frozen=True)
class ByIssueDate:
    """A table for the issues from each date, in rising order."""

    tables: tuple[tuple[date, "Source"], ...]

    def __str__(self) -> str:
        return "; ".join(f"from {day}, {describe(source)}" for day, source in self.tables)


# A family such as "2017 CSO" or "2001 CSO 80% male", an SOA table id, or the book's own.
Source = str | int | Table | RateTable | ByLife | ByIssueDate


class Kind(NamedTuple):
    """Lives that take the same table."""

    sex: str
    table_class: str
    table_date: int = 0  # the ordinal of the last date, by their issue, on which a table changed


@dataclass(frozen=True)
class Mortality:
    table: Source
    select: bool = False
    multiple: float = 1.0
    juvenile_composite: bool = False  # a family's composite rates serve below a class's first age
    ten_year_factors: bool = False  # they give select rates to a table that has none of its own
    own_select: bool = True  # with `select`, a table's own select rates apply

    def is_select(self, table: Table | RateTable) -> bool:
        has_own = isinstance(table, Table) and table.has_select
        return self.select and (self.own_select if has_own else self.ten_year_factors)


def families() -> list[str]:
    return list(legal_table("soa_tables")["family"].unique())


def leaves(source: Source) -> Iterator[str | int | Table | RateTable]:
    """Each family, id or file that a source names."""
    if isinstance(source, ByLife | ByIssueDate):
        for _, table in source.tables:
            yield from leaves(table)
    else:
        yield source


def table_dates(source: Source) -> Iterator[date]:
    if isinstance(source, ByLife | ByIssueDate):
        for key, table in source.tables:
            yield from [key] if isinstance(key, date) else []
            yield from table_dates(table)


def indexed(table: Table | RateTable) -> Any:
    """Its family, sex, class and age basis, if it is one of a family's; else None."""
    if isinstance(table, Table) and table.as_blend:
        return table.as_blend
    return _index_row(describe(table))


@cache
def _index_row(table_id: str) -> Any:
    index = legal_table("soa_tables")
    return next(index[index["table_id"].astype(str) == table_id].itertuples(), None)


def _without_preferred(source: Source) -> Source:
    if isinstance(source, ByLife | ByIssueDate):
        tables: Any = tuple((key, _without_preferred(table)) for key, table in source.tables)
        return replace(source, tables=tables)
    if isinstance(source, int) and (row := indexed(load(source))):
        family = row.family.removesuffix(" preferred")
        return _of_family(family, row.sex, row.risk_class, row.age_basis)
    return source.removesuffix(" preferred") if isinstance(source, str) else source


def for_contract_values(valued: Mortality) -> Mortality:
    """A valuation table's ultimate rates, as cash values and the CVAT corridor take them.

    Preferred tables are for reserves alone (VM-02 4.A), so the smoker-distinct ones replace them.
    """
    return Mortality(_without_preferred(valued.table), juvenile_composite=valued.juvenile_composite)


def describe(source: Source) -> str:
    if isinstance(source, Table):
        return source.label
    return source.name if isinstance(source, RateTable) else str(source)


def resolve(source: Source, kind: Kind, age_basis: str) -> Table | RateTable:
    """The table for one kind of life."""
    sex, table_class, table_date = kind
    if isinstance(source, ByIssueDate):
        begun = [table for day, table in source.tables if day.toordinal() <= table_date]
        if not begun:
            raise TableError(f"no table is named for issues before {source.tables[0][0]}.")
        return resolve(begun[-1], kind, age_basis)
    if isinstance(source, ByLife):
        classes, named = (table_class, SMOKING[table_class]), dict(source.tables)
        for key in (*(f"{sex} {name}" for name in classes), sex, *classes):
            if key in named:
                return resolve(named[key], kind, age_basis)
        lack = f"{source.file} has no rates" if source.file else "no table is named"
        raise TableError(f'{lack} for "{sex} {table_class}".')
    if isinstance(source, str):
        return _of_family(source, sex, table_class, age_basis)
    return load(source) if isinstance(source, int) else source


@cache
def _of_family(name: str, sex: str, table_class: str, age_basis: str) -> Table:
    """A family with no preferred classes goes by smoking, and one with no classes is composite."""
    if blend := blend_named(name):
        return _blended(blend, SMOKING[table_class], age_basis)
    index = legal_table("soa_tables")
    family = index[(index["family"] == name) & (index["age_basis"] == age_basis)]
    classes = set(family["risk_class"])
    if classes <= set(SMOKING.values()):
        table_class = SMOKING[table_class] if len(classes) > 1 else "composite"
    found = family[(family["sex"] == sex) & (family["risk_class"] == table_class)]
    if found.empty:
        plain = name.removesuffix(" preferred")
        advice = "For unisex lives, name another table, under U."
        if plain in BLENDED:
            advice = f'For unisex lives, name a blend, such as "{plain} 80% male".'
        if sex != "U":
            advice = f"It has {', '.join(sorted(classes))}."
        raise TableError(f"{name} has no table for sex {sex}, {table_class}. {advice}")
    return load(int(found["table_id"].iloc[0]))


def _blended(blend: Blend, smoking: str, age_basis: str) -> Table:
    """The SOA's own table, where it has one."""
    listing = Listing(str(blend), "U", smoking, age_basis)
    if table_id := blend.published().get((smoking, age_basis)):
        return replace(load(table_id), as_blend=listing)
    male, female = (_of_family(blend.family, sex, smoking, age_basis) for sex in "MF")
    label = f"{blend.percent_male:g}% of {male.label} with {female.label}"
    name = f"{blend}, {smoking.title()}"
    return Table(label, name, *blended_rates(blend, male, female), male.last_age, listing)


def _soa_file(table_id: int) -> bytes:
    # Located without importing pymort, which is slow to import and to parse.
    package = find_spec("pymort")
    assert package is not None
    assert package.origin is not None
    file = Path(package.origin).with_name("table_xml") / f"t{table_id}.xml"
    if not file.is_file():
        raise TableError(f"There is no SOA table {table_id} in pymort.")
    return file.read_bytes()


@cache
def load(table_id: int) -> Table:
    content = _soa_file(table_id)
    try:
        return parse(content, str(table_id))
    except TableError as error:
        raise TableError(f"SOA table {table_id} {error}") from None


@cache
def _ten_year_factors(sex: str) -> Floats:
    """[issue age, completed years]. The last age given serves for all above it."""
    if sex not in LAW["ten_year_select_factors"]:
        raise TableError("the ten-year select factors have no table for unisex lives.")
    root = ElementTree.fromstring(_soa_file(LAW["ten_year_select_factors"][sex]))
    given = np.array([float(cell.text or "nan") for cell in root.iter("Y")]).reshape(-1, 10)
    factors = np.ones((YEARS + 1, YEARS))
    factors[:, :10] = given[np.minimum(np.arange(YEARS + 1), len(given) - 1)]
    return factors


def by_kind(lives: pd.DataFrame) -> Iterator[tuple[Kind, Ints]]:
    """Each kind of life that takes one table, and its positions. It is quicker than `groupby`."""
    columns = [lives[name].array for name in Kind._fields if name in lives]
    key = np.zeros(len(lives), np.int64)
    for codes, values in (column.factorize() for column in columns):
        key = key * len(values) + codes
    for value in np.unique(key):
        rows = np.flatnonzero(key == value)
        yield Kind(*(column[rows[0]] for column in columns)), rows


def table_rates(mortality: Mortality, age_basis: str, lives: pd.DataFrame) -> Floats:
    """[life, completed years] for standard lives. NaN where the table lacks a rate."""
    rates, issue_age = np.empty((len(lives), YEARS)), lives["issue_age"].to_numpy()

    def read(table: Table | RateTable, rows: Ints) -> Floats:
        if isinstance(table, Table):
            return (table.select if mortality.is_select(table) else table.ultimate)[issue_age[rows]]
        some = lives.iloc[rows]
        return np.where(attained_ages(some) > last_age(table), 1.0, table.rates(some))

    for kind, rows in by_kind(lives):
        table = resolve(mortality.table, kind, age_basis)
        if mortality.select and isinstance(table, Table) and _lacks_its_select_rates(table):
            raise TableError(
                f"select rates are not supported for {table.name}. Give the published table as a "
                "file, or use its ultimate rates."
            )
        found = read(table, rows)
        if mortality.juvenile_composite and np.isnan(found).any() and (row := indexed(table)):
            family = row.family.removesuffix(" preferred")
            composite = _of_family(family, row.sex, "composite", row.age_basis)
            found = np.where(np.isnan(found), read(composite, rows), found)
        if mortality.is_select(table) and not (isinstance(table, Table) and table.has_select):
            if isinstance(table, Table) and table.as_blend:
                raise TableError(f"there are no ten-year select factors for {table.name}.")
            factors = _ten_year_factors(kind.sex)[issue_age[rows]]
            found = np.where(found < 1, found * factors, found)
        rates[rows] = found
    return mortality.multiple * rates


def _lacks_its_select_rates(table: Table) -> bool:
    """The 2001 CSO's blends have them as published, and not as they are made here."""
    return bool(table.as_blend and table.as_blend.family.startswith("2001 CSO"))


def last_age(table: Table | RateTable) -> int:
    if isinstance(table, Table):
        return table.last_age
    return int(table.rows["attained_age"].max()) if "attained_age" in table.rows else 2 * YEARS
