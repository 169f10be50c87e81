"""The `MapResult` of each date, from a scene.

Nothing here has widgets, so any thread may call it.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.cache import Cache
from ..._internal.properties import cached_property
from ...errors import InputError, counted, listed, warn
from ...io.sources import Source
from ...io.tables.cells import is_lacking
from ...io.writers.contours import Contours
from ...scenes.loaded_files import LoadedFiles
from ...scenes.scene import Scene
from ...scenes.survey_questions import Questions
from ...scenes.survey_spec import NORMAL, MapColumns
from ...spaces.capabilities import is_network
from ...survey.data import Origin, SurveyData
from ...survey.drawing import Maps, Scale
from ...survey.fitting import SurveyFit
from ...survey.options import Options
from ...survey.quantities import Quantity
from ...survey.recipe import Provenance
from ...survey.results import MapResult
from .session import Session
from .survey_scripts import script_of

#: A row counts as near a date if it is no further from it than the nearest row is, plus this share
#: of the survey's duration.
_NEAR = 0.02
CLASSES = (
    "These are classes, and the Survey page maps numbers. Choose a column of numbers, or Presence "
    "for yes and no, or see the classes mapped under Explore."
)


class DatedMap(NamedTuple):
    """The map of one date, ready to be drawn."""

    result: MapResult
    maps: Maps


class SurveyMaps:
    """The maps of all dates, for one fit and one choice of the covariates."""

    def __init__(self, fit: SurveyFit, covariates: MapColumns) -> None:
        self.fit, self.covariates = fit, covariates
        self._dated = Cache(6)
        #: The map of the last date.
        self.last = MapResult(fit).changed(covariate=fit.options.covariates | covariates)

    def on(self, date: str | None, above: float | None = None) -> DatedMap:
        """A date's map, with the chance of being `above` any limit. None is the last date."""

        def make() -> DatedMap:
            result = self.last.changed(on=date, above=above)
            return DatedMap(result, Maps(result))

        return self._dated.get((date, above), make)

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """The colours of the "mean" and of the "sd", which serve all dates."""
        return self.on(None).maps.scales_of_all_dates()

    def contours(self, wanted: bool | Contours) -> Contours | None:
        """The step or the levels of the mean's contours. For True they are round ones."""
        if not wanted:
            return None
        return self.scales["mean"].contours(wanted) or None

    def for_saving(
        self, date: str | None, contours: bool | Contours, questions: Questions, script: "Script"
    ) -> MapResult:
        """A date's map with its contours and its questions, and the code that makes it again."""
        changes = {"on": date, "contours": self.contours(contours)} | questions.options
        (options := self.last.options.changed(**changes)).check()
        return MapResult(self.fit, options, Provenance(script(options)))


#: A function that returns the Python which makes the map with the given options.
Script = Callable[[Options], str]


def measured(session: Session) -> tuple[Scene, Vector]:
    """The scene that is mapped, and its y. Of invented data, only what the user typed counts."""
    scene = session.scene
    if not scene.is_invented:
        return scene, session.y
    typed = scene.only(np.isfinite(scene.given))
    return typed, typed.given


def fit_of(scene: Scene, y: Vector, files: LoadedFiles) -> SurveyFit:
    """The scene's survey model, fitted.

    Only warnings that reading the files did not give are raised.
    """
    spec, space = scene.survey, scene.space
    if space._absorbs and spec.likelihood != NORMAL:
        raise InputError(
            "Only the normal model has a shore that absorbs. Choose Normal, or Reflects."
        )
    options = Options.of(**spec.options(space._absorbs))
    options.check()
    rows, notes = _complete_rows(scene)
    data = _survey_data(scene, y, rows, files)
    reading_notes = [*files.shore_notes, *files.data_notes]
    if spec.likelihood == NORMAL and len(rows) > 9 and np.array_equal(np.unique(y[rows]), [0, 1]):
        notes.append("Every value is 0 or 1. To map a probability, choose Presence in step 3.")
    fit = SurveyFit(data, options, [*reading_notes, *notes])
    _ = fit.model  # Reading the property fits the model, which adds to the notes.
    for note in fit.notes[len(reading_notes) :]:
        warn(note)
    return fit


