"""Indexed, variable and second-to-die policies in VM-20's groups and in asset adequacy."""

import pickle

import pandas as pd
import pytest
from support import ACCUMULATION, ON
from support.modeled_families import (
    FUNDS,
    assume,
    every_family,
    indexed,
    on_generated_scenarios,
    second_to_die,
    variable,
)

from flows.stages.checkpoints import fingerprint
from valuation.statutory.death_benefits import policy_shares
from valuation.statutory.reserve import value
from valuation.workers import Held, Workers

ON_RECORD = """exclusion_tests = true
stochastic_exclusion = {{ method = "{}", date = 2025-12-31, reference = "Memo 7" }}"""
IMMATERIAL = 'immaterial_hedging = "Memo 8"'
ANALYSIS = '[[asset_adequacy]]\nname = "All"\nmargins = true\nimr = 0\nreserve_years = [1]\n'


@pytest.fixture
def book(modeled):
    modeled.save(modeled.table().query("plan_code == 'UL21'"))
    on_generated_scenarios(modeled)
    return modeled


def cede(book, policy, terms):
    book.write("reinsurance/treaties.toml", f'[[treaty]]\nname = "t"\nreinsurer = "Re"\n{terms}')
    book.write(f"reinsurance/{ON}.csv", f"policy_id,treaty\n{policy},t\n")


@pytest.mark.finding("no-hedge-cost", "option-market-held", "index-taken-as-large-cap")
@pytest.mark.finding("hedge-risks-not-shown", "indexes-not-mapped")
def test_an_indexed_book_without_the_keys_is_a_trial(book):
    indexed(book, "UL21")
    defaults = {"no-hedge-cost", "option-market-held", "index-taken-as-large-cap"}
    assert {*defaults, "hedge-risks-not-shown"} <= book.findings().keys()
    keys = "hedge_cost = 0.03\nvolatility = 0.2\ndividend_yield = 0.0"
    assume(book, "crediting", keys + '\nindex_series = { EQ500 = "small_cap_price" }')
    checked = book.check()
    assert not defaults & {finding.code for finding in checked.warnings}
    assert checked.inputs.model.stochastic.series == ("small_cap_price",)

    book.edit("products/UL21.toml", '"PAR"\nindex = "EQ500"', '"PAR"\nindex = "WORLD"')
    for name in f"market/{ON}/options.csv", f"market/{ON}/option_averages.csv":
        rows = book.table(name).query("index == 'EQ500'")
        book.save(pd.concat([rows, rows.assign(index="WORLD")]), name)
    assert "indexes-not-mapped" in {finding.code for finding in book.check().warnings}


@pytest.mark.finding("funds-not-mapped", "no-asset-charge")
def test_a_variable_book_without_the_keys_is_a_trial(book):
    variable(book, "UL21")
    book.edit(ACCUMULATION, "margin = 0.1", "margin = -0.1")  # with no charge, a lapse is a gain
    defaults = {"funds-not-mapped", "no-asset-charge"}
    assert defaults <= book.findings().keys()
    book.append(ACCUMULATION, FUNDS)
    book.edit("products/UL21.toml", "[current]", "[current]\nasset_charge = [0.009, 0.009, 0.003]")
    assert not defaults & {finding.code for finding in book.check().warnings}
    book.edit(ACCUMULATION, "small_cap = 0.1", "small_cap = 0.2")
    assert "add to 1.1, and not to 1" in book.refusal()


@pytest.mark.parametrize(
    ("family", "series"), [(indexed, "large_cap_price"), (variable, "large_cap")]
)
def test_scenario_files_without_returns_are_refused(modeled, family, series):
    family(modeled, "UL21")
    assert series in modeled.refusal()


def test_a_hedged_group_is_never_excluded_unless_its_use_is_low_vm20_6_a_1_b(book):
    indexed(book, "UL21")
    book.configure("All Other", ON_RECORD.format("certification") + "\nfuture_hedging = true")
    minimum = book.groups()["All Other"].net
    assert "6.A.1.b" in minimum.projected.exclusion.stochastic_reason
    assert None not in (minimum.dr, minimum.sr)
    book.configure("All Other", IMMATERIAL)
    assert book.groups()["All Other"].net.sr is None


def test_variable_life_cannot_be_excluded_by_certification_vm20_6_a_1_a(book):
    variable(book, "UL21")
    book.configure("All Other", ON_RECORD.format("certification"))
    assert "is variable life, which VM-20 6.A.1.a.iii bars" in book.refusal()


@pytest.mark.finding("ratio-test-mixes-risks")
def test_the_ratio_test_takes_each_scenarios_funds_and_should_not_mix_risks(book):
    book.write("products/VU21.toml", book.read("products/UL21.toml").replace("UL21", "VU21"))
    book.set("UL21-03", plan_code="VU21")
    variable(book, "VU21")
    book.configure("All Other", "exclusion_tests = true")
    valuation = book.value()
    reserves = valuation.groups[0].net.projected.exclusion.ratio_test.reserves
    assert abs(reserves[0] - reserves[1]) > 1  # the pair differs in equities alone
    assert "ratio-test-mixes-risks" in {finding.code for finding in valuation.cautions}


