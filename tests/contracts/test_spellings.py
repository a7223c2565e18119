"""Dates, amounts and codes in the ways that people write them."""

import gzip
import random
import re
from datetime import date, timedelta
from decimal import Decimal
from itertools import product

import pandas as pd
import pytest
from support.strict import assert_frame_equal
from support.tables import (
    CLEAN,
    MONEY,
    POLICIES,
    as_csv,
    as_xlsx,
    converted,
    refusal,
    rows_of,
    total,
    typed,
)

from data_contracts.spellings.dates import ORDERS, read_dates
from data_contracts.spellings.numbers import read_numbers
from data_contracts.tables.contract import Column, Contract

COLUMNS = {column.name: column for column in POLICIES.columns}
STATUSES = ("in force", "grace", "waiver", "paid up", "claim pending", "terminated")
COLUMNS["status"] = Column("status", "code", False, codes=STATUSES)


def file(**columns):
    contract = Contract(tuple(COLUMNS[name] for name in columns), other_columns=True)
    rows = [["row", *columns], *zip("abcdefghijklmnop", *columns.values(), strict=False)]
    return as_csv(rows, "|"), contract


def values(name, cells, mapping="", **others):
    text, contract = file(**{name: cells}, **others)
    read = converted(text, mapping, contract)[name]
    return [None if pd.isna(value) else value for value in read]


def fault(name, cells, mapping="", **others):
    text, contract = file(**{name: cells}, **others)
    return refusal(text, mapping, contract)


