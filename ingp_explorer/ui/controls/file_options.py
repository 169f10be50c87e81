"""The widgets that say how the shore and the data are read."""

import html
from functools import partial
from typing import Any

import panel as pn

from ...errors import InputError
from ...io.tables.table import Table
from ...scenes.parsed import ParsedFile
from ..session.session import Session
from .dropper import Dropper
from .fields import InputBox, as_typed, number_in, parameter_field
from .filters import FilterEditor
from .uploads import Uploads
from .widgets import Checkbox, from_param, markup, responsive, styled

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
    """Two columns of widgets, `shore` and `data`, with only the choices that each file has."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._uploads = Uploads.of(session)
        self._widgets: dict[str, Any] = {}
        self.shore_filters = self._filters(session, "shore_filters")
        self.filters = self._filters(session, "filters")
        self._edges = dropper(session, "open-edges", _DROP_EDGES)
        limit, distance = self._uploads.param.limit, self._uploads.param.max_distance
        about: dict[str, Any] = {"placeholder": "number or column", "about": limit.doc}
        self.limit = InputBox(
            str(limit.label), self._type_limit, "option-limit", "lined-up", **about
        )
        self._distance = parameter_field(
            distance, "option-distance", "lined-up", placeholder="auto"
        )
        self._joining = parameter_field(
            self._uploads.param.join_within, "option-join", "lined-up", placeholder="no gap"
        )
        self._edges_file = markup("")
        self.shore = pn.Column(sizing_mode="stretch_width")
        self.data = pn.Column(sizing_mode="stretch_width")

    def refresh(self) -> None:
        """Show the widgets that apply to the files which are now loaded."""
        uploads = self._uploads
        shore_widgets: list[Any] = []
        data_widgets: list[Any] = []
        if uploads.shore:
            shore_widgets += self._layer("shore_layer", uploads.shore)
            shore_widgets += self._text("shore_crs"), *self._offered("network", Checkbox)
            if uploads.network:
                shore_widgets.append(self._joining)
            else:
                shore_widgets += self._widget("land", Checkbox), *self._open_edges()
                shore_widgets += self._offered("nested", pn.widgets.Select)
            if (table := self._session.files.shore_table) and table.names and len(table.rows) > 1:
                self.shore_filters.refresh(table, uploads.shore_filters)
                shore_widgets.append(self.shore_filters.layout)
        data = uploads.data
        if data:
            data_widgets += self._layer("layer", data.parsed)
        if data and data.table:
            has_axes = isinstance(data.content, Table) and len(data.coordinates) in (0, 2)
            for name in ("x", "y", "value") if has_axes else ("value",):
                data_widgets.append(self._widget(name, pn.widgets.Select))
            data_widgets.append(self._text("unit"))
            data_widgets += self._text("crs"), self._widget("codes", Checkbox)
            limit = uploads.limit
            self.limit.draw(text=limit if isinstance(limit, str) else as_typed(limit))
            if uploads.offers("limit"):
                data_widgets.append(self.limit)
            if uploads.offers("max_distance"):
                data_widgets.append(self._distance)
            data_widgets += self._offered("keeps_codes", Checkbox)
            if data.table.names:
                self.filters.refresh(data.table, uploads.filters, self._session.files.suggested)
                data_widgets.append(self.filters.layout)
        for layout, widgets in ((self.shore, shore_widgets), (self.data, data_widgets)):
            if list(layout.objects) != widgets:
                layout.objects = widgets

    def _type_limit(self, text: str) -> None:
        uploads = self._uploads
        text = text.strip()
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
        """The checkbox for open edges and, once it is ticked, a drop zone for their file."""
        uploads = self._uploads
        checkbox = self._widget("has_open_edges", Checkbox)
        if not uploads.has_open_edges:
            return [checkbox]
        if uploads.open_edges is None:
            return [checkbox, self._edges]
        self._edges_file.object = f"Open along <b>{html.escape(uploads.open_edges.name)}</b>"
        return [checkbox, self._edges, self._edges_file]

    def _offered(self, name: str, kind: Any, **options: Any) -> list[Any]:
        return [self._widget(name, kind, **options)] if self._uploads.offers(name) else []

    def _layer(self, name: str, file: ParsedFile) -> list[Any]:
        if file.has_folders:  # Folders are not listed, so their names are typed.
            return [self._folder(name)]
        has_several = len(self._uploads.param[name].objects) > 2
        return [self._widget(name, pn.widgets.Select)] if has_several else []

    def _folder(self, name: str) -> Any:
        """A text box for a folder's name.

        `from_param` would hand the next file's menu of layers to this box, which has no menu.
        """
        uploads = self._uploads
        if name not in self._widgets:
            style = styled(f"option-{name}", placeholder="every folder")
            field = responsive(pn.widgets.TextInput(label=uploads.param[name].label, **style))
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
