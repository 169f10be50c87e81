"""The shore as edges in a uniform grid, with compiled tests of points and steps against it."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.jit import compiled, piece

#: Cells are treated as wider by this share, so that rounding never hides an edge from a ray.
_OVERLAP = 1e-6


class Walls(NamedTuple):
    """Directed edges with the water on their left, listed by the grid cells that they touch."""

    edges: Matrix  # rows (ax, ay, bx, by)
    left: float
    bottom: float
    per_length: float  # cells for each unit of length
    n_columns: int
    n_rows: int
    offsets: Indices  # cell c lists members[offsets[c]:offsets[c + 1]]
    members: Indices
    clearance: Vector  # no point of the cell is nearer to an edge than this
    wet: Mask  # whether each cell is water, which is known only for cells without edges
    margin: float  # how far from an edge states are kept, to be safe from rounding


def edges_of(water: shapely.Geometry) -> Matrix:
    """The shore's edges, with the water on their left."""
    return segments_of(shapely.get_rings(shapely.get_parts(shapely.orient_polygons(water))))


def segments_of(lines: shapely.Geometry) -> Matrix:
    """The edges of some lines or rings, as rows (ax, ay, bx, by)."""
    vertices, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    edges = np.hstack([vertices[:-1], vertices[1:]])[line[:-1] == line[1:]]
    return edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)]


def build_walls(water: shapely.Geometry, edges: Matrix | None = None) -> Walls:
    """Index the shore of `water`.

    If only some `edges` are given, the index serves only distances.
    """
    edges = edges_of(water) if edges is None else edges
    bounds = np.array(water.bounds)
    size = bounds[2:] - bounds[:2]
    n_cells = np.clip(32 * len(edges), 2**16, 2**21)
    cell = max(math.sqrt(size.prod() / n_cells), size.max() / 8192)
    # An empty border makes the outermost cells dry, and the odd offset keeps round numbers off
    # the grid's lines.
    left, bottom = bounds[:2] - 1.37 * cell
    n_columns, n_rows = (int(n) + 4 for n in size / cell)

    cells, owners = _touched_cells((edges - [left, bottom, left, bottom]) / cell, n_columns)
    counts = np.bincount(cells, minlength=n_rows * n_columns)
    touched = (counts > 0).reshape(n_rows, n_columns)
    # The gap between two cells is the distance between their centres, less one in each direction.
    gaps = ndimage.distance_transform_edt(~ndimage.binary_dilation(touched, np.ones((3, 3))))
    walls = Walls(
        edges,
        float(left),
        float(bottom),
        float(1 / cell),
        n_columns,
        n_rows,
        offsets=np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
        members=owners[np.argsort(cells, kind="stable")].astype(np.int32),
        clearance=(gaps.ravel() * cell * (1 - _OVERLAP)).astype(np.float32),
        wet=np.zeros(n_rows * n_columns, dtype=bool),
        margin=float(max(1e-11 * size.max(), 16 * np.spacing(np.abs(bounds).max()))),
    )
    _flood(walls)
    return walls


@compiled
def _touched_cells(edges: Matrix, n_columns: int) -> tuple[Indices, Indices]:
    """The cell and the edge of every pair that meet, for edges given in units of cells."""
    cells, owners = [], []
    for e in range(len(edges)):
        ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        for row in range(int(min(ay, by) - _OVERLAP), int(max(ay, by) + _OVERLAP) + 1):
            enter, leave = ax, bx
            if ay != by:
                enter = ax + (bx - ax) * min(max((row - _OVERLAP - ay) / (by - ay), 0.0), 1.0)
                leave = ax + (bx - ax) * min(max((row + 1 + _OVERLAP - ay) / (by - ay), 0.0), 1.0)
            first, last = min(enter, leave) - _OVERLAP, max(enter, leave) + _OVERLAP
            for column in range(int(first), int(last) + 1):
                cells.append(row * n_columns + column)
                owners.append(e)
    return np.array(cells), np.array(owners)


@compiled
def _flood(walls: Walls) -> None:
    """Mark the wet cells of each row from right to left, by counting crossings of the shore."""
    for row in range(walls.n_rows):
        y = walls.bottom + (row + 0.5) / walls.per_length
        for column in range(walls.n_columns - 2, -1, -1):
            cell = row * walls.n_columns + column
            if walls.offsets[cell] == walls.offsets[cell + 1]:
                walls.wet[cell] = _wet_beyond(walls, cell + 1, -np.inf, y)


