"""A run's workbook of policies, and results that are open in Excel."""

from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pyarrow as pa
import pytest
from python_calamine import CalamineWorkbook
from support import no_documents, without_pdf

from data_contracts.problems import Refused
from flows.explain.policy import save
from flows.folders import damage
from flows.stages.report import report_again
from flows.warehouse.catalogue import list_runs
from flows.warehouse.export import export_policies
from reports.layout.long_sheet import write_long_sheet


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_workbook_is_reserves_csv_with_ids_as_text(formulaic, tmp_path):
    formulaic.keep("UL95-01", "UL95-02")
    formulaic.set("UL95-01", policy_id="000123", table_rating=1.5, status="grace")
    rated = {"flat_extra": 2.5, "flat_extra_to": 90, "status": "in force"}
    formulaic.set("UL95-02", policy_id="=1+1", **rated)
    with without_pdf():
        run = formulaic.run()
    header, *rows = sheets(run.folder / "policies.xlsx")["Policies"]
    found = pd.DataFrame(rows, columns=header).set_index("policy_id")
    written = pd.read_csv(run.folder / "reserves.csv", dtype={"valuation_table": str})
    assert header == list(written)
    assert found.loc["000123", ["table_rating", "status"]].tolist() == [1.5, "grace"]
    assert found.loc["=1+1", list(rated)].tolist() == list(rated.values())
    for column in written.drop(columns="policy_id").select_dtypes("number").dropna(axis=1):
        assert found[column].tolist() == pytest.approx(written[column].tolist(), rel=1e-14), column

    with patch("flows.warehouse.export.MOST_WITH_STEPS", 1):
        export_policies(formulaic.path, run.folder.name, tmp_path / "large.xlsx", [])
    [[header, *rows]] = sheets(tmp_path / "large.xlsx").values()
    assert "gmp" not in header
    assert [row[header.index("reserve")] for row in rows] == written["reserve"].tolist()


def test_a_run_stored_and_written_in_parts_gives_the_same_files(formulaic):
    with without_pdf():
        whole = formulaic.run().folder
        formulaic.save(formulaic.table().assign(note_of_ours="=x"))  # or its results are reused
        with (
            patch("flows.warehouse.export._POLICIES_AT_A_TIME", 7),
            patch("flows.warehouse.tables._ROWS_AT_A_TIME", 11),
            patch("flows.garbage._MANY_POLICIES", 1),
        ):
            parts = formulaic.run().folder
    first, second = (pd.read_csv(run / "reserves.csv", dtype=str) for run in (whole, parts))
    assert len(first) > 11
    assert second.drop(columns="note_of_ours").equals(first)
    assert set(second["note_of_ours"]) == {"'=x"}
    first, second = (sheets(run / "policies.xlsx")["Policies"] for run in (whole, parts))
    assert [row[:-1] for row in second] == first
    assert not list(parts.glob("*.part"))


def test_rows_go_on_to_another_sheet_and_text_stays_text(tmp_path):
    texts = ["<f>1</f> & ]]>", "_x0041_", " 007 ", "a\x01b", "1E5", None, "@SUM(A1)"]
    table = pa.table(
        {
            "text": texts,
            "day": [date(2026, 6, 30)] * 7,
            "money": [Decimal("-1234.05")] * 7,
            "ratio": [1e-9, float("nan"), float("inf"), 0.1, 1.0, 2.0, None],
            "flag": [True] * 7,
        }
    )
    paths = tmp_path / "a.xlsx", tmp_path / "b.xlsx"
    with patch("reports.layout.long_sheet.MOST_ROWS", 4):
        for path in paths:
            write_long_sheet(path, "Policies", table.to_reader(2), 7, ["Few scenarios."])
    found = sheets(paths[0])
    assert list(found) == ["Policies", "Policies 2", "Policies 3", "Trial"]
    rows = [row for name in list(found)[:3] for row in found[name][1:]]
    assert [row[0] for row in rows] == [*texts[:3], "a\ufffdb", "1E5", "", "@SUM(A1)"]
    assert rows[0][1:] == [date(2026, 6, 30), -1234.05, 1e-9, True]
    assert [row[3] for row in rows[1:4]] == ["", "", 0.1]
    assert paths[0].read_bytes() == paths[1].read_bytes()


@contextmanager
def open_in_excel(file):
    """Windows lets nobody rename, replace or delete it."""

    def guarded(name):
        original = getattr(Path, name)

        def call(path, *others, **options):
            if file in (path, *others):
                raise PermissionError(13, "The process cannot access the file", str(path))
            return original(path, *others, **options)

        return patch.object(Path, name, call)

    with guarded("rename"), guarded("replace"), guarded("unlink"):
        yield


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_file_that_is_open_in_excel_loses_neither_the_old_files_nor_the_run(formulaic, tmp_path):
    formulaic.keep("UL95-01")
    out = tmp_path / "out"
    with no_documents():
        formulaic.run(out=out)
        before = contents(out)
        with open_in_excel(out / "reserves.csv"), pytest.raises(Refused) as refused:
            formulaic.run(out=out)
        assert f"{out / 'reserves.csv'}: this file cannot be replaced" in str(refused.value)
        assert "open in Excel" in str(refused.value)
        assert contents(out) == before
        second = max(run["run_id"] for run in list_runs(formulaic.path))
        assert len(list_runs(formulaic.path)) == 2
        assert f"ulval report {second}" in str(refused.value)

        own = formulaic.path / "runs" / second
        with open_in_excel(own / "reserves.csv"), pytest.raises(Refused, match="open in Excel"):
            report_again(formulaic.path, second)
        assert not damage(own)
        report_again(formulaic.path, second, out)
        assert contents(out) == contents(own)


def test_a_single_file_that_is_open_in_excel_stays_as_it_was(tmp_path):
    file = tmp_path / "policy.xlsx"
    file.write_bytes(b"old")
    with open_in_excel(file), pytest.raises(Refused, match="open in Excel"):
        save(file, b"new")
    assert contents(tmp_path) == {"policy.xlsx": b"old"}
