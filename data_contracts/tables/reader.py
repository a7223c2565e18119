"""The one way to read a table: as text, then converted and tested by its contract."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.files.cells import read_cells
from data_contracts.files.grid import Grid
from data_contracts.files.headers import squashed
from data_contracts.files.unpack import content_of
from data_contracts.problems import Check, Findings, Problem, Refused, some
from data_contracts.schemas.mapping import TableMapping
from data_contracts.snapshot import OnSuite, Snapshot
from data_contracts.spellings.convert import convert
from data_contracts.suites.suite import suite_of, validate
from data_contracts.tables.columns import (
    headers_of,
    match_columns,
    prefixed,
    refuse_blank_columns,
    report_decimals_in_percent,
    wanted_by,
)
from data_contracts.tables.contract import Contract, Read
from data_contracts.tables.damage import refuse_damage
from data_contracts.tables.mappings import mapping_of
from data_contracts.tables.own_expectations import with_own_expectations
from data_contracts.tables.table import KEYS_A_FILE as KEYS_A_FILE
from data_contracts.tables.table import Table as Table
from data_contracts.tables.totals import check_totals
from valuation.errors import counted
from valuation.findings import CATALOGUE


def read_table(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> Table | None:
    """None if the file cannot be read at all. Every problem goes to `findings`."""
    return read_tables(snapshot, [name], contract, findings)


def read_grid(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> tuple[Grid, TableMapping]:
    """A file's cells or a transform's, with the mapping by which to read them. Raises Refused."""
    mapping = mapping_of(snapshot, name)
    if name in snapshot.transforms:
        from data_contracts.transforms.result import read_result

        return read_result(snapshot, name, contract, mapping, findings)
    wanted = wanted_by(contract, mapping)
    return read_cells(content_of(snapshot, name), wanted, mapping, findings), mapping


def _read_file(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> Table | None:
    known = len(findings.problems)
    try:
        grid, mapping = read_grid(snapshot, name, contract, findings)
        if grid.cells.empty and grid.ragged:
            return None
        table = check_cells(name, grid, contract, mapping, findings, on_suite=snapshot.on_suite)
    except Refused as refused:
        findings.problems += refused.problems
        return None
    return replace(table, whole=len(findings.problems) == known)


def read_tables(
    snapshot: Snapshot, names: Sequence[str], contract: Contract, findings: Findings
) -> Table | None:
    """Several sources as one table, each read by its own mapping. None if any cannot be read."""
    read = [_read_file(snapshot, name, contract, findings) for name in names]
    tables = [table for table in read if table]
    if len(tables) < len(names):
        return None
    table = tables[0] if len(tables) == 1 else _as_one(tables, contract, findings)
    return with_own_expectations(snapshot, table, contract, findings)


def _as_one(tables: list[Table], contract: Contract, findings: Findings) -> Table:
    def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([f.set_axis(f.index + n * KEYS_A_FILE) for n, f in enumerate(frames)])

    # "Agent" and "AGENT" are one column, under the first spelling.
    titles = {squashed(title): title for t in reversed(tables) for title in t.other_cells}
    table = Table(
        joined([table.typed for table in tables]),
        joined([table.cells for table in tables]),
        joined([t.other_cells.rename(columns=lambda c: titles[squashed(c)]) for t in tables]),
        all(table.whole for table in tables),
        tuple(table.files[0] for table in tables),
        joined([table.values for table in tables]),
        tuple([titles[squashed(title)] for title in table.other_cells] for table in tables),
    )
    return _without_shared_keys(table, contract, findings) if contract.key else table


def _without_shared_keys(table: Table, contract: Contract, findings: Findings) -> Table:
    """Refuse the rows whose key is also in another source, and leave them out."""
    key = list(contract.key)
    rows = table.cells[key].assign(source=table.cells.index // KEYS_A_FILE).dropna()
    rows = rows[rows.duplicated(key, keep=False)]
    sources = rows.groupby(key)["source"]
    rows = rows.assign(first=sources.transform("min"), last=sources.transform("max"))
    rows = rows[rows["first"] != rows["last"]]
    names = " and ".join(key)
    for label, row in rows.to_dict("index").items():
        if row.get("policy_id") in findings.estimated:
            continue
        other = table.files[row["last"] if row["source"] == row["first"] else row["first"]]
        cause = (
            f"duplicate: {other} also has this {names}. If they are different, give each "
            "[[source]] an id_prefix in valuation.toml."
        )
        findings.problems.append(table.problem(label, cause, contract.subject(row)))
    sizes = np.bincount(table.cells.index // KEYS_A_FILE)
    for number, name in enumerate(table.files):
        failures = int((rows["source"] == number).sum())
        findings.count(Check(name, f"{names} is in no other source", int(sizes[number]), failures))
    sound = ~table.typed.index.isin(rows.index)
    whole = table.whole and rows.empty
    return replace(table, typed=table.typed[sound], whole=whole)


def check_cells(
    name: str,
    grid: Grid,
    contract: Contract,
    mapping: TableMapping,
    findings: Findings,
    more_rows: bool = False,
    on_suite: OnSuite | None = None,
) -> Table:
    """Test some or all of a file's rows. Raises Refused if a whole column is wrong."""
    given, other = match_columns(name, grid.cells, contract, mapping)
    refuse_damage(name, grid, contract, mapping)
    if not more_rows:
        refuse_blank_columns(name, grid, contract, mapping)

    exact = {c for c, t in headers_of(grid.cells, contract, mapping).items() if t in grid.typed}

    def read(some: pd.DataFrame) -> Read:
        converted = _converted(name, some, contract, mapping, exact)
        return prefixed(converted[0], contract, mapping), prefixed(converted[1], contract, mapping)

    if contract.mend:
        as_read, (cells, typed) = contract.mend(name, given, read)
    else:
        as_read = cells, typed = read(given)
    typed = contract.completed(typed) if contract.completed else typed
    report_decimals_in_percent(name, cells, typed, contract, mapping, findings)
    if grid.trailers:
        check_totals(name, grid, *as_read, contract, mapping, findings)

    contract, failed = contract.fitted(cells), set[int]()
    idle, left_out = _unused(contract, cells, typed, findings)
    suite = suite_of(contract, cells, typed) if len(cells) else None
    if suite and on_suite:
        on_suite(name, suite)
    for test, failing in validate(suite) if suite else ():
        if test.column not in contract.key:
            failing = failing[~failing.isin(idle)]
        findings.count(Check(name, test.title, len(cells), len(failing)), more_rows)
        failing = failing[~failing.isin(left_out)]
        if failing.empty:
            continue
        rows = cells.loc[failing].fillna("")
        if CATALOGUE[test.code].kind != "refusal":
            assert contract.noun is not None
            named = rows[contract.key[0]].unique()
            who = some(named, *contract.noun)
            cause = f"{who}: {test.explain(rows.iloc[0].to_dict())}"
            findings.report(test.code, name, cause, extent=counted(len(named), *contract.noun))
        else:
            failed.update(failing)
            findings.problems += [
                Problem(name, test.explain(row), line, contract.subject(row), test.code)
                for line, row in rows.to_dict("index").items()
            ]
    if failed or contract.noun:
        findings.cells[name] = grid.cells
    sound = ~cells.index.isin(failed) & ~cells.index.isin(idle.append(left_out))
    whole = {c.name: "int64" for c in contract.columns if c.kind == "whole" and c.required}
    rows = typed[sound].astype(whole)
    return Table(rows, cells, other, not failed, (name,), typed, (list(other),))


