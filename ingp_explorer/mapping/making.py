"""The work of `ingp-explorer fit`: from two files to a map, and what should be said of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Points, Vector
from ..checks import positive
from ..errors import InputError, counted, listed, place, taking_notes, warn
from ..gp import RCAGP, EuclideanGP, IntrinsicGP, SurveyGP
from ..gp.advice import expected_errors, next_sample, verdict
from ..gp.summary import in_digits
from ..io.contours import contours_of
from ..io.export import lines_as_geojson
from ..io.formats import read_content, read_layers
from ..io.land import stations_in
from ..io.maps import map_as, pixels_as, require_format
from ..io.observations import Survey, survey_at, with_limits_halved
from ..io.places import Places, places_in
from ..io.rasters import Grid, grid_over, pixels_of
from ..io.shores import region_in, shore_layer, with_barriers
from ..io.sources import open_source
from ..io.tables import Table
from ..plot.figures import figure_bytes
from ..plot.predictions import of_pixels
from ..spaces import Region
from ..spaces.base import surveyed_part
from ..tasks import checkpoint

TITLES = {"survey": "Survey GP", "ingp": "in-GP", "rcagp": "RC-AGP", "euclidean": "Euclidean GP"}
_PAPERS = {"ingp": IntrinsicGP, "rcagp": RCAGP, "euclidean": EuclideanGP}
_LINES, _FIGURES = (".geojson", ".json"), (".svg", ".pdf")


@dataclass(frozen=True)
class Request:
    """The command's arguments."""

    boundary: Path
    observations: Path
    value: str | None
    at: Path | None
    out: Path | None
    model: str
    nu: float | str
    shore: str
    land: bool
    barriers: Path | None
    log: bool
    crs: str | None
    boundary_crs: str | None
    layer: str | None
    boundary_layer: str | None
    boundary_where: tuple[str, ...]
    nested: str | None
    compare: bool
    cell_size: float | None
    contours: float | None
    coordinates: tuple[str, str] | None
    where: tuple[str, ...]
    limit: float | None
    no_data: float | str | None

    @property
    def suffix(self) -> str:
        """That of the format to write."""
        if self.out is None:
            return ".csv" if self.contours is None else ".geojson"
        return self.out.suffix.lower()

    @property
    def beside(self) -> Path | None:
        """The file for the contours, where the map's own cannot hold them."""
        if self.out is None or self.contours is None or self.suffix in (*_LINES, *_FIGURES, ".png"):
            return None
        return self.out.with_name(f"{self.out.stem}-contours.geojson")


class Result(NamedTuple):
    """What to write, where None is standard output, and the lines to say."""

    files: dict[Path | None, bytes]
    report: list[str]


def make_map(request: Request) -> Result:
    """Whatever can be refused is refused before the models are fitted."""
    _check(request)
    checkpoint("Reading")
    region, rows, at = _read(request)
    survey = survey_at(rows, request.value, limit=request.limit, no_data=request.no_data)
    X, y, column = survey.X, with_limits_halved(rows.table, survey), rows.table.names[survey.column]
    if request.log:
        _require_positive(rows, survey)
    surveyed = surveyed_part(region, region.locate(X), "total" if at else "map")
    is_gridded = request.cell_size is not None or request.contours is not None
    is_figure = request.suffix in _FIGURES
    grid = grid_over(surveyed, request.cell_size) if is_gridded or is_figure else None

    models = {}
    for name in TITLES if request.compare else [request.model]:
        checkpoint(f"Fitting the {TITLES[name]} to {counted(len(y), 'observation')}")
        models[TITLES[name]] = _model(name, region, request).fit(X, y)
    gp = models[TITLES[request.model]]
    checkpoint("Predicting")
    if at and (n := int(np.sum(~surveyed.contains(at.usable[at.is_usable])))):
        rows_there = f"{counted(n, 'row')} in a basin without observations"
        warn(f"{request.at}: the prediction is a guess for {rows_there}.")
    if is_figure and grid is not None:
        files = {request.out: _figure(request, region, gp, grid, X, column)}
    else:
        files = _files(request, surveyed, gp, at, grid)
    with taking_notes():  # All that they would say has been said.
        report = [
            _used(rows, column, len(y)),
            *_learned(gp, column, region),
            *_errors(models, region, X, y),
        ]
        if request.compare:
            where = place(next_sample(gp, surveyed).tolist())
            report.append(f"The next sample would help most at {where}.")
    if request.beside:
        report.append(f"The contours are in {request.beside}.")
    return Result(files, report)


def _check(request: Request) -> None:
    require_format(request.suffix, request.at is not None, _FIGURES)
    for flag, length in (("--cell-size", request.cell_size), ("--contours", request.contours)):
        if length is not None and positive(flag, length) and request.at:
            raise InputError(f"{flag} is for a grid, and --at asks for points. Leave one out.")
    inputs = [request.boundary, request.observations, request.at, request.barriers]
    for out in filter(None, (request.out, request.beside)):
        if not out.parent.is_dir():
            raise InputError(f"{out} cannot be written: the folder {out.parent} does not exist.")
        if out.is_dir():
            raise InputError(f"{out} cannot be written: it is a folder.")
        if out.exists() and any(own and own.exists() and out.samefile(own) for own in inputs):
            raise InputError(f"--out would overwrite the input {out}. Choose another name.")


