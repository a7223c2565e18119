"""The old system's filed figures start the attribution, the journal and the prior year."""

from datetime import date

import pytest
from support import ON, Book
from support.close import small_book
from support.quarters import (
    LATER,
    MOVEMENTS,
    RUN,
    copied,
    copy_date,
    drop,
    first_quarter,
    increase_lines,
    moved,
    run,
)

from flows.quarter.close import write_journal
from flows.warehouse.queries import rows_of_run
from flows.warehouse.runs import load_results
from reports.pbr.summary import PARTS
from reports.results.dossier import Dossier

FIGURES, YEAR_END, MARCH = f"opening/{ON}.csv", date(2025, 12, 31), date(2026, 3, 31)
# UL95 by policy, one of which ulval never saw. SG04 in total, and a reserve that is no plan's.
FILED = """policy_id,plan_code,line,exhibit_section,gross_reserve,ceded_reserve
UL95-01,UL95,,,30000,1000
UL95-01,UL95,,G,500,
UL95-02,UL95,,,20000,
UL95-03,UL95,,,10000,
GONE,UL95,,,700,
,SG04,,,90000,
,,other,G,4000,
"""
NET = 154_200


@pytest.fixture(scope="module")
def quarter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opening")
    return first_quarter(small_book(folder / "book"), folder)


@pytest.fixture
def book(quarter, tmp_path):
    return copied(quarter.book, tmp_path)


def test_the_change_of_system_is_measured_at_the_figures_date(quarter, book):
    book.write(FIGURES, FILED)
    published = book.run(on=LATER)
    found, system = published.summary["attribution"], round(quarter.opening.sum() - NET, 2)
    assert (found["opening"], found["from_opening_figures"]) == (NET, True)
    assert moved(found) == moved(quarter.summary) | {"system": system}
    assert "1 policy (GONE): filed and not valued" in found["notes"][-1]

    policies = rows_of_run(book.path, "policy_attribution", RUN).set_index("policy_id")
    assert policies.at["UL95-01", "system"] == round(quarter.opening["UL95-01"] - 29_500, 2)
    assert list(policies.loc["GONE", ["opening", "system", "closing"]]) == [700, -700, 0]
    lines = increase_lines(book)
    assert lines["1"].to_dict() == {
        "Universal life": 60_200,
        "With secondary guarantees": 90_000,
        "Not by policy": 4000,
    }
    assert lines["6"].sum() == pytest.approx(system, abs=0.001)
    assert "Exhibit 5A" in (published.folder / "memorandum.html").read_text("utf-8")


def test_a_parallel_run_at_the_same_date_is_all_change_of_system(quarter, tmp_path):
    book = small_book(tmp_path / "book")
    book.write(FIGURES, FILED)
    found = book.run().summary["attribution"]
    assert moved(found) == {"system": round(quarter.opening.sum() - NET, 2)}
    assert (found["previous_run"], found["previous_date"]) == (None, str(ON))


def test_with_no_run_at_their_date_only_entries_and_exits_are_told_apart(tmp_path):
    book = small_book(tmp_path / "book")
    book.write(FIGURES, FILED)
    copy_date(book, ON, LATER)
    (book.path / f"opening/{LATER}.csv").unlink()
    drop(book, "UL95-02")
    book.set("UL95-03", f"inforce/{LATER}.csv", account_value=5000)
    book.write(MOVEMENTS, "policy_id,termination\nUL95-02,death")
    summary = book.run(on=LATER).summary
    rest = round(summary["booked_reserve"] - NET + 20_700, 2)
    found = summary["attribution"]
    assert moved(found) == {"deaths": -20_000, "terminations": -700, "conversion": rest}
    assert f"no run at {ON}" in found["notes"][0]
    lines = increase_lines(book).sum().round(2)
    assert list(lines[["1", "10", "11", "15"]]) == [NET, 20_000, 700, summary["booked_reserve"]]


