"""From a file to places in a space, and the values seen there."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Mask, Points, Vector
from ..checks import finite_rows
from ..errors import counted, listed, warn
from ..spaces.base import Space, as_space
from ..spaces.planar.projection import LON_LAT, convert, parse_crs
from .columns import Axes, find_axes, find_classes, find_value, with_places
from .formats import Content, read_content
from .layers import Layer
from .sources import File, Source, open_source
from .tables import Table


class Places(NamedTuple):
    """A file's rows, each with a point in the coordinates of a space, or NaN."""

    table: Table
    axes: Axes
    given: Points
    #: Those in the space, those just off it moved in, and NaN for the rest.
    usable: Points

    @property
    def is_usable(self) -> Mask:
        """Whether each row has a place in the space."""
        return finite_rows(self.usable)


def read_observations(
    path: File,
    space: Space,
    *,
    value: str | None = None,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    labels: bool = False,
) -> tuple[Points, NDArray[Any]]:
    """The places X, in the coordinates of `space`, and the values y in a table or a point layer.

    A point just on land, within 1% of the region's extent, moves to the nearest water. One farther
    off, or without a value, is left out. Each of these gives a warning with the row numbers.

    Parameters
    ----------
    value, coordinates
        The names of the columns, x or longitude first. Needed only if they cannot be guessed.
    crs
        What the file's numbers mean. Left out, it is what the file states, or longitude and
        latitude if its columns or the GeoJSON custom say so, or else the coordinates of `space`.
    layer
        The layer, sheet or KML folder, if several could be meant.
    labels
        Whether the values are classes. They then come back as text.
    """
    places = read_places(path, space, coordinates=coordinates, crs=crs, layer=layer)
    return observations_at(places, value, labels)[:2]


def observations_at(
    places: Places, value: str | None, labels: bool = False
) -> tuple[Points, NDArray[Any], str]:
    """The rows that have both a place and a value, and the name of the values' column."""
    table = places.table
    column = (find_classes if labels else find_value)(table, places.axes, value)
    y = table.labels(column) if labels else table.numbers(column)
    kept = places.is_usable & (y != "" if labels else np.isfinite(y))
    if not kept.any():
        raise table.source.error(f"no row has both a place and a value of {table.names[column]!r}.")
    _report(table, places.is_usable & ~kept, f"no value of {table.names[column]!r}", "Left out")
    return places.usable[kept], y[kept], table.names[column]


def read_places(
    path: File,
    space: Space,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    fate: str = "Left out",
) -> Places:
    """Every row's place, in order. `fate` tells the user what becomes of the unusable rows."""
    space, source = as_space(space), open_source(path)
    return places_in(
        read_content(source, layer, dimension=0), source, space, coordinates, crs, fate
    )


