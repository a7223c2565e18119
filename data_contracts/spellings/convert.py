"""A file's columns to values. One file has one decimal mark, and one order for its dates."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from data_contracts.problems import Problem, Refused
from data_contracts.schemas.mapping import UNITS, TableMapping
from data_contracts.spellings import dates, numbers
from data_contracts.spellings.codes import RATING_TABLES, read_codes
from data_contracts.spellings.readings import Readings, by_distinct
from data_contracts.tables.contract import Column

NUMERIC = ("whole", "number", "money")

_NULLS = ("NULL", "null", "\\N")
_TWO_WAYS = r"-?[1-9][0-9]{0,2}\.[0-9]{3}"
_MOST_AS_PERCENT = 20  # a column that goes higher is not in fractions, so 4% is not its 0.04
_DECLARE = {
    "date": 'Set date_order = "mdy", "dmy" or "ymd" for this file in valuation.toml.',
    "number": 'Set decimal_mark = "." or "," for this file in valuation.toml.',
}


def convert(
    name: str, cells: pd.DataFrame, columns: Iterable[Column], mapping: TableMapping
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells as messages should quote them, and their values: missing where unreadable.

    Raises Refused for a column that has two readings.
    """
    by_name = {column.name: column for column in columns}
    texts = {title: _recoded(cells[title], column, mapping) for title, column in by_name.items()}
    file, typed, problems = _File(name, cells, texts, by_name, mapping), {}, list[Problem]()
    for title, column in by_name.items():
        try:
            typed[title] = file.values(column)
        except Refused as refused:
            problems += refused.problems
    if problems:
        raise Refused(*problems)
    quoted = {
        title: text if by_name[title].kind == "text" else _as_written(cells[title], text)
        for title, text in texts.items()
    }
    return pd.DataFrame(quoted, copy=False), pd.DataFrame(typed, copy=False)


def _as_written(cells: pd.Series, text: pd.Series) -> pd.Series:
    """Missing where they spell an empty cell. Most columns have none such, and are not copied."""
    nothing = cells.notna() & text.isna()
    return cells.mask(nothing) if nothing.any() else cells


def _recoded(cells: pd.Series, column: Column, mapping: TableMapping) -> pd.Series:
    """The cells with the mapping's codes applied, and every spelling of an empty cell missing."""
    if (first := cells.first_valid_index()) is None:
        return cells
    if cells[first].startswith('="'):  # how a CSV file tells Excel to keep leading zeros
        cells = cells.str.replace(r'^="([^"]+)"$', r"\1", regex=True)
    codes = {word.lower(): "" for word in mapping.empty}
    codes |= {k.strip().lower(): code for k, code in mapping.codes.get(column.name, {}).items()}
    if column.name.endswith("table_rating"):
        codes = {"standard": "", "std": ""} | codes
    if codes:
        cells = by_distinct(cells, lambda t: t.str.lower().map(codes).astype("str").fillna(t))
        cells = cells.fillna(codes.get("")) if codes.get("") else cells
    if mapping.layout and column.kind in NUMERIC:
        cells = numbers.unpunched(cells)
    nothing = cells.isin(["", *_NULLS])
    return cells.mask(nothing) if nothing.any() else cells


