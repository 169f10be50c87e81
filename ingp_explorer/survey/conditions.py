"""The date, the covariates and the effort for which a map is made."""

import copy
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._internal.arrays import Points
from ..errors import InputError, listed
from ..gp.summary import in_digits
from ..io.observations.responses import ValueKind
from ..io.rasters.map_columns import column_at
from ..io.sources import Source
from .fitting import SurveyFit
from .options import Options


class Conditions:
    """By default the date is the last, the effort is 1, and the model itself maps a covariate."""

    def __init__(self, fit: SurveyFit, options: Options) -> None:
        self._fit, self._options, self.levels = fit, options, fit.levels
        #: One value or a raster, for the covariates that are given one.
        self.covariates = {
            name: self._meant(name, given) if isinstance(given, str) else given
            for name, given in options.covariates.items()
            if given is not None
        }
        #: The map's date in the calendar's numbers, or None without dates.
        self.time: float | None = None
        #: If the map is the average over a period, its start. `time` is then its end.
        self.start: float | None = None
        if fit.calendar and fit.times is not None:
            times = fit.times if options.on is None else fit.calendar.numbers(options.on, "--on")
            if options.on is not None and len(times) not in (1, 2):
                raise InputError("A map is for one date or one period, but --on has several.")
            if options.on is not None and times[0] > times[-1]:
                raise InputError("The period of --on ends before it starts. Swap its dates.")
            self.time = float(times.max())
            if options.on is not None and times[0] < self.time:
                self.start = float(times[0])

    @property
    def columns(self) -> dict[str, Any]:
        """The `columns` of the model's map. The papers' models take none."""
        if not self._fit.is_survey_model:
            return {}
        name, dates = self._options.date, self._dates
        if name is None:
            return {**self.covariates}
        return self.covariates | {name: dates if len(dates) == 2 else dates[0]}

    @property
    def mapped(self) -> list[str]:
        """The covariates that the model maps from the survey's own rows."""
        return [name for name in self._options.covariates if name not in self.covariates]

    @property
    def holds_any(self) -> bool:
        """Whether some covariate has one value all over the map."""
        return any(isinstance(given, str | int | float) for given in self.covariates.values())

    @property
    def paths(self) -> list[Any]:
        """The rasters' files."""
        return [given for given in self.covariates.values() if isinstance(given, os.PathLike)]

    @property
    def date(self) -> str:
        """The map's date or period, or nothing if the map has neither."""
        return " to ".join(self._dates)

    @property
    def _dates(self) -> tuple[str, ...]:
        calendar = self._fit.calendar
        if calendar is None or not self._fit.is_survey_model:
            return ()
        return tuple(calendar.text(time) for time in (self.start, self.time) if time is not None)

    @property
    def when(self) -> str:
        """' on 2031-08-15', ' in 2031', or nothing without dates."""
        if not self.date or self._fit.calendar is None:
            return ""
        if self.start is not None:
            return f" on average from {self.date}"
        words = {"dates": "on", "years": "in", "numbers": f"at {self._options.date}"}
        return f" {words[self._fit.calendar.kind]} {self.date}"

    def at_end(self) -> "Conditions":
        """The conditions on the map's date, or on the last day of its period."""
        last = copy.copy(self)
        last.start = None
        return last

    def require_cover(self, points: Points) -> None:
        """Refuse a value that does not suit its column, or a raster that misses some points."""
        for name, given in self.covariates.items():
            column_at(self._fit.data.space, name, given, self.levels.get(name))(points)

    def level(self, name: str, text: str) -> str | None:
        """The survey's own spelling of a class, or None if it has no such class."""
        if text in self.levels[name]:
            return text
        wanted = text.strip().casefold()
        return next((level for level in self.levels[name] if level.casefold() == wanted), None)

    def sentences(self, skipped: list[str], advises: bool) -> Iterator[str]:
        """What the map is for, but for the `skipped` columns, and perhaps how to change that."""
        options = self._options
        for name in options.covariates if self._fit.is_survey_model else ():
            if name not in skipped:
                yield self._sentence(name, advises)
        if self.date and options.date not in skipped:
            last = f", the last {options.date!r}" + (". For another, use --on" if advises else "")
            what = "for" if self.start is None else "the average from"
            yield f"The map is {what} {self.date}{last if options.on is None else ''}."
        if self._fit.is_survey_model and options.effort not in (None, *skipped):
            noun = "counts" if options.family.values is ValueKind.COUNT else "amounts"
            yield f"The map is of {noun} per unit of {options.effort!r}."

    def _sentence(self, name: str, advises: bool) -> str:
        if name in self.mapped:
            advice = f" If you have a raster of it, use --covariate {f'{name}=RASTER'!r}."
            return (
                f"The map takes {name!r} from the survey's own rows, and its sd includes that "
                f"doubt.{advice if advises else ''}"
            )
        given = self.covariates[name]
        if isinstance(given, str | int | float):
            shown = repr(str(given)) if isinstance(given, str) else in_digits(given, 6)
            return f"The map holds {name!r} at {shown}."
        if isinstance(given, Path | Source):
            return f"The map takes {name!r} from {given.name}."
        is_axis = name.casefold() in (axis.casefold() for axis in self._fit.data.origin.axes)
        origin = "each point's own coordinates" if is_axis else "a raster"
        return f"The map takes {name!r} from {origin}."

    def _meant(self, name: str, text: str) -> Any:
        """A class, a number, or else a raster's path."""
        if name in self.levels:
            if (level := self.level(name, text)) is not None:
                return level
            wanted = f"one of its classes, {listed([*map(repr, self.levels[name])])},"
        else:
            with suppress(ValueError):
                return float(text)
            wanted = "a number"
        with suppress(OSError):  # The text is too long to be a file's name.
            if Path(text).is_file():
                return Path(text)
        raise InputError(
            f"{self._fit.data.origin.table}: the covariate {name!r} needs {wanted} or a raster, "
            f"but {text[:200]!r} is neither. Correct it, or leave it out to map the covariate "
            "from the survey."
        )
