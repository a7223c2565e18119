"""The reserves of riders."""

from collections.abc import Iterator

import pandas as pd

from reports.blocks import Block, Paragraph
from reports.formats import label, money, table, whole


def blocks(caption: str, totals: pd.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        "Each rider is valued by formula, apart from its policy, and none of its reserve is ceded. "
        "A term rider holds the greater of its segmented and unitary reserves. Accidental death, "
        "children's term and waiver riders hold net level reserves, and a waiver claim holds the "
        "value of the amounts still to be waived. Any other rider holds its unearned charge."
    )
    figures = {
        "riders": ("Riders", whole),
        "active_reserve": ("Active lives", money),
        "deficiency_reserve": ("Deficiency", money),
        "disabled_reserve": ("Disabled lives", money),
        "reserve": ("Reserve", money),
    }
    rows = totals.groupby(["coverage", "kind"], as_index=False)[list(figures)].sum()
    rows["kind"] = rows["kind"].map(label).str.replace("Childrens", "Children's")
    yield table(caption, rows, {"coverage": "Rider", "kind": "Kind"}, figures, total=True)
