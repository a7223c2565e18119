"""A run's trials and notes, and how they are put to an examiner."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

_SUBJECTS_NAMED = 12


@dataclass(frozen=True)
class RunFinding:
    """A row of the warehouse's `findings`. One that format 1 stored has only its message."""

    message: str
    code: str | None = None
    kind: str | None = None
    title: str | None = None
    subject: str | None = None
    extent: str | None = None
    first_page: bool | None = None
    lifted_under: str | None = None
    # The entry that lifts or accepts it.
    evidence: str | None = None
    reason: str | None = None
    preparer: str | None = None
    approver: str | None = None
    expires: date | None = None

    @property
    def accepted(self) -> bool:
        return self.approver is not None

    @property
    def makes_trial(self) -> bool:
        return self.kind == "trial" and not self.accepted

    @property
    def standing(self) -> str:
        if self.kind == "trial":
            return "Lifted" if self.accepted else "Trial"
        return "Accepted" if self.accepted else "Note" if self.kind else "Warning"

    @property
    def concerns(self) -> str:
        """Such as "LIFE04 (12 policies)"."""
        both = self.subject and self.extent
        return f"{self.subject} ({self.extent})" if both else self.subject or self.extent or ""


def _by_code(findings: Iterable[RunFinding]) -> Iterable[list[RunFinding]]:
    groups: dict[str | None, list[RunFinding]] = {}
    for finding in findings:
        groups.setdefault(finding.code, []).append(finding)
    return groups.values()


def statement(alike: list[RunFinding]) -> str:
    """Findings of one code. A subject that has several is named once, and without their extents,
    which may overlap."""
    title, counts = str(alike[0].title), Counter(finding.subject for finding in alike)
    each = (f.subject if f.subject and counts[f.subject] > 1 else f.concerns for f in alike)
    named = list(dict.fromkeys(filter(None, each)))
    if len(named) > _SUBJECTS_NAMED:
        named[_SUBJECTS_NAMED:] = [f"and {len(named) - _SUBJECTS_NAMED:,} more"]
    return f"{title} Concerns {'; '.join(named)}." if named else title


def trial_reasons(findings: Iterable[RunFinding]) -> list[str]:
    """Why the run is a trial, once for each code. Empty if it is fit to file."""
    return [statement(alike) for alike in _by_code(f for f in findings if f.makes_trial)]


def lifted_trials(findings: Iterable[RunFinding]) -> list[str]:
    return [
        f"{statement(alike)} Accepted on approved evidence, under {alike[0].lifted_under}."
        for alike in _by_code(f for f in findings if f.standing == "Lifted")
    ]


def first_page_notes(findings: list[RunFinding]) -> list[str]:
    notes = (f for f in findings if f.standing == "Note" and f.first_page)
    return [*map(statement, _by_code(notes)), *(f.message for f in findings if f.code is None)]


def by_entry(findings: Iterable[RunFinding]) -> Iterable[list[RunFinding]]:
    """Those of one code that one entry accepts, or that none does, together."""
    groups: dict[tuple[object, ...], list[RunFinding]] = {}
    for f in findings:
        entry = f.code, f.evidence, f.reason, f.preparer, f.approver, f.expires
        groups.setdefault(entry, []).append(f)
    return groups.values()


def support(finding: RunFinding) -> str:
    """The reason and evidence of the entry that accepts it."""
    parts = finding.reason, finding.evidence and f"Evidence: {finding.evidence}"
    return ". ".join(text.rstrip(".") for text in parts if text)