def _read(request: Request) -> tuple[Region, Places, Places | None]:
    """The water, the observations' rows, and the points of --at."""
    source = open_source(request.boundary)
    layers = read_layers(source, request.boundary_layer)
    shore = shore_layer(source, layers, request.boundary_layer)
    observed = read_content(open_source(request.observations), request.layer, dimension=0)
    how: dict[str, Any] = {"coordinates": request.coordinates, "crs": request.crs}
    asked = read_content(open_source(request.at), None, dimension=0) if request.at else None
    # The points of --at may have the observations' columns, or usual ones.
    names = request.coordinates or ()
    is_alike = isinstance(asked, Table) and all(asked.lookup(name) is not None for name in names)
    how_asked: dict[str, Any] = {**how, "is_survey": False}
    how_asked["coordinates"] = request.coordinates if is_alike else None
    region = region_in(
        shore,
        source,
        land=request.land,
        crs=request.boundary_crs,
        shore=request.shore,
        where=request.boundary_where,
        nested=request.nested,
        around=stations_in(observed, where=request.where, **how),
        also=None if asked is None else stations_in(asked, **how_asked),
        layers=layers,
    )
    if request.barriers:
        region = with_barriers(region, request.barriers)
    rows = places_in(observed, region, where=request.where, **how)
    return region, rows, None if asked is None else places_in(asked, region, **how_asked)


def _require_positive(rows: Places, survey: Survey) -> None:
    if len(bad := np.flatnonzero(survey.y <= 0)):
        numbers = np.asarray(rows.table.rows)[survey.rows[bad]].tolist()
        raise rows.table.source.error(
            f"--log needs positive values, but {rows.table.names[survey.column]!r} is "
            f"{survey.y[bad[0]]:g} in row {listed(numbers)}. Use a detection limit for zeros, or "
            "leave --log out."
        )


def _model(name: str, region: Region, request: Request) -> Any:
    if name == "survey":
        return SurveyGP(region, likelihood="lognormal" if request.log else "normal")
    return _PAPERS[name](region, nu=request.nu, transform="log" if request.log else None)


def _files(
    request: Request, region: Region, gp: Any, at: Places | None, grid: Grid | None
) -> dict[Path | None, bytes]:
    predict = partial(gp.predict, return_std=True)
    if grid is None:
        return {request.out: map_as(request.suffix, region, predict, at and (at.given, at.usable))}
    pixels = pixels_of(grid, predict)
    if request.contours is None:
        return {request.out: pixels_as(request.suffix, region, pixels)}
    lines = contours_of(region, pixels, request.contours)
    if request.suffix in _LINES:
        return {request.out: lines_as_geojson(region, lines)}
    files = {request.out: pixels_as(request.suffix, region, pixels, [own for _, own in lines])}
    return files | ({request.beside: lines_as_geojson(region, lines)} if request.beside else {})


def _figure(request: Request, region: Region, gp: Any, grid: Grid, X: Points, column: str) -> bytes:
    """The mean and the sd, with the observations as dots."""
    pixels, dots = pixels_of(grid, partial(gp.predict, return_std=True)), region.locate(X)
    checkpoint("Drawing")
    mean = of_pixels(region, pixels, "mean").map(
        label=column, title="Mean", points=dots, contours=request.contours
    )
    sd = of_pixels(region, pixels, "sd").map(
        label=f"sd of {column}", title="Standard deviation", points=dots
    )
    return figure_bytes(mean + sd, request.suffix, region)


def _used(rows: Places, column: str, n: int) -> str:
    names = [repr(rows.table.names[i]) for i in rows.axes.columns]
    where = " and ".join(names) or "each feature's point"
    return f"Mapped {column!r} at {where}, from {n:,} of {counted(len(rows.given), 'row')}."


def _learned(gp: Any, column: str, region: Region) -> Iterator[str]:
    """What the data chose."""
    if not isinstance(gp, SurveyGP):
        fitted = {"diffusion_time_": "diffusion time", "length_scale_": "length-scale"}
        fitted |= {"signal_": "signal sd", "noise_": "noise sd"}
        values = (
            f"{words} {in_digits(getattr(gp, name))}"
            for name, words in fitted.items()
            if hasattr(gp, name)
        )
        yield f"Fitted: {', '.join(values)}."
        return
    yield from gp.summary().splitlines()
    total, sd = gp.total()
    unit = f"{column} × {'m²' if region.unit else 'area'}"
    yield f"Total: {in_digits(total, 4)} ± {in_digits(sd, 2)} (one sd), in {unit}."


def _errors(models: dict[str, Any], region: Region, X: Points, y: Vector) -> Iterator[str]:
    if not (scores := expected_errors(models, region, X, y)):
        yield "The map's expected error is unknown: it takes three places to cross-validate."
        return
    yield f"{'Expected error':<26}{'RMSE':>10}{'MAE':>10}{'Within 95%':>12}"
    for title, own in scores.items():
        yield f"{title:<26}{own.rmse:>10.4g}{own.mae:>10.4g}{own.coverage:>12.0%}"
    errors = {title: own.rmse for title, own in scores.items()}
    if sentence := verdict(errors, TITLES["euclidean"], "expected error"):
        yield sentence
