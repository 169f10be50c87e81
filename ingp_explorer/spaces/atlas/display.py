"""A point cloud, as the surface that was learned from it, or else as a disc for each point."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix, Points
from ..._internal.checks import finite_rows
from ..display import MOST_DRAWN_SITES, CloudPoints, DisplayMesh, MeshOptions, SiteDiscs
from .space import PointCloud

_SMALLEST_PICTURE = 64


def display(cloud: PointCloud, options: MeshOptions) -> DisplayMesh:
    """The mesh that shows a cloud. Its sites are points of the cloud itself."""
    rows = shown_points(cloud)
    project = _projection(cloud)
    places, points = project(cloud._known)[rows], cloud.members[cloud._learned_from[rows]]
    rim = np.vstack([chart.rim(chart.kept(cloud.gap)) for chart in cloud._triangulations])
    if cloud.dim == 2:
        triangles, edges = _surface(cloud, rows, rim)
        discs, outline = None, places[edges]
    else:
        triangles = np.tile(np.arange(len(rows))[:, None], 3)
        discs = SiteDiscs(0.45 * KDTree(places).query(places, 5)[0][:, 1:].mean(axis=1))
        outline = project(cloud._known)[_edges(rim)]
    return DisplayMesh(
        cloud,
        cloud._tables.homes[rows],
        triangles,
        lambda states: project(cloud._positions(states)),
        list(outline),
        ("atlas",),
        discs=discs,
        members=CloudPoints(points, places, _pictures(points)),
    )


def _surface(cloud: PointCloud, rows: Indices, rim: Indices) -> tuple[Indices, Indices]:
    """The triangles and the rim's edges, as numbers of sites.

    Each chart gives the triangles that touch its core. So charts overlap, and leave no cracks.
    """
    triangles = np.vstack(
        [
            chart.chart.members[chart.simplices[chart.kept(cloud.gap) & chart.touches_core]]
            for chart in cloud._triangulations
        ]
    )
    # A point that is not shown merges into the nearest that is, along the surface.
    starts, ends = _edges(triangles).T
    lengths = np.linalg.norm(cloud._known[starts] - cloud._known[ends], axis=1)
    links = sparse.csr_array((lengths, (starts, ends)), shape=(len(cloud._known),) * 2)
    nearest = dijkstra(links, False, rows, return_predecessors=True, min_only=True)[2]
    sites = np.where(nearest < 0, -1, np.searchsorted(rows, nearest))
    return _distinct(sites[triangles]), _distinct(sites[rim])


def _edges(simplices: Indices) -> Indices:
    ends = np.stack([simplices, np.roll(simplices, 1, axis=1)], axis=2)
    return np.unique(np.sort(ends, axis=2).reshape(-1, 2), axis=0)


def _distinct(simplices: Indices) -> Indices:
    """The simplices without repeats, and without those that have lost a corner."""
    simplices = np.unique(np.sort(simplices, axis=1), axis=0)
    return simplices[(simplices[:, 0] >= 0) & (np.diff(simplices, axis=1) > 0).all(axis=1)]


def shown_points(cloud: PointCloud) -> Indices:
    """Which of the cloud's known points are on its maps."""
    placed = np.flatnonzero(finite_rows(cloud._tables.homes))
    return np.sort(np.random.default_rng(0).permutation(placed)[:MOST_DRAWN_SITES])


def _projection(cloud: PointCloud) -> Callable[[Matrix], Matrix]:
    """The map from positions to points, or to their first three principal components if D > 3."""
    if cloud._n_coordinates in (2, 3):
        return cloud._principal_axes.reconstruct
    axes = np.linalg.svd(cloud._known[:2000], full_matrices=False)[2][:3]
    axes = np.pad(axes, [(0, max(2 - len(axes), 0)), (0, 0)])
    return lambda positions: positions @ axes.T


def _pictures(points: Points) -> Matrix | None:
    """Grey levels, if each point could be a square picture."""
    width = points.shape[1]
    if width < _SMALLEST_PICTURE or width != math.isqrt(width) ** 2:
        return None
    return np.round(255 * (points - points.min()) / np.ptp(points)).astype(np.uint8).ravel()
