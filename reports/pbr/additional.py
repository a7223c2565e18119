"""The Life Report's exclusion tests and additional information (VM-31 3.D.10 and 3.D.11)."""

import re
from collections.abc import Iterator

import pandas as pd

from reports.blocks import Blank, Block, Bullets, Paragraph, Table
from reports.formats import GROUP, long_date, money, table, whole
from reports.pbr.conditions import generated_scenarios
from reports.pbr.parts import Parts, settings
from reports.results.dossier import Dossier
from reports.results.run import BASES
from reports.sections import evidence, families, riders, vm20
from reports.sections.model import NPR_SIMPLIFICATIONS, SIMPLIFICATIONS
from reports.statement import products

_ALL_MARGINS = "Without all"
_TYPES = {"variable": "Variable UL", "indexed": "Indexed UL", "fixed_account": "Regular UL"}


def _both_sides(groups: pd.DataFrame) -> pd.DataFrame:
    return groups.assign(side=groups["basis"].map(BASES))


def _tested(dossier: Dossier) -> Iterator[Block]:
    groups = dossier.model.groups().dropna(subset="stochastic_reason")
    figures = {"policies": ("Policies", whole), "npr": ("NPR", money)}
    yield table("Groups tested", groups, GROUP | {"category": "Reserving category"}, figures)


def _outcomes(dossier: Dossier) -> Iterator[Block]:
    groups = _both_sides(dossier.model.vm20_groups.dropna(subset="stochastic_reason"))
    groups["outcome"] = groups["stochastic_excluded"].map(vm20.VERDICTS)
    text = GROUP | {"side": "Basis", "outcome": "Outcome", "stochastic_reason": "Reason"}
    yield table("Stochastic exclusion", groups, text, {})


def _ratio_tests(dossier: Dossier) -> Iterator[Block]:
    for name in dossier.model.groups()["group"]:
        yield from vm20.ratio_test(dossier.model, name)


def _margins(dossier: Dossier, together: bool) -> Iterator[Block]:
    variants = dossier.model.sensitivities.query("kind == 'margin'")
    rows = variants[variants["name"].str.startswith(_ALL_MARGINS) == together]
    if rows.empty:
        yield Blank("The impact of margins: the book turns the standard sensitivities off.")
        return
    rows = rows.assign(with_all=rows["dr"] - rows["change"], impact=-rows["change"])
    figures = {
        "with_all": ("DR with every margin", money),
        "dr": ("DR in this case", money),
        "impact": ("Impact", money),
    }
    caption = f"Impact on the DR, {vm20.AS_PROJECTED}"
    yield table(caption, rows, GROUP | {"name": "Case"}, figures)
    if not together:
        yield Paragraph(
            "Each margin's direction is tested on its whole group (VM-20 9.B.2). Where the SR is "
            "the greater reserve, it is tested too, on a ranked sample of the scenarios."
        )
    if (rows["impact"] < -1).any():
        yield Blank("Why a margin above lowers the reserve, when VM-20 requires it to raise it.")


def _sensitivities(dossier: Dossier) -> Iterator[Block]:
    model = dossier.model
    yield from evidence.tests(model)
    for group in model.projected_groups()["group"]:
        yield from evidence.sensitivities(model, group)


def _unmodeled(dossier: Dossier) -> Iterator[Block]:
    yield from settings(dossier.results, "group", "Added to the SR", "unmodeled_risks")


# A table that is not in the NAIC's workbook is read only under its own name.
_PLAIN_CREDIT_TABLE = re.compile(
    r"(?i)(market/[^/]+|transforms)/(default_costs|(current|long_term)_spreads)\..*"
)


def _as_of(dossier: Dossier) -> Iterator[Block]:
    run = dossier.results.run
    yield Paragraph(
        f"The NPR is computed on the policies in force at {long_date(run['valuation_date'])}."
    )
    if len(dossier.results.projected_groups()):
        yield Paragraph(
            "The modeled reserves are computed on those policies, and on the assets, Treasury "
            "curve, spreads and default costs that the book gives for that date."
        )
        paths = [*dossier.results.inputs["path"], *dossier.model.inputs["path"]]
        if any(map(_PLAIN_CREDIT_TABLE.fullmatch, paths)):
            yield Blank("Confirmation that those are the NAIC's Tables A and F to J for that date.")
        else:
            yield Paragraph(
                "The default costs and spreads were read from the NAIC's workbooks, whose dates "
                "were tested. The model has no use for Table J's swap spreads."
            )


