"""The covariates, the date and the effort for which a map is made."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Points
from ..errors import listed, warn
from ..gp import SurveyGP
from ..gp.summary import in_digits
from ..io.cells import is_lacking
from ..io.places import Places, report
from ..io.survey_columns import (
    Column,
    dates_in,
    frame_of,
    numbers_in,
    require_effort,
)
from ..rasters.map_columns import column_at
from .coordinate_rasters import coordinate_raster
from .inputs import Inputs
from .request import Request


class Conditions:
    """A column comes from the rows of --at, or else from its flag, or else has its default.

    By default the date is the last, the effort is 1, and the model itself maps a covariate.
    Whatever does not suit the `points` to be mapped is refused at once, before any fit.
    """

    def __init__(self, request: Request, inputs: Inputs, points: Points) -> None:
        self._request, self._inputs, table = request, inputs, inputs.rows.table
        self._levels = {
            name: np.unique(column).tolist()
            for name, column in inputs.columns.items()
            if column.dtype.kind == "U"
        }
        #: One value or a raster for some columns, as the flags have it.
        self._given: dict[str, Any] = {}
        for name, text in inputs.covariates.items():
            if text is not None:
                self._given[name] = self._meant(name, text)
            elif (raster := coordinate_raster(inputs, name, request.crs)) is not None:
                self._given[name] = raster
        request.spare(own for own in self._given.values() if isinstance(own, Path))
        if request.date is not None:
            self._calendar = dates_in(table, table.find(request.date))[0]
            if request.on is not None:
                on = self._calendar.numbers(request.on, "--on")
                self._given[request.date] = self._calendar.dates(on)[0]
        #: The columns at the points, where the rows of --at or a flag give them.
        self._at_points: dict[str, Column] = {}
        #: Those that --at has.
        self._own: list[str] = []
        for name in inputs.columns:
            self._gather(name, points)

    @property
    def holds_any(self) -> bool:
        """Whether some covariate has one value all over the map."""
        given = (self._given.get(name) for name in self._inputs.covariates)
        return any(isinstance(value, str | float) for value in given)

    @property
    def mapped(self) -> list[str]:
        """The covariates that neither a flag nor the rows of --at give."""
        return [name for name in self._inputs.covariates if name not in (*self._given, *self._own)]

    def columns(self, gp: SurveyGP) -> dict[str, Any]:
        """The date, the effort, and each covariate that has a value or a raster."""
        others = (name for name in self._inputs.columns if name not in self._inputs.covariates)
        return {name: gp._columns.usual[name] for name in others} | self._given

    def at_rows(self, gp: SurveyGP, points: Points) -> tuple[Any, Any]:
        """The X of the points of --at that have all of its columns, and which points those are."""
        columns = self._at_points | {
            name: np.full(len(points), value)
            for name, value in self.columns(gp).items()
            if name not in self._at_points
        }
        is_full = np.ones(len(points), dtype=bool)
        for name in self._own:
            is_full &= ~is_lacking(columns[name])
        full = {name: column[is_full] for name, column in columns.items()}
        return frame_of(points[is_full], full), is_full

    def when(self, gp: SurveyGP) -> str:
        """' on 2031-08-15', ' in 2031', or nothing without dates."""
        if (date := self._request.date) is None:
            return ""
        word = {"dates": "on", "years": "in", "numbers": f"at {date}"}[self._calendar.kind]
        return f" {word} {self.shown(date, self.columns(gp)[date])}"

    @property
    def mapped_for_total(self) -> str:
        """The covariates that only the rows of --at give, and that the total has to map."""
        names = [
            repr(name)
            for name in self._inputs.covariates
            if name not in (*self._given, *self.mapped)
        ]
        return f", with {listed(names)} mapped from the survey" if names else ""

    def sentences(self, gp: SurveyGP, advises: bool = True) -> Iterator[str]:
        """What the map is for, and perhaps how to ask for something else."""
        request, columns = self._request, self.columns(gp)
        if self._own:
            yield f"Took {listed([*map(repr, self._own)])} from each row of {request.at}."
        for name in (name for name in self._inputs.columns if name not in self._own):
            if name in self.mapped:
                advice = f" If you have a raster of it, use --covariate {f'{name}=RASTER'!r}."
                yield (
                    f"The map takes {name!r} from the survey's own rows, and its sd includes that "
                    f"doubt.{advice if advises else ''}"
                )
                continue
            if np.ndim(columns[name]):
                yield f"The map takes {name!r} from each point's own coordinates."
                continue
            shown, is_given = self.shown(name, columns[name]), name in self._given
            if name == request.effort:
                yield f"The map is of counts per unit of {name!r}."
            elif name == request.date:
                why = f", the last {name!r}" + ". For another, use --on" * advises
                yield f"The map is for {shown}{'' if is_given else why}."
            elif isinstance(columns[name], Path):
                yield f"The map takes {name!r} from {shown}."
            else:
                yield f"The map holds {name!r} at {shown}."

    def shown(self, name: str, value: Any) -> str:
        """One of a column's values, or its raster, for people."""
        if name == self._request.date:
            return self._calendar.text(self._calendar.numbers(value, name)[0])
        if isinstance(value, str):
            return repr(str(value))
        return str(value) if isinstance(value, Path) else in_digits(value, 6)

    def _meant(self, name: str, text: str) -> Any:
        """A class, a number, or else a raster's path."""
        table = self._inputs.rows.table
        if name in self._levels:
            if (level := self._level(name, text)) is not None:
                return level
            wanted = f"one of its classes, {listed([*map(repr, self._levels[name])])},"
        else:
            try:
                return float(text)
            except ValueError:
                wanted = "a number"
        try:
            if Path(text).is_file():
                return Path(text)
        except OSError:  # It is too long to be a file's name.
            pass
        raise table.source.error(
            f"the covariate {name!r} needs {wanted} or a raster, but {text[:200]!r} is neither. "
            "Correct it, or leave it out to map the covariate from the survey."
        )

    def _level(self, name: str, text: str) -> str | None:
        """The survey's own spelling of a class."""
        same = (own for own in self._levels[name] if own.casefold() == text.strip().casefold())
        return text if text in self._levels[name] else next(same, None)

    def _gather(self, name: str, points: Points) -> None:
        at, given = self._inputs.at, self._given.get(name)
        own = None if at is None else self._in_rows(at, name)
        wanted = np.ones(len(points), dtype=bool) if own is None else is_lacking(own)
        if at is not None and own is not None:
            self._own.append(name)
            self._at_points[name] = own
            if given is None:
                lacking = at.is_usable
                lacking[lacking] = wanted
                report(at.table, lacking, f"no {name!r}", "no prediction for")
            elif not wanted.all() and not np.ndim(given):
                flag = "--on" if name == self._request.date else "--covariate"
                warn(
                    f"{at.table.source.name}: its own {name!r} was used. {flag} serves only the "
                    "total, and rows that lack one."
                )
        if given is None or not wanted.any():
            return
        if name == self._request.date:
            found = np.full(wanted.sum(), given)
        else:
            space = self._inputs.space
            found = column_at(space, name, given, self._levels.get(name))(points[wanted])
        if own is not None:
            own = own.astype(np.result_type(own, found))
            own[wanted] = found
        self._at_points[name] = found if own is None else own

    def _in_rows(self, at: Places, name: str) -> Column | None:
        """A column of --at, in the rows that lie in the water."""
        table, request, used = at.table, self._request, at.is_usable
        if (i := table.lookup(name)) is None:
            return None
        if name == request.date:
            return dates_in(table, i, self._calendar)[1][used]
        if name not in self._levels:
            numbers = numbers_in(table, i, request.no_data)
            if name == request.effort:
                require_effort(table, i, numbers, used)
            return numbers[used]
        texts, codes = np.unique(table.labels(i), return_inverse=True)
        levels = [text and self._level(name, text) for text in texts.tolist()]
        if (is_new := used & np.array([level is None for level in levels])[codes]).any():
            known = listed([*map(repr, self._levels[name])])
            raise table.source.error(
                f"{name!r} is {str(texts[codes[is_new][0]])!r} or another class that the survey "
                f"never saw in {table.naming(is_new)}. Use {known}."
            )
        return np.array([level or "" for level in levels])[codes[used]]
