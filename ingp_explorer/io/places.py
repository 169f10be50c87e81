"""From a file's rows to places in a space."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Mask, Points, Vector
from ..checks import finite_rows
from ..errors import counted, warn
from ..spaces import MeshSurface, Region
from ..spaces.base import Space, as_space
from ..spaces.crs import LON_LAT, convert, parse_crs
from ..tasks import Workers, chunks
from .cells import Numbers
from .columns import Axes, find_axes, with_places
from .conditions import Where, conditions_in, matching
from .features import located
from .formats import Content, read_content
from .layers import Layer
from .sources import File, open_source
from .tables import Table

#: Another reading of the coordinates is tried on about so many rows.
_TRIED = 5000
_MANY, _CELLS = 50_000, 100


class Places(NamedTuple):
    """A file's rows, each with a point in the coordinates of a space, or NaN."""

    table: Table
    axes: Axes
    given: Points
    #: Those in the space, those just off it moved in, and NaN for the rest.
    usable: Points
    #: The columns that the conditions named.
    conditioned: tuple[int, ...] = ()
    #: The column that was added for the features' third coordinate.
    z: int | None = None

    @property
    def is_usable(self) -> Mask:
        """Whether each row has a place in the space."""
        return finite_rows(self.usable)


def read_places(
    path: File, space: Space, *, layer: str | int | None = None, **options: Any
) -> Places:
    """Every row's place, in order. The options are those of `places_in`."""
    space, source = as_space(space), open_source(path)
    return places_in(read_content(source, layer, dimension=0), space, **options)


def places_in(
    content: Content,
    space: Space,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    where: Where = None,
    is_survey: bool = True,
    max_distance: float | None = None,
) -> Places:
    """The same, for a table or a layer that has been read.

    The rows of a survey that have no place are left out. Those of other files get no prediction.
    """
    raw: Points = np.empty((0, 3))
    z, has_points = None, isinstance(content, Layer) and coordinates is None
    table = content.attributes if isinstance(content, Layer) else content
    if isinstance(content, Layer) and has_points:
        table, raw = located(content, is_survey)
        if space.n_coordinates > 3:
            raise table.source.error(f"its points lack the space's {space.n_coordinates} axes.")
        if space.n_coordinates < 3 and np.isfinite(raw[:, 2]).any() and table.lookup("z") is None:
            z, columns = len(table.names), [*table.columns, Numbers(raw[:, 2])]
            table = replace(table, names=[*table.names, "z"], columns=columns)
    conditioned = tuple(condition.column for condition in conditions_in(table, where))
    if conditioned:
        rows = np.flatnonzero(matching(table, where))
        table, raw = table.only(rows), raw[rows] if has_points else raw
    if isinstance(content, Layer) and has_points:
        axes, raw = Axes([], False), raw[:, : space.n_coordinates]
        stated = content.crs if space.crs is None else content.stated_crs(raw)
    else:
        wanted = space.crs if crs is None else parse_crs(crs)
        in_degrees = wanted is not None and (crs is None or wanted.is_geographic)
        axes = find_axes(table, space.n_coordinates, coordinates, prefer_lon_lat=in_degrees)
        table, axes, raw = with_places(table, axes)
        stated = LON_LAT if axes.is_lon_lat else None
    fate = "left out" if is_survey else "no prediction for"
    given, usable = _placed(raw, stated if crs is None else crs, space, table, fate)
    return Places(table, axes, given, usable, conditioned, z)


def report(table: Table, which: Mask, fault: str, fate: str = "left out") -> None:
    """Say what became of some rows, and which they are."""
    if count := int(which.sum()):
        where = table.naming(which)
        warn(f"{table.source.name}: {fate} {counted(count, 'row')} with {fault} ({where}).")


