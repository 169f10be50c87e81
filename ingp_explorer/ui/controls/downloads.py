"""The files that the app hands out."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...io.writers.maps import map_as, map_points
from ...io.writers.text import UNTITLED, Metadata, classes_as_csv, shore_as_geojson
from ...scenes.model_specs import IN_GP
from ...spaces.capabilities import has_map
from ..patches import start_download
from ..session.file_names import scene_name
from ..session.plain import scene_file
from ..session.session import Session
from .widgets import button

#: Called on the event loop, it takes note of how things stand. What it gives makes the file.
Maker = Callable[[str], Callable[[], bytes]]


class Downloads:
    """Buttons whose files are made off the event loop. `link` must be somewhere on the page."""

    def __init__(self, session: Session, maker: Maker, naming: Callable[[str], str] = str) -> None:
        self._session, self._maker, self._naming = session, maker, naming
        self.link = pn.widgets.FileDownload(visible=False)
        self.buttons: dict[str, pn.widgets.Button] = {}

    def row(self, labels: dict[str, str]) -> pn.Row:
        """A button for each file's name."""
        look: dict[str, Any] = {"width": None, "sizing_mode": "stretch_width", "margin": 0}
        for name, label in labels.items():
            self.buttons[name] = button(label, partial(self._start, name), **look)
        buttons = (self.buttons[name] for name in labels)
        return pn.Row(*buttons, sizing_mode="stretch_width", margin=(2, 0), styles={"gap": "4px"})

    def _start(self, name: str) -> None:
        session, make, filename = self._session, self._maker(name), self._naming(name)

        def encoded() -> str:
            return f"data:application/octet-stream;base64,{base64.b64encode(make()).decode()}"

        def send(data: str) -> None:
            start_download(self.link, data, filename)

        session.jobs.run(f"save {name}", f"Making {name}", encoded, send, session.notices.refuse)


def maker(session: Session, name: str) -> Callable[[], bytes]:
    """What makes the scene's file, the shore's or the in-GP's map as they are now."""
    scene, space, spec = session.scene, session.scene.space, session.spec(IN_GP)
    if name == "scene.json":
        return scene_file(session)
    if name == "shore.geojson" and has_map(space):
        return partial(shore_as_geojson, space)

    def make() -> bytes:
        gp = session.fitted(spec)
        if scene.classes:
            points = map_points(space)
            return classes_as_csv(points, gp.classes_.tolist(), gp.predict_proba(points))
        metadata = Metadata(("invented_mean", "invented_sd")) if scene.is_invented else UNTITLED
        predict = partial(gp.predict, return_std=True)
        return map_as(name[name.index(".") :], space, predict, metadata)

    return make


def filename(session: Session, name: str) -> str:
    """A scene's name says what was measured, and that of a map of invented data says so."""
    if name == "scene.json":
        return scene_name(session.scene)
    is_marked = session.scene.is_invented and name.startswith("in-gp.")
    return name.replace(".", "-invented-data.") if is_marked else name
