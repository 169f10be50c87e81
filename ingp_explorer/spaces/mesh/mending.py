"""From a mesh as a scanner leaves it to one that can be walked, with counts of what was done."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix
from ...errors import InputError
from ..solid.meshes import checked_mesh
from .triangles import Edges, Triangles, ends_of, groups_of

#: Vertices on a rim are one if they are within this share of the extent, which is the rounding of
#: single precision, and within the second share of their shortest side.
_NEAR, _NEARER = 1e-6, 0.1
#: What each count means, for one and for several.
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
    """The mesh, and the counts that are not 0. A sound mesh keeps its numbering."""
    points, corners = checked_mesh(vertices, faces)
    n_given, counts = len(points), dict.fromkeys(WORDS, 0)
    points, corners = _used(points, corners)
    counts["unused vertices"] = n_given - len(points)
    corners = _first_alike(_names_of(points))[corners]
    corners = _seams_closed(points, corners)
    counts["repeated vertices"] = len(points) - len(np.unique(corners))

    counts["collapsed faces"] = len(corners) - len(corners := corners[_is_whole(corners)])
    is_first = _first_alike(np.sort(corners)) == np.arange(len(corners))
    counts["repeated faces"], corners = int(np.sum(~is_first)), corners[is_first]
    a, b, c = points[corners].swapaxes(0, 1)
    squares = np.sum((b - a) ** 2 + (c - a) ** 2, axis=1)
    is_flat = np.linalg.norm(np.cross(b - a, c - a), axis=1) <= 1e-12 * squares
    if is_flat.all():
        raise InputError("The mesh has no area: the corners of each face lie on one line.")
    counts["flat faces"], edges = int(is_flat.sum()), Edges.of(corners)
    counts["branching edges"] = int(np.sum(edges.counts > 2))
    fans, is_flipped = _fans(corners, edges), _is_flipped(corners, edges)
    points, corners, counts["pinched vertices"] = _unpinched(points, corners, fans)
    corners[is_flipped], counts["flipped faces"] = corners[is_flipped, ::-1], int(is_flipped.sum())
    points, corners = _used(points, corners)
    points.flags.writeable = corners.flags.writeable = False
    return Triangles(points, corners), {name: n for name, n in counts.items() if n}


def in_words(counts: dict[str, int]) -> str:
    """'dropped 3 unused vertices, turned over 1 face'."""
    return ", ".join(
        f"{WORDS[key][0]} {n:,} {WORDS[key][1 + (n > 1)]}" for key, n in counts.items()
    )


def _used(points: Matrix, corners: Indices) -> tuple[Matrix, Indices]:
    is_used = np.bincount(corners.ravel(), minlength=len(points)) > 0
    return points[is_used], (np.cumsum(is_used) - 1)[corners]


def _is_whole(corners: Indices) -> Mask:
    return np.asarray((corners != np.roll(corners, 1, axis=1)).all(axis=1))


def _names_of(points: Matrix) -> Indices:
    grain = 1e-10 * (np.ptp(points, axis=0).max() or 1)
    return np.round((points - points.min(axis=0)) / grain).astype(np.int64)


def _first_alike(rows: Indices) -> Indices:
    """For each row, the first that equals it."""
    order = np.lexsort(rows.T)
    is_new = np.diff(rows[order], axis=0, prepend=-1).any(axis=1)
    firsts = np.empty(len(rows), dtype=int)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts


def _seams_closed(points: Matrix, corners: Indices) -> Indices:
    """The two sides of a seam are often computed apart, and differ by rounding."""
    whole = corners[_is_whole(corners)]
    starts, ends = np.array(ends_of(whole))[:, Edges.of(whole).rim]
    if len(rim := np.union1d(starts, ends)) < 2:
        return corners
    shortest = np.full(len(points), np.inf)
    for own in (starts, ends):
        np.minimum.at(shortest, own, np.linalg.norm(points[starts] - points[ends], axis=1))
    near = _NEAR * np.ptp(points, axis=0).max()
    gaps, others = KDTree(points[rim]).query(points[rim], 6, distance_upper_bound=near)
    these, ranks = np.nonzero(gaps <= _NEARER * shortest[rim, None])
    groups = groups_of(len(points), rim[these], rim[others[these, ranks]])
    return _first_alike(groups[:, None])[corners]


def _is_flipped(corners: Indices, edges: Edges) -> Mask:
    """The fewest faces to turn over, so that neighbours agree wherever they can."""
    n, (these, those), is_up = len(corners), edges.hinges, np.less(*ends_of(corners))
    if not (clash := is_up[these] == is_up[those]).any():
        return np.zeros(n, dtype=bool)
    # Face f is f as it is, and n + f turned over.
    a, b = these // 3, those // 3
    groups = groups_of(2 * n, np.append(a, a + n), np.append(b + n * clash, b + n * ~clash))
    sizes, front, back = np.bincount(groups[:n], minlength=2 * n), groups[:n], groups[n:]
    return (sizes[front] < sizes[back]) | ((sizes[front] == sizes[back]) & (front > back))


def _fans(corners: Indices, edges: Edges) -> Indices:
    """For each corner, the group of those at its vertex that are joined through edges."""
    (these, those), is_up = edges.pairs, np.less(*ends_of(corners))
    starts, ends = ends_of(np.arange(corners.size).reshape(-1, 3))
    lower, upper = np.where(is_up, starts, ends), np.where(is_up, ends, starts)
    pairs = (np.append(lower[sides], upper[sides]) for sides in (these, those))
    return groups_of(corners.size, *pairs)


def _unpinched(points: Matrix, corners: Indices, fans: Indices) -> tuple[Matrix, Indices, int]:
    """No path passes through a point, so each fan gets a vertex of its own."""
    vertex = np.empty(fans.max() + 1, dtype=int)
    vertex[fans] = corners.ravel()
    extra = np.flatnonzero(_first_alike(vertex[:, None]) != np.arange(len(vertex)))
    count, points = len(np.unique(vertex[extra])), np.vstack([points, points[vertex[extra]]])
    vertex[extra] = np.arange(len(points) - len(extra), len(points))
    return points, vertex[fans].reshape(-1, 3), count
