"""From uploaded files to a scene. These functions are slow, and safe in any thread."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import InputError, counted, listed, taking_notes, warn
from ...io.clouds import read_cloud
from ...io.columns.censoring import ABOVE, SIDES, SUBSTITUTES, substituted
from ...io.formats import Content, chosen_layer
from ...io.networks import has_lines, is_network_alone, network_in, with_flag
from ...io.observations.places import PlacedRows, places_in
from ...io.observations.surveys import classes_at
from ...io.shores.barriers import with_barriers, with_open_edges
from ...io.shores.land import stations_in
from ...io.shores.regions import region_in, shore_layer
from ...io.sources import Source
from ...io.tables.table import Table
from ...io.vectors.layers import Layer
from ...scenes.columns import ExtraColumns
from ...scenes.filters import as_where
from ...scenes.loaded_files import LoadedFiles
from ...scenes.parsed import ParsedFile
from ...scenes.scene import Scene
from ...spaces import BoundedSpace, Region
from ...spaces.atlas import PointCloud
from ...spaces.capabilities import has_map, is_network
from ...survey.data import survey_data
from ...survey.options import Options
from .continents import TAKEN_FOR_LAND, is_continents

TAKEN_FOR_NETWORK = (
    "These lines enclose no water, so they were loaded as a network, such as rivers or roads."
)


class ShoreRequest(NamedTuple):
    """How to read a shore. An option that is empty is taken from the file."""

    file: ParsedFile
    crs: str
    layer: str
    land: bool
    nested: str
    where: Sequence[str]
    open_edges: Source | None
    #: Whether the present scene came from this file, so that its barriers belong to it.
    is_in_use: bool
    #: Whether the file's lines are a network. None leaves that to their shape.
    network: bool | None
    join_within: float | None


class Reading(NamedTuple):
    """The outcome of reading the files. A shore whose data were refused still makes a scene."""

    scene: Scene | None
    notes: list[str]
    #: Why the data were refused, if they were.
    problem: str = ""
    #: Why the shore was refused, if it was.
    shore_problem: str = ""
    shore_layers: Sequence[str] = ()
    shore_table: Table | None = None
    #: Whether the shore was taken for land, unasked.
    is_land: bool = False
    #: Whether the shore's file could give a network, and whether it was read as one.
    has_lines: bool = False
    is_network: bool = False
    #: The region or the network that was read.
    space: BoundedSpace | None = None
    #: Whether the data were refused for their places, which may belong to another shore.
    is_misplaced: bool = False
    #: The notes that concern each file, which a report repeats.
    shore_notes: Sequence[str] = ()
    data_notes: Sequence[str] = ()
    #: How many rows met the filters.
    n_rows: int = 0


def read_both(before: Scene, shore: ShoreRequest | None, data: LoadedFiles | None) -> Reading:
    """Read a shore and data. Without a new shore, the data go into the space of `before`."""
    reading = _read_shore(before.space, shore, data) if shore else Reading(None, [])
    if reading.shore_problem:
        return reading
    space = reading.space or before.space
    if data:
        reading = _read_data(reading, space, data)
        if reading.scene and _is_of_another_quantity(reading.scene, before, data):
            reading = reading._replace(scene=_with_reflecting_shore(reading.scene))
    if shore and reading.scene is None:
        with taking_notes() as notes:
            scene = _with_shore(before, space, shore.file.source.name)
        return reading._replace(scene=scene, notes=[*reading.notes, *notes])
    return reading


def _read_shore(before: BoundedSpace, shore: ShoreRequest, data: LoadedFiles | None) -> Reading:
    reading, source = Reading(None, [], is_network=bool(shore.network)), shore.file.source
    space: BoundedSpace
    try:
        with taking_notes() as notes:
            layers, layer = shore.file.layers(shore.layer), shore.layer or None
            reading = reading._replace(
                shore_layers=[name for name in layers if name],
                has_lines=any(map(has_lines, layers.values())),
            )
            if shore.network:
                content = chosen_layer(source, layers, layer, dimension=1)
            else:
                content = shore_layer(source, layers, layer)
            if isinstance(content, Layer):
                reading = reading._replace(shore_table=content.attributes)
            elif len(content.names) > 2:
                reading = reading._replace(shore_table=content)
            is_guessed = shore.network is None and is_network_alone(content)
            reading = reading._replace(is_network=reading.is_network or is_guessed)
            is_fresh = not (shore.land or shore.is_in_use or shore.crs or shore.where)
            is_land = is_fresh and not reading.is_network and is_continents(content)
            if is_land:
                warn(TAKEN_FOR_LAND)
                shore = shore._replace(land=True)
            if reading.is_network:
                space = network_in(
                    content,
                    source,
                    crs=shore.crs or None,
                    where=shore.where,
                    join_within=shore.join_within,
                )
            else:
                space = _region(before, shore, content, layers, data)
    except InputError as error:
        return reading._replace(shore_problem=str(error))
    notes = [*map(with_flag, notes)]
    said = [TAKEN_FOR_NETWORK, *notes] if is_guessed else notes
    return reading._replace(notes=said, shore_notes=notes, is_land=is_land, space=space)


def _read_data(reading: Reading, space: BoundedSpace, files: LoadedFiles) -> Reading:
    is_placing = False
    try:
        with taking_notes() as notes:
            _require_rows(space, files)
            is_placing = True
            places = _places(space, files)
            is_placing = False
            scene = _observed_scene(space, places, files)
    except InputError as error:
        return reading._replace(problem=str(error), is_misplaced=is_placing)
    all_notes = [*reading.notes, *notes, *_censoring_notes(scene, places.table.source.name)]
    return reading._replace(
        scene=scene, notes=all_notes, data_notes=notes, n_rows=len(places.given)
    )


def _region(
    before: BoundedSpace,
    shore: ShoreRequest,
    content: Content,
    layers: dict[str, Content],
    files: LoadedFiles | None,
) -> Region:
    read = partial(
        region_in,
        content,
        shore.file.source,
        crs=shore.crs or None,
        land=shore.land,
        shore="absorbing" if before._absorbs else "reflecting",
        where=shore.where or None,
        nested=shore.nested or None,
        layers=layers,
    )
    region = None
    if shore.land and files and files.data and files.data.content is not None:
        # Data that cannot be placed must not keep the shore out. Reading them says what is wrong.
        with suppress(InputError):
            stations = files.corrections.applied(files.data.content)
            around = stations_in(
                stations,
                coordinates=files.coordinates,
                crs=files.crs.strip() or None,
                where=as_where(files.filters),
            )
            region = read(around=around)
    region = region or read()
    if shore.open_edges is not None:
        region = with_open_edges(region, shore.open_edges)
    if shore.is_in_use and has_map(before) and before.barriers is not None:
        with suppress(InputError):
            return region._changed(barriers=before.barriers) if before.crs == region.crs else region
    return region


def _with_shore(before: Scene, region: BoundedSpace, name: str) -> Scene:
    if before.truth is None and before.X.shape[1] == 2 and region.contains(before.X).all():
        return before.reshaped(region)
    return Scene.invented(region, f"The {'network' if is_network(region) else 'shore'} in {name}.")


def _require_rows(space: BoundedSpace, files: LoadedFiles) -> None:
    file = files.data
    assert file is not None
    source = file.source
    if file.refusal:
        raise InputError(file.refusal)
    if file.content is None or file.table is None:
        raise source.error("it has several layers. Choose one under “Data's layer”.")
    if not (file.table.names or file.has_z):
        raise source.error("it has places, but no values. A shapefile keeps those in its .dbf.")
    is_placed = not isinstance(file.content, Table) or file.coordinates or files.coordinates
    if not is_placed and space._n_coordinates == 2:
        raise source.error("choose the columns of its coordinates, under “x” and “y”.")


def _places(space: BoundedSpace, files: LoadedFiles) -> PlacedRows:
    assert files.data is not None and files.data.content is not None
    for note in files.data.notes:
        warn(note)
    return places_in(
        files.corrections.applied(files.data.content),
        space,
        coordinates=files.coordinates,
        max_distance=files.max_distance,
        crs=files.crs.strip() or None,
        where=as_where(files.filters),
    )


def _is_of_another_quantity(scene: Scene, before: Scene, files: LoadedFiles) -> bool:
    """Whether the new scene measures something else, as when a filter picks another analyte.

    What follows a comma in a quantity's name only narrows it.
    """
    names = {compared.quantity.partition(",")[0] for compared in (scene, before)}
    return files.resets_shore or (bool(files.fingerprint) and len(names) > 1)


def _with_reflecting_shore(scene: Scene) -> Scene:
    """The scene with a reflecting shore. An absorbing one would pin a new quantity to 0."""
    if has_map(scene.space) and scene.space._absorbs:
        return replace(scene, space=scene.space._changed(shore="reflecting"))
    return scene


def _observed_scene(space: BoundedSpace, places: PlacedRows, files: LoadedFiles) -> Scene:
    if not files.value and (file := files.data):
        is_z_ambiguous = "z" in file.values and file.has_z
        several = "columns, and its points have a z" if is_z_ambiguous else "columns"
        raise file.source.error(f"it has several {several}. Choose one under “Column to map”.")
    if not files.codes:
        return _numeric_scene(space, places, files)
    X, y, column = classes_at(places, files.value)
    name = places.table.names[column]
    return Scene.of_labels(space, X, y, _description(len(y), name, places), name)


def _numeric_scene(space: BoundedSpace, places: PlacedRows, files: LoadedFiles) -> Scene:
    options = Options.of(
        **files.survey.options(absorbs=False),
        value=files.value,
        unit=files.unit.strip() or None,
        where=as_where(files.filters),
        limit=files.limit,
        no_data="none" if files.keeps_codes else None,
    )
    data = survey_data(space, places, options)
    y, censored, quantity = data.values, data.censored, data.quantity
    columns = ExtraColumns(
        data.columns,
        limits=np.where(censored, y, np.nan) if censored.any() else None,
        above=censored == ABOVE if ABOVE in censored else None,
        spare=data.spare,
        row_numbers=data.row_numbers,
    )
    description = _description(len(y), quantity.label, places)
    scene = Scene.of_data(space, data.points, substituted(y, censored), description, quantity.name)
    return replace(scene, columns=columns, survey=files.survey, quantity_unit=quantity.unit)


def _description(n_rows: int, quantity: str, places: PlacedRows) -> str:
    return f"{counted(n_rows, 'observation')} of {quantity} from {places.table.source.name}."


def _censoring_notes(scene: Scene, name: str) -> Iterator[str]:
    censored = scene.columns.censoring(scene.given)[1]
    for side, where in SIDES.items():
        if censored is not None and (rows := scene.row_numbers[censored == side].tolist()):
            numbers = f"{'rows' if rows[1:] else 'row'} {listed(rows)}"
            yield (
                f"{name}: {counted(len(rows), 'row')} {where} ({numbers}). The Survey page fits "
                f"them as such, and the models under Explore take {SUBSTITUTES[side]}."
            )


def _with_barriers_from(source: Source, scene: Scene) -> Scene:
    if not has_map(scene.space):
        raise InputError("Barriers need a shore. Load one first.")
    return scene.reshaped(with_barriers(scene.space, source))


def _cloud(source: Source, _: Scene) -> Scene:
    points, y = read_cloud(source)
    cloud = PointCloud(points)
    labelled = np.isfinite(y)
    labelled[labelled] = cloud._nearest(points[labelled], cloud._rounding)[1] <= cloud._rounding
    description = f"{counted(len(points), 'point')} from {source.name}"
    if not labelled.any():
        return Scene.invented(cloud, f"{description}, none with a value.")
    return Scene.of_data(
        cloud, points[labelled], y[labelled], f"{description}, {labelled.sum():,} with values."
    )


#: For each kind of file that has no options, a function from the file and a scene to the new scene.
SCENE_FROM = {"barriers": _with_barriers_from, "cloud": _cloud}
