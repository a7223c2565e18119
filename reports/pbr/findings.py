"""The run's findings, each under the heading of VM-31 that it bears on."""

from collections.abc import Iterator

from reports.blocks import Block, Paragraph
from reports.results.dossier import Dossier
from reports.results.findings import RunFinding, by_entry, statement, support
from reports.results.run import RunResults

CODES = {
    "C.9": ("exempt-mortality-not-tested", "exemption-does-not-cover"),
    "D.2.a": ("manual-edition-not-read",),
    "D.2.c": ("model-points",),
    "D.3.i": ("improvement-not-within-scale",),
    "D.3.m": ("mortality-study-overdue",),
    "D.4.b": ("no-term-to-100-table", "minimal-value-not-stated"),
    "D.4.d": ("no-lapse-margin",),
    "D.4.h": ("premium-mode-missing", "no-premium-after-waiver", "sensitivity-not-computed"),
    "D.5.e": ("no-expense-margin",),
    "D.6.a": ("starting-assets-in-cash", "bonds-fall-short"),
    "D.6.f": (
        "hedge-risks-not-shown",
        "option-market-held",
        "index-taken-as-large-cap",
        "indexes-not-mapped",
    ),
    "D.6.l": ("assets-outside-collar",),
    "D.6.m": ("no-hedge-cost",),
    "D.6.p": ("funds-not-mapped", "no-asset-charge"),
    "D.6.t": ("few-scenarios", "scenarios-not-picked"),
    "D.10.a": ("ratio-test-mixes-risks",),
    "D.11.a": ("margin-not-adverse",),
    "D.11.i": ("modeled-reserves-not-rerun",),
    "D.11.j": (
        "model-features-not-stated",
        "model-feature-left-out",
        "cash-values-not-projected",
        "withdrawals-not-projected",
        "surrender-charge-not-projected",
    ),
    "D.11.m": ("pimr-not-stated",),
    "D.11.n": ("phase-in-on-other-scenarios",),
    "D.11.o": ("generated-scenarios",),
}


def under(key: str, dossier: Dossier) -> Iterator[Block]:
    for alike in by_entry(f for f in dossier.results.findings if f.code in CODES.get(key, ())):
        text = f"{(first := alike[0]).standing}: {statement(alike)}"
        if first.accepted:
            text += f" Reason: {support(first)}. Approved by {first.approver}."
        yield Paragraph(text)


def on_vm20(results: RunResults) -> list[RunFinding]:
    """All but those of AG 38, and of the plans that have no policy under VM-20."""
    others = set(results.cohorts["plan_code"]) - set(results.under_vm20()["plan_code"])
    return [
        finding
        for finding in results.findings
        if finding.subject not in others and not (finding.code or "").startswith("ag38-")
    ]
