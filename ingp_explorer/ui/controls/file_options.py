"""The widgets that say how the shore and the data are read."""

import html
from functools import partial
from typing import Any

import panel as pn

from ...errors import InputError
from ...io.tables.table import Table
from ...scenes.parsed import Parsed
from ..session.session import Session
from .dropper import Dropper
from .fields import Field, as_typed, number_in, parameter_field
from .filters import FilterEditor
from .uploads import Uploads
from .widgets import Checkbox, from_param, markup, prompt, styled

_DROP_EDGES = "Drop lines along them here, or click"
LINED_UP = """
.bk-input-group > label:not(:has(input)) { flex: 0 0 100px !important; }
.bk-input-group > :is(select, .bk-input-container) { flex: 1 1 0; width: 0; }
"""


def dropper(session: Session, kind: str, label: str, *classes: str) -> Dropper:
    """A zone for one of the kinds of file that `Uploads` takes."""
    take = partial(Uploads.of(session).take, kind)
    return Dropper(label, take, session.notices.refuse, css_classes=[f"drop-{kind}", *classes])


class FileOptions:
    """`shore` and `data` each show only the choices that their file has."""

    def __init__(self, session: Session) -> None:
        self._session, self._uploads = session, Uploads.of(session)
        self._widgets: dict[str, Any] = {}
        self.shore_filters = self._filters(session, "shore_filters")
        self.filters = self._filters(session, "filters")
        self._edges = dropper(session, "open-edges", _DROP_EDGES)
        limit, distance = self._uploads.param.limit, self._uploads.param.max_distance
        about: dict[str, Any] = {"placeholder": "number or column", "about": limit.doc}
        self.limit = Field(str(limit.label), self._type_limit, "option-limit", "lined-up", **about)
        self._distance = parameter_field(
            distance, "option-distance", "lined-up", placeholder="auto"
        )
        self._edges_file = markup("")
        self.shore = pn.Column(sizing_mode="stretch_width")
        self.data = pn.Column(sizing_mode="stretch_width")

    def refresh(self) -> None:
        """Catch up with the files."""
        uploads, of_shore, of_data = self._uploads, list[Any](), list[Any]()
        if uploads.shore:
            of_shore += self._layer("shore_layer", uploads.shore)
            of_shore += self._text("shore_crs"), self._widget("land", Checkbox)
            of_shore += self._open_edges()
            of_shore += self._offered("nested", pn.widgets.Select)
            if (table := self._session.files.shore_table) and table.names and len(table.rows) > 1:
                self.shore_filters.refresh(table, uploads.shore_filters)
                of_shore.append(self.shore_filters.layout)
        if data := uploads.data:
            of_data += self._layer("layer", data.parsed)
        if data and data.table:
            has_axes = isinstance(data.content, Table) and len(data.coordinates) in (0, 2)
            for name in ("x", "y", "value") if has_axes else ("value",):
                of_data.append(self._widget(name, pn.widgets.Select))
            of_data.append(self._text("unit"))
            of_data += self._text("crs"), self._widget("codes", Checkbox)
            limit = uploads.limit
            self.limit.draw(text=limit if isinstance(limit, str) else as_typed(limit))
            of_data += [self.limit] if uploads.offers("limit") else []
            of_data += [self._distance] if uploads.offers("max_distance") else []
            of_data += self._offered("keeps_codes", Checkbox)
            if data.table.names:
                self.filters.refresh(data.table, uploads.filters, self._session.files.suggested)
                of_data.append(self.filters.layout)
        for layout, widgets in ((self.shore, of_shore), (self.data, of_data)):
            if list(layout.objects) != widgets:
                layout.objects = widgets

    def _type_limit(self, text: str) -> None:
        uploads, text = self._uploads, text.strip()
        table = uploads.data and uploads.data.table
        try:
            limit: float | str | None = number_in(text, "Detection limit") if text else None
        except InputError:
            if not table or (column := table.lookup(text)) is None:
                raise InputError("Type a number, or the name of one of the columns.") from None
            limit = table.names[column]
        uploads.limit = limit

    def _filters(self, session: Session, name: str) -> FilterEditor:
        label = str(self._uploads.param[name].label)
        editor = FilterEditor(session, label, partial(self._uploads.filter, name))
        editor.column.stylesheets = [*editor.column.stylesheets, LINED_UP]
        return editor

    def _open_edges(self) -> list[Any]:
        """A tick, which brings a zone for the file of lines."""
        uploads, tick = self._uploads, self._widget("has_open_edges", Checkbox)
        if not uploads.has_open_edges:
            return [tick]
        if uploads.open_edges is None:
            return [tick, self._edges]
        self._edges_file.object = f"Open along <b>{html.escape(uploads.open_edges.name)}</b>"
        return [tick, self._edges, self._edges_file]

    def _offered(self, name: str, kind: Any, **options: Any) -> list[Any]:
        return [self._widget(name, kind, **options)] if self._uploads.offers(name) else []

    def _layer(self, name: str, file: Parsed) -> list[Any]:
        if file.has_folders:  # They are not listed.
            return [self._folder(name)]
        has_several = len(self._uploads.param[name].objects) > 2
        return [self._widget(name, pn.widgets.Select)] if has_several else []

    def _folder(self, name: str) -> Any:
        """`from_param` would hand the next file's menu of layers to a field that has none."""
        uploads = self._uploads
        if name not in self._widgets:
            look = styled(f"option-{name}", placeholder="every folder")
            field = prompt(pn.widgets.TextInput(label=uploads.param[name].label, **look))
            field.stylesheets = [*field.stylesheets, LINED_UP]
            field.param.watch(lambda event: setattr(uploads, name, event.new), "value")
            self._widgets[name] = field
        self._widgets[name].value = getattr(uploads, name)
        return self._widgets[name]

    def _text(self, name: str) -> Any:
        return self._widget(name, pn.widgets.TextInput, placeholder="from the file")

    def _widget(self, name: str, kind: Any, **options: Any) -> Any:
        if (key := f"{name} {kind.__name__}") not in self._widgets:
            if kind is not Checkbox:
                options |= {"description": None}
            widget = from_param(kind, self._uploads.param[name], f"option-{name}", **options)
            widget.stylesheets = [*widget.stylesheets, LINED_UP]
            self._widgets[key] = widget
        return self._widgets[key]
