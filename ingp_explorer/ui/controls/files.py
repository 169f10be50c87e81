"""Where the user drops files, and corrects how they are read."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ...io.sources import MOST_BYTES, Source
from ..session.session import State
from . import exports
from .form import Control, control, field, heading, options
from .uploads import Preview, Uploads

_ZONES = {
    "shore": ("Shore…", "A polygon: GeoJSON, a shapefile, GeoPackage, KML, WKT or CSV."),
    "observations": ("Data…", "Values or classes at some places: CSV, Excel or a layer of points."),
    "barriers": ("Barriers…", "Lines that nothing crosses, such as a dam."),
    "solid": ("Solid…", "A closed triangle mesh: STL, OBJ or PLY."),
    "cloud": ("Cloud…", "Points of an unknown shape: CSV, NPY or PLY."),
    "scene": ("Scene…", "A scene that was saved here."),
}
_MOST_COLUMNS = 30


def controls(state: State, uploads: Uploads, export: Callable[[str], None]) -> Iterator[Control]:
    """A drop zone for each kind of file. A file's options appear once there is one."""
    yield heading("Load").but(span=9)
    yield options("menu", "save", "Save", exports.offered(state), None, export, span=3)
    for kind, (label, help) in _ZONES.items():
        yield control("file", f"load-{kind}", label, takes=kind, most=MOST_BYTES, help=help, span=4)
    if uploads.shore:
        yield field("text", uploads, "shore_crs", "Shore's CRS").but(span=6)
        yield field("text", uploads, "shore_layer", "Shore's layer").but(span=6)
        yield field("check", uploads, "land", "Its polygons are land")
    if uploads.observations:
        yield field("text", uploads, "crs", "Data's CRS").but(span=6)
        yield field("text", uploads, "layer", "Data's layer").but(span=6)
    if preview := uploads.preview:
        yield from _columns(uploads, preview)


def _columns(uploads: Uploads, preview: Preview) -> Iterator[Control]:
    def menu(name: str, label: str, columns: list[str]) -> Control:
        offered, choose = {own: own for own in ["", *columns]}, partial(setattr, uploads, name)
        return options("select", f"column-{name}", label, offered, getattr(uploads, name), choose)

    cells = [[own[:40] for own in row[:_MOST_COLUMNS]] for row in (preview.names, *preview.rows)]
    yield control("table", "preview", f"Unless named, its CRS is {preview.crs}.", cells=cells)
    if not preview.is_layer and len(preview.coordinates) != 3:
        yield menu("x", "x", preview.names).but(span=6)
        yield menu("y", "y", preview.names).but(span=6)
    yield menu("value", "Column to map", preview.values + preview.classes)
    if uploads.value in preview.values:
        yield field("check", uploads, "codes", "Its numbers stand for classes")


class Receiver:
    """Puts a file together from the pieces in which the browser sends it."""

    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state, self._uploads, self._data = state, uploads, bytearray()

    def take(self, piece: dict[str, Any]) -> None:
        """A piece has the file's `name`, `size` and `kind`, and its own `offset` and `data`."""
        name, size = piece["name"], piece["size"]
        if size > MOST_BYTES:
            limit = f"{MOST_BYTES / 1e6:g} MB"
            self._state.refuse(f"{name}: the file has {size / 1e6:,.0f} MB. The limit is {limit}.")
            return
        data = self._data if piece["offset"] else bytearray()
        is_next, self._data = piece["offset"] == len(data), bytearray()
        data += base64.b64decode(piece["data"])
        if not is_next or len(data) > size:
            self._state.refuse(f"{name}: a part of it was lost on the way. Load it again.")
        elif len(data) < size:
            self._data = data
        else:
            self._uploads.take(piece["kind"], Source(name, bytes(data)))
