"""Evidence for the modeled reserves: validation, convergence, margins and sensitivities."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reports import charts
from reports.blocks import Block, Figure, Heading, Paragraph, Table
from reports.formats import money, percent, rows_of, side_by_side, table, whole
from reports.results import RunResults


def blocks(results: RunResults) -> Iterator[Block]:
    modeled = results.groups().dropna(subset="starting_assets")
    if modeled.empty:
        return
    yield Heading("Evidence for the modeled reserves")
    yield Paragraph(
        "These figures are net of the reinsurance that is projected, and before any other YRT "
        "credit or phase-in. Each margin and sensitivity reruns the DR on the same starting assets "
        "and investment strategy. The four premium patterns of VM-20 9.D.4 fund a policy's longest "
        "guarantee, or else its account value on current charges and guaranteed interest."
    )
    yield from side_by_side(
        "The company's own sensitivities", "Change", results.disclosed("sensitivity")
    )
    for group in modeled.itertuples():
        yield Heading(f"Group {group.group}", level=2)
        yield from _validation(results, group)
        yield from _convergence(rows_of(results.convergence, group.group))
        yield from _sensitivities(rows_of(results.sensitivities, group.group))


def _validation(results: RunResults, group: Any) -> Iterator[Block]:
    totals = rows_of(results.static_validation, group.group)
    figures = {
        "in_extract": ("Extract", whole),
        "in_model": ("Model", whole),
        "difference": ("Difference", whole),
    }
    compared = totals.assign(difference=totals["in_model"] - totals["in_extract"])
    yield table("Static validation, before reinsurance", compared, {"item": "Item"}, figures)
    if pd.notna(group.model_points):
        dr = group.dr + group.dr_phase_in + group.yrt_credit
        error = dr - group.seriatim_dr
        rows = [
            [f"DR on {whole(group.model_points)} model points", money(dr)],
            [f"DR on all {whole(group.policies)} policies", money(group.seriatim_dr)],
            ["Difference", money(error)],
            [
                "Difference, as a share of the NPR",
                percent(error / group.npr if group.npr else None),
            ],
        ]
        yield Table("The error from grouping (VM-20 2.G)", ["Item", "Amount"], rows)


def _convergence(rows: pd.DataFrame) -> Iterator[Block]:
    if rows.empty:
        return
    figures = {
        "scenarios": ("Scenarios", whole),
        "cte70": ("CTE 70", money),
        "standard_error": ("Standard error", money),
    }
    yield table("Convergence of the CTE 70, taking the scenarios as independent", rows, {}, figures)
    yield Figure("The CTE 70 by the number of scenarios", charts.convergence(rows))


def _sensitivities(rows: pd.DataFrame) -> Iterator[Block]:
    if rows.empty:
        yield Paragraph("The margins and the premium sensitivities were turned off.")
        return
    figures = {"dr": ("DR", money), "change": ("Change", money)}
    yield table("Margins and sensitivities", rows, {"name": "Variant"}, figures)
    yield Figure("The effect of each margin and sensitivity", charts.sensitivities(rows))
