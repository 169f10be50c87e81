"""A point cloud, as a disc for each point."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Indices, Matrix, Points
from ...atlas import PointCloud
from ...checks import finite_rows
from .mesh import MOST_DRAWN, Discs, DisplayMesh, MeshOptions, build_mesh

_SMALLEST_PICTURE = 64


@build_mesh.register
def _(cloud: PointCloud, look: MeshOptions) -> DisplayMesh:
    rows, show = shown_points(cloud), _showing(cloud)
    places = show(cloud.known)
    faces = np.vstack([own.rim(own.kept(cloud.gap)) for own in cloud.triangulations])
    edges = np.unique(
        np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], 2), 2).reshape(-1, 2), axis=0
    )
    radii = 0.45 * KDTree(places[rows]).query(places[rows], 5)[0][:, 1:].mean(axis=1)
    points = cloud.members[cloud.learned_from[rows]]
    return DisplayMesh(
        cloud,
        cloud.tables.homes[rows],
        np.tile(np.arange(len(rows))[:, None], 3),
        lambda states: show(cloud.positions(states)),
        list(places[edges]),
        ("atlas",),
        discs=Discs(points, places[rows], radii, _pictures(points)),
    )


def shown_points(cloud: PointCloud) -> Indices:
    """Which of the cloud's known points are on its maps."""
    placed = np.flatnonzero(finite_rows(cloud.tables.homes))
    return np.sort(np.random.default_rng(0).permutation(placed)[:MOST_DRAWN])


def _showing(cloud: PointCloud) -> Callable[[Matrix], Matrix]:
    """The points themselves or, if they have too many coordinates, their principal three."""
    if cloud.n_coordinates in (2, 3):
        return cloud.frame.out_of
    axes = np.linalg.svd(cloud.known[:2000], full_matrices=False)[2][:3]
    axes = np.pad(axes, [(0, max(2 - len(axes), 0)), (0, 0)])
    return lambda positions: positions @ axes.T


def _pictures(points: Points) -> Matrix | None:
    """Grey levels, if each point could be a square picture."""
    width = points.shape[1]
    if not _SMALLEST_PICTURE <= width == math.isqrt(width) ** 2:
        return None
    return np.round(255 * (points - points.min()) / np.ptp(points)).astype(np.uint8).ravel()
