"""A survey's map as the bytes of each format, and the checks of where they are to go."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError, taking_notes
from ..io.writers.contours import contours_of
from ..io.writers.files import require_ours_or_absent, require_writable
from ..io.writers.gpx import waypoints_as_gpx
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
from ..io.writers.text import contours_as_geojson, frame_as_csv, suggestions_as_csv
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import has_map, is_network
from .options import Options

if TYPE_CHECKING:
    from .results import MapResult

FIGURES, REPORT, WAYPOINTS = (".png", ".svg", ".pdf"), ".html", ".gpx"
_DRAWN = *FIGURES, REPORT


class Companion(NamedTuple):
    """A file that goes beside the map's own."""

    #: Such as "The contours are".
    subject: str
    path: Path
    make: Callable[["MapResult"], bytes]


def suffix_of(path: Path | None, options: Options) -> str:
    """The format to write. Without a path it is that of standard output."""
    if path is None:
        return ".csv" if options.contours is None else ".geojson"
    return path.suffix.lower()


def companions(path: Path, options: Options, space: BoundedSpace | None) -> list[Companion]:
    """The files for what the map's own cannot hold. That of suggested places needs the space."""
    suffix, found = path.suffix.lower(), []

    def add(subject: str, ending: str, make: Callable[["MapResult"], bytes]) -> None:
        found.append(Companion(subject, path.with_name(f"{path.stem}-{ending}"), make))

    if options.contours is not None and suffix not in (*GEOJSON, *_DRAWN):
        add("The contours are", "contours.geojson", lambda result: file_bytes(result, ".geojson"))
    if options.zones is not None:
        add("The table of zones is", "zones.csv", zones_bytes)
    if options.stage_curve:
        add("The stage curve is", "stage-curve.csv", stage_curve_bytes)
    if options.suggest is not None and space is not None and suffix != WAYPOINTS:
        add("The suggested places are", f"suggested{suggested_suffix(space)}", suggested_bytes)
    return found


def zones_bytes(result: "MapResult") -> bytes:
    """The table of zones as CSV."""
    return frame_as_csv(result.zones)


def stage_curve_bytes(result: "MapResult") -> bytes:
    """The stage curve as CSV."""
    return frame_as_csv(result.stage_curve)


def suggested_suffix(space: BoundedSpace) -> str:
    """The format of the suggested places. GPX holds only places on Earth."""
    return ".csv" if space.crs is None else WAYPOINTS


def suggested_bytes(result: "MapResult") -> bytes:
    """The suggested places as waypoints for a GPS receiver, or without a CRS as CSV."""
    places, crs = result.suggested, result.fit.data.space.crs
    assert places is not None
    if crs is None:
        return suggestions_as_csv(places)
    return waypoints_as_gpx(places, crs, [f"Sample {i + 1}" for i in range(len(places))])


def require_format(suffix: str, options: Options, space: BoundedSpace | None = None) -> None:
    """Refuse a format that cannot hold the map, as far as can be told with or without its space."""
    if suffix == WAYPOINTS:
        _require_waypoints(options, space)
        return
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


def _require_waypoints(options: Options, space: BoundedSpace | None) -> None:
    if options.suggest is None:
        raise InputError("A .gpx file holds suggested places. Ask for some, as in --suggest 6.")
    if space is not None and space.crs is None:
        raise InputError(
            "A .gpx file holds places on Earth, but this space has no CRS. Write the map in "
            "another format, and the places go beside it as CSV."
        )


def require_paths(
    path: Path, options: Options, inputs: list[Path], space: BoundedSpace | None = None
) -> None:
    """Refuse files that cannot be written. Only one that the user has named may be another's."""
    require_writable(path, inputs)
    for companion in companions(path, options, space):
        require_writable(companion.path, inputs)
        require_ours_or_absent(companion.path)


def require_destination(result: "MapResult", path: Path | None, suffix: str = "") -> None:
    """Refuse whatever would keep a map from this file, or without one from this format.

    That takes no fit.
    """
    suffix, layout = suffix or suffix_of(path, result.options), result.layout
    require_format(suffix, result.options, layout.surveyed)
    if path is not None:
        inputs = [*result.provenance.paths, *result.conditions.paths]
        require_paths(path, result.options, inputs, layout.surveyed)
    if result.asked is None:
        grid = layout.grid if _is_gridded(result, suffix) else None
        if result.conditions.covariates or (grid is None and is_network(layout.surveyed)):
            points = layout.table_points if grid is None else layout.to_space(grid.points)
            result.conditions.require_cover(points)


def files_of(result: "MapResult", path: Path) -> dict[Path, bytes]:
    """The file of that name, and those that go beside it."""
    return {path: file_bytes(result, path.suffix.lower())} | files_beside(result, path)


def files_beside(result: "MapResult", path: Path) -> dict[Path, bytes]:
    """The companions of the file of that name."""
    found = companions(path, result.options, result.layout.surveyed)
    return {companion.path: companion.make(result) for companion in found}


def file_bytes(result: "MapResult", suffix: str) -> bytes:
    """The map in one format. With contours, GeoJSON holds those in place of the points."""
    require_format(suffix, result.options, result.layout.surveyed)
    if suffix == WAYPOINTS:
        return suggested_bytes(result)
    with taking_notes() as notes:
        data = _drawn(result, suffix) if suffix in _DRAWN else _numbers(result, suffix)
    result.note(notes)
    return data


def _numbers(result: "MapResult", suffix: str) -> bytes:
    layout, contours, metadata = result.layout, result.options.contours, result.metadata
    space = layout.surveyed
    if not _is_gridded(result, suffix):
        (points, bands), further = result.table, result.bands.further
        if is_network(space) and result.asked is None:
            return segments_as(suffix, space, layout.segments, bands, metadata, further)
        return points_as(suffix, layout.crs, points, bands, metadata, further)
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
