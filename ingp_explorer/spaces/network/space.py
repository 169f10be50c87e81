"""A river, a canal system, or any other network of lines."""

from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.checks import finite_rows, one_of, positive
from ..._internal.properties import cached_property
from ...errors import InputError, counted, listed, place, taking_notes, warn
from ..base import BoundedSpace, Quadrature, Windows
from ..region.projection import Projection
from .balls import NetworkBalls
from .gaps import gaps_of
from .graph import Graph, split
from .joining import joined
from .lines import lines_and_crs, metres_per_unit, projected
from .walker import NetworkTerrain, terrain_of

#: Lines touch within this share of the network's extent, or on Earth within a millimetre.
_TOUCHING, _TOUCHING_METRES = 1e-8, 1e-3
#: A point is on a line within this share of the extent, or on Earth within the rounding of a
#: longitude to six decimals.
_ON_LINE, _ON_LINE_METRES = 1e-6, 0.1
#: A gap is reported up to this share of the extent, or on Earth up to a metre.
_GAP, _GAP_METRES = 3e-3, 1.0
#: The most edges that one step of a path may cross. Each costs a few random draws.
_MOST_CROSSINGS = 1e6


class Network(BoundedSpace):
    """Lines that are joined where their ends touch, such as rivers, canals or roads.

    An end may touch the middle of another line. Lines that merely cross, as at a bridge, are not
    joined. At a junction a path takes each edge with equal chance, whichever way the water flows.

    Parameters
    ----------
    lines
        A shapely line, a MultiLineString, a list of lines, a GeoDataFrame or a GeoSeries. The last
        two bring their CRS. Heights are ignored, and a stretch that is given twice counts once.
    crs
        The coordinate reference system (CRS), in any form that pyproj accepts; x or longitude
        always comes first. With a CRS, lengths are in metres. `None` means plain plane coordinates.
    shore
        What the free ends do: "reflecting" or "absorbing". An absorbing end fixes the field at 0,
        and a Brownian path ends there.
    join_within
        A free end within this distance of a line is extended to it. By default no gap is closed,
        and a warning says where the narrow ones are.

    Attributes
    ----------
    geometry
        The lines as a MultiLineString, with those that close gaps.
    crs, shore
        The arguments.
    dim
        The dimension, which is 1.
    volume
        The length of the network, in metres if there is a CRS.

    Examples
    --------
    A river with one tributary:

    >>> from shapely import LineString
    >>> river = ingp.Network([LineString([(0, 0), (4, 0)]), LineString([(1, 0), (1, 2)])])
    >>> river
    <Network: 1 part, 3 edges, 1 junction, length 6, plane>
    >>> river.contains([[1, 1], [2, 1]]).tolist()
    [True, False]
    """

    _noun = "network"
    _is_network = True
    _has_fine_folds = True  # A field bends at every junction, and a window may hold several.

    dim = 1
    _n_coordinates = 2

    geometry: shapely.Geometry
    shore: str
    _projection: Projection
    _graph: Graph
    #: The graph's edges that belong to the space: all of them, except in `Parts`.
    _edges: Indices
    #: The longer side of the box around the lines, in the working plane.
    _extent: float

    def __init__(
        self,
        lines: Any,
        crs: Any = None,
        shore: str = "reflecting",
        join_within: float | None = None,
    ) -> None:
        shore = one_of("shore", shore, ("reflecting", "absorbing"))
        geometry, crs = lines_and_crs(lines, crs)
        self._set(crs=crs, shore=shore, _absorbs=shore == "absorbing", unit="m" if crs else "")
        self._build(geometry)
        if join_within is not None:
            self._close_gaps(positive("join_within", join_within))
        self._warn_of_gaps()
        if self._absorbs and not len(self._graph.free_ends):
            raise InputError("The network has no free end to absorb. Make the shore reflecting.")

    def _build(self, geometry: shapely.Geometry) -> None:
        """Join the lines, project them, and find their edges."""
        crs, projection = self.crs, Projection(geometry, self.crs)
        corners = np.reshape(geometry.bounds, (2, 2))
        size = float(np.ptp(corners, axis=0).max())
        touching = max(_TOUCHING * size, 1e-14 * np.abs(corners).max())
        if crs is not None:
            touching = min(_TOUCHING_METRES / metres_per_unit(crs), 1000 * touching)
        points, segments = joined(geometry, touching)
        if not len(segments):
            raise InputError("The lines are too short to tell their ends apart.")
        extent = float(np.ptp(projection.forward(points), axis=0).max())
        rounding = max(_ON_LINE * extent, min(_ON_LINE_METRES, 1e-3 * extent) if crs else 0)
        graph = Graph(*projected(points, segments, projection, crs, rounding / 100))
        self._set(
            geometry=geometry,
            _projection=projection,
            _graph=graph,
            _edges=np.arange(len(graph.lengths)),
            _extent=extent,
            volume=float(graph.lengths.sum()),
            _rounding=rounding,
            _snap_distance=0.01 * extent,
        )

    def _close_gaps(self, widest: float) -> None:
        """Add a line across each gap up to a width."""
        gaps = gaps_of(self._graph, np.full(len(self._graph.free_ends), widest))
        if len(gaps.widths):
            lines = shapely.get_parts(self.geometry)
            ends, targets = self._points(gaps.ends), shapely.points(self._points(gaps.targets))
            # A projection moves a point a little off its line, and the new line must touch it.
            nearest = lines[shapely.STRtree(lines).nearest(targets)]
            touches = shapely.get_coordinates(shapely.shortest_line(nearest, targets))[::2]
            bridges = shapely.linestrings(np.stack([ends, touches], axis=1))
            self._build(shapely.multilinestrings([*lines, *bridges[shapely.length(bridges) > 0]]))

    def _warn_of_gaps(self) -> None:
        graph = self._graph
        widest = _GAP_METRES if self.crs else _GAP * self._extent
        gaps = gaps_of(graph, np.minimum(widest, graph.lengths[split(graph.free_ends)[0]] / 10))
        if len(gaps.widths):
            where = [
                f"{f'{width:.2g} {self.unit}'.strip()} at {place(point)}"
                for width, point in zip(gaps.widths, self._points(gaps.ends), strict=True)
            ]
            warn(
                f"The network has {counted(len(where), 'gap')} where a line ends just off another: "
                f"{listed(where, 5)}. Nothing passes a gap. If the lines should meet, mend them, "
                f"or give join_within={1.1 * gaps.widths.max():.2g}."
            )

    def __repr__(self) -> str:
        nodes = np.unique(self._graph.nodes[self._edges])
        junctions = int(np.sum(self._graph.degrees[nodes] > 2))
        return (
            f"<Network: {counted(len(self._basin_volumes), 'part')}, "
            f"{counted(len(self._edges), 'edge')}, {counted(junctions, 'junction')}, "
            f"length {self.volume:.4g}{' m' if self.unit else ''}, "
            f"{'plane' if self.crs is None else self.crs.name}>"
        )

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        positions = self._projection.forward(points)
        states, distances = np.zeros((len(points), 2)), np.full(len(points), np.inf)
        states[:, 0] = self._edges[0]
        tree, segments = self._search
        valid = np.flatnonzero(finite_rows(positions) & (np.abs(positions) < 1e150).all(axis=1))
        nearest = segments[tree.nearest(shapely.points(positions[valid]))]
        states[valid], distances[valid] = self._graph.nearest_on(nearest, positions[valid])
        distances[distances <= self._rounding] = 0
        return states, distances

    @cached_property
    def _search(self) -> tuple[shapely.STRtree, Indices]:
        """A search tree of the space's segments, and their numbers in the graph."""
        tree = self._graph.tree
        segments = np.flatnonzero(np.isin(self._graph.segment_edges, self._edges))
        return tree if len(segments) == len(tree) else shapely.STRtree(
            tree.geometries[segments]
        ), segments

    def _lengths(self, starts: Points, ends: Points) -> Vector:
        """The straight distances between pairs of points, which need not lie on the lines."""
        forward = self._projection.forward
        return np.linalg.norm(forward(starts) - forward(ends), axis=1)

    def _where_is(self, point: Points) -> str:
        return f"{super()._where_is(point)} from the lines, onto which read_survey can move it"

    def _positions(self, states: States) -> Matrix:
        positions, alive = np.full((len(states), 2), np.nan), finite_rows(states)
        positions[alive] = self._graph.positions(states[alive])
        return positions

    def _points(self, states: States) -> Points:
        points, alive = self._positions(states), finite_rows(states)
        points[alive] = self._projection.backward(points[alive])
        return points

    @cached_property
    def _reflecting(self) -> "Network":
        return self._with_reflecting_ends() if self._absorbs else self

    def _with_reflecting_ends(self) -> "Network":
        with taking_notes():  # The gaps have been warned of.
            return Network(self.geometry, self.crs)

    def _shore_distances(self, states: States, max_distance: float) -> Vector:
        if not self._absorbs:
            return super()._shore_distances(states, max_distance)
        return np.minimum(self._graph.end_distances(states), max_distance)

    @cached_property
    def _terrain(self) -> NetworkTerrain:
        return terrain_of(self._graph)

    def _brownian_terrain(self, dt: float) -> NetworkTerrain:
        terrain = self._terrain
        longest = _MOST_CROSSINGS * terrain.crossing_time
        if min(dt, terrain.mixing_times.max()) > longest:
            raise InputError(
                f"A step of dt = {dt:.3g} would pass over a million junctions of this network. "
                f"Use steps of at most {0.99 * longest:.3g}."
            )
        return terrain._replace(dt=float(dt))

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return NetworkBalls(self._graph, centres, radii)

    def _patches(self, spacing: float) -> float:
        """A patch holds all that is within half the spacing, which among branches is much more."""
        centres = self._grid(100)
        lengths = self._windows(centres, np.full(len(centres), spacing / 2)).volumes()
        return self.volume / max(float(lengths.mean()), spacing)

    @cached_property
    def _spacing(self) -> float:
        return self._spacing_of(300)

    def _spacing_of(self, n: int) -> float:
        """About how far apart n evenly spread points are, along the lines."""
        spacing = min(self.volume / n, float(self._graph.lengths.mean()))
        while self._patches(1.2 * spacing) >= n:
            spacing *= 1.2
        return spacing

    @cached_property
    def _parts(self) -> Indices:
        """The graph's separate parts that belong to the space."""
        return np.unique(self._graph.parts[self._edges])

    @cached_property
    def _basin_volumes(self) -> Vector:
        return np.bincount(self._graph.parts, self._graph.lengths).astype(float)[self._parts]

    def _basin_of(self, states: States) -> Indices:
        basins = np.searchsorted(self._parts, self._graph.parts[split(states)[0]])
        return np.minimum(basins, len(self._parts) - 1)

    def _basins(self, which: Indices) -> "Network":
        if len(which) == len(self._parts):
            return self
        return Parts(self, tuple(np.sort(which).tolist()))

    def _along(self, distances: Vector) -> States:
        """The states at some distances along all the edges, laid end to end."""
        lengths = self._graph.lengths[self._edges]
        starts = np.cumsum(lengths) - lengths
        index = np.searchsorted(starts, distances, "right") - 1
        offsets = np.minimum(distances - starts[index], lengths[index])
        return np.column_stack([self._edges[index], offsets])

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        return self._along(self.volume * rng.random(n))

    def _grid(self, n: int) -> States:
        return self._along(self.volume * (np.arange(n) + 0.5) / n)

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        volumes = self._basin_volumes
        counts = np.ceil(density * self._patches(coarsest) * volumes / self.volume).astype(int)
        weights = np.repeat(volumes / counts, counts)
        states = self._along(np.cumsum(weights) - rng.uniform(0.01, 0.99, len(weights)) * weights)
        return Quadrature(states, weights, np.full(len(weights), coarsest))

    def _arguments(self) -> tuple[Any, ...]:
        return self.geometry, self.crs, self.shore

    def __reduce__(self) -> tuple[Any, ...]:
        return _quietly, super().__reduce__()

    def _content(self) -> tuple[Any, ...]:
        return self.geometry.wkb, self.crs and self.crs.to_wkt(), self.shore


def _quietly(network_class: type[Network], arguments: tuple[Any, ...]) -> Network:
    """Unpickle a network, without warning of its gaps again."""
    with taking_notes():
        return network_class(*arguments)


class Parts(Network):
    """Some of a network's separate parts, which keep its graph and so its states."""

    _whole: Network
    _which: tuple[int, ...]

    def __init__(self, whole: Network, which: tuple[int, ...]) -> None:
        graph = whole._graph
        edges = np.flatnonzero(np.isin(graph.parts, whole._parts[list(which)]))
        shared = "crs shore _absorbs unit _projection _graph _extent _rounding _snap_distance"
        lines = shapely.multilinestrings(graph.shapes(edges))
        self._set(
            **{name: getattr(whole, name) for name in shared.split()},
            geometry=shapely.transform(lines, whole._projection.backward),
            _edges=edges,
            volume=float(graph.lengths[edges].sum()),
            _whole=whole,
            _which=which,
        )

    def _with_reflecting_ends(self) -> Network:
        return Parts(self._whole._reflecting, self._which)

    def _arguments(self) -> tuple[Any, ...]:
        return self._whole, self._which

    def _content(self) -> tuple[Any, ...]:
        return *self._whole._content(), self._which
