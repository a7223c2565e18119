"""A parallel run on the parts of a reserve, and on second-to-die, indexed and variable plans."""

import json

import numpy as np
import pandas as pd
import pytest
from support import EXTRACT, ON, Book, no_documents, without_pdf
from support.close import small_book
from support.conventions import searching

from data_contracts.book import check_book
from data_contracts.what_if import changed
from flows.quarter.reconcile.parallel_run import reconcile, write_reconciliation
from flows.stages.ingest import read_inputs
from flows.warehouse.catalogue import find_run
from reports.documents.reconciliation import blocks, conclusion
from reports.results.reconciliation import summary
from valuation.statutory.reserve import value
from valuation.workers import Workers

PLANS = ["JG07", "JX10", "IA19", "IG21", "VA08", "VS21"]
SEGMENTS = f"index_segments/{ON}.csv"
FOUR = ["basic_reserve", "deficiency_reserve", "ceded_reserve", "tax_reserve"]
TREATY = """\
[[treaty]]
name = "Quota"
reinsurer = "Re"
kind = "coinsurance"
share = 0.3
ag48_covered = false
"""


def families(folder):
    book = Book("families", folder)
    book.skip_modeled = True
    table, segments = book.table(), book.table(SEGMENTS)
    table = table[table["plan_code"].isin(PLANS)]
    book.save(table)
    book.save(segments[segments["policy_id"].isin(table["policy_id"])], SEGMENTS)
    book.write("reinsurance/treaties.toml", TREATY)
    book.write(f"reinsurance/{ON}.csv", "policy_id,treaty\nJG07-01,Quota\nJG07-02,Quota\n")
    return book


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = families(tmp_path_factory.mktemp("parts") / "book")
    with no_documents():
        book.run()
    return book


@pytest.fixture
def theirs(tmp_path):
    """A copy to edit, which stands for the other system."""
    return families(tmp_path / "theirs")


@pytest.fixture
def ours(book):
    return pd.read_csv(book.path / f"runs/{ON}-001/reserves.csv").set_index("policy_id")


def results(book, *changes):
    inputs = check_book(changed(read_inputs(book.request()), changes), ON, False).inputs
    rows = value(inputs, Workers()).reserves.set_axis(inputs.policies["policy_id"])
    return rows[["reserve", *FOUR]] / 100


def reconciled(book, rows, *searched):
    book.save(rows.reset_index(), "other.csv")
    with searching(*searched):
        return reconcile(
            book.path, find_run(book.path), book.path / "other.csv", "reserve", Workers()
        )


def named(result):
    return {found["plan_code"]: found["conventions"] for found in result.explanations}


def test_a_runs_own_file_agrees_in_every_part_and_for_the_block(book, ours):
    result = reconciled(book, ours)
    assert (result.agrees, result.explanations) == (True, [])
    assert set(result.parts) == {*FOUR, "separate_account_reserve", "gmdb_term", "gmdb_level"}
    [block] = summary(result)["blocks"]
    assert block["ulval"] == block["other"] > 0


def test_each_difference_is_placed_in_its_part(book, ours, tmp_path):
    other = ours[["reserve", *FOUR]].copy()
    other.loc["JX10-01", ["basic_reserve", "deficiency_reserve"]] += np.array([-5000, 5000])
    other.loc["IG21-01", "tax_reserve"] += 700
    other.loc["JG07-01", ["reserve", "ceded_reserve"]] += np.array([-9000, 9000])
    other.loc["JG07-03", "reserve"] += 4000
    result = reconciled(book, other)
    with without_pdf():
        write_reconciliation(book.path, result, tmp_path / "out")
    rows = pd.read_csv(tmp_path / "out/reconciliation.csv", index_col="policy_id")
    assert rows["lies_in"].dropna().to_dict() == {
        "JG07-01": "ceded",
        "JX10-01": "basic; deficiency",
        "JG07-03": "the rest of the reserve",
        "IG21-01": "tax",
    }
    assert rows.at["JX10-01", "deficiency_reserve_difference"] == -5000
    found = json.loads((tmp_path / "out/reconciliation.json").read_text("utf-8"))
    verdicts = {e["plan_code"]: e["verdict"] for e in found["explanations"]}
    assert verdicts == {"JX10": "split differently", "IG21": "unexplained", "JG07": "unexplained"}
    differences = {row["amount"]: row["difference"] for row in found["amounts"]}
    assert differences == dict(zip(other, [5000, 5000, -5000, -9000, -700], strict=True))
    assert "is held for the block, and was not compared" in str(found["notes"])
    assert "The difference lies in: tax." in str(list(blocks(result)))


