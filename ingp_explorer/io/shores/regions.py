"""From a file to a region."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Points, Vector
from ..._internal.checks import one_of, require_finite
from ...errors import InputError, place, taking_notes, warn
from ...spaces import Region
from ...spaces.crs import parse_crs
from ...spaces.region.lon_lat_rings import enclosed, is_wide, western_edge, without_jumps, wrapped
from ...spaces.region.polygons import (
    MOST_VERTICES,
    repaired,
    require_area,
    valid_water,
    water_within,
)
from ...spaces.region.walls import edges_of
from ..columns.conditions import Where, matching
from ..formats import Content, chosen_layer, read_layers
from ..meshes.formats import is_mesh
from ..sources import File, Source, open_source
from ..vectors.layers import Layer
from .barriers import with_barriers, with_open_edges
from .clipping import clipped
from .island_names import kind_of
from .land import Around, box_for, checked_extent
from .nesting import NESTED, Shape, combined
from .outlines import islands_beside, parts_of, rings_in, shapes_in


def read_region(
    path: File,
    *,
    land: bool = False,
    crs: Any = None,
    layer: str | int | None = None,
    shore: str = "reflecting",
    barriers: Any = None,
    open_edges: Any = None,
    where: Where = None,
    extent: Sequence[float] | None = None,
    nested: str | None = None,
) -> Region:
    """Read the outline of a body of water from a file.

    Parameters
    ----------
    path
        A GeoJSON, shapefile, GeoPackage, KML, GPX or WKT file, or a table of vertices.
    land
        Whether the polygons are land. The water is then the rest of `extent`, or of their box.
        The box's edges are open. The world's land leaves the whole Earth's sea.
    crs
        What the file's numbers mean; "plane" says that they are no place on Earth. Left out, it is
        what the file states. GeoJSON that states nothing is in longitude and latitude if its
        numbers allow, and so is a table whose columns say so. The rest is in the plane.
    layer
        The layer, sheet or KML folder, if several could be meant.
    shore, barriers
        As in `Region`. `barriers` may also be a file of lines or polygons.
    open_edges
        As in `Region`, or a file of such lines. With `land` they are open beside the box's edges,
        and an empty list makes even those shore.
    where
        A condition on the features, such as "name=Long Lake", or a list of them that must all hold.
    extent
        With `land`, the box (x0, y0, x1, y1) that bounds the water, in the file's coordinates.
    nested
        What a polygon inside another, or enclosed by others, is: "islands", or the same water with
        "unite". Left out, it is an island if its name, its layer or a column says so, and there is
        a warning.

    Returns
    -------
    Region
        The water, with its islands as holes, in the file's coordinates.

    Examples
    --------
    >>> lake = ingp.read_region("sample_data/lake.geojson")
    >>> lake.contains([[-94.01403, 48.9908], [-95.0, 49.0]]).tolist()
    [True, False]
    """
    source = open_source(path)
    if is_mesh(source):
        raise source.error("this is a mesh, and no shore. Use read_surface or read_solid.")
    layers = read_layers(source, layer)
    content = shore_layer(source, layers, layer)
    region = region_in(
        content,
        source,
        land=land,
        crs=crs,
        shore=shore,
        where=where,
        extent=extent,
        nested=nested,
        layers=layers,
    )
    if isinstance(open_edges, list | tuple) and not open_edges:
        region = region._changed(open_edges=None)
    elif open_edges is not None:
        region = with_open_edges(region, open_edges)
    return region if barriers is None else with_barriers(region, barriers)


def region_in(
    content: Content,
    source: Source,
    *,
    land: bool = False,
    crs: Any = None,
    shore: str = "reflecting",
    where: Where = None,
    extent: Any = None,
    nested: str | None = None,
    around: Around | None = None,
    also: Around | None = None,
    layers: dict[str, Content] | None = None,
) -> Region:
    """The region in a layer or a table that has been read, with the options of `read_region`.

    With `land`, the water is taken `around` some stations if the land's own box will not do, and
    then holds the points of `also` too. Islands may come from the file's other `layers`.
    """
    if nested is not None:
        one_of("nested", nested, NESTED)
    if extent is not None and not land:
        raise InputError("extent bounds the water around land. Add land=True, or leave it out.")
    if isinstance(content, Layer):
        shapes, rings = shapes_in(content, source, where, land)
    else:
        picked = content.only(np.flatnonzero(matching(content, where))) if where else content
        shapes = []
        rings, stated_crs = rings_in(picked)
    polygons = [shape.polygon for shape in shapes if not shape.is_extra]
    vertices = np.vstack([shapely.get_coordinates(polygons), *rings])
    if isinstance(content, Layer):
        stated_crs = content.stated_crs(vertices)
    with source.blamed():
        shore_crs = parse_crs(stated_crs if crs is None else crs)
        if not land and nested != "unite":
            shapes += islands_beside(content, layers or {}, stated_crs)
    box = None if extent is None else checked_extent(extent, shore_crs)
    if land and box is None and len(vertices):
        stations = around(shore_crs) if around else None
        others = also(shore_crs) if also else np.empty((0, 2))
        with source.blamed():
            require_finite("The shore", vertices)
            box = box_for(vertices, shore_crs, stations, others, source.name)
    with source.blamed():
        in_degrees = shore_crs is not None and shore_crs.is_geographic
        shapes, loops = _prepared(shapes, rings, box, in_degrees)
        if loops:
            is_united = nested == "unite"
            drawn = (
                shapely.union_all([*map(valid_water, loops)]) if is_united else water_within(loops)
            )
            shapes = [Shape(drawn, {}, "its closed lines"), *shapes]
        area = combined(shapes, nested, land, source.name)
        open_edges = None
        if land:
            rectangle = _bounding_box(area, box, in_degrees)
            area = _water_beside(area, rectangle, box is None, source)
            open_edges = _edges_on(rectangle, area, in_degrees)
        area = without_jumps(area) if in_degrees else area
        return Region(area, shore_crs, shore, open_edges=open_edges)


def shore_layer(source: Source, layers: dict[str, Content], layer: str | int | None) -> Content:
    """The named layer, or else the only one of areas that are not islands."""
    rest = {name: content for name, content in layers.items() if kind_of(name) != "island"}
    has_areas = any(
        isinstance(content, Layer) and any(part.area for part in parts_of(content)[0])
        for content in (rest.values() if layer is None and len(rest) < len(layers) else ())
    )
    return chosen_layer(source, rest if has_areas else layers, layer, dimension=2)


def _prepared(
    shapes: list[Shape], rings: list[Points], box: Vector | None, in_degrees: bool
) -> tuple[list[Shape], list[Any]]:
    """Valid polygons, and rings, that are cut to the box and count longitudes alike."""
    if box is not None:
        pieces = clipped([shape.polygon for shape in shapes], box, in_degrees)
        shapes = [shapes[i]._replace(polygon=piece) for i, piece in pieces]
        polygons = [shapely.Polygon(ring) if len(ring) > 2 else valid_water(ring) for ring in rings]
        return shapes, [piece for _, piece in clipped(polygons, box, in_degrees)]
    polygons = [shape.polygon for shape in shapes if not shape.is_extra]
    vertices = np.vstack([shapely.get_coordinates(polygons), *rings])
    if len(vertices) > MOST_VERTICES:
        raise InputError(f"It has {len(vertices):,} vertices, and the limit is {MOST_VERTICES:,}.")
    require_finite("The shore", vertices)
    if in_degrees and len(vertices) > 1 and is_wide(shapely.linestrings(vertices)):
        shapes, rings = _on_globe(shapes, rings)
    valid = []
    for shape in shapes:
        if not shape.is_extra:
            valid.append(shape._replace(polygon=valid_water(shape.polygon)))
        elif np.isfinite(shapely.get_coordinates(shape.polygon)).all():
            # An extra polygon is mended without a warning, since it may belong to another lake.
            flat = shapely.force_2d(shape.polygon)
            polygon = shapely.make_valid(flat, method="structure", keep_collapsed=False)
            if polygon.area:
                valid.append(shape._replace(polygon=polygon))
    return valid, rings


def _on_globe(shapes: list[Shape], rings: list[Points]) -> tuple[list[Shape], list[Any]]:
    """The shapes and rings as areas on the globe, with longitudes from one western edge."""
    polygons = [shapely.force_2d(shape.polygon) for shape in shapes if not shape.is_extra]
    loops = [shapely.Polygon(ring) if len(ring) > 2 else valid_water(ring) for ring in rings]
    areas = enclosed([*polygons, *loops], repaired)
    for area in areas:
        require_area(area)
    west, placed = western_edge(areas), []
    remaining = (wrapped(area, west) for area in areas)
    for shape in shapes:
        if not shape.is_extra:
            placed.append(shape._replace(polygon=next(remaining)))
        elif np.isfinite(shapely.get_coordinates(shape.polygon)).all():
            with taking_notes():
                (area,) = enclosed([shapely.force_2d(shape.polygon)], repaired)
            placed.append(shape._replace(polygon=wrapped(area, west)))
    return placed, list(remaining)


def _bounding_box(land: Any, box: Vector | None, in_degrees: bool) -> shapely.Polygon:
    """The box that bounds the water: the one given, or else the land's."""
    if box is None and in_degrees and land.bounds[2] - land.bounds[0] == 360:
        return shapely.box(land.bounds[0], -90, land.bounds[2], 90)
    return shapely.box(*(land.bounds if box is None else box))


