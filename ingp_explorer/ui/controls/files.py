"""The sidebar's "Load and save"."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ...spaces.capabilities import has_map, is_network
from ..runtime.loop import when_loaded
from ..session.session import Session
from .downloads import Downloads, filename, maker
from .file_options import FileOptions, dropper
from .scripts import with_scripts
from .uploads import Uploads
from .widgets import button, choice, heading, markup

_ZONES = {
    "shore": "Shore…",
    "observations": "Data…",
    "barriers": "Barriers…",
    "solid": "Mesh…",
    "cloud": "Cloud…",
    "scene": "Scene…",
}
_FORMATS = (
    "Drop files on a box, or click it. Shore or rivers, data and barriers: GeoJSON, CSV, a "
    "shapefile and more. Mesh: STL, OBJ, PLY or OFF. Cloud: CSV, NPY or PLY."
)
_GRID = {"display": "grid", "grid-template-columns": "repeat(3, 1fr)", "gap": "4px"}


class Files(Viewer):
    """A zone for each kind of file, the choices of those that were loaded, and the downloads."""

    def __init__(self, session: Session, demo: Callable[[], Callable[[], bytes]]) -> None:
        super().__init__()
        self._session = session
        self._uploads = Uploads.of(session)
        self._options = FileOptions(session)
        self._downloads = Downloads(
            session,
            lambda name: demo() if name == "demo.html" else maker(session, name),
            partial(filename, session),
        )
        zones = (dropper(session, kind, label) for kind, label in _ZONES.items())
        grid = pn.Column(*zones, sizing_mode="stretch_width", styles=_GRID)
        wide: dict[str, Any] = {"width": None, "sizing_mode": "stretch_width"}
        self._to_table = button("Correct the table, on the Survey page", self._show_table, **wide)
        self._layout = pn.Column(
            with_scripts(session, "filedropper", grid),
            markup(f'<p class="hint" style="font-size: 11.5px">{_FORMATS}</p>'),
            choice(self._uploads.mesh.param.kind),
            self._options.shore,
            self._options.data,
            self._to_table,
            heading("Save"),
            self._downloads.row(
                {"scene.json": "Scene", "shore.geojson": "Shore", "demo.html": "Demo"}
            ),
            heading("Save the in-GP's map"),
            self._downloads.row(
                {"in-gp.csv": "CSV", "in-gp.geojson": "GeoJSON", "in-gp.tif": "GeoTIFF"}
            ),
            self._downloads.link,
            sizing_mode="stretch_width",
            css_classes=["files"],
        )
        self._refresh()
        when_loaded(session.follow, self._refresh)

    def __panel__(self) -> pn.Column:
        return self._layout

    def _refresh(self) -> None:
        scene, buttons = self._session.scene, self._downloads.buttons
        self._options.refresh()
        self._to_table.visible = self._uploads.data is not None
        is_region = has_map(scene.space)
        buttons["shore.geojson"].visible = is_region
        for name in ("in-gp.geojson", "in-gp.tif"):
            buttons[name].visible = (is_region or is_network(scene.space)) and not scene.classes

    def _show_table(self) -> None:
        self._session.notices.clear()
        self._session.update(front="table", view="survey")