def places_in(
    content: Content,
    source: Source,
    space: Space,
    coordinates: Sequence[str] | None,
    crs: Any,
    fate: str = "Left out",
) -> Places:
    """The same, for a table or a layer that has been read."""
    if isinstance(content, Layer) and coordinates is None:
        table, axes, raw = content.attributes, Axes([], False), _points(content, space)
        stated = content.crs if space.crs is None else content.stated_crs(raw)
    else:
        table = content.attributes if isinstance(content, Layer) else content
        wanted = space.crs if crs is None else parse_crs(crs)
        in_degrees = wanted is not None and (crs is None or wanted.is_geographic)
        axes = find_axes(table, space.n_coordinates, coordinates, prefer_lon_lat=in_degrees)
        table, raw = with_places(table, axes)
        stated = LON_LAT if axes.is_lon_lat else None
    stated = stated if crs is None else crs
    filled = finite_rows(raw)
    if not filled.any():
        raise source.error("no row has all of its coordinates.")

    given = _converted(raw, stated, space, table)
    usable, distances = _moved_in(given, space)
    near = distances <= space.leeway
    if near.sum() <= filled.sum() / 2:
        other = _converted(raw[:, ::-1], stated, space, table)
        other_usable, other_distances = _moved_in(other, space)
        fits_swapped = (other_distances <= space.leeway).sum() > 0.9 * filled.sum()
        if fits_swapped and near.any():
            raise source.error(
                "the points fit the shore far better with their coordinates swapped. Put x or "
                "longitude first, or exchange the columns' names."
            )
        if fits_swapped:
            warn(
                f"{source.name}: the points fit only with their coordinates swapped, so they were."
            )
            given, usable, distances = other, other_usable, other_distances
            near = distances <= space.leeway
        if not near.any():
            raise source.error(_misfit(raw[filled], stated, space))
    if stated is not None and space.crs is None and parse_crs(stated) is not None:
        warn(
            f"{source.name} has places on Earth, but the shore is in the plane, so its numbers "
            "were taken as they are. Name the shore's CRS, for example --boundary-crs EPSG:4326."
        )
    _report(table, ~filled, "no coordinates", fate)
    _report(table, filled & ~near, "a place outside the space", fate)
    _report(
        table, near & (distances > space.rounding), "a place just outside the space", "Moved in"
    )
    return Places(table, axes, given, usable)


def _points(layer: Layer, space: Space) -> Points:
    points = np.full((len(layer.geometries), space.n_coordinates), np.nan)
    for i, geometry in enumerate(layer.geometries):
        own = shapely.get_coordinates(geometry, include_z=True)[:, : space.n_coordinates]
        if len(own) > 1 or own.shape[1] != space.n_coordinates:
            raise layer.attributes.source.error(
                f"feature {i + 1} is a {geometry.geom_type}, but each observation must be one "
                f"point with {space.n_coordinates} coordinates."
            )
        points[i : i + len(own)] = own
    return points


def _converted(raw: Points, stated: Any, space: Space, table: Table) -> Points:
    if stated is None or space.crs is None:
        return raw
    if (crs := parse_crs(stated)) is None:
        raise table.source.error(
            f"its points are in the plane, but the shore is in {space.crs.name}. Name their CRS, "
            "or read the shore with --boundary-crs plane."
        )
    return raw if crs.equals(space.crs, ignore_axis_order=True) else convert(raw, crs, space.crs)


def _moved_in(points: Points, space: Space) -> tuple[Points, Vector]:
    """The nearest points of the space, or NaN past its leeway, and the distances."""
    usable, distances = np.full_like(points, np.nan), np.full(len(points), np.inf)
    finite = np.flatnonzero(finite_rows(points))
    states, distances[finite] = space.nearest(np.ascontiguousarray(points[finite]), space.leeway)
    near = distances[finite] <= space.leeway
    usable[finite[near]] = space.points(states[near])
    return np.where(distances[:, None] <= space.rounding, points, usable), distances


def _misfit(raw: Points, stated: Any, space: Space) -> str:
    span = f"x runs from {raw[:, 0].min():,.7g} to {raw[:, 0].max():,.7g}"
    if space.crs is None:
        return (
            f"no point lies in the space: {span}. If the files differ in CRS, name them "
            "with --crs and --boundary-crs."
        )
    shore = "in degrees" if space.crs.is_geographic else f"in {space.crs.name}"
    read_as = "" if stated is None else f" as {getattr(parse_crs(stated), 'name', stated)}"
    return (
        f"no point lies in the water: {span}{read_as}, and the shore is {shore}. Name the file's "
        "CRS, for example --crs EPSG:32615."
    )


def _report(table: Table, which: Mask, fault: str, fate: str) -> None:
    if rows := np.array(table.rows)[which].tolist():
        where = f"{'row' if len(rows) == 1 else 'rows'} {listed(rows)}"
        warn(
            f"{table.source.name}: {fate.lower()} {counted(len(rows), 'row')} with {fault} "
            f"({where})."
        )
