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

#: Takes a file's name and, on the event loop, a snapshot of the session. Returns a function that
#: makes the file's bytes in any thread.
Maker = Callable[[str], Callable[[], bytes]]


class Downloads:
    """Buttons whose files are made off the event loop. `link` must be somewhere on the page."""

    def __init__(self, session: Session, maker: Maker, naming: Callable[[str], str] = str) -> None:
        self._session = session
        self._maker = maker
        self._naming = naming
        self.link = pn.widgets.FileDownload(visible=False)
        self.buttons: dict[str, pn.widgets.Button] = {}

    def row(self, labels: dict[str, str]) -> pn.Row:
        """A row of buttons, from the label for each file's name."""
        style: dict[str, Any] = {"width": None, "sizing_mode": "stretch_width", "margin": 0}
        for name, label in labels.items():
            self.buttons[name] = button(label, partial(self._start, name), **style)
        buttons = (self.buttons[name] for name in labels)
        return pn.Row(*buttons, sizing_mode="stretch_width", margin=(2, 0), styles={"gap": "4px"})

    def _start(self, name: str) -> None:
        session = self._session
        make = self._maker(name)
        filename = self._naming(name)

        def encoded() -> str:
            return f"data:application/octet-stream;base64,{base64.b64encode(make()).decode()}"

        def send(data: str) -> None:
            start_download(self.link, data, filename)

        session.jobs.run(f"save {name}", f"Making {name}", encoded, send, session.notices.refuse)


def maker(session: Session, name: str) -> Callable[[], bytes]:
    """A function that gives the bytes of the scene, the shore or the in-GP's map as it is now."""
    scene, space = session.scene, session.scene.space
    spec = session.spec(IN_GP)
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
    """The name to save under. A scene's names its quantity, and a map's marks invented data."""
    if name == "scene.json":
        return scene_name(session.scene)
    is_marked = session.scene.is_invented and name.startswith("in-gp.")
    return name.replace(".", "-invented-data.") if is_marked else name
