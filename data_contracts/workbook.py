"""An XLSX workbook's one sheet, as rows of text."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time

from python_calamine import CalamineError, CalamineWorkbook

from data_contracts.problems import Problem, Refused


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    if isinstance(cell, date):
        return cell.isoformat()
    # Excel holds every number as a double, whole ones too.
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def sheet_rows(name: str, content: bytes) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its number. A formula gives the value that was saved."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [workbook.get_sheet_by_name(title) for title in workbook.sheet_names]
    except CalamineError as error:
        raise Refused(Problem(name, f"this is not a readable XLSX workbook: {error}.")) from None
    used = [sheet for sheet in sheets if sheet.height]
    if len(used) > 1:
        titles = ", ".join(sheet.name for sheet in used)
        raise Refused(Problem(name, f"it has several sheets ({titles}). Save the table alone."))
    for sheet in used:
        for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
            cells = list(map(_text, row))
            if "".join(cells).strip():
                yield number, cells
