"""From a shore and a table to a map."""

from pathlib import Path
from typing import Any

from .._internal.tasks import checkpoint
from ..errors import InputError, taking_notes, warn
from ..io.flags import naming_arguments
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import is_network
from .coordinate_rasters import coordinate_raster
from .data import survey_data
from .files import require_destination, require_format, require_paths, suffix_of
from .fitting import SurveyFit
from .inputs import Inputs, input_paths, named_covariates, read_inputs
from .options import Options
from .recipe import Provenance, as_python
from .results import MapResult
from .survey_map import SurveyMap


def map_survey(shore: Any, table: Any, /, **options: Any) -> SurveyMap:
    """Map a survey, as `ingp-explorer fit` does.

    All that is guessed, moved or left out gives an `InputWarning`, and is kept in the `notes`.

    Parameters
    ----------
    shore
        The path of a shore or a mesh, a space, a shapely polygon or a GeoDataFrame. With
        `network=True`, a file, shapely shapes or a GeoDataFrame of lines.
    table
        The path of the observations, a DataFrame or a GeoDataFrame.
    options
        The flags of `fit`, with underscores, such as `value="depth"` or `shore="absorbing"`. One
        that can be repeated takes a list, and `covariate` also a dictionary of values and rasters.
        `zones` may also be a GeoDataFrame, or a dictionary of names and polygons.

    Returns
    -------
    SurveyMap
        The model, its rows, its grid and its expected error. `save` writes it to a file.

    Examples
    --------
    >>> m = ingp.map_survey("sample_data/lake.geojson", "sample_data/lake.csv", unit="mg/L")
    >>> m
    <SurveyMap of nitrate (mg/L), from 40 rows of lake.csv>
    """
    out = options.pop("out", None)
    if options.get("by") is not None:
        raise InputError(
            'by is for the command. In Python, loop over where="COLUMN=VALUE" for each value.'
        )
    with naming_arguments():
        chosen = Options.of(**options)
        code = as_python(shore, table, chosen)
        path = None if out is None else Path(out)
        result = map_result(checked_inputs(shore, table, chosen, path), chosen, code)
        # Whatever can be refused is refused before the fit, and then the map's notes are complete.
        if path is not None:
            require_destination(result, path)
        elif not result.asked and result.conditions.covariates:
            result.conditions.require_cover(result.layout.table_points)
        survey_map = SurveyMap(result)
        _ = result.table if result.asked else survey_map.grid
        _ = result.suggested, result.zone_shapes and result.zones
    for note in survey_map.notes:
        warn(note)
    if path is not None:
        survey_map.save(path)
    return survey_map


def checked_inputs(shore: Any, table: Any, options: Options, out: Path | None) -> Inputs:
    """Read the shore and the table, once the options and the file to write have passed."""
    (_implied_by(shore, options) if isinstance(shore, BoundedSpace) else options).check()
    if out is not None:
        require_format(suffix_of(out, options), options)
        if options.by is None:
            require_paths(out, options, input_paths(shore, table, options))
    checkpoint("Reading")
    return read_inputs(shore, table, options)


def map_result(inputs: Inputs, options: Options, code: str) -> MapResult:
    """The map of the rows that the options pick. Its model is fitted when it is first needed.

    `code` is the command or the script that makes the map again.
    """
    options = _implied_by(inputs.space, named_covariates(options, inputs.table))
    with taking_notes() as notes:
        places = inputs.survey_places(options)
        asked = inputs.asked_places(options)
        data = survey_data(inputs.space, places, options, inputs.shore_name)
    covariates = {
        name: coordinate_raster(data, places, name, options.crs) if given is None else given
        for name, given in options.covariates.items()
    }
    fit = SurveyFit(data, options.changed(covariate=covariates), [*inputs.notes, *notes])
    result = MapResult(fit, None, Provenance(code, inputs.paths), asked, inputs.vertices)
    result.answers.require_answerable(result.layout)
    return result


def _implied_by(space: BoundedSpace, options: Options) -> Options:
    """The options, with those that a given space stands for."""
    if space._absorbs and options.shore is None:
        options = options.changed(shore="absorbing")
    return options.changed(network=True) if is_network(space) else options
