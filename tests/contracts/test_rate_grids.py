"""Rates kept as grids, and select mortality from a file, against the same rates in other forms."""

import numpy as np
import pandas as pd
import pytest
from support import ON
from support.strict import assert_array_equal, assert_frame_equal

from data_contracts.problems import Findings, Refused
from data_contracts.snapshot import take
from data_contracts.tables.mappings import with_mappings
from data_contracts.tables.rates import read_mortality, read_rate_table
from valuation.basis.tables import Kind, load, resolve

UL21, FILE = "products/UL21.toml", "tables/own.csv"
CSO_2017 = {"M NS": 3291, "F NS": 3292, "M SM": 3293, "F SM": 3294}


@pytest.fixture
def read(formulaic):
    """Gives a file's table, or else its one message."""
    settings = formulaic.read("valuation.toml")

    def read(text, source="", most=1000, name=FILE):
        if text is not None:
            formulaic.write(name, text)
        formulaic.write("valuation.toml", f'{settings}\n[[source]]\nfile = "{name}"\n{source}')
        findings = Findings()
        snapshot = with_mappings(take(formulaic.path, ON, None, False), findings)
        try:
            if most:
                table = read_rate_table(snapshot, name, findings, 0, most)
            else:
                table = read_mortality(snapshot, name, findings)
        except Refused as refused:
            findings.problems += refused.problems
        if findings.problems:
            [problem] = findings.problems
            return str(problem)
        return table

    return read


def rates(table, issue_age, years, sex="M", risk_class="nonsmoker"):
    assert not isinstance(table, str), table
    life = {"issue_age": issue_age, "sex": sex, "risk_class": risk_class, "table_class": risk_class}
    found = table.rates(pd.DataFrame([life]))[0, :years]
    return [None if np.isnan(rate) else rate for rate in found]


def grid(table_id, per=1):
    """As the Academy lays out a CSO table."""
    table = load(table_id)
    ages, period = table.by_duration.shape
    frame = pd.DataFrame(table.by_duration, columns=range(1, period + 1))
    frame["Ultimate"] = table.by_attained_age[period : period + ages]
    reached = np.add.outer(np.arange(ages), np.arange(period + 1))
    frame = (frame.where(reached <= table.last_age) * per).round(8)
    return frame.rename_axis("Issue Age").reset_index()


def long(table_id):
    table = load(table_id)
    select = grid(table_id).drop(columns="Ultimate").rename(columns={"Issue Age": "issue_age"})
    select = select.melt("issue_age", var_name="policy_year", value_name="rate").dropna()
    ultimate = pd.DataFrame({"attained_age": range(25, 121), "rate": table.by_attained_age[25:121]})
    return pd.concat([select, ultimate]).convert_dtypes()


@pytest.mark.parametrize("table_id", [1136, 1138])  # the smokers' has blanks below age 16
@pytest.mark.parametrize(
    "written",
    [
        lambda n: grid(n).to_csv(index=False),
        lambda n: grid(n).assign(**{"Att. Age": range(25, 125)}).to_csv(index=False),
        lambda n: "2001 CSO\n1000qx\n\n" + grid(n, 1000).to_csv(index=False, sep=";", decimal=","),
        lambda n: long(n).to_csv(index=False),
        lambda n: long(n).assign(sex="F").iloc[:, [4, 0, 1, 3, 2]].to_csv(index=False),
    ],
)
def test_select_mortality_from_a_file_is_the_xtbml_table(read, written, table_id):
    source = read(written(table_id), most=None)
    assert not isinstance(source, str), source
    table, expected = resolve(source, Kind("F", "smoker"), "nearest"), load(table_id)
    assert_array_equal(np.nan_to_num(table.select, nan=-1), np.nan_to_num(expected.select, nan=-1))
    assert_array_equal(table.ultimate[16:], expected.ultimate[16:])
    assert table.last_age == expected.last_age


def test_a_workbook_with_a_sheet_for_each_life_gives_the_reserves_of_the_soas_tables(formulaic):
    labels = ["valuation_table", "mortality_standard"]
    expected = formulaic.value().reserves.drop(columns=labels)
    (formulaic.path / "tables").mkdir(exist_ok=True)
    with pd.ExcelWriter(formulaic.path / "tables/cso.xlsx") as book:
        pd.DataFrame({"About": ["From the filing"]}).to_excel(book, sheet_name="Notes")
        for life, table_id in CSO_2017.items():
            sheet = f"CSO {life}"
            grid(table_id, 1000).to_excel(book, sheet_name=sheet, index=False, startrow=3)
            book.sheets[sheet].write_row(0, 0, ["2017 CSO, rates per 1,000"])
            book.sheets[sheet].write_row(2, 1, ["Duration"])
    formulaic.write(UL21, formulaic.read(UL21).replace('"2017 CSO"', '"tables/cso.xlsx"'))
    found = formulaic.value().reserves
    assert "cso select" in set(found["mortality_standard"])
    assert_frame_equal(found.drop(columns=labels), expected)


