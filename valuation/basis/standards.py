"""Which statutory mortality standard a table is, as Exhibit 5 names it."""

import re
from pathlib import PurePosixPath

from valuation.basis.blends import blend_named
from valuation.basis.rate_table import RateTable
from valuation.basis.tables import Mortality, describe, indexed
from valuation.basis.xtbml import Table

# The SOA's titles. "Basic" and "Unloaded" tables are the experience behind a standard.
_TITLE = re.compile(r"(\d{4}) (?:Loaded )?(CSO|CET)\b(?!.*Basic)")
_PREFERRED = re.compile("Preferred|Residual")
AGE_BASES = {"nearest": "ANB", "last": "ALB"}


def is_the_books_own(table: Table | RateTable) -> bool:
    """A file, or a blend in a proportion that the NAIC has not adopted."""
    if isinstance(table, Table) and table.as_blend:
        blend = blend_named(table.as_blend.family)
        return not (blend and blend.is_adopted)
    return not (isinstance(table, Table) and table.label.isdecimal())


def standard_of(table: Table | RateTable) -> str | None:
    """Such as "2001 CSO preferred", for one of the SOA's tables. An extended term table counts as
    the CSO on which it is built."""
    if is_the_books_own(table) or not (title := _TITLE.match(table.name)):
        return None
    return f"{title[1]} CSO" + " preferred" * bool(_PREFERRED.search(table.name))


def age_basis_of(table: Table | RateTable) -> str | None:
    """As its title gives it. A file of rates has no title."""
    words = re.findall(r"\w+", table.name) if isinstance(table, Table) else []
    return next((basis for basis, word in AGE_BASES.items() if word in words), None)


def exhibit_name(mortality: Mortality, table: Table | RateTable) -> str:
    """A file of the book's is named without its folder or suffix."""
    name = describe(table)
    if name.startswith("tables/"):
        name = PurePosixPath(name).stem.replace("_", " ")
    elif row := indexed(table):
        name = row.family
    elif standard := standard_of(table):
        name = f"{standard} table {name}"
    return name + " select" * (mortality.is_select(table) and "select" not in name.lower())
