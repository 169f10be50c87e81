"""A solid's faces in a uniform grid, with compiled tests of points and steps against them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.jit import compiled, piece
from ..triples import Triple, dot, moved, row_of

#: Faces and cells are treated as larger by this share, so that nothing slips between them.
_OVERLAP = 1e-9
#: A direction that no ordinary mesh lines up with.
GENERIC_DIRECTION = (0.7912878474779, 0.5345224838248, 0.2968960012317)


class Hull(NamedTuple):
    """Triangles, listed by the grid cells that they touch."""

    #: For each face, five rows: corner a, sides b − a and c − a, the outward normal, the centre.
    faces: Matrix
    low: Triple  # the grid's lowest corner
    per_length: float  # cells for each unit of length
    shape: tuple[int, int, int]
    offsets: Indices  # cell c lists members[offsets[c]:offsets[c + 1]]
    members: Indices
    clearance: Vector  # no point of the cell is nearer to a face than this
    filled: Mask  # whether each cell is in the solid, which is known only for cells without faces
    margin: float  # how far from a face states are kept, to be safe from rounding


def build_hull(corners: Matrix) -> Hull:
    """Index triangles with shape (n, 3, 3), whichever way each of them faces."""
    low, size = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1))
    n_cells = np.clip(32 * len(corners), 2**17, 2**22)
    cell = max(
        (size.prod() / n_cells) ** (1 / 3),
        math.sqrt(size.prod() / size.min() / n_cells * 6),
        size.max() / 2048,
    )
    low, shape = low - 1.37 * cell, (size / cell).astype(int) + 4
    sides = corners[:, 1:] - corners[:, :1]
    normals = np.cross(sides[:, 0], sides[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    faces = np.stack(
        [corners[:, 0], sides[:, 0], sides[:, 1], normals, corners.mean(axis=1)], axis=1
    )

    cells, owners = _touched_cells((corners - low) / cell, normals, shape)
    counts = np.bincount(cells, minlength=shape.prod())
    touched = (counts > 0).reshape(shape)
    gaps = ndimage.distance_transform_edt(~ndimage.binary_dilation(touched, np.ones((3, 3, 3))))
    hull = Hull(
        faces,
        tuple(low.tolist()),
        float(1 / cell),
        tuple(shape.tolist()),
        offsets=np.concatenate([[0], np.cumsum(counts)]),
        members=owners[np.argsort(cells, kind="stable")],
        clearance=(gaps.ravel() * cell * (1 - 1e-6)).astype(np.float32),
        filled=np.zeros(len(counts), dtype=bool),
        margin=float(max(1e-10 * size.max(), 64 * np.spacing(np.abs(corners).max()))),
    )
    faces[_enclosed(hull, faces[:, 4] + 100 * hull.margin * normals), 3] *= -1
    labels = ndimage.label(~touched)[0].ravel()
    examples = np.column_stack(np.unravel_index(np.unique(labels, return_index=True)[1], shape))
    hull.filled[:] = _enclosed(hull, low + (examples + 0.5) * cell)[labels]
    return hull


@compiled
def _touched_cells(corners: Matrix, normals: Matrix, shape: Indices) -> tuple[Indices, Indices]:
    """The cell and the face of every pair where the cell meets the face's box and its plane."""
    cells, owners = [], []
    for f in range(len(corners)):
        first = [int(corners[f, :, k].min() - 1e-6) for k in range(3)]
        last = [int(corners[f, :, k].max() + 1e-6) for k in range(3)]
        normal, a = row_of(normals, f), row_of(corners[f], 0)
        half_width = (abs(normal[0]) + abs(normal[1]) + abs(normal[2])) / 2 + 1e-5
        for i in range(first[0], last[0] + 1):
            for j in range(first[1], last[1] + 1):
                for k in range(first[2], last[2] + 1):
                    if abs(dot(moved((i + 0.5, j + 0.5, k + 0.5), -1.0, a), normal)) <= half_width:
                        cells.append((i * shape[1] + j) * shape[2] + k)
                        owners.append(f)
    return np.array(cells), np.array(owners)


@piece
def face_part(hull: Hull, f: int, part: int) -> Triple:
    """One of the five rows that `Hull.faces` has for face f."""
    return hull.faces[f, part, 0], hull.faces[f, part, 1], hull.faces[f, part, 2]


@piece
def index_along(hull: Hull, axis: int, value: float) -> int:
    """The index along an axis of the cell that holds a coordinate, or of the nearest cell."""
    return int(min(max((value - hull.low[axis]) * hull.per_length, 0.0), hull.shape[axis] - 1.0))


@piece
def cell_of(hull: Hull, p: Triple) -> int:
    """The cell that holds a point, or the nearest one."""
    i, j, k = index_along(hull, 0, p[0]), index_along(hull, 1, p[1]), index_along(hull, 2, p[2])
    return (i * hull.shape[1] + j) * hull.shape[2] + k


