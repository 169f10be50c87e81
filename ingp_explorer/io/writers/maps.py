"""A map's numbers in the format that a file's name asks for."""

from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import CRS

from ..._internal.arrays import Matrix, Points
from ..._internal.checks import finite_rows
from ...errors import InputError
from ...spaces import BoundedSpace, Network, Region
from ...spaces.capabilities import has_map, is_network
from .geopackages import as_geopackage
from .grids import (
    Band,
    Pixels,
    as_dataset,
    as_geotiff,
    as_netcdf,
    band_attributes,
    grid_over,
    pixels_of,
)
from .segments import Segments, grid_along, segments_as_dataset, segments_of
from .text import UNTITLED, Metadata, Predictor, as_csv, as_geojson, lines_as_geojson

GEOJSON, GEOTIFF = (".geojson", ".json"), (".tif", ".tiff")
RASTERS, POINT_FORMATS = (*GEOTIFF, ".nc"), (".csv", *GEOJSON, ".gpkg")
_GRID_POINTS = 10_000


def map_points(space: BoundedSpace) -> Points:
    """The points at which a table gives a map, unless the user names others."""
    if is_network(space):
        return segments_of(space).middles
    return space.grid(min(_GRID_POINTS, 10**6 // space._n_coordinates))


def map_as(
    suffix: str, space: BoundedSpace, predict: Predictor, metadata: Metadata = UNTITLED
) -> bytes:
    """A model's map on the usual grid or at the usual points."""
    if is_network(space):
        if suffix in GEOTIFF:
            return as_geotiff(space.crs, pixels_of(grid_along(space), predict), metadata)
        segments = segments_of(space)
        return segments_as(suffix, space, segments, np.array(predict(segments.middles)), metadata)
    if suffix != ".csv" and not has_map(space):
        raise InputError("Only a region's map has places on a plane. Export this one as CSV.")
    if has_map(space) and suffix in RASTERS:
        return pixels_as(suffix, space, pixels_of(grid_over(space), predict), metadata)
    points = map_points(space)
    return points_as(suffix, space.crs, points, np.array(predict(points)), metadata)


def pixels_as(suffix: str, region: Region, pixels: Pixels, metadata: Metadata = UNTITLED) -> bytes:
    """A grid as a raster, or as a table of its wet cells."""
    if suffix in POINT_FORMATS:
        bands = pixels.bands[:, pixels.grid.wet]
        return points_as(suffix, region.crs, pixels.grid.points, bands, metadata, pixels.further)
    if suffix in GEOTIFF:
        return as_geotiff(region.crs, pixels, metadata)
    return as_netcdf(as_dataset(region, pixels, metadata))


def segments_as(
    suffix: str,
    network: Network,
    segments: Segments,
    bands: Matrix,
    metadata: Metadata,
    further: Sequence[Band] = (),
) -> bytes:
    """A network's map as lines for a GIS program, or as a table of their middles."""
    crs = network.crs
    fields = dict(zip(band_attributes(metadata, further), bands, strict=True))
    with_lengths = fields | {"length": segments.lengths}
    if suffix in GEOJSON:
        return lines_as_geojson(crs, segments.lines, with_lengths, metadata)
    if suffix == ".gpkg":
        return as_geopackage(crs, "LineString", segments.lines, with_lengths, metadata)
    if suffix == ".nc":
        return as_netcdf(segments_as_dataset(network, segments, bands, metadata, further))
    return as_csv(segments.middles, fields)


def points_as(
    suffix: str,
    crs: CRS | None,
    points: Points,
    bands: Matrix,
    metadata: Metadata,
    further: Sequence[Band] = (),
) -> bytes:
    """A CSV file with a row for each point, or GeoJSON or a GeoPackage with a feature."""
    fields = dict(zip(band_attributes(metadata, further), bands, strict=True))
    if suffix in GEOJSON:
        return as_geojson(crs, points, fields, metadata)
    if suffix == ".gpkg":
        shapes = np.where(finite_rows(points), shapely.points(points), None)
        return as_geopackage(crs, "Point", shapes, fields, metadata)
    return as_csv(points, fields)
