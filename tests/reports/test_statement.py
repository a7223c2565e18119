"""Exhibit 5, the Supplement and the journal, on second-to-die, indexed and variable plans."""

import re
import tomllib
from dataclasses import replace
from itertools import pairwise

import pandas as pd
import pytest
from support import ON, Book, no_documents
from support.close import enter, small_book
from support.documents import Page, number

from data_contracts.problems import Refused
from flows import api
from flows.quarter.close import write_journal
from flows.stages.value import value
from valuation.statutory import EarlierRun
from valuation.statutory.families import overdrawn_general_account

CEDED = f"reinsurance/{ON}.csv"
TREATIES = """
[[treaty]]
name = "co"
reinsurer = "One Re"
kind = "coinsurance"
share = 0.4
ag48_covered = false

[[treaty]]
name = "yrt"
reinsurer = "Two Re"
kind = "yrt"
share = 0.5
guaranteed_rates = false
premium_mode = "annual"
"""


def cents(amount):
    return pytest.approx(amount, abs=0.004)


def unexpired(issued):
    """The share of the policy year that is left after the valuation date, by days."""
    issued, day = pd.Timestamp(issued), pd.Timestamp(ON) + pd.Timedelta(days=1)
    ends = [issued + pd.DateOffset(years=n) for n in range(60)]
    start, end = next((a, b) for a, b in pairwise(ends) if b >= day)
    return (end - day) / (end - start)


class Filing:
    """The families' case. Its policies are in turn coinsured, ceded by YRT and kept."""

    def __init__(self, folder):
        self.book = book = Book("families", folder)
        book.skip_modeled = True
        extract = book.table()
        ids = extract["policy_id"]
        self.treaty = pd.Series((["co", "yrt", ""] * len(ids))[: len(ids)], ids, name="treaty")
        book.write("reinsurance/treaties.toml", TREATIES)
        book.save(self.treaty[self.treaty != ""].reset_index(), CEDED)
        held = pd.to_numeric(extract["separate_account_value"]).sum()
        enter(book, "control_totals", {"measure": "separate account", "amount": f"{held:.2f}"})
        enter(book, "adjustments", {"amount": 100}, {"amount": 7, "exhibit_line": "SA"})
        published = book.run()
        self.summary, self.run = published.summary, api.Book(book.path).run()
        self.reserves = pd.read_csv(published.folder / "reserves.csv", index_col="policy_id")
        plans = (tomllib.loads(file.read_text("utf-8")) for file in book.path.glob("products/*"))
        kinds = {plan["plan_code"]: plan["kind"] for plan in plans}
        self.reserves["kind"] = self.reserves["plan_code"].map(kinds)
        self.memorandum = Page(published.folder / "memorandum.html")
        self.pbr = Page(published.folder / "pbr_report.html")


@pytest.fixture(scope="module")
def filing(tmp_path_factory):
    return Filing(tmp_path_factory.mktemp("families") / "book")


def last_column(table):
    return {row[0]: number(row[-1]) for row in table["tbody"] + table["tfoot"]}


def test_exhibit_5_and_the_separate_account_come_to_the_booked_reserve(filing):
    page, reserves = filing.memorandum, filing.reserves
    separate = reserves["separate_account_reserve"].sum() + 7
    guarantees = reserves[["gmdb_term", "gmdb_level"]].sum()
    booked = reserves["reserve"].sum() + guarantees.max() + 107
    assert min(separate - 7, guarantees.min()) > 0
    exhibit = page.table("Exhibit 5")
    sections = [row for row in exhibit["tbody"] if re.match(r"[A-G]\. ", row[0])]
    assert sum(number(row[-1]) for row in sections) == cents(booked - separate)
    assert last_column(exhibit)["Total"] == cents(booked - separate)
    assert last_column(exhibit)["Variable life death benefit guarantees"] == cents(guarantees.max())
    assert last_column(page.table("The separate account's"))["Total"] == cents(separate)
    assert list(last_column(page.table("From the statement")).values()) == cents(
        [booked - separate - 100, 100, booked - separate, separate, booked]
    )
    assert list(last_column(page.table("Variable life death")).values()) == cents(
        [*guarantees, guarantees.max()]
    )
    keys = "general_account_reserve", "separate_account_reserve"
    assert [filing.summary[key] for key in keys] == cents([booked - separate, separate])
    assert list(filing.summary["death_benefit_guarantees"].values()) == cents(list(guarantees))
    assert [tie["status"] for tie in filing.summary["tie_outs"]] == ["agrees"]