@pytest.mark.parametrize(
    ("text", "source", "expected"),
    [
        ("Issue Age,1,2,3\n40,9,8,7\n41,6,5,4\n", "", [9, 8, 7, 7]),
        ("Iss. Age \\ Dur,Yr 1,Yrs 2-3,Yr 4\n40,9,8,7\n", "", [9, 8, 8, 7]),
        ("Issue,Policy year\nAge,1,2,3\n40,9,8,7\nSource: form 12\n", "", [9, 8, 7, 7]),
        (",Charges per $1000\n,Issue Age,1,2\n,40,9,8\n", "", [9, 8, 8, 8]),
        ("Age,1,2\n40,9,8\n", 'columns = { issue_age = "Age" }', [9, 8, 8, 8]),
        ("Issue age,0,1,2\n40,9,8,7\n", "durations_from = 0", [9, 8, 7, 7]),
        ("[x],q[x],q[x]+1,qx+2,x+2\n40,1,2,3,42\n41,4,5,6,43\n", "", [1, 2, 3, 6, None]),
        ("Issue age,Duration,,,Ult,Att age\n,1,2,3,,\n40,6,7,8,9,43\n", "", [6, 7, 8, 9, None]),
        ("Issue age,1,2\n0-35,1,2\n36+,3,4\n", "", [3, 4, 4]),
        ("Issue age,1,2,Ult\n40,1,2,3\n41,4,5,6\n", 'ultimate = "level"', [1, 2, 3, 3]),
        ("Issue age,1,2+\n40,1,2\n41,4,5\n", 'ultimate = "by_attained_age"', [1, 2, 5, None]),
        ("Issue age,1,2,3+\n40,1,2,0\n41,4,5,0\n", "", [1, 2, 0, 0]),
        ("Attained age,1,2+\n40,1,2\n41,3,4\n42,5,6\n", "", [1, 4, 6, None]),
        ("Issue age,1,2,3\n39,1,2,3\n40,4,5\n41,6\n", "", [4, 5, None, None]),
        ("Issue age,1,2,3\n39,9,8,7\n40,6,5\n", "", [6, 5, None]),
        ("Issue age,1,2,3\n40,5,0,\n41,6,3,0\n", "", [5, 0, 0, 0]),
        ("Attained age,FNS,MNS,MSM\n40,1,2,3\n41,4,5,6\n", "", [2, 5, None]),
        ("Issue age,Male Smoker,Male Non-Tobacco\n40,1,2\n", "", [2, 2]),
        (",Female,,Male,\nAtt Age,NS,SM,NS,SM\n40,1,2,3,4\n", "", [3, None]),
        ("Policy year,Female,Male\n1,1,2\n2,3,4\n", "", [2, 4, 4]),
        ("Sex,Issue age,1,2\nF,40,1,2\nM,40,3,4\n", "", [3, 4, 4]),
        ("Female\nIssue age,1,2\n40,1,2\n\nMale\nIssue age,1,2\n40,3,4\n", "", [3, 4, 4]),
        ("Issue age,1,2\nSmoker\n40,1,2\nNon-smoker\n40,3,4\n", "", [3, 4, 4]),
        ("Female rates\nIssue age,1,2\n40,1,2\n", "", [None]),
    ],
)
def test_a_grid_as_it_is_typed(read, text, source, expected):
    """For a male nonsmoker, aged 40 at issue."""
    assert rates(read(text, source), 40, len(expected)) == expected


