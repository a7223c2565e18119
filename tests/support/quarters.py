"""What the tests of the attribution share: a book at two quarters, and its steps."""

import copy
import shutil
from datetime import date
from typing import NamedTuple

import pandas as pd
import pytest

from flows.stages import report
from flows.warehouse.queries import rows_of_run
from support import ON, Book

LATER = date(2026, 9, 30)
NEXT, MOVEMENTS = f"inforce/{LATER}.csv", f"movements/{LATER}.csv"
RUN = f"{LATER}-001"


class Quarter(NamedTuple):
    book: Book
    opening: pd.Series  # each policy's reserve
    summary: dict  # of the next quarter's attribution, when only the date has changed


def run(book, on=LATER, **options):
    """Without the documents, which take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "begin_documents", lambda *_: lambda _: None)
        patch.setattr(report, "export_csv_files", lambda *_: None)
        summary = book.run(on=on, **options).summary
    if found := summary["attribution"]:
        amounts = found["opening"], *found["steps"].values(), found["remainder"]
        assert sum(round(100 * a) for a in amounts) == round(100 * summary["booked_reserve"])
    return found


def copied(book, folder):
    other = copy.copy(book)
    other.path = shutil.copytree(book.path, folder / "copy")
    return other


def copy_date(book, start, end):
    """The inputs of one date, as another's."""
    for path in list(book.path.glob(f"*/{start}*")):
        if path.parent.name not in ("runs", "journals"):
            later = path.with_name(path.name.replace(str(start), str(end)))
            (shutil.copytree if path.is_dir() else shutil.copy)(path, later)


def first_quarter(book, folder, mend=lambda book: None):
    """`mend` makes the next quarter's copies of the inputs fit that date."""
    run(book, ON)
    copy_date(book, ON, LATER)
    mend(book)
    opening = rows_of_run(book.path, "policy_results", f"{ON}-001").set_index("policy_id")
    return Quarter(book, opening["reserve"], run(copied(book, folder)))


def moved(found):
    steps = found["steps"] | {"remainder": found["remainder"]}
    return {step: amount for step, amount in steps.items() if amount}


def fund(book, policy):
    return float(book.table(NEXT).set_index("policy_id").at[policy, "account_value"])


def drop(book, *policies):
    table = book.table(NEXT)
    book.save(table[~table["policy_id"].isin(policies)], NEXT)


def increase_lines(book, run_id=RUN, period="quarter"):
    """[product, line]"""
    rows = rows_of_run(book.path, "reserve_increase", run_id).query("period == @period")
    return rows.pivot(index="product", columns="line", values="amount")
