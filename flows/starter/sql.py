"""Pieces of drafted SQL."""

import re

from data_contracts.extract.first_look import Survey
from data_contracts.files.headers import squashed
from data_contracts.transforms.names import raw_table
from data_contracts.transforms.sandbox import quoted

_MOST_CODES = 40


def header(found: Survey, pattern: str) -> str | None:
    """The first that fits, whatever its case and punctuation."""
    return next((title for title in found.titles if re.fullmatch(pattern, squashed(title))), None)


def table_of(found: Survey) -> str:
    return quoted(raw_table(found.name))


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def dollars(title: str) -> str:
    """In dollars."""
    name, number = squashed(title), f"{quoted(title)}::DOUBLE"
    if re.search("(000s?|k|thousands)$", name):
        return f"{number} * 1000"
    return f"{number} / 100" if name.endswith("cents") else number


def case(title: str, meanings: dict[str, str], indent: str) -> str:
    """A code that first appears in a later quarter stops the run."""
    lines = [
        f"WHEN {literal(code)} THEN {sql}" for code, sql in list(meanings.items())[:_MOST_CODES]
    ]
    lines = lines or ["WHEN '' THEN NULL"]
    unknown = f"concat({literal(f'no case for {title} ')}, '\"', {quoted(title)}, '\"')"
    cases = "".join(f"\n{indent}    {line}" for line in [*lines, f"ELSE error({unknown})"])
    return f"CASE {quoted(title)}{cases}\n{indent}END"
