"""Delimited text that may be too large to hold, a few megabytes of cells at a time."""

import io
from collections.abc import Callable, Iterator

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import Snapshot
from data_contracts.text import delimiter_of, encodings

_BYTES_AT_A_TIME = 16 * 2**20
_LONGEST_FIRST_LINE = 2**20


def first_row(snapshot: Snapshot, name: str) -> tuple[list[str], str, str]:
    """Its cells, the delimiter, and the encoding."""
    if name not in snapshot.files:
        raise Refused(Problem(name, "this file is missing."))
    with snapshot.open(name) as stream:
        encoding = encodings(name, stream.read(8))[0]
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding, errors="replace")
        line = text.readline(_LONGEST_FIRST_LINE).rstrip("\n")
    if not line.strip():
        raise Refused(Problem(name, "the first row is empty."))
    delimiter = delimiter_of(line)
    return [cell.strip().strip('"') for cell in line.split(delimiter)], delimiter, encoding


def stream_cells(
    snapshot: Snapshot, name: str, choose: Callable[[list[str]], dict[str, int]], header: bool
) -> Iterator[pd.DataFrame]:
    """Trimmed text, indexed by line. `choose` names the columns to keep, given the first row."""
    cells, delimiter, encoding = first_row(snapshot, name)
    chosen = choose(cells)
    kept = [str(position) for position in dict.fromkeys(chosen.values())]
    ragged: list[Problem] = []

    def note(row: csv.InvalidRow) -> str:
        cause = (
            f"this row has {row.actual_columns} cells, and the first has {row.expected_columns}."
        )
        ragged.append(Problem(name, cause, row.number))
        return "error"

    reading = csv.ReadOptions(
        use_threads=False,
        block_size=_BYTES_AT_A_TIME,
        skip_rows=int(header),
        column_names=[str(position) for position in range(len(cells))],
        encoding="utf-8" if encoding == "utf-8-sig" else encoding,
    )
    parsing = csv.ParseOptions(
        delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=note
    )
    as_text = csv.ConvertOptions(
        column_types=dict.fromkeys(kept, pa.string()), include_columns=kept
    )
    line = 1 + header
    try:
        with snapshot.open(name) as stream:
            for batch in csv.open_csv(stream, reading, parsing, as_text):
                text = batch.to_pandas().set_axis(range(line, line + len(batch)))
                line += len(batch)
                trimmed = pd.DataFrame({c: text[str(n)].str.strip() for c, n in chosen.items()})
                rows = trimmed.mask(trimmed == "").dropna(how="all")
                if len(rows):
                    yield rows
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise Refused(*ragged or [Problem(name, f"this is not readable CSV: {error}.")]) from None
