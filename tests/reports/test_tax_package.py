"""The tax package: the year's reserves, the bridge from statutory, and changes of basis."""

from datetime import date
from unittest.mock import patch

import pandas as pd
import pytest
from support import ON, Book, no_documents
from support.close import enter, small_book
from support.documents import Page, number, sheets
from support.quarters import copy_date

from flows.warehouse.comparatives import load_comparatives
from flows.warehouse.runs import load_results
from valuation.tax.package import bridge, spread

YEAR_END, NEXT_YEAR_END, MARCH = date(2025, 12, 31), date(2026, 12, 31), date(2027, 3, 31)
LOWER_RATE = "[valuation]\ninterest = 0.03"
TREATIES = """[[treaty]]
name = "co"
reinsurer = "Co Re"
kind = "coinsurance"
share = 0.4
ag48_covered = false
"""


def steps(**policy):
    """One policy's, in dollars, without those that are 0."""
    amounts = "ceded_reserve coinsured deferred_premium deficiency_reserve rider_deficiency"
    amounts += " cash_value_excess cash_surrender_value separate_account_reserve tax_method_reserve"
    flags = {"is_formulaic": True, "is_variable": False, "is_external": False}
    given = {k: v if k in flags else round(100 * v) for k, v in policy.items()}
    found = bridge(pd.DataFrame([dict.fromkeys(amounts.split(), 0) | flags | given]), 0.9281)
    return {step: amount / 100 for step, amount in found.iloc[0].items() if amount}


def test_the_bridge_academy_2020_white_paper_appendix_1():
    found = steps(
        gross_reserve=1625,
        deficiency_reserve=200,
        tax_method_reserve=1425,
        cash_surrender_value=1250,
        tax_reserve=1322.54,
    )
    assert found == {
        "gross_reserve": 1625,
        "deficiency": -200,
        "method_reserve": 1425,
        "reduction": -102.46,
        **dict.fromkeys(["tax_reserve", "net_tax_reserve"], 1322.54),
    }


def test_the_floor_and_the_cap_are_separate_lines():
    found = steps(
        gross_reserve=1000,
        cash_value_excess=100,
        deferred_premium=50,
        tax_method_reserve=850,
        cash_surrender_value=1000,
        tax_reserve=950,
        ceded_reserve=400,
        coinsured=400,
    )
    assert (found["deferred_premiums"], found["statutory_floor"]) == (-50, -100)
    assert found["cash_value_floor"] == pytest.approx(1000 - 0.9281 * 850, abs=0.0051)
    assert (found["statutory_cap"], found["ceded_tax_reserve"]) == (-50, 0.4 * 950)


def test_coinsurance_cedes_none_of_a_separate_account():
    found = steps(
        is_variable=True,
        gross_reserve=2000,
        tax_method_reserve=2000,
        cash_surrender_value=800,
        separate_account_reserve=1000,
        tax_reserve=1000 + 928.10,
        ceded_reserve=500,
        coinsured=500,
    )
    assert (found["reduction"], found["separate_account"]) == (-143.80, 71.90)
    assert found["ceded_tax_reserve"] == 928.10 / 2


@pytest.mark.parametrize(
    ("increase", "one_year", "deductions"),
    [
        (7, False, [7]),
        (-402, False, [-101, -101, -100, -100]),
        (-4_999_999, True, [-4_999_999]),
        (-5_000_000, True, [-1_250_000] * 4),
    ],
)
def test_the_spread_rev_proc_2015_13_section_7_03(increase, one_year, deductions):
    assert spread(increase, one_year) == deductions


def unattributed():
    """The attribution values last quarter several times, and no tax figure rests on it."""
    return patch("flows.stages.pipeline.attribute", lambda *_: None)


def valued(book, on=ON):
    """The tax package, and reserves.csv."""
    with no_documents(), unattributed():
        published = book.run(on=on, skip_modeled=True)
    results = load_results(book.path, published.summary["run"])
    reserves = pd.read_csv(published.folder / "reserves.csv", dtype={"policy_id": str})
    return load_comparatives(book.path, results).tax, reserves


def test_no_line_of_the_bridge_is_a_plug(tmp_path):
    tax, reserves = valued(Book("families", tmp_path / "book"))
    plans, own = tax.closing, reserves.groupby("plan_code")
    odd_cents = (plans["reduction"] + 0.0719 * plans["method_reserve"]).abs()
    assert (odd_cents <= 0.02 * own.size()).all()
    for column in "gross_reserve", "tax_reserve":
        assert plans[column].to_dict() == own[column].sum().round(2).to_dict()


@pytest.fixture
def book(tmp_path):
    """At each of four dates, with 40% of one policy coinsured."""
    book = small_book(tmp_path / "book")
    book.write("reinsurance/treaties.toml", TREATIES)
    book.write(f"reinsurance/{ON}.csv", "policy_id,treaty\nSG04-01,co\n")
    for on in YEAR_END, NEXT_YEAR_END, MARCH:
        copy_date(book, ON, on)
    return book


def net_tax(reserves):
    return (reserves["tax_reserve"] * (1 - 0.4 * (reserves["policy_id"] == "SG04-01"))).sum()


