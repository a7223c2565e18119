"""Stubs of a plan and of the assumptions. An extract shows none of their terms: each is a blank."""

import re
from collections.abc import Iterator
from datetime import date

import pandas as pd

from data_contracts.files.toml import FILL_IN
from flows.starter import STARTER
from flows.starter.mapping import blank, comment, quoted
from valuation.basis.classes import SMOKING
from valuation.law import LAW
from valuation.tax.limits import prevailing_table

ASSUMPTIONS = "assumptions/default.toml"

_MOST_CLASSES = 40
_BALANCES = {"shadow_account": "shadow_account", "cumulative_premium": "guarantee_premium"}


def assumptions_stub() -> str:
    """The starter's file, with each of its figures made a blank and kept as an example."""
    return re.sub(
        r"(?m)^(\w+) = ([-\d\[].*?) +# (.*)",
        lambda line: blank(line[1], f"{line[3]}; such as {line[2]}"),
        (STARTER / ASSUMPTIONS).read_text("utf-8"),
    )


def plan_stub(code: str, policies: pd.DataFrame) -> str:
    return "\n".join(_lines(code, policies)) + "\n"


def _lines(code: str, policies: pd.DataFrame) -> Iterator[str]:
    dates = sorted(policies.get("issue_date", pd.Series(dtype="datetime64[s]")).dropna().dt.date)
    issued = f", issued {dates[0].year} to {dates[-1].year}" if dates else ""
    table = prevailing_table(dates[-1] if dates else date.max)
    yield f"# A stub from `ulval init`. Policies in the extract: {len(policies):,}{issued}."
    yield f'# Replace each "{FILL_IN}" from the policy form: nothing is valued until you have.'
    yield "# A rate is one number, a list by policy year, or a file under tables/. 3% is 0.03."
    yield '# For the form\'s own COI rates, write coi = { rates = "tables/coi.csv", per = 1000 }.'
    yield ""
    yield f"plan_code = {quoted(code)}"
    yield blank("maturity_age", "such as 121")
    yield 'processing = "monthly"  # GUESS; or "annual"'
    yield 'age_basis = "nearest"  # GUESS; or "last"'
    yield 'corridor = "7702"  # GUESS; or "cvat", "none", or factors by policy year'
    if any(_has_any(policies, column) for column in _BALANCES.values()):
        yield "# features = []  # any that ulval does not value; a run is a trial until you say"
    yield from _classes(policies)
    yield from ["", "[surrender_charge]", blank("per_1000", "by policy year, ending in 0")]
    yield from ["", "[guaranteed]", *_scale(table)]
    yield from _guarantees(policies, table)
    yield from ["", "[valuation]"]
    if dates and dates[0] < LAW["tables_permitted_from"][table]:
        yield from comment(
            f"The {table} was not yet permitted for this plan's first issues. Name a table for the "
            'issues from each date, as in { 1990-01-01 = "1980 CSO", 2006-01-01 = "2001 CSO" }.'
        )
    yield blank("mortality", f'GUESS: "{table}", from the issue dates')
    yield "select = false  # GUESS"
    yield from ["", "# A projection needs these too: under VM-20, or for asset adequacy."]
    yield from (f"# {line}" for line in ["[current]", *_scale(table)])
    if _has_any(policies, "loan_balance"):
        loans = blank("interest", "charged on a loan"), blank("credited", "on the loaned part")
        yield from (f"# {line}" for line in ["[loans]", *loans])


def _has_any(policies: pd.DataFrame, column: str) -> bool:
    return column in policies and (policies[column].abs() > 0).any()


def _scale(table: str) -> list[str]:
    return [
        blank("interest", "such as 0.03"),
        blank("premium_load", "0 if there is none"),
        blank("policy_fee", "for each processing period"),
        blank("per_1000_fee", "for each processing period"),
        blank("coi", f'GUESS: {{ table = "{table}" }}, from the issue dates'),
    ]


def _guarantees(policies: pd.DataFrame, table: str) -> Iterator[str]:
    for kind, column in _BALANCES.items():
        if _has_any(policies, column):
            yield from ["", "[[secondary_guarantee]]"]
            yield f'kind = "{kind}"  # GUESS, since the extract has a {column}'
            yield blank("to_age", "or years")
            if kind == "shadow_account":
                yield from _scale(table)
            else:
                yield blank("interest", "at which premiums accumulate; 0 if they do not")


def _classes(policies: pd.DataFrame) -> Iterator[str]:
    given = policies.get("risk_class", pd.Series(dtype="str")).dropna()
    own = sorted(set(given[~given.str.lower().duplicated()]) - SMOKING.keys())
    if own:
        yield from ["", "[risk_classes]"]
    for name in own[:_MOST_CLASSES]:
        yield blank(quoted(name), '"nonsmoker", "smoker", "composite" or a preferred class')
