"""Linear finite elements on a region, with a mesh that is fine where some places are."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Indices, Mask, Matrix, States, Vector
from ..spaces import Region
from ..spaces.base import Mesh
from ..spaces.region.finder import TriangleFinder
from ..spaces.region.simplify import simplified
from ..spaces.region.triangles import mesh_through, shared_sides, sides_of, unpinched
from ..spaces.region.walls import Walls, build_walls, distances_to, in_water, near_water
from ..tasks import checkpoint
from .spectral import solved

#: In roots of the area: how far the shore may move, and the widest spacing of vertices.
_TOLERANCE, COARSEST = 1 / 600, 1 / 40
#: Each place gets from the first to the second number of vertices, by sharing out the third.
_FEWEST_PER_PLACE, _MOST_PER_PLACE, _SPARE_VERTICES = 2, 12, 4500
#: An absorbing shore is followed closely, but with no more than about so many steps.
_MOST_ALONG_SHORE = 3000
#: The density of the places is judged from so many.
_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class LinearBasis:
    """The hat functions of a mesh, at any state."""

    finder: TriangleFinder
    triangles: Indices
    size: int

    def __call__(self, states: States) -> sparse.csr_array:
        holder, shares = self.finder.locate(states)
        ends = 3 * np.arange(len(states) + 1)
        return sparse.csr_array(
            (shares.ravel(), self.triangles[holder].ravel(), ends), (len(states), self.size)
        )


class Energies(NamedTuple):
    """Quadratic forms of the values at the vertices."""

    stiffness: sparse.csr_array  # A: ∫ ‖∇f‖²
    bending: sparse.csr_array  # H: about ∫ ‖∇∇f‖², which is 0 for any plane


class LinearElements:
    """The matrices of a mesh, with lengths in units of `unit`."""

    def __init__(self, mesh: Mesh, is_shore: Mask, unit: float) -> None:
        """`is_shore` says of each vertex on the boundary whether it lies on the shore."""
        self.vertices = (mesh.vertices - mesh.vertices.mean(axis=0)) / unit
        self.triangles, n = mesh.triangles, len(mesh.vertices)
        self.basis = LinearBasis(TriangleFinder(mesh), mesh.triangles, n)
        self._sides, self._hinges = sides_of(mesh.triangles), shared_sides(mesh.triangles)
        #: The diagonal of the lumped mass matrix M.
        self.mass: Any = np.bincount(mesh.triangles.ravel(), np.repeat(self._areas() / 3, 3), n)
        rim = np.delete(self._sides, self._hinges.ravel(), axis=0)
        rim = rim[is_shore[rim].all(axis=1)]
        lengths = np.linalg.norm(self.vertices[rim[:, 0]] - self.vertices[rim[:, 1]], axis=1)
        #: The length of shore that each vertex stands for.
        self.shore = np.bincount(rim.ravel(), np.repeat(lengths / 2, 2), n)
        links = sparse.csr_array((np.ones(len(self._sides)), tuple(self._sides.T)), (n, n))
        #: Which vertices share a triangle.
        self.links = sparse.csr_array(links + links.T + sparse.eye_array(n))

    def energies(self, stretch: Matrix) -> Energies:
        """Those of the mesh after a linear map that keeps areas."""
        vertices, areas = self.vertices @ stretch, self._areas()
        slopes = self._slopes(vertices, areas)
        # All the bending of a linear element is in the jumps of its slope across the sides.
        these, those = self._hinges.T // 3
        a, b = self._sides[self._hinges[:, 0]].T
        weights = np.sum((vertices[a] - vertices[b]) ** 2, axis=1) / (areas[these] + areas[those])
        jumps = [slope[these] - slope[those] for slope in slopes]
        return Energies(sum_of_squares(slopes, areas), sum_of_squares(jumps, weights))

    def stiffness(self) -> sparse.csr_array:
        """The first of those alone, without a stretch."""
        areas = self._areas()
        return sum_of_squares(self._slopes(self.vertices, areas), areas)

    def _slopes(self, vertices: Matrix, areas: Vector) -> list[sparse.csr_array]:
        corners = vertices[self.triangles]
        opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        ends, shape = 3 * np.arange(len(areas) + 1), (len(areas), len(vertices))
        return [
            sparse.csr_array(
                ((own / areas[:, None] / 2).ravel(), self.triangles.ravel(), ends), shape
            )
            for own in (opposite[..., 0], opposite[..., 1])
        ]

    def _areas(self) -> Vector:
        (ax, ay), (bx, by) = np.moveaxis(np.diff(self.vertices[self.triangles], axis=1), 0, -1)
        return np.maximum(np.abs(ax * by - ay * bx) / 2, 1e-18)


def sum_of_squares(operators: list[sparse.csr_array], weights: Vector) -> sparse.csr_array:
    """Σ Gᵀ diag(weights) G."""
    both = sparse.vstack(operators, format="csr")
    return sparse.csr_array(both.T @ (sparse.diags_array(np.tile(weights, len(operators))) @ both))


def elements_around(region: Region, places: States, finest: float) -> LinearElements:
    """Triangles that are small where the places are dense, down to about `finest`.

    The places are no vertices. If they were, the model would fit them better than it can any other
    point, and think too well of itself.
    """
    unit, n = math.sqrt(region.volume), len(places)
    tolerance = min(_TOLERANCE * unit, 2.0 ** math.ceil(math.log2(finest)))
    water = solved.get(
        (simplified, region, tolerance), lambda: simplified(region.outline, tolerance)
    )
    # The mesher's tolerances are absolute, and a map's coordinates are far from 0.
    middle = np.reshape(water.bounds, (2, 2)).mean(axis=0)
    water = shapely.transform(water, lambda vertices: (vertices - middle) / unit)
    walls, tree, finest = build_walls(water), KDTree((places - middle) / unit), finest / unit
    at_shore = max(COARSEST / 4, water.length / _MOST_ALONG_SHORE)

    def spacing(spots: Matrix) -> Vector:
        wanted = spacing_among(tree, spots)
        if region.absorbs:  # The field falls steeply there.
            wanted = np.minimum(wanted, at_shore + distances_to(walls, spots, COARSEST) / 2)
        return np.clip(wanted, finest, COARSEST)

    typical = float(np.median(spacing(tree.data[:: n // 1000 + 1])))
    spots, steps = _graded_lattice(walls, spacing, typical)
    inner = spots[in_water(walls, spots) & (distances_to(walls, spots, COARSEST) > 0.4 * steps)]
    mesh = mesh_through(water, 1.5 * COARSEST, finest / 4, inner)
    if region.absorbs:  # A narrow arm needs vertices that are not pinned.
        sides, hinges = sides_of(mesh.triangles), shared_sides(mesh.triangles)
        rim, spans = np.delete(sides, hinges.ravel(), axis=0), sides[hinges[:, 0]]
        middles = mesh.vertices[spans[np.isin(spans, rim).all(axis=1)]].mean(axis=1)
        middles = middles[distances_to(walls, middles, finest) > finest / 4]
        mesh = mesh_through(water, 1.5 * COARSEST, finest / 4, np.vstack([inner, middles]))
    mesh = unpinched(mesh._replace(vertices=mesh.vertices * unit + middle))
    is_shore = np.ones(len(mesh.vertices), dtype=bool)
    if not region.is_all_shore:
        is_shore = region.land_distances(mesh.vertices, 2 * tolerance) <= 1.01 * tolerance
    return LinearElements(mesh, is_shore, unit)


def spacing_among(places: KDTree, spots: Matrix) -> Vector:
    """That of vertices, which gives each of the places near a spot its share of them."""
    per_place = min(_MOST_PER_PLACE, _FEWEST_PER_PLACE + _SPARE_VERTICES / places.n)
    area = np.pi * places.query(spots, [_NEIGHBOURS])[0][:, 0] ** 2 / _NEIGHBOURS
    return np.sqrt(area / per_place / math.sin(np.pi / 3))


def _graded_lattice(
    walls: Walls, spacing: Callable[[Matrix], Vector], typical: float
) -> tuple[Matrix, Vector]:
    """Points over water that lies around 0, and how far apart they are there.

    The centres of a triangular lattice's cells make it a lattice that is √3 times finer. They are
    added for as long as that brings it nearer to the `spacing`. One of the steps is `typical`.
    """
    extent = max(walls.n_columns, walls.n_rows) / walls.per_length
    step = complex(typical * 3 ** math.ceil(math.log(2 * extent / typical, 3)))
    active, spots, steps = np.zeros(1, dtype=complex), [], []
    while len(active):
        checkpoint()
        rows = np.column_stack([active.real, active.imag])
        is_wet = near_water(walls, rows, abs(step))
        is_done = abs(step) < 3**0.25 * spacing(rows)
        spots.append(rows[is_wet & is_done])
        steps.append(np.full(len(spots[-1]), abs(step)))
        step *= np.exp(1j * np.pi / 6) / math.sqrt(3)
        around = np.append(0, step * np.exp(1j * np.pi / 3 * np.arange(6)))
        active = (active[is_wet & ~is_done, None] + around).ravel()
        # Twice a point's real part, and its imaginary one over sin 60°, are whole steps.
        units = active / step
        active = active[
            np.unique(np.round(2 * units.real) + 1j * np.round(units.imag / 0.75**0.5), True)[1]
        ]
    return np.vstack(spots), np.concatenate(steps)
