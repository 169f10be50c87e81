"""The heat kernel by GeometricKernels, to compare with. It is installed with the `bench` extra."""

import logging

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

SPACING, MODES = 0.025, 20


def mesh_of(water, points):
    """Vertices about SPACING apart, of which `points` are the first, and their triangles."""
    low, high = np.reshape(water.bounds, (2, 2))
    lattice = np.mgrid[low[0] : high[0] : SPACING, low[1] : high[1] : SPACING].reshape(2, -1).T
    lattice = lattice[shapely.contains_xy(water.buffer(-SPACING / 2), *lattice.T)]
    lattice = lattice[KDTree(points).query(lattice)[0] > SPACING / 2]
    shore = shapely.get_coordinates(shapely.segmentize(water.exterior, SPACING))[:-1]
    vertices = np.vstack([points, lattice, shore])
    triangles = Delaunay(vertices).simplices
    return vertices, triangles[shapely.contains_xy(water, *vertices[triangles].mean(axis=1).T)]


def kernel(vertices, triangles, n_points, t):
    """Between the first vertices, up to a factor."""
    return on_mesh(np.pad(vertices, [(0, 0), (0, 1)]), triangles, np.arange(n_points), t, MODES)


def on_mesh(vertices, faces, chosen, t, n_modes):
    """Between some vertices of a surface, up to a factor."""
    logging.disable(logging.INFO)
    from geometric_kernels.kernels import MaternGeometricKernel
    from geometric_kernels.spaces import Mesh

    kernel = MaternGeometricKernel(Mesh(vertices, faces), num=n_modes)
    settings = {"nu": np.array([np.inf]), "lengthscale": np.array([t**0.5])}
    return kernel.K(settings, chosen[:, None])


def best_rescaled(estimate, truth):
    return estimate * np.sum(estimate * truth) / np.sum(estimate**2)