@piece
def _clamped(value: float, n: int) -> np.int32:
    """int(value), limited to the range from 0 to n − 1."""
    # Unlike min, max and int, each of these expressions is one instruction, also on vectors.
    value = value if value > 0.0 else 0.0
    return np.int32(value if value < n - 1.0 else n - 1.0)


@piece
def cell_of(walls: Walls, x: float, y: float) -> int:
    """The cell that holds a point, or the nearest one."""
    u, v = (x - walls.left) * walls.per_length, (y - walls.bottom) * walls.per_length
    return int(_clamped(v, walls.n_rows)) * walls.n_columns + int(_clamped(u, walls.n_columns))


@piece
def clearance_at(walls: Walls, x: float, y: float) -> float:
    """A lower bound on the distance from a point to the shore."""
    return walls.clearance[np.uintp(cell_of(walls, x, y))]


@piece
def _wet_beyond(walls: Walls, cell: int, x: float, y: float) -> bool:
    """Whether (x, y) is in the water, by counting crossings of the shore to its right.

    The count runs from `cell` to the first cell without edges, which is known to be wet or dry.
    """
    odd = False
    while walls.offsets[cell] != walls.offsets[cell + 1]:
        for k in range(walls.offsets[cell], walls.offsets[cell + 1]):
            ax, ay, bx, by = edge_at(walls, walls.members[k])
            if (ay > y) != (by > y):
                crossing = ax + (bx - ax) * (y - ay) / (by - ay)
                odd ^= crossing > x and cell_of(walls, crossing, y) == cell
        cell += 1
    return walls.wet[cell] != odd


@piece
def is_wet(walls: Walls, x: float, y: float) -> bool:
    """Whether a point is in the water."""
    return _wet_beyond(walls, cell_of(walls, x, y), x, y)


@piece
def edge_at(walls: Walls, e: int) -> tuple[float, float, float, float]:
    """The two ends of an edge."""
    row = np.uintp(e)  # Unsigned, which spares the test for a negative index.
    return walls.edges[row, 0], walls.edges[row, 1], walls.edges[row, 2], walls.edges[row, 3]


@piece
def meets(walls: Walls, e: int, x: float, y: float, dx: float, dy: float) -> float:
    """The share of the step (dx, dy) at which it leaves the water through edge e, or infinity.

    Neighbouring edges put their common vertex on the same side of the step, to the last bit, so
    nothing slips between them.
    """
    ax, ay, bx, by = edge_at(walls, e)
    side_a, side_b = dx * (ay - y) - dy * (ax - x), dx * (by - y) - dy * (bx - x)
    depth = (bx - ax) * (y - ay) - (by - ay) * (x - ax)
    if (side_a <= 0) & (side_b >= 0) & (side_a < side_b) & (depth >= 0):
        return depth / (side_b - side_a)
    return np.inf


@piece
def first_hit(walls: Walls, x: float, y: float, dx: float, dy: float) -> tuple[float, int]:
    """The share of a step that is walked before it meets the shore, and the edge that it meets.

    Returns (1, −1) for a step that stays in the water.
    """
    length = math.sqrt(dx * dx + dy * dy)
    # The last part of the step, within the clearance of its end, needs no test.
    last = 1 - clearance_at(walls, x + dx, y + dy) / length
    u, v = (x - walls.left) * walls.per_length, (y - walls.bottom) * walls.per_length
    du, dv = dx * walls.per_length, dy * walls.per_length
    per_u, per_v, per_step = 1 / abs(du), 1 / abs(dv), 1 / length
    nudge = 0.1 * _OVERLAP * min(per_u, per_v)
    walked, best, hit = 0.0, 1.0, -1
    while walked <= min(best, last):
        here_u, here_v = u + walked * du, v + walked * dv
        column, row = int(here_u), int(here_v)
        if not (0 <= column < walls.n_columns and 0 <= row < walls.n_rows):
            break
        cell = row * walls.n_columns + column
        for k in range(walls.offsets[cell], walls.offsets[cell + 1]):
            share = meets(walls, walls.members[k], x, y, dx, dy)
            if share <= best:
                best, hit = share, walls.members[k]
        to_column = (column + 1 - here_u if du >= 0 else here_u - column) * per_u
        to_row = (row + 1 - here_v if dv >= 0 else here_v - row) * per_v
        walked += min(to_column, to_row) + walls.clearance[cell] * per_step + nudge
    return best, hit


