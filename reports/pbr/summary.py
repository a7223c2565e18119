"""The Executive Summary and the Life Summary (VM-31 3.B and 3.C)."""

from collections.abc import Iterator

import pandas as pd

from reports.blocks import Blank, Block, Paragraph, Table
from reports.formats import VOLUMES, long_date, money, sentences, table, whole
from reports.pbr.parts import Parts
from reports.results.dossier import Dossier
from reports.results.opening import AS_FILED, filed_under_vm20
from reports.results.run import BASES, SEPARATE_ACCOUNT, RunResults
from reports.sections.reserves import external_plans
from reports.statement import supplement


def _groups(dossier: Dossier) -> Iterator[Block]:
    plans = dossier.results.under_vm20().groupby("group")["plan_code"].unique().map(", ".join)
    groups = dossier.results.groups().join(plans, on="group")
    text = {"group": "Group", "category": "Reserving category", "plan_code": "Plans"}
    yield table("Groups of policies", groups, text, VOLUMES, total=True)
    if external := sorted(external_plans(dossier.results)):
        yield Paragraph(f"Plans with external reserves are not covered: {', '.join(external)}.")


def _policies(dossier: Dossier) -> Iterator[Block]:
    terms = dossier.results.disclosed("plan")
    keys = ["category", "plan_code"]
    plans = dossier.results.under_vm20().groupby(keys, as_index=False).sum(numeric_only=True)
    for item in "name", "guarantees":
        plans[item] = [terms[plan].get(item, "") for plan in plans["plan_code"]]
    text = {"category": "Category", "plan_code": "Plan", "name": "Name", "guarantees": "Guarantees"}
    yield table("Base policies by reserving category", plans, text, VOLUMES, total=True)


_VOLUMES = "policies", "face_amount", "ceded_amount"


def _values_all_of_vm20(run: RunResults) -> bool:
    """A plan with external reserves may have been filed under VM-20, and the run cannot tell."""
    return len(run.under_vm20()) > 0 and not external_plans(run)


def _results(dossier: Dossier) -> Iterator[Block]:
    results, prior = dossier.results, dossier.comparatives.prior_year

    filed = filed_under_vm20(results)
    last_year = prior.under_vm20() if prior and filed is None else filed
    lacking = [] if filed is None else [name for name in _VOLUMES if filed[name].isna().any()]
    borrowed = None
    if prior and filed is not None and lacking and _values_all_of_vm20(prior):
        own = prior.under_vm20()[lacking].sum()
        last_year = filed.sum(numeric_only=True).to_frame().T.assign(**own)
        borrowed = f"What that left out is from run {prior.run['run_id']}, at the same date."

    def column(rows: pd.DataFrame | None, basis: str) -> list[str]:
        if rows is None:
            return [money(None)] * 3
        totals = rows.sum(numeric_only=True, skipna=False)
        face = totals["face_amount"] - (totals["ceded_amount"] if basis == "net" else 0)
        return [money(totals[supplement.RESERVE[basis]]), whole(face), whole(totals["policies"])]

    year = results.run["valuation_date"].year
    columns = [column(rows, basis) for basis in BASES for rows in (results.under_vm20(), last_year)]
    names = ["Total VM-20 reserve", "Face amount", "Policy count"]
    yield Table(
        "Life insurance valued under VM-20",
        ["Item", *(f"{side} {when}" for side in BASES.values() for when in (year, year - 1))],
        [list(row) for row in zip(names, *columns, strict=True)],
        note=sentences(
            "Face amount after reinsurance is net of the coinsured face amount and the YRT "
            "amount at risk. A policy is counted in full, however much of it is ceded.",
            None if filed is None else AS_FILED,
            borrowed,
        ),
    )
    if lacking and not borrowed:
        columns_named = " and ".join(lacking)
        yield Blank(
            f"Last year's figures that are n/a. Or add {columns_named} to the opening file."
        )
    if last_year is None:
        yield Blank(f"The figures for December 31, {year - 1}: the book has no complete run then.")


def _changes_since_filed(results: RunResults, filed: pd.DataFrame) -> Table:
    """The opening figures are not by group."""
    on, excess = results.run["valuation_date"], filed["modeled_excess"].sum()
    rows = pd.DataFrame(
        {
            "part": ["NPR", "Excess of the DR or SR"],
            "before": [filed["reserve"].sum() - excess, excess],
            "now": results.groups()[["npr", "excess"]].sum().to_numpy(),
        }
    )
    figures = {
        "before": (f"December 31, {on.year - 1}", money),
        "now": (long_date(on), money),
        "change": ("Change", money),
    }
    rows = rows.assign(change=rows["now"] - rows["before"])
    note = f"{AS_FILED} Any excess that the opening figures do not show apart is with the NPR."
    caption = "Change in the reserve, net of reinsurance"
    return table(caption, rows, {"part": "Part"}, figures, total=True, note=note)


