"""`ulval init --from` drafts a book that values nothing until it is filled in."""

import re
import tomllib

import pandas as pd
import pytest
from support import CASES, ON, Book, ulval
from support.tables import CLEAN, as_csv, as_records, rows_of

from flows.starter.draft import write_draft

THEIRS = {
    "policy_id": "POLNO",
    "plan_code": "Plan",
    "issue_date": "ISS_DT",
    "issue_age": "Iss Age",
    "sex": "Gender",
    "risk_class": "UW Class",
    "table_rating": "Table",
    "face_amount": "Face ($000)",
    "db_option": "DB Opt",
    "account_value": "ACCT_VAL",
    "surrender_charge": "Surr Chg",
    "loan_balance": "Loan Bal",
    "planned_premium": "Planned Prem",
    "premiums_paid": "Cum Prem",
    "shadow_account": "NLG Fund",
}


def drafted(folder):
    book = Book.__new__(Book)
    book.path, book.skip_modeled = folder, True
    return book


def test_from_a_systems_extract_to_its_reserves(formulaic, tmp_path):
    formulaic.keep("UL95-01", "UL95-02", "UL95-06", "SG21-01")
    formulaic.set("UL95-06", table_rating=1.5)
    table, expected = formulaic.table()[list(THEIRS)], formulaic.value().reserves["reserve"]
    table = table.assign(
        issue_date=pd.to_datetime(table["issue_date"]).dt.strftime("%m/%d/%Y"),
        sex=table["sex"].map({"M": "1", "F": "2"}),
        table_rating=table["table_rating"].replace("1.5", "2"),
        face_amount=table["face_amount"].str[:-3],
    )
    rows = [["In force"], *rows_of(table.rename(columns=THEIRS)), ["Total records", 4]]
    (tmp_path / "UL_20260630.txt").write_text(as_csv(rows, "|"))
    result = ulval("init", "--from", "UL_20260630.txt", cwd=tmp_path)
    assert f'ulval check "ulval-book" --date {ON}' in result.stdout, result.stderr

    book = drafted(tmp_path / "ulval-book")
    settings = book.read("valuation.toml")
    assert tomllib.loads(settings)["extract"]["columns"] == THEIRS
    assert all(f'"{title}"  # GUESS' in settings for title in THEIRS.values())
    assert 'kind = "shadow_account"  # GUESS' in book.read("products/SG21.toml")
    drafts = book.refusal().splitlines()
    assert [line.split(":")[0] for line in drafts] == [
        "products/SG21.toml",
        "products/UL95.toml",
        "valuation.toml",
    ]
    assert drafts[2].endswith("extract.table_rating, extract.codes.sex.1, extract.codes.sex.2.")

    for answer in "table", "M", "F":
        book.edit("valuation.toml", '= "FILL IN"', f'= "{answer}"')
    for plan in "products/SG21.toml", "products/UL95.toml":
        assert f"{plan}: this is still a draft" in book.refusal()
        book.write(plan, (CASES / "reserves" / plan).read_text())
    assert book.value().reserves["reserve"].tolist() == expected.tolist()


def test_a_stub_is_a_whole_product_once_filled_in(tmp_path):
    (tmp_path / f"{ON}.csv").write_text(as_csv(rows_of(CLEAN[CLEAN["plan_code"] == "SG04"])))
    write_draft(tmp_path / "book", tmp_path / f"{ON}.csv")
    book = drafted(tmp_path / "book")
    answers = {"maturity_age": 121, "to_age": 121, "interest": 0.03, "mortality": '"2001 CSO"'}
    answers["coi"] = '{ table = "2001 CSO" }'
    text = re.sub(
        r'(\w+) = "FILL IN"',
        lambda key: f"{key[1]} = {answers.get(key[1], 0)}",
        book.read("products/SG04.toml"),
    )
    book.write("products/SG04.toml", text)
    assert book.check().inputs.products["SG04"].guarantees[0].kind == "shadow_account"


