"""The user's own files, and how they are to be read."""

from contextlib import suppress
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import param

from ...atlas import PointCloud
from ...errors import InputError, counted, warn
from ...io import read_cloud, read_observations, read_region, read_solid
from ...io.columns import Axes, find_axes, is_label, possible_classes, possible_values
from ...io.formats import read_content
from ...io.layers import Layer
from ...io.shores import with_barriers
from ...io.sources import SHAPEFILE_PARTS, Source, open_source
from ...scenes.scene import Scene
from ...spaces import BoundedSpace, Region
from ..session.session import State
from .saving import read_scene

_PREVIEWED = 4


class Preview(NamedTuple):
    """The start of a file of observations, and what was guessed of it."""

    names: list[str]
    rows: list[list[str]]
    values: list[str]
    classes: list[str]
    #: Empty for a layer of points, or if they could not be guessed.
    coordinates: list[str]
    is_layer: bool
    crs: str


class Uploads(param.Parameterized):
    """Loads each file as it comes, and again when the user corrects how it is read."""

    shore = param.ClassSelector(class_=Source)
    shore_crs = param.String(doc="Such as EPSG:32615, or plane. Empty takes what the file says.")
    shore_layer = param.String(doc="Needed only if the file has several layers.")
    land = param.Boolean(doc="The water is then the rest of their bounding box.")

    observations = param.ClassSelector(class_=Source)
    preview = param.ClassSelector(class_=Preview)
    crs = param.String(doc="Such as EPSG:32615. Empty takes what the file says, or the shore's.")
    layer = param.String(doc="Needed only if the file has several layers or sheets.")
    value = param.String()
    codes = param.Boolean(doc="Such as 1 for sand and 2 for mud.")
    x = param.String()
    y = param.String()

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        #: The parts so far of the last loose shapefile of each kind, with its name.
        self._parts: dict[str, tuple[str, dict[str, bytes]]] = {}
        self._is_guessing = False

    def take(self, kind: str, source: Source) -> None:
        """Accept a "shore", "observations", "barriers", "solid", "cloud" or "scene"."""
        if (whole := self._gathered(kind, source)) is None:
            return
        state, scene = self._state, self._state.scene
        if kind in ("shore", "observations"):
            with param.discard_events(self):  # The same file counts again.
                setattr(self, kind, None)
            setattr(self, kind, whole)
        elif kind == "scene":
            state.restore("Opening the scene", lambda: read_scene(open_source(whole)))
        else:
            makers = {"barriers": _barred, "solid": _solid, "cloud": _cloud}
            state.load(f"Reading the {kind}", lambda: makers[kind](whole, scene), tool="probe")

    def _gathered(self, kind: str, source: Source) -> Source | None:
        """A loose shapefile comes in parts, in any order. It is read again with each new one."""
        stem, suffix = PurePath(source.name).stem, PurePath(source.name).suffix.lower()
        if suffix not in (".shp", *SHAPEFILE_PARTS):
            return (
                None
                if suffix in (".sbn", ".sbx", ".qix", ".qmd") or stem.endswith(".shp")
                else source
            )
        before, parts = self._parts.get(kind, ("", {}))
        parts = (parts if before == stem else {}) | {suffix: source.data}
        self._parts[kind] = stem, parts
        if ".shp" not in parts:
            self._state.refuse(f"{source.name} is part of a shapefile. Add {stem}.shp too.")
            return None
        return Source(
            f"{stem}.shp", parts[".shp"], tuple(own for own in parts.items() if own[0] != ".shp")
        )

    @param.depends("shore", "shore_crs", "shore_layer", "land", watch=True)
    def _load_shore(self) -> None:
        if (shore := self.shore) is None:
            return
        how: dict[str, Any] = {
            "crs": self.shore_crs.strip() or None,
            "layer": self.shore_layer or None,
            "land": self.land,
        }
        before, observations, options = self._state.scene, self.observations, self._options()

        def make() -> Scene:
            kind = "absorbing" if before.space.absorbs else "reflecting"
            region = read_region(shore, shore=kind, **how)
            if observations is not None:
                try:
                    return _surveyed(region, observations, options)
                except InputError as error:  # They may belong to an earlier shore.
                    warn(f"The shore was loaded alone. {error}")
            if before.truth is None and before.X.shape[1] == 2 and region.contains(before.X).all():
                return before.reshaped(region)
            return Scene.invented(region, f"The shore in {shore.name}, with no observations yet.")

        self._state.load("Reading the shore", make, tool="probe")

    @param.depends("observations", "layer", watch=True)
    def _look_inside(self) -> None:
        source, layer, space = self.observations, self.layer or None, self._state.scene.space
        if source is None:
            return

        def land(preview: Preview) -> None:
            likely = preview.values or preview.classes
            only = likely[0] if len(likely) == 1 else ""
            x, y = preview.coordinates if len(preview.coordinates) == 2 else ("", "")
            self._is_guessing = True
            self.param.update(
                preview=preview,
                value=self.value if self.value in preview.values + preview.classes else only,
                codes=False,
                x=x,
                y=y,
            )
            self._is_guessing = False
            self._load_observations()

        self._state.jobs.run(
            "preview", "Reading", lambda: _preview(source, layer, space), land, self._state.refuse
        )

    @param.depends("crs", "value", "codes", "x", "y", watch=True)
    def _load_observations(self) -> None:
        source, space, options = self.observations, self._state.scene.space, self._options()
        if source is None or self._is_guessing:
            return
        if self.preview and not self.value:
            self._state.refuse(f"{source.name} has several columns. Choose the one to map.")
        elif "scene" in self._state.jobs.busy and self.shore is not None:
            self._load_shore()  # It may still be on its way, and will bring these along.
        else:
            self._state.load("Reading", lambda: _surveyed(space, source, options), tool="probe")

    def _options(self) -> dict[str, Any]:
        chosen, guessed = [self.x, self.y], self.preview.coordinates if self.preview else []
        return {
            "value": self.value or None,
            "labels": self.codes or bool(self.preview and self.value in self.preview.classes),
            "crs": self.crs.strip() or None,
            "layer": self.layer or None,
            "coordinates": chosen if all(chosen) and chosen != guessed else None,
        }


