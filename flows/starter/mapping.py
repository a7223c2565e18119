"""A drafted mapping, as TOML. What could change a reserve unseen is left to fill in."""

import json
import re
import textwrap
from collections.abc import Iterator

from data_contracts.extract.first_look import Survey
from data_contracts.files.headers import squashed
from data_contracts.files.toml import FILL_IN
from data_contracts.spellings.headers import is_label, is_personal
from data_contracts.transforms.names import at_any_date
from valuation.contract.extract import columns_of

_COLUMNS = columns_of({})  # those that every book reads
_MOST_CODES = 40
_LEAST_MEDIAN_FACE = 5000
_CHOICES = {
    "encoding": '"cp1252", as Windows and Excel write it; or else "cp037" for EBCDIC, or another',
    "date_order": '"mdy", or else "dmy" or "ymd"',
    "decimal_mark": '".", or else ","',
    "table_rating": '"table" (2 or B), or else "multiple", "percent" (150) or "extra_percent" (50)',
}
_HEADING = f"""\
# How to read the extract, drafted by `ulval init`. Check each line marked GUESS, and replace each
# "{FILL_IN}": nothing is valued until you have.
"""


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def blank(key: str, hint: str) -> str:
    return f"{key} = {quoted(FILL_IN)}  # {hint}"


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


def mapping_text(surveys: list[Survey]) -> str:
    if len(surveys) == 1:
        return _HEADING + "\n".join(["[extract]", *_keys(surveys[0], "extract"), ""])
    lines = []
    for found in surveys:
        file = quoted(at_any_date(found.name).rpartition("/")[2])
        lines += ["[[source]]", f"file = {file}  # * stands for anything, such as a date"]
        lines += ['# id_prefix = "A-"  # where sources share ids', *_keys(found, "source"), ""]
    return _HEADING + "\n".join(lines)


def raw_sources_text(surveys: list[Survey]) -> str:
    """How to read each raw file that needs telling."""
    lines = []
    for found in surveys:
        if doubts := {key: cause for key, cause in found.doubts.items() if key != "table_rating"}:
            lines += ["", "[[source]]", f"file = {quoted(at_any_date(found.name))}"]
            lines += [*_doubts(doubts), ""]
    return "\n".join(lines)


def _doubts(doubts: dict[str, str]) -> Iterator[str]:
    for key, cause in doubts.items():
        yield from comment(f"{re.sub(r'[^ -~]', '?', cause)}.")
        yield blank(key, f"GUESS: {_CHOICES[key]}")


def _keys(found: Survey, table: str) -> Iterator[str]:
    yield 'values_as_of = "valuation_date"  # GUESS; or "last_processing_date"'
    yield from _doubts(found.doubts)
    if len(found.titles) == 1:
        yield from _layout(table)
        return
    yield from _other_columns(found)
    parts = {"columns": _columns(found), "units": _units(found)}
    parts |= {
        f"codes.{column.name}": _codes(found, column.name, column.codes) for column in _COLUMNS
    }
    for part, lines in parts.items():
        if listed := list(lines):
            yield from ["", f"[{table}.{part}]", *listed]


def _layout(table: str) -> Iterator[str]:
    yield from ["", "# The file seems to have fixed-width records. Add any other column too."]
    yield f"[{table}.layout]"
    for column in (column for column in _COLUMNS if column.required):
        keys = ["start", "width", *["decimals"] * (column.kind == "money")]
        yield f"{column.name} = {{ {', '.join(f'{key} = {quoted(FILL_IN)}' for key in keys)} }}"


def _columns(found: Survey) -> Iterator[str]:
    for column in _COLUMNS:
        if column.name in found.guessed:
            yield f"{column.name} = {quoted(found.headers[column.name])}  # GUESS, from its name"
        elif column.required and column.name not in found.cells:
            yield blank(column.name, "its header; or give it one value under constants")


def _other_columns(found: Survey) -> Iterator[str]:
    """Only a header that plainly describes a policy is listed. The rest wait for the user."""
    others = [title for title in found.titles if title not in found.headers.values()]
    personal = [title for title in others if is_personal(title)]
    if personal:
        yield from ["ignore = [", *(f"    {quoted(t)},  # GUESS: personal" for t in personal), "]"]
    if others := [title for title in others if not is_personal(title)]:
        absent = [c.name for c in _COLUMNS if not c.required and c.name not in found.cells]
        yield from comment(
            "These headers are not read, and a run is a trial until each is accounted for. Remove "
            "the # before one that changes no reserve, to copy it to the results. Map any that is "
            f"one of these columns: {', '.join(absent)}."
        )
        yield "carry_through = ["
        for title in others:
            yield f"    {quoted(title)},  # GUESS" if is_label(title) else f"    # {quoted(title)},"
        yield "]"


def _units(found: Survey) -> Iterator[str]:
    for column in (column for column in _COLUMNS if column.name in found.headers):
        name, title = column.name, squashed(found.headers[column.name])
        if column.kind == "money" and re.search("(000s?|k|thousands)$", title):
            yield f'{name} = "thousands"  # GUESS, from its name'
        elif column.kind == "money" and title.endswith("cents"):
            yield f'{name} = "cents"  # GUESS, from its name'
        elif name == "face_amount" and found.values[name].median() < _LEAST_MEDIAN_FACE:
            yield blank(name, 'GUESS: "thousands", since the amounts are small; or else "ones"')
        elif name == "credited_rate" and found.values[name].median() > (column.most or 0):
            unit = "percent" if found.values[name].median() < 20 else "basis_points"
            yield f'{name} = "{unit}"  # GUESS, from its size'


def _codes(found: Survey, name: str, codes: tuple[str, ...]) -> Iterator[str]:
    """Every code of a column in which any is unknown. A plan's classes go in its own file."""
    if not codes or name == "risk_class" or name not in found.cells:
        return
    values = found.values[name].dropna()
    written = found.cells.loc[values.index, name]
    if values.isin(codes).all():
        return
    firsts = written[~written.str.lower().duplicated()].sort_values()
    for line, cell in firsts[:_MOST_CODES].items():
        if values[line] in codes:
            yield f"{quoted(cell)} = {quoted(values[line])}  # GUESS"
        else:
            yield blank(quoted(cell), f"one of {', '.join(codes)}")
