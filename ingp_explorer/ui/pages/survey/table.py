"""A survey's table. Only one page of it is ever sent to the browser, or handled on the loop."""

import html
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import panel as pn

from ...._internal.arrays import Indices, Vector
from ...._internal.tasks import checkpoint, chunks
from ....errors import InputError, counted, taking_notes
from ....io.columns.censoring import ABOVE, BELOW
from ....io.columns.conditions import matching
from ....io.tables.cells import as_written
from ....io.tables.numerals import above, angle, below, is_missing, is_number, number, with_marks_of
from ....io.tables.table import SAMPLE, Table
from ....scenes.columns import as_text
from ....scenes.data_file import Corrections
from ....scenes.scene import Scene
from ....scenes.survey_spec import PRESENCE
from ...component import THEME
from ...controls.fields import optional_number
from ...controls.scripts import with_scripts
from ...controls.uploads import Uploads
from ...controls.widgets import button, markup, responsive, styled
from ...runtime.loop import on_loop
from ...session.session import Session
from .looks import TABLE_STYLE, box

PAGE_SIZE, _MOST_COLUMNS = 20, 40
#: In a table with more columns than this, the columns in use come first, since later columns are
#: out of sight.
_IN_SIGHT = 8
ORDERS = {
    "As in the file": "file",
    "Rows to check first": "check",
    "Lowest value first": "lowest",
    "Highest value first": "highest",
}
_SIGNS = {BELOW: "<", 0: "", ABOVE: ">"}
_WRONG = "background-color: #d55e0055; font-weight: 600"
_CORRECTED = "background-color: #009e7340"
_LEFT_OUT = "text-decoration: line-through; opacity: 0.5"


class TableRows(NamedTuple):
    """A table's rows in some order. Those of a scene without a file cannot be corrected."""

    names: list[str]
    cell: Callable[[int, int], str]
    numbers: Any
    order: Indices
    #: The role, such as "value" or "date", of each column that is in use, by its index.
    roles: dict[int, str]
    #: The cells that should hold a number and do not, as (row, column).
    wrong: set[tuple[int, int]]
    file: Table | None = None


def roles_in(table: Table, uploads: Uploads) -> dict[int, str]:
    """The role of each column that is in use, by its index. A track's z is in no column."""
    spec = uploads.survey
    value = "presence" if spec.likelihood == PRESENCE else "value"
    if uploads.codes:
        value = "class"
    roles = dict.fromkeys(spec.covariates, "covariate") | {spec.date: "date", spec.effort: "effort"}
    roles |= {spec.noise_sd: "noise sd"}
    roles |= {uploads.x: "x", uploads.y: "y", uploads.value: value}
    return {table.names.index(name): roles[name] for name in roles if name and name in table.names}


def rows_of_file(
    table: Table,
    corrections: Corrections,
    roles: dict[int, str],
    order: str,
    where: Sequence[str] = (),
) -> TableRows:
    """The rows that meet the conditions, and the rows left out by hand. Slow for a large table."""
    is_shown = np.ones(len(table.rows), dtype=bool)
    if where:
        with suppress(InputError), taking_notes():  # Reading the data reports any problem.
            is_shown[corrections.kept(table)] = matching(corrections.applied_to(table), where)
    wrong = set[tuple[int, int]]()
    values: Vector = np.zeros(len(table.rows))
    for column, role in roles.items():
        if role in ("x", "y", "value", "effort", "noise sd"):
            with taking_notes():
                numbers, unreadable = _numbers(table, corrections.column(table, column), role)
            wrong |= {
                (row, column)
                for row in unreadable
                if is_shown[row] and row not in corrections.left_out
            }
            values = numbers if role == "value" else values
    ordered = _ordered(values, {row for row, _ in wrong} | corrections.rows, order)
    cell = lambda row, column: as_written(table.columns[column][row])  # noqa: E731
    return TableRows(table.names, cell, table.rows, ordered[is_shown[ordered]], roles, wrong, table)


