"""A layer's points, or points along its lines, as the rows of a table."""

from typing import NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix
from ...errors import counted, warn
from ..tables.table import MOST_ROWS, Table
from .layers import Layer

#: Lines get about so many points across their whole extent, and at most so many in all.
_POINTS_ACROSS = 150
_MOST_ON_LINES = 20_000
_LINES = shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING


class Located(NamedTuple):
    """A layer's attributes and coordinates. A feature with several points has a row for each."""

    table: Table
    #: x, y and z, with NaN for what is missing.
    points: Matrix


def located(layer: Layer, is_survey: bool) -> Located:
    """The points of a layer, each with its feature's attributes.

    A survey may have multipoints, tracks and contours. Other features must be single points.
    """
    table, shapes = layer.attributes, np.array(layer.geometries, dtype=object)
    parts, feature_of_part = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        feature_of_part = feature_of_part[index]
    kinds = shapely.get_type_id(parts)
    is_area = (kinds == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    n_vertices = shapely.get_num_coordinates(shapes)
    wrong = feature_of_part[is_area] if is_survey else np.flatnonzero(n_vertices > 1)
    if len(wrong):
        raise table.source.error(
            f"feature {table.rows[wrong[0]]} is a {shapes[wrong[0]].geom_type}, but each must be "
            f"{'a point or a line' if is_survey else 'one point'}."
        )
    if n_vertices.sum() > MOST_ROWS:
        raise table.source.error(f"it has more points than the limit of {MOST_ROWS:,}.")
    is_contour = np.isin(kinds, _LINES) & (shapely.length(parts) > 0)
    is_contour[is_contour] = [not _is_track(line) for line in parts[is_contour]]
    points, index = shapely.get_coordinates(parts[~is_contour], include_z=True, return_index=True)
    rows = feature_of_part[~is_contour][index]
    if is_contour.any():
        along, index = _points_along(parts[is_contour])
        points, rows = (
            np.vstack([points, along]),
            np.append(rows, feature_of_part[is_contour][index]),
        )
        warn(
            f"{table.source.name}: took {counted(len(along), 'point')} along its "
            f"{counted(int(is_contour.sum()), 'line')}, each with its line's value."
        )
    without_geometry = np.flatnonzero(n_vertices == 0)
    points, rows = (
        np.vstack([points, np.full((len(without_geometry), 3), np.nan)]),
        np.append(rows, without_geometry),
    )
    order = np.argsort(rows, kind="stable")
    is_one_row_each = np.array_equal(rows[order], np.arange(len(shapes)))
    return Located(table if is_one_row_each else table.only(rows[order]), points[order])


def _is_track(line: shapely.Geometry) -> bool:
    """Whether a line's z varies, so that its vertices are measurements and it is no contour."""
    return bool(np.ptp(shapely.get_coordinates(line, include_z=True)[:, 2]) > 0)


def _points_along(lines: Matrix) -> tuple[Matrix, Indices]:
    """Points along some lines, and the index of each point's line.

    The points are evenly spaced, so that how finely a line was drawn does not weigh on the map.
    """
    lengths, (left, bottom, right, top) = shapely.length(lines), shapely.total_bounds(lines)
    step = max(max(right - left, top - bottom) / _POINTS_ACROSS, lengths.sum() / _MOST_ON_LINES)
    counts = np.clip(np.nan_to_num(np.ceil(lengths / step)), 1, _MOST_ON_LINES).astype(int)
    pieces = []
    for line, count in zip(lines, counts, strict=True):
        vertices = shapely.get_coordinates(line, include_z=True)
        arc_length = np.append(
            0, np.cumsum(np.linalg.norm(np.diff(vertices[:, :2], axis=0), axis=1))
        )
        stops = (np.arange(count) + 0.5) / count * arc_length[-1]
        pieces.append(
            np.column_stack([np.interp(stops, arc_length, column) for column in vertices.T])
        )
    return np.vstack(pieces), np.repeat(np.arange(len(lines)), counts)
