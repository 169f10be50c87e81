"""The exact kernel of a mesh or a sea: finite elements that know only the lengths of sides."""

from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Matrix
from ...spaces.kinds import kind_of
from ...spaces.mesh.triangles import Triangles
from ...spaces.mesh.triangulated import Triangulated
from ..galerkin import Galerkin
from ..spectral import BasisKernel
from .assembly import ElementBasis, assemble, quadratic_matrices, quadratic_unknowns

#: Linear elements are accurate enough if nine tenths of the area is in faces whose sides are below
#: this fraction of the spacing.
_FINE_SIDE = 0.45
#: Above this many faces, quadratic elements would cost too much.
_MOST_QUADRATIC_FACES = 120_000


@dataclass(frozen=True)
class MeshKernel(BasisKernel):
    """The heat kernel from quadratic elements, or linear ones on a mesh that is fine already."""

    space: Triangulated

    def _assemble(self, spacing: float) -> Galerkin:
        mesher = kind_of(self.space).mesh
        assert mesher
        refined = mesher(self.space, 1.8 * spacing)
        mesh = refined.triangles
        products = _gradient_products(mesh)
        coarse_area = mesh.areas[mesh.lengths.max(axis=1) > _FINE_SIDE * spacing].sum()
        if coarse_area / mesh.areas.sum() < 0.1 or len(mesh.faces) > _MOST_QUADRATIC_FACES:
            unknowns, locations = mesh.faces, mesh.vertices
            # Halfway between the consistent and the lumped mass, their leading errors cancel.
            masses = mesh.areas[:, None, None] * ((1 + 5 * np.eye(3)) / 24)
            stiffnesses = products
        else:
            unknowns, locations = quadratic_unknowns(mesh.vertices, mesh.faces, mesh.edges)
            masses, stiffnesses = quadratic_matrices(mesh.areas[:, None], products[:, None])
        is_free = np.ones(len(locations), dtype=bool)
        if self.space._absorbs:
            is_free = ~self.space._is_shore(locations)
        basis = ElementBasis(refined, unknowns, is_free)
        return assemble(basis, masses, stiffnesses, self.space._absorbs)


def _gradient_products(mesh: Triangles) -> Matrix:
    """∫ ∇bᵢ · ∇bⱼ over each face, for its barycentric coordinates b, by the law of cosines."""
    squares = mesh.lengths**2
    products = np.empty((len(mesh.faces), 3, 3))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        products[:, i, i] = squares[:, i]
        products[:, i, j] = products[:, j, i] = (squares[:, k] - squares[:, i] - squares[:, j]) / 2
    return products / (4 * mesh.areas[:, None, None])
