"""A space of three dimensions, as a see-through hull with a cutting plane."""

import numpy as np
import shapely

from .._internal.arrays import Indices, Matrix, States
from ..errors import InputError
from .base import BoundedSpace
from .display import DisplayMesh, MeshOptions
from .region.display import filling, rings_of

#: A hull with more faces is drawn with a coarser mesh.
_MOST_FACES = 20_000
#: Edges are drawn where the cosine between their faces' normals is below this: over about 30°.
_CREASE = 0.86


def cut_open(space: BoundedSpace, corners: Matrix, options: MeshOptions) -> DisplayMesh:
    """The display of a section through a space, whose boundary triangles have these corners."""
    across = [axis for axis in range(3) if axis != options.axis]
    low, high = corners[..., options.axis].min(), corners[..., options.axis].max()
    # The odd offset keeps the plane off the mesh's own faces.
    level = low + (high - low) * (np.clip(options.cut, 0.005, 0.995) + 1.37e-6)
    section = _section(corners[..., across], corners[..., options.axis] - level)
    if not section.area > 1e-9 * section.length**2:
        raise InputError("The cutting plane misses the solid there. Move it.")

    def lift(places: Matrix) -> States:
        return np.insert(places, options.axis, level, axis=1)

    sites, triangles = filling(space, section, lift)
    rings = rings_of(section)
    offers = ("flat", "cut")
    if options.flat:
        return DisplayMesh(space, sites, triangles, lambda s: s[:, across], rings, offers)
    shown = _coarsened(corners)
    outline = [*map(lift, rings), *_creases(shown)]
    hull = shown.reshape(-1, 3)
    return DisplayMesh(space, sites, triangles, np.asarray, outline, offers, hull)


def _section(places: Matrix, heights: Matrix) -> shapely.Geometry:
    """The polygon in which the faces cross height 0.

    Each edge is interpolated from its lower end, so that neighbouring faces agree exactly.
    """
    face, side = np.nonzero((heights > 0) != (np.roll(heights, -1, axis=1) > 0))
    ends = np.column_stack([side, (side + 1) % 3])
    below, above = np.where((heights[face, side] > 0)[:, None], ends[:, ::-1], ends).T
    share = heights[face, below] / (heights[face, below] - heights[face, above])
    cuts = places[face, below] + share[:, None] * (places[face, above] - places[face, below])
    lines = shapely.union_all(shapely.linestrings(cuts.reshape(-1, 2, 2)))
    return shapely.build_area(lines)


def _merged(corners: Matrix) -> tuple[Matrix, Indices]:
    """The distinct vertices of triangles, and the faces as indices into them."""
    vertices, faces = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def _coarsened(corners: Matrix) -> Matrix:
    """At most `_MOST_FACES` triangles: corners that share a box of a lattice become their mean."""
    grain = np.ptp(corners, axis=(0, 1)).max() / 100
    while len(corners) > _MOST_FACES:
        faces = _merged(np.round(corners / grain))[1]
        sums = [np.bincount(faces.ravel(), corners[..., k].ravel()) for k in range(3)]
        means = np.column_stack(sums) / np.bincount(faces.ravel())[:, None]
        has_three_corners = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
        corners = means[faces[has_three_corners]]
        grain *= 1.4
    return corners


def _creases(corners: Matrix) -> Matrix:
    """The two ends of each edge at which faces meet sharply."""
    vertices, faces = _merged(corners)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    ends = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], axis=2), axis=2).reshape(-1, 2)
    order = np.lexsort(ends.T)
    a, b = order[:-1], order[1:]
    is_sharp = np.abs(np.sum(normals[a // 3] * normals[b // 3], axis=1)) < _CREASE
    return vertices[ends[a[(ends[a] == ends[b]).all(axis=1) & is_sharp]]]
