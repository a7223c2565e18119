"""Policies, a plan at a time. Iterating pandas' `groupby` would copy a whole large book at once."""

from collections.abc import Iterator, Mapping

import pandas as pd

from valuation.arrays import Flags


class ByPlan(Mapping[str, pd.DataFrame]):
    """Some policies of each plan, which are copied only when they are asked for."""

    def __init__(self, policies: pd.DataFrame, labels: Mapping[str, pd.Index]) -> None:
        self._policies, self.labels = policies, labels

    def __getitem__(self, plan: str) -> pd.DataFrame:
        return self._policies.loc[self.labels[plan]]

    def __contains__(self, plan: object) -> bool:
        return plan in self.labels

    def __iter__(self) -> Iterator[str]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)


def by_plan(policies: pd.DataFrame, among: pd.Series | Flags | None = None) -> ByPlan:
    """All the policies, or those that `among` marks, in the order of their plans' codes."""
    plans = policies["plan_code"] if among is None else policies["plan_code"][among]
    return ByPlan(policies, {plan: rows.index for plan, rows in plans.groupby(plans)})
