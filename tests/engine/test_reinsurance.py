"""Reinsurance: the credit on policy reserves, and the treaties in the projection."""

import numpy as np
import pandas as pd
import pytest
from support import ON
from support.strict import assert_allclose, assert_series_equal

from valuation.basis import tables
from valuation.projection.holdings import Liabilities
from valuation.vm20.deterministic import present_value
from valuation.vm20.modeled import COMPANY, GroupModel
from valuation.vm20.terms import GroupTerms
from valuation.workers import Workers

CESSIONS = f"reinsurance/{ON}.csv"
COINSURANCE = 'kind = "coinsurance"\nshare = 0.4\nag48_covered = false'
YRT = 'kind = "yrt"\nshare = 0.5\nguaranteed_rates = false\npremium_mode = "annual"'


def cede(book, policy_ids=None, **treaties):
    policy_ids = list(book.table()["policy_id"]) if policy_ids is None else policy_ids
    blocks = (f'[[treaty]]\nname = "{n}"\nreinsurer = "{n} Re"\n{t}\n' for n, t in treaties.items())
    book.write("reinsurance/treaties.toml", "".join(blocks))
    rows = "".join(f"{policy},{treaty}\n" for policy in policy_ids for treaty in treaties)
    book.write(CESSIONS, "policy_id,treaty\n" + rows)


def test_several_treaties_on_a_formulaic_policy(formulaic):
    """UL95-02: a smoker aged 69 with 500,000 of face and a fund of 222,042.18."""
    cede(formulaic, ["UL95-02"], co=COINSURANCE, excess=f"{YRT}\nretention = 100000")
    folder = formulaic.run().folder
    q = tables.resolve("1980 CSO", tables.Kind("M", "smoker"), "nearest").ultimate[69, 0]
    unearned = q * (1 - 151 / 365) * 0.5 * (0.6 * (500_000 - 222_042.18) - 100_000)
    cessions = pd.read_csv(folder / "cessions.csv")
    assert cessions["credit"].tolist() == pytest.approx([0.4 * 222_042.18, unearned], abs=0.01)
    reserves = pd.read_csv(folder / "reserves.csv")
    assert reserves["ceded_reserve"].sum() == pytest.approx(cessions["credit"].sum())
    assert_allclose(reserves["gross_reserve"] - reserves["ceded_reserve"], reserves["reserve"])
    assert "excess Re" in (folder / "memorandum.html").read_text(encoding="utf-8")


def test_a_cession_may_have_its_own_share_and_no_credit_exceeds_its_reserve(formulaic):
    cede(formulaic, ["UL21-03", "ULAN-01"], yrt=YRT)
    formulaic.set("ULAN-01", CESSIONS, share=0.25)
    formulaic.set("UL21-03", CESSIONS, share=1.0)
    valuation = formulaic.value()
    ceded = valuation.reserves.query("policy_credit > 0")
    assert ceded["reserve"].iloc[1] == 0
    assert ceded["policy_credit"].iloc[0] == round(100 * 0.25 * 9062.7178)


def test_full_coinsurance_leaves_only_the_expenses_that_are_not_reimbursed(modeled):
    gross = modeled.value()
    allowances = "allowance_per_premium = [0.63, 0.0525]\nallowance_per_policy = 0"
    cede(modeled, all=f'kind = "coinsurance"\nshare = 1.0\nag48_covered = false\n{allowances}')
    valuation = modeled.value()
    assert_series_equal(valuation.reserves["gross_reserve"], gross.reserves["reserve"])
    minimum = valuation.groups[0].net
    projection = minimum.projected.modeled.deterministic
    flows = projection.flows
    assert minimum.npr == 0
    assert not any(
        a.any() for a in (flows.premiums, flows.death_benefits, flows.surrender_benefits)
    )
    assert flows.expenses[0, 0] == pytest.approx(23 * 70 * 1.05 / 12)
    none = 0 * flows.expenses
    assert minimum.dr + 4000 == pytest.approx(
        present_value(flows.expenses, none, none, projection.returns.earned_rate)
    )
    credits = valuation.cessions[["credit", "modeled_credit"]].sum(axis=None)
    assert credits == valuation.reserves["ceded_reserve"].sum()


def test_a_policy_with_no_treaty_cedes_nothing(modeled):
    cede(
        modeled,
        ["SG21-04", "SG21-12"],
        co='kind = "coinsurance"\nshare = 0.8\nag48_covered = false',
    )
    valuation = modeled.value()
    reserves, group = valuation.reserves, valuation.groups[0]
    assert group.gross.excess > group.net.excess > 0
    assert list(reserves.query("ceded_reserve != 0").index) == sorted(valuation.cessions["policy"])
    totals = reserves.loc[group.members, ["gross_reserve", "reserve"]].sum()
    assert list(totals) == [side.npr + side.excess for side in (group.gross, group.net)]


def test_yrt_on_rates_that_are_not_guaranteed_takes_its_npr_credit_off_the_dr_and_sr(modeled):
    cede(modeled, yrt=YRT)
    group = modeled.groups()["ULSG"]
    credit = (group.gross.npr - group.net.npr) / 100
    assert credit > 0
    assert (group.net.dr, group.net.sr) == pytest.approx(
        (774_747.5308 - credit, 636_695.5369 - credit)
    )


