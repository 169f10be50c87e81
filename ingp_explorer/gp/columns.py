"""The covariates, dates and efforts of a table, read alike when fitting and when predicting."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from .._internal.arrays import Indices, Mask, Matrix, Points, Vector
from .._internal.checks import LARGEST
from ..errors import InputError, counted, listed, warn
from ..io.rasters.map_columns import column_at
from ..io.tables.calendar import Calendar
from ..spaces.base import Space
from .point_tables import CoordinateColumns
from .summary import in_digits

_MOST_COVARIATES, _MOST_LEVELS = 30, 200
#: A prediction is far beyond the data once it passes them by this share of their range.
_EXTRAPOLATION = 0.25


class Rows(NamedTuple):
    """What a model knows of some rows, besides their places."""

    #: A column for each covariate, of its numbers or of its levels' indices. NaN means unknown.
    covariates: Matrix
    times: Vector
    efforts: Vector
    #: The sd of each row's known error.
    errors: Vector

    def only(self, rows: Indices | Mask | slice) -> "Rows":
        """The selected rows."""
        return Rows(*(column[rows] for column in self))

    def on(self, time: float) -> "Rows":
        """A copy of the rows in which all have one date."""
        return self._replace(times=np.full(len(self.times), time))


@dataclass
class ModelColumns:
    """The names of a model's columns, and what `fit` saw in them."""

    covariates: tuple[Any, ...] = ()
    date: Any = None
    effort: Any = None
    noise_sd: Any = None
    #: The categories of each covariate that is not numeric.
    levels: dict[Any, list[str]] = field(default_factory=dict)
    #: The distinct numbers of each covariate that has so few that they may be codes.
    codes: dict[Any, Vector] = field(default_factory=dict)
    #: A factor on the prior variance of some covariates' effects.
    prior_factors: dict[Any, float] = field(default_factory=dict)
    #: The known error of a row that states none: the survey's root mean square.
    usual_error: float = 0.0
    calendar: Calendar | None = None
    #: The distinct dates, as numbers.
    times: Vector = field(default_factory=lambda: np.empty(0))
    #: Each covariate's median or commonest level, the last date, and an effort of 1.
    usual: dict[Any, Any] = field(default_factory=dict)
    ranges: dict[Any, tuple[float, float]] = field(default_factory=dict)
    #: Up to 500 of each covariate's numbers, evenly spread through their ranks.
    samples: dict[Any, list[float]] = field(default_factory=dict)

    @classmethod
    def named(cls, covariates: Any, date: Any, effort: Any, noise_sd: Any = None) -> Self:
        """The columns that a model's arguments name, after checking the names."""
        if isinstance(covariates, str) or covariates is None:
            covariates = [covariates] if covariates else []
        if not np.iterable(covariates) or not all(
            isinstance(name, str | int | None) for name in (*covariates, date, effort, noise_sd)
        ):
            raise InputError("covariates, date, effort and noise_sd must name columns of X.")
        columns = cls(tuple(covariates), date, effort, noise_sd)
        if len(columns.covariates) > _MOST_COVARIATES:
            raise InputError(f"The limit is {_MOST_COVARIATES} covariates. Leave some out.")
        names = columns.fitted_names
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"The column {repeated[0]!r} is named twice. Give it one part to play."
            )
        return columns

    @property
    def names(self) -> list[Any]:
        """The columns on which the map depends."""
        return [*self.covariates, *(name for name in (self.date, self.effort) if name is not None)]

    @property
    def fitted_names(self) -> list[Any]:
        """The columns that `fit` needs."""
        return self.names if self.noise_sd is None else [*self.names, self.noise_sd]

    @property
    def keywords(self) -> dict[str, Any]:
        """The column that each of a map's keywords stands for."""
        roles = {"date": self.date, "effort": self.effort}
        roles = {key: name for key, name in roles.items() if name is not None}
        return roles | {str(name): name for name in self.names}

    def learn(self, X: Any, n: int) -> Rows:
        """Read the n rows that `fit` is given, and record their levels, ranges and dates."""
        self.require_in(X, self.fitted_names)
        for name in self.covariates:
            if not _holds_numbers(name, X[name]):
                self.levels[name] = sorted({*_texts(name, X[name])[0]}, key=_natural_order)
                if len(self.levels[name]) > _MOST_LEVELS:
                    raise InputError(
                        f"{name!r} has {len(self.levels[name]):,} different texts, and the limit "
                        f"is {_MOST_LEVELS} categories. Group them, or convert them to numbers."
                    )
        if self.date is not None:
            self.calendar = Calendar.of(X[self.date], str(self.date))[0]
        rows = self._rows(X, n)
        for name, values in zip(self.covariates, rows.covariates.T, strict=True):
            if name in self.levels:
                self.usual[name] = self.levels[name][np.bincount(values.astype(int)).argmax()]
            else:
                self.usual[name] = float(np.median(values))
                self.ranges[name] = float(values.min()), float(values.max())
                self.samples[name] = np.sort(values)[:: n // 500 + 1].tolist()
                if 2 < len(distinct := np.unique(values)) <= min(_MOST_LEVELS, n / 2):
                    self.codes[name] = distinct
        self.usual_error = float(np.sqrt(np.mean(rows.errors**2)))
        if self.calendar:
            self.times = np.unique(rows.times)
            self.usual[self.date] = self.calendar.text(self.times[-1])
        if self.effort is not None:
            self.usual[self.effort] = 1.0
        return rows

    def read(self, X: Any, n: int) -> Rows:
        """Read n rows at which to predict, and warn if they lie far beyond the data."""
        self.require_in(X, self.names)
        return self._warn_of_extrapolation(self._rows(X, n))

    def unseen(self, X: Any) -> dict[Any, Mask]:
        """For each covariate of categories, whether each row of X has one that `fit` never saw."""
        cells = {name: _texts(name, X[name]) for name in self.levels}
        return {
            name: ~np.isin(texts, self.levels[name])[codes]
            for name, (texts, codes) in cells.items()
        }

    def require_in(self, X: Any, names: Sequence[Any]) -> None:
        """Refuse a table that lacks one of the named columns, or has one twice."""
        labels = list(getattr(X, "columns", []))
        if missing := [name for name in names if name not in labels]:
            has = f"It has {_quoted(labels)}." if labels else "Give a DataFrame that has it."
            raise InputError(f"X has no column {_quoted(missing)}. {has}")
        if repeated := [name for name in names if labels.count(name) > 1]:
            raise InputError(f"X has two columns called {repeated[0]!r}. Rename one.")

    def without(self, X: Any, space: Space) -> Any:
        """X, with the model's columns dropped if they make its coordinates ambiguous."""
        if self.fitted_names:
            try:
                CoordinateColumns.of(X, space)
            except InputError:
                return X.drop(columns=self.fitted_names)
        return X

    def warn_of_dates(self, times: Vector) -> None:
        """Warn of any dates far beyond the survey's."""
        self._warn_of_extrapolation(Rows(np.empty((0, len(self.covariates))), times, times, times))

    def for_map(
        self, space: Space, given: Mapping[str, Any], X: Any = None
    ) -> Callable[[Points], Rows]:
        """A function from points to their rows, where each `given` column is a value or a raster.

        With a table X, the points are X's rows, and X has the columns that are not given. A
        covariate that is in neither is NaN.
        """
        aliases = self.keywords
        require_known(given, aliases)
        values = {aliases[key]: value for key, value in given.items()}
        in_table = {name: X[name] for name in self.names if name in getattr(X, "columns", ())}
        if repeated := [name for name in values if name in in_table]:
            raise InputError(f"X has a column {repeated[0]!r}, so do not give it as a keyword too.")
        if self.effort is not None and self.effort not in in_table:
            values.setdefault(self.effort, 1.0)
        mapped = [name for name in self.covariates if name not in values | in_table]
        if self.date is not None and self.date not in values | in_table:
            raise InputError(
                f"The model was fitted with {self.date!r}, so give the map's date, for example "
                f"{self.date}={self.usual[self.date]!r}."
            )
        if np.ndim(values.get(self.date, 0)):
            raise InputError(f"A map is for one date, but {self.date!r} has several.")
        readers = {
            name: column_at(space, str(name), value, self.levels.get(name))
            for name, value in values.items()
            if name != self.date
        }

        def rows_at(points: Points) -> Rows:
            table = values | in_table | {name: read(points) for name, read in readers.items()}
            return self._warn_of_extrapolation(self._rows(table, len(points), mapped))

        return rows_at

    def _rows(self, X: Any, n: int, mapped: Collection[Any] = ()) -> Rows:
        covariates = np.full((n, len(self.covariates)), np.nan)
        errors = np.full(n, self.usual_error)
        rows = Rows(covariates, np.zeros(n), np.ones(n), errors)
        for i, name in enumerate(self.covariates):
            if name not in mapped:
                read = self._level_indices if name in self.levels else _numbers
                covariates[:, i] = read(name, X[name])
        if self.noise_sd is not None and self.noise_sd in getattr(X, "columns", ()):
            errors[:] = _numbers(self.noise_sd, X[self.noise_sd])
            _refuse(
                errors < 0, f"The noise_sd {self.noise_sd!r} is negative", "An sd is 0 or more."
            )
        if self.calendar and n:
            rows.times[:] = self.calendar.numbers(X[self.date], str(self.date))
        if self.effort is not None:
            rows.efforts[:] = _numbers(self.effort, X[self.effort])
            remedy = "Without effort nothing can be counted, so leave those rows out."
            _refuse(rows.efforts <= 0, f"The effort {self.effort!r} is 0 or less", remedy)
        return rows

    def _level_indices(self, name: Any, column: Any) -> Indices:
        texts, codes = _texts(name, column)
        levels = self.levels[name]
        known = np.array([levels.index(text) if text in levels else -1 for text in texts], int)
        if unseen := [text for text in texts if text not in levels]:
            fault = f"{name!r} has {_quoted(unseen)}, which fit never saw,"
            _refuse(known[codes] < 0, fault, f"Its categories are {_quoted(levels)}.")
        return known[codes]

    def _warn_of_extrapolation(self, rows: Rows) -> Rows:
        for name, values in zip(self.covariates, rows.covariates.T, strict=True):
            if name in self.ranges:
                _warn_if_beyond(name, values, *self.ranges[name], 0, in_digits)
        if self.calendar:
            gap = float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0
            first, last = self.times[[0, -1]]
            _warn_if_beyond(self.date, rows.times, first, last, 1.5 * gap, self.calendar.text)
        return rows


def given_columns(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A call's columns: its spare keywords, and a dictionary `columns` for names that are taken."""
    given = dict(keywords)
    if isinstance(given.get("columns"), dict):
        given |= given.pop("columns")
    return given


def require_known(given: Mapping[str, Any], known: Mapping[str, Any]) -> None:
    """Refuse any given column that the model does not know."""
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"The model was fitted without a column {_quoted(unknown)}, and there is no such "
            "option. Leave it out."
        )


def _holds_numbers(name: Any, column: Any) -> bool:
    if column.dtype.kind in "mM":
        raise InputError(f"The covariate {name!r} holds dates. Name it as date={name!r}.")
    if column.dtype != object:
        return column.dtype.kind in "iuf"
    cells = column.dropna().unique()
    is_number = np.array([isinstance(c, Real) and not isinstance(c, bool) for c in cells], bool)
    if 0.5 < is_number.sum() / max(len(cells), 1) < 1:
        fault = f"{name!r} holds numbers, but has {cells[~is_number][0]!r}"
        _refuse(column.isin(cells[~is_number]), fault, "Correct that, or make it all text.")
    return bool(is_number.all())


def _numbers(name: Any, column: Any) -> Vector:
    import pandas as pd  # pandas is slow to import.

    values = pd.to_numeric(pd.Series(column), errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse(~(np.abs(values) < LARGEST), f"{name!r} has no number", _MISSING_REMEDY)
    return np.asarray(values)


def _texts(name: Any, column: Any) -> tuple[list[str], Indices]:
    """The distinct cells as text, with 1 and 1.0 alike, and each row's index among them."""
    import pandas as pd

    codes, cells = pd.factorize(pd.Series(column))
    texts = [f"{c:.15g}" if isinstance(c, float | np.floating) else str(c).strip() for c in cells]
    is_blank = np.array([*(not text for text in texts), True])
    _refuse(is_blank[codes], f"{name!r} has no category", _MISSING_REMEDY)
    return texts, codes


def _natural_order(text: str) -> tuple[int, str]:
    """A key that sorts whole numbers by their size, and before other texts."""
    return len(text) if text.isdigit() else 99, text


_MISSING_REMEDY = "Leave those rows out, or fill them in."


def _refuse(is_bad: Mask, fault: str, remedy: str) -> None:
    bad = np.flatnonzero(is_bad)
    if len(bad):
        raise InputError(f"{fault} at index {listed(bad.tolist())}. {remedy}")


def _warn_if_beyond(
    name: Any,
    values: Vector,
    low: float,
    high: float,
    least_margin: float,
    text: Callable[[float], str],
) -> None:
    beyond = np.maximum(low - values, values - high)
    if n_far := int(np.sum(beyond > max(_EXTRAPOLATION * (high - low), least_margin))):
        warn(
            f"{name!r} reaches {text(values[beyond.argmax()])}, far beyond the data's {text(low)} "
            f"to {text(high)}, at {counted(n_far, 'point')} of {len(values):,}. The prediction "
            "is a guess there."
        )


def _quoted(names: list[Any]) -> str:
    return listed([repr(name)[:60] for name in names])
