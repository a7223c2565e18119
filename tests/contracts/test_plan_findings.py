"""Each refusal, trial and note about a plan, a rider or a treaty, from the book that raises it."""

import pytest
from support import ON
from support.coverages import COVERAGES, RIDERS, cover
from support.faults import GUARANTEE, add_key, fault, plan, results

from data_contracts.problems import Refused
from flows.warehouse.queries import rows_of_run

CESSIONS = f"reinsurance/{ON}.csv"


def refusals(book):
    with pytest.raises(Refused) as refused:
        book.value()
    return {problem.code for problem in refused.value.problems}


def only(book, *ids):
    book.keep(*ids)
    return book


@pytest.mark.finding("features-not-stated", "feature-not-valued")
def test_a_plan_with_a_guarantee_states_its_features(formulaic):
    book = only(formulaic, "SG04-06", "UL07-01")
    assert book.findings()["features-not-stated"].subject == "SG04"
    add_key(book, "SG04", "features = []")
    assert not {"features-not-stated", "feature-not-valued"} & book.findings().keys()
    plan(book, "SG04", "[]", '["long_term_care"]')
    assert "long-term care" in book.findings()["feature-not-valued"].message
    plan(book, "SG04", "long_term_care", "first_death_changes")
    assert "change at the first death" in book.findings()["feature-not-valued"].message
    plan(book, "SG04", "first_death_changes", "indexed_loans")
    assert "stay in an index account" in book.findings()["feature-not-valued"].message
    plan(book, "SG04", "indexed_loans", "ltc")
    assert "long_term_care" in book.refusal()


@pytest.mark.finding("guarantee-loans-not-stated")
def test_a_loan_under_a_guarantee_needs_the_contracts_rule(tmp_path):
    book = fault("free-cover", tmp_path)
    book.set("TO100-8C", loan_balance=5000)
    assert refusals(book) == {"guarantee-loans-not-stated"}
    add_key(book, "TO100", "nets_loans = true", GUARANTEE)
    assert results(book).at["TO100-8C", "guarantee_balance"] == 155_000


@pytest.mark.parametrize(
    "column", ["guarantee_premium", "guarantee_required", "contract_premium", "external_reserve"]
)
def test_any_figure_that_the_plan_does_not_describe_is_refused(formulaic, column):
    only(formulaic, "UL07-01").set("UL07-01", **{column: 100})
    assert refusals(formulaic) == {"undescribed-by-plan"}


@pytest.mark.finding("increase-premium-missing")
def test_an_increase_needs_its_own_required_premium(tmp_path):
    book = only(fault("term-rider-under-guarantee", tmp_path), "GOOD")
    increase = {"policy_id": "GOOD", "coverage": "increase", "amount": 300_000}
    cover(book, increase | {"effective_date": "2019-07-01", "issue_age": 60})
    assert refusals(book) == {"increase-premium-missing"}


@pytest.mark.finding("guaranteed-rider-unsupported", "rider-valued-past-its-end")
def test_a_guaranteed_rider_must_last_as_long_as_the_guarantee(tmp_path):
    book = fault("term-rider-under-guarantee", tmp_path)
    plan(book, "CP", 'csv"\nto_age = 100', 'csv"\nto_age = 90\nunder_guarantee = true')
    assert refusals(book) == {"guaranteed-rider-unsupported"}
    plan(book, "CP", "to_age = 100", "to_age = 90")
    assert "rider-valued-past-its-end" in book.findings()
    assert results(book)["policy_reserve"].nunique() == 1


def test_a_guaranteed_rider_added_later_is_an_increase(tmp_path):
    book = fault("term-rider-under-guarantee", tmp_path)
    add_key(book, "CP", "under_guarantee = true", "[[rider]]")
    later = {"effective_date": "2019-07-01", "issue_age": 60, "amount": 500_000}
    later["guarantee_premium"] = 8000
    rows = {"BAD": "TERM", "GOOD": "increase"}.items()
    cover(book, *({"policy_id": policy, "coverage": code} | later for policy, code in rows))
    assert results(book)["gross_reserve"].nunique() == 1


def test_a_term_rider_on_another_life_needs_no_such_fact(tmp_path):
    book = fault("term-rider-under-guarantee", tmp_path)
    cover(book, {"policy_id": "BAD", "coverage": "TERM", "amount": 500_000, "issue_age": 50})
    assert round(results(book).at["BAD", "policy_reserve"]) == 127_689