def test_a_draft_holds_no_example_that_could_reach_a_reserve(tmp_path):
    (tmp_path / "extract.csv").write_text(as_csv(rows_of(CLEAN[CLEAN["plan_code"] == "SG21"])))
    write_draft(tmp_path / "book", tmp_path / "extract.csv")
    book = drafted(tmp_path / "book")
    assert tomllib.loads(book.read("valuation.toml")).keys() == {"company", "elections", "extract"}
    assert "vm20_from = 2020-01-01  # GUESS" in book.read("valuation.toml")
    tables = tomllib.loads(book.read("assumptions/default.toml")).values()
    values = {value for table in tables for value in table.values()}
    assert values == {"FILL IN", "2015 VBT", "limited_fluctuation"}


def test_a_stub_says_when_its_plan_spans_two_tables(tmp_path):
    table = CLEAN[:4].assign(
        plan_code=["A", "A", "B", "B"],
        issue_date=["2016-12-31", "2020-01-01", "2017-01-01", "2020-01-01"],
    )
    (tmp_path / "extract.csv").write_text(as_csv(rows_of(table)))
    *_, a, b = write_draft(tmp_path / "book", tmp_path / "extract.csv").written
    assert ["was not yet permitted" in stub.read_text() for stub in (a, b)] == [
        True,
        False,
    ]


def test_a_later_extract_is_copied_in_and_replaces_none(tmp_path):
    def draft(name, rows):
        (tmp_path / name).write_text(as_csv(rows_of(CLEAN[:rows])))
        found = write_draft(tmp_path / "book", tmp_path / name)
        return str(found.on), [path.name for path in found.written]

    draft("ul_20260630.csv", 1)
    assert draft("ul_20260930.csv", 1) == ("2026-09-30", ["2026-09-30.csv"])
    assert draft("ul_20260930.csv", 1) == ("2026-09-30", [])
    assert draft("ul_20260930.csv", 2) == ("None", [])
    assert len(pd.read_csv(tmp_path / "book" / "inforce" / "2026-09-30.csv")) == 1


def test_plan_codes_stay_text(tmp_path):
    codes = ["../up", "a/b", "A\\B", "CON", 'say "x"\n# y', "é"]
    (tmp_path / "extract.csv").write_text(
        as_csv(rows_of(CLEAN[:6].assign(plan_code=codes))), "utf-8", newline=""
    )
    stubs = write_draft(tmp_path / "book", tmp_path / "extract.csv").written[1:]
    assert {stub.parent for stub in stubs} == {tmp_path / "book" / "products"}
    assert len({stub.name.lower() for stub in stubs} - {"con.toml"}) == len(codes)
    assert {tomllib.loads(stub.read_text("utf-8"))["plan_code"] for stub in stubs} == set(codes)


def test_fixed_width_records_get_their_stubs_once_the_layout_is_given(tmp_path):
    records, layout = as_records(CLEAN[:9])
    extract, book = tmp_path / "extract.txt", drafted(tmp_path / "book")
    extract.write_text("\n".join(records))
    assert not write_draft(book.path, extract).has_plans
    start, skeleton = book.read("valuation.toml").split("[extract.layout]")
    assert 'account_value = { start = "FILL IN"' in skeleton
    book.write("valuation.toml", start + layout.replace("[layout]", "[extract.layout]"))
    assert [path.stem for path in write_draft(book.path, extract).written] == ["UL95", "ULAN"]
    assert write_draft(book.path, extract).written == []


@pytest.mark.parametrize("name", ["east.csv", "west.csv"])
def test_a_folder_gets_a_source_for_each_file(tmp_path, name):
    (tmp_path / "in").mkdir()
    for file in "east.csv", "west.csv":
        table = CLEAN[:1].assign(issue_date="1/2/2003") if file == name else CLEAN[:1]
        (tmp_path / "in" / file).write_text(as_csv(rows_of(table)))
    [settings, _] = write_draft(tmp_path / "book", tmp_path / "in").written
    sources = tomllib.loads(settings.read_text("utf-8"))["source"]
    assert [source["file"] for source in sources if "date_order" in source] == [name]
