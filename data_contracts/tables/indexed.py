"""The files that indexed policies need: their open segments, and the market for options."""

from collections.abc import Collection, Mapping
from datetime import date

import pandas as pd

from data_contracts.problems import Findings
from data_contracts.snapshot import Snapshot
from data_contracts.suites.expect import above, between, given, is_given
from data_contracts.tables.contract import Column, Contract, Rule, in_the_extract, money
from data_contracts.tables.reader import one_file, read_whole
from valuation.contract.product import Product
from valuation.contract.segments import IndexData, term_ends
from valuation.money import ROUNDING_DOLLARS

# What a segment takes from its policy.
_OF_THE_POLICY = "plan_code", "issue_date", "account_value", "loan_balance", "policy_count"

_INDEX = Column("index", "text", meaning="As in an `[[index_account]]`")
_MARKET = (
    Column(
        "risk_free", "number", True, -0.05, 0.25, hint="Write 4% as 0.04.", meaning="Continuous"
    ),
    Column(
        "dividend_yield", "number", True, 0, 0.15, hint="Write 2% as 0.02.", meaning="Continuous"
    ),
    Column(
        "volatility",
        "number",
        True,
        0.02,
        1,
        hint="Write 18% as 0.18.",
        meaning="Yearly, with no margin",
    ),
)
OPTIONS = Contract(
    (_INDEX, Column("date", "date", meaning="It serves terms begun until the next"), *_MARKET),
    ("index", "date"),
)
AVERAGES = Contract(
    (
        _INDEX,
        Column(
            "issue_year",
            "whole",
            True,
            1980,
            2200,
            meaning="The means are of the 60 months to the December before",
        ),
        *_MARKET,
    ),
    ("index", "issue_year"),
)


def segments_contract(
    on: date, products: Mapping[str, Product], policies: pd.DataFrame, policy_ids: Collection[str]
) -> Contract:
    """`policy_ids` has every id in the extract, and `policies` the rows that are valued."""
    accounts = [(plan, a.code) for plan, p in products.items() for a in p.index_accounts]

    def with_policy(f: pd.DataFrame) -> pd.DataFrame:
        owners = policies.set_index("policy_id").reindex(f["policy_id"]).set_axis(f.index)
        known = pd.MultiIndex.from_arrays([owners["plan_code"], f["account"]]).isin(accounts)
        fund = (owners["account_value"] - owners["loan_balance"]) / owners["policy_count"]
        return f.assign(
            plan_code=owners["plan_code"],
            issue_date=owners["issue_date"],
            plan_account=f["account"].where(known),
            unloaned_fund=fund.clip(lower=0.0),
        )

    def has_ended(f: pd.DataFrame) -> pd.Series:
        start = f["start_date"].fillna(pd.Timestamp(on)).to_numpy()
        return pd.Series(term_ends(start), f.index) <= pd.Timestamp(on)

    def above_fund(f: pd.DataFrame) -> pd.Series:
        total = f["balance"].groupby(f["policy_id"]).transform("sum")
        return total > f["unloaned_fund"] + ROUNDING_DOLLARS

    return Contract(
        (
            Column("policy_id", "text", meaning="As in the extract"),
            Column("account", "text", meaning="The `code` of an `[[index_account]]`"),
            Column("start_date", "date", meaning="Its term ends a year later"),
            money("balance", "With floor interest to date, and no index credit", required=True),
        ),
        ("policy_id", "account", "start_date"),
        (
            in_the_extract(policy_ids, "this policy is not in the extract."),
            Rule(
                "account is one of the plan's",
                given("plan_account").where(is_given("plan_code")),
                'account "{account}" is not an [[index_account]] of its plan.',
                needs=("account",),
            ),
            Rule(
                "start_date is not after the valuation date",
                between("start_date", most=on),
                f'start_date "{{start_date}}" is after the valuation date, {on}.',
            ),
            Rule(
                "start_date is not before issue",
                above("start_date", "issue_date", or_equal=True).where(is_given("plan_code")),
                'start_date "{start_date}" is before the policy\'s issue date.',
            ),
            Rule(
                "the term has not ended",
                has_ended,
                'the segment begun on "{start_date}" has ended. '
                "Terms over a year are not supported.",
            ),
            Rule(
                "a policy's segments are within its account value, less its loan",
                above_fund,
                "the policy's segments add to more than its account_value less its loan_balance. "
                "A loan that stays in an index account is not supported.",
            ),
        ),
        ("policy", "policies"),
        derived=with_policy,
        may_be_empty=True,
    )


def read_index_data(
    snapshot: Snapshot,
    on: date,
    products: Mapping[str, Product],
    policies: pd.DataFrame,
    policy_ids: Collection[str],
    findings: Findings,
) -> IndexData | None:
    """No file is read unless some policy is indexed. None after any problem."""
    valued = policies[["policy_id", *_OF_THE_POLICY]][
        policies["plan_code"].isin(list(products)) & (policies["status"] != "claim pending")
    ]
    if not valued["plan_code"].isin([c for c, p in products.items() if p.index_accounts]).any():
        return IndexData()
    segments = read_segments(snapshot, on, products, valued, policy_ids, findings)
    markets = read_markets(snapshot, f"market/{on}", findings)
    return None if segments is None or markets is None else IndexData(segments, *markets)


def read_segments(
    snapshot: Snapshot,
    on: date,
    products: Mapping[str, Product],
    policies: pd.DataFrame,
    policy_ids: Collection[str],
    findings: Findings,
) -> pd.DataFrame | None:
    """Those of these policies, as `IndexData` holds them."""
    contract = segments_contract(on, products, policies, policy_ids)
    rows = _read(snapshot, f"index_segments/{on}.csv", contract, "index-segments-missing", findings)
    if rows is None:
        return None
    label = rows["policy_id"].map(pd.Series(policies.index, policies["policy_id"])).dropna()
    rows = rows.loc[label.index].drop(columns="policy_id").assign(policy=label.astype("int64"))
    rows["balance"] *= rows["policy"].map(policies["policy_count"])
    return rows


def read_markets(
    snapshot: Snapshot, folder: str, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The options' market by date, and its averages by issue year."""
    options, averages = (
        _read(snapshot, f"{folder}/{name}.csv", contract, "option-market-missing", findings)
        for name, contract in (("options", OPTIONS), ("option_averages", AVERAGES))
    )
    return None if options is None or averages is None else (options, averages)


def _read(
    snapshot: Snapshot, file: str, contract: Contract, code: str, findings: Findings
) -> pd.DataFrame | None:
    """`code` is the refusal for a file that is missing."""
    name, columns = one_file(snapshot, file, findings), [column.name for column in contract.columns]
    if name not in snapshot.files:
        cause = "this file is missing, and indexed policies need it."
        findings.refuse(name, f"{cause} Its columns are {', '.join(columns)}.", code)
        return None
    rows = read_whole(snapshot, name, contract, findings)
    return None if rows is None else rows[columns]
