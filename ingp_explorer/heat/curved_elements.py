"""Linear finite elements on a mesh or a sea, refined where some places are."""

import math

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Matrix, States, Vector
from ..spaces.mesh.triangles import ends_of
from ..spaces.mesh.triangulated import Triangulated
from .linear_elements import COARSEST, Energies, spacing_among, sum_of_squares
from .mesh_elements import MeshBasis, assembled, slope_products

#: A mesh suits them up to so many faces, if most are at most so many times as long as wide.
_MOST_FACES, _MOST_SLENDER = 80_000, 6
#: Halving leaves the longest side about so many times the spacing of an even lattice.
_LONGEST = 1.6


def suits_elements(space: Triangulated) -> bool:
    """Whether a field on its own triangles can be searched in a few seconds."""
    mesh = space.triangles
    slender = mesh.lengths.max(axis=1) ** 2 / (2 * mesh.areas)
    typical = np.quantile(slender, 0.8, weights=mesh.areas, method="inverted_cdf")
    return len(mesh.faces) <= _MOST_FACES and bool(typical <= _MOST_SLENDER)


class CurvedElements:
    """What `LinearElements` has, from the lengths of sides alone. They cannot be stretched."""

    def __init__(self, space: Triangulated, places: States, finest: float) -> None:
        unit, tree = math.sqrt(space.volume), KDTree(space.positions(places))

        def size(spots: Matrix) -> Vector:
            return _LONGEST * np.clip(spacing_among(tree, spots), finest, COARSEST * unit)

        self._mesh = mesh = (refined := space.refined(size)).triangles
        self._unit, self.vertices, n = unit, mesh.vertices / unit, len(mesh.vertices)
        self.basis = MeshBasis(refined, mesh.faces, np.ones(n, dtype=bool))
        self.mass = np.bincount(mesh.faces.ravel(), np.repeat(mesh.areas / 3, 3), n) / unit**2
        rim, lengths = np.array(ends_of(mesh.faces))[:, mesh.edges.rim], mesh.lengths.ravel()
        lengths = lengths[mesh.edges.rim] * space.is_shore(mesh.vertices[rim].mean(axis=0))
        self.shore = np.bincount(rim.ravel(), np.tile(lengths / unit / 2, 2), n)
        self.links = assembled(np.ones((len(mesh.faces), 3, 3)), mesh.faces)

    def energies(self, stretch: Matrix) -> Energies:
        """The bending is in the jumps of the slope across the edges that have two faces."""
        mesh, (per_height, per_length, foot) = self._mesh, self._mesh.sides.T
        corners = np.column_stack([mesh.faces.ravel(), *ends_of(mesh.faces)])
        weights = per_height[:, None] * np.column_stack([np.ones(len(foot)), foot - 1, -foot])
        inward = sparse.csr_array(
            (self._unit * weights.ravel(), corners.ravel(), 3 * np.arange(len(foot) + 1))
        )
        these, those = mesh.edges.hinges
        shares = per_length[these] ** -2 / (mesh.areas[these // 3] + mesh.areas[those // 3])
        jumps = inward[these] + inward[those]
        return Energies(
            assembled(slope_products(mesh), mesh.faces), sum_of_squares([jumps], shares)
        )