@piece
def foot(walls: Walls, e: int, x: float, y: float) -> tuple[float, float]:
    """The point of edge e nearest to (x, y): how far along it is, from 0 to 1, and its distance."""
    ax, ay, bx, by = edge_at(walls, e)
    ex, ey = bx - ax, by - ay
    share = min(max(((x - ax) * ex + (y - ay) * ey) / (ex * ex + ey * ey), 0.0), 1.0)
    return share, math.sqrt((x - ax - share * ex) ** 2 + (y - ay - share * ey) ** 2)


@piece
def _nearest_edge(walls: Walls, x: float, y: float, max_distance: float) -> tuple[float, int]:
    """The distance to the nearest edge, and that edge, or (infinity, −1) beyond `max_distance`."""
    best, nearest = np.inf, -1
    if clearance_at(walls, x, y) > max_distance:
        return best, nearest
    low, high = (
        cell_of(walls, x - max_distance, y - max_distance),
        cell_of(walls, x + max_distance, y + max_distance),
    )
    width = high % walls.n_columns - low % walls.n_columns + 1
    for first in range(low, high + 1, walls.n_columns):
        for k in range(walls.offsets[first], walls.offsets[first + width]):
            distance = foot(walls, walls.members[k], x, y)[1]
            if distance <= min(best, max_distance):
                best, nearest = distance, walls.members[k]
    return best, nearest


@piece
def _just_inside(walls: Walls, e: int, x: float, y: float) -> tuple[float, float]:
    """A point of the water beside the place on edge e that is nearest to (x, y)."""
    ax, ay, bx, by = edge_at(walls, e)
    ex, ey = bx - ax, by - ay
    lift = 2 * walls.margin / math.hypot(ex, ey)
    share, inset = foot(walls, e, x, y)[0], 4 * lift
    while True:  # In a sharp corner the water is wide enough only some way along the edge.
        along = min(max(share, min(inset, 0.5)), max(1 - inset, 0.5))
        px, py = ax + along * ex - lift * ey, ay + along * ey + lift * ex
        if inset >= 0.5 or (
            is_wet(walls, px, py) and _nearest_edge(walls, px, py, walls.margin)[1] < 0
        ):
            return px, py
        inset *= 4


@compiled
def in_water(walls: Walls, states: States) -> Mask:
    """Whether each point is in the water."""
    wet = np.empty(len(states), dtype=np.bool_)
    for i in range(len(states)):
        wet[i] = is_wet(walls, states[i, 0], states[i, 1])
    return wet


@compiled
def nearest_water(walls: Walls, places: Matrix, max_distance: float) -> tuple[States, Vector]:
    """The nearest state that is safely in the water, and the distance to the water."""
    states, distances = places.copy(), np.zeros(len(places))
    for i in range(len(places)):
        x, y = places[i, 0], places[i, 1]
        if not math.isfinite(x + y):
            distances[i] = np.inf
            continue
        wet = is_wet(walls, x, y)
        distance, e = _nearest_edge(walls, x, y, walls.margin if wet else max_distance)
        if not wet:
            distances[i] = distance
        if e >= 0:
            states[i, 0], states[i, 1] = _just_inside(walls, e, x, y)
    return states, distances


@compiled
def near_water(walls: Walls, places: Matrix, max_distance: float) -> Mask:
    """Whether each point is in the water, or within `max_distance` of the shore."""
    near = np.empty(len(places), dtype=np.bool_)
    for i in range(len(places)):
        x, y = places[i, 0], places[i, 1]
        near[i] = is_wet(walls, x, y) or _nearest_edge(walls, x, y, max_distance)[1] >= 0
    return near


@compiled
def distances_to(walls: Walls, places: Matrix, max_distance: float) -> Vector:
    """Each place's distance to the nearest edge, capped at `max_distance`."""
    distances = np.empty(len(places))
    for i in range(len(places)):
        distances[i] = min(
            _nearest_edge(walls, places[i, 0], places[i, 1], max_distance)[0], max_distance
        )
    return distances
