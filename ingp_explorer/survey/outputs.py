"""From fitted models to the bytes of the files that were asked for."""

from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import Points, Vector
from ..gp import SurveyGP
from ..io.contours import contours_of
from ..io.export import Predictor, lines_as_geojson
from ..io.maps import map_as, pixels_as
from ..io.rasters import Grid, pixels_of
from ..spaces import Region
from .findings import Findings
from .request import FIGURES, LINES, REPORTS

#: A vertex is on the surface within this share of the distance that an observation may be off it.
_ON = 0.01


def files_of(
    findings: Findings, grid: Grid | None, points: Points, notes: list[str]
) -> dict[Path | None, bytes]:
    """The map on a region's `grid`, or else at the `points`. None is standard output."""
    request, space = findings.request, findings.surveyed
    out, suffix, predict = request.out, request.suffix, _predictor(findings)
    if grid is None and suffix in (".csv", *LINES):
        return {out: map_as(suffix, space, predict, _rows(findings, points))}
    if grid is None or suffix in (*FIGURES, *REPORTS):
        from .drawing import drawn  # A table needs none of what it imports.

        return {out: drawn(findings, grid, predict, notes)}
    assert isinstance(space, Region)
    pixels = pixels_of(grid, predict)
    if request.contours is None:
        return {out: pixels_as(suffix, space, pixels)}
    lines = contours_of(space, pixels, request.contours)
    if suffix in LINES:
        return {out: lines_as_geojson(space, lines)}
    files = {out: pixels_as(suffix, space, pixels, [own for _, own in lines])}
    return files | ({request.beside: lines_as_geojson(space, lines)} if request.beside else {})


def _rows(findings: Findings, points: Points) -> tuple[Points, Points]:
    """A table's points as they are written, and as they are mapped, which is NaN for some."""
    at, vertices = findings.inputs.at, findings.inputs.vertices
    if at is not None:
        return at.given, at.usable
    if vertices is None:
        return points, points
    space, surveyed = findings.inputs.space, findings.surveyed
    # A stray vertex, or one of a part without observations, may lie close to the mapped surface.
    gaps = surveyed.nearest(vertices, space.rounding)[1]
    return vertices, np.where((gaps <= _ON * space.rounding)[:, None], vertices, np.nan)


def _predictor(findings: Findings) -> Predictor:
    gp, conditions = findings.gp, findings.conditions
    if not isinstance(gp, SurveyGP):
        return partial(gp.predict, return_std=True)
    if findings.inputs.at is None:
        return gp._predictor(conditions.columns(gp))

    def at_rows(points: Points) -> tuple[Vector, Vector]:
        X, is_full = conditions.at_rows(gp, points)
        mean, sd = np.full((2, len(points)), np.nan)
        if is_full.any():
            mean[is_full], sd[is_full] = gp._predict_rows(X, conditions.mapped)
        return mean, sd

    return at_rows
