"""An extruded region: the solid with vertical walls that stands on a region."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._internal.arrays import Indices, Points, States, Vector
from ..._internal.checks import positive
from ...errors import InputError
from ..base import BoundedSpace, Quadrature, Windows, keep_entries
from ..region.space import Region
from ..region.walls import Walls


class PrismTerrain(NamedTuple):
    """The terrain between a floor at 0 and a ceiling, inside upright walls."""

    walls: Walls
    height: float


class Prism(BoundedSpace):
    """The solid that `Solid.extrude` makes. A point is one of the region's, followed by z."""

    _noun = "solid"
    _has_sections = True

    dim = 3
    _n_coordinates = 3

    region: Region
    height: float

    def __init__(self, region: Region, height: float) -> None:
        if not isinstance(region, Region):
            raise InputError(f"Only a Region can be extruded, not a {type(region).__name__}.")
        if region._absorbs:
            raise InputError("A solid's walls reflect, so its region's shore must too.")
        height = positive("height", height)
        self._set(
            region=region,
            height=height,
            unit=region.unit,
            volume=region.volume * height,
            _rounding=max(region._rounding, 1e-9 * height),
            _snap_distance=region._snap_distance,
        )

    def __repr__(self) -> str:
        return f"Solid.extrude({self.region!r}, {self.height:g})"

    @property
    def _spacing(self) -> float:
        # A shallow lake needs no more nodes than its map does.
        return max(super()._spacing, self.region._spacing, self.height / 300)

    def _patches(self, spacing: float) -> float:
        return max(self.region._patches(spacing), 1) * max(self.height / spacing, 1)

    @property
    def _basin_volumes(self) -> Vector:
        return self.region._basin_volumes * self.height

    def _basin_of(self, states: States) -> Indices:
        return self.region._basin_of(states[:, :2])

    def _basins(self, which: Indices) -> "Prism":
        return Prism(self.region._basins(which), self.height)

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        flat, across = self.region._nearest(np.ascontiguousarray(points[:, :2]), max_distance)
        z = np.clip(points[:, 2], 0, self.height)
        return np.column_stack([flat, z]), np.hypot(across, z - points[:, 2])

    def _points(self, states: States) -> Points:
        return np.column_stack([self.region._points(states[:, :2]), states[:, 2]])

    @property
    def _terrain(self) -> PrismTerrain:
        return PrismTerrain(self.region._terrain, self.height)

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return VisibleColumns(self, centres, radii)

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        # Two samples across each spacing of height, and the rest of the density in the plane.
        flat = self.region._quadrature(
            coarsest, density / 2 * max(1 / self.region._patches(coarsest), 1), rng
        )
        counts = np.maximum(np.round(2 * self.height / flat.spacing), 2).astype(int)
        column = np.repeat(np.arange(len(counts)), counts)
        level = np.arange(len(column)) - (np.cumsum(counts) - counts)[column]
        z = (level + rng.random(len(column))) / counts[column] * self.height
        weights = flat.weights * self.height / counts
        return Quadrature(
            np.column_stack([flat.states[column], z]), weights[column], flat.spacing[column]
        )

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        return np.column_stack([self.region._sample(n, rng), self.height * rng.random(n)])

    def _grid(self, n: int) -> States:
        levels = min(max(round(self.height / (self.volume / n) ** (1 / 3)), 1), n)
        flat = self.region._grid(math.ceil(n / levels))
        z = (np.arange(levels) + 0.5) / levels
        return np.column_stack([np.tile(flat, (levels, 1)), np.repeat(self.height * z, len(flat))])

    def _arguments(self) -> tuple[Any, ...]:
        return self.region, self.height

    def _content(self) -> tuple[Any, ...]:
        return *self.region._content(), self.height


class VisibleColumns(Windows):
    """Balls, less what the vertical walls hide. Visibility does not depend on z."""

    def __init__(self, prism: Prism, centres: States, radii: Vector) -> None:
        self._prism, self._radii = prism, radii
        self._flat, self._z = np.ascontiguousarray(centres[:, :2]), centres[:, 2]
        self._discs = prism.region._windows(self._flat, radii)

    def pairs(self, states: States) -> csr_array:
        pairs = self._discs.pairs(states[:, :2])
        rise = np.repeat(states[:, 2], np.diff(pairs.indptr)) - self._z[pairs.indices]
        pairs.data += (rise / self._radii[pairs.indices]) ** 2
        return keep_entries(pairs, pairs.data < 1)

    def volumes(self) -> Vector:
        """The integral over z of the visible discs' areas, by Gauss–Legendre quadrature."""
        low, high = np.clip([self._z - self._radii, self._z + self._radii], 0, self._prism.height)
        volumes = np.zeros(len(self._z))
        for node, weight in zip(*np.polynomial.legendre.leggauss(6), strict=True):
            rise = (low + high + node * (high - low)) / 2 - self._z
            discs = self._prism.region._windows(self._flat, np.sqrt(self._radii**2 - rise**2))
            volumes += weight * (high - low) / 2 * discs.volumes()
        return volumes
