"""What a guarantee covers and costs, where features meet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import CSO, ON, cumulative, policies, product, reserve, reserves, scale, shadow
from support.coverages import cover
from support.faults import GUARANTEE, add_key, fault, plan, results
from support.strict import assert_allclose, assert_series_equal

from valuation.basis.tables import Kind, Mortality, resolve
from valuation.contract.product import Bucket, CashValues
from valuation.law import Elections
from valuation.seriatim.reserves import policy_reserves
from valuation.workers import Workers

OLD = Mortality("2001 CSO")
ERAS = "2001-03-01", "2004-03-01", "2006-03-01", "2009-03-01", "2015-03-01"


def old_plan(*guarantees, **terms):
    return product(mortality=OLD, guarantees=guarantees, **terms)


@pytest.mark.parametrize("excess_load", [0.4, 0.02])
def test_two_loads_are_a_bucket_and_take_the_lower_in_every_era(excess_load):
    rows = [{"issue_date": d, "shadow_account": 9000.0, "target_premium": 300.0} for d in ERAS]
    tiered = shadow(mortality=OLD, excess_premium_load=excess_load)
    bucket = replace(shadow(mortality=OLD), buckets=(Bucket("b", 1.0, (0.05,), (excess_load,)),))
    lower = shadow(mortality=OLD, premium_load=min(excess_load, 0.1))
    expected = reserves(old_plan(lower), *rows)["ag38"]
    assert_allclose(reserves(old_plan(tiered), *rows)["ag38"], expected)
    in_buckets = reserves(old_plan(bucket), *(row | {"b": 0.0} for row in rows))
    assert_allclose(in_buckets["ag38"], expected)


def test_step_5_under_options_b_and_c_is_the_contracts_benefit():
    row = {"issue_date": "2004-07-01", "shadow_account": 1e5, "premiums_paid": 3e4}
    free = scale(0.0, 0.0, OLD)  # so that the fund stands still
    still = old_plan(
        replace(shadow(mortality=OLD), implicit=True), guaranteed=free, corridor="none"
    )
    nsp = {o: reserve(still, db_option=o, account_value=2e4, **row) for o in "ABC"}
    assert nsp["B"].ag38_nsp == pytest.approx(1.2 * nsp["A"].ag38_nsp)
    assert nsp["C"].ag38_nsp == pytest.approx(1.3 * nsp["A"].ag38_nsp)


@pytest.mark.finding("implicit-guarantee")
def test_an_implicit_guarantee_is_its_declared_self_without_prefunding(tmp_path):
    book = fault("implicit-guarantee", tmp_path)
    found = results(book)
    assert found["method"].tolist() == [*["Model 830"] * 3, "Model 585"]
    assert book.findings()["implicit-guarantee"].subject == "LOW"
    low = book.read("products/LOW.toml")
    own = low[low.index("interest") : low.index("[valuation]")]
    keys = 'kind = "shadow_account"\nto_age = 100\nimplicit = true\n'
    book.append("products/LOW.toml", f"{GUARANTEE}\n{keys}{own}")
    book.save(book.table().assign(shadow_account=0))
    declared = results(book)["ag38"].dropna()
    assert_allclose(declared, found["ag38"][:3], rtol=1e-6)
    assert found.at["LOW-1", "tax_method_reserve"] < found.at["LOW-1", "policy_reserve"]


def test_the_second_test_goes_by_policy():
    cheap = product(mortality=OLD, guaranteed=scale(0.03, 0.9, OLD, policy_fee=10.0))
    issue = {"issue_date": "2005-01-01"}
    rows = [issue | {"face_amount": face} for face in (1e6, 100.0)]
    others = issue | {"status": "paid up"}, {"issue_date": "1999-12-31"}
    assert reserves(cheap, *rows, *others)["guarantee"].fillna(-1).tolist() == [0, -1, -1, -1]


@pytest.mark.parametrize("issue_date", [*ERAS, "2021-03-01"])
def test_a_guarantee_that_reaches_the_end_of_charges_runs_to_maturity(issue_date):
    row = {"issue_date": issue_date, "issue_age": 70, "shadow_account": 30_000.0}
    ages = {"charges_to_age": 100, "premiums_to_age": 100}
    short, reaching, whole = (
        reserve(product(guarantees=(shadow(age),), **ages), **row) for age in (99, 100, 121)
    )
    steps = ["ag38", "npr_whole_period"]
    assert short[steps].max() != reaching[steps].max() == whole[steps].max()


def test_required_premiums_stop_with_the_premiums():
    row = {"issue_date": "2014-07-01", "guarantee_premium": 1500.0, "guarantee_paid": 30_000.0}
    guarantee = cumulative(76, 0.04)
    stops, both = (
        reserve(old_plan(guarantee, premiums_to_age=100, charges_to_age=age), **row)
        for age in (121, 100)
    )
    assert stops.ag38 == pytest.approx(both.ag38)
    months = np.arange(12 * 43)  # from age 57 to 100
    assert stops.ag38_fully_funded == pytest.approx((125 * 1.04 ** (-months / 12)).sum())


@pytest.mark.parametrize("issue_date", ["2014-07-01", "2021-07-01"])
def test_paying_within_grace_saves_a_guarantee_that_has_no_catch_up(issue_date):
    row = {"issue_date": issue_date, "shadow_account": -50.0, "account_value": 0.0}
    lost, saved = (
        reserve(product(guarantees=(shadow(catch_up=False),)), status=status, **row)
        for status in ("in force", "grace")
    )
    assert np.isnan(lost.guarantee)
    restorable = reserve(product(guarantees=(shadow(),)), **row)
    assert (saved.guarantee, saved.policy_reserve) == (1, restorable.policy_reserve)


@pytest.mark.parametrize("issue_date", ["2014-07-01", "2021-07-01"])
@pytest.mark.parametrize("balance", [20_000.0, 1000.0])
def test_a_netted_loan_is_a_lower_balance(issue_date, balance):
    def valued(nets, shadow_account, loan):
        guarantees = (replace(shadow(), nets_loans=nets),)
        row = {"issue_date": issue_date, "shadow_account": shadow_account, "loan_balance": loan}
        found = reserve(product(guarantees=guarantees), **row)
        return np.fmax(found.ag38, found.npr_guarantee)

    assert valued(True, balance, 3000.0) == pytest.approx(valued(False, balance - 3000, 0.0))
    assert valued(False, balance, 3000.0) == valued(False, balance, 0.0)


def test_method_two_gives_each_layer_its_scheduled_balance_first(tmp_path):
    book = fault("method-one-no-index", tmp_path)
    add_key(book, "HIGH", "ag38_method = 2", GUARANTEE)
    plan(book, "HIGH", "policy_fee = 7.5", "")
    later = {"issue_date": "2019-07-01", "issue_age": 59, "face_amount": 500_000}
    book.set("GOOD", plan_code="HIGH", account_value=0, shadow_account=150_000, **later)
    book.set("BAD", account_value=0, shadow_account=300_000)
    apart = results(book)
    scheduled = apart["ag38_fully_funded"] - 0.93 * apart["ag38_single_premium"]
    for funded in 0.0, 0.4:
        balances = (scheduled + funded * (apart["ag38_fully_funded"] - scheduled) + 0.01).round(2)
        joined = fault("method-one-no-index", tmp_path / str(funded))
        joined.write("products/HIGH.toml", book.read("products/HIGH.toml"))
        for policy, balance in balances.items():
            book.set(policy, shadow_account=balance)
        joined.keep("BAD")
        joined.set("BAD", face_amount=1_500_000, account_value=0, shadow_account=balances.sum())
        increase = {"effective_date": later["issue_date"], "issue_age": 59, "amount": 500_000}
        cover(joined, {"policy_id": "BAD", "coverage": "increase", **increase})
        assert results(joined).at["BAD", "ag38"] == pytest.approx(results(book)["ag38"].sum(), 1e-5)


def test_a_life_certain_to_die_in_its_first_year_has_no_allowance_to_amortize():
    row = {"issue_date": "2025-07-01", "issue_age": 100, "table_rating": 5.0, "account_value": 0.0}
    found = reserve(product(guarantees=(shadow(),)), shadow_account=1e5, **row)
    assert found.policy_reserve / 100 == pytest.approx(found.nsp, abs=0.01)
    assert found.nsp == pytest.approx(1e5 * (1 - 1 / 1.045) / np.log(1.045))


def test_the_extracts_cash_value_is_a_floor_and_lessens_ag38s_offset():
    row = {"issue_date": "2014-07-01", "account_value": 70_000.0, "surrender_charge": 5000.0}
    for given, held in (95_000.0, 95_000), (60_000.0, 65_000):
        found = reserve(old_plan(), cash_surrender_value=given, face_amount=1e6, **row)
        assert found.cash_surrender_value == held <= found.policy_reserve / 100
    guaranteed = old_plan(shadow(mortality=OLD))
    plain, raised = (reserve(guaranteed, cash_surrender_value=v, **row) for v in (np.nan, 69_000.0))
    assert raised.ag38_offset == pytest.approx(plain.ag38_offset / 5)


def test_an_unusual_cash_value_is_a_pure_endowment_a830_paragraph_24():
    """The full preliminary term reserve of a 20-year term with that endowment."""
    pattern = CashValues(share_of_premiums=(*[0.0] * 19, 0.5, 0.0))
    basis = {"claims": "curtate", "claims_paid": "at_year_end", "interest": 0.03}
    terms = {"cash_values": pattern, "periods": 1, "valuation": basis}
    row = {"issue_date": "2016-07-01", "guarantee_premium": 1500.0, "guarantee_paid": 15_000.0}
    row |= {"premiums_paid": 15_000.0, "account_value": 0.0}
    found = reserve(product(guarantees=(cumulative(76),), **terms), **row)

    q = resolve(CSO.table, Kind("M", "nonsmoker"), "nearest").ultimate[45, :20]

    def values(start):
        alive = np.cumprod([1, *((1 - q[start:]) / 1.03)])
        return 1e5 * (alive[:-1] * q[start:]).sum() / 1.03 + 15_000 * alive[-1], alive[:-1].sum()

    net_premium = np.divide(*values(1))
    assert found.unusual_cash_value == pytest.approx(values(10)[0] - net_premium * values(10)[1])
    assert found.policy_reserve / 100 >= found.unusual_cash_value - 0.005
    usual = replace(pattern, share_of_premiums=(0.5,))
    steady = product(guarantees=(cumulative(76),), **terms | {"cash_values": usual})
    assert np.isnan(reserve(steady, **row).unusual_cash_value)


@pytest.mark.finding("guarantee-before-model-830")
def test_a_guarantee_before_model_830_is_listed_with_what_that_would_give(formulaic):
    formulaic.keep("CP01-01")
    formulaic.set("CP01-01", issue_date="1999-07-01", account_value=0, guarantee_paid=1e5)
    [found] = results(formulaic).itertuples()
    note = formulaic.findings()["guarantee-before-model-830"]
    formulaic.append("valuation.toml", "[elections]\nmodel830_from = 1999-01-01")
    assert found.policy_reserve == 0 < found.model830_if_applied
    assert found.model830_if_applied == results(formulaic)["ag38"].iloc[0]
    assert f"{found.model830_if_applied:,.2f}" in note.message


@pytest.mark.finding("npr-at-prescribed-interest")
def test_the_npr_keeps_its_prescribed_interest(formulaic):
    before = results(formulaic).filter(like="SG21", axis=0)
    add_key(formulaic, "SG21", "interest = 0.02", "[valuation]")
    after = results(formulaic).filter(like="SG21", axis=0)
    assert_series_equal(after["policy_reserve"], before["policy_reserve"])
    assert after["elected_interest_excess"].sum() > 0.01 * before["policy_reserve"].sum()


@pytest.mark.parametrize("materiality", [0.0, 1.0])
def test_only_ulsg_is_valued_at_both_rates_of_interest(materiality):
    def valued(terms, elections):
        plan = product(guarantees=(shadow(),), valuation=terms | {"npr_materiality": materiality})
        both = {"shadow_account": 9000.0}, {"guarantee_elected": "no"}
        rows = policies(*(row | {"surrender_charge": 5000.0} for row in both), plan=plan)
        return policy_reserves(rows, {"P": plan}, ON, elections, Workers())

    own, prescribed = valued({"interest": 0.02}, Elections()), valued({}, Elections())
    lower = valued({}, Elections(maximum_interest={2021: (0.02, 0.02, 0.02)}))
    assert own["category"].tolist() == ["ULSG", "All Other"]
    booked = [prescribed["policy_reserve"][0], lower["policy_reserve"][1]]
    assert own["policy_reserve"].tolist() == booked
    excess = (lower["policy_reserve"][0] - booked[0]) / 100
    assert own["elected_interest_excess"][0] == excess > 0
    assert pd.isna(own["elected_interest_excess"][1])


@pytest.mark.finding("rows-of-many-policies")
def test_a_row_that_stands_for_many_policies_is_worth_as_many(formulaic, without_documents):
    add_key(
        formulaic,
        "UL07",
        "amount = [300, 300, 300, 300, 300, 300, 300, 300, 0]",
        "[surrender_charge]",
    )
    formulaic.save(formulaic.table().assign(surrender_charge=""))
    one = results(formulaic)
    formulaic.save(formulaic.table().assign(policy_count=250))
    many = results(formulaic)
    assert_allclose(many["policy_reserve"], 250 * one["policy_reserve"], atol=1.26)
    assert formulaic.run().summary["policies"] == 250 * len(one)


def test_past_an_extended_maturity_the_fund_is_held(formulaic):
    formulaic.keep("UL95-01")
    formulaic.set("UL95-01", issue_date="1997-01-01", issue_age=75, account_value=81_000)
    formulaic.set("UL95-01", surrender_charge="")
    assert "extends_maturity" in formulaic.refusal()
    add_key(formulaic, "UL95", "extends_maturity = true")
    [found] = results(formulaic).itertuples()
    assert (found.method, found.policy_reserve) == ("Paid up", 81_000)


def test_the_second_test_spreads_deaths_as_the_contract_does():
    plain = scale(0.03, 1.0, OLD, premium_load=0.05)
    twelfths = replace(plain, coi=replace(plain.coi, monthly="q/12"))
    row = {"issue_date": "2010-07-01", "issue_age": 65}
    assert np.isnan(reserve(product(mortality=OLD, guaranteed=twelfths), **row).guarantee)


def test_the_tax_reserve_takes_the_greatest_basic_reserve_of_any_guarantee():
    row = {"issue_date": "2001-07-01", "guarantee_premium": 1500.0, "guarantee_paid": 1e5}
    guarantees = cumulative(76), shadow(mortality=OLD, multiple=0.1)
    level, cheap = (reserve(old_plan(guarantee), **row) for guarantee in guarantees)
    both = reserve(old_plan(*guarantees), **row)
    assert both.ag38 == cheap.ag38 > level.ag38
    assert both.guarantee_basic == level.ag38 - level.ag38_deficiency > cheap.guarantee_basic


def test_before_model_830_cover_that_is_free_holds_its_net_single_premium():
    table = Mortality("1980 CSO")
    free = product(mortality=table, charges_to_age=90, premiums_to_age=90)
    row = {"issue_date": "1998-07-01", "issue_age": 66, "account_value": 2000.0}
    held, paid_up = (reserve(free, status=status, **row) for status in ("in force", "paid up"))
    assert held.policy_reserve == paid_up.policy_reserve > 10 * 100 * held.model585


def test_under_vm20_the_implicit_guarantee_with_the_greatest_basic_reserve_counts():
    free_cover = {"charges_to_age": 90, "premiums_to_age": 90}
    deficient = replace(shadow(89, multiple=0.1), implicit=True)
    alone, both = (
        reserve(product(guarantees=g, **free_cover), issue_age=80) for g in ((), (deficient,))
    )
    assert both.segmented_basic == alone.segmented_basic > 0
