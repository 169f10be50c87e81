"""The widgets that say how the shore and the data are read."""

from functools import partial
from typing import Any

import panel as pn

from ...io.tables import Table
from ..session.session import Session
from .dropper import Dropper
from .uploads import Uploads
from .widgets import from_param

_LINED_UP = """
.bk-input-group > label { flex: 0 0 100px !important; }
.bk-input-group > :is(select, .bk-input-container) { flex: 1 1 0; width: 0; }
"""


def dropper(session: Session, kind: str, label: str, *classes: str) -> Dropper:
    """A zone for one of the kinds of file that `Uploads` takes."""
    take = partial(Uploads.of(session).take, kind)
    return Dropper(label, take, session.notices.refuse, css_classes=[f"drop-{kind}", *classes])


class FileOptions:
    """`shore` and `data` each show only the choices that their file has."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads
        self._widgets: dict[str, Any] = {}
        self.shore = pn.Column(sizing_mode="stretch_width")
        self.data = pn.Column(sizing_mode="stretch_width")

    def refresh(self) -> None:
        """Catch up with the files."""
        uploads, of_shore, of_data = self._uploads, list[Any](), list[Any]()
        if uploads.shore:
            of_shore += self._layer("shore_layer", uploads.shore.name)
            of_shore += self._text("shore_crs"), self._widget("land", pn.widgets.Checkbox)
        if data := uploads.data:
            of_data += self._layer("layer", data.source.name)
        if data and data.table:
            has_axes = isinstance(data.content, Table) and len(data.coordinates) in (0, 2)
            for name in ("x", "y", "value") if has_axes else ("value",):
                of_data.append(self._widget(name, pn.widgets.Select))
            of_data += self._text("crs"), self._widget("codes", pn.widgets.Checkbox)
        for layout, widgets in ((self.shore, of_shore), (self.data, of_data)):
            if list(layout.objects) != widgets:
                layout.objects = widgets

    def _layer(self, name: str, file: str) -> list[Any]:
        if file.lower().endswith((".kml", ".kmz")):  # Its folders are not listed.
            return [self._text(name, "every folder")]
        has_several = len(self._uploads.param[name].objects) > 2
        return [self._widget(name, pn.widgets.Select)] if has_several else []

    def _text(self, name: str, placeholder: str = "from the file") -> Any:
        return self._widget(name, pn.widgets.TextInput, placeholder=placeholder)

    def _widget(self, name: str, kind: Any, **options: Any) -> Any:
        if (key := f"{name} {kind.__name__}") not in self._widgets:
            if kind is not pn.widgets.Checkbox:
                options |= {"description": None}
            widget = from_param(kind, self._uploads.param[name], f"option-{name}", **options)
            widget.stylesheets = [*widget.stylesheets, _LINED_UP]
            self._widgets[key] = widget
        return self._widgets[key]
