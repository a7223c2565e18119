"""Reserves gross, ceded and net, and the credit by reinsurer."""

from collections.abc import Iterator

from reports.blocks import Block, Heading, Paragraph
from reports.formats import money, side_by_side, table, whole
from reports.results import RunResults

_AMOUNTS = {
    "gross_reserve": ("Gross", money),
    "ceded_reserve": ("Ceded", money),
    "reserve": ("Net", money),
}


def blocks(results: RunResults) -> Iterator[Block]:
    if results.treaties.empty:
        return
    yield Heading("Reinsurance")
    yield Paragraph(
        "Coinsurance gives credit for its share of a policy's reserve. Yearly renewable term (YRT) "
        "gives the unearned cost of the amount ceded, to the next treaty premium date. No policy's "
        "credit exceeds its reserve. VM-20 groups are valued twice, with and without their "
        "treaties, and the change in their excess is shared among their projected cessions by "
        "the amount ceded."
    )
    for key, name in ("method", "Method"), ("plan_code", "Plan"):
        caption = f"Gross, ceded and net reserves by {name.lower()}"
        yield table(caption, results.totals(key), {key: name}, _AMOUNTS, total=True)
    treaties = results.treaties.assign(
        total=results.treaties["credit"] + results.treaties["modeled_credit"]
    )
    credits = {
        "credit": ("On policy reserves", money),
        "modeled_credit": ("On VM-20's excess", money),
        "total": ("Credit", money),
    }
    by_reinsurer = treaties.groupby("reinsurer", as_index=False).sum(numeric_only=True)
    yield table(
        "Credit by reinsurer", by_reinsurer, {"reinsurer": "Reinsurer"}, credits, total=True
    )
    figures = {
        "policies": ("Cessions", whole),
        "ceded_amount": ("Amount ceded", whole),
        "total": credits["total"],
    }
    yield table("Credit by treaty", treaties, {"treaty": "Treaty"}, figures, total=True)
    yield from side_by_side("Treaty terms", "Term", results.disclosed("treaty"))
