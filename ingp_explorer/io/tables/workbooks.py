"""Excel's xlsx workbooks. Formulas count as the values that were saved with them."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ..sources import Source
from .cells import UNSAVED, as_cell
from .headers import Row, filled_width, find_header
from .table import FROM_1904, MOST_CELLS, MOST_ROWS, Table, require_few_cells
from .table_rows import table_under

_PLAIN_STYLE = (
    b"<cellStyleXfs><xf/></cellStyleXfs>"
    b'<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
)


def read_workbook(source: Source, parts: dict[str, bytes]) -> dict[str, Table]:
    """The sheets that hold a table, by name. `parts` are the files within the workbook."""
    import openpyxl  # A slow import.

    def opened(data_only: bool) -> Any:
        return openpyxl.load_workbook(archive, True, False, data_only, False)

    xml = [data for name, data in parts.items() if name.startswith("xl/worksheets/")]
    if any(data.count(b"</row>") > MOST_ROWS for data in xml):
        raise source.error(f"a sheet has more rows than the limit of {MOST_ROWS:,}.")
    try:
        archive = _without_decoration(parts)
        book = opened(data_only=True)
        sheets = _visible_sheets(source, book)
        if any(re.search(rb"<(\w+:)?f[ >/]", data) for data in xml):
            is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts["xl/workbook.xml"])
            for name, formulas in _visible_sheets(source, opened(data_only=False)).items():
                sheets[name] = _marked(sheets[name], formulas, bool(is_stale))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own.
        raise source.error(f"the workbook is damaged ({error}). Save it again.") from None
    tables, refusal = {}, source.error("the workbook has no visible sheet.")
    for name, rows in sheets.items():
        try:
            tables[name] = _table(source, rows, FROM_1904 if book.epoch.year == 1904 else "")
        except InputError as error:  # A sheet of notes.
            refusal = error
    if not tables:
        raise refusal
    return tables


def _without_decoration(parts: dict[str, bytes]) -> io.BytesIO:
    """A copy of a workbook that openpyxl reads without warnings.

    openpyxl warns of the extensions after a sheet's cells, and of a missing default style. To
    silence its warnings would silence those of every other thread too.
    """
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in parts.items():
            root_end = data.rfind(b"</")
            if name.startswith("xl/worksheets/") and (end := data.rfind(b"sheetData>")) >= 0:
                data = data[: end + len(b"sheetData>")] + data[root_end:]
            elif name == "xl/styles.xml" and b"cellStyle " not in data and root_end >= 0:
                data = data[:root_end] + _PLAIN_STYLE + data[root_end:]
            archive.writestr(name, data)
    return stream


def _visible_sheets(source: Source, book: Any) -> dict[str, list[Row]]:
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: _rows(source, sheet) for sheet in shown}


def _rows(source: Source, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows, n_cells = [], 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > MOST_ROWS or (n_cells := n_cells + len(row)) > MOST_CELLS:
            raise source.error(
                f"a sheet is past the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells."
            )
        if any(cells := [as_cell(getattr(value, "text", value)) for value in row]):
            rows.append((number, cells))
    return rows


def _table(source: Source, rows: list[Row], marks: str) -> Table:
    header = find_header(source, rows)
    body = [(row, cells) for row, cells in rows if row >= header.start]
    width = max((filled_width(cells) for _, cells in body), default=1)
    require_few_cells(source, len(body), width)
    columns: list[Sequence[str]] = [
        [cells[i] if i < len(cells) else "" for _, cells in body] for i in range(width)
    ]
    numbers = np.array([row for row, _ in body], dtype=np.intp)
    return table_under(source, header, columns, numbers, "\t", marks)


def _marked(values: list[Row], formulas: list[Row], is_stale: bool) -> list[Row]:
    """A program that cannot calculate saves nothing with a formula, or 0 and a note to do so."""
    saved = dict(values)
    where = [
        (row, i)
        for row, cells in formulas
        for i, cell in enumerate(cells)
        if cell.startswith("=") and (row not in saved or saved[row][i] != cell)
    ]
    results = {saved[row][i] if row in saved else "" for row, i in where}
    if not where or not results <= ({"", "0"} if is_stale else {""}):
        return values
    marked = {row: list(saved.get(row, [""] * len(cells))) for row, cells in formulas}
    for row, i in where:
        marked[row][i] = UNSAVED
    return list(marked.items())
