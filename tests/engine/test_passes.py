"""The samples that spare passes over the scenarios never change what is held."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support import ON
from support.modeled_families import on_generated_scenarios
from support.strict import assert_allclose, assert_frame_equal

from valuation.projection.holdings import Liabilities
from valuation.projection.scenarios import monthly
from valuation.vm20 import groups, passes, samples
from valuation.vm20.modeled import COMPANY, GUARDRAIL, GroupModel
from valuation.vm20.stochastic import cte70
from valuation.vm20.terms import GroupTerms
from valuation.workers import Workers

COUNT = 400


def ulsg(book, ratings=(9, 9), **terms):
    """The group, and the names of the passes that it begins."""
    on_generated_scenarios(book, COUNT)
    for guardrails, own in zip((6, 3), ratings, strict=True):
        book.edit("valuation.toml", f"rating = {guardrails}", f"rating = {own}")
    inputs, begun = book.check().inputs, []
    policies = inputs.policies[inputs.policies["plan_code"].isin(["SG21", "CP21", "CG21"])]
    model, reinsurance = inputs.model, inputs.reinsurance
    source = Liabilities(policies, inputs.products, model.assumptions, ON, reinsurance)
    workers = Workers(progress=lambda name, done, _: done or begun.append(name))
    return GroupModel("ULSG", source, model, GroupTerms(**terms), workers), begun


def test_a_pilot_only_chooses_the_assets(modeled, monkeypatch):
    monkeypatch.setattr(samples, "_PILOT_POLICIES", 5)
    group, begun = ulsg(modeled)
    held = passes.with_sr(group, group.dr_alone(0.0), 0.0)
    assert "ULSG: ranking the scenarios" in begun
    assert held.starting_assets == pytest.approx(held.reserve, rel=5e-4)
    direct = group.value(held.strategy, held.starting_assets, with_sr=True)
    assert (len(held.scenarios.reserves), held.sr) == (COUNT, direct.sr)


def test_a_pilot_has_the_groups_face_whatever_the_order(modeled, monkeypatch):
    source = ulsg(modeled)[0].source
    assert samples.pilot(source) is None
    monkeypatch.setattr(samples, "_PILOT_POLICIES", 5)
    few = samples.pilot(source).policies
    assert len(few) <= 5
    face = source.policies["face_amount"].sum()
    assert (few["face_amount"] * few["weight"]).sum() == pytest.approx(face)
    assert_frame_equal(samples.pilot(replace(source, policies=source.policies[::-1])).policies, few)


@pytest.mark.parametrize("count", [129, 300, 1000, 10_000])
def test_a_tail_sample_gives_the_cte_of_what_is_in_proportion_to_its_guide(count):
    guide = np.random.default_rng(count).lognormal(size=count)
    sample = samples.TailSample(guide)
    assert len(set(sample.positions)) == 128
    assert sample.cte70(1.1 * guide[sample.positions]) == pytest.approx(1.1 * cte70(guide))


def test_a_strategy_that_a_sample_rules_out_is_lower_on_every_scenario_too(modeled):
    group, begun = ulsg(modeled, starting_assets=860_000.0)
    start = group.dr_alone(0.0)
    held = passes.with_sr(group, start, 0.0)
    assert (held.strategy, len(held.other_strategy.scenarios.reserves)) == (GUARDRAIL, 128)
    assert "ULSG: scenarios, company strategy" not in begun
    both = passes.with_sr(group, start, 0.0, both_in_full=True)
    assert (both.sr, len(both.other_strategy.scenarios.reserves)) == (held.sr, COUNT)
    assert both.other_strategy.sr == pytest.approx(held.other_strategy.sr, rel=0.05)


def test_a_strategy_that_is_near_is_run_in_full(modeled):
    group, _ = ulsg(modeled, (5, 3), starting_assets=860_000.0, unmodeled_risks=500_000.0)
    held = passes.with_sr(group, group.dr_alone(0.0), 0.0)
    assert len(held.other_strategy.scenarios.reserves) == COUNT


def test_the_higher_strategy_is_held_whichever_is_tried_first(modeled):
    group, _ = ulsg(modeled, starting_assets=860_000.0)
    results = [passes.with_sr(group, group.value(s, 860_000.0), 0.0) for s in (COMPANY, GUARDRAIL)]
    assert [(r.strategy, r.sr) for r in results] == 2 * [(GUARDRAIL, results[1].sr)]


def test_one_worse_scenario_stops_a_strategy_from_being_ruled_out():
    held = np.arange(1.0, 129.0)
    other = held / 2
    assert samples.is_clearly_lower(other, held, 90.0, 100.0)
    assert not samples.is_clearly_lower(other, held, 90.1, 100.0)
    other[3] = 4.5
    assert not samples.is_clearly_lower(other, held, 50.0, 100.0)


@pytest.mark.parametrize(("on", "in_full"), [(ON, False), (date(2026, 12, 31), True)])
def test_a_year_end_runs_both_strategies_for_the_pbr_report(modeled, on, in_full):
    group, _ = ulsg(modeled, starting_assets=860_000.0)
    source = replace(group.source, on=on)
    subject = groups.Subject(source, group.terms, source.policies, 0.0, material_guarantees=True)
    model = replace(group.model, bonds=group.model.bonds.assign(group=None))
    [found] = groups.project_groups({"ULSG": subject}, model, Workers(), True, {}).values()
    assert (len(found.modeled.other_strategy.scenarios.reserves) == COUNT) == in_full


@pytest.mark.parametrize("others_leave_room", [True, False])
def test_a_group_under_its_npr_takes_one_pass_of_its_strategy(modeled, others_leave_room):
    """Alone it rests on its NPR. Beside a group with none, the joint collar brings it down."""
    group, begun = ulsg(modeled, (6, 3))
    source, npr = group.source, 950_000.0
    subjects = {"ULSG": groups.Subject(source, group.terms, source.policies, npr, True)}
    if not others_leave_room:
        subjects["Other"] = replace(subjects["ULSG"], npr=0.0)
    model = replace(group.model, bonds=group.model.bonds.assign(group=None))
    held = groups.project_groups(subjects, model, group.workers, False, {})["ULSG"].modeled
    assert len(held.scenarios.reserves) == COUNT
    assert held.sr == cte70(held.scenarios.reserves)
    aim = npr if others_leave_room else held.reserve
    assert held.starting_assets == pytest.approx(aim, rel=5e-4)
    passes_made = begun.count("ULSG: scenarios, company strategy")
    assert passes_made == 1


def test_the_monthly_rate_is_the_sixth_root():
    yields = np.linspace(-0.8, 2.0, 281)
    exact = np.expm1(np.log1p(yields / 2) / 6)
    assert_allclose([monthly(y) for y in yields], exact, rtol=0, atol=4e-16)
