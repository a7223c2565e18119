"""The one way to read a table: as text, then converted and tested by its contract."""

from dataclasses import dataclass, replace
from difflib import get_close_matches

import pandas as pd

from data_contracts.contract import Contract
from data_contracts.problems import Check, Findings, Problem, Refused, some, suggestion
from data_contracts.snapshot import Snapshot
from data_contracts.suites.expectations import validate
from data_contracts.text import read_cells, standard_name


@dataclass(frozen=True)
class Table:
    """Indexed by line in the file."""

    typed: pd.DataFrame  # the rows that met the contract
    cells: pd.DataFrame  # every row, as text
    other: pd.DataFrame  # columns that the contract does not declare
    whole: bool  # no problem was found


def read_table(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> Table | None:
    """None if the file cannot be read at all. Every problem goes to `findings`."""
    known = len(findings.problems)
    try:
        if name not in snapshot.files:
            raise Refused(Problem(name, "this file is missing."))
        given = read_cells(name, snapshot.read(name), findings)
        table = None if given.empty else check_cells(name, given, contract, findings)
    except Refused as refused:
        findings.problems += refused.problems
        return None
    return replace(table, whole=len(findings.problems) == known) if table else None


def check_cells(
    name: str, given: pd.DataFrame, contract: Contract, findings: Findings, more_rows: bool = False
) -> Table:
    """Test some or all of a file's rows. Raises Refused if its columns are wrong."""
    cells, other = _match_columns(name, given, contract)
    typed = pd.DataFrame({c.name: c.convert(cells[c.name]) for c in contract.columns})

    failed: set[int] = set()
    for outcome in validate(contract, cells, typed):
        findings.count(
            Check(name, outcome.expectation, len(cells), len(outcome.failing)), more_rows
        )
        rows = cells.loc[outcome.failing].fillna("")
        if outcome.warning and outcome.failing:
            assert contract.noun is not None
            who = some(rows[contract.key[0]], *contract.noun)
            findings.warn(name, f"{who}: {outcome.explain(rows.iloc[0].to_dict())}")
        elif outcome.failing:
            failed.update(outcome.failing)
            findings.problems += [
                Problem(name, outcome.explain(row), line, _subject(contract, row))
                for line, row in rows.to_dict("index").items()
            ]
    sound = ~cells.index.isin(failed)
    whole = {c.name: "int64" for c in contract.columns if c.kind == "whole" and c.required}
    return Table(typed[sound].astype(whole), cells, other[sound], not failed)


def read_whole(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> pd.DataFrame | None:
    """The typed rows, or None if there is any problem."""
    table = read_table(snapshot, name, contract, findings)
    return table.typed if table and table.whole else None


def _subject(contract: Contract, row: dict[str, str]) -> str | None:
    if contract.noun is None or not row[contract.key[0]]:
        return None
    return f"{contract.noun[0]} {row[contract.key[0]]}"


def _match_columns(
    name: str, given: pd.DataFrame, contract: Contract
) -> tuple[pd.DataFrame, pd.DataFrame]:
    headers = {standard_name(header): header for header in given.columns}
    declared = [column.name for column in contract.columns]
    others = [header for header in headers if header not in declared]
    absent = [column for column in contract.columns if column.name not in headers]
    causes = [
        f"there is no column {column.name}.{suggestion(column.name, others)}"
        for column in absent
        if column.required
    ]
    optional = [column.name for column in absent if not column.required]
    for header in others:
        # A misspelt optional column would otherwise be passed over, and change the reserve.
        if close := get_close_matches(header, optional, n=1, cutoff=0.85):
            causes.append(f'column "{headers[header]}" looks like {close[0]}. Rename it.')
        elif not contract.other_columns:
            causes.append(f'column "{headers[header]}" is unknown.{suggestion(header, declared)}')
    if causes:
        raise Refused(*(Problem(name, cause) for cause in causes))
    empty = pd.Series(None, given.index, dtype="str")
    cells = pd.DataFrame({c: given[headers[c]] if c in headers else empty for c in declared})
    return cells, given[[headers[header] for header in others]]
