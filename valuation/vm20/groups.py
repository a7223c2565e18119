"""Every group's modeled reserves on one basis: net of reinsurance, or gross."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from valuation.projection.block import Liabilities
from valuation.projection.model_points import model_points
from valuation.vm20.collar import within_collar
from valuation.vm20.evidence import Evidence, evidence
from valuation.vm20.exclusion import Exclusion, exclusion_tests
from valuation.vm20.modeled import GroupModel, Modeled
from valuation.vm20.terms import GroupTerms, Model
from valuation.workers import Workers


@dataclass(frozen=True)
class Subject:
    """A group on one basis. Amounts are in dollars."""

    source: Liabilities
    terms: GroupTerms
    reserves: pd.DataFrame  # its policies' own results
    npr: float
    yrt_credit: float
    material_guarantees: bool


@dataclass(frozen=True)
class Projected:
    exclusion: Exclusion | None
    modeled: Modeled | None  # None where both exclusion tests are passed
    evidence: Evidence | None = None


class _Group:
    def __init__(self, name: str, subject: Subject, model: Model, workers: Workers) -> None:
        source, band = subject.source, subject.terms.model_point_age_band
        projected = model_points(source, band) if band else source
        self.subject = subject
        self.model = GroupModel(name, projected, model, subject.terms, subject.yrt_credit, workers)
        self.exclusion: Exclusion | None = None
        self.modeled: Modeled | None = self.model.dr_alone(subject.npr)
        if subject.terms.exclusion_tests:
            self.exclusion = exclusion_tests(
                self.model, self.modeled, subject.reserves, subject.material_guarantees
            )
        if self.exclusion is None or not self.exclusion.stochastic:
            self.modeled = self.model.with_sr(self.modeled, subject.npr)
        elif self.exclusion.deterministic:
            self.modeled = None

    def leave_npr(self) -> None:
        """Bring the starting assets down from the NPR to the group's own modeled reserve."""
        assert self.modeled is not None
        if self.modeled.sr is None:
            self.modeled = self.model.dr_alone(0.0, self.modeled.net_assets)
        else:
            self.modeled = self.model.with_sr(self.modeled, 0.0)


def all_within_collar(results: Mapping[str, Modeled | None], npr: Mapping[str, float]) -> bool:
    modeled = {name: result for name, result in results.items() if result}
    return within_collar(
        sum(result.net_assets for result in modeled.values()),
        sum(result.reserve for result in modeled.values()),
        sum(npr[name] for name in modeled),
    )


def project_groups(
    subjects: Mapping[str, Subject], model: Model, workers: Workers, with_evidence: bool
) -> dict[str, Projected]:
    groups = {name: _Group(name, subject, model, workers) for name, subject in subjects.items()}

    # The Manual's collar is on all segments together. A group that rests on its NPR can carry the
    # total above it.
    npr = {name: subject.npr for name, subject in subjects.items()}
    modeled = {name: group for name, group in groups.items() if group.modeled}
    if all(group.subject.terms.starting_assets is None for group in modeled.values()):
        for group in modeled.values():
            if not all_within_collar({n: g.modeled for n, g in modeled.items()}, npr):
                group.leave_npr()

    results = {name: Projected(group.exclusion, group.modeled) for name, group in groups.items()}
    for name, group in modeled.items() if with_evidence else ():
        assert group.modeled is not None
        found = evidence(group.model, group.subject.source, group.modeled)
        results[name] = replace(results[name], evidence=found)
    return results