def test_a_part_that_cannot_be_read_is_left_out_and_named(book, ours):
    result = reconciled(book, ours[["reserve", "basic_reserve"]].assign(tax_reserve="pending"))
    assert (result.agrees, result.parts) == (True, ["basic_reserve"])
    assert result.notes[0].startswith("tax_reserve was not compared.")


def test_each_familys_keys_are_found(book):
    planted = {
        "IG21": ["products.IG21.valuation.npr_credited=implied"],
        "JX10": ["products.JX10.valuation.ag38_lapses=false"],
        "VA08": ["products.VA08.valuation.fund_return=0.0325"],
    }
    other = results(book, *(key for [key] in planted.values()))
    result = reconciled(book, other, "NPR's credited rate", "AG 38's lapses", "fund's return")
    assert {found["plan_code"]: found["keys"] for found in result.explanations} == planted
    assert (result.policies["difference_left"] == 0).all()


def test_practices_that_have_no_key_are_found(book, theirs):
    theirs.save(theirs.table(SEGMENTS)[:0], SEGMENTS)
    extras = "flat_extra", "flat_extra_to", "second_flat_extra", "second_flat_extra_to"
    theirs.set("JX10-01", EXTRACT, second_table_rating="", **dict.fromkeys(extras, ""))
    result = reconciled(book, results(theirs), "open segments", "ratings and flat extras")
    assert named(result) == {
        "IA19": ["open segments: no uplift"],
        "JX10": ["ratings and flat extras: ignored"],
    }
    assert "No key makes ulval do the same for: open segments." in str(list(blocks(result)))


def test_a_survivor_valued_on_a_single_life_plan_is_found(tmp_path):
    book, single = (Book("families", tmp_path / name) for name in ("book", "single"))
    for each in book, single:
        each.skip_modeled = True
        each.keep("JG07-04")
        each.save(each.table(SEGMENTS)[:0], SEGMENTS)
        each.set("JG07-04", issue_age=55, second_issue_age=60, first_death=2)
    single.edit("products/JG07.toml", 'kind = "joint_life"\n', "")
    single.edit("products/JG07.toml", 'lives = "second_to_die"\n', "")
    single.save(single.table().filter(regex="^(?!second_|first_death)"))
    with no_documents():
        book.run()
    result = reconciled(book, results(single), "a first death")
    assert named(result) == {"JG07": ["a first death: the survivor is valued alone"]}
    assert result.policies["difference_left"].abs().max() <= 0.01


def test_other_groupings_of_the_same_reserves_are_found(book, ours):
    other = ours[["reserve", *FOUR, "separate_account_reserve"]].copy()
    ceded = ours["plan_code"] == "JG07"
    other.loc[ceded, "basic_reserve"] += ours["deficiency_reserve"]
    other.loc[ceded, "deficiency_reserve"] = 0
    other.loc["VA08-01", "reserve"] -= ours.at["VA08-01", "separate_account_reserve"]
    other["reserve"] += ours[ours[["gmdb_term", "gmdb_level"]].sum().idxmax()].fillna(0)
    assert named(reconciled(book, other)) == {
        "JG07": ["deficiency reserve: counted as basic"],
        "VA08": ["reserve: the general account's only"],
        "VS21": ["death benefit reserve: in each policy's reserve"],
    }


def test_the_blocks_reserve_differs_though_every_policys_agrees(book, ours):
    greater = ours[["gmdb_term", "gmdb_level"]].max(axis=1)
    result = reconciled(book, ours[["reserve"]].assign(gmdb_reserve=greater))
    assert named(result) == {"VS21": ["greater death benefit reserve: for each policy"]}
    assert not result.agrees
    assert "The block's death benefit reserve differs." in conclusion(result)
    assert summary(result)["blocks"][0]["other"] == pytest.approx(greater.sum(), abs=0.02)


def test_a_convention_that_a_table_cannot_take_is_passed_over(tmp_path):
    """A blend of the 2001 CSO has no select rates."""
    book = small_book(tmp_path / "book")
    book.keep("UL95-01")
    book.set("UL95-01", sex="U", issue_date="2006-03-15", risk_class="nonsmoker")
    plan = book.read("products/UL95.toml")
    book.write("products/UL95.toml", plan.replace('"1980 CSO"', '"2001 CSO 80% male"'))
    with no_documents():
        book.run()
    result = reconciled(book, results(book) + 5000, "valuation mortality", "COI rates")
    assert [found["verdict"] for found in result.explanations] == ["unexplained"]