def _carried_forward(dossier: Dossier) -> Iterator[Block]:
    then, now = (run.groups().set_index("group") for run in (dossier.model, dossier.results))
    yield Paragraph(
        f"The earlier run is at {long_date(dossier.model.run['valuation_date'])}. "
        + vm20.carried_forward(dossier.results)
    )
    names = {"npr": "NPR", "dr": "DR", "sr": "SR"}
    rows = [
        [group, name, *map(money, (was, latest, latest - was))]
        for group in now.index
        for key, name in names.items()
        if pd.notna(was := then.at[group, key]) and pd.notna(latest := now.at[group, key])
    ]
    yield Table("The adjustment", ["Group", "Reserve", "Then", "Now", "Change"], rows, 2)


def _simplifications(dossier: Dossier) -> Iterator[Block]:
    projected = len(dossier.model.projected_groups())
    yield Bullets([*NPR_SIMPLIFICATIONS, *(SIMPLIFICATIONS if projected else [])])
    if projected and "second_to_die" in families.plans_of(dossier.model):
        yield Bullets(families.choices("second_to_die", "projection"))
    if projected:
        yield from settings(
            dossier.model, "group", "Run-off share and model points", "run_off", "model_points"
        )


def _ulsg(dossier: Dossier) -> Iterator[Block]:
    kinds = products.by_kind(dossier.results).query("category == 'ULSG'")
    figures = {
        **{key: (key.upper(), money) for key in ("npr", "dr", "sr")},
        "policies": ("Policies", whole),
        "face_amount": ("Direct face amount", whole),
    }
    note = products.ALLOCATED if products.is_allocated(kinds, "kind") else ""
    for basis, side in BASES.items():
        own = kinds[kinds["basis"] == basis].groupby("kind")[list(figures)].sum(min_count=1)
        rows = own.reindex(list(_TYPES), fill_value=0).rename(_TYPES).reset_index(names="type")
        rows[own.columns[own.isna().all()]] = float("nan")
        yield table(f"ULSG by type: {side.lower()}", rows, {"type": "Type"}, figures, True, note)


def _pimr(dossier: Dossier) -> Iterator[Block]:
    figures = {"pimr": ("PIMR", money)}
    yield table("PIMR by segment", dossier.model.projected_groups(), GROUP, figures, total=True)


def _phase_in(dossier: Dossier) -> Iterator[Block]:
    yield vm20.phase_in(dossier.results)
    yield from settings(
        dossier.model, "group", "The reserves from which it is found", "phase_in", "gross_phase_in"
    )


def _generator(dossier: Dossier) -> Iterator[Block]:
    yield vm20.scenario_sources(dossier.model)
    if generated_scenarios(dossier.model):
        yield Blank(
            "The generator's models, calibration, correlations and original purpose; support under "
            "VM-20 2.G for the DR, SR and ratio test that rest on it; and a statement that its "
            "scenarios are available on request, as a spreadsheet."
        )
    else:
        yield Blank("Whether those files are from the prescribed generator; if not, its details.")


def _riders(dossier: Dossier) -> Iterator[Block]:
    totals = dossier.results.riders.dropna(subset="category")
    if totals.empty:
        yield Paragraph("The book gives no rider on these policies.")
    else:
        yield from riders.blocks("Rider reserves under VM-20", totals)
        yield Paragraph("These reserves are in Exhibit 5, and not in the Supplement.")


PARTS: Parts = {
    "D.10.a": _tested,
    "D.10.b": _outcomes,
    "D.10.c": _ratio_tests,
    "D.10.g": lambda dossier: vm20.net_premium_test(dossier.model.vm20_groups),
    "D.11.a": lambda dossier: _margins(dossier, together=False),
    "D.11.b": lambda dossier: _margins(dossier, together=True),
    "D.11.d": _sensitivities,
    "D.11.e": _unmodeled,
    "D.11.h": _as_of,
    "D.11.i": _carried_forward,
    "D.11.j": _simplifications,
    "D.11.l": _ulsg,
    "D.11.m": _pimr,
    "D.11.n": _phase_in,
    "D.11.o": _generator,
    "D.12": _riders,
}
