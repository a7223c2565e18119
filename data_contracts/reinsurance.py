"""A book's treaties, and its cessions at the valuation date."""

from collections.abc import Collection, Mapping
from datetime import date

import pandas as pd

from data_contracts.problems import Findings, suggestion
from data_contracts.schemas.reader import read_file
from data_contracts.schemas.treaties import FEATURES, TreatiesSchema, TreatySchema
from data_contracts.snapshot import Snapshot
from data_contracts.suites.expect import between, compare, one_of
from data_contracts.tables.contract import Column, Contract, Rule, in_the_extract, money
from data_contracts.tables.named import NamedTables
from data_contracts.tables.reader import one_file, read_whole
from valuation.basis.rate_table import RateTable
from valuation.contract.plans import ByPlan, by_plan
from valuation.contract.product import Product, parts_of
from valuation.errors import counted
from valuation.reinsurance.treaties import Reinsurance
from valuation.seriatim.guarantee_terms import has_guarantee


def read_reinsurance(
    snapshot: Snapshot,
    on: date,
    policies: pd.DataFrame,
    products: Mapping[str, Product],
    policy_ids: Collection[str],
    findings: Findings,
) -> tuple[Reinsurance, dict[str, TreatySchema]]:
    """`policy_ids` has every id in the extract, and `policies` the rows that are sound."""
    files = snapshot.under("reinsurance", ".toml")
    known = len(findings.problems)
    cessions = one_file(snapshot, f"reinsurance/{on}.csv", findings)
    if not files and cessions not in snapshot.files:
        return Reinsurance(), {}
    treaties: dict[str, TreatySchema] = {}
    file_of: dict[str, str] = {}
    for name in files:
        schema = read_file(TreatiesSchema, snapshot, name, findings)
        for treaty in schema.treaty if schema else []:
            file_of[treaty.name] = name
            if treaties.setdefault(treaty.name, treaty) is not treaty:
                findings.refuse(name, f'there are two treaties named "{treaty.name}".')
    if len(findings.problems) > known:
        return Reinsurance(), {}

    rows = read_whole(snapshot, cessions, contract(treaties, policy_ids), findings)
    if rows is None:
        return Reinsurance(), {}
    line = pd.Series(policies.index, policies["policy_id"])
    rows = _with_terms(rows, treaties).assign(policy=rows["policy_id"].map(line))
    ceded = rows.dropna(subset="policy").astype({"policy": "int64"})
    ceded["retention"] *= ceded["policy"].map(policies["policy_count"])
    for treaty_name, theirs in ceded.groupby("treaty")["policy"]:
        terms = file_of[treaty_name], treaties[treaty_name]
        plans = by_plan(policies, policies.index.isin(theirs))
        _check_treaty(*terms, plans, products, on, findings)
    tables, specs = NamedTables(snapshot, findings), {}
    for treaty_name, treaty in treaties.items():
        spec = tables.filled(treaty.spec())
        if spec is None:
            return Reinsurance(), {}
        for table in (table for table in parts_of(spec, RateTable) if len(table.bands)):
            findings.refuse(table.name, "treaty rates by face_from are not supported.")
        specs[treaty_name] = spec
    return Reinsurance(specs, ceded[["policy", "treaty", "share", "retention"]]), treaties


def _check_treaty(
    file: str,
    treaty: TreatySchema,
    ceded: ByPlan,
    products: Mapping[str, Product],
    on: date,
    findings: Findings,
) -> None:
    """What its credit rests on that the terms do not show."""
    name = treaty.name
    for feature in treaty.features:
        cause = f'treaty "{name}" {FEATURES[feature]}, which its credit does not allow for.'
        findings.report("treaty-feature-not-valued", file, cause, subject=name)
    guaranteed = sum(
        int(has_guarantee(products[plan], rows, on).sum())
        for plan, rows in ceded.items()
        if plan in products
    )
    if guaranteed and treaty.kind == "coinsurance" and treaty.ag48_covered is None:
        cause = (
            f'treaty "{name}" coinsures {counted(guaranteed)} with a secondary guarantee. Say '
            "whether Actuarial Guideline 48 or Model 787 covers it, with ag48_covered."
        )
        findings.refuse(file, cause, "ag48-not-stated")
    elif treaty.ag48_covered:
        cause = (
            f'treaty "{name}" is given full credit, which Actuarial Guideline 48 and Model 787 '
            "allow only if the required security is held. That is not tested."
        )
        extent = counted(sum(map(len, ceded.labels.values())))
        findings.report("ag48-security-unshown", file, cause, subject=name, extent=extent)


def _with_terms(rows: pd.DataFrame, treaties: Mapping[str, TreatySchema]) -> pd.DataFrame:
    """A cession has its treaty's share and retention, unless it gives its own."""

    def term(key: str) -> pd.Series:
        return rows["treaty"].map({name: getattr(t, key) for name, t in treaties.items()})

    terms = {key: rows[key].fillna(term(key)) for key in ("share", "retention")}
    return rows.assign(kind=term("kind"), **terms)


def contract(treaties: Mapping[str, TreatySchema], policy_ids: Collection[str]) -> Contract:
    def over_ceded(rows: pd.DataFrame) -> pd.Series:
        shares = _with_terms(rows, treaties).groupby(["policy_id", "kind", "retention"])["share"]
        return shares.transform("sum") > 1 + 1e-9

    coinsurance = [name for name, treaty in treaties.items() if treaty.kind == "coinsurance"]
    columns = (
        Column("policy_id", "text", meaning="As in the extract"),
        Column("treaty", "text", meaning="The treaty's name"),
        Column(
            "share",
            "number",
            False,
            0,
            1,
            hint="Write 50% as 0.5.",
            meaning="Empty is the treaty's",
        ),
        money("retention", "Empty is the treaty's"),
    )
    rules = (
        in_the_extract(policy_ids, "this policy is ceded, but is not in the extract."),
        Rule(
            "treaty is one of the book's",
            one_of("treaty", treaties),
            lambda row: (
                f'treaty "{row["treaty"]}" is in no file under reinsurance/.'
                + suggestion(row["treaty"], treaties)
            ),
            needs=("treaty",),
        ),
        Rule(
            "only YRT has a retention",
            between("retention", most=0).where(compare("treaty", "IN", coinsurance)),
            "a coinsurance cession has no retention.",
        ),
        Rule(
            "no more than the whole is ceded",
            over_ceded,
            "the policy's shares under treaties of this kind and retention add to more than 1.",
        ),
    )
    return Contract(columns, ("policy_id", "treaty"), rules, ("policy", "policies"))