def covariates_in(fit: SurveyFit, chosen: MapColumns) -> MapColumns:
    """The user's values and rasters for covariates, without any that no longer apply.

    The model itself maps the other covariates.
    """
    names = [name for name in fit.options.covariates if name in chosen]
    levels = fit.levels if names else {}

    def applies(name: str, given: Any) -> bool:
        is_value = given in levels[name] if name in levels else type(given) is float
        return is_value or isinstance(given, Source)

    return {name: chosen[name] for name in names if applies(name, chosen[name])}


def date_in(fit: SurveyFit, chosen: MapColumns) -> str | None:
    """The date that the user chose, or None for the last, also if the choice no longer fits."""
    name = fit.options.date
    if fit.calendar and name and isinstance(given := chosen.get(name), str | float):
        with suppress(InputError):  # The date was for another column of this name.
            return fit.calendar.text(np.ravel(fit.calendar.numbers(given, name))[0])
    return None


def rows_near(fit: SurveyFit, time: float | None) -> Indices:
    """The rows that get a dot on the map of a date. Far beyond the survey, none does."""
    if fit.times is None or time is None:
        return np.arange(len(fit.data.values))
    gaps = np.abs(fit.times - time)
    longest_interval = np.diff(np.unique(fit.times)).max(initial=0)
    return np.flatnonzero(gaps <= min(gaps.min(), longest_interval) + _NEAR * np.ptp(fit.times))


def dots_of(result: MapResult) -> Points:
    """The places of the rows that are near a map's date."""
    return result.fit.data.points[rows_near(result.fit, result.conditions.time)]


def wanted_contours(session: Session) -> bool | Contours:
    """The step or the levels that the user typed, or else whether to have round ones."""
    display = session.survey_display
    if is_network(session.scene.space):
        return False
    return display.contours and (display.levels or True)


def survey_map(session: Session) -> MapResult:
    """The map that the Survey page shows."""
    scene, y = measured(session)
    chosen = session.map_columns
    if problem := session.files.problem or (scene.classes and CLASSES):
        raise InputError(problem)
    if not len(y):
        raise InputError("The scene has no measurements to map. Invented data do not count.")
    fit = fit_of(scene, y, session.files)
    maps, script = SurveyMaps(fit, covariates_in(fit, chosen)), script_of(session)
    return maps.for_saving(
        date_in(fit, chosen), wanted_contours(session), session.questions, script
    )


def _survey_data(scene: Scene, y: Vector, rows: Indices, files: LoadedFiles) -> SurveyData:
    columns = scene.columns.at(rows)
    values, censored = columns.censoring(y[rows])
    origin = Origin(
        table=files.data.source.name if files.data else Origin.table,
        shore=files.shore_in_use.source.name
        if files.shore_in_use
        else files.shore_name or Origin.shore,
        value=files.value or scene.quantity or "value",
        axes=(files.x, files.y) if files.x and files.y else (),
        n_rows=max(files.n_rows, len(y)),
        mark="" if scene.truth is None or scene.is_invented else "invented data",
    )
    return SurveyData(
        scene.space,
        scene.X[rows],
        values,
        np.zeros(len(rows), dtype=int) if censored is None else censored,
        scene.row_numbers[rows],
        Quantity(scene.quantity or "value", scene.quantity_unit),
        origin,
        {name: columns.named[name] for name in scene.survey.names},
        columns.spare,
    )


def _complete_rows(scene: Scene) -> tuple[Indices, list[str]]:
    """The rows that have every column of the model, and a note on any that do not.

    An observation that was added on a map has a place and a value, and nothing else.
    """
    missing = {name: is_lacking(scene.columns.named[name]) for name in scene.survey.names}
    is_incomplete = np.any([np.zeros(len(scene.X), dtype=bool), *missing.values()], axis=0)
    names = listed([repr(name) for name in missing if missing[name].any()])
    if is_incomplete.all():
        raise InputError(f"Every observation lacks {names}. Take that out of the model, in step 3.")
    notes = []
    if n_incomplete := int(is_incomplete.sum()):
        notes.append(f"This map leaves out {counted(n_incomplete, 'observation')} without {names}.")
    return np.flatnonzero(~is_incomplete), notes
