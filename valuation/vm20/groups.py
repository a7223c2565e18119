"""Every group's modeled reserves on one basis: net of reinsurance, or gross."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats
from valuation.projection.holdings import Liabilities
from valuation.projection.model_points import model_points
from valuation.projection.slices import apportioned, drawn, sliced
from valuation.vm20.collar import within_collar
from valuation.vm20.evidence import Evidence, evidence
from valuation.vm20.exclusion import Exclusion, exclusion_tests
from valuation.vm20.modeled import GroupModel, Modeled
from valuation.vm20.passes import at_most, with_sr
from valuation.vm20.terms import GroupTerms, Model
from valuation.workers import Workers


@dataclass(frozen=True)
class Subject:
    """A group to be projected, gross or net of reinsurance. Amounts are in dollars."""

    source: Liabilities
    terms: GroupTerms
    reserves: pd.DataFrame  # its policies' own results
    npr: float  # as the collar counts it
    material_guarantees: bool
    # 2.E: only the DR is run. Any SR keeps the distance from it that it had at an earlier date.
    is_carried: bool = False
    sr_over_dr: float | None = None


class Grouping(NamedTuple):
    model_points: int
    seriatim_dr: float


@dataclass(frozen=True)
class Projected:
    exclusion: Exclusion | None
    modeled: Modeled | None  # None where both exclusion tests are passed
    grouping: Grouping | None
    evidence: Evidence | None
    need: float  # the invested assets by which the company's bonds are apportioned
    bonds: pd.DataFrame  # the most that it may take

    @property
    def drawn(self) -> pd.Series:
        """The statement value that it does take from each."""
        if (result := self.modeled) is None:
            return drawn(self.bonds, self.need)
        return drawn(self.bonds, result.deterministic.invested)


class _Group:
    def __init__(
        self, name: str, subject: Subject, model: Model, workers: Workers, with_evidence: bool
    ) -> None:
        self.subject, self.with_evidence = subject, with_evidence
        # The PBR Actuarial Report, which is for the year end, files both strategies' reserves.
        self.files_both = with_evidence and subject.source.on.month == 12
        self.seriatim = self.model = GroupModel(
            name, subject.source, model, subject.terms, workers, subject.sr_over_dr
        )
        self.start = self.model.dr_alone(subject.npr)
        self.need = self.start.deterministic.invested
        self.bonds = model.backing(name)
        self.exclusion: Exclusion | None = None
        self.modeled: Modeled | None = None
        self._put_off: Modeled | None = None  # its DR, while `modeled` is only a bound

    def take(self, shares: Floats) -> None:
        """Of each of the company's bonds."""
        bonds = sliced(self.model.model.bonds, shares)
        same_mix = len(bonds) == len(self.bonds) and np.ptp(shares[shares > 0]) == 0
        self.bonds = bonds
        self.model.take(bonds)
        if not same_mix or bonds["statement_value"].sum() < self.need:
            self.start = self.model.dr_alone(self.subject.npr)

    def settle(self) -> None:
        subject, start, whole = self.subject, self.start, self.seriatim
        terms = subject.terms
        if standing := terms.standing:
            reason = "as at the forecast's first date"
            self.exclusion = Exclusion(standing.stochastic, reason, standing.deterministic, reason)
        elif terms.exclusion_tests and not subject.is_carried:
            material = subject.material_guarantees
            self.exclusion = exclusion_tests(whole, start, subject.reserves, material)
        if self.exclusion and self.exclusion.deterministic:
            return
        if terms.model_point_age_band:
            points = model_points(subject.source, terms.model_point_age_band)
            self.model = GroupModel(
                whole.name, points, whole.model, terms, whole.workers, whole.sr_over_dr
            )
            self.model.take(self.bonds)
            start = self.model.dr_alone(subject.npr)
        dr_alone = subject.is_carried or (self.exclusion and self.exclusion.stochastic)
        if dr_alone:
            self.modeled = start
        elif bound := at_most(self.model, start, subject.npr):
            self.modeled, self._put_off = bound, start  # the joint collar may yet move its assets
        else:
            self.modeled = with_sr(self.model, start, subject.npr, self.files_both)

    def finish(self) -> None:
        if start := self._put_off:
            self.modeled = with_sr(self.model, start, self.subject.npr, self.files_both)
            self._put_off = None

    def projected(self) -> Projected:
        result, grouping, found = self.modeled, None, None
        if result and self.model is not self.seriatim:
            exact = self.seriatim.value(result.strategy, result.starting_assets)
            grouping = Grouping(len(self.model.source.policies), exact.dr)
        if result and self.with_evidence:
            found = evidence(self.model, self.subject.source, result)
        return Projected(self.exclusion, result, grouping, found, self.need, self.bonds)

    def leave_npr(self) -> None:
        """Bring the starting assets down from the NPR to the group's own modeled reserve."""
        assert self.modeled is not None
        if self.modeled.reserve >= self.subject.npr:
            return
        has_sr = self.modeled.scenarios is not None
        if self._put_off or not has_sr:
            self.modeled, self._put_off = self.model.dr_alone(0.0, self.modeled.net_assets), None
        if has_sr:
            self.modeled = with_sr(self.model, self.modeled, 0.0, self.files_both)


def all_within_collar(groups: Sequence[tuple[Modeled, float]], on: date) -> bool:
    """7.D.3's own test, on every group's result and NPR together."""
    return within_collar(
        sum(result.net_assets for result, _ in groups),
        sum(result.reserve for result, _ in groups),
        sum(npr for _, npr in groups),
        on,
    )


def _close_collar(groups: Sequence[_Group]) -> None:
    """It is on all segments together, and a group that rests on its NPR can carry them above it."""
    if all(group.subject.terms.starting_assets is None for group in groups):
        for group in groups:
            results = [(g.modeled, g.subject.npr) for g in groups if g.modeled]
            if not all_within_collar(results, group.subject.source.on):
                group.leave_npr()


def project_groups(
    subjects: Mapping[str, Subject],
    model: Model,
    workers: Workers,
    with_evidence: bool,
    other_needs: Mapping[str, float],
) -> dict[str, Projected]:
    """The modeled reserves of each group. `other_needs` are the invested assets of the groups that
    are not among `subjects`."""
    groups = {
        name: _Group(name, subject, model, workers, with_evidence)
        for name, subject in subjects.items()
    }
    if not groups:
        return {}
    shares = apportioned(model.bonds, {**other_needs, **{n: g.need for n, g in groups.items()}})
    for name, group in groups.items():
        group.take(shares[name])
        group.settle()

    modeled = [group for group in groups.values() if group.modeled]
    _close_collar(modeled)  # on any bounds, so that no pass is spent on assets that must move
    for group in modeled:
        group.finish()
    _close_collar(modeled)
    return {name: group.projected() for name, group in groups.items()}