def test_totals_tell_new_business_and_no_release(tmp_path):
    book = small_book(tmp_path / "book")
    book.write(f"opening/{MARCH}.csv", "line,gross_reserve\nul,50000")
    book.set("SG04-01", issue_date="2026-05-01")
    book.set("SG04-01", plan_code="NEW", shadow_account="", account_value=900, loan_balance=0)
    plan = book.read("products/UL95.toml").replace('"UL95"', '"NEW"')
    book.write("products/NEW.toml", plan.replace("1980 CSO", "2017 CSO"))
    assert set(moved(run(book, ON))) == {"new_business", "conversion"}
    lines = increase_lines(book, f"{ON}-001")
    assert lines.loc["Universal life", ["10", "11"]].isna().all()


def test_the_year_to_date_runs_from_the_filed_year_end(tmp_path):
    book = small_book(tmp_path / "book")
    for on in YEAR_END, MARCH:
        copy_date(book, ON, on)
    book.write(f"opening/{YEAR_END}.csv", FILED)
    parallel, first = run(book, YEAR_END), run(book, MARCH)
    book.write(f"opening/{MARCH}.csv", "line,gross_reserve\nul,5")  # a second parallel quarter
    published = book.run()
    second = published.summary["attribution"]
    year = second["year_to_date"]
    assert parallel["year_to_date"] is None
    assert (second["opening"], year["opening"], year["closing"]) == (5, NET, second["closing"])
    assert moved(year) == {
        "system": parallel["steps"]["system"],
        "time": round(first["steps"]["time"] + second["steps"]["time"], 2),
    }
    lines = increase_lines(book, f"{ON}-001", "year to date").sum().round(2)
    assert list(lines[["1", "6", "15"]]) == [NET, year["steps"]["system"], year["closing"]]
    page = (published.folder / "memorandum.html").read_text("utf-8")
    for words in "moved since December 31, 2025", "for the year to date", "since March 31, 2026":
        assert words in page


def test_they_open_the_journal_and_fill_the_prior_year(tmp_path):
    book = Book("modeled", tmp_path / "book")
    book.skip_modeled = True
    book.keep("SG21-01")
    book.write(
        f"opening/{YEAR_END}.csv",
        "policy_id,plan_code,line,vm20,gross_reserve,ceded_reserve,modeled_excess,"
        "separate_account_reserve,policies,face_amount,ceded_amount\n"
        "SG21-01,SG21,,yes,9000,1000,500,,,100000,25000\n"
        "GONE,SG21,,yes,2000,,,,,50000,\n"
        ",,variable,yes,700,,,600,3,30000,\n"
        ",,ul,no,40,,,,,,",
    )
    accounts = "Separate,S,,SA\nCredit,C,ceded,\nReserve,R,,"
    book.write("close/accounts.csv", f"account,offset_account,basis,exhibit_section\n{accounts}")
    assert run(book, ON)["year_to_date"]["opening"] == 10_740
    journal, _ = write_journal(book.path, f"{ON}-001")
    opening = {posting.account: posting.opening for posting in journal.postings}
    assert opening == {"Separate": 600, "Credit": -1000, "Reserve": 11_140}
    assert "Credit 1,000.00 debit; Reserve 11,140.00 credit" in journal.cautions[0]

    dossier = Dossier(load_results(book.path, f"{ON}-001"))
    prior = {row[0]: row[2] for row in next(PARTS["C.8"](dossier)).rows}
    assert [prior[line] for line in ("1.2", "1.6", "2", "4")] == [
        "10,000.00",
        "700.00",
        "10,700.00",
        "11,700.00",
    ]
    [results] = PARTS["B.5"](dossier)
    assert [row[2] for row in results.rows] == ["10,700.00", "155,000", "5"]


@pytest.mark.parametrize(
    ("name", "row", "words"),
    [
        (FIGURES, ",UL95,,,61200,", "row 9: plan UL95 is also given by policy"),
        (FIGURES, "X,UL59,,,5,", 'row 9: plan_code "UL59" has no product file'),
        (FIGURES, "UL95-02,UL95,,A,5,", "row 9: an earlier row is for the same business"),
        ("opening/legacy.csv", "", "name it for the date of its figures"),
    ],
)
def test_bad_figures_are_refused(book, name, row, words):
    book.write(name, FILED + row)
    assert words in book.refusal(on=LATER, set_aside=True)
