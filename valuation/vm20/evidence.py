"""Evidence for a modeled reserve (VM-20 9.D.4; VM-31 3.D.2, 3.D.4 and 3.D.11)."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import YEARS
from valuation.contract.product import Rate, by_year
from valuation.projection.assumptions import Assumptions, Crediting, without_margins
from valuation.projection.block import Block
from valuation.projection.holdings import Liabilities
from valuation.projection.parts import Change, Parts
from valuation.projection.premiums import Pattern
from valuation.vm20.margins import Margin, margins
from valuation.vm20.modeled import GroupModel, Modeled
from valuation.vm20.stochastic import Estimate, convergence
from valuation.vm20.terms import EvidenceTerms, Sensitivity
from valuation.workers import Held


class Variant(NamedTuple):
    kind: str
    name: str
    change: Change
    shift: float = 0.0


class Total(NamedTuple):
    item: str
    extract: float
    model: float


@dataclass(frozen=True)
class Evidence:
    variants: list[tuple[str, str, float]]  # kind, name and DR: NaN if no premium can fund a policy
    convergence: list[Estimate]
    static: list[Total]
    margins: list[Margin]
    guarantees: pd.DataFrame


def _stressed(s: Sensitivity) -> Callable[[Assumptions], Assumptions]:
    def moved(rate: Rate, times: float = 1.0, plus: float = 0.0) -> Rate:
        return tuple(by_year(rate) * times + plus)

    def change(a: Assumptions) -> Assumptions:
        lapse, expenses, funds = a.lapse, a.expenses, a.separate_account
        return replace(
            a,
            mortality=replace(a.mortality, multiple=s.mortality),
            lapse=replace(
                lapse, base=moved(lapse.base, s.lapse), no_value=moved(lapse.no_value, s.lapse)
            ),
            premium_paid=moved(a.premium_paid, s.premium),
            expenses=replace(
                expenses,
                per_policy=moved(expenses.per_policy, s.expenses),
                per_premium=moved(expenses.per_premium, s.expenses),
            ),
            crediting=Crediting(
                moved(a.crediting.spread, plus=s.crediting_spread),
                moved(a.crediting.break_even_spread, plus=s.crediting_spread),
            ),
            hedging=replace(a.hedging, cost=max(a.hedging.cost + s.hedge_cost, 0.0)),
            separate_account=replace(
                funds, expense=funds.expense - (1 - funds.expense) * s.fund_return, fall=s.fund_fall
            ),
        )

    return change


def _market_sensitivities(parts: Parts) -> Iterator[Sensitivity]:
    if any(parts.each(attrgetter("accounts.buys_options"))):
        yield Sensitivity("Hedge costs higher by 5% of the option budget", hedge_cost=0.05)
    if any(parts.each(attrgetter("accounts.funds"))):
        yield Sensitivity("Separate account returns lower by 1% a year", fund_return=-0.01)
        yield Sensitivity("The separate account falls by 20% at once", fund_fall=0.2)


def _variants(source: Liabilities, parts: Parts, terms: EvidenceTerms) -> Iterator[Variant]:
    def changed(change: Callable[[Assumptions], Assumptions]) -> Change:
        return partial(replace, assumptions=source.assuming(change).assumptions)

    if terms.sensitivities:
        yield Variant("margin", "Without all three margins", changed(without_margins))
        patterns = {
            "Minimum premiums": Pattern(YEARS, False),
            "No further premiums": Pattern(0, False),
            "A single prepayment": Pattern(1, True),
            f"Level prepayment over {terms.prepayment_years} years": Pattern(
                terms.prepayment_years, True
            ),
        }
        for name, pattern in patterns.items():
            yield Variant("premium", name, partial(replace, pattern=pattern))
    standard = _market_sensitivities(parts) if terms.sensitivities else ()
    for listed in (*standard, *terms.listed):
        yield Variant("listed", listed.name, changed(_stressed(listed)), listed.interest)


def _opening_position(block: Block) -> dict[str, float]:
    contracts, holdings, accounts = (
        block.policies.contracts,
        block.policies.holdings,
        block.accounts,
    )
    totals = {
        "Policies": block.total(contracts.policy_count),
        "Face amount": block.total(contracts.face),
        "Account value": block.total(contracts.account_value),
        "Policy loans": block.total(holdings.loan),
        "Planned premium": block.total(holdings.planned_premium),
    }
    balances = accounts.held.balance * holdings.weight[accounts.owners]
    if accounts.funds:
        totals["Separate account"] = balances[accounts.held.is_separate].sum()
    if accounts.offers:
        totals["Index segments"] = balances[~accounts.held.is_separate].sum()
    return totals


def static_validation(extract: Liabilities, parts: Parts) -> list[Total]:
    """The model's opening position against the extract's."""
    policies, model = extract.policies, pd.DataFrame(parts.each(_opening_position)).sum()
    given = {
        "Policies": policies["policy_count"],
        "Face amount": policies["face_amount"],
        "Account value": policies["account_value"],
        "Policy loans": policies["loan_balance"],
        "Planned premium": policies["planned_premium"],
        "Separate account": policies.get("separate_account_value"),
        "Index segments": extract.index.on(policies.index).segments["balance"],
    }
    return [Total(item, own.sum(), model[item]) for item, own in given.items() if item in model]


def _outcomes(source: Held[Liabilities], block: Held[Block]) -> pd.DataFrame:
    arrays = block.value.policies
    holdings = arrays.holdings
    face = arrays.contracts.face * holdings.weight * holdings.has_guarantee
    amounts = {
        "face_amount": face,
        "face_topped_up": face * (holdings.top_ups > 0),
        "face_stopping": face * (holdings.resumes > 0),
        "face_failing": face * holdings.guarantee_fails,
    }
    plans = np.array(sorted(source.value.policies["plan_code"].unique()), object)[holdings.plan]
    return pd.DataFrame({"plan_code": plans, **amounts}).groupby("plan_code").sum()


def guarantee_outcomes(group: GroupModel, parts: Parts) -> pd.DataFrame:
    """By plan: the face amount under a running guarantee, and what its premiums do."""
    pairs = zip(group.division.sources, parts.blocks, strict=True)
    totals = (
        pd.concat(group.workers.call(_outcomes, *pair) for pair in pairs).groupby(level=0).sum()
    )
    return totals[totals["face_amount"] > 0].reset_index()


def _lacks_a_premium(block: Block) -> bool:
    return bool(np.isnan(block.policies.schedules).any())


def evidence(group: GroupModel, extract: Liabilities, result: Modeled) -> Evidence:
    """The support for a group's modeled reserves. Each variant of the DR keeps the booked starting
    assets and investment strategy."""
    parts = group.segments[result.strategy].parts
    variants = list(_variants(group.source, parts, group.model.evidence))
    sharing = copy(group)
    sharing.workers = group.workers.among(len(variants))

    def dr(variant: Variant) -> float:
        changed = sharing.segment(sharing.prepared(variant.change), result.strategy)
        if variant.kind == "premium" and any(changed.parts.each(_lacks_a_premium)):
            return math.nan
        return sharing.deterministic(changed, result.starting_assets, variant.shift)[0]

    reserves = group.workers.map(f"{group.name}: margins and sensitivities", dr, variants)
    each = margins(group, result)
    shown = each if group.model.evidence.sensitivities else []
    return Evidence(
        [("margin", f"Without the {margin.name} margin", margin.dr) for margin in shown]
        + [(v.kind, v.name, reserve) for v, reserve in zip(variants, reserves, strict=True)],
        convergence(result.scenarios.reserves) if result.scenarios else [],
        static_validation(extract, parts),
        each,
        guarantee_outcomes(group, parts),
    )
