"""How findings are put to an examiner, and the PBR report's parts that a book can answer."""

from datetime import date
from types import SimpleNamespace

import pandas as pd

from reports.pbr.answers import answer
from reports.pbr.findings import on_vm20
from reports.results.findings import RunFinding, lifted_trials
from reports.sections.findings import acceptances


def lifted(subject, extent, code="riders"):
    entry = "S-1", "Checked", "Analyst", "Actuary", date(2026, 12, 31)
    return RunFinding("", code, "trial", "Own tables.", subject, extent, True, "SVL 4.E", *entry)


def test_a_plan_is_named_once_and_an_entry_is_listed_once():
    findings = [lifted("A", "6 policies"), lifted("A", "3 policies"), lifted("B", "1 policy")]
    [statement] = lifted_trials(findings)
    assert "Concerns A; B (1 policy)." in statement
    [table] = acceptances(findings)
    assert [row[1] for row in table.rows] == ["Checked. Evidence: S-1"]


def test_the_pbr_report_leaves_out_what_concerns_no_policy_under_vm20():
    findings = [lifted("NEW", ""), lifted("", ""), lifted("OLD", ""), lifted("", "", "ag38-8c")]
    plans = pd.DataFrame({"plan_code": ["NEW", "OLD"]})
    results = SimpleNamespace(cohorts=plans, under_vm20=lambda: plans[:1], findings=findings)
    assert on_vm20(results) == findings[:2]


def test_yrt_that_is_not_projected_needs_no_support():
    terms = {
        "open": {"kind": "yrt", "guaranteed_rates": "no"},
        "fixed": {"kind": "yrt", "guaranteed_rates": "yes"},
        "quota": {"kind": "coinsurance"},
    }

    def answered(*treaties):
        results = SimpleNamespace(disclosed=lambda _: terms, vm20_treaties={"treaty": treaties})
        dossier = SimpleNamespace(results=results)
        return [key for key in ("D.8.b", "D.8.c", "D.8.e") if answer(key, dossier)]

    assert answered("open") == ["D.8.b", "D.8.c", "D.8.e"]
    assert answered("open", "fixed") == ["D.8.e"]
    assert answered("open", "quota") == []