class TestOneColumn:
    @pytest.mark.parametrize(
        "cells",
        [
            ["2/3/2018", "12/31/1999"],
            ["03.02.2018", "31.12.1999"],
            ["02/03/18", "12/31/99"],
            ["20180203", "19991231.0"],
            ["02032018", "12311999"],
            ["2018/2/3", "1999-12-31T00:00:00.000Z"],
            ["2/3/2018 12:00:00 AM", "12/31/1999 23:59"],
            ["3-Feb-18", "31DEC1999:00:00:00"],
            ["Saturday, February 3rd, 2018", "1999-Dec-31"],
            ["43134", "36525.5"],
        ],
    )
    def test_dates(self, cells):
        assert values("issue_date", cells) == [
            pd.Timestamp("2018-02-03"),
            pd.Timestamp("1999-12-31"),
        ]

    @pytest.mark.parametrize(
        ("order", "cell"),
        [("mdy", "2/3/2018"), ("dmy", "3022018"), ("ymd", "180203"), ("ymd", "1180203")],
    )
    def test_a_declared_order(self, order, cell):
        assert values("issue_date", [cell], f'date_order = "{order}"') == [
            pd.Timestamp("2018-02-03")
        ]

    @pytest.mark.parametrize(
        "cells",
        [
            ["$1,234.50", "($250,000.00)"],
            ["1.234,50", "250.000-"],
            ["1\xa0234,5", "\u2212250 000"],
            ["1'234.50", "-2.5E+05"],
            ["+1234.5", "$ (250,000)"],
            ["USD 1,234.50", "-$250,000"],
        ],
    )
    def test_amounts(self, cells):
        assert values("account_value", cells) == [1234.5, -250_000]

    def test_the_files_other_columns_show_its_decimal_mark(self):
        assert values("face_amount", ["250,000"], account_value=["1.50"]) == [250_000]
        assert values("face_amount", ["250.000"], account_value=["1,50"]) == [250_000]
        assert values("face_amount", ["$250,000"]) == [250_000]
        assert values("face_amount", ["250,000"], 'decimal_mark = ","') == [250]

    def test_a_dash_is_nought_only_where_nothing_else_is(self):
        assert values("loan_balance", ["$ -", "-", "$5.00"]) == [0, 0, 5]
        assert values("loan_balance", ["-", "0.00"]) == [None, 0]

    def test_units_move_the_point_and_round_nothing(self):
        assert values("credited_rate", ["4.1%", "0.041"]) == [0.041, 0.041]
        assert values("credited_rate", ["4.1", "4.1%"], 'units.credited_rate = "percent"') == [
            0.041,
            0.041,
        ]
        assert values("account_value", ["7116007"], 'units.account_value = "cents"') == [71160.07]
        assert values("flat_extra", ["5%", "$5"]) == [None, 5]

    @pytest.mark.parametrize(
        ("coding", "cells"),
        [
            ('table_rating = "table"', ["2", "Table D", "0", "STD"]),
            ('table_rating = "percent"', ["150", "200%", "100", ""]),
            ('table_rating = "extra_percent"', ["50", "100%", "0", ""]),
            ('table_rating = "multiple"', ["1.5", "2", "0", ""]),
            ("codes.table_rating = { AA = 1.5, D = 2, X = 1 }", ["aa", "D", "X", "3"]),
        ],
    )
    def test_ratings(self, coding, cells):
        assert values("table_rating", cells, coding) == [1.5, 2, 1, None]

    @pytest.mark.parametrize(
        ("name", "cells", "codes"),
        [
            ("sex", ["Male", "female", "f", "Unisex"], "M,F,F,U"),
            (
                "risk_class",
                ["NS", "Non-Tobacco", "SM", "Preferred Non-Smoker"],
                "nonsmoker,nonsmoker,smoker,preferred_nonsmoker",
            ),
            ("risk_class", ["P", "S", "NS"], "P,S,nonsmoker"),
            ("db_option", ["0", "1", "2"], "0,1,2"),
            ("db_option", ["1", "Option 2", "level", "03"], "A,B,A,C"),
            ("premium_mode", ["A", "Semi-Annual", "qtr", "12"], "annual,semiannual,quarterly,12"),
            (
                "status",
                ["Active", "IN_FORCE", "Paid-Up", "Lapsed", "D"],
                "in force,in force,paid up,terminated,D",
            ),
        ],
    )
    def test_codes(self, name, cells, codes):
        assert values(name, cells) == codes.split(",")

    def test_a_systems_own_codes_displace_the_short_usual_ones(self):
        mapping = 'codes.db_option = { 0 = "A", 1 = "B", "" = "C" }'
        assert values("db_option", ["0", "1", "2", "level", ""], mapping) == [*"AB2AC"]

    @pytest.mark.parametrize(
        ("name", "cells", "cause"),
        [
            (
                "issue_date",
                ["1/1/2018", "2/3/2018"],
                '"2/3/2018" (row 3) is ambiguous: it could be 03 February 2018 or 02 March 2018.',
            ),
            (
                "issue_date",
                ["1/13/2018", "2/3/2018", "14/1/2018"],
                '"1/13/2018" (row 2) and "14/1/2018" (row 4) are written in different ways',
            ),
            ("issue_date", ["2018-03-02", "28/02/2018"] * 3, "swaps day and month"),
            ("issue_date", ["28/02/18"], "28 February 2018 or 18 February 2028"),
            ("face_amount", ["500", "250,000"], '"250,000" (row 3) is ambiguous'),
            (
                "face_amount",
                ["1.50", "2,50", "250,000"],
                "written in different ways. Set decimal_mark",
            ),
            ("table_rating", ["", "B"], '"B" (row 3) could be a table number or letter'),
            ("table_rating", ["2"], 'in a [[source]] with file = "coverages/*"'),
            ("table_rating", ["150%"], "or a percentage"),
        ],
    )
    def test_two_readings_need_a_declaration(self, name, cells, cause):
        assert cause in fault(name, cells)


def test_a_rate_of_3_and_an_error_in_a_sheet_are_refused():
    assert 'row 2: credited_rate "3" is not between' in fault("credited_rate", ["3"])
    rows = [["face_amount", "loan_balance"], [250.125, ("=NA()", "#N/A")], [5, ("=1+1", 2)]]
    contract = Contract((COLUMNS["face_amount"], COLUMNS["loan_balance"]))
    [message] = refusal(as_xlsx(Data=rows), "", contract).splitlines()
    assert message.startswith('file, row 2: loan_balance "#N/A" is not an amount')


def test_fuzzed_numbers_keep_their_digits_and_their_sign():
    draw = random.Random(1)
    marks = [*"0123456789" * 3, "000", *".,.,-+()$% 'eE", "\u0663", "\xa0", "nan", "inf", "\n"]
    cells = ["".join(draw.choices(marks, k=draw.randint(1, 9))) for _ in range(20_000)]
    for mark in ".,":
        read = read_numbers(pd.Series(cells, dtype="str"), mark, percent=True).dropna()
        assert len(read) > 3000
        for place, value in read.items():
            mantissa, *power = re.split("[eE]", cells[place])
            digits = re.sub(f"[^0-9{mark}]", "", mantissa).replace(mark, ".")
            power = int(re.match("[-+]?[0-9]+", power[0])[0]) if power else 0
            size = float(Decimal(digits).scaleb(power - 2 * ("%" in cells[place])))
            negative = re.search(r"(?<![eE])-|\(", cells[place])
            assert value == (-size if negative else size), cells[place]


