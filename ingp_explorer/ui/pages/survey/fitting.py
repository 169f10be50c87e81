"""The survey model of a scene. Safe to call from any thread."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Indices, Mask, Points, Vector
from ....dates import Calendar
from ....errors import InputError, counted, listed, taking_notes
from ....gp import SurveyGP
from ....gp.advice import Validation, expected_errors
from ....io.cells import Numbers, is_lacking
from ....io.censoring import Censoring
from ....io.observations import Survey
from ....io.responses import require_possible
from ....io.sources import Source
from ....io.survey_columns import frame_of, require_effort, require_noise_sd
from ....io.tables import Table
from ....scenes.columns import as_text
from ....scenes.scene import Scene
from ....scenes.survey_spec import NORMAL, PRESENCE, MapColumns, SurveySpec
from ....spaces.base import BoundedSpace, surveyed_part

#: Rows are near a date within this share of the survey's length, beyond the very nearest.
_NEAR = 0.02


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model, and the rows that it was given."""

    gp: SurveyGP
    spec: SurveySpec
    quantity: str
    is_invented: bool
    points: Points
    y: Vector
    censored: Censoring | None
    #: Each row's date, in the calendar's numbers.
    times: Vector | None
    #: The basins that hold observations.
    surveyed: BoundedSpace
    #: What should be said of the rows.
    notes: list[str]

    @classmethod
    def of(cls, scene: Scene, values: Vector) -> "Fit":
        """`values` are the scene's y."""
        spec, space = scene.survey, scene.space
        if space.absorbs and spec.likelihood != NORMAL:
            raise InputError(
                "Only the normal model has a shore that absorbs. Choose Normal, or Reflects."
            )
        rows, notes = _complete_rows(scene)
        columns = scene.columns.at(rows)
        named = {name: columns.named[name] for name in spec.names}
        named |= {name: as_text(named[name]) for name in spec.categories}
        points, (y, censored) = scene.X[rows], columns.censoring(values[rows])
        _require_possible(scene, rows, y, censored)
        if spec.likelihood == NORMAL and len(y) > 9 and np.array_equal(np.unique(y), [0, 1]):
            notes.append("Every value is 0 or 1. To map a probability, choose Presence in step 3.")
        X = frame_of(points, columns.spare | named, scene.row_numbers[rows])
        gp = spec.model(space).fit(X, y, censored)
        calendar, date = gp._columns.calendar, spec.date
        times = calendar.numbers(named[date], date) if calendar and date else None
        about = spec, scene.quantity or "value", scene.truth is not None
        surveyed = surveyed_part(space, gp._places.states, "map")
        return cls(gp, *about, points, y, censored, times, surveyed, notes)

    @property
    def calendar(self) -> Calendar | None:
        """None without dates."""
        return self.gp._columns.calendar

    @property
    def levels(self) -> dict[str, list[str]]:
        """Those of each covariate that holds categories."""
        return self.gp._columns.levels

    @property
    def label(self) -> str:
        """What the map shows."""
        if self.spec.likelihood == PRESENCE:
            return f"probability of {self.quantity}"
        return self.quantity + (f" per unit of {self.spec.effort}" if self.spec.effort else "")

    def covariates_in(self, chosen: MapColumns) -> MapColumns:
        """The user's values and rasters that still fit. The model itself maps other covariates."""

        def fits(name: str, given: Any) -> bool:
            is_value = given in self.levels[name] if name in self.levels else type(given) is float
            return is_value or isinstance(given, Source)

        return {name: chosen[name] for name in self.spec.covariates if fits(name, chosen.get(name))}

    def date_in(self, chosen: MapColumns) -> float | None:
        """The date of the map: the user's choice if that still fits, or else the last."""
        if self.calendar is None or self.times is None or (name := self.spec.date) is None:
            return None
        if isinstance(given := chosen.get(name), str | float):
            try:
                return float(np.ravel(self.calendar.numbers(given, name))[0])
            except InputError:  # It was chosen for another column of this name.
                pass
        return float(self.times.max())

    def rows_near(self, date: float | None) -> Mask:
        """The rows that get a dot on the map of a date. Far beyond the survey, none does."""
        if self.times is None or date is None:
            return np.ones(len(self.y), dtype=bool)
        gaps, longest = np.abs(self.times - date), np.diff(self.gp._columns.times).max(initial=0)
        return gaps <= min(gaps.min(), longest) + _NEAR * np.ptp(self.times)

    def errors(self, mapped: Sequence[str]) -> Validation | None:
        """The expected error of a map for which the model itself maps some covariates."""
        with taking_notes():
            data = self.points, self.y, self.censored
            return expected_errors({"map": self.gp}, self.gp.space, *data, mapped=mapped).get("map")


def _require_possible(scene: Scene, rows: Indices, y: Vector, censored: Censoring | None) -> None:
    """As for a file, with the rows numbered as in the table."""
    spec, numbers = scene.survey, scene.row_numbers[rows]
    names = [scene.quantity or "value", spec.effort or "", spec.noise_sd or ""]
    table = Table(Source("The observations", b""), names, [Numbers(y)] * 3, numbers, True, "")
    sides = np.zeros(len(y), dtype=int) if censored is None else censored
    survey = Survey(scene.X[rows], y, sides, 0, np.arange(len(y)))
    require_possible(table, survey, spec.likelihood, spec.bounds)
    for column, require in ((1, require_effort), (2, require_noise_sd)):
        if (name := names[column]) and (cells := scene.columns.named[name][rows]).dtype.kind == "f":
            require(table, column, cells, np.ones(len(y), dtype=bool))


def _complete_rows(scene: Scene) -> tuple[Indices, list[str]]:
    """An observation that was added on a map has a place and a value, and nothing else."""
    lacks = {name: is_lacking(scene.columns.named[name]) for name in scene.survey.names}
    is_short = np.any([np.zeros(len(scene.X), dtype=bool), *lacks.values()], axis=0)
    names = listed([repr(name) for name in lacks if lacks[name].any()])
    if is_short.all():
        raise InputError(f"Every observation lacks {names}. Take that out of the model, in step 3.")
    note = f"This map leaves out {counted(int(is_short.sum()), 'observation')} without {names}."
    return np.flatnonzero(~is_short), [note] * bool(is_short.any())