def _converted(
    name: str, cells: pd.DataFrame, contract: Contract, mapping: TableMapping, exact: set[str]
) -> Read:
    """The `exact` columns came typed. They have one reading, and are no evidence of the others'."""
    columns = [column for column in contract.columns if column.name in cells]
    if not exact:
        return convert(name, cells, columns, mapping)
    plain = mapping.model_copy(update={"decimal_mark": ".", "date_order": "ymd"})
    written = convert(name, cells, [c for c in columns if c.name not in exact], mapping)
    typed = convert(name, cells, [c for c in columns if c.name in exact], plain)
    texts, values = (
        pd.DataFrame({c.name: (typed if c.name in exact else written)[n][c.name] for c in columns})
        for n in (0, 1)
    )
    return texts, values


def _unused(
    contract: Contract, cells: pd.DataFrame, typed: pd.DataFrame, findings: Findings
) -> tuple[pd.Index, pd.Index]:
    """The rows that are not valued, such as terminated ones, and those of policies left out."""
    idle = left_out = cells.index[:0]
    if contract.idle:
        idle = cells.index[contract.idle(typed)]
    if findings.left_out and "policy_id" in cells:
        left_out = cells.index[cells["policy_id"].isin(findings.left_out)]
    return idle, left_out


def one_file(snapshot: Snapshot, name: str, findings: Findings) -> str:
    """The file that stands for this CSV file, in whichever format the book has it."""
    first, *others = snapshot.in_any_format(name) or [name]
    for other in others:
        findings.refuse(other, f"{first} is the same table. Keep one of them.")
    return first


def read_whole(
    snapshot: Snapshot, name: str, contract: Contract, findings: Findings
) -> pd.DataFrame | None:
    """The typed rows, or None if there is any problem."""
    table = read_table(snapshot, name, contract, findings)
    return table.typed if table and table.whole else None
