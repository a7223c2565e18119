"""What `ulval init --from` drafts gives the figures that the raw files imply."""

from dataclasses import replace

import pytest
from support import ON

from data_contracts.problems import Findings, Refused
from data_contracts.snapshot import take
from data_contracts.tables.contract import Contract
from data_contracts.tables.mappings import with_mappings
from data_contracts.tables.reader import read_grid
from flows.starter.draft import write_draft

MASTER = """\
Policy No,Plan,Issue Date,Issue Age,Sex,Class,Face,DBO,Fund,Modal Prem,Mode,Loan Prin,\
Accrued Loan Int,Flat Extra,Flat Extra Years,Rider1 Code,Rider1 Amt,ADB Amt,WP Rider,Treaty,Ceded %
001,UL,2010-03-15,45,M,NS,250000,A,100.00,"$1,050.00",Q,,,2.5,10,OIR,25000,0,Y,RE1,50
002,UL,2017-09-01,38,F,SM,100000,B,2000.00,150.00,M,960.00,40.50,,,,,10000,N,,
"""
TRANSACTIONS = """\
Policy No,Trans Type,Amount,Trans Date
001,PREM,1050.00,04/15/2026
001,PREM,0.10,06/30/2026
001,PREM,999.00,03/31/2026
001,COI,20.00,05/15/2026
002,ZZ,1.00,05/15/2026
"""
# With these, each file has a header that an extract might have.
DATED = "POLICY_NBR,EFF_DT,TRAN_CD,TRAN_AMT\n001,04/15/2026,LOD,6.00\n002,05/15/2026,DTH,100000\n"
BONDS = """\
CUSIP,Par Value,Book Value,Accrued Int,Coupon %,Issue Date,Maturity,S&P,OAS
001200AB0,40000,39539.91,480.00,4.8,10/15/2015,10/15/2045,AA,137
"""


@pytest.fixture
def drafted(tmp_path):
    (folder := tmp_path / "admin_20260630").mkdir()
    (folder / "Pol Master 20260630.csv").write_text(MASTER)
    (folder / "trans.csv").write_text(TRANSACTIONS)
    draft = write_draft(tmp_path / "book", folder)
    assert (draft.on, draft.raw, draft.has_plans) == (ON, True, True)
    return tmp_path / "book"


def result(book, table, *columns):
    snapshot = with_mappings(take(book, ON, None, False), Findings())
    snapshot = replace(snapshot, mappings={})
    grid, _ = read_grid(
        snapshot, f"transforms/{table}.sql", Contract((), may_be_empty=True), Findings()
    )
    return grid.cells[list(columns)].fillna("").values.tolist()


def test_the_extracts_sums(drafted):
    found = result(
        drafted, "inforce", "Policy No", "planned_premium", "loan_balance", "flat_extra_to"
    )
    assert found == [["001", "4200", "0", "55"], ["002", "1800", "1000.5", ""]]


def test_columns_to_rows(drafted):
    assert result(drafted, "coverages", "policy_id", "coverage", "amount") == [
        ["001", "OIR", "25000"],
        ["001", "WP", ""],
        ["002", "ADB", "10000"],
    ]
    assert result(drafted, "cessions", "policy_id", "treaty", "share") == [["001", "RE1", "0.5"]]


def test_the_quarters_transactions_are_summed_once_each_code_is_known(drafted):
    with pytest.raises(Refused, match="replace 'FILL IN'"):
        result(drafted, "movements")
    file = drafted / "transforms/movements.sql"
    file.write_text(file.read_text().replace("THEN 'FILL IN'", "THEN 'other'"))
    found = result(drafted, "movements", "policy_id", "premiums", "charges", "other")
    assert found == [["001", "1050.10", "20.00", ""], ["002", "", "", "1.00"]]


def test_a_mode_that_the_draft_never_saw_stops_the_run(drafted):
    (drafted / f"raw/{ON}/Pol Master 20260630.csv").write_text(MASTER.replace(",Q,", ",SA,"))
    with pytest.raises(Refused, match=r'no case for Mode "SA".*row 2'):
        result(drafted, "inforce")


def test_dated_transactions_and_bonds_are_not_taken_for_policies(tmp_path):
    (folder := tmp_path / "admin_20260630").mkdir()
    files = {"master": MASTER.replace("WP Rider", "WP_IND"), "fintran": DATED, "holdings": BONDS}
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    book = tmp_path / "book"
    assert write_draft(book, folder).raw
    assert ["001", "WP"] in result(book, "coverages", "policy_id", "coverage")
    found = result(book, "movements", "policy_id", "premium_loads", "termination")
    assert found == [["001", "6.00", ""], ["002", "", "death"]]
    [bond] = result(book, "assets", "asset_id", "sp", "par", "statement_value", "coupon")
    assert bond[:2] == ["001200AB0", "AA"]
    assert list(map(float, bond[2:])) == pytest.approx([40000, 40019.91, 0.048])