def figures(page, caption):
    found = page.table(caption)
    return {row[0]: list(map(number, row[1:])) for row in found["tbody"] + found["tfoot"]}


def test_a_change_of_basis_is_measured_at_the_years_close_and_spread(book):
    book.edit("products/SG04.toml", "[valuation]", LOWER_RATE)
    _, opening = valued(book, YEAR_END)
    _, old = valued(book, NEXT_YEAR_END)
    book.edit("products/SG04.toml", LOWER_RATE, "[valuation]")
    settings = book.read("valuation.toml")
    change = 'description = "A higher rate"\nold_basis = ["products.SG04.valuation.interest=0.03"]'
    book.append("valuation.toml", f"[tax.change_of_basis.2026]\n{change}")
    entry = {"amount": 1234.5, "expires": NEXT_YEAR_END}
    enter(book, "adjustments", entry, on=NEXT_YEAR_END)
    with unattributed():
        folder = book.run(on=NEXT_YEAR_END).folder
    new, page = pd.read_csv(folder / "reserves.csv"), Page(folder / "memorandum.html")

    decrease = net_tax(old) - net_tax(new)
    assert decrease > 1000
    assert figures(page, "Tax reserves by plan")["Total"][2::3] == pytest.approx(
        [net_tax(opening), net_tax(new)], abs=0.02
    )
    deduction = figures(page, "The deduction for 2026")["Deduction, or income if negative"]
    assert deduction == pytest.approx([net_tax(old) - net_tax(opening) - decrease / 4], abs=0.05)
    lines = page.table("The bridge")["tbody"]
    for column in 1, 2:
        running = None
        for row in lines:
            amount = round(100 * number(row[column]))
            if row[0].startswith(("Policies'", "The tax method", "Tax reserve,")):
                assert amount == running, row
            else:
                running = (running or 0) + amount
    assert "The closing bridge, by plan" in str(sheets(folder / "quarter.xlsx")["Tax"])

    for text in book.read("valuation.toml"), settings:  # the change outlives its entry
        book.write("valuation.toml", text)
        tax, _ = valued(book, MARCH)
        assert tax.adjustments["tax_year"].tolist() == [2026, 2027, 2028, 2029]
        assert tax.adjustments["deduction"].tolist() == pytest.approx([-decrease / 4] * 4, abs=0.02)
        assert tax.opening["net_tax_reserve"].sum() == pytest.approx(net_tax(new), abs=0.02)


def test_the_years_own_issues_are_no_part_of_a_change_of_basis(formulaic):
    formulaic.keep("UL21-01", "UL21-03")
    formulaic.set("UL21-01", issue_date="2025-12-31", account_value=5000, surrender_charge=5000)
    formulaic.set("UL21-03", issue_date="2026-01-01", account_value=5000, surrender_charge=5000)
    _, old = valued(formulaic)
    formulaic.edit("products/UL21.toml", "[valuation]", "[valuation]\ninterest = 0.02")
    change = 'description = "A lower rate"\nold_basis = ["products.UL21.valuation.interest="]'
    formulaic.append("valuation.toml", f"[tax.change_of_basis.2026]\n{change}")
    tax, new = valued(formulaic)
    earlier, this_years = (new["tax_reserve"] - old["tax_reserve"]).round(2)
    assert this_years
    assert tax.changes["increase"].tolist() == [earlier]


@pytest.mark.finding("opening-ceded-tax-estimated")
def test_filed_figures_open_the_year_where_there_is_no_run(book):
    assert (
        "this run follows no run at December 31, 2025"
        in Page(book.run().folder / "memorandum.html").text
    )
    book.write(
        f"opening/{YEAR_END}.csv",
        "plan_code,line,gross_reserve,ceded_reserve,tax_reserve,ceded_tax_reserve\n"
        "SG04,,1000,400,900,360\nOLD,ul,100,,95,\nCEDED,ul,100,20,95,\n",
    )
    earlier = '[tax.change_of_basis.{}]\ndescription = "As filed"\nincrease = -400'
    for year in 2022, 2023:
        book.append("valuation.toml", earlier.format(year))
    page = Page(book.run().folder / "memorandum.html")
    plans = figures(page, "Tax reserves by plan")
    assert (plans["SG04"][:3], plans["OLD"]) == ([900, 360, 540], [95, 0, 95, 0, 0, 0])
    assert plans["CEDED"][:3] == [95, 19, 76]
    assert "Where no ceded tax reserve was given, it is estimated" in page.text
    assert figures(page, "The deduction")["This year's section 481(a) adjustments"] == [-100]


@pytest.mark.parametrize(
    ("year", "keys", "cause"),
    [
        (2026, 'old_basis = ["products.SG04.valuation.intrest=0.03"]', "there is no such key"),
        (2026, "", "give either old_basis or increase"),
        (2017, "increase = 5", "ten-year spread"),
    ],
)
def test_a_change_that_cannot_be_measured_is_refused(book, year, keys, cause):
    book.append("valuation.toml", f'[tax.change_of_basis.{year}]\ndescription = "X"\n{keys}')
    assert cause in book.refusal()