@pytest.mark.parametrize(
    ("text", "most", "cause"),
    [
        ("Age,1,2\n40,9,8\n", 1000, 'row 1: "Age" could be the issue age or the attained age'),
        ("Age,Male,Female\n40,9,8\n", 1000, "could be the issue age or the attained age"),
        (",1,2,3\n40,9,8,7\n", 1000, "does not say what runs down the side"),
        ("Issue age,0,1\n40,9,8\n", 1000, "durations_from = 0"),
        ("Issue age,2,3\n40,9,8\n", 1000, "the first policy year has no rates"),
        ("Issue age,1,2,5\n40,9,8,7\n", 1000, 'column "5" is out of turn'),
        ("Issue age,1,2,Avg\n40,9,8,7\n", 1000, 'column "Avg" is not a duration'),
        ("Policy year,40,41\n1,9,8\n", 1000, "are not policy years"),
        (",Band\nIssue age,1,2\n40,9,8\n", 1000, "are not policy years"),
        ("Issue age,1,2,3\n40,9,8\n41,6,5,4\n", 1000, "row 2: issue age 40 has no rate for policy"),
        ("Issue age,1,2,3\n40,9,,7\n", 1000, "no rate for policy year 2"),
        ("Issue age,1,2\n40,9,8,7\n", 1000, 'column 4 has "7", and no header'),
        ("Issue age,1,2\n40,9,n/a\n", 1000, 'under "2", "n/a", is not a number'),
        ("Issue age,1,2\n40.5,9,8\n", 1000, '"40.5", is not one number'),
        ("Issue age,1,2\n40,9,8\n40,7,6\n", 1000, "row 3: this is a second rate for issue_age 40"),
        ("Issue age,1,Ult\n40,1,2\n41,3,4\n", 1000, "could be read downwards"),
        ("Issue age,1,Ult,Att age\n40,1,2,41\n,3,4,42\n", 1000, "row 3: this rate needs an"),
        ("Att age,M NS,M SM\n40,1\n", 1000, "this row has 2 cells"),
        ("Att age,M NS,Smoker\n40,1,2\n", 1000, "nothing gives the sex"),
        ("Per 1,000\nIssue age,1,2\n40,0.1,0.2\n", 1, "per = "),
        ("Rates per $1\nIssue age,1,2\n40,0.1,0.2\n", 1000, "reads these rates per 1,000"),
        ("Load (%)\nIssue age,1,2\n40,0.5,0.5\n", 0.99, 'units = { rate = "percent" }'),
        ("Issue age,1,2\n40,9,8\n41,6,5\n", 1, "nor are 3 others. Check the units"),
        (lambda: grid(1136, 1000).to_csv(index=False), None, "say so in a title"),
        (lambda: "Per 1000\n" + grid(1136).to_csv(index=False), None, "really per 1,000?"),
        (lambda: "Monthly\n" + grid(1136).to_csv(index=False), None, "this says monthly"),
        (lambda: grid(1136).iloc[:, :-1].to_csv(index=False), None, "has no ultimate rates"),
        (lambda: grid(1136).iloc[::5].to_csv(index=False), None, "single years of age"),
        (lambda: long(1136).drop(index=45).to_csv(index=False), None, "first policy year of"),
        (
            lambda: grid(3287).assign(Ultimate=load(3287).ultimate[0, :96]).to_csv(index=False),
            None,
            "ultimate rates below the select rates",
        ),
    ],
)
def test_a_grid_that_is_in_doubt_draws_one_message(read, text, most, cause):
    assert cause in read(text() if callable(text) else text, most=most)


def test_ultimate_mortality_with_classes_across(read):
    ids = {"Male NS": 44, "Male SM": 46, "Female NS": 38}
    frame = pd.DataFrame({life: load(n).by_attained_age[:100] for life, n in ids.items()})
    table = read(frame.rename_axis("Age").to_csv(), most=None)
    assert rates(table, 40, 60, "M", "smoker") == list(load(46).ultimate[40, :60])


@pytest.mark.parametrize(
    ("sheets", "title", "expected"),
    [
        (["Male Elite", "Male NT"], "", [2, 2]),
        (["Sheet1", "Sheet2"], "", "this is a second rate"),
        (["FNS", "MNS"], "Female nonsmoker", 'sheet "MNS": the sheet\'s name and its title'),
    ],
)
def test_a_sheets_name_says_whose_rates_it_has(formulaic, read, sheets, title, expected):
    (formulaic.path / "tables").mkdir(exist_ok=True)
    with pd.ExcelWriter(formulaic.path / "tables/own.xlsx") as book:
        for rate, sheet in enumerate(sheets, 1):
            rows = pd.DataFrame([[title, "", ""], ["Issue age", 1, 2], [40, rate, rate]])
            rows.to_excel(book, sheet_name=sheet, header=False, index=False)
    found = read(None, name="tables/own.xlsx")
    assert expected in found if isinstance(expected, str) else rates(found, 40, 2) == expected