def test_fuzzed_dates_are_made_of_their_own_parts():
    draw, read = random.Random(2), 0
    parts = [
        "0",
        "2",
        "02",
        "12",
        "13",
        "29",
        "31",
        "99",
        "2018",
        "2100",
        "0000",
        "feb",
        "\u0663",
        "th",
    ]
    for order, declared in product(ORDERS, (False, True)):
        drawn = [draw.choices(parts, k=draw.choice([2, 3, 3, 3, 4])) for _ in range(3400)]
        texts = pd.Series([draw.choice(["/", "-", " ", ".", ", "]).join(each) for each in drawn])
        for place, day in read_dates(texts, order, 1950, declared).dropna().items():
            numbers = [int(part.replace("feb", "2")) % 100 for part in drawn[place] if part != "th"]
            assert sorted(numbers) == sorted([day.year % 100, day.month, day.day]), texts[place]
            read += 1
    assert read > 500
    noise = [
        "".join(draw.choices("0123456789:/-. TZ+aM", k=draw.randint(1, 12))) for _ in range(5000)
    ]
    assert read_dates(pd.Series(noise, dtype="str"), "mdy", 1950, True).dt.year.min() >= 1900


DATES = [
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%m/%d/%y",
    "serial",
]
CODES = {
    "sex": {"M": ["m", "Male"], "F": ["F", "female"]},
    "risk_class": {"nonsmoker": ["NS", "Non-smoker"], "smoker": ["SM", "Tobacco"]},
    "db_option": {"A": ["1", "a", "Level"], "B": ["2", "Option B"]},
}


def spelt_date(text, form):
    day = date.fromisoformat(text)
    return str((day - date(1899, 12, 30)) // timedelta(1)) if form == "serial" else f"{day:{form}}"


def spelt_amount(text, marks, grouped, sign, negative):
    if text == "":
        return ""
    digits = format(abs(Decimal(text)), ",.2f" if grouped else ".2f")
    digits = sign + digits.translate(str.maketrans(",.", marks))
    return negative.format(digits) if Decimal(text) < 0 else digits


def in_random_spellings(draw):
    table, marks = CLEAN.copy(), draw.choice([",.", ".,", " ,"])
    sums = dict.fromkeys(table, "") | {name: str(total(CLEAN, name)) for name in MONEY}
    table["issue_date"] = table["issue_date"].apply(spelt_date, form=draw.choice(DATES))
    table["table_rating"] = table["table_rating"].str.replace(".", marks[1])
    for name, codes in CODES.items():
        table[name] = [draw.choice(codes.get(code, [code])) for code in table[name]]
    if draw.random() < 0.5:
        table.loc[len(table)] = sums | {"policy_id": "Total"}
    for name in MONEY:
        style = draw.random() < 0.5, draw.choice(["", "$"]), draw.choice(["-{}", "({})", "{}-"])
        table[name] = table[name].apply(spelt_amount, args=(marks, *style))
    table = table[draw.sample(list(table), len(table.columns))]
    case, space = draw.choice([str.upper, str.title, str]), draw.choice(["_", " ", "", "-"])
    rows = rows_of(table.rename(columns=lambda name: case(name).replace("_", space)))
    rows.insert(draw.randrange(len(rows)), [])
    rows = [["Société Life, in force"]] * draw.randint(0, 2) + rows
    if draw.random() < 0.15:
        return as_xlsx(Data=rows)
    text = as_csv(rows, draw.choice(",;\t|"), draw.choice(["\n", "\r\n"]))
    content = text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content) if draw.random() < 0.2 else content


def test_an_extract_in_random_spellings_is_read_back_exactly():
    clean = typed(as_csv(rows_of(CLEAN)))
    for seed in range(12):
        read = typed(in_random_spellings(random.Random(seed)))
        assert_frame_equal(read, clean, check_exact=True, obj=f"seed {seed}")


def test_a_book_in_random_spellings_has_the_same_reserves(formulaic, tmp_path):
    expected = formulaic.value().reserves["reserve"].tolist()
    (tmp_path / "extract.dat").write_bytes(in_random_spellings(random.Random(99)))
    assert (
        formulaic.value(extract=tmp_path / "extract.dat").reserves["reserve"].tolist() == expected
    )
