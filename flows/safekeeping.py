"""Verifying all that a book has stored, and backing it up."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import require_book
from flows.filesystem import move, require_room
from flows.folders import damage, drafting, flush
from flows.quarter.journal import FOLDER as JOURNALS
from flows.quarter.journal import posted_journal
from flows.quarter.posted import finish_posting, mismatch, unknown_journals
from flows.warehouse import integrity
from flows.warehouse.catalogue import Run, list_runs, run_folder
from flows.warehouse.close import read_log
from flows.warehouse.connection import WAREHOUSE, exists, reading
from flows.warehouse.locking import sole_writer
from flows.warehouse.paths import BESIDE, BOOK_ROOM

_FOLDERS = BESIDE, "runs", "forecasts", JOURNALS


def _require_warehouse(book: Path) -> None:
    if not exists(book):
        require_book(book)
        raise Refused(Problem(str(book), f"this book has no {WAREHOUSE}. `ulval run` makes one."))


def verify(book: Path) -> list[Problem]:
    """What is not as it was stored. A warehouse too damaged to read is refused."""
    _require_warehouse(book)
    integrity.read_every_block(book)
    runs = {run["run_id"]: run for run in list_runs(book)}
    return [
        *integrity.altered_inputs(book),
        *integrity.altered_results(book),
        *(problem for run in runs.values() for problem in _run_files(book, run)),
        *_journal_files(book, runs),
        *unknown_journals(book),
    ]


def _files(folder: Path, command: str) -> list[Problem]:
    remedy = f"Restore it from a backup, or try `ulval {command}`."
    if not folder.is_dir():
        return [Problem(str(folder), f"this folder is missing. {remedy}")]
    return [
        Problem(str(folder / name), f"this file {state}. {remedy}")
        for name, state in damage(folder).items()
    ]


def _run_files(book: Path, run: Run) -> Iterator[Problem]:
    """The folder of a run that is not closed may be deleted."""
    folder = run_folder(book, run["run_id"])
    if not run["closed"] and not folder.exists():
        return
    yield from (problems := _files(folder, "report"))
    if not problems:
        booked = json.loads((folder / "summary.json").read_bytes())["booked_reserve"]
        if booked != float(run["booked_reserve"]):
            cause = f"it books {booked:,.2f}, and the warehouse {run['booked_reserve']:,.2f}."
            yield Problem(str(folder), f"{cause} Restore both from one backup.")


def _journal_files(book: Path, runs: dict[str, Run]) -> Iterator[Problem]:
    for entry in (e for e in read_log(book) if e["journal"] and e["run_id"] in runs):
        journal = posted_journal(book, runs[entry["run_id"]], entry["journal"])
        yield from _files(journal.folder(book), "journal") or mismatch(book, journal)


def back_up(book: Path, out: Path) -> list[Problem]:
    """Copy the warehouse, the runs, the forecasts and the journals as of one moment, into a new or
    empty folder. Gives what `verify` finds in the copy."""
    _require_warehouse(book)
    if out.is_file() or any(not path.name.startswith(".") for path in out.glob("*")):
        raise Refused(Problem(str(out), "a backup replaces nothing. Name a new or empty folder."))
    if any(out.resolve().is_relative_to((book / name).resolve()) for name in _FOLDERS):
        raise Refused(Problem(str(out), "this is among the files to be copied. Name another."))
    require_room(out, BOOK_ROOM + len("/.ulval-new"))
    integrity.read_every_block(book)
    with drafting(out) as draft:
        with sole_writer(book):
            finish_posting(book)
            _copy(book, draft)
        flush(draft)
        integrity.read_every_block(draft)
        if out.exists():  # the warehouse comes last, so that it shows the copy to be whole
            for path in sorted(draft.iterdir(), key=lambda path: path.name == WAREHOUSE):
                move(path, out / path.name)
        else:
            move(draft, out)
    return verify(out)


def _copy(book: Path, draft: Path) -> None:
    # The connection keeps other programs from writing, until closing the file's second handle
    # releases its lock. So the log of writes, which a kill may have left, is copied first.
    with reading(book):
        for name in f"{WAREHOUSE}.wal", WAREHOUSE:
            if (book / name).exists():
                shutil.copyfile(book / name, draft / name)
    for name in _FOLDERS:
        for file in filter(Path.is_file, (book / name).rglob("*")):
            within = file.relative_to(book)
            # Not a draft, nor the file that Excel keeps locked beside an open workbook.
            if not any(part.startswith((".", "~$")) for part in within.parts):
                (draft / within).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, draft / within)
