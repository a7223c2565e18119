"""The journal that takes the general ledger's reserve accounts to a run's booked reserve."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from data_contracts.close.contracts import ACCOUNT_FILTERS
from data_contracts.close.files import Entries
from data_contracts.close.lines import SEPARATE_ACCOUNT
from data_contracts.problems import Problem, Refused
from flows.warehouse.attribution import filed_amounts
from flows.warehouse.catalogue import Run, list_runs
from flows.warehouse.close import booked_amounts, export_journal, read_postings
from valuation.money import cents

FOLDER = "journals"
FILES = "journal.csv", "journal.xlsx"
ZERO = Decimal("0.00")

Pair = tuple[str, str]  # an account, and its offset
Balances = dict[Pair, Decimal]


class Posting(NamedTuple):
    """Credit balances, as the warehouse's `postings`."""

    account: str
    offset_account: str
    description: str
    opening: Decimal
    change: Decimal
    closing: Decimal


@dataclass(frozen=True)
class Journal:
    name: str
    run: Run
    postings: list[Posting]
    cautions: tuple[str, ...] = ()

    def folder(self, book: Path) -> Path:
        return book / FOLDER / self.name

    @property
    def lines(self) -> pd.DataFrame:
        """A debit and an equal credit for each pair of accounts that moves."""
        rows, mark = [], "TRIAL RUN, DO NOT POST: " if self.run["trial"] else ""
        for posting in (p for p in self.postings if p.change):
            accounts, amount = (posting.offset_account, posting.account), abs(posting.change)
            debited, credited = accounts if posting.change > 0 else accounts[::-1]
            rows.append((debited, mark + posting.description, amount, ZERO))
            rows.append((credited, mark + posting.description, ZERO, amount))
        head = self.name, self.run["valuation_date"]
        numbered = [(*head, n, *row, self.run["run_id"]) for n, row in enumerate(rows, 1)]
        columns = "journal", "date", "line", "account", "description", "debit", "credit", "run"
        return pd.DataFrame(numbered, columns=columns)


def make_journal(book: Path, run: Run, accounts: Entries, name: str) -> Journal:
    """It posts only what earlier journals have not, so a changed account or a quarter that is
    closed again needs no reversal."""
    closing, used = _balances(book, run, accounts)
    opening, cautions = _opening(book, run, accounts)
    cautions += [
        str(accounts.problem(line, "this row takes no amount of this run."))
        for line in accounts.rows.index.difference(used)
    ]
    rows = accounts.rows.fillna({"description": "Change in reserve"})[::-1]
    described = {(row.account, row.offset_account): row.description for row in rows.itertuples()}
    postings = []
    for pair in sorted(opening.keys() | closing.keys()):
        before, after = opening.get(pair, ZERO), closing.get(pair, ZERO)
        description = described.get(pair, "Moved to other accounts")
        postings.append(Posting(*pair, description, before, after - before, after))
    return Journal(name, run, postings, tuple(cautions))


def posted_journal(book: Path, run: Run, name: str) -> Journal:
    rows = [row for row in read_postings(book) if row["journal"] == name]
    return Journal(name, run, [Posting(*(row[key] for key in Posting._fields)) for row in rows])


def _balances(book: Path, run: Run, accounts: Entries) -> tuple[Balances, list[int]]:
    amounts = booked_amounts(book, run["run_id"], ACCOUNT_FILTERS)
    balances, used = _by_account(amounts, accounts, f"run {run['run_id']}")
    if sum(balances.values()) != run["booked_reserve"]:
        raise RuntimeError(f"The lines of run {run['run_id']} do not add to its booked reserve.")
    return balances, used


def _by_account(
    amounts: list[dict[str, Any]], accounts: Entries, source: str
) -> tuple[Balances, list[int]]:
    """Each amount goes to the first row that takes it. Also gives the rows that took any."""
    rules = accounts.rows.to_dict("index")
    balances: Balances = defaultdict(lambda: ZERO)
    used, problems = [], []
    for amount in amounts:
        line = next((line for line, rule in rules.items() if _takes(rule, amount)), None)
        if line is None:
            what = ", ".join(f"{key} {amount[key]}" for key in ACCOUNT_FILTERS if amount[key])
            cause = f"no row takes {amount['amount']:,.2f} of {source}: {what}."
            if amount["exhibit_section"] == SEPARATE_ACCOUNT:
                cause += " The separate account needs a row of its own, with that exhibit_section."
            problems.append(Problem(accounts.file, cause))
        else:
            balances[rules[line]["account"], rules[line]["offset_account"]] += amount["amount"]
            used.append(line)
    if problems:
        raise Refused(*problems)
    return balances, used


