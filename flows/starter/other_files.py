"""Drafted SQL for the files that come with an extract: transactions, and bonds."""

import re

from data_contracts.extract.first_look import Survey
from data_contracts.files.headers import squashed
from data_contracts.files.toml import FILL_IN
from data_contracts.spellings.numbers import read_numbers
from data_contracts.transforms.query import VALUATION_DATE
from data_contracts.transforms.sandbox import quoted
from flows.starter.sql import case, dollars, header, literal, table_of

_OF_A_POLICY = {"sex", "issue_age", "account_value"}
_OF_A_TRANSACTION = "(tr(an|ans|ansaction)?|tr?xn?|activity)?"
_AMOUNTS = {
    "premium_loads": r"load|^(lod|ld)$",
    "premiums": r"^(prem|prm|pay|dep)",
    "charges": r"^(coi|chg|charge|fee|ded|mthded|monthlyded)",
    "interest": r"^int",
    "withdrawals": r"^(wd|with|partial|pw)",
    "other": r"^(other|adj)",
}
# Whole codes, since a surrender charge or a partial surrender ends no policy.
_ENDINGS = {
    "death": r"^(dth|death)(claim|clm)?$",
    "surrender": r"^(full)?(sur|surr|surrender)$",
    "lapse": r"^(lap|lps|lapse)$",
    "maturity": r"^(mat|maturity)$",
}
_RATINGS = {
    "moodys": "moodys?",
    "sp": "s(&|and)?p",
    "fitch": "fitch",
    "naic_designation": "naic(desig(nation)?)?",
}
_MOST_COUPON = 0.25


def draft_other(found: Survey) -> dict[str, str]:
    """The SQL, by the table that it gives. Empty for a file of any other kind."""
    if _OF_A_POLICY & found.headers.keys():
        return {}
    drafts = {"movements": _movements(found), "assets": _assets(found)}
    return {table: sql for table, sql in drafts.items() if sql}


def _item(code: str) -> str:
    fits = (item for item, p in (_AMOUNTS | _ENDINGS).items() if re.search(p, squashed(code)))
    return literal(next(fits, FILL_IN))


def _movements(found: Survey) -> str:
    kind = header(found, f"{_OF_A_TRANSACTION}(type|kind|code|cd)(code|cd)?")
    amount = header(found, f"{_OF_A_TRANSACTION}(amount|amt)")
    if not (kind and amount and "policy_id" in found.headers):
        return ""
    meanings = {code: _item(code) for code in sorted(set(found.given[kind].dropna()))}
    quarter = ""
    if day := header(found, f"{_OF_A_TRANSACTION}(eff(ective)?|post(ed)?)?(date|dt)"):
        start = f"date_trunc('quarter', {VALUATION_DATE})"
        quarter = f"\n    WHERE {quoted(day)}::DATE BETWEEN {start} AND {VALUATION_DATE}"
    sums = "".join(f",\n    sum(amount) FILTER (item = '{item}') AS {item}" for item in _AMOUNTS)
    return f"""\
-- GUESS: each code's item, and that a charge or a withdrawal is written as positive.
-- The items are those named below. Give NULL to a code that moves no fund, such as a loan's.
WITH items AS (
    SELECT
        {quoted(found.headers["policy_id"])} AS policy_id,
        {quoted(amount)}::DECIMAL(18, 2) AS amount,
        {case(kind, meanings, " " * 8)} AS item
    FROM {table_of(found)}{quarter}
)
SELECT policy_id{sums},
    min(item) FILTER (item IN ({", ".join(map(literal, _ENDINGS))})) AS termination
FROM items
GROUP BY policy_id"""


def _assets(found: Survey) -> str:
    name = header(found, "cusip|isin|(asset|security|sec)id")
    par = header(found, "(cur(rent)?)?par(value|val|amt|amount)?")
    if not (name and par):
        return ""

    def column(pattern: str, cast: str) -> str:
        title = header(found, pattern)
        return f"{quoted(title)}::{cast}" if title else literal(FILL_IN)

    value = column("(book|statement|stmt|carrying)(value|val)|bacv|bv", "DOUBLE")
    if accrued := header(found, "accr(ued)?(int(erest)?)?"):
        value += f" + coalesce({dollars(accrued)}, 0)"
    coupon = literal(FILL_IN)
    if title := header(found, "(coupon|cpn)(rate|rt)?(pct|%)?"):
        largest = read_numbers(found.given[title].dropna(), ".", percent=True).max()
        coupon = f"{quoted(title)}::DOUBLE" + " / 100" * bool(largest > _MOST_COUPON)
    ratings = {key: header(found, f"({names})(rating|rtg)?") for key, names in _RATINGS.items()}
    columns = {
        "asset_id": quoted(name),
        "par": dollars(par),
        "statement_value": value,
        "coupon": coupon,
        "maturity_date": column("mat(urity)?(date|dt)?", "DATE"),
        **{key: quoted(title) for key, title in ratings.items() if title},
        "spread_bp": column("(oas|spread)(bps?)?", "DOUBLE"),
    }
    listed = ",\n    ".join(f"{sql} AS {key}" for key, sql in columns.items())
    return (
        "-- GUESS: each column, and that every bond backs these policies, is repaid at maturity "
        "and\n-- cannot be called. statement_value is to include accrued interest.\n"
        f"SELECT\n    {listed}\nFROM {table_of(found)}"
    )
