"""The part of a space that lies inside a polygon, as evenly spread states with weights."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._internal.arrays import Matrix, Points, States, Vector
from .._internal.properties import cached_property
from .base import BoundedSpace
from .capabilities import is_flat, is_globe, is_network
from .lattices import fibonacci
from .region.triangles import triangulate

if TYPE_CHECKING:
    from .network.space import Network
    from .region.space import Region
    from .sea.space import Sea

#: A zone's states are picked from this many times as many candidates, up to `_MOST_CANDIDATES`.
_OVERSAMPLING, _MOST_CANDIDATES = 40, 200_000
#: A space without a map cannot be cut. Its zones share about this many samples of the whole.
_SAMPLES = 400_000
#: Edges are cut into pieces of this share of the space's extent, which hardly bend if projected.
_PIECE = 1e-3


class WeightedStates(NamedTuple):
    """States, and the length, area or volume that each stands for."""

    states: States
    weights: Vector


class Part(NamedTuple):
    """What a zone holds of a space."""

    #: Its length, area or volume, which is 0 if the zone misses the space.
    volume: float
    #: Gives about so many states, whose weights add up to the volume.
    spread: Callable[[int], WeightedStates]


_NOTHING = Part(0.0, lambda n: WeightedStates(np.empty((0, 0)), np.empty(0)))


class Cutter:
    """Cuts one space by polygons in its first two coordinates."""

    def __init__(self, space: BoundedSpace) -> None:
        self._space = space

    def part_in(self, zone: shapely.Geometry) -> Part:
        """The part of the space inside a valid polygon or multipolygon."""
        space = self._space
        if is_network(space):
            return _of_network(space, _in_plane(space, zone))
        if is_flat(space):
            return _of_region(space, _in_plane(space, zone))
        if is_globe(space):
            return _of_sea(space, zone)
        states, weights, points = self._samples
        inside = shapely.contains_xy(zone, points[:, 0], points[:, 1])
        samples = WeightedStates(states[inside], weights[inside])
        return Part(float(samples.weights.sum()), lambda n: _thinned(space, samples, n))

    @cached_property
    def _samples(self) -> tuple[States, Vector, Points]:
        space = self._space
        density = _SAMPLES / space._patches(space._spacing)
        states, weights, _ = space._quadrature(space._spacing, density, np.random.default_rng(0))
        return states, weights, space._points(states)


def areas_in(shape: Any) -> shapely.Geometry:
    """The polygons in any geometry, made valid, without its points and lines."""
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.area(parts) > 0]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))


def _extent(shape: shapely.Geometry) -> float:
    return float(np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0).max())


def _in_plane(space: "Region | Network", zone: shapely.Geometry) -> shapely.Geometry:
    """A zone in the space's working plane, less what is too far away to be projected."""
    if space._projection.is_identity:
        return zone
    extent = _extent(space.geometry)
    near = areas_in(zone & space.geometry.envelope.buffer(extent / 100, join_style="mitre"))
    fine = shapely.segmentize(near, _PIECE * extent)
    return areas_in(shapely.transform(fine, space._projection.forward))


def _of_region(region: "Region", zone: shapely.Geometry) -> Part:
    water = _without_slivers(zone & region._outline, region._rounding)

    def spread(n: int) -> WeightedStates:
        spots = _lattice_in(water, _n_candidates(n))
        spots, weights = _thinned(region, _equally(spots, water.area), n)
        # A spot on the shore may be a rounding error outside the water.
        return WeightedStates(region._nearest(region._points(spots), np.inf)[0], weights)

    return Part(water.area, spread)


