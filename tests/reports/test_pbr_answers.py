"""What the PBR report answers from the book, and when it must leave a blank instead."""

import shutil
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest
from support import ACCUMULATION, CASES, GUARANTEED, ON, Book, no_documents

from flows.warehouse.runs import load_results
from reports.blocks import Blank, Paragraph
from reports.pbr.answers import answer
from reports.pbr.document import COMPUTED
from reports.results.dossier import Dossier
from reports.results.run import EXTERNAL, Comparatives

TREATIES = "reinsurance/treaties.toml"
YRT = """[[treaty]]
name = "Y"
reinsurer = "Re"
kind = "yrt"
share = 0.5
guaranteed_rates = false
premium_mode = "annual"
"""


def stored(book):
    with no_documents():
        return load_results(book.path, book.run().summary["run"])


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A book that is silent on features, then lists none, and then has a year's changes."""
    book = Book("modeled", tmp_path_factory.mktemp("answers") / "book")
    book.append("valuation.toml", "[evidence]\nstandard_sensitivities = false")
    silent = stored(book)

    book.edit("valuation.toml", "[investment]", "[investment]\nfeatures = []")
    for name in GUARANTEED, ACCUMULATION:
        book.write(name, f"features = []\n{book.read(name)}")
    plain = stored(book)

    book.edit(GUARANTEED, "credibility = 0.72", "credibility = 0.1")
    book.edit("valuation.toml", "pimr = 4000", "pimr = 5000")
    book.configure("ULSG", "model_points = true")
    book.append("products/UL21.toml", "# Repriced")
    book.write(TREATIES, YRT)
    book.write(f"reinsurance/{ON}.csv", "policy_id,treaty\nSG21-01,Y\n")
    for name in "default_costs", "current_spreads", "long_term_spreads":
        (book.path / f"market/{ON}/{name}.csv").unlink()
    shutil.copytree(CASES / "published/market", book.path / "market", dirs_exist_ok=True)
    return SimpleNamespace(silent=silent, plain=plain, changed=stored(book))


def disclosing(run, topic, subject, item, value):
    rows = pd.DataFrame([{"topic": topic, "subject": subject, "item": item, "value": value}])
    return replace(run, disclosures=pd.concat([run.disclosures, rows], ignore_index=True))


def since(prior, run):
    return Dossier(run, Comparatives(prior_year=prior))


def last_year(run, prior, **volumes):
    """B.5 where the old system filed 9,000 net of 1,000: last year's two columns, and the rest."""
    year_end = date(2025, 12, 31)
    row = {"filed_at": pd.Timestamp(year_end), "line": "ulsg", "vm20": True, "exhibit_section": "A"}
    row |= {"gross_reserve": 10_000.0, "reserve": 9_000.0}
    row |= dict.fromkeys(["policies", "face_amount", "ceded_amount"], float("nan")) | volumes
    movement = SimpleNamespace(year_end=year_end, opening_figures=pd.DataFrame([row]))
    table, *blanks = COMPUTED["B.5"](since(prior, replace(run, movement=movement)))
    net, gross = ([row[column] for row in table.rows] for column in (2, 4))
    return net, gross, table.note, blanks


def test_b5_takes_from_last_years_run_only_what_was_not_filed(runs):
    net, gross, note, blanks = last_year(runs.plain, runs.changed, policies=7.0, face_amount=9e6)
    ceded = runs.changed.under_vm20()["ceded_amount"].sum()
    assert ceded > 0
    assert net == ["9,000.00", f"{9e6 - ceded:,.0f}", "7"]
    assert gross == ["10,000.00", "9,000,000", "7"]
    assert f"from run {runs.changed.run['run_id']}" in note
    assert not blanks


def test_b5_takes_nothing_where_all_was_filed(runs):
    filed = {"policies": 7.0, "face_amount": 9e6, "ceded_amount": 1e6}
    net, _, note, blanks = last_year(runs.plain, runs.changed, **filed)
    assert (net, blanks) == (["9,000.00", "8,000,000", "7"], [])
    assert "from run" not in note


