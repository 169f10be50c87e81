"""A tight fold and two oceans, whose pictures could easily mix up their two sides."""

import numpy as np
import shapely

from ingp_explorer import MeshSurface, Region
from ingp_explorer.spaces.surface.facets import grid_triangles

#: The fold's two sheets lie this far apart, at radii 1 and 1 + GAP from the y axis.
GAP = 0.0003


def fold(n_along, n_across):
    """The vertices and faces of a sheet that runs half way around a cylinder, and back."""
    angles = np.linspace(0, np.pi, n_along + 1)
    section = np.append(np.exp(1j * angles), (1 + GAP) * np.exp(1j * angles[::-1]))
    place, y = np.meshgrid(section, np.linspace(0, 2, n_across + 1), indexing="ij")
    vertices = np.column_stack([place.real.ravel(), y.real.ravel(), place.imag.ravel()])
    return vertices, grid_triangles(len(section) - 1, n_across)


def folded(n_along=150, n_across=60):
    return MeshSurface(*fold(n_along, n_across))


def parted_world():
    """All around the Earth and over the north pole, but for a thin wall along 0° up to 60° N."""
    wall = shapely.Polygon([(-0.05, -60), (0.05, -60), (0.05, 60), (-0.05, 60)])
    return Region(shapely.box(-180, -60, 180, 90) - wall - shapely.box(60, -20, 100, 20), 4326)


def as_obj(vertices, faces):
    lines = [f"v {x} {y} {z}" for x, y, z in np.asarray(vertices).tolist()]
    return "\n".join(lines + [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in faces]).encode()
