"""From a request to the files that it asks for."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import counted, taking_notes, warn
from ..gp import RCAGP, EuclideanGP, IntrinsicGP, SurveyGP
from ..gp.advice import euclidean_baseline
from ..io.flags import naming_flags
from ..io.maps import map_points
from ..io.observations import with_limits_substituted
from ..io.rasters import grid_over
from ..spaces import Region
from ..spaces.base import surveyed_part
from ..tasks import checkpoint
from .conditions import Conditions
from .findings import Findings
from .inputs import Inputs, read_inputs
from .outputs import files_of
from .request import LINES, REPORTS, TITLES, Request

_PAPERS = {"ingp": IntrinsicGP, "rcagp": RCAGP, "euclidean": EuclideanGP}


class Result(NamedTuple):
    """What to write, where None is standard output, and the lines to say."""

    files: dict[Path | None, bytes]
    said: list[str]


def make_map(request: Request) -> Result:
    """Whatever can be refused is refused before the models are fitted."""
    request.check()
    with taking_notes() as notes:
        checkpoint("Reading")
        inputs = read_inputs(request)
        space, at = inputs.space, inputs.at
        surveyed = surveyed_part(space, space.locate(inputs.survey.X), "total" if at else "map")
        is_gridded = request.cell_size is not None or request.contours is not None
        is_gridded |= request.suffix not in (".csv", *LINES)
        grid = None
        if is_gridded and isinstance(surveyed, Region):
            grid = grid_over(surveyed, request.cell_size)
        points = at.usable[at.is_usable] if at else grid.points if grid else map_points(surveyed)
        conditions = Conditions(request, inputs, points)

        models = _fitted(request, inputs)
        baseline = _add_baseline(request, inputs, models)
        findings = Findings(request, inputs, conditions, surveyed, models, baseline)
        checkpoint("Predicting")
        if at and (n := int(np.sum(~surveyed.contains(points)))):
            rows_there = f"{counted(n, 'row')} in a basin without observations"
            warn(f"{request.at}: the prediction is a guess for {rows_there}.")
        files = files_of(findings, grid, points, notes)
    with taking_notes():  # All that they would say has been said.
        warnings = [f"Warning: {note}" for note in dict.fromkeys(notes)]
        return Result(files, [*warnings, *findings.lines()])


def _fitted(request: Request, inputs: Inputs) -> dict[str, Any]:
    """The papers' models get the bare points, and a substitute for each censored value."""
    survey, models = inputs.survey, {}
    if request.models != ["survey"]:
        plain = with_limits_substituted(inputs.rows.table, survey, request.compare)
    for name in request.models:
        checkpoint(f"Fitting the {TITLES[name]} to {counted(len(survey.y), 'observation')}")
        if name != "survey":
            models[TITLES[name]] = _papers_model(name, request, inputs).fit(survey.X, plain)
            continue
        gp = SurveyGP(
            inputs.space,
            likelihood=request.distribution,
            bounds=(request.low, request.high),
            covariates=tuple(inputs.covariates),
            date=request.date,
            effort=request.effort,
            noise_sd=request.noise_sd,
            shore_value=request.shore_value,
        )
        with naming_flags():
            models[TITLES[name]] = gp.fit(inputs.X, survey.y, inputs.censored)
    return models


def _papers_model(name: str, request: Request, inputs: Inputs) -> Any:
    transform = "log" if request.distribution == "lognormal" else None
    return _PAPERS[name](inputs.space, nu=request.nu, transform=transform)


def _add_baseline(request: Request, inputs: Inputs, models: dict[str, Any]) -> str:
    """A report needs a model that differs only in ignoring land. This gives its title."""
    title, survey = TITLES["euclidean"], inputs.survey
    if request.suffix not in REPORTS:
        return title
    checkpoint("Fitting the Euclidean baseline")
    with taking_notes():  # They would repeat those of the map's own model.
        if request.model == "survey":
            gp = euclidean_baseline(models[TITLES["survey"]], inputs.X, survey.y, inputs.censored)
            title = title if isinstance(gp, EuclideanGP) else "Euclidean baseline"
            models.setdefault(title, gp)
        elif title not in models:
            plain = with_limits_substituted(inputs.rows.table, survey)
            models[title] = _papers_model("euclidean", request, inputs).fit(survey.X, plain)
    return title
