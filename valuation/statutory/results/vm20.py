"""A valuation's VM-20 results, as tables."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from valuation.projection.assumptions import MortalityAssumption
from valuation.projection.model import Projection
from valuation.projection.mortality import company_weights
from valuation.statutory.groups import Group
from valuation.statutory.inputs import GROSS, NET, Inputs
from valuation.statutory.reserve import Valuation
from valuation.statutory.results.parts import Tables, cash_flows, dollars
from valuation.vm20.evidence import Evidence
from valuation.vm20.minimum import Minimum
from valuation.vm20.modeled import Modeled
from valuation.vm20.stochastic import standard_error


def vm20_tables(inputs: Inputs, valuation: Valuation) -> Tables:
    rows = []
    for group in valuation.groups:
        count = inputs.policies.loc[group.members, "policy_count"].sum()
        for basis, minimum in (NET, group.net), (GROSS, group.gross):
            rows.append(_group_row(group, basis, minimum) | {"policies": round(count)})
            yield "exclusion_reserves", _ratio_test(minimum).assign(group=group.name, basis=basis)
        for table, frame in _group_tables(inputs, group.net):
            yield table, frame.assign(group=group.name)
    yield "vm20_groups", pd.DataFrame(rows)
    multiples = valuation.mortality_multiples.items()
    yield "npr_mortality", pd.DataFrame(multiples, columns=["plan_code", "multiple"])


def _ratio_test(minimum: Minimum) -> pd.DataFrame:
    exclusion = minimum.projected.exclusion if minimum.projected else None
    reserves = exclusion.ratio_test.reserves if exclusion and exclusion.ratio_test else np.empty(0)
    return pd.DataFrame({"scenario": range(1, len(reserves) + 1), "reserve": reserves})


def _group_row(group: Group, basis: str, minimum: Minimum) -> dict[str, object]:
    row: dict[str, object] = {
        "group": group.name,
        "basis": basis,
        "category": group.category,
        "face_amount": group.face,
        "npr": minimum.npr / 100,
        "deferred_premium": minimum.deferred_premium / 100,
        "excess": None if minimum.excess is None else minimum.excess / 100,
        **{
            key: dollars(getattr(minimum, key))
            for key in ("dr", "sr", "yrt_credit", "dr_phase_in", "sr_phase_in")
        },
    }
    if minimum.projected is None:
        return row
    if modeled := minimum.projected.modeled:
        row |= _modeled_columns(modeled)
    if exclusion := minimum.projected.exclusion:
        row |= {
            "stochastic_excluded": exclusion.stochastic,
            "stochastic_reason": exclusion.stochastic_reason,
            "deterministic_excluded": exclusion.deterministic,
            "deterministic_reason": exclusion.deterministic_reason,
            "future_net_premiums": exclusion.net_premiums,
            "future_gross_premiums": exclusion.gross_premiums,
        }
        if test := exclusion.ratio_test:
            row |= {"sert_ratio": test.ratio, "sert_benefits": test.benefits}
    if grouping := minimum.projected.grouping:
        row |= grouping._asdict()
    return row


def _modeled_columns(modeled: Modeled) -> dict[str, object]:
    row: dict[str, object] = {
        "strategy": modeled.strategy,
        "starting_assets": modeled.starting_assets,
        "opening_loans": modeled.deterministic.opening_loans,
        "opening_cash": dollars(modeled.deterministic.opening_cash),
        "opening_separate_account": dollars(modeled.deterministic.opening_separate_account),
        "opening_options": dollars(modeled.deterministic.opening_options),
        "pimr": modeled.pimr,
        "cte70": dollars(modeled.cte70),
    }
    if scenarios := modeled.scenarios:
        row["scenarios"], row["horizon_years"] = len(scenarios.reserves), scenarios.horizon.max()
        row["cte70_standard_error"] = standard_error(scenarios.reserves)
    return row


def _group_tables(inputs: Inputs, minimum: Minimum) -> Tables:
    """For the booked pass alone."""
    if minimum.projected is None or inputs.model is None:
        return
    if modeled := minimum.projected.modeled:
        results = filter(None, (modeled, modeled.other_strategy))
        count = len(inputs.model.stochastic.ids)
        rows = pd.DataFrame([_strategy_row(result, count) for result in results])
        yield "strategies", rows.astype({"sr": float, "sample": "Int64"})
        yield "cash_flows", cash_flows("VM-20", modeled.deterministic)
        for terms in _index_terms(modeled.deterministic):
            yield "index_terms", terms
    if modeled and modeled.scenarios:
        ids, reserves = inputs.model.stochastic.ids, modeled.scenarios.reserves
        yield "scenario_reserves", pd.DataFrame({"scenario": ids, "reserve": reserves})
    if modeled and minimum.projected.evidence:
        yield from _evidence_tables(minimum.projected.evidence, modeled.dr)


def _strategy_row(result: Modeled, scenarios: int) -> dict[str, object]:
    projected = len(result.scenarios.reserves) if result.scenarios else scenarios
    return {
        "strategy": result.strategy,
        "dr": dollars(result.dr),
        "sr": dollars(result.sr),
        "sample": projected if projected < scenarios else None,
    }


def _index_terms(projection: Projection) -> Iterator[pd.DataFrame]:
    """What each index account offers on the renewals of each projection year."""
    years = np.arange(1, len(projection.renewals) + 1)
    for plan, account, from_year, offer in projection.offered:
        earned, budget, cap, participation, at_cost = np.array(projection.renewals)[
            :, :, offer, 0
        ].T
        yield pd.DataFrame(
            {
                "plan_code": plan,
                "account": account,
                "from_policy_year": from_year,
                "year": years,
                "earned_rate": earned,
                "budget": budget,
                "cap": np.where(cap < np.inf, cap, np.nan),
                "participation": participation,
                "credit": projection.offers[offer].floor + at_cost,
            }
        )


def _evidence_tables(evidence: Evidence, dr: float) -> Tables:
    variants = pd.DataFrame(evidence.variants, columns=["kind", "name", "dr"])
    amounts = variants["dr"].round(2)
    yield "sensitivities", variants.assign(dr=amounts, change=amounts - dollars(dr))
    yield "guarantee_outcomes", evidence.guarantees
    yield "convergence", pd.DataFrame(evidence.convergence)
    yield (
        "static_validation",
        pd.DataFrame(evidence.static).rename(
            columns={"extract": "in_extract", "model": "in_model"}
        ),
    )


def mortality_segments(mortality: MortalityAssumption, on: date) -> Iterator[dict[str, object]]:
    """Each segment's experience and grading (VM-20 9.C), in the order of `mortality.segments`."""
    early = mortality.grading_starts_early, mortality.grading_ends_early
    for experience in mortality.segments.values():
        credible = experience.credibility, experience.last_credible_year
        weights = company_weights(np.zeros(1, np.int64), *credible, on, *early)
        yield {
            "actual_to_expected": experience.actual_to_expected,
            "credibility": experience.credibility,
            "last_credible_year": experience.last_credible_year,
            "standard_deviation": experience.deviation,
            "buhlmann_a": experience.expected,
            "buhlmann_b": experience.second,
            "buhlmann_c": experience.squared,
            "last_year_in_full": (weights == 1).sum(),
            "last_graded_year": (weights > 0).sum(),
        }