def rows_of_scene(scene: Scene, y: Vector, order: str) -> TableRows:
    """A scene's rows, with up to three coordinates, the value, and the other columns."""
    X, others = scene.X[:, :3], list(scene.columns.named.values())
    values, censored = scene.columns.censoring(y)

    def cell(row: int, column: int) -> str:
        if column < X.shape[1]:
            return f"{X[row, column]:.9g}"
        if column > X.shape[1]:
            return str(as_text(others[column - X.shape[1] - 1][[row]])[0])
        sign = "" if censored is None else _SIGNS[censored[row]]
        return scene.classes[int(y[row])] if scene.classes else f"{sign}{values[row]:.6g}"

    names = [*"xyz"[: X.shape[1]], scene.quantity or "value", *scene.columns.named]
    return TableRows(names, cell, scene.row_numbers, _ordered(y, set(), order), {}, set())


def _numbers(table: Table, cells: Sequence[str], role: str) -> tuple[Vector, list[int]]:
    values, unreadable = np.full(len(cells), np.nan), []
    for part in chunks(len(cells), 20_000):
        checkpoint()
        part_table = Table(
            table.source, [""], [cells[part]], table.rows[part], True, table.separator
        )
        try:
            values[part] = part_table.numbers(0)
        except InputError:
            for row, cell in enumerate(cells[part], part.start):
                if is_number(cell):
                    values[row] = number(cell, ".") or number(cell, ",") or 0
                elif role == "value" and (limit := above(cell) or below(cell)) is not None:
                    values[row] = number(limit or "0", ".") or number(limit or "0", ",") or 0
                elif not is_missing(cell) and (role not in ("x", "y") or angle(cell) is None):
                    unreadable.append(row)
    return values, unreadable


def _ordered(values: Vector, first: set[int], order: str) -> Indices:
    if order in ("lowest", "highest"):
        return np.argsort(values if order == "lowest" else -values, kind="stable")
    is_later = np.ones(len(values), dtype=bool)
    is_later[list(first) if order == "check" else []] = False
    return np.argsort(is_later, kind="stable")


