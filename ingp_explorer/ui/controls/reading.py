"""From uploaded files to a scene. All of it is slow, and safe to call from any thread."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...atlas import PointCloud
from ...errors import InputError, counted, taking_notes
from ...io import read_cloud, read_region, read_solid
from ...io.formats import read_layers
from ...io.observations import classes_at, survey_at, with_limits_halved
from ...io.places import places_in
from ...io.shores import with_barriers
from ...io.sources import Source
from ...io.tables import Table
from ...scenes.scene import Scene
from ...spaces import BoundedSpace, Region
from .data_file import Corrections, DataFile


class ShoreRequest(NamedTuple):
    """How to read a shore. What is empty is taken from the file."""

    source: Source
    crs: str
    layer: str
    land: bool


class DataRequest(NamedTuple):
    """How to read observations."""

    file: DataFile
    corrections: Corrections
    coordinates: Sequence[str] | None
    value: str
    are_classes: bool
    crs: str


class Reading(NamedTuple):
    """A shore whose data were refused still makes a scene."""

    scene: Scene | None
    notes: list[str]
    problem: str = ""
    shore_problem: str = ""
    shore_layers: Sequence[str] = ()


def read_both(before: Scene, shore: ShoreRequest | None, data: DataRequest | None) -> Reading:
    """Without a new shore, the data go into the present space."""
    space, scene, problem, layers = before.space, None, "", list[str]()
    with taking_notes() as notes:
        if shore:
            with suppress(InputError), taking_notes():  # Reading the region says it again.
                layers = [name for name in read_layers(shore.source, None) if name]
            try:
                space = read_region(
                    shore.source,
                    crs=shore.crs or None,
                    layer=shore.layer or None,
                    land=shore.land,
                    shore="absorbing" if space.absorbs else "reflecting",
                )
            except InputError as error:
                return Reading(None, [], "", str(error), layers)
        if data:
            try:
                with taking_notes() as of_data:
                    scene = _surveyed(space, data)
                notes += of_data
            except InputError as error:
                problem = str(error)
        if shore and scene is None:
            scene = _with_shore(before, space, shore.source.name)
    return Reading(scene, notes, problem, "", layers)


def _with_shore(before: Scene, region: BoundedSpace, name: str) -> Scene:
    if before.truth is None and before.X.shape[1] == 2 and region.contains(before.X).all():
        return before.reshaped(region)
    return Scene.invented(region, f"The shore in {name}.")


def _surveyed(space: BoundedSpace, request: DataRequest) -> Scene:
    file, source = request.file, request.file.source
    if file.content is None or file.table is None:
        raise source.error("it has several layers. Choose one under “Data's layer”.")
    if not file.table.names:
        raise source.error("it has places, but no values. A shapefile keeps those in its .dbf.")
    is_placed = not isinstance(file.content, Table) or file.coordinates or request.coordinates
    if not is_placed and space.n_coordinates == 2:
        raise source.error("choose the columns of its coordinates, under “x” and “y”.")
    if not request.value:
        raise source.error("it has several columns. Choose one under “Column to map”.")
    content = request.corrections.applied(file.content)
    places = places_in(content, space, coordinates=request.coordinates, crs=request.crs or None)
    y: Any
    if request.are_classes:
        X, y, index = classes_at(places, request.value)
    else:
        survey = survey_at(places, request.value)
        X, y, index = survey.X, with_limits_halved(places.table, survey), survey.column
    column = places.table.names[index]
    make = Scene.of_labels if request.are_classes else Scene.of_data
    about = f"{counted(len(y), 'observation')} of {column} from {source.name}."
    return make(space, X, y, about, quantity=column)


def _barred(source: Source, scene: Scene) -> Scene:
    if not isinstance(scene.space, Region):
        raise InputError("Barriers need a shore. Load one first.")
    return scene.reshaped(with_barriers(scene.space, source))


def _solid(source: Source, _: Scene) -> Scene:
    return Scene.invented(read_solid(source), f"The solid in {source.name}.")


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


#: For the kinds of file that have no settings: the scene after one of them.
SCENE_FROM = {"barriers": _barred, "solid": _solid, "cloud": _cloud}
