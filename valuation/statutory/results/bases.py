"""What a run rests on besides the book's files: each plan's basis, and the tables that ship."""

import re
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

import pandas as pd

from valuation import law
from valuation.basis.blends import blend_named
from valuation.basis.standards import AGE_BASES
from valuation.basis.tables import Mortality, Source, describe, leaves, load
from valuation.contract.product import parts_of
from valuation.law import LAW, legal_table
from valuation.seriatim.carried import CLAIM_PENDING, EXTERNAL
from valuation.statutory.inputs import GROSS, NET, Inputs
from valuation.statutory.reserve import Valuation
from valuation.statutory.results.rider_standards import CLAIMS
from valuation.vm20.minimum import collar_holds


def plan_bases(inputs: Inputs) -> pd.DataFrame:
    rows = []
    for plan in sorted(inputs.policies["plan_code"].unique()):
        if (product := inputs.products.get(plan)) is None:
            rows.append((plan, "Standard not stated", "", ""))
            continue
        table = describe(product.valuation.mortality.table)
        rows.append((plan, table, AGE_BASES[product.age_basis], CLAIMS[product.valuation.claims]))
    return pd.DataFrame(rows, columns=["plan_code", "mortality", "age_basis", "claims"])


def table_names(valuation: Valuation) -> dict[str, str]:
    """Of each valuation table that was used, by its id."""
    used = sorted(set(valuation.reserves["valuation_table"].unique()) - {EXTERNAL, CLAIM_PENDING})
    return {table: _title(table) for table in used}


def _title(table: str) -> str:
    if table.isdecimal():
        return load(int(table)).name
    return (
        "a computed blend" if re.fullmatch(r"[\d.]+% of \d+ with \d+", table) else "the book's own"
    )


def collars(inputs: Inputs, valuation: Valuation) -> dict[str, bool]:
    """Whether the starting assets are within VM-20 7.D's collar, net and gross of reinsurance."""
    groups = valuation.groups
    bases = {NET: [g.net for g in groups], GROSS: [g.gross for g in groups]} if groups else {}
    return {basis: collar_holds(minimums, inputs.on) for basis, minimums in bases.items()}


def shipped_files(inputs: Inputs) -> dict[str, Path]:
    """By name, each file of legal figures, and every SOA table that the book names."""
    specs = (*inputs.products.values(), *inputs.reinsurance.treaties.values())
    sources = [mortality.table for mortality in parts_of(specs, Mortality)]
    if inputs.model:
        sources.append(LAW["vm20"]["industry_table"])
    if any(mortality.ten_year_factors for mortality in parts_of(specs, Mortality)):
        sources += LAW["ten_year_select_factors"].values()
    ids = sorted(
        {table_id for source in sources for leaf in leaves(source) for table_id in _soa_ids(leaf)}
    )
    legal = sorted(Path(law.__file__).parent.glob("data/*.*"))
    soa = Path(str(distribution("pymort").locate_file("pymort/table_xml")))
    return {f"SOA table {n}": soa / f"t{n}.xml" for n in ids} | {path.name: path for path in legal}


def _soa_ids(source: Source) -> Iterator[int]:
    if isinstance(source, int):
        yield source
    elif isinstance(source, str) and (blend := blend_named(source)):
        yield from [*blend.published().values(), *_soa_ids(blend.family)]
    elif isinstance(source, str):
        # A preferred family's juveniles take the plain family's composite table.
        index, names = legal_table("soa_tables"), [source, source.removesuffix(" preferred")]
        yield from index.loc[index["family"].isin(names), "table_id"]
