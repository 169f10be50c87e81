"""A map as a figure or in a report."""

import numpy as np

from ..errors import taking_notes
from ..gp import SurveyGP
from ..io.export import Predictor
from ..io.rasters import Grid, pixels_of
from ..plot.figures import figure_bytes
from ..plot.predictions import Predicted, of_mesh, of_pixels
from ..plot.sketches import mesh_for
from ..spaces import Region
from ..tasks import checkpoint
from .findings import Findings
from .inputs import Inputs
from .report import report_of
from .request import REPORTS


def drawn(findings: Findings, grid: Grid | None, predict: Predictor, notes: list[str]) -> bytes:
    """The report, or a figure."""
    mean, sd = _maps(findings.inputs, grid, predict)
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


def _maps(inputs: Inputs, grid: Grid | None, predict: Predictor) -> list[Predicted]:
    """The mean and the sd, on a region's grid or on another space's mesh."""
    if grid is not None:
        assert isinstance(inputs.space, Region)
        pixels = pixels_of(grid, predict)
        return [of_pixels(inputs.space, pixels, show) for show in ("mean", "sd")]
    mesh = mesh_for(inputs.space, False, 0.5)
    mapped = np.unique(mesh.space.basin_of(mesh.space.locate(inputs.survey.X)))
    bands = np.where(np.isin(mesh.space.basin_of(mesh.sites), mapped), predict(mesh.points), np.nan)
    return [of_mesh(mesh, band, show) for band, show in zip(bands, ("mean", "sd"), strict=True)]
