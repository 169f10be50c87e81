"""From uploaded files to a scene. All of it is slow, and safe to call from any thread."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...atlas import PointCloud
from ...errors import InputError, counted, taking_notes, warn
from ...io import read_cloud
from ...io.barriers import with_barriers, with_open_edges
from ...io.censoring import ABOVE, SUBSTITUTES, substituted
from ...io.formats import Content
from ...io.land import stations_in
from ...io.layers import Layer
from ...io.observations import classes_at
from ...io.places import Places, places_in
from ...io.shores import region_in, shore_layer
from ...io.sources import Source
from ...io.survey_columns import spare_columns, survey_with_columns
from ...io.tables import Table
from ...scenes.columns import Columns
from ...scenes.data_file import Corrections, DataFile
from ...scenes.parsed import Parsed
from ...scenes.scene import Scene
from ...scenes.survey_spec import SurveySpec
from ...spaces import BoundedSpace, Region
from .continents import TAKEN_FOR_LAND, is_continents


class ShoreRequest(NamedTuple):
    """How to read a shore. What is empty is taken from the file."""

    file: Parsed
    crs: str
    layer: str
    land: bool
    nested: str
    where: Sequence[str]
    open_edges: Source | None
    #: Whether the present scene came from this file, so that its barriers belong to it.
    is_in_use: bool


class DataRequest(NamedTuple):
    """How to read observations."""

    file: DataFile
    corrections: Corrections
    coordinates: Sequence[str] | None
    crs: str
    where: Sequence[str]
    value: str
    are_classes: bool
    limit: float | None
    keeps_codes: bool
    survey: SurveySpec


class Reading(NamedTuple):
    """A shore whose data were refused still makes a scene."""

    scene: Scene | None
    notes: list[str]
    problem: str = ""
    shore_problem: str = ""
    shore_layers: Sequence[str] = ()
    shore_table: Table | None = None
    #: Whether the shore was taken for land, unasked.
    is_land: bool = False


def read_both(before: Scene, shore: ShoreRequest | None, data: DataRequest | None) -> Reading:
    """Without a new shore, the data go into the present space."""
    space, scene, problem, layers = before.space, None, "", list[str]()
    table, is_land = None, False
    with taking_notes() as notes:
        if shore:
            try:
                found = shore.file.layers(shore.layer)
                layers = [name for name in found if name]
                content = shore_layer(shore.file.source, found, shore.layer or None)
                if isinstance(content, Layer):
                    table = content.attributes
                elif len(content.names) > 2:
                    table = content
                is_fresh = not (shore.land or shore.is_in_use or shore.crs or shore.where)
                if is_land := is_fresh and is_continents(content):
                    warn(TAKEN_FOR_LAND)
                    shore = shore._replace(land=True)
                space = _region(space, shore, content, found, data)
            except InputError as error:
                return Reading(None, [], "", str(error), layers, table)
        if data:
            try:
                with taking_notes() as of_data:
                    scene = _surveyed(space, data)
                notes += of_data
            except InputError as error:
                problem = str(error)
        if shore and scene is None:
            scene = _with_shore(before, space, shore.file.source.name)
    return Reading(scene, notes, problem, "", layers, table, is_land)


def _region(
    before: BoundedSpace,
    shore: ShoreRequest,
    content: Content,
    layers: dict[str, Content],
    data: DataRequest | None,
) -> Region:
    read = partial(
        region_in,
        content,
        shore.file.source,
        crs=shore.crs or None,
        land=shore.land,
        shore="absorbing" if before.absorbs else "reflecting",
        where=shore.where or None,
        nested=shore.nested or None,
        layers=layers,
    )
    region = None
    if shore.land and data and data.file.content is not None:
        # Data that cannot be placed must not keep the shore out. Reading them says what is wrong.
        with suppress(InputError):
            stations = data.corrections.applied(data.file.content)
            around = stations_in(
                stations, coordinates=data.coordinates, crs=data.crs or None, where=data.where
            )
            region = read(around=around)
    region = region or read()
    if shore.open_edges is not None:
        region = with_open_edges(region, shore.open_edges)
    if shore.is_in_use and isinstance(before, Region) and before.barriers is not None:
        with suppress(InputError):
            return region.changed(barriers=before.barriers) if before.crs == region.crs else region
    return region


def _with_shore(before: Scene, region: BoundedSpace, name: str) -> Scene:
    if before.truth is None and before.X.shape[1] == 2 and region.contains(before.X).all():
        return before.reshaped(region)
    return Scene.invented(region, f"The shore in {name}.")


def _surveyed(space: BoundedSpace, request: DataRequest) -> Scene:
    file, source = request.file, request.file.source
    if file.refusal:
        raise InputError(file.refusal)
    if file.content is None or file.table is None:
        raise source.error("it has several layers. Choose one under “Data's layer”.")
    if not (file.table.names or file.has_z):
        raise source.error("it has places, but no values. A shapefile keeps those in its .dbf.")
    is_placed = not isinstance(file.content, Table) or file.coordinates or request.coordinates
    if not is_placed and space.n_coordinates == 2:
        raise source.error("choose the columns of its coordinates, under “x” and “y”.")
    if not request.value:
        several = (
            "columns, and its points have a z" if "z" in file.values and file.has_z else "columns"
        )
        raise source.error(f"it has several {several}. Choose one under “Column to map”.")
    for note in file.notes:
        warn(note)
    content = request.corrections.applied(file.content)
    places = places_in(
        content,
        space,
        coordinates=request.coordinates,
        crs=request.crs or None,
        where=request.where,
    )
    if not request.are_classes:
        return _measured(space, places, request)
    X, y, column = classes_at(places, request.value)
    return Scene.of_labels(space, X, y, *_about(places.table, column, len(y)))


def _measured(space: BoundedSpace, places: Places, request: DataRequest) -> Scene:
    spec, table = request.survey, places.table
    survey, named = survey_with_columns(
        places,
        request.value,
        covariates=spec.covariates,
        date=spec.date,
        effort=spec.effort,
        noise_sd=spec.noise_sd,
        likelihood=spec.likelihood,
        bounds=spec.bounds,
        limit=request.limit,
        no_data="none" if request.keeps_codes else None,
    )
    X, y, censored, column, rows = survey
    for side, count, numbers in survey.censored_rows(table):
        warn(
            f"{table.source.name}: {count} ({numbers}). The Survey page fits them as such, and "
            f"the models under Explore take {SUBSTITUTES[side]}."
        )
    columns = Columns(
        named,
        limits=np.where(censored, y, np.nan) if censored.any() else None,
        above=censored == ABOVE if ABOVE in censored else None,
        spare=spare_columns(places, survey, named),
        row_numbers=np.asarray(table.rows)[rows],
    )
    scene = Scene.of_data(space, X, substituted(y, censored), *_about(table, column, len(y)))
    return replace(scene, columns=columns, survey=spec)


def _about(table: Table, column: int, n_rows: int) -> tuple[str, str]:
    """A scene's description, and its quantity."""
    name = table.names[column]
    return f"{counted(n_rows, 'observation')} of {name} from {table.source.name}.", name


def _barred(source: Source, scene: Scene) -> Scene:
    if not isinstance(scene.space, Region):
        raise InputError("Barriers need a shore. Load one first.")
    return scene.reshaped(with_barriers(scene.space, source))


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
SCENE_FROM = {"barriers": _barred, "cloud": _cloud}