@pytest.mark.finding(
    "coverages-missing",
    "no-coverages",
    "rider-ended",
    "rider-figure-not-valued",
    "level-term-rider-under-vm20",
)
def test_riders(formulaic):
    book = only(formulaic, "UL07-01", "UL21-01")
    for code in "UL07", "UL21":
        book.append(f"products/{code}.toml", RIDERS)
    assert book.findings()["coverages-missing"].subject == "UL07, UL21"
    book.write(COVERAGES, "policy_id,coverage\n")
    assert book.findings().keys() & {"coverages-missing", "no-coverages"} == {"no-coverages"}
    rider = {"policy_id": "UL07-01", "coverage": "TERM", "amount": 1000}
    cover(book, rider | {"issue_age": 69, "surrender_charge": 5})
    assert {"rider-ended", "rider-figure-not-valued"} <= book.findings().keys()
    cover(book, rider | {"policy_id": "UL21-01"})
    assert refusals(book) == {"level-term-rider-under-vm20"}


@pytest.mark.finding("waiver-valued-past-premiums")
def test_a_waiver_of_premiums_that_end_first_is_a_trial(formulaic):
    book = only(formulaic, "UL07-01")
    book.append("products/UL07.toml", RIDERS)
    cover(book, {"policy_id": "UL07-01", "coverage": "WP", "amount": 1000})
    assert "waiver-valued-past-premiums" not in book.findings()
    book.set("UL07-01", premiums_to="2027-01-01")
    assert "waiver-valued-past-premiums" in book.findings()
    book.set("UL07-01", premiums_to="2150-01-01")
    assert "waiver-valued-past-premiums" not in book.findings()


@pytest.mark.finding("vm20-required")
def test_formulaic_reserves_from_2020_need_the_exemption(formulaic):
    book = only(formulaic, "UL21-01")
    add_key(book, "UL21", 'method = "formulaic"', "[valuation]")
    assert refusals(book) == {"vm20-required"}
    book.append("valuation.toml", "[elections]\npbr_exemption_years = [2023]")
    assert results(book)["method"].tolist() == ["Model 585"]


@pytest.mark.finding("exemption-does-not-cover")
def test_the_exemption_leaves_a_shadow_account_under_vm20(formulaic):
    years = list(range(2020, 2027))
    formulaic.append("valuation.toml", f"[elections]\npbr_exemption_years = {years}")
    assert "exemption-does-not-cover" in only(formulaic, "SG21-01").findings()
    add_key(formulaic, "SG21", 'method = "formulaic"', "[valuation]")
    assert "Life PBR Exemption cannot keep it formulaic" in formulaic.refusal()


@pytest.mark.parametrize(
    ("policy", "table", "code"),
    [
        pytest.param(
            "UL21-01",
            '"2015 VBT"',
            "table-not-statutory",
            marks=pytest.mark.finding("table-not-statutory"),
        ),
        pytest.param(
            "UL21-01",
            '"2001 CSO"',
            "table-barred-by-vm20",
            marks=pytest.mark.finding("table-barred-by-vm20"),
        ),
        pytest.param(
            "UL21-01", "3295", "table-age-basis", marks=pytest.mark.finding("table-age-basis")
        ),
    ],
)
def test_a_table_that_the_law_does_not_allow(formulaic, policy, table, code):
    plan(only(formulaic, policy), "UL21", 'mortality = "2017 CSO"', f"mortality = {table}")
    assert refusals(formulaic) == {code}


@pytest.mark.finding("table-superseded", "own-valuation-table", "preferred-tables-uncertified")
def test_a_table_that_needs_support(formulaic):
    book = only(formulaic, "UL07-01")
    book.set("UL07-01", issue_date="2010-01-01", risk_class="preferred_nonsmoker")
    rates = "".join(f"{age},{min(0.0003 * 1.08**age, 1)}\n" for age in range(121))
    book.write("tables/own.csv", f"attained_age,rate\n{rates}")
    text = book.read("products/UL07.toml").replace("select = true", "")
    for table, code in (
        ("1980 CSO", "table-superseded"),
        ("own.csv", "own-valuation-table"),
        ("2001 CSO preferred", "preferred-tables-uncertified"),
    ):
        book.write(
            "products/UL07.toml", text.replace('mortality = "2001 CSO"', f'mortality = "{table}"')
        )
        assert [finding.code for finding in book.check().warnings] == [code]


