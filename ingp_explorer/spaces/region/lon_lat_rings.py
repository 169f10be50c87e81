"""What rings of longitudes and latitudes enclose, as polygons in the plane of those two.

An edge that spans over 180° goes the short way, unless its ring was plainly drawn in that plane.
No result has such an edge, so reading it again changes nothing.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Mask, Points, Vector
from ...errors import place, warn

#: A function that turns a polygon in the plane into a valid one, which may be empty.
Repair = Callable[[Any], Any]

#: In degrees, how far files miss the date line or a pole that they mean.
_TOLERANCE = 2e-5
#: An edge that spans more degrees goes the short way, even if its ring seems drawn in the plane.
_LONGEST_PLANAR_EDGE = 270
#: A ring that spans fewer degrees across the date line gets no warning, because nobody means the
#: rest of the globe by it.
_NARROW_SPAN = 5


def is_wide(polygons: Any) -> bool:
    """Whether the coordinates could be degrees, and span more than 180° of longitude."""
    west, south, east, north = shapely.total_bounds(polygons)
    return bool(
        east - west > 180 and max(-west, east) <= 540 and max(-south, north) <= 90 + _TOLERANCE
    )


def has_jump(polygon: Any) -> bool:
    """Whether an edge spans more than 180°, other than along a pole."""
    rings = shapely.get_rings(shapely.get_parts(polygon))
    return any(_turns(shapely.get_coordinates(ring)).any() for ring in rings)


def enclosed(polygons: Sequence[Any], repair: Repair) -> list[Any]:
    """What each polygon encloses.

    The results are valid, but their ranges of longitude may differ.
    """
    shapes = shapely.transform(np.array(polygons, dtype=object), _snapped)
    west, _, east, _ = shapely.total_bounds(shapes)
    bounds = shapely.bounds(shapes)
    widths = bounds[:, 2] - bounds[:, 0]
    jumps = [width > 180 and has_jump(shape) for shape, width in zip(shapes, widths, strict=True)]
    shells = shapely.get_exterior_ring(shapes)
    is_framed = any(jumps) and _is_framed([*map(shapely.get_coordinates, shells)], west, east)
    return [
        _enclosed(shape, is_framed, repair) if jump else repair(shape)
        for shape, jump in zip(shapes, jumps, strict=True)
    ]


def western_edge(shapes: Sequence[Any]) -> float:
    """The western end of the narrowest range of longitudes that holds all the shapes."""
    parts = shapely.get_parts(shapes)
    starts, _, ends, _ = shapely.bounds(parts[~shapely.is_empty(parts)]).T
    if not len(starts):
        return -180.0
    first, widths = float(starts.min()), ends - starts
    turned = starts - 360 * np.floor((starts + 180) / 360)
    order = np.argsort(turned)
    reached = np.maximum.accumulate(np.r_[(turned + widths).max() - 360, (turned + widths)[order]])
    gaps = turned[order] - reached[:-1]
    span = 360 - max(gaps.max(), 0)
    if ends.max() - first <= min(span + _TOLERANCE, 360):
        west = first
    elif span < 360:
        west = float(turned[order][gaps.argmax()])
    else:
        west = float(starts[widths.argmax()]) if widths.max() == 360 else -180.0
    return west - 360 if west + span > 360 + _TOLERANCE else west


def wrapped(shape: Any, west: float) -> Any:
    """The shape, cut and shifted to lie within 360° east of `west`, and without long edges."""
    pieces, frame = [], shapely.box(west, -90, west + 360, 90)
    if shape.is_empty or (west <= shape.bounds[0] and shape.bounds[2] <= west + 360):
        return without_jumps(shape)
    for part in shapely.get_parts(shape):
        low, high = (np.array(part.bounds[::2]) - west) / 360
        turns = range(math.floor(low + 1e-12), math.ceil(high - 1e-12))
        for turn in turns:
            piece = _shifted(part, -360 * turn)
            pieces += [*shapely.get_parts(piece & frame)] if len(turns) > 1 else [piece]
    return without_jumps(shapely.union_all([piece for piece in pieces if piece.area]))


def without_jumps(shape: Any) -> Any:
    """A valid polygon of the plane, with its long edges cut so that none can seem a jump."""
    is_long = not shape.is_empty and shape.bounds[2] - shape.bounds[0] > 180
    return shapely.segmentize(shape, 180) if is_long else shape


def _shifted(shape: Any, degrees: float) -> Any:
    moved = shapely.transform(shape, lambda points: points + np.array([degrees, 0]))
    # Rounding can make a ring touch itself.
    return moved if moved.is_valid else shapely.make_valid(moved, method="structure")


def _snapped(points: Points) -> Points:
    """The points, with those that just miss the date line or a pole moved onto it.

    Parts that were cut at the date line must close again, with no channel between them.
    """
    lon, lat = points.T
    for line in (-180, 180, *((0, 360) if lon.max(initial=0) > 360 - _TOLERANCE else ())):
        lon = np.where(np.abs(lon - line) < _TOLERANCE, line, lon)
    return np.column_stack([lon, np.where(np.abs(lat) > 90 - 1e-9, 90 * np.sign(lat), lat)])


def _along_pole(ring: Points) -> Mask:
    """Whether each edge of a ring has both ends at the same pole."""
    return np.asarray(np.abs(ring[:-1, 1] + ring[1:, 1]) > 180 - _TOLERANCE)


def _turns(ring: Points) -> Vector:
    """The multiple of 360° that each edge needs, to go the short way."""
    steps = np.diff(ring[:, 0])
    return np.where((np.abs(steps) > 180 + 1e-9) & ~_along_pole(ring), -np.round(steps / 360), 0)


def _runs_along(ring: Points, longitude: float) -> bool:
    """Whether an edge of the ring lies on a meridian."""
    is_on = ring[:, 0] == longitude
    return bool((is_on[:-1] & is_on[1:] & (np.diff(ring[:, 1]) != 0)).any())


def _is_framed(rings: list[Points], west: float, east: float) -> bool:
    """Whether the rings were cut out of a map of all longitudes, along both of its sides."""
    return abs(east - west - 360) < _TOLERANCE and all(
        any(_runs_along(ring, side) for ring in rings) for side in (west, east)
    )


def _is_planar(ring: Points, is_framed: bool) -> bool:
    """Whether a ring's long edges are straight in the plane, as those of a map's frame are."""
    if not (turns := _turns(ring)).any():
        return True
    lon, lat = ring.T
    if _is_framed([ring], lon.min(), lon.max()):
        return True
    jumps, steps = np.flatnonzero(turns), np.diff(lon)
    is_level = (lat[jumps] == lat[jumps + 1]) & np.isin(lat[jumps], [lat.min(), lat.max()])
    has_corner = (steps[jumps - 1] == 0) | (steps[(jumps + 1) % len(steps)] == 0)
    is_box_side = bool((is_level & has_corner).all())
    is_cut = _runs_along(ring, -180) or _runs_along(ring, 180)
    if np.abs(steps[jumps]).max() <= _LONGEST_PLANAR_EDGE:
        is_past = np.abs(lon).max() > 180 and not turns.sum()
        is_drawn = is_framed or is_cut or is_past or (is_box_side and bool(turns.sum()))
    else:
        is_drawn = is_cut and (is_framed or (is_box_side and bool(turns.sum())))
    return is_drawn and bool(shapely.LinearRing(ring).is_simple)


def _enclosed(polygon: Any, is_framed: bool, repair: Repair) -> Any:
    """What a polygon encloses that has an edge of over 180°."""
    shell, *holes = map(shapely.get_coordinates, shapely.get_rings(polygon))
    coasts = [hole for hole in holes if _winds(hole, is_framed)]
    islands = [_inside(hole, is_framed, repair) for hole in holes if not _winds(hole, is_framed)]
    if _winds(shell, is_framed):
        # Between two rings around the globe there is only one thing to mean.
        pole = _pole(shell, coasts[0] if coasts else None)
        water = _cap(shell, pole, repair)
        if islands and not coasts and not _holds_any(water, islands):
            water = _cap(shell, -pole, repair)
        elif not coasts:
            warn(
                f"A ring goes around the globe, and was taken to enclose {_side(pole)}. For the "
                "other side, make it a hole in the box (-180, -90, 180, 90), or swap land and "
                "water as you read its file, with land=True or --land."
            )
        islands += [_cap(coast, pole, repair) for coast in coasts]
    else:
        planar = shapely.Polygon(shell)
        # Islands show which side of the shore is the water.
        side_is_known = (
            bool(islands) and not coasts and not any(_turns(hole).any() for hole in holes)
        )
        water = planar if side_is_known and polygon.is_valid else _inside(shell, is_framed, repair)
        reached = [pole for pole in (-90, 90) if pole in water.bounds[1::2]]
        for coast in coasts:
            pole = reached[0] if len(reached) == 1 else _pole(coast)
            islands.append(_cap(coast, pole, repair))
            if len(reached) == 2 and len(coasts) == 1:
                warn(
                    f"A hole goes around the globe, and was taken to cut out {_side(pole)}. To "
                    "keep that side instead, give the ring alone."
                )
    if water.is_empty or not islands:
        return water
    west = western_edge([water])
    return wrapped(water, west) - shapely.union_all([wrapped(island, west) for island in islands])


def _holds_any(water: Any, islands: list[Any]) -> bool:
    return any(water.intersects(wrapped(island, water.bounds[0])) for island in islands)


def _winds(ring: Points, is_framed: bool) -> bool:
    """Whether a ring goes all the way around the globe."""
    is_open = bool(_turns(ring).sum()) and not _along_pole(ring).any()
    return is_open and not _is_planar(ring, is_framed)


def _inside(ring: Points, is_framed: bool, repair: Repair) -> Any:
    """The polygon inside a ring that does not go around the globe."""
    planar, turns = shapely.Polygon(ring), _turns(ring)
    if _is_planar(ring, is_framed):
        return repair(planar)
    first = int(np.flatnonzero(turns)[0])
    # An edge along a pole has no length, so it may span whatever closes the ring.
    turns[np.argmax(np.where(_along_pole(ring), np.abs(np.diff(ring[:, 0])), -1))] -= turns.sum()
    laps = np.r_[0, np.cumsum(turns)]
    lon = ring[:, 0] + 360 * (laps - ((ring[:, 0] + 360 * laps).min() + 180) // 360)
    short = shapely.Polygon(np.column_stack([lon, ring[:, 1]]))
    if planar.is_valid and not short.is_valid and (not short.area or np.ptp(lon) > 180):
        return planar
    if planar.is_valid and np.ptp(lon) > _NARROW_SPAN:
        warn(
            f"The edge from {place(ring[first])} to {place(ring[first + 1])} was taken the short "
            f"way around the globe, so its ring spans the longitudes {lon.min():.6g} to "
            f"{lon.max():.6g}. For the long way, add vertices until no edge spans over 180°, as "
            "shapely.segmentize(polygon, 90) does."
        )
    return repair(short)


def _mean_sine_latitude(ring: Points) -> float:
    """The mean sine of the latitude, which is 0 for a ring that halves the globe."""
    steps, sines = np.diff(ring[:, 0]) + 360 * _turns(ring), np.sin(np.radians(ring[:, 1]))
    return float(steps @ (sines[:-1] + sines[1:]) / (2 * steps.sum()))


def _pole(ring: Points, towards: Points | None = None) -> int:
    """The latitude of the pole on another ring's side, or else on the smaller side."""
    northward = (
        _mean_sine_latitude(ring)
        if towards is None
        else _mean_sine_latitude(towards) - _mean_sine_latitude(ring)
    )
    return 90 if northward > -1e-12 else -90


