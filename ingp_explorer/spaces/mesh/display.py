"""A triangle mesh, with a few thousand sites however many vertices it has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Indices, Matrix, States
from ..display import DisplayMesh, MeshOptions
from .clustering import Clusters, clustered
from .refinement import refined
from .space import MeshSurface
from .triangles import Triangles

#: No edge is longer than the side of a square with this share of the area.
_COARSEST = 1 / 1200
_MOST_SITES = 6000


@dataclass(frozen=True, eq=False, kw_only=True)
class SimplifiedSurface(DisplayMesh):
    """Its triangles cut corners, so the point of one may be nearer to another sheet of a fold."""

    vertices: Matrix
    faces: Indices
    clusters: Clusters

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        corners = self.triangles[triangle]
        behind = self.faces[np.isin(self.clusters.site_of, corners)[self.faces].any(axis=1)]
        point = _nearest_on(self.vertices[behind], np.array(shares) @ self.places[corners])
        return self.space._nearest(point[None], np.inf)[0][0]


def display(surface: MeshSurface, look: MeshOptions) -> DisplayMesh:
    """Long edges are split, and then short ones are merged."""
    vertices, faces = _split(surface._triangles, math.sqrt(_COARSEST * surface.volume))
    clusters = clustered(vertices, faces, surface.volume, _MOST_SITES)
    places = vertices[clusters.sites]
    return SimplifiedSurface(
        surface,
        surface._nearest(places, np.inf)[0],
        clusters.triangles,
        surface._points,
        list(places[clusters.rim]),
        vertices=vertices,
        faces=faces,
        clusters=clusters,
    )


def _split(mesh: Triangles, size: float) -> tuple[Matrix, Indices]:
    """Only the long faces are refined, since a model may have a few among a million small ones."""
    if not (is_long := mesh.lengths.max(axis=1) > size).any():
        return mesh.vertices, mesh.faces
    fine, old = refined(mesh, size, is_long).triangles, np.unique(mesh.faces[is_long])
    added = fine.vertices[len(old) :]
    numbers = np.append(old, len(mesh.vertices) + np.arange(len(added)))
    return np.vstack([mesh.vertices, added]), np.vstack([mesh.faces[~is_long], numbers[fine.faces]])


def _nearest_on(corners: Matrix, point: Matrix) -> Matrix:
    """The nearest place on some triangles: within one, or else on a side."""
    sides, offsets = np.roll(corners, -1, axis=1) - corners, point - corners
    along = np.sum(offsets * sides, axis=2) / (np.sum(sides**2, axis=2) + 1e-300)
    on_sides = corners + along.clip(0, 1)[..., None] * sides
    normals = np.cross(sides[:, 0], sides[:, 1])
    over = (np.einsum("nkd,nd->nk", np.cross(sides, offsets), normals) > 0).all(axis=1)
    normals = normals[over] / np.linalg.norm(normals[over], axis=1, keepdims=True)
    within = point - np.sum(offsets[over, 0] * normals, axis=1, keepdims=True) * normals
    found = np.vstack([within, on_sides.reshape(-1, 3)])
    return found[np.argmin(np.linalg.norm(found - point, axis=1))]
