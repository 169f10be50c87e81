"""The shore and the table that a map is made from, read once however many maps they give."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from .._internal.arrays import Points
from ..errors import InputError, taking_notes
from ..io.flags import flags_in
from ..io.formats import Content, read_content, read_layers, read_observed
from ..io.meshes.formats import is_mesh
from ..io.meshes.spaces import solid_in, surface_in
from ..io.networks import network_in, with_flag
from ..io.observations.places import PlacedRows, places_in
from ..io.shores.barriers import with_barriers, with_open_edges
from ..io.shores.land import stations_in
from ..io.shores.regions import region_in, shore_layer
from ..io.sources import Source, open_source
from ..io.tables.table import Table
from ..io.vectors.layers import Layer
from ..spaces import Network, Region
from ..spaces.base import BoundedSpace, Space, as_bounded
from ..spaces.capabilities import has_map, is_network
from .data import Origin
from .options import Options, flag_of, is_path

#: The options that say how a shore's file is read, and the others that need water on a map.
_OF_SHORE_FILE = "land", "nested", "boundary_layer", "boundary_where"
_OF_REGION = "barriers", "open_edges", "crs", "boundary_crs", "cell_size", "out_crs"


class Inputs(NamedTuple):
    """The space, the survey's table, and the table of points to predict at."""

    space: BoundedSpace
    shore_name: str
    observed: Content
    asked: Content | None
    #: A surface's vertices as its file has them, so that the map can be joined to that file.
    vertices: Points | None
    #: The files that were read, which no result may replace.
    paths: list[Any]
    #: The readers' warnings.
    notes: list[str]

    @property
    def table(self) -> Table:
        """The survey's cells."""
        return self.observed.attributes if isinstance(self.observed, Layer) else self.observed

    def survey_places(self, options: Options) -> PlacedRows:
        """The survey's rows that meet the conditions, each with its place in the space."""
        try:
            return places_in(
                self.observed,
                self.space,
                coordinates=options.coordinates,
                crs=options.crs,
                where=options.where,
                max_distance=options.max_distance,
            )
        except InputError as error:
            # One loop among a river's lines passes for a shore, which the survey then misses.
            hints = [note for note in self.notes if "--network" in flags_in(note)]
            raise InputError(" ".join([str(error), *hints])) if hints else error from None

    def asked_places(self, options: Options) -> PlacedRows | None:
        """The places of the rows to predict at."""
        if self.asked is None:
            return None
        reading = _reading_of_asked(self.asked, options)
        return places_in(self.asked, self.space, max_distance=options.max_distance, **reading)


def input_paths(shore: Any, table: Any, options: Options) -> list[Any]:
    """The files that the arguments name."""
    others = options.at, options.barriers, options.open_edges, options.zones
    return [*filter(is_path, (shore, table, *others))]


def read_inputs(shore: Any, table: Any, options: Options) -> Inputs:
    """Read a shore, a network, a mesh or a space, and a file or a DataFrame."""
    is_file, vertices = is_path(shore) or isinstance(shore, Source), None
    with taking_notes() as notes:
        source = open_source(shore) if is_file else None
        if source and (options.solid or is_mesh(source)):
            _refuse(options, (*_OF_SHORE_FILE, *_OF_REGION, "network"), f"{source.name} is a mesh")
        observed = read_observed(table, options.layer)
        asked = None if options.at is None else read_observed(options.at)
        space: BoundedSpace
        if source is None:
            space = _given_space(shore, options)
        elif options.solid:
            space = solid_in(source, "leave --solid out")
        elif is_mesh(source):
            space, vertices = surface_in(source)
        elif options.network:
            lines = read_content(source, options.boundary_layer, dimension=1)
            reading = {"crs": options.boundary_crs, "where": options.boundary_where}
            space = network_in(lines, source, **reading, **_joining(options))
        else:
            space = _region(source, observed, asked, options)
        if has_map(space):
            space = _with_edges(space, options)
        elif options.shore == "absorbing" and not space._absorbs:
            raise InputError("--shore absorbing is for a shore, and this space has none.")
    notes = [*map(with_flag, notes)]
    name = source.name if source else "the network" if is_network(space) else Origin.shore
    return Inputs(space, name, observed, asked, vertices, input_paths(shore, table, options), notes)


