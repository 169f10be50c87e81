"""A lake, an estuary, or any other part of the plane."""

import math
from functools import update_wrapper
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS

from ..._internal.arrays import Indices, Points, States, Vector
from ..._internal.checks import one_of
from ..._internal.properties import cached_property
from ...errors import InputError, counted, taking_notes
from ..base import BoundedSpace, Mesh, Quadrature, Windows
from ..earth import Earth
from ..kinds import KINDS
from .barriers import WIDTH, as_lines, cut, on_globe
from .geopandas_objects import lines_in, water_and_crs
from .grading import graded_cells, jittered
from .open_edges import Boundary, Stretches
from .polygons import valid_water
from .projection import Projection, lon_lat_of
from .sight import VisibleDiscs
from .triangles import areas, quality_mesh, triangulate
from .walls import Walls, build_walls, distances_to, in_water, nearest_water, segments_of


class Region(BoundedSpace):
    """The water inside a shore, which may have islands and several parts.

    Parameters
    ----------
    geometry
        A shapely polygon or multipolygon, or an (n, 2) array of vertices. A shore that crosses
        itself is repaired, with a warning. The polygons of a GeoDataFrame or a GeoSeries are
        united, and bring their CRS.
    crs
        The coordinate reference system (CRS), in any form that pyproj accepts; x or longitude
        always comes first. With a CRS, lengths are in metres, and water that no flat map holds to
        1% is put on the globe. `None` means plain plane coordinates.
    shore
        "reflecting" or "absorbing". An absorbing shore fixes the field at 0, which suits a depth,
        and a Brownian path ends there.
    barriers
        Lines that nothing crosses, such as a dam, as shapely lines or arrays of vertices. They
        reflect, whatever the shore does.
    open_edges
        Lines along the boundary where it is open water and no shore, such as the mouth of a bay.
        They never absorb and have no shore effect, though paths still reflect there. A line may
        be off the boundary by 1% of the region's extent, and may run on over land.

    Attributes
    ----------
    geometry, crs, shore, barriers, open_edges
        The arguments, after any repair.
    dim
        The dimension, which is 2.
    volume
        The area of the water, in square metres if there is a CRS.

    Examples
    --------
    A square lake with an island:

    >>> import shapely
    >>> lake = ingp.Region(shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 2, 2))
    >>> lake.volume
    15.0
    >>> lake.contains([[3, 3], [1.5, 1.5]]).tolist()
    [True, False]

    A lake in longitude and latitude is measured in metres:

    >>> lake = ingp.Region(shapely.box(20, 60, 20.2, 60.1), crs="EPSG:4326")
    >>> round(lake.volume / 1e6)  # km²
    124
    """

    _noun = "water"
    _has_map = True

    dim = 2
    _n_coordinates = 2

    #: The water, in the user's coordinates.
    geometry: shapely.Geometry
    shore: str
    barriers: shapely.Geometry | None
    open_edges: shapely.Geometry | None
    _projection: Projection
    #: The water less the barriers, in the coordinates of states.
    _outline: shapely.Geometry
    _walls: Walls
    #: The boundary less the open edges, and without the barriers. None if nothing is left.
    _true_shore: Walls | None

    def __init__(
        self,
        geometry: shapely.Geometry | ArrayLike,
        crs: Any = None,
        shore: str = "reflecting",
        barriers: Any = None,
        open_edges: Any = None,
    ) -> None:
        shore = one_of("shore", shore, ("reflecting", "absorbing"))
        geometry, crs = water_and_crs(geometry, crs)
        barriers = as_lines("barriers", lines_in(barriers, crs))
        open_edges = as_lines("open_edges", lines_in(open_edges, crs))
        geometry = valid_water(geometry, in_degrees=crs is not None and crs.is_geographic)
        self._set(geometry=geometry, crs=crs, shore=shore, barriers=barriers, open_edges=open_edges)
        self._set(_absorbs=shore == "absorbing", unit="" if crs is None else "m")
        self._build()

    def __new__(cls, geometry: Any = None, crs: Any = None, *_: Any, **__: Any) -> "Region":
        """Make a `Sea`, which is a subclass, if no flat map holds the water."""
        is_sea = cls is Region and geometry is not None and _is_wide(geometry, crs)
        return object.__new__(KINDS["sea"].space if is_sea else cls)  # type: ignore[return-value]

    def _build(self) -> None:
        """Project the water, cut out the barriers, and index the shore."""
        projection = Projection(self.geometry, self.crs)
        lines = self.barriers
        outline, shore_error = projection.shore(self.geometry)
        extent = float(np.ptp(np.reshape(outline.bounds, (2, 2)), axis=0).max())
        walls = build_walls(outline)
        true_shore = walls if self.open_edges is None else self._closed_walls(projection, outline)
        if lines is not None:
            lines = shapely.transform(lines, projection.aligned)
            fine = shapely.segmentize(lines, lines.length / 100) if shore_error else lines
            outline = cut(outline, shapely.transform(fine, projection.forward), extent)
            walls = build_walls(outline)
            shore_error += WIDTH * extent
        self._set(
            barriers=lines,
            _projection=projection,
            _outline=outline,
            volume=float(outline.area),
            _rounding=max(shore_error, walls.margin),
            _snap_distance=0.01 * extent,
            _walls=walls,
            _true_shore=true_shore,
        )

    def _closed_walls(self, projection: Projection, outline: shapely.Geometry) -> Walls | None:
        """The index of the shore without the open edges, or None if the whole boundary is open."""
        shore = self.boundary_lines[1]
        self._require_shore(not shore.is_empty)
        if shore.is_empty:
            return None
        # Pieces this short bend no more in the projection than the outline's do.
        extent = np.ptp(np.reshape(self.geometry.bounds, (2, 2)), axis=0).max()
        shore = shapely.transform(shapely.segmentize(shore, extent / 1000), projection.forward)
        return build_walls(outline, segments_of(shore))

    def _require_shore(self, has_shore: bool) -> None:
        """Refuse an absorbing region that has no shore."""
        if self._absorbs and not has_shore:
            raise InputError(
                "The whole boundary is open water, so there is no shore to absorb. Make the shore "
                "reflecting, or leave the coast out of the open edges."
            )

    def _stretches(self) -> tuple[Stretches, Stretches]:
        """The open stretches of the boundary, and the stretches of shore."""
        open_edges = self.open_edges
        if self.crs is not None and self.crs.is_geographic:
            open_edges = shapely.multilinestrings(on_globe(open_edges, self.geometry))
        return Boundary(self.geometry).split(open_edges)

    @cached_property
    def boundary_lines(self) -> tuple[shapely.Geometry, shapely.Geometry]:
        """The boundary, divided into open edges and shore, in the user's coordinates.

        Returns
        -------
        open_edges : shapely.Geometry
            The open edges, moved onto the boundary.
        shore : shapely.Geometry
            The rest of the boundary.

        Examples
        --------
        >>> bay = ingp.Region([[0, 0], [2, 0], [2, 1], [0, 1]], open_edges=[[2, 0], [2, 1]])
        >>> [round(lines.length, 3) for lines in bay.boundary_lines]
        [1.0, 5.0]
        """
        if self.open_edges is None:
            return shapely.MultiLineString(), self.geometry.boundary
        opened, closed = self._stretches()
        vertices = shapely.get_coordinates(self.geometry)
        return opened.lines(vertices), closed.lines(vertices)

    @property
    def _is_all_shore(self) -> bool:
        """Whether the water ends only at a shore, and at no barrier or open edge."""
        return self.barriers is None and self.open_edges is None

    def _changed(self, **changes: Any) -> "Region":
        """A new region, with the given constructor arguments replaced."""
        names = "geometry", "crs", "shore", "barriers", "open_edges"
        return Region(**dict(zip(names, self._arguments(), strict=True)) | changes)

    @cached_property
    def _reflecting(self) -> "Region":
        return self._changed(shore="reflecting") if self._absorbs else self

    def _shore_distances(self, states: States, max_distance: float) -> Vector:
        if not self._absorbs:
            return super()._shore_distances(states, max_distance)
        return self._land_distances(states, max_distance)

    def _land_distances(self, states: States, max_distance: float) -> Vector:
        """Each state's distance to the shore, capped at `max_distance`.

        Barriers and open edges are not shore.
        """
        if self._true_shore is None:
            return np.full(len(states), max_distance)
        return distances_to(self._true_shore, states, max_distance)

    @cached_property
    def _basin_volumes(self) -> Vector:
        return shapely.area(shapely.get_parts(self._outline))

    def _basin_of(self, states: States) -> Indices:
        if len(self._basin_volumes) == 1:
            return super()._basin_of(states)
        parts, points = shapely.get_parts(self._outline), shapely.points(states)
        basin = np.full(len(states), -1)
        holder, held = shapely.STRtree(points).query(parts, "contains")
        basin[held] = holder
        basin[basin < 0] = shapely.STRtree(parts).nearest(points[basin < 0])
        return basin

    def _basins(self, which: Indices) -> "Region":
        if len(which) == len(self._basin_volumes):
            return self
        return Basins(self, tuple(np.sort(which).tolist()))

    def __repr__(self) -> str:
        parts = shapely.get_parts(self.geometry)
        islands = int(shapely.get_num_interior_rings(parts).sum())
        where = "plane" if self.crs is None else self.crs.name
        return (
            f"<Region: {counted(len(parts), 'part')}, {counted(islands, 'island')}, "
            f"area {self.volume:.4g}{' m²' if self.unit else ''}, {where}>"
        )

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        return nearest_water(self._walls, self._projection.forward(points), max_distance)

    def _where_is(self, point: Points) -> str:
        return f"lies on land, and the water {super()._where_is(point)}"

    def _points(self, states: States) -> Points:
        return self._projection.backward(states)

    def _aligned(self, points: Points) -> Points:
        """The points, with longitudes shifted by multiples of 360° into the shore's range."""
        return self._projection.aligned(points)

    def _lengths(self, starts: Points, ends: Points) -> Vector:
        """The distances between pairs of points, whether or not they cross land."""
        return np.linalg.norm(
            self._projection.forward(starts) - self._projection.forward(ends), axis=1
        )

    @property
    def _terrain(self) -> Any:
        return self._walls

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return VisibleDiscs(self._walls, centres, radii)

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        squares = graded_cells(self._outline, self._walls, coarsest)
        samples = jittered(squares, self._walls, density, rng)
        # Give each part exactly its area, even a pond so small that no sample fell in it.
        parts, part = shapely.get_parts(self._outline), self._basin_of(samples.states)
        sampled_areas = np.bincount(part, samples.weights, minlength=len(parts))
        weights = samples.weights * shapely.area(parts)[part] / sampled_areas[part]
        missed = parts[sampled_areas == 0]
        return Quadrature(
            np.vstack([samples.states, shapely.get_coordinates(shapely.point_on_surface(missed))]),
            np.concatenate([weights, shapely.area(missed)]),
            np.concatenate([samples.spacing, np.full(len(missed), squares.spacing.min())]),
        )

    def _mesh(self, size: float) -> Mesh:
        """Triangles with sides of at most about `size`."""
        # Projection cut the shore's edges into far more pieces than a mesh needs.
        return quality_mesh(shapely.simplify(self._outline, size / 1000), size)

    @cached_property
    def _triangulation(self) -> Mesh:
        return triangulate(self._outline)

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        mesh = self._triangulation
        triangle_areas = areas(mesh)
        corners = mesh.vertices[
            rng.choice(mesh.triangles, n, p=triangle_areas / triangle_areas.sum())
        ]
        return np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), n), corners)

    def _grid(self, n: int) -> States:
        step = math.sqrt(self.volume / n)
        best = self._lattice(step)
        # A lattice can fit a narrow shape badly, so try a few others.
        for factor in (0.95, 1.05, 0.9, 1.1, 0.8, 1.25, 0.7, 1.5, 0.5, 2.0):
            if abs(len(best) - n) <= 0.05 * n:
                break
            best = min(best, self._lattice(factor * step), key=lambda grid: abs(len(grid) - n))
        return best if len(best) >= n / 2 else self._sample(n, np.random.default_rng(0))

    def _lattice(self, step: float) -> States:
        """The points of a square lattice that are in the water, row by row."""
        low, high = np.reshape(self._outline.bounds, (2, 2))
        counts = np.maximum(np.round((high - low) / step), 1)
        xs, ys = (
            middle + step * (np.arange(count) - (count - 1) / 2)
            for middle, count in zip((low + high) / 2, counts, strict=True)
        )
        rows = (np.column_stack([xs, np.full(len(xs), y)]) for y in ys)
        lattice = np.vstack([row[in_water(self._walls, row)] for row in rows])
        return nearest_water(self._walls, lattice, 0.0)[0]

    def _arguments(self) -> tuple[Any, ...]:
        return self.geometry, self.crs, self.shore, self.barriers, self.open_edges

    def _content(self) -> tuple[Any, ...]:
        return (
            self.geometry.wkb,
            self.crs and self.crs.to_wkt(),
            self.shore,
            shapely.to_wkb(self.barriers),
            shapely.to_wkb(self.open_edges),
        )