@dataclass(eq=False)
class _File:
    name: str
    given: pd.DataFrame
    texts: Mapping[str, pd.Series]
    columns: Mapping[str, Column]
    mapping: TableMapping
    known: dict[str, Readings] = field(default_factory=dict)

    def readings(self, title: str) -> Readings:
        if title not in self.known:
            self.known[title] = self._readings(title)
        return self.known[title]

    def values(self, column: Column) -> pd.Series:
        text = self.texts[column.name]
        if column.kind == "text":
            return text
        if column.kind != "code" and not text.count():
            return pd.Series(None, text.index, "M8[s]" if column.kind == "date" else "float64")
        if column.kind == "code":
            return read_codes(
                text,
                column.name.removeprefix("second_"),
                column.codes,
                column.name in self.mapping.codes,
            )
        if column.kind == "date":
            return self._dates(column, text)
        if column.name.endswith("table_rating"):
            return self._ratings(column, text)
        values = self._numbers(column, text)
        if column.kind == "whole":
            return values.where((values % 1 == 0) & (values.abs() < 1e9))
        if column.kind == "money" and values.count() < text.count() and not (values == 0).any():
            # Excel's accounting formats show a dash for 0.
            return values.mask(text.str.fullmatch("([$] *)?[-\u2013]"), 0.0)
        return values

    def _dates(self, column: Column, text: pd.Series) -> pd.Series:
        if text.str.fullmatch(dates.PLAIN).sum() == text.count():
            return dates.plain_dates(text)
        if order := self.mapping.date_order:
            return dates.read_dates(text, order, column.from_year, declared=True)
        values = self._settled(column, lambda way: way)
        if dates.half_swapped(text, values):
            cause = (
                f"{column.name} has days up to 12 as dates, and later ones as text. Excel does "
                "this, and swaps day and month, when it opens a file in the other order. Export "
                "the file again, or set date_order if these dates are right."
            )
            raise Refused(Problem(self.name, cause))
        return values

    def _numbers(self, column: Column, text: pd.Series) -> pd.Series:
        mark, power = self.mapping.decimal_mark, self._power(column)
        if decimals := self.mapping.implied_decimals(column.name):
            return numbers.read_implied(text, decimals, power)
        plain = text.str.fullmatch(numbers.PLAIN).sum() == text.count()
        if plain and not power and (mark == "." or (not mark and _has_one_reading(text))):
            return numbers.floats(text)
        if mark:
            return numbers.read_numbers(text, mark, power, _takes_percent(column))

        def trusted(mark: str | None) -> str | None:
            doubtful = text[self.readings(column.name).doubtful()]
            if column.kind != "money":
                return mark or ("." if plain else None)
            mark = mark or ("." if doubtful.str.contains("$", regex=False).all() else None)
            # Only its own column can show that an amount has three decimals.
            return None if mark is None or doubtful.str.contains(mark, regex=False).any() else mark

        return self._settled(column, trusted)

    def _power(self, column: Column) -> int:
        if column.name.endswith("table_rating"):
            return -2 if self.mapping.table_rating in ("percent", "extra_percent") else 0
        return UNITS[self.mapping.units.get(column.name, "ones")]

    def _ratings(self, column: Column, text: pd.Series) -> pd.Series:
        """Multiples of standard mortality."""
        coding = self.mapping.table_rating
        if coding == "table":
            tables = text.str.lower().str.replace(r"^(table|tbl) *", "", regex=True)
            return tables.map(RATING_TABLES).astype("float64")
        if coding is None and column.name in self.mapping.codes:
            own = [code.strip().lower() for code in self.mapping.codes[column.name]]
            mapped = self.given[column.name].fillna("").str.lower().isin(own)
            return numbers.read_numbers(text.where(mapped), ".")
        if coding is None and not self.mapping.implied_decimals(column.name):
            self._require_multiples(column.name, text.dropna())
            return self._numbers(column, text).mask(text.str.contains("%", regex=False))
        values = self._numbers(column, text)
        if coding == "extra_percent":
            return (1 + values).round(12)
        return values.mask(values == 0, 1.0)

    def _require_multiples(self, name: str, ratings: pd.Series) -> None:
        """Only a fraction, for either life, shows that undeclared ratings are multiples."""
        both = [text for title, text in self.texts.items() if title.endswith("table_rating")]
        if len(ratings) and not any(t.str.fullmatch("[0-9]*[.,][0-9]+").any() for t in both):
            cause = (
                f'{name} "{ratings.iloc[0]}" (row {ratings.index[0]}) could be a table '
                'number or letter, a multiple or a percentage. Set table_rating = "multiple", '
                '"table", "percent" or "extra_percent" in valuation.toml: under [extract] for the '
                'extract, and for coverages in a [[source]] with file = "coverages/*".'
            )
            raise Refused(Problem(self.name, cause))

    def _readings(self, title: str) -> Readings:
        column, text = self.columns[title], self.texts[title].dropna()
        if column.kind == "date":
            return Readings(
                {o: dates.read_dates(text, o, column.from_year, False) for o in dates.ORDERS}
            )
        power, percent = self._power(column), _takes_percent(column)
        return Readings({mark: numbers.read_numbers(text, mark, power, percent) for mark in ".,"})

    def _settled(self, column: Column, trusted: Callable[[str | None], str | None]) -> pd.Series:
        """By the column alone, or else by the way that the file's other columns show."""
        readings = self.readings(column.name)
        way: str | None = readings.likeliest
        if len(readings.doubtful()):
            way = trusted(self._shown_elsewhere(column))
            if way not in readings.admitted:
                raise Refused(Problem(self.name, self._doubt(column)))
        assert way is not None
        return readings.ways[way].reindex(self.given.index)

    def _shown_elsewhere(self, column: Column) -> str | None:
        kinds = ("date",) if column.kind == "date" else NUMERIC
        others = [c.name for c in self.columns.values() if c.kind in kinds and c is not column]
        admitted = [self.readings(title).admitted for title in others]
        shown = {ways[0] for ways in admitted if len(ways) == 1}
        return shown.pop() if len(shown) == 1 else None

    def _doubt(self, column: Column) -> str:
        """The message for a column with two readings. Setting its row aside would not mend it."""
        readings, is_date = self.readings(column.name), column.kind == "date"

        def cell(line: int) -> str:
            return f'"{self.texts[column.name][line]}" (row {line})'

        if not readings.admitted:
            first, second = map(cell, readings.conflict())
            fault = f"{first} and {second} are written in different ways"
        elif is_date:
            line = readings.doubtful()[0]
            days = dict.fromkeys(f"{readings.ways[w][line]:%d %B %Y}" for w in readings.admitted)
            fault = f"{cell(line)} is ambiguous: it could be {' or '.join(days)}"
        else:
            line = readings.doubtful()[0]
            fault = f"{cell(line)} is ambiguous: it could have a decimal point or a thousands mark"
        return f"{column.name} {fault}. {_DECLARE['date' if is_date else 'number']}"


def _has_one_reading(text: pd.Series) -> bool:
    """Whether no plain number has a point, or one has a point that is no thousands mark."""
    for cells in text[:1000], text:
        pointed = cells[cells.str.contains(".", regex=False)]
        if not pointed.str.fullmatch(_TWO_WAYS).all():
            return True
    return pointed.empty


def _takes_percent(column: Column) -> bool:
    return column.kind == "number" and (column.most or 0) <= _MOST_AS_PERCENT
