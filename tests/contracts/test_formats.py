"""Each way of saving a table gives the clean file's values, or a message that names the cause."""

import csv
import gzip
import io
import os
import random
import zipfile
from ctypes.util import find_library
from datetime import date
from decimal import Decimal
from functools import cache

import pandas as pd
import pytest
from support.strict import assert_frame_equal
from support.tables import (
    CLEAN,
    MONEY,
    as_csv,
    as_records,
    as_xlsx,
    converted,
    read,
    refusal,
    rows_of,
    total,
    typed,
)

from data_contracts.tables.contract import Column, Contract

ROWS = rows_of(CLEAN)
TEXT, COUNT, FUND = as_csv(ROWS), len(CLEAN), total(CLEAN, "account_value")
RECORDS, LAYOUT = as_records(CLEAN)


@cache
def clean():
    return typed(TEXT)


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def totals(label="Total", **changes):
    sums = {"policy_id": label, **{name: total(CLEAN, name) for name in MONEY}, **changes}
    return [str(sums.get(name, "")) for name in CLEAN]


def native():
    table = pd.read_csv(io.StringIO(TEXT))
    return table.assign(issue_date=table["issue_date"].map(date.fromisoformat))


def native_rows():
    return rows_of(native().astype(object).where(native().notna(), ""))


def in_decimals():
    amounts = {name: CLEAN[name].map(lambda c: Decimal(c) if c else None) for name in MONEY}
    return native().assign(**amounts, issue_date=pd.to_datetime(CLEAN["issue_date"], utc=True))


