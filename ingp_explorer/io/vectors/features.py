"""A layer's points, or points along its lines, as the rows of a table."""

from typing import NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix
from ...errors import counted, warn
from ..tables.table import MOST_ROWS, Table
from .layers import Layer

#: Lines get about so many points across their whole extent, and at most so many in all.
_ACROSS, _MOST_ON_LINES = 150, 20_000
_LINES = shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING


class Located(NamedTuple):
    """A feature with several points has a row for each."""

    table: Table
    #: x, y and z, with NaN for what is missing.
    points: Matrix


def located(layer: Layer, is_survey: bool) -> Located:
    """A survey may have multipoints, tracks and contours. Other features must be single points."""
    table, shapes = layer.attributes, np.array(layer.geometries, dtype=object)
    parts, owner = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    kinds = shapely.get_type_id(parts)
    is_area = (kinds == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    sizes = shapely.get_num_coordinates(shapes)
    if len(wrong := owner[is_area] if is_survey else np.flatnonzero(sizes > 1)):
        raise table.source.error(
            f"feature {table.rows[wrong[0]]} is a {shapes[wrong[0]].geom_type}, but each must be "
            f"{'a point or a line' if is_survey else 'one point'}."
        )
    if sizes.sum() > MOST_ROWS:
        raise table.source.error(f"it has more points than the limit of {MOST_ROWS:,}.")
    is_contour = np.isin(kinds, _LINES) & (shapely.length(parts) > 0)
    is_contour[is_contour] = [not _is_track(line) for line in parts[is_contour]]
    points, index = shapely.get_coordinates(parts[~is_contour], include_z=True, return_index=True)
    rows = owner[~is_contour][index]
    if is_contour.any():
        along, index = _along(parts[is_contour])
        points, rows = np.vstack([points, along]), np.append(rows, owner[is_contour][index])
        warn(
            f"{table.source.name}: took {counted(len(along), 'point')} along its "
            f"{counted(int(is_contour.sum()), 'line')}, each with its line's value."
        )
    bare = np.flatnonzero(sizes == 0)
    points, rows = np.vstack([points, np.full((len(bare), 3), np.nan)]), np.append(rows, bare)
    order = np.argsort(rows, kind="stable")
    is_as_it_was = np.array_equal(rows[order], np.arange(len(shapes)))
    return Located(table if is_as_it_was else table.only(rows[order]), points[order])


def _is_track(line: shapely.Geometry) -> bool:
    """Its vertices are measurements, each with a z of its own."""
    return bool(np.ptp(shapely.get_coordinates(line, include_z=True)[:, 2]) > 0)


def _along(lines: Matrix) -> tuple[Matrix, Indices]:
    """Evenly spaced, so that how finely a line was drawn does not weigh on the map."""
    lengths, (left, bottom, right, top) = shapely.length(lines), shapely.total_bounds(lines)
    step = max(max(right - left, top - bottom) / _ACROSS, lengths.sum() / _MOST_ON_LINES)
    counts = np.clip(np.nan_to_num(np.ceil(lengths / step)), 1, _MOST_ON_LINES).astype(int)
    pieces = []
    for line, count in zip(lines, counts, strict=True):
        vertices = shapely.get_coordinates(line, include_z=True)
        gone = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices[:, :2], axis=0), axis=1)))
        at = (np.arange(count) + 0.5) / count * gone[-1]
        pieces.append(np.column_stack([np.interp(at, gone, column) for column in vertices.T]))
    return np.vstack(pieces), np.repeat(np.arange(len(lines)), counts)
