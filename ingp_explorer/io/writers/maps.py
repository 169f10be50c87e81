"""A map's numbers in the format that a file's name asks for."""

import numpy as np
from pyproj import CRS

from ..._internal.arrays import Points, Vector
from ...errors import InputError
from ...spaces import BoundedSpace, Region
from ...spaces.capabilities import has_map
from .grids import Pixels, as_geotiff, as_netcdf, grid_over, pixels_of
from .text import UNTITLED, Metadata, Predictor, as_csv, as_geojson

GEOJSON, RASTERS = (".geojson", ".json"), (".tif", ".tiff", ".nc")
POINT_FORMATS = (".csv", *GEOJSON)
_GRID_POINTS = 10_000


def map_points(space: BoundedSpace) -> Points:
    """The points at which a table gives a map, unless the user names others."""
    return space.grid(min(_GRID_POINTS, 10**6 // space._n_coordinates))


def map_as(
    suffix: str, space: BoundedSpace, predict: Predictor, metadata: Metadata = UNTITLED
) -> bytes:
    """A model's map on the usual grid or at the usual points."""
    if suffix != ".csv" and not has_map(space):
        raise InputError("Only a region's map has places on a plane. Export this one as CSV.")
    if has_map(space) and suffix in RASTERS:
        return pixels_as(suffix, space, pixels_of(grid_over(space), predict), metadata)
    points = map_points(space)
    return points_as(suffix, space.crs, points, *predict(points), metadata)


def pixels_as(suffix: str, region: Region, pixels: Pixels, metadata: Metadata = UNTITLED) -> bytes:
    """A grid as a raster, or as a table of its wet cells."""
    if suffix in POINT_FORMATS:
        mean, sd = np.asarray(pixels.bands[:, pixels.grid.wet])
        return points_as(suffix, region.crs, pixels.grid.points, mean, sd, metadata)
    return (as_netcdf if suffix == ".nc" else as_geotiff)(region, pixels, metadata)


def points_as(
    suffix: str, crs: CRS | None, points: Points, mean: Vector, sd: Vector, metadata: Metadata
) -> bytes:
    """A CSV file with a row for each point, or a GeoJSON file with a feature for each."""
    if suffix in GEOJSON:
        return as_geojson(crs, points, mean, sd, metadata)
    return as_csv(points, mean, sd, metadata)
