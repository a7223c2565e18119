"""Opening figures: what the old system last filed, by policy or else by plan or line."""

from collections.abc import Collection
from datetime import date
from functools import partial

import pandas as pd

from data_contracts.close.lines import SECTIONS
from data_contracts.problems import Findings, suggestion
from data_contracts.snapshot import OPENING, Snapshot, opening_date
from data_contracts.suites.expect import (
    at_most,
    between,
    compare,
    given,
    is_empty,
    is_given,
    none_of,
    one_of,
)
from data_contracts.tables.contract import Column, Contract, Rule, money
from data_contracts.tables.reader import one_file, read_whole

LINES = "ul", "ulsg", "indexed", "variable", "other"
_MOST_TOTAL = 1e13
_PARTS = ["ceded_reserve", "modeled_excess", "separate_account_reserve"]
_TAX = ["tax_reserve", "ceded_tax_reserve"]

_amount = partial(money, most=_MOST_TOTAL)


def _completed(rows: pd.DataFrame) -> pd.DataFrame:
    """A policy is counted in section A."""
    rows = rows.fillna({"exhibit_section": "A"})
    count = (rows["exhibit_section"] == "A").astype("float64").where(rows["policy_id"].notna())
    return rows.assign(policies=rows["policies"].fillna(count))


def _repeated(rows: pd.DataFrame) -> pd.Series:
    by_policy = rows.duplicated(["policy_id", "exhibit_section"])
    by_line = rows.duplicated(["policy_id", "plan_code", "line", "vm20", "exhibit_section"])
    return by_line | (by_policy & rows["policy_id"].notna())


def _is_a_subtotal(rows: pd.DataFrame) -> pd.Series:
    keys = [rows["plan_code"], rows["exhibit_section"]]
    has_policies = rows["policy_id"].notna().groupby(keys, dropna=False).transform("any")
    return has_policies & rows["policy_id"].isna() & rows["plan_code"].notna()


def contract(plans: Collection[str]) -> Contract:
    """`plans` are the book's plan codes."""
    columns = (
        Column("policy_id", "text", False, meaning="Empty for a plan's or a line's total"),
        Column("plan_code", "text", False, meaning="Needed with `policy_id`"),
        Column("line", "code", False, codes=LINES, meaning="Empty takes the plan's"),
        Column(
            "vm20",
            "code",
            False,
            codes=("yes", "no"),
            filled=True,
            meaning="Whether it was in the VM-20 Supplement, whose prior year needs this column",
        ),
        Column("exhibit_section", "code", False, codes=SECTIONS, meaning="Empty is `A`"),
        _amount("gross_reserve", "Before reinsurance, in both accounts", required=True),
        _amount("ceded_reserve", "Empty is 0", least=-_MOST_TOTAL),
        _amount("modeled_excess", "VM-20's excess over the NPR, within the net reserve"),
        _amount("separate_account_reserve", "The part of the reserve that is held there"),
        Column(
            "policies", "number", False, 0, 1e9, meaning="Their number; empty is 1 for a policy"
        ),
        _amount("face_amount", "For the PBR report"),
        _amount("ceded_amount", "The face amount and the amount at risk that were ceded"),
        _amount("tax_reserve", "Before reinsurance, as the tax return closed on it"),
        _amount(
            "ceded_tax_reserve",
            "Empty takes the share of `gross_reserve` that is ceded",
            least=-_MOST_TOTAL,
        ),
    )
    rules = (
        Rule(
            "a policy has its plan_code",
            given("plan_code").where(is_given("policy_id")),
            "plan_code is empty. A policy's row needs it.",
        ),
        Rule(
            "plan_code or line is given",
            given("line").where(is_empty("plan_code"), is_empty("policy_id")),
            "this row has no policy_id, plan_code or line. If it is a total, remove it.",
        ),
        Rule(
            "a plan with no product file has its line",
            one_of("plan_code", plans).where(is_empty("line")),
            lambda row: (
                f'plan_code "{row["plan_code"]}" has no product file.'
                f"{suggestion(row['plan_code'], plans)} If the plan has ended, give its line."
            ),
        ),
        Rule(
            "no policy, plan or line is in a section twice",
            _repeated,
            "an earlier row is for the same business and exhibit_section.",
        ),
        Rule(
            "no plan is given both by policy and in total",
            _is_a_subtotal,
            "plan {plan_code} is also given by policy, so this total would count it twice.",
        ),
        Rule(
            "vm20 is given on every row, or on none",
            lambda f: f["vm20"].isna() & f["vm20"].notna().any(),
            "vm20 is empty, and other rows give it. Write yes or no.",
        ),
        Rule(
            "tax_reserve is given on every row, or on none",
            lambda f: f["tax_reserve"].isna() & f[_TAX].notna().any(axis=None),
            "tax_reserve is empty, and the file has tax reserves. Give it, even if it is 0.",
        ),
        Rule(
            "ceded_tax_reserve is within tax_reserve",
            at_most("ceded_tax_reserve", "tax_reserve"),
            "ceded_tax_reserve is above tax_reserve, which includes it.",
        ),
        Rule(
            "a reserve under VM-20 is in a product's line",
            none_of("line", ["other"]).where(compare("vm20", "==", "yes")),
            "vm20 is yes, so line must be one that the Supplement has, and not other.",
        ),
        *(
            Rule(
                f"{part} is within gross_reserve",
                at_most(part, "gross_reserve"),
                f"{part} is above gross_reserve, which includes it.",
            )
            for part in _PARTS
        ),
        Rule(
            "modeled_excess is given only under VM-20",
            between("modeled_excess", 0, 0).where(compare("vm20", "==", "no")),
            "modeled_excess is given, but vm20 is no.",
        ),
    )
    return Contract(columns, rules=rules, completed=_completed)


def read_opening_figures(
    snapshot: Snapshot, plans: Collection[str], findings: Findings
) -> dict[date, pd.DataFrame]:
    """By the date at which they were filed. Each row has its net `reserve`."""
    figures = {}
    for day in sorted({day for name in snapshot.under(OPENING) if (day := opening_date(name))}):
        # Apart, since these rows are no policy's of today: none is left out or set aside.
        own = Findings()
        name = one_file(snapshot, f"{OPENING}/{day}.csv", own)
        rows = read_whole(snapshot, name, contract(plans), own) if name in snapshot.files else None
        findings.add(own)
        if rows is not None:
            rows = rows.fillna(dict.fromkeys(_PARTS, 0.0))
            ceded = rows["tax_reserve"] * rows["ceded_reserve"] / rows["gross_reserve"]
            ceded = ceded.where(rows["gross_reserve"] > 0).fillna(0.0).round(2)
            if estimate := ceded[rows["ceded_tax_reserve"].isna()].sum():
                cause = (
                    f"{estimate:,.2f} of ceded tax reserves is an estimate, in proportion to the "
                    "statutory reserve ceded, where ceded_tax_reserve is empty."
                )
                findings.report("opening-ceded-tax-estimated", name, cause, subject=str(day))
            rows = rows.fillna({"ceded_tax_reserve": ceded})
            figures[day] = rows.assign(reserve=rows["gross_reserve"] - rows["ceded_reserve"])
    return figures