@pytest.mark.parametrize(("mode", "months"), [("monthly", 1), ("annual", 12)])
def test_yrt_on_guaranteed_rates_is_projected(modeled, mode, months):
    """SG21-04: 250,000 of face, with an anniversary in the first month."""
    modeled.keep("SG21-04")
    gross = modeled.flows("ULSG")
    terms = f'guaranteed_rates = true\nrates = {{ rates = 0.003 }}\npremium_mode = "{mode}"'
    cede(modeled, yrt=f'kind = "yrt"\nshare = 0.5\nretention = 50000\n{terms}')
    net = modeled.flows("ULSG")
    recovered = 1 - net.death_benefits[0, 0] / gross.death_benefits[0, 0]
    ceded = recovered * 250_000
    assert ceded == pytest.approx(0.5 * (250_000 - 50_000 - 2260), rel=1e-3)
    assert gross.premiums[0, 0] - net.premiums[0, 0] == pytest.approx(ceded * 0.003 * months / 12)
    assert (net.premiums[1, 0] == gross.premiums[1, 0]) == (mode == "annual")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "NOBODY,co",
            f"{CESSIONS}, row 4, policy NOBODY: this policy is ceded, but is not in the extract.",
        ),
        ("UL95-01,coo", 'treaty "coo" is in no file under reinsurance/. Did you mean co?'),
        ("UL95-02,co", "duplicate"),
        ("UL95-01,co\nUL95-01,big", "add to more than 1"),
    ],
)
def test_a_fault_in_the_cessions(formulaic, rows, cause):
    cede(formulaic, ["UL95-02"], co=COINSURANCE, big='kind = "coinsurance"\nshare = 0.7')
    formulaic.edit(CESSIONS, "UL95-02,big\n", f"UL95-03,big\n{rows}\n")
    assert cause in formulaic.refusal()


def test_treaties_need_their_cessions_for_the_date(formulaic):
    cede(formulaic, co=COINSURANCE)
    (formulaic.path / CESSIONS).rename(formulaic.path / "reinsurance/2026-03-31.csv")
    assert formulaic.refusal() == f"{CESSIONS}: this file is missing."


@pytest.mark.parametrize("projected", [False, True])
def test_yrt_layers_take_from_the_highest_retention_down(modeled, projected):
    """Of about 2 million at risk, one treaty takes all above 750,000, and two share the rest."""
    modeled.keep("SG21-12")
    gross = modeled.flows("ULSG").death_benefits[0, 0]
    rates = (
        "guaranteed_rates = true\nrates = { rates = 0.003 }"
        if projected
        else "guaranteed_rates = false"
    ) + '\npremium_mode = "annual"'
    top = YRT.replace("0.5", "1.0\nretention = 750000")
    cede(
        modeled,
        a=f'kind = "yrt"\nshare = 0.2\n{rates}',
        b=f'kind = "yrt"\nshare = 0.5\n{rates}',
        c=top,
    )
    valuation = modeled.value()
    amounts = valuation.cessions.set_index("treaty")["ceded_amount"]
    assert amounts[["a", "b", "c"]].tolist() == pytest.approx(
        [150_000, 375_000, 1_250_000 - 8062.55]
    )
    net = valuation.groups[0].net.projected.modeled.deterministic.flows.death_benefits[0, 0]
    assert 2e6 * (1 - net / gross) == pytest.approx(525_000 * projected)
    if projected:
        assert valuation.cessions.set_index("treaty").loc["c", "modeled_credit"] == 0


def test_unprojected_yrt_does_not_move_the_settled_assets(modeled):
    modeled.unset_assets()
    cede(modeled, yrt=YRT)
    group = modeled.groups()["ULSG"]
    assert group.gross.sr - group.net.sr == pytest.approx((group.gross.npr - group.net.npr) / 100)


def test_the_collar_closes_with_no_npr_and_a_negative_pimr(modeled):
    modeled.unset_assets()
    modeled.edit("valuation.toml", "pimr = 4000", "pimr = -4000")
    cede(
        modeled,
        all='kind = "coinsurance"\nshare = 1.0\nallowance_per_policy = 900\nag48_covered = false',
    )
    assert "assets-outside-collar" not in modeled.findings()


def test_the_gross_collar_counts_the_groups_that_cede_nothing_vm20_8_d_2_c(modeled):
    """All Other rests far above its NPR, and the ceding group is alone in being settled."""
    modeled.edit("valuation.toml", "starting_assets = 860000\n", "")
    modeled.edit("valuation.toml", "starting_assets = 30000", "starting_assets = 900000")
    cede(modeled, ["SG21-04"], co=COINSURANCE)
    found = [(finding.code, finding.subject) for finding in modeled.value().cautions]
    assert ("assets-outside-collar", "all groups before reinsurance") in found


@pytest.mark.parametrize("guaranteed", ["true", "false"])
def test_an_empty_funds_short_month_is_the_whole_month(modeled, guaranteed):
    """A withdrawal that is too small to matter sends every month the long way."""
    rated = 'kind = "yrt"\nguaranteed_rates = {}\npremium_mode = "annual"\n{}'
    rates = 'rates = { table = "2015 VBT" }\n'
    upper = "share = 0.5\nretention = 100000\n" + (rates if guaranteed == "true" else "")
    treaties = {"co": COINSURANCE, "upper": rated.format(guaranteed, upper)}
    cede(modeled, **treaties, lower=rated.format("true", f"share = 0.2\n{rates}"))
    inputs = modeled.check().inputs
    model, policies = inputs.model, inputs.policies.query("plan_code == 'SG21'")
    source = Liabilities(policies, inputs.products, model.assumptions, ON, inputs.reinsurance)
    group = GroupModel("ULSG", source, model, GroupTerms(), Workers())
    segment = group.segments[COMPANY]
    short = group.deterministic(segment, 1e6)[1].flows
    segment.block.policies.holdings.withdraws_from = 0
    segment.block.policies.behaviour.withdrawal = 1e-300
    whole = group.deterministic(segment, 1e6)[1].flows
    assert not np.array_equal(short, whole)  # in rounding, so the short way was taken
    assert_allclose(np.array(short), np.array(whole), rtol=1e-11, atol=1e-9)
