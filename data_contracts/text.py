"""Bytes to text, and a table to cells. Nothing here guesses at a cell's type."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

import pandas as pd

from data_contracts.problems import Findings, Problem, Refused
from data_contracts.workbook import sheet_rows

_DELIMITERS = ",;\t|"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, or an XLSX workbook under another name",
    b"\xd0\xcf\x11\xe0": "an XLS workbook",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "a gzip archive",
}
_ROWS_AT_A_TIME = 50_000


def encodings(name: str, start: bytes) -> list[str]:
    """Those to try, given a file's first bytes: UTF-16 with its mark, UTF-8, or Windows-1252."""
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise Refused(Problem(name, f"this is {kind}, which is not supported yet. Use text."))
    utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return ["utf-16"] if utf16 else ["utf-8-sig", "cp1252"]


def delimiter_of(first_line: str) -> str:
    return max(_DELIMITERS, key=first_line.count)


def decode(name: str, content: bytes) -> str:
    for encoding in encodings(name, content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise Refused(Problem(name, "this is not readable text. Save it as UTF-8."))


def standard_name(header: str) -> str:
    """ "Policy ID" is `policy_id`."""
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


def read_cells(name: str, content: bytes, findings: Findings) -> pd.DataFrame:
    """Trimmed text under the file's own headers, indexed by line. An empty cell is missing."""
    suffix = PurePath(name).suffix.lower()
    if suffix == ".xlsx":
        rows = sheet_rows(name, content)
    else:
        rows = _rows(name, decode(name, content))
        if suffix not in (".csv", ".tsv", ".txt", ""):
            raise Refused(Problem(name, "only CSV and XLSX files are supported yet."))
    line, header = next(rows, (0, []))
    if not header:
        raise Refused(Problem(name, "the file is empty."))
    header = [cell.strip() for cell in header]
    counts = Counter(standard_name(cell) for cell in header if cell)
    if repeated := [cell for cell, count in counts.items() if count > 1]:
        raise Refused(*(Problem(name, f"there are two columns named {c}.", line) for c in repeated))

    parts = []
    while batch := dict(islice(rows, _ROWS_AT_A_TIME)):
        for line in [line for line, cells in batch.items() if len(cells) != len(header)]:
            cause = f"this row has {len(batch.pop(line))} cells, and the header has {len(header)}."
            findings.problems.append(Problem(name, cause, line))
        parts.append(pd.DataFrame(batch.values(), list(batch), range(len(header)), dtype="str"))
    if not parts:
        raise Refused(Problem(name, "there is a header and no rows."))
    cells = pd.concat(parts)
    columns = {}
    for number, title in enumerate(header):
        trimmed = cells[number].str.strip()
        if title:
            columns[title] = trimmed.mask(trimmed == "")
        elif (trimmed != "").any():
            findings.refuse(name, f"column {number + 1} holds values and has no header.")
    return pd.DataFrame(columns)


def _rows(name: str, text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the line on which it starts."""
    first_line = re.match(r"\s*([^\r\n]*)", text)
    assert first_line is not None
    delimiter = delimiter_of(first_line[1])
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(stream, delimiter=delimiter, strict=True, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"this row is not valid CSV ({error}). Look for a stray quotation mark."
        raise Refused(Problem(name, cause, line)) from None
