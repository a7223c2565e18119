"""Bonds, ratings, the guardrail, sales and policy loans."""

import numpy as np
import pandas as pd
import pytest
from support import ACCUMULATION, ASSETS, GUARANTEED, ON
from support.strict import assert_allclose

from valuation.projection import bonds
from valuation.projection.assets import par_bond_price
from valuation.projection.market import Market
from valuation.projection.ratings import AGENCIES, pbr_ratings

CELLS = {(rating, wal): 0.0 for rating in (6, 9) for wal in range(1, 31)}
FLAT = Market(CELLS, CELLS, CELLS)


def bond(**terms):
    row = {
        "asset_id": "A",
        "par": 100.0,
        "statement_value": 100.0,
        "coupon": 0.06,
        "maturity_date": pd.Timestamp("2036-06-15"),
        "rating": 6,
        "spread_bp": 0.0,
        "repayment": "bullet",
        "call_date": pd.NaT,
        "call_price": 1.0,
    }
    return pd.DataFrame([row | terms])


@pytest.mark.parametrize(
    ("repayment", "wal"), [("bullet", 10), ("equal_principal", 5), ("level_payment", 6)]
)
def test_repayment_schedules(repayment, wal):
    held = bonds.unit_portfolio(bond(repayment=repayment), ON, FLAT, 0.0)
    assert held.principal.sum() == pytest.approx(1)
    assert (1 + held.terms.monthly_yield[0]) ** 6 == pytest.approx(1.03)
    assert bonds.weighted_average_lives(bond(repayment=repayment), ON) == wal
    if repayment == "level_payment":
        assert_allclose(held.receipts[0, 5::6], 0.03 / (1 - 1.03**-20))


def test_market_value_is_the_textbook_price():
    """A 6% bond with nine years to run, at a yield of 8%, and then a purchase at its own yield."""
    held = bonds.unit_portfolio(bond(), ON, FLAT, 0.0)
    price, par = bonds.price_and_par(held, 0, 11, np.full(10, 0.08))
    assert (price, par) == pytest.approx((0.03 * (1 - 1.04**-18) / 0.04 + 1.04**-18, 1))
    assert par_bond_price(100, 0.4, 0.004, 77) == pytest.approx(100)


def test_a_bond_is_called_only_where_rates_have_fallen():
    held = bonds.unit_portfolio(
        bond(call_date=pd.Timestamp("2029-01-01"), call_price=1.02), ON, FLAT, 0.0
    )
    curves = np.array([np.full((121, 10), rate) for rate in (0.07, 0.03, 0.057)])
    run_off = bonds.run_off(held, 1000.0, curves, call_cost=0.02)
    assert run_off.called[:, 0].tolist() == [119, 35, 119]
    assert run_off.receipts.sum(axis=1) == pytest.approx([1600, 6 * 30 + 1020, 1600])
    assert run_off.gains.sum(axis=1) == pytest.approx([0, 20, 0])
    assert not run_off.value[1, 36:].any()


@pytest.mark.parametrize(
    ("given", "rating"),
    [
        ({"moodys": "Aa2"}, 3),
        ({"moodys": "A2", "sp": "A-", "fitch": "A"}, 6),
        ({"moodys": "Baa3", "sp": "BB+"}, 11),
        ({"naic_designation": 1}, 6),
        ({"naic_designation": 2}, 9),
        ({"naic_designation": 4}, 15),
        ({"naic_designation": 1, "sp": "AAA"}, 1),
        ({"naic_designation": 3, "sp": "AAA"}, 12),
        ({"naic_designation": 1, "moodys": "A3", "sp": "A-", "fitch": "BB"}, 9),
        ({"naic_designation": 2, "moodys": "A1", "sp": "BBB+"}, 7),
        ({"rating": 8, "sp": "AAA"}, 8),
        ({"moodys": "WR", "sp": "BBB", "fitch": "nr"}, 9),
        ({"sp": "D"}, 21),
        ({"moodys": "Caa3", "fitch": "RD"}, 20),
        ({"moodys": "Aa2 (sf)", "sp": "AA- *-", "fitch": "A+sf"}, 4),
        ({"dbrs": "BBB (low)"}, 10),
        ({"dbrs": "AAH", "am_best": "aa-"}, 3),
        ({"naic_designation": "1FE"}, 6),
        ({"naic_designation": "1.0"}, 6),
        ({"naic_designation": "1FE", "moodys": "Aa1"}, 2),
        ({"naic_designation": "2.C FE"}, 10),
        ({"naic_designation": "2.B FE", "sp": "A"}, 8),
        ({"naic_designation": "1.F FE", "moodys": "Aa1", "sp": "A"}, 4),
        ({"naic_designation": "1.A"}, 6),
        ({"naic_designation": "1.G", "sp": "AAA"}, 6),
        ({"naic_designation": "1.A FM", "sp": "AAA"}, 6),
        ({"naic_designation": "1.F", "sp": "A"}, 6),
        ({"naic_designation": "5.B GI"}, 18),
        ({"naic_designation": "6*"}, 20),
        ({"naic_designation": "6. FE", "sp": "D"}, 21),
    ],
)
def test_pbr_ratings(given, rating):
    empty = dict.fromkeys(["rating", "naic_designation", *AGENCIES], np.nan)
    assert pbr_ratings(pd.DataFrame([empty | given])).tolist() == [rating]


