"""A triangle mesh, with a few thousand sites however many vertices it has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Indices, Matrix, States
from ..display import DisplayMesh, MeshOptions
from ..nearest import box_tree, nearest_faces
from .clustering import Clusters, clustered
from .refinement import refined
from .space import MeshSurface
from .triangles import Triangles

#: No edge is longer than the side of a square with this share of the area.
_COARSEST = 1 / 1200
_MOST_SITES = 6000


@dataclass(frozen=True, eq=False, kw_only=True)
class SimplifiedSurface(DisplayMesh):
    """A display whose triangles are coarser than the surface's faces.

    A point of such a triangle may be nearest to another sheet of a fold, so `state_at` searches
    only the faces that the triangle stands for.
    """

    vertices: Matrix
    faces: Indices
    clusters: Clusters

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        corners = self.triangles[triangle]
        original = self.faces[np.isin(self.clusters.site_of, corners)[self.faces].any(axis=1)]
        clicked = np.array([shares]) @ self.places[corners]
        face, barycentric, _ = nearest_faces(box_tree(self.vertices[original]), clicked, np.inf)
        point = barycentric @ self.vertices[original[face[0]]]
        return self.space._nearest(point, np.inf)[0][0]


def display(surface: MeshSurface, options: MeshOptions) -> DisplayMesh:
    """The surface as a few thousand triangles: long edges are split, and short ones are merged."""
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
    """Vertices and faces with no side longer than `size`.

    Only the long faces are refined, since a model may have a few among a million small ones.
    """
    is_long = mesh.lengths.max(axis=1) > size
    if not is_long.any():
        return mesh.vertices, mesh.faces
    fine = refined(mesh, size, is_long).triangles
    old = np.unique(mesh.faces[is_long])
    added = fine.vertices[len(old) :]
    indices = np.append(old, len(mesh.vertices) + np.arange(len(added)))
    return np.vstack([mesh.vertices, added]), np.vstack([mesh.faces[~is_long], indices[fine.faces]])
