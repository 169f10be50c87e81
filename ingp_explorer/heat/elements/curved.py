"""Linear finite elements on a mesh or a sea, refined where some places are."""

import math

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Matrix, States, Vector
from ...spaces.mesh.triangulated import Triangulated
from .assembly import ElementBasis
from .flat import COARSEST, spacing_among
from .linear import HatElements

#: A mesh suits them up to so many faces, if most are at most so many times as long as wide.
_MOST_FACES, _MOST_SLENDER = 80_000, 6
#: Halving leaves the longest side about so many times the spacing of an even lattice.
_LONGEST = 1.6


def suits_elements(space: Triangulated) -> bool:
    """Whether a field on its own triangles can be searched in a few seconds."""
    mesh = space._triangles
    slender = mesh.lengths.max(axis=1) ** 2 / (2 * mesh.areas)
    typical = np.quantile(slender, 0.8, weights=mesh.areas, method="inverted_cdf")
    return len(mesh.faces) <= _MOST_FACES and bool(typical <= _MOST_SLENDER)


class CurvedElements(HatElements):
    """The matrices of a mesh in space, in roots of its area. They cannot be stretched."""

    def __init__(self, space: Triangulated, places: States, finest: float) -> None:
        unit, tree = math.sqrt(space.volume), KDTree(space._positions(places))

        def spacing(spots: Matrix) -> Vector:
            return np.clip(spacing_among(tree, spots), finest, COARSEST * unit)

        refined = space._refined(lambda spots: _LONGEST * spacing(spots))
        mesh = refined.triangles
        super().__init__(
            mesh.vertices / unit,
            mesh.faces,
            mesh.lengths / unit,
            mesh.areas / unit**2,
            lambda ends: space._is_shore(mesh.vertices[ends].mean(axis=1)),
            spacing(mesh.vertices) / unit,
        )
        self.basis = ElementBasis(refined, self.triangles, np.ones(len(self.mass), dtype=bool))
