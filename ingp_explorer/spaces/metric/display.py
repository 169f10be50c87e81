"""A surface drawn in its chart, with circles of equal radius that show its metric."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.properties import cached_property
from ..display import DisplayMesh, MeshOptions
from ..mesh.triangles import Edges, ends_of
from ..mesh.walker import follow
from ..surface.seams import seam_arrows
from .space import MetricSurface

#: The circles' radius, and the least distance between their centres, in units of the spacing H.
_RADIUS, _APART = 0.45, 1.9
_CANDIDATES, _RAYS = 1500, 32


@dataclass(frozen=True, eq=False)
class ChartMap(DisplayMesh):
    """A display whose triangles are the surface's own faces, in the same order."""

    space: MetricSurface

    @cached_property
    def weights(self) -> Vector:
        areas = np.repeat(self.space._triangles.areas, 3)
        return np.bincount(self.triangles.ravel(), areas) / areas.sum()

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        inside = np.maximum([shares], 0)
        return self.space._states(np.array([triangle]), inside / inside.sum())[0]


def display(surface: MetricSurface, options: MeshOptions) -> DisplayMesh:
    """The chart as it is, so that a map's axes are the coordinates of the points."""
    rectangle, shares, triangles, _ = surface._table
    corners = np.unique(triangles, return_index=True)[1]
    sites = surface._states(corners // 3, np.eye(3)[corners % 3])
    sides = (rectangle.high - rectangle.low)[rectangle.periodic]
    return ChartMap(
        surface,
        sites,
        triangles,
        surface._points,
        _outline(rectangle.at(shares), triangles),
        longest_step=float(sides.min() / 2) if len(sides) else None,
        marks=[*_circles(surface), *seam_arrows(rectangle, lambda points: points)],
    )


def _outline(vertices: Matrix, triangles: Indices) -> list[Matrix]:
    ends = np.column_stack(ends_of(triangles))[Edges.of(triangles).rim]
    rings = shapely.line_merge(shapely.multilinestrings(vertices[ends]))
    return [shapely.get_coordinates(ring) for ring in shapely.get_parts(rings)]


def _circles(surface: MetricSurface) -> list[Matrix]:
    """Geodesic circles of one radius, evenly spread. Those that would meet an edge are left out."""
    radius = _RADIUS * surface._spacing
    centres = surface._grid(_CANDIDATES)
    areas = surface._windows(centres, np.full(len(centres), radius)).volumes()
    centres = centres[areas > 0.97 * np.pi * radius**2]
    if not len(centres):
        return []
    close = surface._windows(centres, np.full(len(centres), _APART * surface._spacing))
    pairs, is_chosen = close.pairs(centres), np.zeros(len(centres), dtype=bool)
    for i, neighbours in enumerate(np.split(pairs.indices, pairs.indptr[1:-1])):
        is_chosen[i] = not is_chosen[neighbours].any()

    angles = np.tile(np.linspace(0, 2 * np.pi, _RAYS + 1), is_chosen.sum())
    trail = np.stack([np.repeat(centres[is_chosen], _RAYS + 1, axis=0)] * 2)
    steps = radius * np.array([[np.cos(angles), np.sin(angles)]])
    follow(surface._terrain, steps, np.zeros(len(angles)), np.random.default_rng(0), trail)
    circles = surface._points(trail[1]).reshape(-1, _RAYS + 1, 2)
    rectangle = surface._table.rectangle
    jumps = np.abs(np.diff(rectangle.shares(circles), axis=1))[..., rectangle.periodic] > 0.5
    return [
        arc
        for circle, is_cut in zip(circles, np.any(jumps, axis=2).tolist(), strict=True)
        for arc in np.split(circle, np.flatnonzero(is_cut) + 1)
        if len(arc) > 1
    ]