def _of_sea(sea: "Sea", zone: shapely.Geometry) -> Part:
    extent = _extent(sea._water)
    water = _without_slivers(zone & sea._water, 1e-9 * extent)
    if water.is_empty:
        return _NOTHING
    points = _lattice_in(water, _MOST_CANDIDATES // 10)
    step = 1e-7 * extent
    at, east, north = (sea._earth.positions(points + move) for move in step * np.eye(3)[:, 1:])
    weights = np.linalg.norm(np.cross(east - at, north - at), axis=1)
    weights *= water.area / len(points) / step**2

    def spread(n: int) -> WeightedStates:
        picks, shares = _systematic(at, weights, n)
        return WeightedStates(sea._nearest(points[picks], np.inf)[0], shares)

    return Part(float(weights.sum()), spread)


def _of_network(network: "Network", zone: shapely.Geometry) -> Part:
    graph, (tree, numbers) = network._graph, network._search
    crossed = np.sort(tree.query(zone, "intersects"))
    lines = tree.geometries[crossed]
    pieces, line = shapely.get_parts(shapely.intersection(lines, zone), return_index=True)
    segments = numbers[crossed][line]
    lengths = (
        shapely.length(pieces) / shapely.length(lines)[line] * graph._segment_lengths[segments]
    )
    ends = np.cumsum(lengths)
    if lengths.sum() <= network._rounding:
        return _NOTHING

    def spread(n: int) -> WeightedStates:
        along = ends[-1] * (np.arange(n) + 0.5) / n
        piece = np.searchsorted(ends, along)
        shares = 1 - (ends[piece] - along) / lengths[piece]
        spots = shapely.line_interpolate_point(pieces[piece], shares, normalized=True)
        states = graph.nearest_on(segments[piece], shapely.get_coordinates(spots))[0]
        return _equally(states, ends[-1])

    return Part(float(ends[-1]), spread)


def _without_slivers(shape: shapely.Geometry, rounding: float) -> shapely.Geometry:
    """The polygons that are wider than a rounding error, as a zone along the shore leaves."""
    parts = shapely.get_parts(areas_in(shape))
    is_wide = 2 * shapely.area(parts) > rounding * shapely.length(parts)
    return shapely.MultiPolygon(list(parts[is_wide]))


def _n_candidates(n: int) -> int:
    return max(min(_OVERSAMPLING * n, _MOST_CANDIDATES), n)


def _equally(states: States, volume: float) -> WeightedStates:
    return WeightedStates(states, np.full(len(states), volume / len(states)))


def _lattice_in(polygons: shapely.Geometry, n: int) -> Matrix:
    """Fibonacci's lattice of n points, laid over the polygons' triangles one after another."""
    centre, extent = np.array(polygons.bounds[:2]), _extent(polygons)
    mesh = triangulate(areas_in(shapely.transform(polygons, lambda xy: (xy - centre) / extent)))
    corners = mesh.vertices[mesh.triangles]
    first, second, third = corners[KDTree(corners.mean(axis=1), 1).indices].swapaxes(0, 1)
    areas = np.abs(np.linalg.det(np.stack([second - first, third - first], axis=1)))
    ends = np.cumsum(areas)
    along, across = fibonacci(n, 0.5, 0.5).T
    triangle = np.searchsorted(ends, along * ends[-1])
    outwards = np.sqrt(np.clip(1 - (ends[triangle] - along * ends[-1]) / areas[triangle], 0, 1))
    far_side = second[triangle] + across[:, None] * (third - second)[triangle]
    return centre + extent * (first[triangle] + outwards[:, None] * (far_side - first[triangle]))


def _thinned(space: BoundedSpace, samples: WeightedStates, n: int) -> WeightedStates:
    if len(samples.states) <= n:
        return samples
    picks, weights = _systematic(space._positions(samples.states), samples.weights, n)
    return WeightedStates(samples.states[picks], weights)


def _systematic(positions: Matrix, weights: Vector, n: int) -> tuple[Any, Vector]:
    """The indices of about n samples, one from each of n compact groups, and their weights.

    A k-d tree's order keeps neighbours together, so a run of it is a compact group.
    """
    order = KDTree(positions, 1).indices
    ends = np.cumsum(weights[order])
    marks = ends[-1] * (np.arange(n) + fibonacci(n, 0, 0.5)[:, 1]) / n
    picks, counts = np.unique(order[np.searchsorted(ends, marks)], return_counts=True)
    return picks, counts * ends[-1] / n
