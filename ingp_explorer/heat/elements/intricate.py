"""The default kernel of a shore with more creeks than windows could follow: linear elements.

Windows see only in straight lines, so a winding creek takes dozens of them, and is cut off where
two of them fail to meet. Triangles keep every creek open, however few they are.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, TypeGuard

import numpy as np
from scipy import sparse

from ..._internal.arrays import States, Vector
from ...spaces import Region, Space
from ...spaces.capabilities import is_flat
from ...spaces.region.simplify import bends_and_length, simplified
from ...spaces.region.triangles import Mesh, centred, mesh_through, unpinched
from ..galerkin import Basis, Galerkin, Modes
from ..spectral import BasisKernel, kernel_cache
from .condensation import condensed
from .flat import LinearElements

#: A shore is intricate if it has more vertices than this, and is more spacings long than this.
_MANY_VERTICES, _LONG_SHORE = 3000, 600
#: In spacings: how far the shore may move where it has room, and the longest and shortest sides.
_TOLERANCE, _LONGEST, _SHORTEST = 1 / 10, 0.7, 0.25
#: The mesh is condensed to about this many vertices for each mode, counting at least
#: `_FEWEST_MODES`.
_VERTICES_PER_MODE, _FEWEST_MODES = 6.5, 400
#: Where condensing leaves far more vertices, there are only as many modes as fit in 200 MB.
_MOST_MODE_VALUES = 25_000_000


def is_intricate(space: Space) -> TypeGuard[Region]:
    """Whether the space is a flat region whose shore is very long and has very many bends."""
    if not is_flat(space):
        return False

    def measured() -> bool:
        n_vertices, length = bends_and_length(space._outline, space._spacing / 200)
        return n_vertices > _MANY_VERTICES and length > _LONG_SHORE * space._spacing

    if space._outline.length <= _LONG_SHORE * space._spacing:
        return False
    return kernel_cache.get((is_intricate, space), measured)


def prefers_elements(space: Space) -> TypeGuard[Region]:
    """Whether the space's default kernel is `IntricateKernel`.

    At an absorbing shore the creeks hardly matter, so the transfer estimator serves.
    """
    return is_flat(space) and not space._absorbs and is_intricate(space)


def mesh_with_every_creek(region: Region, spacing: float) -> Mesh:
    """Triangles within a simpler shore, in which no strait has closed and no spit has opened."""
    water, middle = centred(simplified(region._outline, _TOLERANCE * spacing), spacing)
    mesh = mesh_through(water, _LONGEST, _SHORTEST, np.empty((0, 2)))
    return unpinched(mesh._replace(vertices=mesh.vertices * spacing + middle))


class CondensedKernel(BasisKernel):
    """A kernel from linear elements with a lumped mass, which are condensed to find modes."""

    _long_time_count = None
    #: A vertex with more links than this is never condensed.
    _most_links: ClassVar[float] = math.inf

    def _slowest(self, level: int, count: int) -> Modes:
        whole = self._system(level)
        size = int(_VERTICES_PER_MODE * max(count, _FEWEST_MODES))
        mass, stiffness, prolongation = condensed(
            whole.mass.diagonal(), whole.stiffness, size, self._most_links
        )
        count = min(count, max(_MOST_MODE_VALUES // len(mass), _FEWEST_MODES))
        basis = _CondensedBasis(whole.basis, prolongation)
        return lumped(mass, stiffness, basis, whole.is_pinned).modes(count)


@dataclass(frozen=True)
class IntricateKernel(CondensedKernel):
    """The heat kernel from linear elements on `mesh_with_every_creek`."""

    space: Region

    def _assemble(self, spacing: float) -> Galerkin:
        elements = LinearElements(mesh_with_every_creek(self.space, spacing))
        return lumped(elements.mass, elements.stiffness(), elements.basis)


@dataclass(frozen=True, eq=False)
class _CondensedBasis:
    """The basis of the vertices that condensation has kept."""

    basis: Basis
    prolongation: sparse.csr_array

    def __call__(self, states: States) -> sparse.csr_array:
        return self.basis(states) @ self.prolongation


def lumped(
    mass: Vector, stiffness: sparse.csr_array, basis: Basis, is_pinned: bool = False
) -> Galerkin:
    """The Galerkin system with a diagonal mass matrix."""
    # The links are too small to matter as mass. They tell `Galerkin.modes` which vertices share a
    # basin.
    links = 1e-200 * stiffness.astype(bool)
    return Galerkin(sparse.csr_array(sparse.diags_array(mass) + links), stiffness, basis, is_pinned)
