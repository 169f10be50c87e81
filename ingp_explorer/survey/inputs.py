"""The files that `fit` was given, read and checked."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Points
from ..io.barriers import with_barriers, with_open_edges
from ..io.formats import read_content, read_layers
from ..io.land import Around, stations_in
from ..io.mesh_spaces import solid_in, surface_in
from ..io.meshes import is_mesh
from ..io.observations import Survey
from ..io.places import Places, places_in
from ..io.shores import region_in, shore_layer
from ..io.sources import Source, open_source
from ..io.survey_columns import Column, frame_of, spare_columns, survey_with_columns
from ..io.tables import Table
from ..spaces import Region
from ..spaces.base import BoundedSpace
from .request import Request


class Inputs(NamedTuple):
    """The space, the survey, and the points of --at."""

    space: BoundedSpace
    rows: Places
    survey: Survey
    #: The covariates, the date and the effort of the survey's rows.
    columns: dict[str, Column]
    #: The known errors, and the spare columns. Only the fit needs them, and no map does.
    fit_columns: dict[str, Any]
    #: What follows each covariate's "=", or None.
    covariates: dict[str, str | None]
    at: Places | None
    #: A surface's, as its file has them, so that the map can be joined to that file.
    vertices: Points | None

    @property
    def quantity(self) -> str:
        """The name of the values' column."""
        return self.rows.table.names[self.survey.column]

    @property
    def X(self) -> Any:
        """What the survey model is fitted to."""
        numbers = np.asarray(self.rows.table.rows)[self.survey.rows]
        return frame_of(self.survey.X, self.columns | self.fit_columns, numbers)

    @property
    def censored(self) -> Any:
        """The side on which each row is censored, if any is."""
        return self.survey.censored if np.any(self.survey.censored) else None


def read_inputs(request: Request) -> Inputs:
    """Every fault is named by its file, column and rows."""
    source = open_source(request.boundary)
    if has_mesh := request.solid or is_mesh(source):
        request.check_for_mesh()
    observed = read_content(open_source(request.observations), request.layer, dimension=0)
    asked = read_content(open_source(request.at), None, dimension=0) if request.at else None
    how: dict[str, Any] = {"coordinates": request.coordinates, "crs": request.crs}
    # The points of --at may have the observations' columns, or usual ones.
    names = request.coordinates or ()
    is_alike = isinstance(asked, Table) and all(asked.lookup(name) is not None for name in names)
    how_asked = {**how, "is_survey": False, "coordinates": how["coordinates"] if is_alike else None}
    space: BoundedSpace
    vertices = None
    if not has_mesh:
        also = None if asked is None else stations_in(asked, **how_asked)
        space = _region(request, source, stations_in(observed, where=request.where, **how), also)
    elif request.solid:
        space = solid_in(source, "leave --solid out")
    else:
        space, vertices = surface_in(source)
    rows = places_in(observed, space, where=request.where, **how)
    at = None if asked is None else places_in(asked, space, **how_asked)
    covariates = [_split(text, rows.table) for text in request.covariates]
    survey, columns = survey_with_columns(
        rows,
        request.value,
        covariates=[name for name, _ in covariates],
        date=request.date,
        effort=request.effort,
        noise_sd=request.noise_sd,
        likelihood=request.distribution,
        bounds=(request.low, request.high),
        limit=request.limit,
        no_data=request.no_data,
    )
    fit_columns = spare_columns(rows, survey, columns) if "survey" in request.models else {}
    if request.noise_sd is not None:
        fit_columns[request.noise_sd] = columns.pop(request.noise_sd)
    return Inputs(space, rows, survey, columns, fit_columns, dict(covariates), at, vertices)


def _split(text: str, table: Table) -> tuple[str, str | None]:
    """The longest column's name that the text starts with, since a name may hold "=" too."""
    ends = [len(text), *(i for i in reversed(range(len(text))) if text[i] == "=")]
    end = next((i for i in ends if table.lookup(text[:i]) is not None), ends[-1])
    if text[end:] == "=":
        raise table.source.error(f"--covariate {text} needs a raster or a value after the '='.")
    return text[:end], text[end + 1 :] or None


def _region(request: Request, source: Source, around: Around, also: Around | None) -> Region:
    layers = read_layers(source, request.boundary_layer)
    region = region_in(
        shore_layer(source, layers, request.boundary_layer),
        source,
        land=request.land,
        crs=request.boundary_crs,
        shore=request.shore,
        where=request.boundary_where,
        nested=request.nested,
        around=around,
        also=also,
        layers=layers,
    )
    if request.open_edges:
        region = with_open_edges(region, request.open_edges)
    return with_barriers(region, request.barriers) if request.barriers else region