def _placed(
    raw: Points, stated: Any, space: Space, table: Table, fate: str
) -> tuple[Points, Points]:
    source, filled = table.source, finite_rows(raw)
    if not filled.any():
        raise source.error(f"no row has all of its {space.n_coordinates} coordinates.")
    given = _converted(raw, stated, space, table)
    usable, distances = _moved_in(given, space)
    near = distances <= space.leeway
    if near.sum() <= filled.sum() / 2:
        few = raw[filled][:: filled.sum() // _TRIED + 1]
        for how, remedy, change in _other_readings(few, stated, space):
            tried = _moved_in(_converted(change(few), stated, space, table), space)[1]
            if np.mean(tried <= space.leeway) <= 0.9:
                continue
            if near.any():
                raise source.error(f"the points fit the shore far better with {how}. {remedy}")
            warn(f"{source.name}: the points fit only with {how}, and were read so. {remedy}")
            given = _converted(change(raw), stated, space, table)
            usable, distances = _moved_in(given, space)
            near = distances <= space.leeway
            break
        if not near.any():
            raise source.error(_misfit(raw[filled], stated, space))
    if stated is not None and space.crs is None and parse_crs(stated) is not None:
        warn(
            f"{source.name} has places on Earth, but the shore is in the plane, so its numbers "
            "were taken as they are. Name the shore's CRS, for example --boundary-crs EPSG:4326."
        )
    report(table, ~filled, "no coordinates", fate)
    where = "far from the surface" if isinstance(space, MeshSurface) else "outside the space"
    report(table, filled & ~near, f"a place {where}", fate)
    report(table, near & (distances > space.rounding), "a place just outside the space", "moved in")
    return given, usable


def _other_readings(few: Points, stated: Any, space: Space) -> Iterator[tuple[str, str, Any]]:
    """The usual slips, each in words, with its remedy and what undoes it."""
    order = "Put x or longitude first, or name the columns with --coordinates."
    yield "their coordinates swapped", order, lambda raw: raw[:, ::-1]
    crs = space.crs if stated is None else parse_crs(stated)
    if space.crs is None or crs is None or not crs.is_geographic:
        return
    unsigned = "If that is wrong, name their CRS with --crs."
    sides = {
        "longitudes west": (-1, 1),
        "latitudes south": (1, -1),
        "both west and south": (-1, -1),
    }
    is_packed = np.abs(few).max() > 360 and (np.abs(few) % 100 < 60).all()
    if is_packed:
        yield "degrees and minutes run together, as in 4900.87", unsigned, _unpacked
    for side, signs in sides.items():
        if (few[:, np.array(signs) < 0] >= 0).all():
            plain = _unpacked if is_packed else np.asarray
            how = f"{side}, and so negative" + ", in degrees and minutes" * bool(is_packed)
            yield how, unsigned, lambda raw, signs=signs, plain=plain: plain(raw) * signs


def _unpacked(raw: Points) -> Points:
    """Degrees, from NMEA's ddmm.mmm."""
    degrees, minutes = np.divmod(np.abs(raw), 100)
    return np.sign(raw) * (degrees + minutes / 60)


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
    distances = np.full(len(points), np.inf)
    if isinstance(space, Region) and len(points) > _MANY:
        distances[_well_inside(points, space)] = 0
    usable, doubtful = np.array(points), np.flatnonzero((distances > 0) & finite_rows(points))

    def move(part: slice) -> None:
        finite = doubtful[part]
        states, found = space.nearest(np.ascontiguousarray(points[finite]), space.leeway)
        is_moved = (found > space.rounding) & (found <= space.leeway)
        distances[finite] = found
        if is_moved.any():
            usable[finite[is_moved]] = space.points(states[is_moved])

    list(Workers().map(move, [(part,) for part in chunks(len(doubtful), _MANY)]))
    usable[~(distances <= max(space.leeway, space.rounding))] = np.nan
    return usable, distances


def _well_inside(points: Points, region: Region) -> Mask:
    """Those in the cells of a lattice that hold only water. They need no projecting."""
    low, high = np.reshape(region.geometry.bounds, (2, 2))
    side = (high - low) / _CELLS
    corners = low + side * np.indices((_CELLS, _CELLS)).reshape(2, -1).T
    boxes = shapely.box(*(corners - side / 50).T, *(corners + 1.02 * side).T)
    tree, is_wet = shapely.STRtree(boxes), np.zeros(len(boxes), dtype=bool)
    is_wet[tree.query(region.geometry, "contains")] = True
    if region.barriers is not None:
        is_wet[tree.query(region.barriers, "intersects")] = False
    is_wet, inside = np.pad(is_wet.reshape(_CELLS, _CELLS), 1), np.empty(len(points), dtype=bool)
    for part in chunks(len(points), _MANY):  # A chunk stays in the processor's cache.
        i, j = (
            np.fmin(np.fmax((points[part, k] - low[k]) / side[k] + 1, 0), _CELLS + 1).astype(int)
            for k in (0, 1)
        )
        inside[part] = is_wet[i, j]
    return inside


def _misfit(raw: Points, stated: Any, space: Space) -> str:
    span = f"x runs from {raw[:, 0].min():,.7g} to {raw[:, 0].max():,.7g}"
    if isinstance(space, MeshSurface):
        low, high = space.vertices[:, 0].min(), space.vertices[:, 0].max()
        return (
            f"no point lies within {space.leeway:.3g} of the surface: {span}, and on the mesh from "
            f"{low:,.7g} to {high:,.7g}. Give both in the same units and axes."
        )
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