def test_the_death_benefit_reserve_is_a_formula_reserve_and_not_an_additional_one(filing):
    *_, additional, _, total = filing.memorandum.table("Reserves for the table")["tfoot"][0]
    assert (number(additional), number(total)) == (0, filing.summary["booked_reserve"])


def test_coinsurance_leaves_the_separate_account_and_yrt_gives_the_unearned_cost(filing):
    rows = filing.reserves.join(filing.treaty)
    coinsured, yrt = (rows[rows["treaty"] == name] for name in ("co", "yrt"))
    for ceded in coinsured, yrt:
        assert set(ceded["plan_code"].str[0]) == {"J", "I", "V"}
    general = coinsured["policy_reserve"] - coinsured["separate_account_reserve"]
    assert list(coinsured["ceded_reserve"]) == pytest.approx(list(0.4 * general), abs=0.006)
    cost = 0.5 * yrt["amount_at_risk"] * yrt["valuation_q"] * yrt["issue_date"].map(unexpired)
    expected = cost.clip(upper=yrt["policy_reserve"])
    assert list(yrt["ceded_reserve"]) == pytest.approx(list(expected), abs=0.006)
    lines = filing.run.view("reserve_lines")
    assert set(lines.loc[lines["exhibit_section"] == "SA", "basis"]) == {"gross"}
    assert (lines.loc[lines["basis"] == "gross", "amount"] > 0).all()
    assert lines.query("basis == 'ceded'")["amount"].sum() == cents(-rows["ceded_reserve"].sum())


@pytest.mark.finding("general-account-negative")
def test_credits_that_overdraw_the_general_account_make_a_trial_vm20_2_f_1(filing):
    money = filing.reserves[["reserve", "separate_account_reserve"]]
    reserves = (100 * money).assign(group=filing.reserves["group"])
    assert not list(overdrawn_general_account(reserves))
    general = money["reserve"] - money["separate_account_reserve"]
    [found] = overdrawn_general_account(reserves[general < 0].assign(group=None))
    assert f"All policies leave {general[general < 0].sum():,.2f} in" in found.message


def test_the_supplement_has_a_line_for_each_family_without_a_guarantee(filing):
    rows = filing.reserves.dropna(subset="category")
    family = rows["kind"].map({"variable": "1.6", "indexed": "1.8"})
    line = family.mask(rows["category"] == "ULSG", "1.2")
    assert set(line) == {"1.2", "1.6", "1.8"}
    expected = rows.groupby(line)["reserve"].sum().to_dict()
    for part, column in ("Part 1A", 3), ("Part 1B", 2):
        table = filing.pbr.table(f"VM-20 Reserves Supplement, {part}")["tbody"]
        shown = {row[0]: number(row[column]) for row in table if row[0] in expected}
        assert shown == cents(expected)


def test_the_pbr_report_reconciles_both_accounts_and_splits_ulsg_by_type(filing):
    rows = filing.reserves.dropna(subset="category")
    assert all(r[3:] == ["0.00"] * 2 for r in filing.pbr.table("The VM-20 reserve, as")["tbody"])
    accounts = last_column(filing.pbr.table("The Annual Statement, by account"))
    assert accounts["Separate account, Exhibit 3"] == cents(rows["separate_account_reserve"].sum())
    ulsg = rows.query("category == 'ULSG'")
    expected = ulsg.groupby("kind")["policy_reserve"].sum()[["variable", "indexed", "joint_life"]]
    shown = [number(row[1]) for row in filing.pbr.table("ULSG by type: pre")["tbody"]]
    assert shown == cents(list(expected))


