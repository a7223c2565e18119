"""The folders of posted journals. One appears only once its close is logged, and never changes."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from data_contracts.problems import Problem, Refused
from flows.errors import writing_to
from flows.filesystem import discard, move
from flows.folders import damage, seal
from flows.messages import say, warn
from flows.quarter.journal import FILES, FOLDER, Journal, journal_files
from flows.warehouse.close import read_log

_NAME = re.compile(r"(?P<date>\d{4}-\d\d-\d\d)-J(?P<number>\d+)(?P<reversed>-reversed)?")
_WAITING = ".not-posted"

_UNKNOWN = (
    "the warehouse has no record of this journal, as when it is restored from before a close. "
    "Restore a later backup. Without one, reverse the journal in the general ledger, if it was "
    "entered there, add -reversed to this folder's name, and close again."
)


def _logged(book: Path) -> list[str]:
    return [entry["journal"] for entry in read_log(book) if entry["journal"]]


def _folders(book: Path) -> list[str]:
    return sorted(path.name for path in (book / FOLDER).glob("*") if _NAME.fullmatch(path.name))


def next_name(book: Path, on: date) -> str:
    """The next journal's name. The number of one that was reversed by hand is not used again."""
    reversals = [name for name in _folders(book) if name.endswith("-reversed")]
    used = filter(None, map(_NAME.fullmatch, [*_logged(book), *reversals]))
    last = max((int(name["number"]) for name in used if name["date"] == str(on)), default=0)
    return f"{on}-J{last + 1}"


def unknown_journals(book: Path) -> list[Problem]:
    """Journals that the ledger may hold, and whose amounts the next would post a second time."""
    logged = _logged(book)
    return [
        Problem(str(book / FOLDER / name), _UNKNOWN)
        for name in _folders(book)
        if name not in logged and not name.endswith("-reversed")
    ]


def mismatch(book: Path, journal: Journal) -> list[Problem]:
    """For a journal that is logged, and whose folder is whole."""
    cause = "this is not the journal that the warehouse has posted under its number."
    problem = Problem(str(journal.folder(book)), f"{cause} Restore both from one backup.")
    return [] if _is_in_its_folder(book, journal) else [problem]


def _is_in_its_folder(book: Path, journal: Journal) -> bool:
    """Whether the file of its name has the same run, accounts and amounts."""
    columns = ["run", "account", "debit", "credit"]
    try:
        with (journal.folder(book) / FILES[0]).open(encoding="utf-8", newline="") as file:
            found = [[row.get(name) or "" for name in columns] for row in csv.DictReader(file)]
    except (OSError, ValueError, csv.Error):
        return False
    lines = journal.lines[columns].itertuples(index=False)
    own = [[run, account, f"{debit:.2f}", f"{credit:.2f}"] for run, account, debit, credit in lines]
    # The file has an apostrophe before text that a spreadsheet would run.
    found, own = ([[cell.lstrip("'") for cell in row] for row in rows] for rows in (found, own))
    return found == own


@contextmanager
def posting(book: Path, journal: Journal | None) -> Iterator[None]:
    """Around the logging of a close, by the sole writer. The files are written first, out of
    sight, so that a full disk closes nothing."""
    if journal and _is_in_its_folder(book, journal):
        yield
        warn(f"Journal {journal.name} was there already, and is kept. Do not enter it twice.")
        return
    if unknown := unknown_journals(book):
        raise Refused(*unknown)
    try:
        with writing_to(book / FOLDER):
            if journal:
                (draft := book / FOLDER / _WAITING / journal.name).mkdir(parents=True)
                journal_files(book, journal, draft)
                seal(draft)
            yield
    finally:
        with suppress(Refused):  # it is then left to the next command
            _settle(book)


def finish_posting(book: Path) -> None:
    """Finish writing the journal of a close that was killed. The caller must be the sole writer."""
    for name in _settle(book):
        say(f"Journal {name}, of a close that was interrupted, is now in {book / FOLDER}.")


def _settle(book: Path) -> list[str]:
    """Put in place each waiting journal whose close is logged, and drop the rest."""
    waiting, placed = book / FOLDER / _WAITING, []
    for draft in list(waiting.glob("*")):
        if draft.name in _logged(book) and not damage(draft):
            try:
                placed.append(move(draft, book / FOLDER / draft.name).name)
            except OSError as error:
                cause = f"could not be moved into place ({error.strerror})"
                warn(f"Journal {draft.name} {cause}. `ulval journal` writes it.")
    discard(waiting)
    return placed
