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

#: In units of H: the circles' radius before rounding, and the least gap between their centres.
_RADIUS, _APART = 0.45, 1.9
_CANDIDATES, _RAYS = 1500, 32
#: A chart that is over this many times as long as wide may be stretched.
_SLENDEREST = 5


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

    def ring(self, centre: States, radius: float) -> Matrix:
        ends = _ends_of_rays(self.space, centre, radius, 4 * _RAYS)
        places = self.place(ends)
        # A ray that an edge has turned back ends inside the window.
        squares = self.space._windows(centre, np.array([2 * radius])).pairs(ends).toarray()[:, 0]
        places[squares < 0.24] = np.nan
        return self.packed(places)


def display(surface: MetricSurface, options: MeshOptions) -> DisplayMesh:
    """The chart as it is, so that a map's axes are the coordinates of the points."""
    rectangle, shares, triangles, _ = surface._table
    corners = np.unique(triangles, return_index=True)[1]
    sites = surface._states(corners // 3, np.eye(3)[corners % 3])
    stretch = _stretch(surface)
    scales = np.array([1, stretch])
    radius = float(f"{_RADIUS * surface._spacing:.1g}")
    circles = _circles(surface, radius)
    periods = (scales * (rectangle.high - rectangle.low))[rectangle.periodic]
    return ChartMap(
        surface,
        sites,
        triangles,
        lambda states: scales * surface._points(states),
        [
            *_outline(scales * rectangle.at(shares), triangles),
            *seam_arrows(rectangle, lambda points: scales * points),
        ],
        longest_step=float(periods.min() / 2) if len(periods) else None,
        stretch=stretch,
        marks=[scales * arc for arc in circles],
        legend=f"Circles have radius {radius:g}" if circles else "Drawn in its chart",
    )


def _stretch(surface: MetricSurface) -> float:
    """The magnification of v: 1, unless the chart is very slender and the surface is less so."""
    rectangle = surface._table.rectangle
    width, height = rectangle.high - rectangle.low
    if 1 / _SLENDEREST <= width / height <= _SLENDEREST:
        return 1.0
    # Triangles are about round in the metric, so their spans compare the units of u and v.
    across, up = np.median(np.ptp(surface._corners, axis=1), axis=0) * [width, height]
    if 1 / 2 < across / up < 2:
        return 1.0
    return float(np.median([1, across / up, width / height]))


def _outline(vertices: Matrix, triangles: Indices) -> list[Matrix]:
    ends = np.column_stack(ends_of(triangles))[Edges.of(triangles).rim]
    rings = shapely.line_merge(shapely.multilinestrings(vertices[ends]))
    return [shapely.get_coordinates(ring) for ring in shapely.get_parts(rings)]


def _ends_of_rays(surface: MetricSurface, centres: States, length: float, count: int) -> States:
    """Where `count` geodesics from each centre end, with the first repeated to close the circle."""
    angles = np.tile(np.linspace(0, 2 * np.pi, count + 1), len(centres))
    trail = np.stack([np.repeat(centres, count + 1, axis=0)] * 2)
    steps = length * np.array([[np.cos(angles), np.sin(angles)]])
    follow(surface._terrain, steps, np.zeros(len(angles)), np.random.default_rng(0), trail)
    return trail[1]


def _circles(surface: MetricSurface, radius: float) -> list[Matrix]:
    """Geodesic circles of one radius, evenly spread. Those that would meet an edge are left out."""
    centres = surface._grid(_CANDIDATES)
    areas = surface._windows(centres, np.full(len(centres), radius)).volumes()
    centres = centres[areas > 0.995 * np.pi * radius**2]
    if not len(centres):
        return []
    close = surface._windows(centres, np.full(len(centres), _APART * surface._spacing))
    pairs, is_chosen = close.pairs(centres), np.zeros(len(centres), dtype=bool)
    for i, neighbours in enumerate(np.split(pairs.indices, pairs.indptr[1:-1])):
        is_chosen[i] = not is_chosen[neighbours].any()

    ends = _ends_of_rays(surface, centres[is_chosen], radius, _RAYS)
    circles = surface._points(ends).reshape(-1, _RAYS + 1, 2)
    rectangle = surface._table.rectangle
    steps = np.abs(np.diff(rectangle.shares(circles), axis=1))
    jumps = (steps > 0.5) & rectangle.periodic
    # Around a pole, or in a very sheared chart, a circle is a long line that only confuses.
    is_compact = np.sum(steps * ~np.any(jumps, axis=2, keepdims=True), axis=1).max(axis=1) < 0.7
    circles, jumps = circles[is_compact], jumps[is_compact]
    return [
        arc
        for circle, is_cut in zip(circles, np.any(jumps, axis=2).tolist(), strict=True)
        for arc in np.split(circle, np.flatnonzero(is_cut) + 1)
        if len(arc) > 1
    ]
