"""Conditions on a file's rows, and the widgets that add and remove them."""

import ast
import html
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn

from ...errors import InputError
from ...io.columns.conditions import conditions_in
from ...io.flags import flags_in
from ...io.tables.cells import as_written, distinct
from ...io.tables.date_spellings import day_of, is_date
from ...io.tables.table import Table
from ...scenes.filters import SIGNS, Filter
from ..runtime.loop import on_loop
from ..session.session import Session
from .widgets import button, markup, responsive, styled

#: A column with at most this many different values gets a menu of them.
_MAX_MENU_VALUES = 60
#: At most this many different cells are searched, since many times may fall on a few days.
_MAX_DISTINCT_CELLS = 20_000


def suggested_in(notes: Sequence[str], table: Table | None) -> Filter | None:
    """The first condition that a warning gives as its remedy."""
    for note in notes:
        if table and (quoted := flags_in(note).get("--where")):
            with suppress(InputError):
                ((column, sign, value),) = conditions_in(table, ast.literal_eval(quoted))
                return Filter(table.names[column], sign, value)
    return None


def pooled_dates(notes: Sequence[str], table: Table | None) -> str:
    """The column of dates that a warning says are pooled, if there is one."""
    suggested = suggested_in(
        [note for note in notes if "rows are of different dates" in note], table
    )
    return suggested.column if suggested else ""


def few_values(table: Table, name: str) -> list[str]:
    """A column's different values or days, or [] if they are many. Slow for a large table."""
    cells = distinct(table.columns[table.names.index(name)])[0]
    if len(cells) > _MAX_DISTINCT_CELLS:
        return []
    values = dict.fromkeys(day_of(cell) if is_date(cell) else as_written(cell) for cell in cells)
    return list(values) if len(values) <= _MAX_MENU_VALUES else []


class FilterEditor:
    """A menu of columns, which unfolds to a sign and a value, above the filters in force."""

    def __init__(
        self, session: Session, label: str, change: Callable[[tuple[Filter, ...]], None]
    ) -> None:
        self._session, self._change = session, change
        self._table: Table | None = None
        self._filters: tuple[Filter, ...] = ()
        self._suggested: Filter | None = None
        self.column = _menu(label, {"Add…": ""}, "filter-column")
        self.sign = _menu("", SIGNS, "filter-sign", width=44)
        self.choice = _menu("", {}, "filter-value", visible=False)
        self.text = responsive(pn.widgets.TextInput(placeholder="value", **styled("filter-text")))
        self.add = button("Add", self._add, width=44)
        row: dict[str, Any] = {"sizing_mode": "stretch_width", "styles": {"gap": "4px"}}
        self._condition_row = pn.Row(
            self.sign, self.choice, self.text, self.add, visible=False, **row
        )
        self.in_force = pn.Column(sizing_mode="stretch_width")
        self.layout = pn.Column(
            self.column, self._condition_row, self.in_force, sizing_mode="stretch_width"
        )
        self.column.param.watch(lambda _: on_loop(self._list_values), "value")
        self.sign.param.watch(lambda _: on_loop(self._show), "value")
        self.text.param.watch(lambda _: on_loop(self._add), "enter_pressed")

    def refresh(
        self, table: Table, filters: tuple[Filter, ...], suggested: Filter | None = None
    ) -> None:
        """Show a table's filters. One that a warning has `suggested` is filled in, ready to add."""
        if table is not self._table:
            self._table = table
            self._suggested = None
            names = {name: name for name in table.names if name}
            self.column.param.update(options={"Add…": ""} | names, value="")
        if filters != self._filters:
            self._filters = filters
            self.column.value = ""
            self.in_force.objects = [*map(self._line, filters)]
        if suggested != self._suggested:
            was_offered = self._suggested and self._suggested.column == self.column.value
            self._suggested = suggested
            if suggested or was_offered:
                self.column.value = suggested.column if suggested else ""

    def _line(self, condition: Filter) -> pn.Row:
        sign = next(shown for shown, sign in SIGNS.items() if sign == condition.sign)
        text = html.escape(f"{condition.column} {sign} {condition.value or '(empty)'}")
        remove = button("Remove", partial(self._remove, condition), width=64)
        return pn.Row(
            markup(f"<b>{text}</b>", align="center", margin=(3, 6, 3, 0)),
            remove,
            sizing_mode="stretch_width",
        )

    def _list_values(self) -> None:
        self._offer([])
        jobs = self._session.jobs
        job = f"filter {id(self)}"
        name = self.column.value
        jobs.cancel(job)
        if self._table and name in self._table.names:
            work = partial(few_values, self._table, name)
            jobs.run(job, "Listing the values", work, self._offer, self._session.notices.refuse)

    def _offer(self, values: list[str]) -> None:
        suggested = self._suggested
        initial = suggested.value if suggested and suggested.column == self.column.value else ""
        self.sign.value = "="
        self.text.value = self.text.value_input = initial
        self.choice.options = {value or "(empty)": value for value in values}
        if values:
            self.choice.value = initial if initial and initial in values else values[0]
        self._show()

    def _show(self) -> None:
        self._condition_row.visible = bool(self.column.value)
        self.choice.visible = bool(self.choice.options) and self.sign.value in ("=", "!=")
        self.text.visible = not self.choice.visible

    def _add(self) -> None:
        value = self.choice.value if self.choice.visible else self.text.value.strip()
        new = Filter(self.column.value, self.sign.value, value)
        if new.column and new not in self._filters:
            # No row has two values in a column, so a second "=" takes the place of the first.
            kept = (old for old in self._filters if not old[:2] == new[:2] == (new.column, "="))
            self._change((*kept, new))

    def _remove(self, condition: Filter) -> None:
        self._change(tuple(other for other in self._filters if other != condition))


def _menu(label: str, options: dict[str, str], css_class: str, **widget_options: Any) -> Any:
    return responsive(
        pn.widgets.Select(label=label, options=options, **styled(css_class, **widget_options))
    )
