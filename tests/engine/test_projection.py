"""The projection as a whole, on variations of the modeled case."""

import shutil

import numpy as np
import pytest
from support import ON

from valuation.vm20.collar import within_collar


def unset_assets(book):
    book.edit("valuation.toml", "starting_assets = 420000\n", "")
    book.edit("valuation.toml", "starting_assets = 30000\n", "")


def test_starting_assets_settle_within_the_collar_by_group_and_together(modeled):
    unset_assets(modeled)
    shutil.rmtree(modeled.path / "scenarios")
    modeled.edit("assumptions/guaranteed.toml", "to_expected = 0.9", "to_expected = 1.3")
    valuation = modeled.value(scenarios=200)
    rows = np.array(
        [(g.modeled.net_assets, g.modeled.reserve, g.npr / 100) for g in valuation.groups]
    )
    assert all(within_collar(*row) for row in [*rows, rows.sum(axis=0)])
    assert valuation.groups[0].excess > 0
    assert not valuation.cautions


def test_results_do_not_depend_on_workers_or_row_order(modeled):
    shutil.rmtree(modeled.path / "scenarios")
    first = modeled.value(scenarios=150, workers=1)
    modeled.save(modeled.table()[::-1])
    second = modeled.value(scenarios=150, workers=3)
    assert (
        first.reserves["gross_reserve"].tolist() == second.reserves["gross_reserve"].tolist()[::-1]
    )
    for one, other in zip(first.groups, second.groups, strict=True):
        np.testing.assert_array_equal(
            one.modeled.scenarios.reserves, other.modeled.scenarios.reserves
        )


@pytest.mark.parametrize("processing", ["monthly", "annual"])
def test_every_life_is_paid_once(modeled, processing):
    """With a level benefit, no lapses and a lifetime guarantee, claims add to the face amount."""
    modeled.save(modeled.table().query("policy_id == 'SG21-01'").assign(shadow_account="250000"))
    modeled.edit("products/SG21.toml", "maturity_age", f'processing = "{processing}"\nmaturity_age')
    modeled.edit("assumptions/guaranteed.toml", "margin = -0.2", "margin = -1")
    flows = modeled.groups()["ULSG"].modeled.deterministic.flows
    assert flows.death_benefits.sum() == pytest.approx(250_000, rel=1e-5)
    assert flows.surrender_benefits.sum() == 0


def test_a_policy_in_its_last_month_is_paid_its_fund(modeled):
    modeled.save(modeled.table().query("policy_id == 'UL21-01'"))
    modeled.edit("products/UL21.toml", "maturity_age = 121", "maturity_age = 57")
    modeled.set("UL21-01", issue_date="2023-07-01")
    flows = modeled.groups()["All Other"].modeled.deterministic.flows
    assert flows.surrender_benefits.sum() == pytest.approx(15_337.05)


def test_heavier_company_mortality_raises_the_industry_table_too(modeled):
    """VM-20 9.C.3.h. With no credibility, only the raised industry table can move the claims."""
    file = "assumptions/accumulation.toml"
    modeled.edit(file, "credibility = 0.72", "credibility = 0.0")

    def first_claims():
        return modeled.groups()["All Other"].modeled.deterministic.flows.death_benefits[0, 0]

    standard = first_claims()
    modeled.edit(file, "actual_to_expected = 0.9", "actual_to_expected = 1.2")
    assert first_claims() == pytest.approx(1.2 * standard, rel=1e-3)


def test_generated_scenarios_are_labelled(modeled):
    (modeled.path / f"scenarios/{ON}/stochastic.csv").unlink()
    [warning] = modeled.check(scenarios=20).warnings
    assert "20 from the built-in Academy generator" in warning.cause
    assert "not the prescribed set" in warning.cause