class SurveyTable:
    """The table, with its pager.

    Tabulator's remote pagination is not used, since it copies and sorts the whole table on the
    event loop.
    """

    def __init__(self, session: Session) -> None:
        self._uploads, self._start = Uploads.of(session), 0
        self._rows: TableRows | None = None
        self._looks = pd.DataFrame()
        self.order = responsive(
            pn.widgets.Select(label="Order", options=ORDERS, **styled(width=200))
        )
        self.order.param.watch(lambda _: on_loop(self._reorder, session), "value")
        self.go_to = optional_number("Go to row", self._find, is_whole=True, width=156)
        self.previous = button("Previous", lambda: self._turn(self._start - PAGE_SIZE), width=70)
        self.next = button("Next", lambda: self._turn(self._start + PAGE_SIZE), width=50)
        self._count = markup("", min_width=150)
        self.grid = pn.widgets.Tabulator(
            pd.DataFrame(),
            show_index=False,
            sortable=False,
            selectable=False,
            pagination=None,
            layout="fit_data_fill",
            theme="simple",
            configuration={"nestedFieldSeparator": False, "columnDefaults": {"maxWidth": 320}},
            sizing_mode="stretch_width",
            margin=0,
            css_classes=["rows"],  # focus.js finds the table by this class.
            stylesheets=[THEME + TABLE_STYLE],
        )
        self.grid.style.apply(self._look, axis=None)
        self.grid.on_edit(lambda event: on_loop(self._edit, event.row, event.column, event.value))
        self.grid.on_click(lambda event: on_loop(self._toggle, event.row), column="use")
        pager = self.previous, self.next, self._count, self.order, self.go_to
        self.layout = pn.Column(
            pn.Row(*pager, **box("bar")),
            with_scripts(session, "tabulator", self.grid),
            **box("table"),
        )

    def show(self, rows: TableRows) -> None:
        """Another file starts at its top, and a wrong cell is brought into view."""
        before, self._rows = self._rows, rows
        if before is None or before.file is not rows.file:
            self._start = 0
        if rows.wrong and not (before and before.wrong and before.file is rows.file):
            self.order.value = "check"
        self._turn(self._start)

    def _reorder(self, session: Session) -> None:
        self._start = 0
        session.refresh()

    def _find(self, wanted: float | None) -> None:
        if (rows := self._rows) and wanted is not None and len(rows.order):
            shown = np.sort(rows.order)
            at = np.searchsorted(shown, np.searchsorted(rows.numbers, wanted))
            row = shown[min(int(at), len(shown) - 1)]
            self._turn(int(np.argmax(rows.order == row)))

    def _turn(self, start: int) -> None:
        if (rows := self._rows) is None:
            return
        self._start = start = max(min(start, len(rows.order) - 1), 0)
        self._page = rows.order[start : start + PAGE_SIZE].tolist()
        end = start + len(self._page)
        self.previous.disabled, self.next.disabled = start == 0, end == len(rows.order)
        columns = sorted({*range(min(len(rows.names), _MOST_COLUMNS)), *rows.roles})
        if len(columns) > _IN_SIGHT:
            columns.sort(key=lambda column: column not in rows.roles)
        count = f"{min(start + 1, end):,} to {end:,} of {counted(len(rows.order), 'row')}"
        if filtered := len(rows.numbers) - len(rows.order):
            count += f" ({filtered:,} filtered out)"
        hidden = len(rows.names) - len(columns)
        if hidden:
            count += f", without {counted(hidden, 'more column')}"
        self._count.object = count
        self._fill(rows, columns)

    def _fill(self, rows: TableRows, columns: list[int]) -> None:
        """Fill the grid.

        Its fields are c0, c1 …, so the user's names appear only as escaped titles.
        """
        corrections = self._uploads.corrections if rows.file else Corrections()
        corrected, page = dict(corrections.cells), self._page
        cells = {"row": [str(rows.numbers[row]) for row in page]}
        titles, looks = {"row": "Row", "use": ""}, {}

        def look(row: int, column: int) -> str:
            if row in corrections.left_out:
                return _LEFT_OUT
            if (row, column) in rows.wrong:
                return _WRONG
            return _CORRECTED if (row, column) in corrected else ""

        if rows.file:
            cells["use"] = [
                "Put back" if row in corrections.left_out else "Leave out" for row in page
            ]
        for column in columns:
            field, role = f"c{column}", rows.roles.get(column)
            cells[field] = [corrected.get((row, column), rows.cell(row, column)) for row in page]
            looks[field] = [look(row, column) for row in page]
            titles[field] = html.escape(rows.names[column]) + (f" <em>{role}</em>" if role else "")
        self._looks = pd.DataFrame(looks)
        self.grid.param.update(
            value=pd.DataFrame(cells, dtype=object),
            titles=titles,
            formatters=dict.fromkeys(cells, "plaintext"),
            editors={field: "input" if rows.file and field in looks else None for field in cells},
        )

    def _look(self, frame: pd.DataFrame) -> pd.DataFrame:
        return self._looks.reindex(index=frame.index, columns=frame.columns, fill_value="")

    def _is_current(self) -> bool:
        data = self._uploads.data
        return bool(data and self._rows and self._rows.file is data.table)

    def _edit(self, line: int, field: str, typed: Any) -> None:
        if not (self._is_current() and (rows := self._rows) and rows.file):
            return
        column, text = int(field[1:]), str(typed or "")
        if rows.roles.get(column) not in (None, "class", "date"):
            text = with_marks_of(rows.file.columns[column][:SAMPLE], text)
        corrections = self._uploads.corrections
        self._uploads.corrections = corrections.with_cell(self._page[line], column, text)

    def _toggle(self, line: int) -> None:
        if self._is_current():
            self._uploads.corrections = self._uploads.corrections.toggled(self._page[line])
