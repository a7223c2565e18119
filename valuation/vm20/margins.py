"""VM-20 9.B.2: a margin must raise the modeled reserve. Each is judged on its whole group."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from valuation.projection.assumptions import (
    Assumptions,
    without_expense_margin,
    without_lapse_margin,
    without_mortality_margin,
)
from valuation.projection.behaviour import behaviour
from valuation.projection.block import Block
from valuation.projection.holdings import Liabilities
from valuation.projection.parts import Change
from valuation.reinsurance.treaties import Reinsurance
from valuation.vm20.modeled import GroupModel, Modeled
from valuation.vm20.samples import ranked_sample
from valuation.vm20.stochastic import cte70
from valuation.workers import Held

REMOVALS: dict[str, Callable[[Assumptions], Assumptions]] = {
    "mortality": without_mortality_margin,
    "lapse": without_lapse_margin,
    "expense": without_expense_margin,
}


class Margin(NamedTuple):
    """The reserves without one margin, on the booked pass's assets and investment strategy."""

    name: str
    dr: float
    modeled: float  # where the SR is the greater, from a ranked sample of its scenarios
    only_when_ceded: bool  # it lowers the DR net of reinsurance, but not before


def is_lower(reserve: float, without: float) -> bool:
    """By more than rounding."""
    return without - reserve > 1 + 1e-6 * abs(reserve)


def _behaving(change: Change, part: Held[Liabilities], booked: Held[Block]) -> Block:
    """With changed lapses and expenses, on which nothing else in a block depends."""
    source, block = change(part.value), booked.value
    plans = sorted(source.policies["plan_code"].unique())
    years = block.policies.behaviour.copy()
    for number, plan in enumerate(plans):
        years[number] = behaviour(source.assumptions[plan], source.products[plan], block.responses)
    return replace(block, policies=block.policies._replace(behaviour=years))


def _cedes(block: Block) -> bool:
    return len(block.ceded.cessions) > 0


def margins(group: GroupModel, result: Modeled) -> list[Margin]:
    assets, label = result.starting_assets, result.strategy

    def direct_dr(*changes: Change) -> float:
        parts = group.prepared(partial(replace, reinsurance=Reinsurance()), *changes)
        return group.deterministic(group.segment(parts, label), assets)[0]

    def measured(name: str) -> Margin:
        without = partial(Liabilities.assuming, change=REMOVALS[name])
        booked = group.segments[label]
        if name == "mortality":
            parts = group.prepared(without)
        else:
            pairs = zip(group.division.sources, booked.parts.blocks, strict=True)
            blocks = tuple(group.workers.hold(_behaving, without, *pair) for pair in pairs)
            parts = replace(booked.parts, blocks=blocks)
        segment = replace(booked, parts=parts)
        modeled = found = group.deterministic(segment, assets)[0]
        if result.sr is not None and result.sr > result.dr:
            change = found - result.dr
            # An expense margin is never negative, and changes no other cash flow.
            if result.scenarios and name != "expense":
                sample = ranked_sample(result.scenarios.reserves)
                rerun = group.scenarios(segment, assets, sample, f"without the {name} margin")
                change = cte70(rerun.reserves) - cte70(result.scenarios.reserves[sample])
            modeled = max(found, result.sr + change)
        only_when_ceded = False
        if is_lower(result.dr, found) and any(parts.each(_cedes)):
            only_when_ceded = not is_lower(direct_dr(), direct_dr(without))
        return Margin(name, found, modeled, only_when_ceded)

    return [measured(name) for name in REMOVALS]
