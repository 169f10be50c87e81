"""Mending a scanned mesh so that paths can walk on it, with counts of the faults."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix
from ...errors import InputError
from ..solid.meshes import checked_mesh
from .triangles import Edges, Triangles, ends_of, groups_of

#: Vertices on a rim are joined if they are within the first share of the extent, which is the
#: rounding of single precision, and within the second share of their shortest side.
_NEAR, _NEARER = 1e-6, 0.1
#: For each kind of fault: what is done about it, and its name in the singular and the plural.
WORDS = {
    "unused vertices": ("dropped", "unused vertex", "unused vertices"),
    "repeated vertices": ("joined", "repeated vertex", "repeated vertices"),
    "collapsed faces": ("dropped", "face with a repeated corner", "faces with a repeated corner"),
    "repeated faces": ("dropped", "repeated face", "repeated faces"),
    "flipped faces": ("turned over", "face", "faces"),
    "flat faces": ("gave a sliver of area to", "face without any", "faces without any"),
    "pinched vertices": ("split", "vertex where sheets touch", "vertices where sheets touch"),
    "branching edges": (
        "let paths branch at",
        "edge of 3 or more faces",
        "edges of 3 or more faces",
    ),
}


def mended(vertices: ArrayLike, faces: ArrayLike) -> tuple[Triangles, dict[str, int]]:
    """The mended mesh, and the count of each fault that it had.

    A sound mesh keeps its numbering.
    """
    points, corners = checked_mesh(vertices, faces)
    n_given = len(points)
    counts = dict.fromkeys(WORDS, 0)
    points, corners = _without_unused(points, corners)
    counts["unused vertices"] = n_given - len(points)
    corners = _first_equal(_rounded_coordinates(points))[corners]
    corners = _seams_closed(points, corners)
    counts["repeated vertices"] = len(points) - len(np.unique(corners))

    is_whole = _has_three_corners(corners)
    counts["collapsed faces"] = int(np.sum(~is_whole))
    corners = corners[is_whole]
    is_first = _first_equal(np.sort(corners)) == np.arange(len(corners))
    counts["repeated faces"] = int(np.sum(~is_first))
    corners = corners[is_first]

    a, b, c = points[corners].swapaxes(0, 1)
    squares = np.sum((b - a) ** 2 + (c - a) ** 2, axis=1)
    is_flat = np.linalg.norm(np.cross(b - a, c - a), axis=1) <= 1e-12 * squares
    if is_flat.all():
        raise InputError("The mesh has no area: the corners of each face lie on one line.")
    counts["flat faces"] = int(is_flat.sum())

    edges = Edges.of(corners)
    counts["branching edges"] = int(np.sum(edges.counts > 2))
    fans, is_flipped = _fans(corners, edges), _is_flipped(corners, edges)
    points, corners, counts["pinched vertices"] = _unpinched(points, corners, fans)
    corners[is_flipped] = corners[is_flipped, ::-1]
    counts["flipped faces"] = int(is_flipped.sum())
    points, corners = _without_unused(points, corners)
    points.flags.writeable = corners.flags.writeable = False
    return Triangles(points, corners), {name: n for name, n in counts.items() if n}


def in_words(counts: dict[str, int]) -> str:
    """The counts as a phrase, such as 'dropped 3 unused vertices, turned over 1 face'."""
    phrases = []
    for fault, count in counts.items():
        remedy, singular, plural = WORDS[fault]
        phrases.append(f"{remedy} {count:,} {plural if count > 1 else singular}")
    return ", ".join(phrases)


def _without_unused(points: Matrix, corners: Indices) -> tuple[Matrix, Indices]:
    """The mesh without the vertices that no face has."""
    is_used = np.bincount(corners.ravel(), minlength=len(points)) > 0
    return points[is_used], (np.cumsum(is_used) - 1)[corners]


def _has_three_corners(corners: Indices) -> Mask:
    return np.asarray((corners != np.roll(corners, 1, axis=1)).all(axis=1))


def _rounded_coordinates(points: Matrix) -> Indices:
    """Integer coordinates, which are equal for vertices that coincide up to rounding."""
    grain = 1e-10 * (np.ptp(points, axis=0).max() or 1)
    return np.round((points - points.min(axis=0)) / grain).astype(np.int64)


def _first_equal(rows: Indices) -> Indices:
    """For each row, the index of the first row that equals it."""
    order = np.lexsort(rows.T)
    is_new = np.diff(rows[order], axis=0, prepend=-1).any(axis=1)
    firsts = np.empty(len(rows), dtype=int)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts


def _seams_closed(points: Matrix, corners: Indices) -> Indices:
    """The faces, with rim vertices that nearly coincide joined.

    The two sides of a seam are often computed separately, and differ by rounding.
    """
    whole = corners[_has_three_corners(corners)]
    starts, ends = np.array(ends_of(whole))[:, Edges.of(whole).rim]
    rim = np.union1d(starts, ends)
    if len(rim) < 2:
        return corners
    shortest = np.full(len(points), np.inf)
    for vertices in (starts, ends):
        np.minimum.at(shortest, vertices, np.linalg.norm(points[starts] - points[ends], axis=1))
    near = _NEAR * np.ptp(points, axis=0).max()
    gaps, others = KDTree(points[rim]).query(points[rim], 6, distance_upper_bound=near)
    rows, ranks = np.nonzero(gaps <= _NEARER * shortest[rim, None])
    groups = groups_of(len(points), rim[rows], rim[others[rows, ranks]])
    return _first_equal(groups[:, None])[corners]


def _is_flipped(corners: Indices, edges: Edges) -> Mask:
    """The fewest faces to turn over, so that neighbours agree wherever they can."""
    n = len(corners)
    sides_a, sides_b = edges.hinges
    is_up = np.less(*ends_of(corners))
    clash = is_up[sides_a] == is_up[sides_b]
    if not clash.any():
        return np.zeros(n, dtype=bool)
    # In this graph, node f is face f as given, and node n + f is that face turned over.
    a, b = sides_a // 3, sides_b // 3
    agreeing, opposed = np.where(clash, b + n, b), np.where(clash, b, b + n)
    groups = groups_of(2 * n, np.append(a, a + n), np.append(agreeing, opposed))
    sizes, front, back = np.bincount(groups[:n], minlength=2 * n), groups[:n], groups[n:]
    return (sizes[front] < sizes[back]) | ((sizes[front] == sizes[back]) & (front > back))


def _fans(corners: Indices, edges: Edges) -> Indices:
    """Each corner's fan: the corners at one vertex whose faces are joined through edges."""
    sides_a, sides_b = edges.pairs
    is_up = np.less(*ends_of(corners))
    starts, ends = ends_of(np.arange(corners.size).reshape(-1, 3))
    lower, upper = np.where(is_up, starts, ends), np.where(is_up, ends, starts)
    pairs = (np.append(lower[sides], upper[sides]) for sides in (sides_a, sides_b))
    return groups_of(corners.size, *pairs)


def _unpinched(points: Matrix, corners: Indices, fans: Indices) -> tuple[Matrix, Indices, int]:
    """The mesh with a separate vertex for each fan, and the number of vertices that were split.

    No path passes through a single point, so fans that only touch must not be joined.
    """
    vertex = np.empty(fans.max() + 1, dtype=int)
    vertex[fans] = corners.ravel()
    extra = np.flatnonzero(_first_equal(vertex[:, None]) != np.arange(len(vertex)))
    count = len(np.unique(vertex[extra]))
    points = np.vstack([points, points[vertex[extra]]])
    vertex[extra] = np.arange(len(points) - len(extra), len(points))
    return points, vertex[fans].reshape(-1, 3), count