def _takes(rule: Mapping[str, Any], amount: Mapping[str, Any]) -> bool:
    """No row takes the separate account's reserve by default: it is on another balance sheet."""
    if amount["exhibit_section"] == SEPARATE_ACCOUNT and pd.isna(rule["exhibit_section"]):
        return False
    return all(pd.isna(rule[key]) or rule[key] == amount[key] for key in ACCOUNT_FILTERS)


def _opening(book: Path, run: Run, accounts: Entries) -> tuple[Balances, list[str]]:
    """What the ledger holds at the run's date, and anything that the user should know of that."""
    on, balances = run["valuation_date"], defaultdict[Pair, Decimal](lambda: ZERO)
    if posted := read_postings(book):
        first = posted[0]
        if on < first["valuation_date"]:
            cause = f"its journals begin at {first['valuation_date']}, and none can be earlier."
            raise Refused(Problem(str(book), cause))
        for row in (row for row in posted if row["valuation_date"] <= on):
            brought = row["opening"] if row["journal"] == first["journal"] else ZERO
            balances[row["account"], row["offset_account"]] += brought + row["change"]
        return balances, []
    if len(given := accounts.rows.dropna(subset="opening")):
        for rule in given.itertuples():
            opening = Decimal(int(cents(rule.opening))).scaleb(-2)
            balances[rule.account, rule.offset_account] += opening
        return balances, []
    closed = [r for r in list_runs(book) if r["closed"] and r["valuation_date"] < on]
    filed = filed_amounts(book, run["run_id"])
    if filed and all(r["valuation_date"] <= filed[0]["filed_at"] for r in closed):
        return _as_filed(filed, accounts)
    if closed:
        last = max(closed, key=lambda r: r["valuation_date"])
        caution = f"This first journal takes the ledger to hold run {last['run_id']} already."
        return _balances(book, last, accounts)[0], [caution]
    return balances, [
        f"This first journal posts the whole reserve, since {accounts.file} gives no opening "
        "balance and no earlier quarter is closed."
    ]


def _as_filed(filed: list[dict[str, Any]], accounts: Entries) -> tuple[Balances, list[str]]:
    source = f"the opening figures of {filed[0]['filed_at']}"
    balances = _by_account(filed, accounts, source)[0]
    held = "; ".join(
        f"{account} {abs(amount):,.2f} {'debit' if amount < 0 else 'credit'}"
        for (account, _), amount in sorted(balances.items())
    )
    cautions = [
        f"This first journal takes the ledger to hold {source} already: {held}; and nothing in "
        "any other account."
    ]
    unknown = [key for key in ACCOUNT_FILTERS if not all(amount[key] for amount in filed)]
    if keys := [key for key in unknown if accounts.rows[key].notna().any()]:
        cautions.append(
            f"{accounts.file} chooses by {' and '.join(keys)}, which some opening figures lack. "
            "Check each account's opening balance, or give it there."
        )
    return balances, cautions


def journal_files(book: Path, journal: Journal, folder: Path) -> None:
    from reports.documents.journal import journal_workbook

    export_journal(book, journal.lines, folder / FILES[0])
    balances = pd.DataFrame(journal.postings, columns=Posting._fields)
    workbook = journal_workbook(journal.name, journal.lines, balances, journal.run["trial"])
    (folder / FILES[1]).write_bytes(workbook)


def printed(journal: Journal) -> Iterator[tuple[str, ...]]:
    """As a table of text, with its totals."""
    lines = journal.lines
    yield "Account", "Description", "Debit", "Credit"
    for line in lines.itertuples():
        sides = (f"{amount:,.2f}" if amount else "" for amount in (line.debit, line.credit))
        yield line.account, line.description, *sides
    yield "Total", "", *(f"{sum(lines[side]):,.2f}" for side in ("debit", "credit"))