def test_exhibit_5_names_each_policys_table_and_a_juvenile_takes_composite_rates(
    formulaic, without_documents
):
    book = only(formulaic, "UL95-01", "UL95-02")
    book.set("UL95-01", sex="U", risk_class="composite")
    book.set("UL95-02", sex="F", risk_class="nonsmoker", issue_age=4)
    tables = '{ U = 108, M = "1980 CSO", F = "1980 CSO" }'
    book.write("products/UL95.toml", book.read("products/UL95.toml").replace('"1980 CSO"', tables))
    add_key(book, "UL95", 'juveniles = "composite"')
    lines = rows_of_run(book.path, "reserve_lines", book.run().summary["run"])
    assert set(lines.query("exhibit_section == 'A'")["exhibit_line"]) == {
        "1980 CSO table 108 4.50% CRVM ANB IDB",
        "1980 CSO 4.50% CRVM ANB IDB",
    }
    add_key(book, "UL95", 'age_basis = "last"')
    assert refusals(book) == {"table-age-basis"}


@pytest.mark.finding(
    "no-corridor", "surrender-charge-never-ends", "guaranteed-coi-missing", "cannot-value"
)
def test_slips_in_a_plan(tmp_path):
    book = fault("implicit-guarantee", tmp_path)
    add_key(book, "FULL", 'corridor = "none"\nsurrender_charge = { per_1000 = [20, 10] }')
    assert {"no-corridor", "surrender-charge-never-ends"} <= book.findings().keys()
    plan(book, "FULL", "coi = {", "[current]\ninterest = 0.03\ncoi = {")
    assert refusals(book) == {"guaranteed-coi-missing", "cannot-value"}


@pytest.mark.finding("x-factors-unopined", "funding-may-not-be-least")
def test_what_calls_for_the_actuarys_own_work(tmp_path):
    book = fault("free-cover", tmp_path)
    expected = 'expected_mortality = { table = "2001 CSO", multiple = 0.5 }'
    add_key(book, "TO100", f"x_factors = 0.8\n{expected}", "[valuation]")
    book.append("products/TO121.toml", "[[secondary_guarantee.charge_set]]\ninterest = 0.05")
    assert {"x-factors-unopined", "funding-may-not-be-least"} <= {
        finding.code for finding in book.check().warnings
    }


@pytest.mark.finding("cash-value-pattern-missing")
def test_a_cash_value_above_the_fund_needs_its_pattern(tmp_path):
    book = fault("ag32", tmp_path)
    book.set("CONTROL", cash_surrender_value=95_000, premiums_paid=95_000)
    assert results(book).at["CONTROL", "policy_reserve"] == 95_000
    assert book.findings()["cash-value-pattern-missing"].subject == "YEAREND"
    book.append("products/YEAREND.toml", "[guaranteed_cash_values]\nshare_of_premiums = 1.0")
    assert "cash-value-pattern-missing" not in book.findings()
    book.set("CONTROL", premiums_paid="")
    assert "premiums_paid is needed" in book.refusal()


def test_curtate_claims_need_to_say_when_they_are_paid(tmp_path):
    book = fault("ag32", tmp_path)
    plan(book, "PROOF", 'claims_paid = "on_proof"', "")
    assert "curtate claims need claims_paid" in book.refusal()


def treaty(book, policy, keys):
    text = f'[[treaty]]\nname = "T"\nreinsurer = "Re"\nshare = 0.5\n{keys}'
    book.write("reinsurance/treaties.toml", text)
    book.write(CESSIONS, f"policy_id,treaty\n{policy},T\n")


@pytest.mark.finding("ag48-not-stated", "ag48-security-unshown", "treaty-feature-not-valued")
def test_treaties(formulaic):
    book = only(formulaic, "SG04-06", "UL07-01")
    treaty(book, "UL07-01", 'kind = "yrt"\nguaranteed_rates = false')
    assert "must give its premium_mode" in book.refusal()
    treaty(book, "UL07-01", 'kind = "coinsurance"\nfeatures = ["recapture"]')
    assert book.findings()["treaty-feature-not-valued"].subject == "T"
    treaty(book, "SG04-06", 'kind = "coinsurance"')
    assert refusals(book) == {"ag48-not-stated"}
    for covered in True, False:
        treaty(book, "SG04-06", f'kind = "coinsurance"\nag48_covered = {str(covered).lower()}')
        assert ("ag48-security-unshown" in book.findings()) == covered