def _changes(dossier: Dossier) -> Iterator[Block]:
    results, comparatives = dossier.results, dossier.comparatives
    earlier, filed = comparatives.prior_year or comparatives.previous, filed_under_vm20(results)
    if filed is not None and results.run["complete"]:
        yield _changes_since_filed(results, filed)
        return
    if earlier is None or not results.run["complete"]:
        return
    parts = {"npr": "NPR", "excess": "Excess of the DR or SR"}
    both = pd.concat(
        {
            when: run.groups().set_index("group")[list(parts)].rename(columns=parts).stack()
            for when, run in {"now": results, "before": earlier}.items()
        },
        axis=1,
    ).fillna(0.0)
    rows = both.assign(change=both["now"] - both["before"]).reset_index(names=["group", "part"])
    figures = {
        "before": (long_date(earlier.run["valuation_date"]), money),
        "now": (long_date(results.run["valuation_date"]), money),
        "change": ("Change", money),
    }
    text = {"group": "Group", "part": "Part"}
    yield table("Change in the reserve, net of reinsurance", rows, text, figures, total=True)


def _exemption(dossier: Dossier) -> Iterator[Block]:
    [elections] = dossier.results.disclosed("election").values()
    years = elections.get("pbr_exemption_years")
    yield Paragraph(
        f"This valuation takes the Life PBR Exemption for policies issued in {years}."
        if years
        else "This valuation does not take the Life PBR Exemption."
    )


def _reconciliation(dossier: Dossier) -> Iterator[Block]:
    results = dossier.results
    reported = results.under_vm20()[["reserve", "gross_reserve"]].sum().to_numpy()
    lines = results.exhibit_lines.query("kind == 'principle_based'")
    is_separate = lines["exhibit_section"] == SEPARATE_ACCOUNT
    general, separate = (
        lines.loc[own, ["net", "gross"]].sum() for own in (~is_separate, is_separate)
    )
    groups = [results.groups(basis) for basis in ("net", "gross")]
    sources = {
        "B.5, and the Supplement's Part 1A": reported,
        "Part 1B: the NPR, with each group's excess": [
            rows["npr"].sum() + rows["excess"].sum() for rows in groups
        ],
        "The Annual Statement: the lines of these policies": (general + separate).to_numpy(),
    }
    gaps = {name: (amounts - reported).round(2) for name, amounts in sources.items()}
    yield Table(
        "The VM-20 reserve, as each place reports it",
        ["Place", *BASES.values(), "Difference, post", "Difference, pre"],
        [
            [name, *map(money, amounts), *map(money, gaps[name])]
            for name, amounts in sources.items()
        ],
        note=sentences(
            None
            if is_separate.any()
            else "All of it is in Exhibit 5: none is in a separate account.",
            "The statement's figures are those of this run's memorandum, without riders, "
            "block-level reserves, estimated reserves or top-side adjustments.",
        ),
    )
    if is_separate.any():
        yield Table(
            "The Annual Statement, by account",
            ["Place", *BASES.values()],
            [
                ["General account, Exhibit 5", *map(money, general)],
                ["Separate account, Exhibit 3", *map(money, separate)],
            ],
            total=["Total", *map(money, general + separate)],
        )
    if any(gap.any() for gap in gaps.values()):
        yield Blank("The cause of each difference above.")


def _source(dossier: Dossier) -> Iterator[Block]:
    if earlier := dossier.comparatives.projected:
        yield Paragraph(
            f"The assumptions, projections and exclusion tests below are those of run "
            f"{earlier.run['run_id']}, at {long_date(earlier.run['valuation_date'])}. D.11.i shows "
            "how its reserves are carried to the valuation date."
        )
    yield Paragraph(
        "The results of projections are net of the reinsurance that is projected, unless a table "
        "says otherwise."
    )


PARTS: Parts = {
    "B.2": _groups,
    "B.3": _policies,
    "B.5": _results,
    "C.3": _changes,
    "C.8": supplement.part1,
    "C.9": _exemption,
    "C.10": _reconciliation,
    "D": _source,
}
