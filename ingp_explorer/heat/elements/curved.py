"""Linear finite elements on a mesh or a sea, refined around the observed places."""

import math

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Matrix, States, Vector
from ...spaces.mesh.triangulated import Triangulated
from .assembly import ElementBasis
from .flat import COARSEST, spacing_among
from .linear import HatElements

#: A mesh suits these elements up to this many faces, if four fifths of its area is in faces that
#: are at most `_MOST_SLENDER` times as long as wide.
_MOST_FACES, _MOST_SLENDER = 80_000, 6
#: Bisection leaves the longest side about this many times the spacing of an even lattice.
_LONGEST = 1.6


def suits_elements(space: Triangulated) -> bool:
    """Whether a field on the space's triangles can be fitted in a few seconds."""
    mesh = space._triangles
    slenderness = mesh.lengths.max(axis=1) ** 2 / (2 * mesh.areas)
    typical = np.quantile(slenderness, 0.8, weights=mesh.areas, method="inverted_cdf")
    return len(mesh.faces) <= _MOST_FACES and bool(typical <= _MOST_SLENDER)


class CurvedElements(HatElements):
    """Linear elements on a curved mesh, which cannot be stretched. The unit of length is √area."""

    def __init__(self, space: Triangulated, places: States, finest: float) -> None:
        unit = math.sqrt(space.volume)
        tree = KDTree(space._positions(places))

        def spacing(positions: Matrix) -> Vector:
            return np.clip(spacing_among(tree, positions), finest, COARSEST * unit)

        refined = space._refined(lambda positions: _LONGEST * spacing(positions))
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