@pytest.mark.finding(
    "external-reserve",
    "external-tax-reserve-missing",
    "external-reserve-below-cash-value",
    "external-credit-missing",
    "claims-pending",
)
def test_reserves_that_are_carried(formulaic):
    book = only(formulaic, "UL07-01", "UL07-02", "UL07-03")
    terms = 'kind = "variable"\nvaluation = { method = "external", source = "a model" }'
    book.write("products/V.toml", f'plan_code = "V"\n{terms}')
    book.save(book.table().assign(status=["in force", "claim pending", "in force"]))
    book.set("UL07-01", plan_code="V", account_value=900, surrender_charge=0, external_reserve=800)
    treaty(book, "UL07-01", 'kind = "coinsurance"')
    assert book.findings()["external-reserve"].extent == "1 policy, $800.00"
    supplied = {"external_tax_reserve": 900, "external_ceded_reserve": 0}
    book.set("UL07-01", external_reserve=900, **supplied)
    plan(book, "V", '"a model"', '"a model", basis = "2001 CSO 4.00% CRVM"')
    assert book.findings().keys() == {"external-reserve", "claims-pending"}


@pytest.mark.finding("unknown-class-in-rates")
def test_a_misspelt_class_in_a_table_of_rates(formulaic):
    rows = "nonsmoker,0.05\nsmoker,0.05\nprefered_smoker,0.04"
    formulaic.write("tables/load.csv", f"risk_class,rate\n{rows}\n")
    add_key(formulaic, "UL07", 'excess_premium_load = "load.csv"', "[guaranteed]")
    only(formulaic, "UL07-01").set("UL07-01", target_premium=1000)
    assert "preferred_smoker?" in formulaic.findings()["unknown-class-in-rates"].message


@pytest.mark.finding("guarantee-failure-in-doubt", "required-premiums-differ")
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"guarantee_paid": 218_999.99}, ["guarantee-failure-in-doubt"]),
        ({"guarantee_paid": 200_000, "account_value": 0}, ["guarantee-failure-in-doubt"]),
        ({"guarantee_paid": 60_000, "status": "grace"}, ["guarantee-failure-in-doubt"]),
        ({"guarantee_paid": 217_800, "status": "grace"}, []),
        ({"guarantee_paid": 200_000}, []),
    ],
)
def test_figures_that_cast_doubt_on_a_guarantee(tmp_path, cells, expected):
    book = only(fault("term-rider-under-guarantee", tmp_path), "GOOD")
    book.write(COVERAGES, "policy_id,coverage\n")
    add_key(book, "CP", "catch_up = false", GUARANTEE)
    add_key(book, "CP", "features = []")
    book.set("GOOD", **cells)
    assert [finding.code for finding in book.value().cautions] == expected
    ten_pay = {"guarantee_premium": 35_000, "guarantee_required": 350_000, "status": "in force"}
    book.set("GOOD", guarantee_paid=349_999.99, **ten_pay)
    assert "required-premiums-differ" in book.findings()


def test_declining_one_of_two_guarantees_needs_its_own_column(formulaic):
    book = only(formulaic, "CP21-01")
    book.set("CP21-01", guarantee_elected="no")
    assert "own elected_column" in book.refusal()
    add_key(book, "CP21", 'elected_column = "has_rider"', GUARANTEE)
    book.set("CP21-01", has_rider="N")
    assert results(book)["method"].tolist() == ["VM-20 other"]


@pytest.mark.finding("end-of-charges-not-stated")
def test_rates_that_fall_to_nothing_need_the_age(tmp_path):
    book = only(fault("free-cover", tmp_path), "TO100-OLD")
    expected = results(book)["ag38"].iloc[0]
    rates = "".join(f"{age},{int(age < 100)}\n" for age in range(121))
    book.write("tables/charged.csv", f"attained_age,rate\n{rates}")
    plan(book, "TO100", "multiple = 1.0", 'multiple = "charged.csv"')
    assert results(book)["ag38"].iloc[0] == expected
    plan(book, "TO100", "charges_to_age = 100", "")
    assert refusals(book) == {"end-of-charges-not-stated"}


@pytest.mark.finding("table-for-other-lives")
@pytest.mark.parametrize(("sex", "risk_class"), [("M", "nonsmoker"), ("F", "smoker")])
def test_a_table_named_by_id_must_fit_the_life(tmp_path, sex, risk_class):
    book = only(fault("free-cover", tmp_path), "TO100-OLD")
    plan(book, "TO100", 'mortality = "2001 CSO"', "mortality = 1140")  # female nonsmoker
    book.check()
    book.set("TO100-OLD", sex=sex, risk_class=risk_class)
    assert refusals(book) == {"table-for-other-lives"}