@piece
def barycentric_of(hull: Hull, f: int, offset: Triple) -> tuple[float, float]:
    """The barycentric coordinates of corners b and c, for a point projected onto face f's plane.

    The point is given by its offset from corner a.
    """
    ab, ac = face_part(hull, f, 1), face_part(hull, f, 2)
    bb, bc, cc, pb, pc = dot(ab, ab), dot(ab, ac), dot(ac, ac), dot(offset, ab), dot(offset, ac)
    inverse_determinant = 1 / (bb * cc - bc * bc)
    return (cc * pb - bc * pc) * inverse_determinant, (bb * pc - bc * pb) * inverse_determinant


@piece
def meets(hull: Hull, f: int, p: Triple, step: Triple, outward: bool, best: float) -> float:
    """The share of a step at which it meets face f, if that is before `best`; else infinity."""
    normal, offset = face_part(hull, f, 3), moved(p, -1.0, face_part(hull, f, 0))
    approach = dot(step, normal)
    share = -dot(offset, normal) / approach
    if (outward and approach <= 0) or not 0 <= share <= best:
        return np.inf
    b, c = barycentric_of(hull, f, moved(offset, share, step))
    return share if min(b, c, 1 - b - c) >= -_OVERLAP else np.inf


@piece
def _along_axis(hull: Hull, axis: int, value: float, pace: float) -> float:
    """The share of a step that shares_inside the next cell along an axis; NaN outside the grid."""
    here = (value - hull.low[axis]) * hull.per_length
    if not 0 <= here < hull.shape[axis]:
        return np.nan
    to_border = math.floor(here) + 1 - here if pace >= 0 else here - math.floor(here)
    return to_border / abs(pace * hull.per_length)


@piece
def to_next_cell(hull: Hull, here: Triple, step: Triple) -> float:
    """The share of a step that shares_inside the next cell; NaN outside the grid."""
    x = _along_axis(hull, 0, here[0], step[0])
    y = _along_axis(hull, 1, here[1], step[1])
    z = _along_axis(hull, 2, here[2], step[2])
    return np.nan if math.isnan(x + y + z) else min(x, y, z)


@piece
def first_hit(hull: Hull, p: Triple, step: Triple, outward: bool) -> tuple[float, int]:
    """The share of a step that is walked before it meets a face, and the face; else (1, −1).

    If `outward`, only faces through which it would leave the solid count.
    """
    per_step = 1 / math.sqrt(dot(step, step))
    last = 1 - hull.clearance[cell_of(hull, moved(p, 1.0, step))] * per_step
    walked, best, hit = 0.0, 1.0, -1
    while walked <= min(best, last):
        here = moved(p, walked, step)
        ahead = to_next_cell(hull, here, step)
        if math.isnan(ahead):
            break
        cell = cell_of(hull, here)
        for k in range(hull.offsets[cell], hull.offsets[cell + 1]):
            share = meets(hull, hull.members[k], p, step, outward, best)
            if share <= best:
                best, hit = share, hull.members[k]
        walked += ahead + (hull.clearance[cell] + 1e-7 / hull.per_length) * per_step
    return best, hit


@piece
def _escaping_ray(hull: Hull) -> Triple:
    """A step that is long enough to leave the grid from anywhere in it."""
    length = (hull.shape[0] + hull.shape[1] + hull.shape[2]) / hull.per_length
    return moved((0.0, 0.0, 0.0), length, GENERIC_DIRECTION)


@compiled
def _enclosed(hull: Hull, points: Matrix) -> Mask:
    """Whether a ray from each point crosses an odd number of faces. This test needs no normals."""
    odd, ray = np.zeros(len(points), dtype=np.bool_), _escaping_ray(hull)
    for i in range(len(points)):
        p = row_of(points, i)
        share, f = first_hit(hull, p, ray, False)
        while f >= 0:
            odd[i] = not odd[i]
            p = moved(moved(p, share, ray), 10 * hull.margin, GENERIC_DIRECTION)
            share, f = first_hit(hull, p, ray, False)
    return odd


@piece
def is_inside(hull: Hull, p: Triple) -> bool:
    """Whether a point is in the solid: then the first face that a ray meets looks away from it."""
    cell = cell_of(hull, p)
    if hull.offsets[cell] == hull.offsets[cell + 1]:
        return hull.filled[cell]
    f = first_hit(hull, p, _escaping_ray(hull), False)[1]
    return f >= 0 and dot(face_part(hull, f, 3), GENERIC_DIRECTION) > 0


@compiled
def in_solid(hull: Hull, points: Matrix) -> Mask:
    """Whether each point is in the solid."""
    return np.array([is_inside(hull, row_of(points, i)) for i in range(len(points))])


@compiled
def clearances(hull: Hull, points: Matrix) -> Vector:
    """A lower bound on each point's distance to the faces."""
    bounds = np.empty(len(points))
    for i in range(len(points)):
        bounds[i] = hull.clearance[cell_of(hull, row_of(points, i))]
    return bounds


@compiled
def shares_inside(hull: Hull, starts: States, steps: Matrix) -> Vector:
    """The share of each step that stays inside."""
    shares = np.empty(len(starts))
    for i in range(len(starts)):
        shares[i] = first_hit(hull, row_of(starts, i), row_of(steps, i), True)[0]
    return shares