def named_covariates(options: Options, table: Table) -> Options:
    """The options, with each covariate's text split into its column and what follows the "="."""
    pairs = [_split(item, table) if isinstance(item, str) else item for item in options.covariate]
    return options.changed(covariate=pairs)


def _split(text: str, table: Table) -> tuple[str, str | None]:
    """The longest column's name that the text starts with, since a name may hold "=" too."""
    ends = [len(text), *(i for i in reversed(range(len(text))) if text[i] == "=")]
    end = next((i for i in ends if table.lookup(text[:i]) is not None), ends[-1])
    if text[end:] == "=":
        raise table.source.error(f"--covariate {text!r} needs a raster or a value after the '='.")
    return text[:end], text[end + 1 :] or None


def _refuse(options: Options, names: tuple[str, ...], why: str) -> None:
    if given := [name for name in names if name in options.given()]:
        what = "lines" if given[0] == "network" else "a shore's file"
        raise InputError(f"{flag_of(given[0])} is for {what}, but {why}. Leave it out.")


def _given_space(shore: Any, options: Options) -> BoundedSpace:
    """A space as it is, or the region or the network of shapely shapes or a GeoDataFrame."""
    _refuse(options, (*_OF_SHORE_FILE, "solid"), "the shore is none")
    if not isinstance(shore, Space):
        return _space_of_shapes(shore, options)
    _refuse(options, ("boundary_crs",), "a space has its own CRS")
    kind = f"the space is a {type(shore).__name__}"
    if is_network(shore):
        if options.join_within is None and options.shore in (None, shore.shore):
            return shore
        return Network(shore.geometry, shore.crs, **_joining(options, shore.shore))
    _refuse(options, ("network",) if has_map(shore) else (*_OF_REGION, "network"), kind)
    return as_bounded(shore, "A survey's map")


def _space_of_shapes(shapes: Any, options: Options) -> BoundedSpace:
    """The network or the region. A refusal says if the shapes would make the other one."""
    try:
        if options.network:
            return Network(shapes, options.boundary_crs, **_joining(options))
        return Region(shapes, options.boundary_crs)
    except InputError as error:
        given = getattr(shapes, "geometry", shapes)
        parts = given if np.iterable(given) else [given]
        dimensions = {shapely.get_dimensions(part) for part in parts if shapely.is_geometry(part)}
        if options.network and dimensions == {2}:
            raise InputError(f"{error} To map the water inside, leave --network out.") from None
        if not options.network and dimensions == {1}:
            raise InputError(f"{error} To map along the lines, add --network.") from None
        raise


def _joining(options: Options, shore: str = "reflecting") -> dict[str, Any]:
    """The arguments of `Network` that say what becomes of the lines' free ends."""
    return {"shore": options.shore or shore, "join_within": options.join_within}


def _reading_of_asked(asked: Content, options: Options) -> dict[str, Any]:
    """The points to predict at may have the survey's columns of coordinates, or usual ones."""
    names = options.coordinates or ()
    is_alike = isinstance(asked, Table) and all(asked.lookup(name) is not None for name in names)
    coordinates = options.coordinates if is_alike else None
    return {"coordinates": coordinates, "crs": options.crs, "is_survey": False}


def _region(source: Source, observed: Content, asked: Content | None, options: Options) -> Region:
    layers = read_layers(source, options.boundary_layer)
    stations = stations_in(
        observed, coordinates=options.coordinates, crs=options.crs, where=options.where
    )
    return region_in(
        shore_layer(source, layers, options.boundary_layer),
        source,
        land=options.land,
        crs=options.boundary_crs,
        shore=options.shore or "reflecting",
        where=options.boundary_where,
        nested=options.nested,
        around=stations,
        also=None if asked is None else stations_in(asked, **_reading_of_asked(asked, options)),
        layers=layers,
    )


def _with_edges(region: Region, options: Options) -> Region:
    if options.open_edges is not None:
        region = with_open_edges(region, options.open_edges)
    if options.shore not in (None, region.shore):
        region = region._changed(shore=options.shore)
    return region if options.barriers is None else with_barriers(region, options.barriers)
