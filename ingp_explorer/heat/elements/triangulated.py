"""The exact kernel of a mesh or a sea: finite elements that know only the lengths of sides."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Mask, Matrix, States
from ...spaces.kinds import kind_of
from ...spaces.mesh.refinement import Refined
from ...spaces.mesh.triangles import Triangles, ends_of
from ...spaces.mesh.triangulated import Triangulated
from ..galerkin import Galerkin
from ..spectral import BasisKernel

#: Linear elements will do if nine tenths of the area have sides below this share of the spacing,
#: and must do above so many faces.
_FINE, _MOST_QUADRATIC = 0.45, 120_000
#: Dunavant's rule of degree 4: the shares of its six points, and their weights.
_POINTS = np.vstack([a + (1 - 3 * a) * np.eye(3) for a in (0.445948490915965, 0.091576213509771)])
_WEIGHTS = np.repeat([0.223381589678011, 0.109951743655322], 3)


@dataclass(frozen=True, eq=False)
class MeshBasis:
    """The shape functions, at any state."""

    refined: Refined
    unknowns: Indices  # for each face: its three corners, and perhaps then its three sides
    free: Mask  # whether each unknown is not pinned to 0

    def __call__(self, states: States) -> sparse.csr_array:
        (faces, shares), width = self.refined.locate(states), self.unknowns.shape[1]
        values = _quadratic(shares) if width == 6 else shares
        entries = values.ravel(), self.unknowns[faces].ravel(), width * np.arange(len(states) + 1)
        every = sparse.csr_array(entries, shape=(len(states), len(self.free)))
        every.sum_duplicates()  # Two corners may be one node.
        return every if self.free.all() else every[:, self.free]


@dataclass(frozen=True)
class MeshKernel(BasisKernel):
    """Quadratic elements, or linear ones on a mesh that is fine already."""

    space: Triangulated

    def _assemble(self, spacing: float) -> Galerkin:
        mesher = kind_of(self.space).mesh
        assert mesher
        mesh = (refined := mesher(self.space, 1.8 * spacing)).triangles
        unknowns, spots, products = mesh.faces, mesh.vertices, slope_products(mesh)
        coarse = mesh.areas[mesh.lengths.max(axis=1) > _FINE * spacing].sum() / mesh.areas.sum()
        if coarse < 0.1 or len(mesh.faces) > _MOST_QUADRATIC:
            # Halfway between the true and the lumped mass, their leading errors cancel.
            masses, stiffnesses = (1 + 5 * np.eye(3)) / 24, products
        else:
            unknowns = np.hstack([unknowns, len(spots) + mesh.edges.of_side.reshape(-1, 3)])
            ends = np.array(ends_of(mesh.faces))[:, mesh.edges.sides[mesh.edges.firsts]]
            spots, values = np.vstack([spots, spots[ends].mean(axis=0)]), _quadratic(_POINTS)
            slopes = np.array(
                [_quadratic(_POINTS + d) - _quadratic(_POINTS - d) for d in np.eye(3) / 2]
            )
            masses = values.T * _WEIGHTS @ values
            stiffnesses = np.tensordot(
                products, np.einsum("ipa,jpb,p->ijab", slopes, slopes, _WEIGHTS)
            )
        free = np.ones(len(spots), dtype=bool)
        if self.space._absorbs:
            free = ~self.space._is_shore(spots)
        mass, stiffness = (
            assembled(each, unknowns)[free][:, free]
            for each in (mesh.areas[:, None, None] * masses, stiffnesses)
        )
        return Galerkin(mass, stiffness, MeshBasis(refined, unknowns, free), self.space._absorbs)


def slope_products(mesh: Triangles) -> Matrix:
    """∫ ∇bᵢ · ∇bⱼ over each face, for its corners' shares b."""
    squares, products = mesh.lengths**2, np.empty((len(mesh.faces), 3, 3))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        products[:, i, i] = squares[:, i]
        products[:, i, j] = products[:, j, i] = (squares[:, k] - squares[:, i] - squares[:, j]) / 2
    return products / (4 * mesh.areas[:, None, None])


def assembled(each: Matrix, unknowns: Indices) -> sparse.csr_array:
    """The sum of a small matrix for each face."""
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
    return sparse.csr_array((each.ravel(), (rows.ravel(), columns.ravel())))


def _quadratic(shares: Matrix) -> Matrix:
    following = np.roll(shares, -1, axis=1)
    return np.hstack([shares * (2 * shares - 1), 4 * following * np.roll(following, -1, axis=1)])
