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
from ...scenes.filters import as_where
from ...scenes.loaded_files import LoadedFiles
from ...scenes.parsed import Parsed
from ...scenes.scene import Scene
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

    files: LoadedFiles
    #: The columns that the user chose in place of those that were guessed.
    coordinates: Sequence[str] | None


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
    space_as_read: BoundedSpace | None = None
    #: Whether the data were refused for their places, which may belong to another shore.
    is_misplaced: bool = False


def read_both(before: Scene, shore: ShoreRequest | None, data: DataRequest | None) -> Reading:
    """Without a new shore, the data go into the present space."""
    space, scene, problem, layers = before.space, None, "", list[str]()
    table, is_land, is_misplaced = None, False, False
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
                    _require_rows(space, data)
                    is_misplaced = True
                    places = _places(space, data)
                    is_misplaced = False
                    scene = _surveyed(_for_data(space, data.files), places, data.files)
                notes += of_data
            except InputError as error:
                problem = str(error)
        if shore and scene is None:
            scene = _with_shore(before, space, shore.file.source.name)
    has_barriers = isinstance(space, Region) and space.barriers is not None
    as_read = None if has_barriers else space
    return Reading(scene, notes, problem, "", layers, table, is_land, as_read, is_misplaced)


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
    if shore.land and data and (files := data.files).data and files.data.content is not None:
        # Data that cannot be placed must not keep the shore out. Reading them says what is wrong.
        with suppress(InputError):
            stations = files.corrections.applied(files.data.content)
            around = stations_in(
                stations,
                coordinates=data.coordinates,
                crs=files.crs.strip() or None,
                where=as_where(files.filters),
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


def _require_rows(space: BoundedSpace, request: DataRequest) -> None:
    file = request.files.data
    assert file is not None
    source = file.source
    if file.refusal:
        raise InputError(file.refusal)
    if file.content is None or file.table is None:
        raise source.error("it has several layers. Choose one under “Data's layer”.")
    if not (file.table.names or file.has_z):
        raise source.error("it has places, but no values. A shapefile keeps those in its .dbf.")
    is_placed = not isinstance(file.content, Table) or file.coordinates or request.coordinates
    if not is_placed and space.n_coordinates == 2:
        raise source.error("choose the columns of its coordinates, under “x” and “y”.")


def _places(space: BoundedSpace, request: DataRequest) -> Places:
    files = request.files
    assert files.data is not None and files.data.content is not None
    for note in files.data.notes:
        warn(note)
    return places_in(
        files.corrections.applied(files.data.content),
        space,
        coordinates=request.coordinates,
        crs=files.crs.strip() or None,
        where=as_where(files.filters),
    )


def _for_data(space: BoundedSpace, files: LoadedFiles) -> BoundedSpace:
    """A shore that absorbs suited the last quantity, and would pin the next one to 0."""
    if files.resets_shore and isinstance(space, Region) and space.absorbs:
        return space.changed(shore="reflecting")
    return space


def _surveyed(space: BoundedSpace, places: Places, files: LoadedFiles) -> Scene:
    if not files.value and (file := files.data):
        has_rival = "z" in file.values and file.has_z
        several = "columns, and its points have a z" if has_rival else "columns"
        raise file.source.error(f"it has several {several}. Choose one under “Column to map”.")
    if not files.codes:
        return _measured(space, places, files)
    X, y, column = classes_at(places, files.value)
    return Scene.of_labels(space, X, y, *_about(places.table, column, len(y)))


def _measured(space: BoundedSpace, places: Places, files: LoadedFiles) -> Scene:
    spec, table = files.survey, places.table
    survey, named = survey_with_columns(
        places,
        files.value,
        covariates=spec.covariates,
        date=spec.date,
        effort=spec.effort,
        noise_sd=spec.noise_sd,
        likelihood=spec.likelihood,
        bounds=spec.bounds,
        limit=files.limit,
        no_data="none" if files.keeps_codes else None,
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
    return replace(scene, columns=columns, survey=spec, quantity_unit=files.unit.strip())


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
