"""One stored policy's explanation. Only its workbook needs the engine."""

from dataclasses import dataclass
from pathlib import Path

from flows.errors import replacing, writing_to
from flows.filesystem import BRIEF_SECONDS, move_over
from flows.folders import require_no_record
from flows.permissions import closed_to_others
from flows.warehouse.catalogue import Run
from flows.warehouse.policy import load_policies
from reports.audit.workbook import Workbook
from reports.blocks import Document
from reports.explain.document import explanation
from reports.explain.facts import Facts, LeftOut


@dataclass(frozen=True, repr=False)
class Explanation:
    book: Path
    facts: Facts | LeftOut

    @property
    def document(self) -> Document:
        return explanation(self.facts)

    def __repr__(self) -> str:
        from reports.layout.terminal import as_text

        return as_text(self.document)

    def html(self) -> str:
        """One offline page."""
        from reports.layout.html import render_html

        return render_html(self.document)

    def workbook(self, path: str | Path) -> Workbook:
        """Write its live formulas."""
        from flows.explain.workbooks import one_workbook

        workbook, content = one_workbook(self.book, self.facts)
        save(Path(path), content)
        return workbook


def explain(book: Path, run: Run, policy_id: str) -> Explanation:
    return Explanation(book, load_policies(book, run, [policy_id])[0])


def save(path: Path, content: bytes) -> None:
    """Write a file whole, or not at all."""
    require_no_record(path)
    draft = path.with_name(f".{path.name}.partial")
    with closed_to_others(), writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            with replacing(path):
                move_over(draft, path, BRIEF_SECONDS)
        finally:
            draft.unlink(missing_ok=True)
