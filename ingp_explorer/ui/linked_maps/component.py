"""The live maps. How they are painted is in `web/`."""

import json
from pathlib import Path
from typing import Any, ClassVar

import param
from bokeh import palettes
from panel.custom import Children

from ..component import THEME, ScriptedComponent, bundled
from ..runtime.loop import on_loop
from .packets import packed

_WEB = Path(__file__).with_name("web")
_MORE_CLASSES = "#882255", "#999999"
PALETTES = {
    "values": palettes.Viridis256,
    "errors": palettes.interp_palette(palettes.RdBu11, 256),
    "kernels": palettes.Magma256,
    "stretch": palettes.interp_palette(("#c2a5cf", "#e3eef4", "#7fbf7b"), 256),
    "classes": [*(palettes.Colorblind8[i] for i in (0, 1, 3, 6, 2, 4, 5, 7)), *_MORE_CLASSES],
    "charts": ((palettes.Category20_20[::2] + palettes.Category20_20[1::2]) * 13)[:256],
}
STYLES = [THEME, *(path.read_text(encoding="utf-8") for path in sorted(_WEB.glob("*.css")))]


class Drawing(param.Parameter):
    """A dictionary of plain values and NumPy arrays, which is sent as one block of bytes."""


def script(module: Path) -> str:
    """One JavaScript text for Panel or the demo: the palettes, a module's imports, the module."""
    return f"const PALETTES = {json.dumps(PALETTES)}\n{bundled(module)}"


class LinkedMaps(ScriptedComponent):
    """Maps of one display mesh, which share a camera and a pointer.

    A *map* is a dictionary with any of `title`, `values` at the mesh's sites, `low`, `high`,
    `palette`, `classes`, `dots` at the observations, `scores`, `lines` and `message`. A drawing
    with a `serial` is shown only on the mesh that has the same one.
    """

    kind: Any = param.Selector(
        objects=["explore", "grid", "atlas"],
        constant=True,
        doc="Kernels beside models, a grid of `cards`, or an `atlas`.",
    )
    mesh = Drawing(doc="The empty map, from `DisplayMesh.drawing`.")
    marks = Drawing(doc="The `probe`, its `window`, and the observations' `places` and `values`.")
    paths = Drawing(doc="The `paths` that walk, and the counted kernel's maps as `instalments`.")
    kernels = Drawing(doc="The maps of the `exact` and the `euclidean` kernel.")
    models = Drawing(doc="The models' maps as `panels`, their colour `scale`, and the `verdict`.")
    polygon = Drawing(doc="The `rings` and the `sketch` of a shore, which hide the maps for now.")
    cards = Drawing(doc="The `cards` of a grid. Each one's `cell` says if it is a map or a chart.")
    charts = Children(doc="For each chart of a grid, a layout that holds its Bokeh figure.")
    atlas = Drawing(doc="A cloud's `charts`, and a `path` through them.")
    tool = param.String("probe", doc="What a click does.")
    shown = param.String("mean", doc="What the models' maps show.")
    subject = param.List(item_type=str, doc="The titles of the only maps to show, if any.")
    stale = param.List(item_type=str, doc="The jobs whose maps are dimmed, by name.")
    action = param.Dict(doc="The user's last action, named by its `do`. Set on the event loop.")

    python_only = ("action",)
    _esm = script(_WEB / "index.js")
    _stylesheets: ClassVar[list[str]] = STYLES

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_both", "margin": 0} | params)

    def to_browser(self, name: str, value: Any) -> Any:
        is_drawing = isinstance(getattr(type(self).param, name, None), Drawing)
        return packed(value) if is_drawing and isinstance(value, dict) else value

    def _handle_msg(self, data: Any) -> None:
        on_loop(setattr, self, "action", data)
