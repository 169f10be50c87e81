"""A metric as a table of triangles and the lengths of their sides."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix, Vector
from ..mesh.triangles import Edges
from ..surface.rectangle import Rectangle
from .layout import laid_out
from .meshing import metric_mesh, sampled_inside
from .tensors import Tensors

#: A side along a pole gets this share of the length of its neighbours, so that its triangle has an
#: area. The pole is then a reflecting hole that is too small to matter.
_AT_POLE = 1e-3
#: Any two sides of a triangle exceed the third by this share of the shortest.
_SLACK = 1e-3


class Table(NamedTuple):
    """All that a surface keeps of its metric. Side k of a triangle faces its corner k."""

    rectangle: Rectangle
    #: The vertices in the unit square. A point of a seam has one on each of its two edges.
    shares: Matrix
    triangles: Indices
    lengths: Matrix

    @property
    def faces(self) -> Indices:
        """The triangles, with one number for all the vertices that are glued together."""
        return glued_faces(self.rectangle, self.shares, self.triangles)


def glued_faces(rectangle: Rectangle, shares: Matrix, triangles: Indices) -> Indices:
    """The triangles of some vertices in the unit square, renumbered by the seams."""
    is_on_seam = (((shares == 0) | (shares == 1)) & rectangle.periodic).any(axis=1)
    keys = np.where(is_on_seam, rectangle.seam_keys(shares) @ [1, 1j], -1 - np.arange(len(shares)))
    return np.unique(keys, return_inverse=True)[1][triangles]


def tabulated(tensors: Tensors) -> Table:
    """Mesh the domain, and measure the sides."""
    shares, triangles, *_ = metric_mesh(tensors)
    faces = glued_faces(tensors.rectangle, shares, triangles)
    edges = Edges.of(faces)
    side_of_edge = edges.sides[edges.firsts]
    lengths = _side_lengths(tensors, shares[triangles], side_of_edge)
    of_face = edges.of_side.reshape(-1, 3)
    is_pole = lengths == 0
    is_beside_pole = is_pole[of_face].any(axis=1)
    lengths = _feasible(lengths, of_face)

    # A flat triangle has less area than one on a sphere with the same sides, and more than one on a
    # saddle. Scaling each side to the true area around it removes that bias.
    true_areas = sampled_inside(tensors, shares[triangles])[1]
    true, flat = (
        np.bincount(edges.of_side, np.repeat(areas * ~is_beside_pole, 3))
        for areas in (true_areas, _heron(lengths[of_face]))
    )
    ratios = np.divide(true, flat, out=np.ones(len(flat)), where=flat > 0)
    lengths = _feasible(lengths * np.sqrt(np.clip(ratios, 0.95, 1.05)), of_face)[of_face]

    # Samples are spread along the list of triangles, so neighbours should follow each other.
    middles = laid_out(faces, lengths)[faces].mean(axis=1)
    order = KDTree(middles, leafsize=2).indices
    return Table(tensors.rectangle, shares, triangles[order], lengths[order])


def _side_lengths(tensors: Tensors, corners: Matrix, sides: Indices) -> Vector:
    """The lengths of some sides that are straight in the chart, by Gauss's three-point rule."""
    apexes, starts, ends = (corners[sides // 3, (sides + k) % 3] for k in range(3))
    # The metric may be degenerate on the boundary, so it is sampled just inside.
    along = 0.5 + np.sqrt(0.15) * np.array([-1, 1e-7, 1])[:, None, None]
    inwards = 1e-6 * (apexes - (starts + ends) / 2)
    is_pole = np.zeros(len(sides), dtype=bool)
    for axis, end in np.argwhere(tensors.rectangle.poles):
        at_start, at_end = starts[:, axis] == end, ends[:, axis] == end
        is_pole |= at_start & at_end
    steps = ends - starts
    metrics = tensors(starts + along * steps + inwards)
    # The whole edge of a pole is one point, and the way there runs along the other axis.
    for axis, end in np.argwhere(tensors.rectangle.poles):
        steps[(starts[:, axis] == end) | (ends[:, axis] == end), 1 - axis] = 0
    squares = np.sum((metrics @ steps[..., None])[..., 0] * steps, axis=2)
    return np.where(is_pole, 0, np.array([5, 8, 5]) / 18 @ np.sqrt(np.abs(squares)))


def _feasible(lengths: Vector, edges_of_face: Indices) -> Vector:
    """The edges' lengths, shortened where a triangle would have no area."""
    lengths = lengths.copy()
    for k in range(3):
        faces = edges_of_face[lengths[edges_of_face[:, k]] == 0]
        lengths[faces[:, k]] = _AT_POLE * lengths[faces].max(axis=1)
    rows = np.arange(len(edges_of_face))
    for _ in range(1000):
        sides = lengths[edges_of_face[rows]]
        longest, shortest = sides.max(axis=1), sides.min(axis=1)
        rest = sides.sum(axis=1) - longest
        is_flat = longest > rest - _SLACK * shortest
        if not is_flat.any():
            break
        edges = edges_of_face[rows, sides.argmax(axis=1)][is_flat]
        np.minimum.at(lengths, edges, (rest - 10 * _SLACK * shortest)[is_flat])
        is_changed = np.bincount(edges, minlength=len(lengths)) > 0
        rows = np.flatnonzero(is_changed[edges_of_face].any(axis=1))
    return lengths


def _heron(lengths: Matrix) -> Vector:
    """The areas of flat triangles with these sides."""
    half = lengths.sum(axis=1, keepdims=True) / 2
    return np.sqrt(np.abs(half[:, 0] * (half - lengths).prod(axis=1)))