def test_a_rating_below_investment_grade_needs_its_cells(modeled):
    modeled.set("B02", ASSETS, rating="", moodys="B1")
    assert (
        "asset B02: market/2026-06-30/default_costs.csv has no row for rating 14, wal 2"
        in modeled.refusal()
    )
    for table, bp in ("default_costs", 400), ("current_spreads", 350), ("long_term_spreads", 500):
        modeled.append(f"market/{ON}/{table}.csv", f"14,2,{bp}")
    assert modeled.groups()["ULSG"].net.dr > 774_748


@pytest.mark.parametrize(("rating", "held"), [(9, "guardrail"), (1, "company")])
def test_the_higher_of_the_companys_strategy_and_the_guardrail_is_held(modeled, rating, held):
    modeled.edit("valuation.toml", "rating = 3", f"rating = {rating}")
    modeled.edit("valuation.toml", "rating = 6", f"rating = {rating}")
    result = modeled.projected("ULSG").modeled
    assert (result.strategy, result.reserve > result.other_strategy.reserve) == (held, True)
    by_strategy = {r.strategy: r for r in (result, result.other_strategy)}
    assert by_strategy["guardrail"].sr == pytest.approx(636_695.5369)  # the case buys that mix


def test_sales_matter_only_where_cash_is_short(modeled):
    modeled.edit("valuation.toml", "starting_assets = 30000", "starting_assets = 9000000")
    borrowing = modeled.groups()
    modeled.edit("valuation.toml", "expense = 0.001", 'expense = 0.001\nshortfall = "sell"')
    selling = modeled.groups()
    assert selling["All Other"].net.dr == borrowing["All Other"].net.dr
    assert selling["ULSG"].net.dr != pytest.approx(borrowing["ULSG"].net.dr, abs=1)


def test_pimr_comes_off_both_reserves_and_unmodeled_risks_add_to_the_sr(modeled):
    modeled.edit("valuation.toml", "pimr = 4000", "pimr = -1000\nunmodeled_risks = 700")
    minimum = modeled.groups()["ULSG"].net
    assert (minimum.dr, minimum.sr) == pytest.approx((779_747.5308, 641_695.5369 + 700))


@pytest.mark.parametrize("capitalized", [0.0, 1.0])
def test_a_loans_receipts_are_worth_the_loan_at_its_own_rate(modeled, capitalized):
    modeled.set("UL21-01", loan_balance=5000)
    assert "products/UL21.toml: [loans]" in modeled.refusal()
    modeled.append("products/UL21.toml", "[loans]\ninterest = 0.06\ncredited = 0.04")
    modeled.append(ACCUMULATION, f"[loans]\ninterest_capitalized = {capitalized}")
    flows = modeled.flows("All Other")
    discount = 1.06 ** (-np.arange(len(flows.loans))[:, None] / 12)
    receipts = flows.loans_repaid_on_death + flows.other_loan_receipts / 1.06 ** (1 / 12)
    assert (discount * receipts).sum() == pytest.approx(5000)
    assert (flows.loans[12, 0] > 4900) == bool(capitalized)


def test_the_loaned_part_is_credited_its_own_rate(modeled):
    modeled.keep("UL21-01")
    modeled.set("UL21-01", loan_balance=5000)
    modeled.append("products/UL21.toml", "[loans]\ninterest = 0.06\ncredited = 0.04")
    same = modeled.flows("All Other").surrender_benefits[0, 0]
    modeled.edit("products/UL21.toml", "credited = 0.04", "credited = 0.02")
    lower = modeled.flows("All Other").surrender_benefits[0, 0]
    leaving = 0.05 * 1.1 / 12  # the base lapse with its margin, less a little for deaths
    assert same - lower == pytest.approx(
        leaving * 5000 * (1.04 ** (1 / 12) - 1.02 ** (1 / 12)), rel=1e-3
    )


def test_no_death_brings_in_cash_however_a_loan_grows_under_a_guarantee(modeled):
    modeled.keep("SG21-01")
    modeled.set("SG21-01", account_value=100_000, loan_balance=90_000, shadow_account=90_000)
    modeled.edit("products/SG21.toml", "to_age = 121", "to_age = 121\nnets_loans = false")
    modeled.append("products/SG21.toml", "[loans]\ninterest = 0.05\ncredited = 0.04")
    modeled.append(GUARANTEED, "[loans]\ninterest_capitalized = 1.0")
    flows = modeled.flows("ULSG")
    assert (flows.loans_repaid_on_death <= 1.005 * flows.death_benefits).all()