FORMS = {
    "semicolons": lambda: as_csv([["sep=;"], *ROWS], ";"),
    "tabs in UTF-16": lambda: as_csv(ROWS, "\t", "\r\n").encode("utf-16"),
    "a mark, and all quoted": lambda: as_csv(ROWS, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "bars, and old line ends": lambda: as_csv(ROWS, "|", "\r") + "\x1a",
    "a delimiter ends each row": lambda: as_csv([ROWS[0], *([*row, ""] for row in ROWS[1:])]),
    "a delimiter ends the header": lambda: as_csv([[*ROWS[0], ""], *ROWS[1:]]),
    "row numbers": lambda: CLEAN.to_csv(),
    "headers run together": lambda: CLEAN.rename(
        columns=lambda c: c.title().replace("_", "")
    ).to_csv(index=False),
    "titles": lambda: "In force; all, plans\n\nAs of:,2026-06-30\n" + as_csv(ROWS, "\t"),
    "a query tool's rule and count": lambda: as_csv(
        [ROWS[0], ["---"] * 17, *ROWS[1:], [], [f"({COUNT} rows affected)"]]
    ),
    "two files joined": lambda: as_csv([["Report"], *ROWS[:9], ["Report"], ROWS[0], *ROWS[9:]]),
    "totals and a footnote": lambda: as_csv([*ROWS, totals(), ["Source: the admin system"]]),
    "totals with no label": lambda: as_csv([*ROWS, totals("")]),
    "totals and a count": lambda: as_csv([*ROWS, totals(f"Total ({COUNT} policies)")]),
    "a trailer record": lambda: as_csv([*ROWS, ["TRAILER", "20260630", COUNT, FUND]]),
    "a dated total": lambda: as_csv([*ROWS, ["Total at June 30, 2026", COUNT], ["END OF FILE"]]),
    "NULL for empty": lambda: CLEAN.replace("", "NULL").to_csv(index=False),
    "ids kept as text for Excel": lambda: CLEAN.assign(
        policy_id='="' + CLEAN["policy_id"] + '"'
    ).to_csv(index=False),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "zip": lambda: zipped(**{"in/force.csv": TEXT, "__MACOSX/._force.csv": "x"}),
    "XLSX among other sheets": lambda: as_xlsx(
        Notes=[["Read me"]], Data=[["Title"], [], *native_rows(), totals()]
    ),
    "XLSX in a zip": lambda: zipped(book=as_xlsx(Data=ROWS)),
    "Parquet of doubles": lambda: native().to_parquet(),
    "Parquet of decimals, in gzip": lambda: gzip.compress(in_decimals().to_parquet()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_needs_no_declaration(form):
    if form.startswith("Parquet of decimals") and os.name == "nt" and not find_library("icu"):
        pytest.skip("Arrow's time zones need icu.dll, which Windows 10 has and Wine lacks")
    assert_frame_equal(typed(FORMS[form]()), clean(), check_exact=True)


TRAILER = """[trailer]
rows = { start = 2, width = 6 }
account_value = { start = 8, width = 14, decimals = 2 }
"""
DECLARED = {
    "fixed width": ("\r\n".join(RECORDS), LAYOUT),
    "with a header and a trailer": (
        "\n".join(["H20260630", *RECORDS, f"9{COUNT:06d}{int(FUND * 100):014d}"]),
        f"skip_rows = 1\n{TRAILER}{LAYOUT}",
    ),
    "with a labelled trailer": ("\n".join([*RECORDS, f"TRL{COUNT:09d}"]), LAYOUT),
    "trimmed": ("\n".join(map(str.rstrip, RECORDS)), f"trimmed = true\n{LAYOUT}"),
    "EBCDIC with no line ends": (
        "".join(RECORDS).encode("cp037"),
        f'encoding = "cp037"\nrecord_length = {len(RECORDS[0])}\n{LAYOUT}',
    ),
    "UTF-16 with no mark": (TEXT.encode("utf-16-be"), 'encoding = "utf-16-be"'),
    "no header": (as_csv(ROWS[1:], "~"), f'delimiter = "~"\nheader = {ROWS[0]}'),
    "fillers": (as_csv([["Filler", *row, "FILLER"] for row in ROWS]), 'ignore = ["filler"]'),
    "a named sheet": (as_xlsx(March=ROWS[:3], June=ROWS), 'sheet = "June"'),
}


@pytest.mark.parametrize("form", DECLARED)
def test_a_declared_form(form):
    assert_frame_equal(typed(*DECLARED[form]), clean(), check_exact=True)


def blanked(column):
    return CLEAN.assign(**{column: ""}).to_csv(index=False)


FAULTS = {
    f'the trailer (row 86) has "{COUNT}", which is not the count of rows, {COUNT - 1}': lambda: (
        as_csv([*ROWS[:-1], ["TRAILER", COUNT]])
    ),
    f"is not the sum of account_value, {FUND:,}": lambda: as_csv(
        [*ROWS, totals(account_value=FUND + Decimal("0.01"))]
    ),
    "row 1: this row is above the header": lambda: as_csv([ROWS[1], ROWS[0], *ROWS[2:]]),
    'the title says "in thousands"': lambda: "Amounts in thousands\n" + TEXT,
    "row 10: this is a second header": lambda: as_csv([*ROWS[:9], ROWS[0][::-1], *ROWS[9:]]),
    "row 86: this row has 2 cells": lambda: TEXT[: TEXT.rindex(ROWS[-1][0]) + 10],
    "row 2: this row has 18 cells": lambda: "\n".join(TEXT.split("\n")[:2]).replace(
        "71160", "71,160"
    ),
    "row 2: a quoted cell here holds whole rows": lambda: TEXT.replace(
        "UL95-01", '"UL95-01'
    ).replace("UL95-03", 'UL95-03"'),
    "row 1: face_amount is empty on every row": lambda: blanked("face_amount"),
    "row 2: there is a header and no rows": lambda: as_csv([["Title"], ROWS[0], ["Total", 0]]),
    "column 2 holds values and has no header": lambda: TEXT.replace("plan_code", "", 1),
    "A fixed-width file needs a layout": lambda: "\n".join(RECORDS),
    "several sheets (March, June)": lambda: as_xlsx(March=ROWS[:3], June=ROWS[:3]),
    "this archive holds 2 files": lambda: zipped(a=TEXT, b=TEXT),
    "damaged or locked archive": lambda: gzip.compress(TEXT.encode())[:-30],
    "an archive inside an archive": lambda: zipped(a=zipped(b=TEXT)),
    "not a readable Parquet file": lambda: native().to_parquet()[:-30],
    "single precision": lambda: native().astype({"account_value": "float32"}).to_parquet(),
    "in single precision, which has lost": lambda: (
        native().assign(account_value=pd.Series(-2e5, CLEAN.index, "float32")).to_parquet()
    ),
    "may also be a sound XLSX": lambda: b"\xd0\xcf\x11\xe0" + bytes(40),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(cause):
    assert cause in refusal(FAULTS[cause]())


def test_a_trailers_checks_are_recorded():
    checks = read(as_csv([*ROWS, totals()]))[1].checks
    assert "the trailer has the sum of face_amount" in [check.expectation for check in checks]


@pytest.mark.finding("trailer-untied", "trailer-unchecked")
@pytest.mark.parametrize("hashed", [["TRAILER", COUNT, 987654], ["TRAILER", COUNT + 2, FUND]])
def test_a_trailer_is_waived_only_where_it_shows_that_no_row_is_lost(hashed):
    def codes(trailer):
        rows, findings = read(as_csv([*ROWS, trailer]), "check_totals = false")
        assert len(rows) == COUNT
        return [finding.code for finding in findings.warnings]

    assert codes(totals()) == []
    assert codes(hashed) == ["trailer-unchecked"]
    assert codes(["Total", COUNT + 1]) == ["trailer-untied"]
    assert codes(totals(account_value=FUND + 1)) == ["trailer-untied"]


@pytest.mark.parametrize("policy", ["TOTAL", "T", "Sum 1", "# 1", "END OF 9"])
def test_a_last_policy_is_never_taken_for_a_trailer(policy):
    assert len(typed(as_csv([*ROWS[:3], [policy, *ROWS[3][1:]]]))) == 3


def test_a_last_row_with_every_required_cell_is_no_footnote():
    cessions = Contract((Column("treaty", "text"), Column("policy_id", "text")))
    assert len(typed("treaty,policy_id\nBig Re of Ohio,1\nTotal Re: YRT,2\n", "", cessions)) == 2


def test_a_trailer_is_found_across_batches(monkeypatch):
    for rows_at_a_time in (29, 43, 86):
        monkeypatch.setattr("data_contracts.files.grid._ROWS_AT_A_TIME", rows_at_a_time)
        assert typed(as_csv([*ROWS, totals()])).equals(clean())


def test_a_record_of_another_length_or_a_lost_one():
    records = [*RECORDS[:2], RECORDS[2][1:], *RECORDS[3:]]
    assert "row 3: this record has" in refusal("\n".join(records), LAYOUT)
    content, mapping = DECLARED["with a header and a trailer"]
    assert "not the count of rows" in refusal(content.replace(RECORDS[4] + "\n", ""), mapping)
    assert "issue_date runs into" in refusal("", LAYOUT.replace("width = 10", "width = 11", 1))


def test_fuzzed_records_are_read_as_written_or_not_at_all():
    """Against a second, plain reading of the fund's field."""
    draw, start = random.Random(5), RECORDS[0].index("00000711600G")
    records = []
    for _ in range(3000):
        record = list(draw.choice(RECORDS))
        for _ in range(draw.randint(1, 2)):
            record[start + draw.randrange(12)] = draw.choice("0123456789{}AIJRpyz -+.,$e\té")
        records.append("".join(record))
    funds = converted("\n".join(records), LAYOUT)["account_value"]
    signs = {
        c: (s, d)
        for s, marks in (("", "{ABCDEFGHI"), ("-", "}JKLMNOPQR"), ("-", "pqrstuvwxy"))
        for d, c in enumerate(marks)
    }
    for record, fund in zip(records, funds, strict=True):
        field = record[start : start + 12].strip()
        sign, digit = signs.get(field[-1], ("", field[-1]))
        if field[:-1].isdigit() and str(digit).isdigit():
            assert fund == int(f"{sign}{field[:-1]}{digit}") / 100, field
        elif not set(field) & set("+-."):
            assert pd.isna(fund), field
    assert 500 < funds.count() < 2500


@pytest.mark.parametrize(
    "form", ["totals and a footnote", "zip", "XLSX in a zip", "Parquet of doubles", "records"]
)
def test_a_file_with_damaged_bytes_never_crashes(form):
    content, mapping = (
        DECLARED["with a header and a trailer"] if form == "records" else (FORMS[form](), "")
    )
    draw, refused = random.Random(form), 0
    for _ in range(8):
        damaged = bytearray(content.encode() if isinstance(content, str) else content)
        place = draw.randrange(len(damaged))
        damaged[place : place + draw.randint(0, 40)] = draw.randbytes(draw.randint(0, 40))
        refused += bool(read(bytes(damaged), mapping)[1].problems)
    assert refused


def test_implied_decimals_hold_however_the_layout_spells_a_column():
    layout = LAYOUT.replace("account_value =", '"ACCOUNT VALUE" =')
    assert typed("\n".join(RECORDS), layout).equals(clean())
    twice = f"{LAYOUT}\nAccountValue = {{ start = 900, width = 1 }}"
    assert "two columns named account_value" in refusal("\n".join(RECORDS), twice)


CESSIONS = Contract((Column("policy_id", "text"), Column("treaty", "text")), may_be_empty=True)


def test_a_row_of_words_that_a_sort_left_above_the_header():
    rows = [["policy_id", "treaty"], ["UL07-03", "Big Re"]]
    assert "row 1: this row is above" in refusal(
        as_csv([["CP21-1", "Old Re"], *rows]), "", CESSIONS
    )
    assert len(typed(as_csv([["Acme Life", "Cessions"], *rows]), "", CESSIONS)) == 1


def test_a_table_may_be_empty_only_under_its_own_header():
    no_rows = pd.DataFrame(columns=["policy_id", "treaty"], dtype="str")
    for content in no_rows.to_csv(index=False), no_rows.to_parquet():
        assert typed(content, "", CESSIONS).empty
    assert "there is no column policy_id" in refusal("UL07-03,Big Re\n", "", CESSIONS)
    assert "not the count of rows" in refusal("policy_id,treaty\nTRAILER,2\n", "", CESSIONS)


def test_a_long_id_that_parquet_holds_as_a_double():
    content = pd.DataFrame({"policy_id": [12345678901.0, 1.5], "treaty": "A"}).to_parquet()
    assert typed(content, "", CESSIONS)["policy_id"].tolist() == ["12345678901", "1.5"]


@pytest.mark.finding("percent-or-decimal")
def test_a_cell_formatted_as_a_percentage_is_not_read_in_percent_in_silence():
    rates = Contract((Column("coupon", "number", least=0, most=0.25),))
    for coupon, trials in (0.04, 1), (4, 0), ("0.04%", 0):
        findings = read(as_xlsx(Data=[["coupon"], [coupon]]), 'units.coupon = "percent"', rates)[1]
        assert len(findings.warnings) == trials
