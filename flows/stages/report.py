"""Report: write a stored run's files. They appear together, or not at all."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from data_contracts.problems import Problem, Refused
from data_contracts.snapshot import SETTINGS, Snapshot, require_book, take_wording
from flows.errors import InUse
from flows.folders import RUN_MARKS, drafting, keep_whole, placed, require_folder, seal
from flows.messages import say
from flows.stages.narrative import begin_documents, checksums, wording_problems
from flows.stages.request import Request
from flows.warehouse.catalogue import find_run, run_folder
from flows.warehouse.comparatives import load_comparatives
from flows.warehouse.connection import one_reading
from flows.warehouse.export import export_csv_files, export_policies
from flows.warehouse.locking import sole_writer
from flows.warehouse.narrative import keep_wording, load_subjects, load_wording
from flows.warehouse.runs import load_results, mark_published
from reports.documents.data_quality import quality_files
from reports.results.summary import summary


@dataclass(frozen=True)
class Published:
    folder: Path
    summary: dict[str, Any]


def write_files(
    book: Path, run_id: str, draft: Path, wording: Snapshot | None = None
) -> dict[str, Any]:
    """Every file of a run, side by side. Gives its summary."""
    with one_reading(book):
        results = load_results(book, run_id)
        wording = wording or load_wording(book, run_id)
        comparatives = load_comparatives(book, results)
        prior = comparatives.prior_year
        last_years = load_wording(book, prior.run["run_id"]) if prior else None
        write_documents = begin_documents(results, comparatives, wording, last_years)
        with ThreadPoolExecutor(1) as thread:  # each of these keeps about one core busy
            path, trial = draft / "policies.xlsx", results.run["trial"]
            workbook = thread.submit(export_policies, book, run_id, path, trial)
            export_csv_files(book, run_id, draft)
            workbook.result()
    totals = summary(results)
    (draft / "summary.json").write_bytes(f"{json.dumps(totals, indent=2)}\n".encode())
    company, on = results.run["company"], results.run["valuation_date"]
    files = quality_files(results.quality, company, on, f"run {run_id}", results.run["trial"])
    for name, content in files.items():
        (draft / name).write_bytes(content)
    write_documents(draft)
    return totals


def report(request: Request, run_id: str) -> Published:
    """Write and publish a run's files. All are written before any is renamed into place."""
    folder, out = run_folder(request.book, run_id), request.out
    in_use = None
    with ExitStack() as stack:
        draft = stack.enter_context(drafting(folder))
        totals = write_files(request.book, run_id, draft)
        seal(draft)
        copy = None
        if out is not None and out.resolve() != folder.resolve():
            copy = stack.enter_context(drafting(out))
            for file in draft.iterdir():
                shutil.copyfile(file, copy / file.name)
            seal(copy)
        stack.enter_context(placed(draft, folder))
        try:
            if copy and out:
                stack.enter_context(placed(copy, out))
        except InUse as refused:  # which is no reason to lose the valuation
            in_use = refused
        mark_published(request.book, run_id)
    if in_use:
        cause = (
            f"run {run_id} is complete, and its files are here. {out} still has the earlier "
            f"files. To replace them without valuing again, use `ulval report {run_id}` with --out."
        )
        raise InUse(*in_use.problems, Problem(str(folder), cause))
    return Published(out or folder, totals)


def report_again(
    book: Path, run_id: str, out: Path | None = None, new_text: bool = False
) -> Published:
    """Write a stored run's reports again: in `out`, or else over its own files, in which case any
    new text is stored with the run."""
    folder = out or run_folder(book, run_id)
    own = folder.resolve() == run_folder(book, run_id).resolve()
    require_folder(book, folder, RUN_MARKS, run_id)
    with sole_writer(book) if own else nullcontext():
        if own and find_run(book, run_id)["closed"]:
            return _keep_closed(book, run_id, new_text)
        wording = _new_wording(book, run_id) if new_text else None
        with drafting(folder) as draft:
            totals = write_files(book, run_id, draft, wording)
            seal(draft)
            with placed(draft, folder):
                if wording and own:
                    keep_wording(book, run_id, wording)
                return Published(folder, totals)


def _keep_closed(book: Path, run_id: str, new_text: bool) -> Published:
    if new_text:
        cause = f"run {run_id} is closed, and keeps its text. Give --out, or reopen its quarter."
        raise Refused(Problem(str(book), cause))
    folder = run_folder(book, run_id)
    keep_whole(folder, partial(write_files, book, run_id))
    say(f"Run {run_id} is closed, so its files stay as they were. --out writes a new set.")
    return Published(folder, summary(load_results(book, run_id)))


def _new_wording(book: Path, run_id: str) -> Snapshot:
    """The book's as it is now, tested against the plans that the run had."""
    require_book(book)
    wording = take_wording(book)
    if problems := list(wording_problems(wording, load_subjects(book, run_id))):
        raise Refused(*problems)
    return wording


def edited_since(book: Path, run_id: str) -> list[str]:
    """The narrative and template files that are no longer as the run's reports have them."""
    if not (book / SETTINGS).is_file():
        return []
    now, then = checksums(take_wording(book)), checksums(load_wording(book, run_id))
    return sorted({name for name, _ in now.items() ^ then.items()})
