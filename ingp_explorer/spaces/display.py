"""A space as triangles. Fields are computed at their vertices, and the browser fills them in."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from .._internal.arrays import Indices, Matrix, Points, States, Vector
from .._internal.cache import Cache
from .._internal.properties import cached_property
from .base import BoundedSpace

#: From where a view that turns is first seen: around the z axis, and above the horizon.
YAW, PITCH = -0.6, 0.85
#: A posterior draw costs the cube of this.
MOST_DRAWN = 3000

#: Models are scored at `space.grid` of so many points.
N_SCORED = 2000

_serials, _grids = itertools.count(), Cache(16)


class MeshOptions(NamedTuple):
    """How a space is looked at. A space ignores what does not apply to it."""

    flat: bool = False
    #: The axis across the cutting plane, and how far along it the plane is, from 0 to 1.
    axis: int = 2
    cut: float = 0.5


class Discs(NamedTuple):
    """How a cloud is drawn if it is a curve or a solid, and so has no surface to show."""

    radii: Vector


class Members(NamedTuple):
    """The points of a cloud that the sites stand for, which a bad chart may be far from."""

    points: Points
    places: Matrix
    #: Grey levels, one picture after another, to show on hover.
    pictures: Matrix | None


@dataclass(frozen=True, eq=False)
class DisplayMesh:
    """What a map of a space is made of."""

    space: BoundedSpace
    #: The triangles' vertices.
    sites: States
    triangles: Indices
    #: Where states are drawn: (x, y) on a flat map, or (x, y, z) in a view that turns.
    place: Callable[[States], Matrix]
    #: Lines to draw crisply, in the same coordinates.
    outline: Sequence[Matrix]
    #: The `MeshOptions` that make a difference, "shore" if one can be edited, and "atlas".
    offers: tuple[str, ...] = ()
    #: The corners of see-through triangles, three rows for each.
    hull: Matrix | None = None
    #: A step that is drawn longer than this has gone through a seam.
    longest_step: float | None = None
    #: If given, each site is drawn as a disc. Its triangle then has it at each corner.
    discs: Discs | None = None
    members: Members | None = None
    #: The radius of the ball on which a sea lies. Its centre is the origin.
    globe: float = 0.0
    #: The yaw and pitch from which it is first seen.
    angles: tuple[float, float] = (YAW, PITCH)
    serial: int = field(default_factory=lambda: next(_serials))
    _samples: Cache = field(default_factory=lambda: Cache(8))

    @cached_property
    def points(self) -> Points:
        """The sites in the user's coordinates."""
        return self.space._points(self.sites) if self.members is None else self.members.points

    @cached_property
    def places(self) -> Matrix:
        """Where the sites are drawn."""
        return self.place(self.sites) if self.members is None else self.members.places

    @cached_property
    def fingerprint(self) -> tuple[int, bytes]:
        """The same for all views with these sites. As a key, it keeps no mesh alive."""
        return hash(self.space), hashlib.sha256(self.sites.tobytes()).digest()

    @property
    def plan(self) -> Points:
        """Where the sites are drawn on a region's map, in the user's coordinates."""
        return self.points

    @cached_property
    def weights(self) -> Vector:
        """The share of the map's area that each site stands for. A cloud's count equally."""
        if self.members is not None:
            return np.full(len(self.sites), 1 / len(self.sites))
        corners = self.space._positions(self.sites)[self.triangles]
        sides = corners[:, 1:] - corners[:, :1]
        areas = np.sqrt(np.abs(np.linalg.det(sides @ sides.swapaxes(1, 2))))
        shares = np.bincount(self.triangles.ravel(), np.repeat(areas, 3), len(self.sites))
        return shares / shares.sum()

    @property
    def scored(self) -> Points:
        """Evenly spread points at which to score a model. A cloud's truth is known at its own."""
        if self.members is not None:
            return self.points
        return _grids.get(self.space, lambda: self.space.grid(N_SCORED))

    def at_scored(self, function: Callable[[Points], Vector]) -> Vector:
        """A function's values at those points, remembered."""
        return self._samples.get((function, "scored"), lambda: function(self.scored))

    def sampled(self, function: Callable[[Points], Vector]) -> Vector:
        """A function's values at the sites, remembered."""
        return self._samples.get(function, lambda: function(self.points))

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        """The state at some barycentric coordinates."""
        corners = self.triangles[triangle]
        if self.members is not None:  # The corners may be in different charts.
            return self.space._nearest(np.array([shares]) @ self.points[corners], np.inf)[0][0]
        between = np.array([shares]) @ self.sites[corners]
        return self.space._nearest(self.space._points(between), self.space._spacing)[0][0]

    @cached_property
    def middle(self) -> Vector:
        """What the browser takes as its origin. Its numbers have only seven digits."""
        if self.globe:
            return np.zeros(3)
        places = self.places if self.hull is None else self.hull
        return (places.min(axis=0) + places.max(axis=0)) / 2

    def packed(self, places: Matrix) -> Matrix:
        """Places as the browser takes them: x, y, z, x, y, z, …"""
        centred = np.zeros((len(places), 3), np.float32)
        for axis, middle in enumerate(self.middle):
            centred[:, axis] = places[:, axis] - middle
        return centred.ravel()

    def placed(self, states: States) -> Matrix:
        """States as the browser takes them."""
        return self.packed(self.place(states))

    def relative_error(self, estimate: Vector, truth: Vector) -> float:
        """The root mean square of the difference over the map, as a share of the truth's."""
        squared = self.weights @ (estimate - truth) ** 2
        return float(np.sqrt(squared / (self.weights @ truth**2 + 1e-300)))

    def drawing(self) -> dict[str, Any]:
        """All that the browser needs to draw the empty map."""
        gap = np.full((1, len(self.middle)), np.nan)
        lines = np.vstack([gap, *(part for line in self.outline for part in (line, gap))])
        return {
            "serial": self.serial,
            "vertices": self.packed(self.places),
            "triangles": self.triangles.astype(np.int32).ravel(),
            "outline": self.packed(lines),
            "hull": None if self.hull is None else self.packed(self.hull),
            "discs": None if self.discs is None else self.discs.radii.astype(np.float32),
            "pictures": self.members and self.members.pictures,
            "longest": self.longest_step,
            "offers": list(self.offers),
            "turns": len(self.middle) == 3,
            "angles": list(self.angles),
            "globe": self.globe,
            "points": self.points.ravel() if self.space._n_coordinates <= 3 else None,
            "unit": self.space.unit,
        }

    def filled_in(self, field_at: Callable[[Points], Matrix]) -> Matrix:
        """Costly fields, in columns: computed at some sites, and blended between them."""
        if len(self.sites) <= MOST_DRAWN:
            return field_at(self.points)
        ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(self.sites),) * 2)
        edges = edges + edges.T
        luck = np.random.default_rng(0).random(len(self.sites)) / (self.weights + 1e-300)
        one_in_each_part = np.unique(connected_components(edges)[1], return_index=True)[1]
        chosen = np.union1d(np.argsort(luck)[:MOST_DRAWN], one_in_each_part)
        known = field_at(self.points[chosen])
        values = np.zeros((len(self.sites), known.shape[1]))
        values[chosen] = known
        values = values[dijkstra(edges, indices=chosen, min_only=True, return_predecessors=True)[2]]
        for _ in range(20):
            values = edges @ values / np.maximum(edges.sum(axis=1), 1)[:, None]
            values[chosen] = known
        return values