def _edges_on(rectangle: shapely.Polygon, water: shapely.Geometry, in_degrees: bool) -> Any:
    """The lines along which a box cuts the water off. A pole or the date line cuts nothing."""
    sides = np.array(rectangle.bounds)
    size = sides[2:] - sides[:2]
    if in_degrees:
        sides[1::2] = np.where(np.abs(sides[1::2]) < 90, sides[1::2], np.nan)
        sides[::2] = sides[::2] if size[0] < 359.99 else np.nan
    edges = edges_of(water).reshape(-1, 2, 2)
    is_on = (np.abs(np.tile(edges, 2) - sides) <= 1e-10 * size.max()).all(axis=1).any(axis=1)
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(edges[is_on])))
    # An edge of over 180° would be taken to go the short way round.
    return shapely.segmentize(lines, 90) if in_degrees else lines


def _water_beside(land: Any, rectangle: shapely.Polygon, is_lands_box: bool, source: Source) -> Any:
    """The water that the land leaves in a box."""
    if not (water := rectangle - land if land.area else rectangle).area:
        which = (
            "its whole bounding box" if is_lands_box else f"the whole box {place(rectangle.bounds)}"
        )
        raise InputError(f"The land fills {which}, which leaves no water.")
    if not rectangle.intersects(land):
        warn(
            f"{source.name}: no land lies in the box {place(rectangle.bounds)}, so all of it is "
            "water. Check that x or longitude comes first, and that the CRS is the land's."
        )
    parts = shapely.get_parts(water)
    # A coast that touches itself leaves specks, which are no ponds.
    is_speck = shapely.area(parts) < 1e-15 * water.area
    return shapely.multipolygons(parts[~is_speck]) if is_speck.any() else water
