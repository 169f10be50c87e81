"""A survey's map as the bytes of each format, and the checks of where they are to go."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, taking_notes
from ..io.writers.contours import contours_of
from ..io.writers.files import require_ours_or_absent, require_writable
from ..io.writers.grids import as_geotiff
from ..io.writers.maps import (
    GEOJSON,
    GEOTIFF,
    POINT_FORMATS,
    RASTERS,
    pixels_as,
    points_as,
    segments_as,
)
from ..io.writers.text import contours_as_geojson
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import has_map, is_network
from .options import Options

if TYPE_CHECKING:
    from .results import MapResult

FIGURES, REPORT = (".png", ".svg", ".pdf"), ".html"
_DRAWN = *FIGURES, REPORT


def suffix_of(path: Path | None, options: Options) -> str:
    """The format to write. Without a path it is that of standard output."""
    if path is None:
        return ".csv" if options.contours is None else ".geojson"
    return path.suffix.lower()


def contours_path(path: Path, options: Options) -> Path | None:
    """The file for the contours, if the map's own cannot hold them."""
    if options.contours is None or path.suffix.lower() in (*GEOJSON, *_DRAWN):
        return None
    return path.with_name(f"{path.stem}-contours.geojson")


def require_format(suffix: str, options: Options, space: BoundedSpace | None = None) -> None:
    """Refuse a format that cannot hold the map, as far as can be told with or without its space."""
    if options.at is not None and suffix not in POINT_FORMATS:
        raise InputError(
            f"A map's name must end in .gpkg, .csv or .geojson, with --at, not {suffix!r}."
        )
    if suffix not in (*POINT_FORMATS, *RASTERS, *_DRAWN):
        raise InputError(
            "A map's name must end in .csv, .geojson, .gpkg, .tif, .nc, .png, .svg, .pdf or "
            f".html, not {suffix!r}."
        )
    if space is None or has_map(space) or is_network(space) or suffix in _DRAWN:
        return
    pictures = ".png, .svg, .pdf or .html"
    if options.contours is not None:
        raise InputError(f"Contours on a mesh can only be drawn. Write a {pictures} file.")
    if suffix != ".csv":
        raise InputError(
            f"A {suffix} file holds a flat map, but this is a mesh. Write a .csv, {pictures} file."
        )


def require_paths(path: Path, options: Options, inputs: list[Path], is_named: bool = True) -> None:
    """Refuse files that cannot be written. Only one that the user has named may be another's."""
    require_writable(path, inputs)
    if not is_named:
        require_ours_or_absent(path)
    if beside := contours_path(path, options):
        require_writable(beside, inputs)
        require_ours_or_absent(beside)


def require_destination(result: "MapResult", path: Path | None, is_named: bool = True) -> None:
    """Refuse whatever would keep a map from this file, which takes no fit."""
    suffix, layout = suffix_of(path, result.options), result.layout
    require_format(suffix, result.options, layout.surveyed)
    if path is not None:
        inputs = [*result.provenance.paths, *result.conditions.paths]
        require_paths(path, result.options, inputs, is_named)
    if result.asked is None:
        grid = layout.grid if _is_gridded(result, suffix) else None
        if result.conditions.covariates or (grid is None and is_network(layout.surveyed)):
            points = layout.table_points if grid is None else layout.to_space(grid.points)
            result.conditions.require_cover(points)


def files_of(result: "MapResult", path: Path) -> dict[Path, bytes]:
    """The file of that name, and that of the contours if they go beside it."""
    files = {path: file_bytes(result, path.suffix.lower())}
    if beside := contours_path(path, result.options):
        files[beside] = file_bytes(result, ".geojson")
    return files


def file_bytes(result: "MapResult", suffix: str) -> bytes:
    """The map in one format. With contours, GeoJSON holds those in place of the points."""
    require_format(suffix, result.options, result.layout.surveyed)
    with taking_notes() as notes:
        data = _drawn(result, suffix) if suffix in _DRAWN else _numbers(result, suffix)
    result.note(notes)
    return data


def _numbers(result: "MapResult", suffix: str) -> bytes:
    layout, contours, metadata = result.layout, result.options.contours, result.metadata
    space = layout.surveyed
    if not _is_gridded(result, suffix):
        points, (mean, sd) = result.table
        if is_network(space) and result.asked is None:
            return segments_as(suffix, space, layout.segments, mean, sd, metadata)
        return points_as(suffix, layout.crs, points, mean, sd, metadata)
    if not has_map(space):
        return as_geotiff(layout.crs, result.pixels, metadata)
    if contours is not None and suffix in GEOJSON:
        return contours_as_geojson(space.crs, contours_of(space, result.pixels, contours), metadata)
    return pixels_as(suffix, space, result.pixels, metadata)


def _drawn(result: "MapResult", suffix: str) -> bytes:
    # A table needs none of what drawing imports, which takes a second.
    from .drawing import figure_file
    from .report import report_of

    return report_of(result) if suffix == REPORT else figure_file(result, suffix)


def _is_gridded(result: "MapResult", suffix: str) -> bool:
    """Whether a format holds cells. A region's table does if cells or contours are asked for."""
    options, space = result.options, result.layout.surveyed
    if not has_map(space):
        return is_network(space) and suffix in GEOTIFF
    return suffix not in POINT_FORMATS or (options.cell_size, options.contours) != (None, None)