def test_b5_asks_for_what_no_run_of_the_same_policies_gives(runs):
    cohorts = runs.plain.cohorts.copy()
    cohorts.loc[cohorts["plan_code"] == "SG21", ["method", "category"]] = [EXTERNAL, None]
    with_external = replace(runs.plain, cohorts=cohorts)
    without_vm20 = replace(runs.plain, cohorts=runs.plain.cohorts.assign(category=None))
    for prior in None, with_external, without_vm20:
        net, _, note, [blank] = last_year(runs.plain, prior, face_amount=9e6, ceded_amount=0.0)
        assert net == ["9,000.00", "9,000,000", "n/a"]
        assert "add policies to the opening file" in blank.text
        assert "from run" not in note


def test_c4_says_that_nothing_changed_only_beside_an_earlier_run(runs):
    assert answer("C.4", Dossier(runs.plain)) is None
    [said] = answer("C.4", since(runs.plain, runs.plain))
    assert said.text.endswith("has changed since June 30, 2026.")


def test_c4_lists_changes_of_method_and_terms_and_asks_why(runs):
    table, blank = answer("C.4", since(runs.plain, runs.changed))
    assert {row[0]: row[2:] for row in table.rows} == {
        GUARANTEED: ["0.72", "0.1"],
        "ULSG": ["no", "yes"],  # its model points. A new PIMR is no change of method.
        "products/UL21.toml": ["", "Changed"],
        TREATIES: ["", "Added"],
    }
    assert "reason" in blank.text
    table, _ = answer("C.4", since(runs.changed, runs.plain))
    assert [TREATIES, "The file's content", "", "Removed"] in table.rows
    table, _ = answer("D.1.b", since(runs.plain, runs.changed))
    assert [row[0] for row in table.rows] == [GUARANTEED]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (("scenarios", "stochastic", "generated", "yes"), "reason"),
        (("election", "valuation.toml", "vm20_from", "2019-01-01"), "reason"),
        (("software", "versions", "ulval", "99"), "in the software"),
    ],
)
def test_c4_asks_about_a_new_generator_election_or_version(runs, setting, words):
    blank = answer("C.4", since(runs.plain, disclosing(runs.plain, *setting)))[-1]
    assert isinstance(blank, Blank)
    assert words in blank.text


def test_d3c_is_answered_only_where_the_book_rules_out_every_other_table(runs):
    def listing(feature):
        return Dossier(disclosing(runs.plain, "assumption", GUARANTEED, "features", feature))

    [said] = answer("D.3.c", Dossier(runs.plain))
    assert "the primary table applies" in said.text
    assert answer("D.3.c", listing("conversions")) == [said]
    for feature in "simplified_underwriting", "relative_risk_tables", "non_us_lives":
        assert answer("D.3.c", listing(feature)) is None
    assert answer("D.3.c", Dossier(runs.silent)) is None


def test_d3c_asks_why_a_segment_is_wholly_on_the_industry_table(runs):
    """Below 20% credibility, VM-20 9.C.7.b gives company experience no weight."""
    assert runs.changed.mortality_segments["credibility"].min() == 0.1
    assert answer("D.3.c", Dossier(runs.changed)) is None


def test_d8_asks_about_a_treaty_with_terms_that_are_not_valued(runs):
    keys = "D.8.b", "D.8.c", "D.8.e"
    assert all(answer(key, Dossier(runs.changed)) for key in keys)
    impaired = Dossier(disclosing(runs.changed, "treaty", "Y", "features", "impaired_reinsurer"))
    assert [answer(key, impaired) for key in keys] == [None] * 3


def test_d11h_vouches_for_the_naics_workbooks_under_their_published_names(runs):
    *_, said = COMPUTED["D.11.h"](Dossier(runs.changed))
    assert isinstance(said, Paragraph)
    assert "read from the NAIC's workbooks" in said.text


def test_d11h_asks_about_any_table_that_the_company_typed(runs):
    def with_input(path):
        inputs = pd.concat([runs.changed.inputs, pd.DataFrame({"path": [path]})])
        return Dossier(replace(runs.changed, inputs=inputs))

    for dossier in (
        Dossier(runs.plain),
        with_input(f"market/{ON}/Long_Term_Spreads.XLSX"),
        with_input("transforms/default_costs.sql"),
        Dossier(runs.plain, Comparatives(projected=runs.changed)),  # its DR is run again
        Dossier(runs.changed, Comparatives(projected=runs.plain)),
    ):
        *_, blank = COMPUTED["D.11.h"](dossier)
        assert blank.text.startswith("Confirmation that those are the NAIC's")
