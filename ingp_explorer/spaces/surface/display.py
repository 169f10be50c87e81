"""A surface, in three dimensions or as its flat chart."""

import math
from collections.abc import Callable

import numpy as np

from ..._internal.arrays import Matrix, States
from ..display import DisplayMesh, MeshOptions
from .chart import lattice
from .facets import grid_triangles
from .space import Surface

_CELLS = 2000


def display(surface: Surface, look: MeshOptions) -> DisplayMesh:
    """A lattice over the chart, evenly spaced on the surface."""
    chart = surface.chart
    us, vs = surface._tabulation.even_lines(math.sqrt(surface.volume / _CELLS), bend=0.2)
    sites, triangles = lattice(us, vs), grid_triangles(len(us) - 1, len(vs) - 1)
    grid = sites.reshape(len(us), len(vs), 2)
    edges = {(0, 0): grid[0], (0, 1): grid[-1], (1, 0): grid[:, 0], (1, 1): grid[:, -1]}
    if look.flat:
        place = _unrolling(surface)
        periods = np.ptp(place(grid[[0, -1], [0, -1]]), axis=0)
        longest = float(periods.min() / 2) if chart.periodic.any() else None
        outline = [place(edge) for edge in edges.values()]
        return DisplayMesh(
            surface, sites, triangles, place, outline, ("flat",), longest_step=longest
        )
    place = _showing(surface, sites)
    real = [
        edge
        for (axis, end), edge in edges.items()
        if not chart.periodic[axis] | chart.poles[axis, end]
    ]
    return DisplayMesh(surface, sites, triangles, place, [place(edge) for edge in real], ("flat",))


def _unrolling(surface: Surface) -> Callable[[States], Matrix]:
    """Each parameter becomes the mean distance along it. The longer one runs across."""
    table = surface._tabulation
    lines = surface.chart.lines(*table.shape)
    along = [np.concatenate([[0], np.cumsum(table.lengths(axis).mean(axis=1))]) for axis in (0, 1)]
    order = (0, 1) if along[0][-1] >= along[1][-1] else (1, 0)
    return lambda states: np.column_stack(
        [np.interp(states[:, k], lines[k], along[k]) for k in order]
    )


def _showing(surface: Surface, sites: States) -> Callable[[States], Matrix]:
    """The points themselves or, if they have too many coordinates, their principal three."""
    if surface._n_coordinates <= 3:
        return surface._points
    points = surface._points(sites)
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][:3]
    return lambda states: surface._points(states) @ axes.T
