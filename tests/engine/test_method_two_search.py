"""The shortcuts of AG 38 8E method II's search, against solving every pattern month by month."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from support import ON, policies, product, reserves, scale, shadow
from support.strict import assert_allclose

from valuation.contract import compound
from valuation.contract.funding import to_stay_in_force
from valuation.contract.ledger import RISK_BALANCES
from valuation.contract.product import Bucket, ChargeSet
from valuation.formulaic.ag38 import method_two
from valuation.formulaic.model830 import minimum_gross_premiums
from valuation.law import Elections
from valuation.records import plain
from valuation.seriatim.inputs import policy_inputs
from valuation.seriatim.method import regimes
from valuation.seriatim.steps import engine_inputs


def invented(seed):
    """A plan and a policy, with a guarantee short enough for plain Python to search."""
    random = np.random.default_rng([38, seed])
    age, interest = int(random.integers(35, 85)), random.uniform(0.0, 0.09)
    loads = tuple(random.uniform(0.0, 0.3, 6))
    guarantee = shadow(
        age + 9, interest=interest, multiple=random.uniform(0.3, 1), premium_load=loads
    )
    dearer = scale(interest / 2, random.uniform(1, 2), premium_load=0.3, policy_fee=9.0)
    threshold = random.choice([0.0, random.uniform(0, 25)])
    guarantee = replace(
        guarantee,
        level_years=tuple(int(years) for years in random.choice(range(1, 11), 2, replace=False)),
        charge_sets=(ChargeSet((threshold,), dearer),) * (seed % 4 > 0),
        buckets=(Bucket("excess", 1.0, (interest / 2,), (0.2,)),) * (seed % 5 == 4),
    )
    plan = product(
        guarantees=(guarantee,),
        premiums_to_age=age + int(random.choice([7, 20])),
        net_amount_at_risk=random.choice(RISK_BALANCES),
    )
    row = {
        "issue_date": f"2019-{random.integers(1, 13):02d}-10",
        "issue_age": age,
        "db_option": "ABC"[seed % 3],
        "face_amount": round(10 ** random.uniform(4.5, 6.5)),
        "target_premium": random.uniform(200, 3000),
        "shadow_account": 500.0,
        "excess": 100.0,
    }
    return plan, policies(row, plan=plan)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_what_the_exhaustive_one_does(seed, monkeypatch):
    plan, rows = invented(seed)
    every, lives = engine_inputs(plan, rows, regimes(plan, rows, ON, Elections()), ON)
    inputs, [guarantee], [policy] = policy_inputs(every, 0), plan.guarantees, plain(every.policies)
    found, years = inputs.funding[0], inputs.guarantees[0].years
    design = compound.design_of(compound.designs(plan, guarantee, lives), 0)
    design = design._replace(scales=plain(design.scales))

    monkeypatch.setattr(compound, "_without_premium", lambda *_: (math.nan, math.nan))
    monkeypatch.setattr(method_two, "_is_solved", lambda *_: False)
    minimum = minimum_gross_premiums(policy, plain(inputs.guarantee_scales[0]), years)
    level_years = np.array(guarantee.level_years)
    best = method_two.method_two_premiums(policy, design, minimum, inputs.standards, level_years)

    assert found.method_two
    assert_allclose(found.gross, best.gross, rtol=1e-10, atol=1e-6)
    scheduled = compound.balance_under_schedule(policy, design, best.gross)
    assert found.scheduled_balance == pytest.approx(scheduled, abs=1e-4)
    if guarantee.is_compound:
        ahead = to_stay_in_force(policy, policy.begun, years, policy.premiums_paid)
        actual = rows[guarantee.balance_columns].to_numpy()[0]
        funded = compound.compound_balance(policy, design, ahead, actual)
        assert found.funded[years] == pytest.approx(funded, abs=1e-4)


@pytest.mark.parametrize(
    ("level_years", "bucket"),
    [
        ((5, 10), Bucket("excess", 1.0, (0.025,), (0.2,))),
        (None, Bucket("excess", 1.0, (0.05,), (0.0,) * 29 + (0.1,))),
    ],
)
def test_each_end_of_step_ones_own_segments_has_its_fully_funded_amount(level_years, bucket):
    """These schedules have segments that the plain minimum premiums lack."""
    guarantee = replace(shadow(), level_years=level_years, buckets=(bucket,))
    plan = product(guarantees=(guarantee,), premiums_to_age=100)
    row = {
        "issue_date": "2016-04-10",
        "issue_age": 61,
        "face_amount": 500_000.0,
        "target_premium": 10_000.0,
        "shadow_account": 20_000.0,
        "excess": 0.0,
    }
    rows, found = policies(row, plan=plan), reserves(plan, row).iloc[0]
    every, lives = engine_inputs(plan, rows, regimes(plan, rows, ON, Elections()), ON)
    [policy], solved = plain(every.policies), policy_inputs(every, 0).funding[0].funded
    design = compound.design_of(compound.designs(plan, guarantee, lives), 0)
    design, actual = design._replace(scales=plain(design.scales)), np.array([20_000.0, 0.0])

    ends = [end for end in map(int, re.findall(r"\d+", found.segment_ends)) if end > policy.year]
    goals = [to_stay_in_force(policy, policy.begun, end, policy.premiums_paid) for end in ends]
    expected = [compound.compound_balance(policy, design, goal, actual) for goal in goals]
    assert_allclose(solved[ends], expected, atol=1e-4)
    assert found.ag38_fully_funded == solved[int(found.ag38_years)] > 0
