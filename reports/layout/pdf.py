"""A document as a PDF. The Typst source is static and takes the blocks as JSON data."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import typst

from reports.blocks import Document, with_numbered_headings
from reports.faults import Fault
from reports.layout.overrides import FOLDER, OURS, TYPST, Overrides, logo, text_of

_MISSING_GLYPHS = (
    "Some characters in this book's text are not in the PDF's fonts, and may show here as boxes. "
    "The HTML has them. A font that has them can be put in the book's templates folder."
)


def render_pdf(
    document: Document, overrides: Overrides | None = None, made: datetime = datetime(2000, 1, 1)
) -> bytes:
    """An override can import the template that it replaces as `ulval/document.typ`.

    `made`, in UTC, stands in for the clock, so that the same content gives the same bytes.
    """
    own = overrides or {}
    _refuse_packages(own)
    ours = (OURS / TYPST).read_bytes()
    # Typst reads nothing outside its root, which holds these files alone.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        root = Path(folder)
        for name, content in {TYPST: ours, **own, f"ulval/{TYPST}": ours}.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        try:
            return _compile(root, with_numbered_headings(document), logo(own), made)
        except typst.TypstError as error:
            if TYPST not in own:
                raise
            place = re.search(r"(?<!ulval[/\\])document\.typ:(\d+):", error.diagnostic)
            cause = f"the template fails: {error.message.replace(folder, FOLDER).rstrip('.')}."
            raise Fault(f"{FOLDER}/{TYPST}", cause, int(place[1]) if place else None) from None


def _refuse_packages(own: Overrides) -> None:
    for name in (name for name in own if name.endswith(".typ")):
        for number, line in enumerate(text_of(name, own[name]).splitlines(), 1):
            if "@preview" in line:
                cause = "Typst would download this package. Copy its code into templates/ instead."
                raise Fault(f"{FOLDER}/{name}", cause, number)


def _compile(root: Path, document: Document, logo: str | None, made: datetime) -> bytes:
    def inputs(shown: Document) -> dict[str, str]:
        return {"document": json.dumps(vars(shown) | {"logo": logo}, default=vars)}

    moment = int(made.replace(tzinfo=UTC).timestamp())
    try:
        # The archival standard makes a missing glyph an error; otherwise it passes in silence.
        return typst.compile(
            root / TYPST,
            root=root,
            font_paths=[root],
            sys_inputs=inputs(document),
            ignore_system_fonts=True,
            pdf_standards="a-2b",
            timestamp=moment,
        )
    except typst.TypstError:
        warned = replace(document, attention=[*document.attention, _MISSING_GLYPHS])
        return typst.compile(
            root / TYPST, root=root, font_paths=[root], sys_inputs=inputs(warned), timestamp=moment
        )