def test_indexed_ulsg_with_neither_dr_nor_sr_takes_the_basic_reserve_vm20_3_b_6(modeled):
    modeled.keep("CP21-03")
    modeled.set("CP21-03", shadow_account="", account_value=0, surrender_charge=0)
    text = modeled.read("products/CP21.toml")
    start = text.index('[[secondary_guarantee]]\nkind = "shadow_account"')
    modeled.write("products/CP21.toml", text[:start] + text[text.index("[valuation]") :])
    on_generated_scenarios(modeled)
    indexed(modeled, "CP21")
    modeled.configure("ULSG", f"{ON_RECORD.format('demonstration')}\n{IMMATERIAL}")
    assert modeled.value(skip_modeled=True).reserves["method"].item() == "VM-20 ULSG"
    valuation = modeled.value()
    [group], held = valuation.groups, valuation.reserves.iloc[0]
    assert (held["method"], held["category"], group.net.dr) == ("VM-20 other", "ULSG", None)
    basic = max(held["model585_basic"], held["segmented_basic"], held["unearned_cost"])
    assert group.net.npr == held["reserve"] == round(100 * basic)


def test_coinsurance_takes_its_share_of_the_options(book):
    book.keep("UL21-01")
    indexed(book, "UL21")
    cede(book, "UL21-01", 'kind = "coinsurance"\nshare = 0.4')
    group = book.groups()["All Other"]
    net, gross = (side.modeled.deterministic for side in (group.net, group.gross))
    assert net.opening_options == pytest.approx(0.6 * gross.opening_options)
    for flow in "options_bought", "index_credits":
        first = [getattr(side.flows, flow)[:12].sum() for side in (net, gross)]
        assert first[0] == pytest.approx(0.6 * first[1])


def test_yrt_on_two_lives_is_on_their_blend_and_needs_a_table(book):
    book.keep("UL21-01")
    terms = 'kind = "yrt"\nshare = 0.5\nguaranteed_rates = true\npremium_mode = "monthly"\nrates = '
    cede(book, "UL21-01", terms + '{ table = "2017 CSO" }')

    def first_premium():
        return -book.flows("All Other").premiums[0, 0]

    single = first_premium()
    second_to_die(book, "UL21")
    assert 0 < first_premium() < single / 10
    cede(book, "UL21-01", terms + "{ rates = 0.004 }")
    assert "rates that know only one life" in book.refusal()


def test_contagion_raises_the_nprs_mortality_on_two_lives_vm20_3_c_1_g(book):
    second_to_die(book, "UL21")
    assert book.value().mortality_multiples["UL21"] == 1
    assume(book, "mortality", "contagion = 0.01")
    book.edit(ACCUMULATION, "margin = 0.1", "margin = -0.1")
    assert book.value().mortality_multiples["UL21"] > 1


def test_sensitivities_model_points_and_static_validation(modeled):
    every_family(modeled)
    modeled.edit("valuation.toml", "standard_sensitivities = false", "")
    table = modeled.table().query("policy_id in ['SG21-08', 'SG21-09', 'CP21-03']")
    modeled.save(pd.concat([table, table.assign(policy_id=table["policy_id"] + "b")]))
    segments = modeled.table(name := f"index_segments/{ON}.csv").query("policy_id == 'CP21-03'")
    modeled.save(pd.concat([segments, segments.assign(policy_id="CP21-03b")]), name)
    modeled.configure("ULSG", "model_points = true")
    found = modeled.projected("ULSG")
    assert found.grouping == (3, pytest.approx(found.modeled.dr))
    totals = {total.item: total for total in found.evidence.static}
    for item in "Separate account", "Index segments":
        assert 0 < totals[item].extract == pytest.approx(totals[item].model)
    listed = [dr for kind, _, dr in found.evidence.variants if kind == "listed"]
    assert len(listed) == 3
    assert min(listed) > found.modeled.dr


def test_a_block_of_scenarios_goes_whole_to_a_cluster_and_a_checkpoint(modeled):
    class Elsewhere:
        def slots(self):
            return 1

        def hold(self, job):
            return Held(self.result(job))

        def result(self, job):
            sent = pickle.loads(pickle.dumps(job))
            assert job.shared is None or fingerprint(sent) == fingerprint(job)
            return sent.result()

    inputs = every_family(modeled).check().inputs
    here, there = (value(inputs, Workers(cluster=c)).groups for c in (None, Elsewhere()))
    assert [group.net.sr for group in here] == [group.net.sr for group in there]


@pytest.mark.finding("adequacy-fund-return-assumed")
def test_asset_adequacy_tests_the_death_benefit_reserve_on_the_funds_stated(modeled):
    modeled.keep("SG21-01", "SG21-08")
    modeled.save(modeled.table().assign(issue_date="2019-08-31"))
    variable(modeled, "SG21")
    modeled.append("valuation.toml", ANALYSIS)
    first = modeled.value()
    tested, guarantees = first.blocks.analyses[0].tested, policy_shares(first.reserves).sum()
    assert guarantees > 0
    assert tested.starting_assets == first.reserves["reserve"].sum() + guarantees
    assert tested.outside_bonds == pytest.approx(10_389.50 + 0.6 * 113_879.12, abs=0.01)

    modeled.append("valuation.toml", "fund_return = [-0.3, 0.01]")
    second = modeled.value()
    assert "adequacy-fund-return-assumed" not in {finding.code for finding in second.cautions}
    assert second.blocks.analyses[0].tested.added_reserve > tested.added_reserve
    cede(modeled, "SG21-01", 'kind = "coinsurance"\nshare = 0.4\nag48_covered = false')
    assert "coinsurance of a variable policy" in modeled.refusal()
