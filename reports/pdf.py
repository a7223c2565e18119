"""A document as a PDF. The Typst source is static and takes the blocks as JSON data."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import typst

from reports.blocks import Document

_TEMPLATE = Path(__file__).with_name("templates") / "document.typ"
_MISSING_GLYPHS = (
    "Some characters in this book's text are not in the PDF's built-in fonts, and may show here as "
    "boxes. The HTML memorandum has them."
)


def _inputs(document: Document) -> dict[str, str]:
    return {"document": json.dumps(asdict(document))}


def render_pdf(document: Document) -> bytes:
    try:
        # The archival standard makes a missing glyph an error; otherwise it passes in silence.
        return typst.compile(
            _TEMPLATE,
            sys_inputs=_inputs(document),
            ignore_system_fonts=True,
            pdf_standards="a-2b",
        )
    except typst.TypstError:
        warned = replace(document, attention=[*document.attention, _MISSING_GLYPHS])
        return typst.compile(_TEMPLATE, sys_inputs=_inputs(warned))
