"""Linear finite elements on a region, with a mesh that is fine around the observed places."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.tasks import checkpoint
from ...spaces import Region
from ...spaces.base import Mesh
from ...spaces.mesh.triangles import ends_of
from ...spaces.region.finder import TriangleFinder
from ...spaces.region.simplify import simplified
from ...spaces.region.triangles import centred, mesh_through, shared_sides, sides_of, unpinched
from ...spaces.region.walls import Walls, build_walls, distances_to, in_water, near_water
from ..spectral import kernel_cache
from .assembly import ElementBasis
from .linear import Energies, HatElements

__all__ = ["COARSEST", "Energies", "LinearElements", "elements_around", "spacing_among"]

#: In units of √area: how far the shore may move when it is simplified, and the widest spacing of
#: vertices.
_TOLERANCE, COARSEST = 1 / 600, 1 / 40
#: Each place gets `_FEWEST_PER_PLACE` vertices and an equal share of the spare ones, up to
#: `_MOST_PER_PLACE` in all.
_FEWEST_PER_PLACE, _MOST_PER_PLACE, _SPARE_VERTICES = 2, 12, 4500
#: An absorbing shore is followed closely, but with no more than about this many sides.
_MOST_ALONG_SHORE = 3000
#: The density of the places is estimated from this many nearest neighbours.
_NEIGHBOURS = 8
#: A triangle that rounding has left without width is given about this much.
_ROUNDING = 1e-15


class LinearElements(HatElements):
    """Linear elements on a flat mesh, with lengths in units of `unit`."""

    def __init__(
        self,
        mesh: Mesh,
        is_shore: Callable[[States], Mask] | None = None,
        unit: float = 1.0,
        spacing: Vector | None = None,
    ) -> None:
        """Build the elements of a mesh.

        All the rim is shore unless `is_shore` says otherwise. `spacing` is the resolution that is
        wanted at each vertex, and without it every detail is kept.
        """

        def follows_shore(ends: Indices) -> Mask:
            if is_shore is None:
                return np.ones(len(ends), dtype=bool)
            a, b = mesh.vertices[ends.T]
            return is_shore(a) & is_shore((a + b) / 2) & is_shore(b)

        vertices = (mesh.vertices - mesh.vertices.mean(axis=0)) / unit
        starts, ends = ends_of(mesh.triangles)
        self._sides = (vertices[ends] - vertices[starts]).reshape(-1, 3, 2)
        lengths = self._stretched(np.eye(2))
        areas = np.abs(np.linalg.det(self._sides[:, :2])) / 2
        areas = np.maximum(areas, _ROUNDING * lengths.max(axis=1))
        spacing = np.zeros(len(vertices)) if spacing is None else spacing
        super().__init__(vertices, mesh.triangles, lengths, areas, follows_shore, spacing)
        is_free = np.ones(len(self.mass), dtype=bool)
        self.basis = ElementBasis(TriangleFinder(mesh), self.triangles, is_free)

    def _stretched(self, stretch: Matrix) -> Matrix:
        return np.maximum(np.linalg.norm(self._sides @ stretch, axis=2), _ROUNDING)


def elements_around(region: Region, places: States, finest: float) -> LinearElements:
    """Elements that are small where the places are dense, down to a spacing of about `finest`.

    The places are not vertices. If they were, the model would fit them better than it can fit any
    other point, and would underestimate its errors.
    """
    unit = math.sqrt(region.volume)
    tolerance = min(_TOLERANCE * unit, 2.0 ** math.ceil(math.log2(finest)))
    water, middle = kernel_cache.get(
        (centred, region, tolerance), lambda: centred(simplified(region._outline, tolerance), unit)
    )
    walls = build_walls(water)
    tree = KDTree((places - middle) / unit)
    finest = finest / unit
    shore_spacing = max(COARSEST / 4, water.length / _MOST_ALONG_SHORE)

    def spacing(points: Matrix) -> Vector:
        wanted = spacing_among(tree, points)
        if region._absorbs:  # The field falls steeply near the shore.
            wanted = np.minimum(wanted, shore_spacing + distances_to(walls, points, COARSEST) / 2)
        return np.clip(wanted, finest, COARSEST)

    typical = float(np.median(spacing(tree.data[:: len(places) // 1000 + 1])))
    points, steps = _graded_lattice(walls, spacing, typical)
    inner = points[in_water(walls, points) & (distances_to(walls, points, COARSEST) > 0.4 * steps)]
    mesh = mesh_through(water, 1.5 * COARSEST, finest / 4, inner)
    if region._absorbs:  # A narrow arm needs vertices that are not pinned.
        sides, hinges = sides_of(mesh.triangles), shared_sides(mesh.triangles)
        rim, spans = np.delete(sides, hinges.ravel(), axis=0), sides[hinges[:, 0]]
        midpoints = mesh.vertices[spans[np.isin(spans, rim).all(axis=1)]].mean(axis=1)
        midpoints = midpoints[distances_to(walls, midpoints, finest) > finest / 4]
        mesh = mesh_through(water, 1.5 * COARSEST, finest / 4, np.vstack([inner, midpoints]))
    mesh = unpinched(mesh)

    def is_shore(states: States) -> Mask:
        return region._land_distances(states, 2 * tolerance) <= 1.01 * tolerance

    return LinearElements(
        mesh._replace(vertices=mesh.vertices * unit + middle),
        None if region._is_all_shore else is_shore,
        unit,
        spacing(mesh.vertices),
    )


def spacing_among(places: KDTree, points: Matrix) -> Vector:
    """The spacing of vertices at each point that gives the places nearby their share of them."""
    per_place = min(_MOST_PER_PLACE, _FEWEST_PER_PLACE + _SPARE_VERTICES / places.n)
    area = np.pi * places.query(points, [_NEIGHBOURS])[0][:, 0] ** 2 / _NEIGHBOURS
    return np.sqrt(area / per_place / math.sin(np.pi / 3))


def _graded_lattice(
    walls: Walls, spacing: Callable[[Matrix], Vector], typical: float
) -> tuple[Matrix, Vector]:
    """Points over water that lies around the origin, and their local spacing.

    Adding the centres of a triangular lattice's cells makes it √3 times finer. They are added for
    as long as that brings the lattice nearer to `spacing`. One of the lattices has the step
    `typical`.
    """
    extent = max(walls.n_columns, walls.n_rows) / walls.per_length
    step = complex(typical * 3 ** math.ceil(math.log(2 * extent / typical, 3)))
    active, points, steps = np.zeros(1, dtype=complex), [], []
    while len(active):
        checkpoint()
        rows = np.column_stack([active.real, active.imag])
        is_wet = near_water(walls, rows, abs(step))
        is_done = abs(step) < 3**0.25 * spacing(rows)
        points.append(rows[is_wet & is_done])
        steps.append(np.full(len(points[-1]), abs(step)))
        step *= np.exp(1j * np.pi / 6) / math.sqrt(3)
        around = np.append(0, step * np.exp(1j * np.pi / 3 * np.arange(6)))
        active = (active[is_wet & ~is_done, None] + around).ravel()
        # Twice a point's real part, and its imaginary one over sin 60°, are whole steps.
        units = active / step
        keys = np.round(2 * units.real) + 1j * np.round(units.imag / 0.75**0.5)
        active = active[np.unique(keys, return_index=True)[1]]
    return np.vstack(points), np.concatenate(steps)