def _preview(source: Source, layer: str | None, space: BoundedSpace) -> Preview:
    content = read_content(open_source(source), layer, dimension=0)
    table, axes = content.attributes if isinstance(content, Layer) else content, Axes([], False)
    if isinstance(content, Layer):
        crs = "as the file states" if content.crs or content.implies_lon_lat else "the shore's"
    else:
        with suppress(InputError):  # The user can choose them.
            axes = find_axes(table, space.n_coordinates)
        crs = "longitude and latitude" if axes.is_lon_lat else "the shore's"
    classes, values = possible_classes(table, axes), []
    try:
        values = possible_values(table, axes)
    except InputError:
        if not classes:
            raise
    if classes and all(is_label(table.names[i]) for i in values):
        values = []
    return Preview(
        table.names,
        [list(row) for row in zip(*(column[:_PREVIEWED] for column in table.columns), strict=True)],
        [table.names[i] for i in values],
        [table.names[i] for i in classes],
        [table.names[i] for i in axes.columns],
        isinstance(content, Layer),
        crs,
    )


def _surveyed(space: BoundedSpace, source: Source, options: dict[str, Any]) -> Scene:
    X, y = read_observations(source, space, **options)
    what = f" of {options['value']}" if options["value"] else ""
    make = Scene.of_labels if options["labels"] else Scene.of_data
    return make(space, X, y, f"{counted(len(y), 'observation')}{what} from {source.name}.")


def _barred(source: Source, scene: Scene) -> Scene:
    if not isinstance(scene.space, Region):
        raise InputError("Barriers need a shore. Load one first.")
    return scene.reshaped(with_barriers(scene.space, source))


def _solid(source: Source, _: Scene) -> Scene:
    return Scene.invented(
        read_solid(source), f"The solid in {source.name}, with no observations yet."
    )


def _cloud(source: Source, _: Scene) -> Scene:
    points, y = read_cloud(source)
    cloud, labelled = PointCloud(points), np.isfinite(y)
    labelled[labelled] = cloud.nearest(points[labelled], cloud.rounding)[1] <= cloud.rounding
    about = f"{counted(len(points), 'point')} from {source.name}"
    if not labelled.any():
        return Scene.invented(cloud, f"{about}, none with a value.")
    return Scene.of_data(
        cloud, points[labelled], y[labelled], f"{about}, {labelled.sum():,} with values."
    )