# `help` and `inspect.signature` look at `__new__`, and should show the arguments of `__init__`.
update_wrapper(Region.__new__, Region.__init__, assigned=())


def _is_wide(geometry: Any, crs: Any) -> bool:
    """Whether the water of a region's arguments is too wide for one flat map."""
    with taking_notes():  # The constructor gives the warnings.
        water, crs = water_and_crs(geometry, crs)
        if crs is None or (isinstance(water, shapely.Geometry) and _is_small(water, crs)):
            return False
        water = valid_water(water, in_degrees=crs.is_geographic)
    if _is_small(water, crs):
        return False
    lon_lat_of(water, crs)
    return Earth(water, crs).is_wide(water)


def _is_small(water: shapely.Geometry, crs: CRS) -> bool:
    """Whether the water spans under 0.2 radians or 1,000 km, which any flat map can hold."""
    left, bottom, right, top = water.bounds
    size = max(right - left, top - bottom) * crs.axis_info[0].unit_conversion_factor
    return bool(size < (0.2 if crs.is_geographic else 1e6))


class Basins(Region):
    """A subset of a region's basins, which keeps the whole region's projection."""

    _whole: Region
    _which: tuple[int, ...]

    def __init__(self, whole: Region, which: tuple[int, ...]) -> None:
        outline = shapely.multipolygons(shapely.get_parts(whole._outline)[list(which)])
        shared = (
            "crs shore barriers open_edges _absorbs unit _projection _rounding _snap_distance "
            "_true_shore"
        )
        self._set(
            **{name: getattr(whole, name) for name in shared.split()},
            geometry=shapely.transform(outline, whole._projection.backward),
            _outline=outline,
            volume=float(outline.area),
            _walls=build_walls(outline),
            _whole=whole,
            _which=which,
        )

    @cached_property
    def boundary_lines(self) -> tuple[shapely.Geometry, shapely.Geometry]:
        return self._whole.boundary_lines

    def _changed(self, **changes: Any) -> Region:
        return Basins(self._whole._changed(**changes), self._which)

    def _arguments(self) -> tuple[Any, ...]:
        return self._whole, self._which

    def _content(self) -> tuple[Any, ...]:
        return *self._whole._content(), self._which
