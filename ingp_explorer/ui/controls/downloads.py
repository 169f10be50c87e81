"""The files that the app hands out."""

from collections.abc import Callable
from functools import partial

from ...io.export import classes_as_csv, shore_as_geojson
from ...io.maps import map_as, map_points
from ...scenes.model_specs import IN_GP
from ...spaces import Region
from ..session.session import State
from .saving import as_json, snapshot

#: Each file's name, and what the menu calls it. The browser makes the picture.
PICTURE = "maps.png"
FILES = {
    "scene.json": "Scene, to open again",
    "in-gp.csv": "in-GP's map as CSV",
    "in-gp.geojson": "in-GP's map as GeoJSON",
    "in-gp.tif": "in-GP's map as GeoTIFF",
    PICTURE: "All the maps as PNG",
    "shore.geojson": "Shore as GeoJSON",
}


def offered(state: State) -> dict[str, str]:
    """The files that can be made just now, by what the menu calls them."""
    names = {"scene.json", "in-gp.csv", *[PICTURE] * (state.view == "explore")}
    if isinstance(state.scene.space, Region):
        names |= {"shore.geojson"}
        names |= set() if state.scene.classes else {"in-gp.geojson", "in-gp.tif"}
    return {label: name for name, label in FILES.items() if name in names}


def maker(state: State, name: str) -> Callable[[], bytes]:
    """What makes a file of the state as it is now, in any thread."""
    scene, space, spec = state.scene, state.scene.space, state.spec(IN_GP)
    if name == "scene.json":
        return partial(as_json, snapshot(state))
    if name == "shore.geojson" and isinstance(space, Region):
        return partial(shore_as_geojson, space)

    def make() -> bytes:
        gp = state.fitted(spec)
        if scene.classes:
            points = map_points(space)
            return classes_as_csv(points, gp.classes_.tolist(), gp.predict_proba(points))
        return map_as(name[name.index(".") :], space, partial(gp.predict, return_std=True))

    return make
