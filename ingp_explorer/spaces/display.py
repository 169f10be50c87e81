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

#: The first camera angles of a 3D view, in radians: around the z axis, and above the horizon.
YAW, PITCH = -0.6, 0.85
#: A posterior draw is computed at no more sites than this, because its cost is cubic in them.
MOST_DRAWN_SITES = 3000

#: Models are scored at `space.grid` of so many points.
N_SCORED = 2000

_serials, _grids = itertools.count(), Cache(16)


class MeshOptions(NamedTuple):
    """The user's choice of view. A space ignores the options that do not apply to it."""

    flat: bool = False
    #: The axis across the cutting plane, and how far along it the plane is, from 0 to 1.
    axis: int = 2
    cut: float = 0.5


class SiteDiscs(NamedTuple):
    """The discs that stand for a cloud that is a curve or a solid, and has no surface to show."""

    radii: Vector


class CloudPoints(NamedTuple):
    """The points of a cloud that the sites stand for. With a bad chart, sites are far from them."""

    points: Points
    places: Matrix
    #: Grey levels, one picture after another, to show on hover.
    pictures: Matrix | None


@dataclass(frozen=True, eq=False)
class DisplayMesh:
    """The triangles, outline and camera from which a map of a space is drawn.

    A *site* is a vertex, at which fields are computed. A *place* is where a state is drawn.
    """

    space: BoundedSpace
    #: The triangles' vertices.
    sites: States
    triangles: Indices
    #: Where states are drawn: (x, y) on a flat map, or (x, y, z) in a view that turns.
    place: Callable[[States], Matrix]
    #: Lines to draw crisply, in the same coordinates.
    outline: Sequence[Matrix]
    #: The controls that apply: names of `MeshOptions`, "shore" if it can be edited, and "atlas".
    offers: tuple[str, ...] = ()
    #: The corners of see-through triangles, three rows for each.
    hull: Matrix | None = None
    #: A step that is drawn longer than this has gone through a seam.
    longest_step: float | None = None
    #: If given, each site is drawn as a disc, and has a triangle with that site at all corners.
    discs: SiteDiscs | None = None
    members: CloudPoints | None = None
    #: The radius of the ball around the origin on which a sea is drawn, or 0 if there is none.
    globe: float = 0.0
    #: The camera's first yaw and pitch.
    angles: tuple[float, float] = (YAW, PITCH)
    #: How much a flat place's y is magnified, to keep a very slender chart in view.
    stretch: float = 1.0
    #: What the app says in place of its ruler, if lengths on the map are not true.
    legend: str | None = None
    #: Faint lines that are no edges, such as the circles that show a metric.
    marks: Sequence[Matrix] = ()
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
        """A cache key that is equal for all views with these sites, and keeps no mesh alive."""
        return hash(self.space), hashlib.sha256(self.sites.tobytes()).digest()

    @property
    def plan(self) -> Points:
        """Where the sites are drawn on a region's map, in the user's coordinates."""
        return self.points

    @cached_property
    def weights(self) -> Vector:
        """The share of the map's area that each site stands for. A cloud's sites count equally."""
        if self.members is not None:
            return np.full(len(self.sites), 1 / len(self.sites))
        corners = self.space._positions(self.sites)[self.triangles]
        sides = corners[:, 1:] - corners[:, :1]
        areas = np.sqrt(np.abs(np.linalg.det(sides @ sides.swapaxes(1, 2))))
        shares = np.bincount(self.triangles.ravel(), np.repeat(areas, 3), len(self.sites))
        return shares / shares.sum()

    @property
    def scored(self) -> Points:
        """Evenly spread points at which to score a model.

        A cloud's truth is known only at the cloud's points, so those are used.
        """
        if self.members is not None:
            return self.points
        return _grids.get(self.space, lambda: self.space.grid(N_SCORED))

    def at_scored(self, function: Callable[[Points], Vector]) -> Vector:
        """A function's values at the `scored` points, cached."""
        return self._samples.get((function, "scored"), lambda: function(self.scored))

    def sampled(self, function: Callable[[Points], Vector]) -> Vector:
        """A function's values at the sites, cached."""
        return self._samples.get(function, lambda: function(self.points))

    def ring(self, centre: States, radius: float) -> Matrix | None:
        """The `packed` line around a window, or None if it is drawn as a plain circle."""
        return None

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        """The state in a triangle whose barycentric coordinates are `shares`."""
        corners = self.triangles[triangle]
        if self.members is not None:  # The corners may be in different charts.
            return self.space._nearest(np.array([shares]) @ self.points[corners], np.inf)[0][0]
        between = np.array([shares]) @ self.sites[corners]
        return self.space._nearest(self.space._points(between), self.space._spacing)[0][0]

    @cached_property
    def middle(self) -> Vector:
        """The place that is the browser's origin, since its floats have only seven digits."""
        if self.globe:
            return np.zeros(3)
        places = self.places if self.hull is None else self.hull
        return (places.min(axis=0) + places.max(axis=0)) / 2

    def packed(self, places: Matrix) -> Matrix:
        """Places relative to `middle`, in one float32 array for the browser: x, y, z, x, y, z, …"""
        centred = np.zeros((len(places), 3), np.float32)
        for axis, middle in enumerate(self.middle):
            centred[:, axis] = places[:, axis] - middle
        return centred.ravel()

    def placed(self, states: States) -> Matrix:
        """The `packed` places of states."""
        return self.packed(self.place(states))

    def relative_error(self, estimate: Vector, truth: Vector) -> float:
        """The root mean square of (estimate − truth) over the map, divided by that of the truth."""
        squared = self.weights @ (estimate - truth) ** 2
        return float(np.sqrt(squared / (self.weights @ truth**2 + 1e-300)))

    def drawing(self) -> dict[str, Any]:
        """All that the browser needs to draw the empty map."""
        gap = np.full((1, len(self.middle)), np.nan)
        outline, marks = (
            np.vstack([gap, *(part for line in lines for part in (line, gap))])
            for lines in (self.outline, self.marks)
        )
        return {
            "serial": self.serial,
            "vertices": self.packed(self.places),
            "triangles": self.triangles.astype(np.int32).ravel(),
            "outline": self.packed(outline),
            "legend": self.legend,
            "marks": self.packed(marks),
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
        """Costly fields at all sites, with one field in each column.

        `field_at` is evaluated at about `MOST_DRAWN_SITES` sites, chosen at random by area. Each
        other site starts from the nearest chosen one, and is then averaged with its neighbours 20
        times.
        """
        if len(self.sites) <= MOST_DRAWN_SITES:
            return field_at(self.points)
        ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(self.sites),) * 2)
        edges = edges + edges.T
        random_keys = np.random.default_rng(0).random(len(self.sites)) / (self.weights + 1e-300)
        one_in_each_part = np.unique(connected_components(edges)[1], return_index=True)[1]
        chosen = np.union1d(np.argsort(random_keys)[:MOST_DRAWN_SITES], one_in_each_part)
        known = field_at(self.points[chosen])
        values = np.zeros((len(self.sites), known.shape[1]))
        values[chosen] = known
        nearest_chosen = dijkstra(edges, indices=chosen, min_only=True, return_predecessors=True)[2]
        values = values[nearest_chosen]
        for _ in range(20):
            values = edges @ values / np.maximum(edges.sum(axis=1), 1)[:, None]
            values[chosen] = known
        return values
