"""From fitted models to the bytes of the files that were asked for."""

from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import Points, Vector
from ..errors import taking_notes
from ..gp import SurveyGP
from ..io.contours import contours_of
from ..io.export import Predictor, lines_as_geojson
from ..io.maps import map_as, pixels_as
from ..io.rasters import Grid, pixels_of
from ..plot.figures import figure_bytes
from ..plot.predictions import Predicted, of_mesh, of_pixels
from ..plot.sketches import mesh_for
from ..spaces import Region
from ..tasks import checkpoint
from .findings import Findings
from .report import report_of
from .request import FIGURES, LINES, REPORTS

#: A vertex is on the surface within this share of the distance that an observation may be off it.
_ON = 0.01


def files_of(
    findings: Findings, grid: Grid | None, points: Points, notes: list[str]
) -> dict[Path | None, bytes]:
    """The map on a region's `grid`, or else at the `points`. None is standard output."""
    request, inputs, space = findings.request, findings.inputs, findings.surveyed
    out, suffix, predict = request.out, request.suffix, _predictor(findings)
    if grid is None and suffix in (".csv", *LINES):
        return {out: map_as(suffix, space, predict, _rows(findings, points))}
    if grid is None:
        mesh = mesh_for(inputs.space, False, 0.5)
        mapped = np.unique(mesh.space.basin_of(mesh.space.locate(inputs.survey.X)))
        bands = np.where(
            np.isin(mesh.space.basin_of(mesh.sites), mapped), predict(mesh.points), np.nan
        )
        mean, sd = map(partial(of_mesh, mesh), bands, ("mean", "sd"))
        return {out: _drawn(findings, mean, sd, notes)}
    assert isinstance(space, Region) and isinstance(inputs.space, Region)
    pixels = pixels_of(grid, predict)
    if suffix in (*FIGURES, *REPORTS):
        mean, sd = (of_pixels(inputs.space, pixels, show) for show in ("mean", "sd"))
        return {out: _drawn(findings, mean, sd, notes)}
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


def _drawn(findings: Findings, mean: Predicted, sd: Predicted, notes: list[str]) -> bytes:
    """The report, or a figure."""
    request, space, name = findings.request, mean.space, findings.inputs.quantity
    if request.suffix in REPORTS:
        with taking_notes():  # All that they would say has been said.
            return report_of(findings, mean, sd, [*dict.fromkeys(notes)])
    checkpoint("Drawing")
    if request.effort is not None and isinstance(findings.gp, SurveyGP):
        name += f" per unit of {request.effort}"
    dots = space.locate(findings.inputs.survey.X)
    maps = mean.map(label=name, title=f"Mean{findings.day}", points=dots, contours=request.contours)
    maps += sd.map(label=f"sd of {name}", title="Standard deviation", points=dots)
    return figure_bytes(maps, request.suffix, space)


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
            mean[is_full], sd[is_full] = gp.predict(X, return_std=True)
        return mean, sd

    return at_rows