@pytest.mark.finding("late-adoption", "interest-above-1958-maximum")
def test_a_basis_that_the_state_would_have_to_allow(tmp_path):
    book = only(fault("implicit-guarantee", tmp_path), "CONTROL")
    book.append("valuation.toml", "[elections]\nmodel830_from = 2020-01-01")
    assert list(book.findings()) == ["late-adoption"]
    book.set("CONTROL", issue_date="1985-01-01")
    plan(book, "FULL", 'mortality = "1980', 'mortality = "1958')
    assert list(book.findings()) == ["interest-above-1958-maximum"]
    add_key(book, "FULL", "interest = 0.045", "[valuation]")
    assert not book.findings()


@pytest.mark.finding("fixed-premium-guarantee-undeclared")
def test_a_fixed_premium_that_the_fund_cannot_live_on(tmp_path):
    book = only(fault("implicit-guarantee", tmp_path), "CONTROL")
    add_key(book, "FULL", 'premiums = "fixed"')
    for premium, expected in (10_000, ["fixed-premium-guarantee-undeclared"]), (25_000, []):
        book.set("CONTROL", contract_premium=premium)
        assert list(book.findings()) == expected


@pytest.mark.finding("fixed-premium-short-under-option-b")
def test_option_b_on_a_fixed_premium_below_the_guaranteed_maturity_premium(tmp_path):
    book = only(fault("implicit-guarantee", tmp_path), "CONTROL")
    book.set("CONTROL", db_option="B")
    [gmp] = book.value().reserves["gmp"]
    add_key(book, "FULL", 'premiums = "fixed"')
    for premium, is_short in (round(gmp), False), (round(0.98 * gmp), True):
        book.set("CONTROL", contract_premium=premium)
        assert ("fixed-premium-short-under-option-b" in book.findings()) == is_short


@pytest.mark.finding(
    "guarantee-coi-missing",
    "method-two-mode-missing",
    "coverage-rating-not-stated",
    "rider-tables-unconfirmed",
)
def test_a_default_does_not_stand_in_for_a_fact(tmp_path):
    book = only(fault("method-one-no-index", tmp_path), "GOOD")
    plan(book, "OK", 'coi = { table = "2001 CSO", multiple = 0.6 }', "ag38_method = 2")
    book.append("products/OK.toml", RIDERS)
    book.set("GOOD", table_rating=1.5)
    cover(book, {"policy_id": "GOOD", "coverage": "ADB", "amount": 1000})
    assert {f.entry.kind for f in book.check().warnings} == {"trial"}


@pytest.mark.finding("reserve-above-death-benefit")
def test_option_c_can_run_away(tmp_path):
    book = only(fault("option-c", tmp_path), "C-8E")
    assert "reserve-above-death-benefit" not in book.findings()
    book.set("C-8E", issue_date="2004-07-01", issue_age=72, premiums_paid=1000, shadow_account=0)
    plan(book, "SG", "to_age = 95", "to_age = 121")
    assert "reserve-above-death-benefit" in book.findings()


@pytest.mark.finding("required-premiums-missing-on-waiver")
def test_a_waiver_claim_may_have_paused_the_required_premiums(tmp_path):
    book = only(fault("zero-guarantee-premium", tmp_path), "GOOD")
    book.append("products/CP.toml", RIDERS)
    book.set("GOOD", status="waiver")
    cover(book, {"policy_id": "GOOD", "coverage": "WMD", "disabled_date": "2020-01-15"})
    assert "required-premiums-missing-on-waiver" in book.findings()
    book.set("GOOD", guarantee_required=100_000)
    assert "required-premiums-missing-on-waiver" not in book.findings()


@pytest.mark.finding("declined-guarantee-has-balance", "cash-value-below-guarantee")
def test_the_extract_may_not_give_less_than_it_shows_or_the_plan_promises(tmp_path):
    book = only(fault("free-cover", tmp_path), "TO100-8C")
    book.set("TO100-8C", guarantee_elected="no", cash_surrender_value=9000, premiums_paid=0)
    book.append("products/TO100.toml", "[guaranteed_cash_values]\nper_1000 = 20")
    doubts = {"declined-guarantee-has-balance", "cash-value-below-guarantee"}
    assert doubts <= book.findings().keys()
    book.set("TO100-8C", shadow_account="", cash_surrender_value=10_000)
    assert not doubts & book.findings().keys()
