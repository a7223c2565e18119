"""The methods, the choices made within them, and the assumptions."""

from collections.abc import Iterator

from reports.blocks import Block, Bullets, Heading, Paragraph, Table
from reports.formats import label, side_by_side
from reports.results import RunResults

_METHODS = {
    "Model 585": "CRVM for flexible premium universal life (A-585 paragraph 8), with the "
    "alternative minimum reserve (paragraphs 12 and 13).",
    "Model 830": "The greater of Model 585, and the segmented basic and deficiency reserves of "
    "the secondary guarantee (A-830 paragraphs 29 to 32).",
    "AG38 8A": "Model 830, increased for prefunding by Actuarial Guideline 38, section 8A.",
    "AG38 8B": "Model 830, increased for prefunding by Actuarial Guideline 38, section 8B.",
    "AG38 8C": "Model 830, increased for prefunding by Actuarial Guideline 38, section 8C.",
    "AG38 8E": "Model 830, increased for prefunding by Actuarial Guideline 38, 8E method I.",
    "VM-20 other": "The net premium reserve of VM-20 3.B.6, which is Model 585's basic reserve.",
    "VM-20 ULSG": "The net premium reserve of VM-20 3.B.5: the greater of the base reserve and the "
    "guarantee reserve, for the guarantee period that gives the most.",
}

_CONVENTIONS = [
    "Reserves are exact at the valuation date, not interpolated. Valuation premiums are annual, "
    "and deaths are uniform within a policy year.",
    "No policy holds less than its cash surrender value, before loans, or the cost of insurance "
    "to its next processing date.",
    "Select rates apply to a guarantee's first segment only. A table rating multiplies mortality "
    "on every scale and valuation table.",
]

_PROJECTION = [
    "Every policy is projected monthly on every scenario, with its assets. There is no grouping.",
    "The first year credits each plan's current rate. Later years credit the portfolio's yield "
    "less the spread, and no less than the guarantee. Current charges continue.",
    "Lapses rise with the square of the gap between a market rate and the credited rate, except "
    "while a guarantee holds.",
    "Mortality grades from company to industry rates as late as VM-20 9.C.7 allows, with the "
    "prescribed margins.",
    "Spare cash buys par bonds. A shortfall is borrowed at their yield. Where borrowing all but "
    "cancels the bonds, the net yield on purchases stands in for the earned rate.",
]


def methods(results: RunResults) -> Iterator[Block]:
    used = list(results.totals("method")["method"])
    yield Heading("Methods and valuation basis")
    yield Table("Methods used", ["Method", "Rule"], [[m, _METHODS[m]] for m in used], 2)
    yield Paragraph("Where the regulations leave a choice, these conventions apply.")
    yield Bullets(_CONVENTIONS)
    if {"AG38 8B", "AG38 8C"} & set(used):
        yield Paragraph(
            "Not computed here: the stand-alone asset adequacy analysis that section 8C requires, "
            "and section 8D's test. Any reserve that they add is not in these results."
        )
    yield from side_by_side("Plans and their elections", "Plan", results.disclosed("plan"))
    yield _settings("Elections for the whole book", results.disclosed("election"))
    tables = [[number, items["name"]] for number, items in results.disclosed("table").items()]
    yield Table("Valuation mortality tables", ["SOA id", "Table"], tables, 2)


def assumptions(results: RunResults) -> Iterator[Block]:
    if not (files := results.disclosed("assumption")):
        return
    yield Heading("Assumptions of the modeled reserves")
    yield Bullets(_PROJECTION)
    yield from side_by_side("Experience and margins, as decimals", "Assumption", files)
    yield _settings("Investment strategy", results.disclosed("investment"))
    yield from side_by_side("Groups", "Setting", results.disclosed("group"))


def _settings(caption: str, subjects: dict[str, dict[str, str]]) -> Table:
    rows = [[label(key), value] for items in subjects.values() for key, value in items.items()]
    return Table(caption, ["Setting", "Value"], rows, 2)