def test_the_memorandum_names_what_is_unconfirmed(filing):
    tables = [t for t in filing.memorandum.tables if t["caption"].startswith("To be checked")]
    texts = " ".join(row[0] for table in tables for row in table["tbody"])
    assert all(f"Actuarial Guideline {number}" in texts for number in (6, 36, 37))


def test_the_journal_posts_the_separate_account_only_to_a_row_of_its_own(filing):
    accounts = "account,offset_account,exhibit_section\n2110,5110,\n"
    filing.book.write("close/accounts.csv", accounts)
    with pytest.raises(Refused, match="The separate account needs a row of its own"):
        write_journal(filing.book.path, "latest")
    filing.book.write("close/accounts.csv", f"{accounts}9110,9510,SA\n")
    journal, _ = write_journal(filing.book.path, "latest")
    assert [float(posting.closing) for posting in journal.postings] == [
        filing.summary[f"{account}_account_reserve"] for account in ("general", "separate")
    ]


def test_a_substandard_extra_is_what_the_rating_adds_to_the_basic_reserve(tmp_path):
    book = small_book(tmp_path / "book")
    standard = book.value().reserves["basic_reserve"].to_numpy() / 100
    book.save(book.table().assign(table_rating="2"))
    book.append("valuation.toml", '[extract]\ntable_rating = "multiple"')
    published = book.run()
    rated = pd.read_csv(published.folder / "reserves.csv")
    extras = (rated["basic_reserve"] - standard).clip(lower=0)
    assert list(rated["substandard_extra"]) == cents(list(extras))
    lines = last_column(Page(published.folder / "memorandum.html").table("Exhibit 5"))
    shown = [amount for name, amount in lines.items() if name.endswith("IDB substandard extra")]
    assert sum(shown) == cents(extras.sum())
    assert shown


@pytest.mark.finding("external-basis-not-stated")
def test_an_external_plan_states_its_basis_by_year_of_issue(tmp_path):
    book = small_book(tmp_path / "book")
    plan = 'plan_code = "X"\nname = "X"\n[valuation]\nmethod = "external"\nsource = "Old"\n'
    for policy, issued in ("UL95-01", "1999-01-01"), ("UL95-02", "2012-01-01"):
        book.set(policy, plan_code="X", issue_date=issued, issue_age=30, external_reserve=5e5)
    book.write("products/X.toml", f'{plan}basis = "the usual"')
    assert "a rate of interest" in book.refusal()
    book.write("products/X.toml", f'{plan}basis = {{ 2010 = "2001 CSO 4.00% CRVM ANB CNF" }}')
    published = book.run()
    page = Page(published.folder / "memorandum.html")
    lines = last_column(page.table("Exhibit 5"))
    assert (lines["2001 CSO 4.00% CRVM ANB CNF"], lines["Standard not stated"]) == (5e5, 5e5)
    assert "Give each plan its basis" in page.text


@pytest.mark.finding("separate-account-coinsured")
def test_a_coinsured_separate_account_is_not_projected(filing):
    book = filing.book.check()
    carrying = replace(book, inputs=replace(book.inputs, earlier=EarlierRun("run", ON, {}, {})))
    with pytest.raises(Refused, match="coinsurance of a variable policy under VM-20"):
        value(filing.book.request(), carrying)


def test_yrt_comes_off_the_cash_value_where_the_basic_reserve_is_too_small(tmp_path):
    book = small_book(tmp_path / "book")
    book.set("UL95-01", issue_date="1996-03-15", account_value=0, cash_surrender_value=5000)
    book.write("reinsurance/treaties.toml", TREATIES)
    book.write(CEDED, "policy_id,treaty\nUL95-01,yrt")
    with no_documents():
        folder = book.run().folder
    own = pd.read_csv(folder / "reserves.csv", index_col="policy_id").loc["UL95-01"]
    assert own["ceded_reserve"] > own["basic_reserve"] == 0
    lines = api.Book(book.path).run().view("reserve_lines").query("policy_id == 'UL95-01'")
    net = lines.groupby("component")["amount"].sum()
    assert (net.min() >= 0, net.sum()) == (True, cents(own["reserve"]))
