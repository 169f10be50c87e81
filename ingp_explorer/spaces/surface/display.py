"""The mesh that shows a surface, in three dimensions or as its flat chart."""

import math
from collections.abc import Callable

import numpy as np

from ..._internal.arrays import Matrix, States
from ..display import DisplayMesh, MeshOptions
from .facets import grid_triangles
from .rectangle import lattice
from .seams import seam_arrows
from .space import Surface

_CELLS = 2000


def display(surface: Surface, options: MeshOptions) -> DisplayMesh:
    """A lattice over the chart, evenly spaced on the surface."""
    chart = surface.chart
    us, vs = surface._tabulation.even_lines(math.sqrt(surface.volume / _CELLS), bend=0.2)
    sites, triangles = lattice(us, vs), grid_triangles(len(us) - 1, len(vs) - 1)
    grid = sites.reshape(len(us), len(vs), 2)
    edges = {(0, 0): grid[0], (0, 1): grid[-1], (1, 0): grid[:, 0], (1, 1): grid[:, -1]}
    if options.flat:
        project = _unrolling(surface)
        periods = np.ptp(project(grid[[0, -1], [0, -1]]), axis=0)
        longest = float(periods.min() / 2) if chart.periodic.any() else None
        outline = [*map(project, edges.values()), *seam_arrows(chart, project)]
        return DisplayMesh(
            surface, sites, triangles, project, outline, ("flat",), longest_step=longest
        )
    project = _projection(surface, sites)
    rims = [
        edge
        for (axis, end), edge in edges.items()
        if not chart.periodic[axis] | chart.poles[axis, end]
    ]
    return DisplayMesh(
        surface, sites, triangles, project, [project(edge) for edge in rims], ("flat",)
    )


def _unrolling(surface: Surface) -> Callable[[States], Matrix]:
    """The map from states to a flat picture, with the longer direction running across.

    Each parameter is replaced by the mean distance along it on the surface.
    """
    table = surface._tabulation
    lines = surface.chart.lines(*table.shape)
    along = [np.concatenate([[0], np.cumsum(table.lengths(axis).mean(axis=1))]) for axis in (0, 1)]
    order = (0, 1) if along[0][-1] >= along[1][-1] else (1, 0)
    return lambda states: np.column_stack(
        [np.interp(states[:, k], lines[k], along[k]) for k in order]
    )


def _projection(surface: Surface, sites: States) -> Callable[[States], Matrix]:
    """The map from states to points, or to their first three principal components if D > 3."""
    if surface._n_coordinates <= 3:
        return surface._points
    points = surface._points(sites)
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][:3]
    return lambda states: surface._points(states) @ axes.T
