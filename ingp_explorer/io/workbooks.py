"""Excel's xlsx workbooks. Formulas count as the values that were saved with them."""

import io
import re
import warnings
from typing import Any

from ..errors import InputError
from .cells import UNSAVED, as_cell
from .headers import Row, table_of
from .sources import Source
from .tables import MOST_CELLS, MOST_ROWS, Table


def read_workbook(source: Source, parts: dict[str, bytes]) -> dict[str, Table]:
    """The sheets that hold a table, by name. `parts` are the files within the workbook."""
    import openpyxl  # It is slow to import.

    def sheets_of(data_only: bool) -> dict[str, list[Row]]:
        book = openpyxl.load_workbook(io.BytesIO(source.data), True, False, data_only, False)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: _rows(source, sheet) for sheet in shown}

    xml = [data for name, data in parts.items() if name.startswith("xl/worksheets/")]
    if any(data.count(b"</row>") > MOST_ROWS for data in xml):
        raise source.error(f"a sheet has more rows than the limit of {MOST_ROWS:,}.")
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions that it lacks.
            sheets = sheets_of(data_only=True)
            if any(re.search(rb"<(\w+:)?f[ >/]", data) for data in xml):
                is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts["xl/workbook.xml"])
                for name, formulas in sheets_of(data_only=False).items():
                    sheets[name] = _marked(sheets[name], formulas, bool(is_stale))
    except InputError:
        raise
    except Exception as error:  # It has no error type of its own.
        raise source.error(f"the workbook is damaged ({error}). Save it again.") from None
    tables, refusal = {}, source.error("the workbook has no visible sheet.")
    for name, rows in sheets.items():
        try:
            tables[name] = table_of(source, rows, "\t")
        except InputError as error:  # A sheet of notes.
            refusal = error
    if not tables:
        raise refusal
    return tables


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
