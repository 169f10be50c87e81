"""Shape functions on triangles, and the assembly of their mass and stiffness matrices.

A point of a triangle has barycentric coordinates b₀, b₁, b₂, one for each corner. Side k faces
corner k. A linear element has an unknown at each corner, with the shape function b_k. A quadratic
element also has one at the middle of each side.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Mask, Matrix, States
from ...spaces.mesh.triangles import Edges, ends_of
from ..galerkin import Galerkin

#: Dunavant's quadrature rule of degree 4, which integrates a product of two quadratics exactly:
#: the barycentric coordinates of its six points, and their weights.
QUADRATURE_POINTS = np.vstack(
    [b + (1 - 3 * b) * np.eye(3) for b in (0.445948490915965, 0.091576213509771)]
)
_QUADRATURE_WEIGHTS = np.repeat([0.223381589678011, 0.109951743655322], 3)


class Locator(Protocol):
    """A search for the triangles of a mesh that hold given states."""

    def locate(self, states: States, /) -> tuple[Indices, Matrix]:
        """The triangle that holds each state, and the state's barycentric coordinates in it."""


@dataclass(frozen=True, eq=False)
class ElementBasis:
    """The shape functions of linear or quadratic elements, which can be evaluated at any state."""

    locator: Locator
    #: A row for each triangle: the unknowns at its three corners, and for quadratic elements then
    #: those at its three sides.
    unknowns: Indices
    #: Whether each unknown is free. The others are pinned to 0 at an absorbing shore.
    is_free: Mask

    def __call__(self, states: States) -> sparse.csr_array:
        """The functions' values, with a row for each state and a column for each free unknown."""
        triangles, barycentric = self.locator.locate(states)
        n_shapes = self.unknowns.shape[1]
        shapes = _quadratic_shapes(barycentric) if n_shapes == 6 else barycentric
        row_starts = n_shapes * np.arange(len(states) + 1)
        values = sparse.csr_array(
            (shapes.ravel(), self.unknowns[triangles].ravel(), row_starts),
            shape=(len(states), len(self.is_free)),
        )
        values.sum_duplicates()  # Two corners of a triangle may share an unknown.
        return values if self.is_free.all() else values[:, self.is_free]


def assemble(basis: ElementBasis, masses: Matrix, stiffnesses: Matrix, is_pinned: bool) -> Galerkin:
    """The Galerkin system of the free unknowns, summed from each triangle's small matrices."""
    rows, columns = np.broadcast_arrays(basis.unknowns[:, :, None], basis.unknowns[:, None])

    def summed(matrices: Matrix) -> sparse.csr_array:
        total = sparse.csr_array((matrices.ravel(), (rows.ravel(), columns.ravel())))
        return total[basis.is_free][:, basis.is_free]

    return Galerkin(summed(masses), summed(stiffnesses), basis, is_pinned)


def quadratic_unknowns(
    vertices: Matrix, triangles: Indices, edges: Edges
) -> tuple[Indices, Matrix]:
    """The six unknowns of each triangle, and the location of each unknown. Vertices come first."""
    unknowns = np.hstack([triangles, len(vertices) + edges.of_side.reshape(-1, 3)])
    edge_ends = np.array(ends_of(triangles))[:, edges.sides[edges.firsts]]
    return unknowns, np.vstack([vertices, vertices[edge_ends].mean(axis=0)])


def quadratic_matrices(areas: Matrix, gradient_products: Matrix) -> tuple[Matrix, Matrix]:
    """The 6 × 6 mass and stiffness matrices of each triangle.

    `areas[f, p]` is the area of triangle f, and `gradient_products[f, p, i, j]` is that area times
    ∇bᵢ · ∇bⱼ, both in the metric at quadrature point p. Where the metric is constant within each
    triangle, the axis p may have length 1.
    """
    points, weights = QUADRATURE_POINTS, _QUADRATURE_WEIGHTS
    values = _quadratic_shapes(points)
    # The derivatives by each bᵢ. A central difference is exact for a quadratic.
    slopes = np.array(
        [_quadratic_shapes(points + h) - _quadratic_shapes(points - h) for h in np.eye(3) / 2]
    )
    unit_mass = np.einsum("p,pa,pb->pab", weights, values, values)
    unit_stiffness = np.einsum("p,ipa,jpb->pijab", weights, slopes, slopes)
    if areas.shape[1] == 1:
        unit_mass = unit_mass.sum(axis=0, keepdims=True)
        unit_stiffness = unit_stiffness.sum(axis=0, keepdims=True)
    return np.tensordot(areas, unit_mass, 1), np.tensordot(gradient_products, unit_stiffness, 3)


def _quadratic_shapes(barycentric: Matrix) -> Matrix:
    """The six shape functions: b_k (2 b_k − 1) at corner k, then 4 b_(k+1) b_(k+2) at side k."""
    at_corners = barycentric * (2 * barycentric - 1)
    at_sides = 4 * np.roll(barycentric, -1, axis=1) * np.roll(barycentric, -2, axis=1)
    return np.hstack([at_corners, at_sides])
