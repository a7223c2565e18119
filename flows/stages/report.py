"""Report: write a stored run's files. They appear together, or not at all."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.stages.request import Request
from flows.warehouse.export import export_csv_files
from flows.warehouse.runs import load_results, mark_published
from reports.html import render_html
from reports.memorandum.document import memorandum
from reports.pdf import render_pdf
from reports.summary import summary


@dataclass(frozen=True)
class Published:
    folder: Path
    summary: dict[str, Any]


def report(request: Request, run_id: str) -> Published:
    results = load_results(request.book, run_id)
    document, totals = memorandum(results), summary(results)
    folder = request.book / "runs" / run_id
    draft = folder.with_name(f".{run_id}.partial")
    draft.mkdir(parents=True, exist_ok=True)
    try:
        export_csv_files(request.book, run_id, draft)
        (draft / "summary.json").write_text(json.dumps(totals, indent=2) + "\n", encoding="utf-8")
        (draft / "memorandum.html").write_text(render_html(document), encoding="utf-8")
        (draft / "memorandum.pdf").write_bytes(render_pdf(document))
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    mark_published(request.book, run_id)
    if request.out is not None and request.out.resolve() != folder.resolve():
        request.out.mkdir(parents=True, exist_ok=True)
        for file in folder.iterdir():
            shutil.copyfile(file, request.out / file.name)
    return Published(request.out or folder, totals)
