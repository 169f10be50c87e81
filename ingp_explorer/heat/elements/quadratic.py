"""The exact kernel of a region or a surface: quadratic finite elements in a plane chart."""

from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Mask, Matrix, States
from ...spaces import Region, Surface
from ...spaces.base import Mesh
from ...spaces.kinds import kind_of
from ...spaces.mesh.triangles import Edges
from ...spaces.region.finder import TriangleFinder
from ..galerkin import Galerkin
from ..spectral import BasisKernel
from .assembly import (
    QUADRATURE_POINTS,
    ElementBasis,
    assemble,
    quadratic_matrices,
    quadratic_unknowns,
)


@dataclass(frozen=True)
class ElementKernel(BasisKernel):
    """The heat kernel from quadratic elements, on triangles that the space's kind supplies."""

    space: Region | Surface

    def _assemble(self, spacing: float) -> Galerkin:
        mesher = kind_of(self.space).mesh
        assert mesher, "`exact_kernel` gives finite elements only to a kind with a mesh."
        mesh = mesher(self.space, spacing)
        edges = Edges.of(mesh.triangles)
        unknowns, locations = quadratic_unknowns(mesh.vertices, mesh.triangles, edges)
        if mesh.glued:  # The unknowns on the two sides of a seam are one, as are those at a pole.
            _, firsts, merged = np.unique(
                mesh.glued(locations), axis=0, return_index=True, return_inverse=True
            )
            unknowns, locations = merged.ravel()[unknowns], locations[firsts]
        is_free = np.ones(len(locations), dtype=bool)
        if self.space._absorbs:
            triangles, sides = np.divmod(edges.rim, 3)
            starts_ends_middles = [(sides + 1) % 3, (sides + 2) % 3, sides + 3]
            rim = np.unique(unknowns[triangles, starts_ends_middles])
            is_free[rim] = ~self._is_shore(locations[rim], spacing)
        basis = ElementBasis(TriangleFinder(mesh), unknowns, is_free)
        return assemble(basis, *quadratic_matrices(*_geometry(mesh)), self.space._absorbs)

    def _is_shore(self, on_rim: States, spacing: float) -> Mask:
        """Whether each state on the mesh's rim is on the absorbing shore, and not an open edge."""
        tolerance = spacing / 400  # The mesh's shore is a little simpler than the true one.
        return self.space._shore_distances(on_rim, tolerance) < tolerance


def _geometry(mesh: Mesh) -> tuple[Matrix, Matrix]:
    """The areas and gradient products that `quadratic_matrices` takes, in the mesh's metric g."""
    corners = mesh.vertices[mesh.triangles]
    sides = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    chart_areas = np.abs(np.linalg.det(sides[:, :2])) / 2
    # ∇b_k is perpendicular to side k, and its length is 1 over the height of corner k.
    gradients = sides[..., ::-1] * [-1, 1] / (2 * chart_areas[:, None, None])
    if mesh.metric:
        points = (QUADRATURE_POINTS @ corners).reshape(-1, 2)
        metric = mesh.metric(points).reshape(len(corners), -1, 2, 2)
    else:
        metric = np.eye(2)[None, None]
    areas = chart_areas[:, None] * np.sqrt(np.linalg.det(metric))
    products = gradients[:, None] @ np.linalg.inv(metric) @ gradients[:, None].swapaxes(2, 3)
    return areas, areas[..., None, None] * products
