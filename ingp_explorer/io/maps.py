"""A map in the format that a file's name asks for."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Points, Vector
from ..checks import finite_rows
from ..errors import InputError
from ..spaces import BoundedSpace, Region
from .export import BANDS, Bands, Predictor, as_csv, as_geojson
from .rasters import Pixels, as_geotiff, as_netcdf, as_png, grid_over, pixels_of

_GRID_POINTS = 10_000
_OF_POINTS, _OF_PIXELS = (".csv", ".geojson", ".json"), (".tif", ".tiff", ".nc", ".png")


def require_format(suffix: str, at_points: bool, others: tuple[str, ...] = ()) -> None:
    """Refuse a format that cannot be written, before the work of making the map.

    `others` are those of a grid that the caller writes itself.
    """
    if suffix.lower() not in _OF_POINTS + (() if at_points else _OF_PIXELS + others):
        *most, last = ".csv", ".geojson", ".tif", ".nc", ".png", *others
        kinds = ".csv or .geojson, with --at" if at_points else f"{', '.join(most)} or {last}"
        raise InputError(f"A map's name must end in {kinds}, not {suffix!r}.")


def map_points(space: BoundedSpace) -> Points:
    """Where a map is given, unless the user says."""
    return space.grid(min(_GRID_POINTS, 10**6 // space.n_coordinates))


def map_as(
    suffix: str,
    space: BoundedSpace,
    predict: Predictor,
    at: tuple[Points, Points] | None = None,
    names: Bands = BANDS,
) -> bytes:
    """On a grid, or `at` some points: as they are to be shown, and as they are in the space."""
    require_format(suffix := suffix.lower(), at is not None)
    if suffix != ".csv" and not isinstance(space, Region):
        raise InputError("Only a region's map has places on a plane. Export this one as CSV.")
    if isinstance(space, Region) and suffix in _OF_PIXELS:
        return pixels_as(suffix, space, pixels_of(grid_over(space), predict), names=names)
    shown, points = at or [map_points(space)] * 2
    mean, sd = np.full((2, len(points)), np.nan)
    usable = finite_rows(points)
    mean[usable], sd[usable] = predict(points[usable])
    return _points_as(suffix, space, shown, names, mean, sd)


def pixels_as(
    suffix: str, region: Region, pixels: Pixels, lines: Sequence[Points] = (), names: Bands = BANDS
) -> bytes:
    """A grid in any of the formats. Only a picture shows the lines."""
    if (suffix := suffix.lower()) in _OF_POINTS:
        return _points_as(
            suffix, region, pixels.grid.points, names, *pixels.bands[:, pixels.grid.wet]
        )
    if suffix == ".png":
        return as_png(pixels, lines)
    return as_netcdf(region, pixels) if suffix == ".nc" else as_geotiff(region, pixels, names)


def _points_as(
    suffix: str, space: BoundedSpace, points: Points, names: Bands, mean: Vector, sd: Vector
) -> bytes:
    if isinstance(space, Region) and suffix != ".csv":
        return as_geojson(space, points, mean, sd, names)
    return as_csv(points, mean, sd, names)
