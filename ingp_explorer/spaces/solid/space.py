"""The inside of a closed triangle mesh."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint
from ...errors import InputError
from ..base import BoundedSpace, Quadrature, Windows, keep_entries
from ..euclidean import Balls
from ..narrows import Narrows
from ..nearest import BoxTree, box_tree
from ..prism.space import Prism
from ..region.space import Region
from .hull import Hull, build_hull, in_solid, shares_inside
from .interior import nearest_inside
from .meshes import closed_mesh
from .narrows import Cubes, find_narrows
from .overlaps import require_no_overlap

#: The number of rays from which a ball's visible volume is computed.
_RAYS = 400
#: Samples are drawn in the bounding box, so a solid must fill this share of it.
_LEAST_FILL = 1e-4


class Solid(BoundedSpace):
    """The inside of a closed triangle mesh in R³. It may have cavities and several parts.

    Parts that overlap are refused.

    Parameters
    ----------
    vertices
        Shape (n, 3).
    faces
        Shape (m, 3): the indices of each triangle's vertices, counted from 0, in any order.

    Attributes
    ----------
    vertices, faces
        The mesh, with repeated vertices joined.
    volume
        The enclosed volume.

    Examples
    --------
    A tetrahedron:

    >>> vertices = [[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> solid = ingp.Solid(vertices, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
    >>> round(solid.volume, 3)
    1.0
    >>> solid.contains([[1, 0.2, 0.2], [1, 1, 1]]).tolist()
    [True, False]
    """

    _noun = "solid"
    _has_sections = True

    dim = 3
    _n_coordinates = 3

    vertices: Matrix
    faces: Indices
    _hull: Hull
    _hull_faces: Indices
    _area: float

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        points, triangles = closed_mesh(vertices, faces)
        corners = points[triangles]
        sides = corners[:, 1:] - corners[:, :1]
        areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
        has_area = areas > 1e-9 * np.sum(sides**2, axis=(1, 2))
        if not has_area.any():
            raise InputError("The mesh is flat, so it encloses no volume.")
        hull = build_hull(corners[has_area])
        size = np.ptp(corners, axis=(0, 1))
        require_no_overlap(hull, points, triangles, has_area)
        heights = np.sum((hull.faces[:, 4] - points.mean(axis=0)) * hull.faces[:, 3], axis=1)
        volume = float(areas[has_area] @ heights / 3)
        if not volume > _LEAST_FILL * size.prod():
            raise InputError(
                f"The mesh encloses less than {_LEAST_FILL:.2%} of its bounding box. If it is a "
                "thin sheet, use a Surface."
            )
        points.flags.writeable = triangles.flags.writeable = False
        self._set(
            vertices=points,
            faces=triangles,
            volume=volume,
            _rounding=max(1e-6 * float(size.max()), hull.margin),
            _snap_distance=0.01 * float(size.max()),
            _hull=hull,
            _hull_faces=triangles[has_area],
            _area=float(areas.sum()),
        )

    @staticmethod
    def extrude(region: Region, height: float) -> Prism:
        """Make the solid with vertical walls that stands on a region.

        Parameters
        ----------
        region
            The base. Its shore must reflect.
        height
            z runs from 0 to `height`, in the region's unit of length: metres, if the region has a
            coordinate reference system.

        Returns
        -------
        Solid
            A solid whose points are the region's two coordinates, followed by z.

        Examples
        --------
        >>> pool = ingp.Solid.extrude(ingp.Region([[0, 0], [4, 0], [4, 2], [0, 2]]), height=3)
        >>> pool.dim, pool.volume
        (3, 24.0)
        """
        return Prism(region, height)

    def __repr__(self) -> str:
        return f"<Solid: {len(self.faces):,} faces, volume {self.volume:.4g}>"

    @property
    def _spacing(self) -> float:
        # A thin solid needs no more nodes than a sheet does.
        return max(super()._spacing, math.sqrt(self._area / 2 / 300))

    def _patches(self, spacing: float) -> float:
        return max(super()._patches(spacing), self._area / 2 / spacing**2)

    @cached_property
    def _tree(self) -> BoxTree:
        """The hull's faces, indexed for finding the nearest one."""
        return box_tree(self.vertices[self._hull_faces])

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        return nearest_inside(self._hull, self._tree, np.ascontiguousarray(points), max_distance)

    @property
    def _terrain(self) -> Hull:
        return self._hull

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return VisibleBalls(self._hull, centres, radii)

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        states = self._lattice(max(density * self._patches(coarsest), 100), rng)
        n = len(states)
        return Quadrature(states, np.full(n, self.volume / n), np.full(n, coarsest))

    def _narrows(self, coarsest: float) -> Narrows | None:
        grain = math.cbrt(self.volume / self._patches(coarsest))
        return find_narrows(self._hull, self._hull_faces, coarsest, grain)

    def _pieces(self, narrows: Narrows) -> Cubes:
        low, high = self.vertices.min(axis=0), self.vertices.max(axis=0)
        # Halving then leads to cubes of just under the largest side that a grain allows.
        side = 0.65 * narrows.coarsest_grain
        side *= 2 ** math.ceil(math.log2((high - low).max() / side))
        return Cubes(self._hull, self._tree, low[None] + side / 2, side)

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        batches = [np.empty((0, 3))]
        while sum(map(len, batches)) < n:
            candidates = rng.uniform(
                self.vertices.min(axis=0), self.vertices.max(axis=0), (2**15, 3)
            )
            batches.append(candidates[in_solid(self._hull, candidates)])
        return np.vstack(batches)[:n]

    def _grid(self, n: int) -> States:
        lattices = (self._lattice(n * factor, None) for factor in (1, 0.85, 1.15))
        best = min(lattices, key=lambda grid: abs(len(grid) - n))
        return best if n / 2 <= len(best) <= 2 * n else self._sample(n, np.random.default_rng(0))

    def _lattice(self, n: float, rng: np.random.Generator | None) -> States:
        """About n points, one in each box of a lattice: at random, or else in its middle."""
        low, size = self.vertices.min(axis=0), np.ptp(self.vertices, axis=0)
        counts, boxes = np.ones(3, dtype=int), n * size.prod() / self.volume
        order = np.argsort(size)
        for done, axis in enumerate(order):
            side = (size[order[done:]].prod() * counts.prod() / boxes) ** (1 / (3 - done))
            counts[axis] = max(round(size[axis] / side), 1)

        def slabs() -> Iterator[States]:
            for first in range(0, counts.prod(), 2**18):
                checkpoint()
                indices = np.arange(first, min(first + 2**18, counts.prod()))
                corners = np.column_stack(np.unravel_index(indices, counts))
                candidates = (
                    low + (corners + (rng.random(corners.shape) if rng else 0.5)) * size / counts
                )
                yield self._nearest(candidates[in_solid(self._hull, candidates)], 0.0)[0]

        return np.vstack(list(slabs()))

    def _arguments(self) -> tuple[Any, ...]:
        return self.vertices, self.faces

    def _content(self) -> tuple[Any, ...]:
        return self.vertices.tobytes(), self.faces.tobytes()


# An extruded region then passes `isinstance(space, Solid)`, though it shares no code.
Solid.register(Prism)


class VisibleBalls(Windows):
    """Balls, less the outside and what it hides from their centres."""

    def __init__(self, hull: Hull, centres: States, radii: Vector) -> None:
        self._hull, self._centres, self._radii = hull, centres, radii
        self._balls = Balls(centres, radii)

    def pairs(self, states: States) -> csr_array:
        pairs = self._balls.pairs(states)
        starts = np.repeat(states, np.diff(pairs.indptr), axis=0)
        steps = self._centres[pairs.indices] - starts
        return keep_entries(pairs, shares_inside(self._hull, starts, steps) == 1)

    def volumes(self) -> Vector:
        """⅓ ∮ r³ dΩ, where r is how far the centre sees, up to the radius."""
        z, turn = 1 - (2 * np.arange(_RAYS) + 1) / _RAYS, np.arange(_RAYS) * np.pi * (3 - 5**0.5)
        rays = np.column_stack(
            [np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]
        )
        seen = sum(
            shares_inside(self._hull, self._centres, self._radii[:, None] * ray) ** 3
            for ray in rays
        )
        return self._balls.volumes() * seen / _RAYS
