"""For each plan, the conventions that best explain another system's reserves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.schemas.quarter import ReconcileSettings
from data_contracts.what_if import written
from flows.quarter.reconcile.comparison import side
from flows.quarter.reconcile.search import Combination, Nearest, nearest
from reports.results.reconciliation import tolerance
from valuation.arrays import Floats
from valuation.errors import CannotValue
from valuation.statutory import Inputs
from valuation.statutory.conventions import (
    ELECTIONS,
    Choice,
    Convention,
    Keys,
    TableError,
    amounts,
    conventions,
    with_keys,
)
from valuation.statutory.partial import plan_objections, restricted
from valuation.workers import Workers

AGREES, EXPLAINED, PARTLY, UNEXPLAINED = "agrees", "explained", "partly explained", "unexplained"
SPLIT = "split differently"
_BASIC_AND_DEFICIENCY = ["basic_reserve", "deficiency_reserve"]
_SEED = 585


@dataclass(frozen=True)
class Explainer:
    inputs: Inputs  # the run's
    multiples: Mapping[str, float]  # of the NPR's table, as the run found them
    prefixes: Mapping[str, str]  # by plan: how `--set` names its file
    names: list[str]  # of the amounts compared, the reserve first
    rounding: Floats  # of each, in the other system
    settings: ReconcileSettings
    workers: Workers

    def explain(self, plan: str, rows: pd.DataFrame) -> tuple[dict[str, Any], pd.Series]:
        """`rows` has the plan's matched policies by label, as compared.

        Gives what was found, and each reserve's difference under the conventions that it names.
        """
        rows = rows.sort_values("policy_id")
        axes = conventions(restricted(self.inputs, rows.index), plan, self.names)
        before = after = side(rows, "difference", self.names)
        random, chosen = np.random.RandomState(_SEED), rows.index[:0]
        found, valued = Nearest((0,) * len(axes), [], 0), 0
        # A convention that few policies feel may miss the sample. A second one takes those in.
        for _ in range(2):
            differs = (after.abs() > self.rounding).any(axis=1)
            unseen = after.index[differs].difference(chosen, sort=False)
            if unseen.empty or (len(chosen) and not any(found.combination)):
                break
            for pool in (unseen, rows.index):
                drawn = random.permutation(len(pool))[: self.settings.sample // 2]
                chosen = chosen.union(pool[drawn], sort=False)
            differences = self._differences(plan, rows.loc[chosen], axes)
            found = nearest([len(axis.choices) for axis in axes], differences, self.rounding)
            valued, after = valued + found.valued, before
            if any(found.combination):
                on_all = self._differences(plan, rows, axes)(found.combination)
                after = pd.DataFrame(on_all, before.index, before.columns).round(2)

        allowed = tolerance(side(rows, "ulval", self.names), self.settings.model_dump())
        verdict = self._verdict(before, after, allowed)
        if verdict not in (EXPLAINED, PARTLY):
            found, after = Nearest((0,) * len(axes), [], 0), before
        taken = _choices(axes, found.combination)
        keys = _keys(taken)
        finding = {
            "plan_code": plan,
            "verdict": verdict,
            "lies_in": list(dict.fromkeys(rows["lies_in"].dropna().str.split("; ").explode())),
            "conventions": [
                f"{axis.name}: {choice.label}"
                for axis, choice, n in zip(axes, taken, found.combination, strict=True)
                if n
            ],
            "keys": [self._as_change(plan, key, value) for key, value in keys.items()],
            "without_key": [
                axis.name
                for axis, choice in zip(axes, taken, strict=True)
                if choice.change or choice.regroup
            ],
            **_ties(axes, found),
            "refused": self._refused(plan, keys, rows.index),
            "policies": len(rows),
            "sampled": len(chosen),
            "combinations_valued": valued,
            "outside_before": _outside(before, allowed),
            "outside_after": _outside(after, allowed),
            "absolute_before": _absolute(before),
            "absolute_after": _absolute(after),
        }
        return finding, after[self.names[0]]

    def _as_change(self, plan: str, key: str, value: object) -> str:
        name = key if key.startswith(ELECTIONS) else f"{self.prefixes[plan]}.{key}"
        return f"{name}=" + written(value).replace(", ", ",").strip('"')

    def _differences(
        self, plan: str, rows: pd.DataFrame, axes: list[Convention]
    ) -> Callable[[Combination], Floats]:
        """A combination moves each difference as it moves the amount. The excess is held."""
        inputs = restricted(self.inputs, rows.index)

        @cache
        def valued(combination: Combination) -> pd.DataFrame:
            choices = _choices(axes, combination)
            changed = with_keys(inputs, plan, _keys(choices))
            for choice in choices:
                changed = choice.change(changed) if choice.change else changed
            return amounts(changed, rows, self.multiples, self.workers)

        base = side(rows, "difference", self.names) - valued((0,) * len(axes))[self.names]

        def differences(combination: Combination) -> Floats:
            choices = _choices(axes, combination)
            try:
                result = valued(
                    tuple(0 if c.regroup else n for c, n in zip(choices, combination, strict=True))
                )
            except (CannotValue, TableError):  # such as select rates of a table that has none
                return np.full(base.shape, np.inf)
            for choice in choices:
                result = choice.regroup(result) if choice.regroup else result
            return np.round(base.to_numpy() + result[self.names].to_numpy(), 2)

        return differences

    def _verdict(self, before: pd.DataFrame, after: pd.DataFrame, allowed: pd.DataFrame) -> str:
        """Some combination is always a little nearer by chance. That explains nothing."""
        were, are = _outside(before, allowed), _outside(after, allowed)
        was, left = _absolute(before), _absolute(after)
        nearly_gone = left <= 0.1 * was or (after.abs() <= self.rounding).all(axis=None)
        if not are and nearly_gone and left < was:
            return EXPLAINED
        if not were:
            return AGREES
        if are <= were / 2 and np.isfinite(left):
            return PARTLY
        # Basic and deficiency that differ by opposite amounts leave the reserve as it is.
        pair = before.columns.intersection(_BASIC_AND_DEFICIENCY)
        nets_out = (
            len(pair) < 2 or (before[pair].sum(axis=1).abs() <= allowed[pair].sum(axis=1)).all()
        )
        others = before.columns.difference([*pair, "tax_reserve"])
        is_split = _outside(before[pair], allowed[pair]) and nets_out
        return SPLIT if is_split and not _outside(before[others], allowed[others]) else UNEXPLAINED

    def _refused(self, plan: str, keys: Keys, policies: pd.Index) -> list[str]:
        """Why ulval would not value the plan so."""
        if not keys:
            return []
        changed = with_keys(self.inputs, plan, keys)
        barred = plan_objections(changed, plan, changed.policies.loc[policies])
        return [objection.cause for objection in barred]


def _outside(differences: pd.DataFrame, allowed: pd.DataFrame) -> int:
    return int((differences.abs() > allowed).any(axis=1).sum())


def _absolute(differences: pd.DataFrame) -> float:
    """The sum of each policy's largest, since the amounts overlap."""
    return round(float(differences.abs().max(axis=1).sum()), 2)


def _choices(axes: list[Convention], combination: Combination) -> list[Choice]:
    return [axis.choices[n] for axis, n in zip(axes, combination, strict=True)]


def _keys(choices: Sequence[Choice]) -> Keys:
    return {key: value for choice in choices for key, value in choice.keys.items()}


def _ties(axes: list[Convention], found: Nearest) -> dict[str, list[str]]:
    """The other choices that fit as well, and the conventions on which every choice does."""
    ties, silent = [], []
    for number, axis in enumerate(axes):
        if axis.choices[1].regroup and not found.combination[number]:
            continue  # a grouping that was not needed is of no interest
        labels = [axis.choices[choice].label for which, choice in found.ties if which == number]
        if len(labels) == len(axis.choices) - 1:
            silent.append(axis.name)
        elif labels:
            taken = axis.choices[found.combination[number]].label
            ties.append(f"{axis.name}: {' or '.join([taken, *labels])}")
    return {"ties": ties, "no_effect": silent}