def _side(pole: int) -> str:
    return f"the smaller side, with the {'North' if pole > 0 else 'South'} Pole"


def _cap(ring: Points, pole: int, repair: Repair) -> Any:
    """The polygon between a pole and a ring that goes around the globe."""
    turns = np.r_[0, np.cumsum(_turns(ring))]
    west = 0 if ring[:, 0].min() >= 0 and ring[:, 0].max() > 180 else -180
    # The ring is laid end to end until its loose ends are well off the map.
    laps = math.ceil(np.abs(ring[:, 0] + 360 * turns - west - 180).max() / 360 + 0.5)
    lon = ring[:-1, 0] + 360 * (turns[:-1] + turns[-1] * np.arange(-laps, laps + 1)[:, None])
    line = np.column_stack([lon.ravel(), np.tile(ring[:-1, 1], len(lon))])
    start = int(np.argmax(pole * ring[:-1, 1]))  # From there nothing is in the way to the pole.
    line = line[start : start + 2 * laps * (len(ring) - 1) + 1]
    cap = repair(shapely.Polygon([*line, (line[-1, 0], pole), (line[0, 0], pole)]))
    pieces = shapely.get_parts(cap & shapely.box(west, -90, west + 360, 90))
    return shapely.union_all([shapely.Polygon(), *pieces[shapely.area(pieces) > 0]])
