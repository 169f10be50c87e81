"""Several models' scores on the same folds, with each model fitted anew to each fold."""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._internal.arrays import Indices, Vector
from .._internal.checks import as_points, as_values, numbers, whole
from .._internal.tasks import checkpoint
from ..errors import InputError, counted, listed, taking_notes, warn
from ..io.columns.censoring import substituted
from ..spaces.base import BoundedSpace, Space
from ..spaces.euclidean import Euclidean
from ..spaces.region.geopandas_objects import has_geometry
from .columns import ModelColumns
from .folds import random_folds
from .likelihoods.choice import sides_of
from .models.base import Model
from .models.survey import SurveyGP
from .places import usual_places
from .point_tables import CoordinateColumns
from .splitter import SpatialFolds
from .validation import Fold, HeldOut, Validation, unlike_rows

if TYPE_CHECKING:
    import pandas as pd

#: Every split costs a fit of every model. The limit also ends an endless iterable.
_MOST_SPLITS = 1000

#: The positions of the rows to fit, and of the rows to score.
Split = tuple[Indices, Indices]


def compare_models(
    models: Mapping[Any, Model],
    X: ArrayLike,
    y: ArrayLike,
    cv: Any = None,
    *,
    censored: ArrayLike | None = None,
) -> "pd.DataFrame":
    """Cross-validate several models on the same folds.

    A copy of each model is fitted anew to each fold's training rows, so nothing that it learns
    comes from the rows on which it is scored. The copies' warnings are not shown.

    Parameters
    ----------
    models : dict
        Regressors by their names, fitted or not. They are left as they are.
    X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
        Where the values were measured. Each model takes the columns that it names from a table.
    y : array of shape (n,)
        The measured values.
    cv : int, scikit-learn splitter or iterable of (train, test), optional
        Up to 1,000 splits. By default `SpatialFolds` of the first model that has a bounded space,
        or else random folds of places. A number is how many such folds.
    censored : array of shape (n,), optional
        As in `SurveyGP.fit`. The other models are fitted to half of a detection limit.

    Returns
    -------
    DataFrame
        A row for each model, with means over all the held-out rows: `rmse` and `mae`, the root
        mean squared and the mean absolute error; `log_density`, of which more is better; and
        `coverage`, the share within the 95% intervals.

    Notes
    -----
    Densities are in the units of y, so the normal and the lognormal can be compared. But a count,
    an exact zero or a value at a bound has a probability, which cannot be compared with another
    model's density. There is a warning if that happens.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> models = {"in-GP": ingp.IntrinsicGP(u.space), "Euclidean": ingp.EuclideanGP(u.space)}
    >>> scores = ingp.compare_models(models, u.X, u.y)
    >>> list(scores.columns), scores["rmse"].idxmin()
    (['rmse', 'mae', 'log_density', 'coverage'], 'in-GP')
    """
    import pandas as pd  # pandas is slow to import.

    _require_regressors(models)
    table: Any = X if hasattr(X, "columns") or has_geometry(X) else numbers("X", X)
    if not np.ndim(table) or not len(table):
        raise InputError("X has no rows. Give a row for each observation.")
    values = as_values(y, len(table))
    sides = sides_of(censored, len(values))
    spaces = [model.space for model in models.values() if isinstance(model.space, Space)]
    space = min(spaces, key=lambda space: not isinstance(space, BoundedSpace), default=None)
    coordinates, tables = _tables(models, table, space)
    splits = _splits(cv, space, coordinates, table, values)
    held = {
        name: _refitted(name, model, tables[name], values, sides, splits)
        for name, model in models.items()
    }
    _warn_of_unfair_scores(models, held)
    scores = [rows.scores() for rows in held.values()]
    index = pd.Index(list(models), name="model", tupleize_cols=False)
    return pd.DataFrame(scores, index, list(Validation._fields))


def _require_regressors(models: Any) -> None:
    if not isinstance(models, Mapping) or not models:
        raise InputError(
            'compare_models needs names and models, such as {"survey": SurveyGP(lake), '
            '"Euclidean": EuclideanGP(lake)}.'
        )
    for name, model in models.items():
        if not isinstance(model, Model):
            what = "the class itself" if isinstance(model, type) else f"a {type(model).__name__}"
            raise InputError(
                f"The model {name!r} must be one of our regressors, such as SurveyGP(space), not "
                f"{what}. For other models use scikit-learn's cross_validate with SpatialFolds."
            )


def _columns_of(model: Model) -> list[Any]:
    """The columns that a model names, besides the coordinates."""
    if not isinstance(model, SurveyGP):
        return []
    named = ModelColumns.named(model.covariates, model.date, model.effort, model.noise_sd)
    return named.fitted_names


def _tables(
    models: Mapping[Any, Model], X: Any, space: Space | None
) -> tuple[Any, dict[Hashable, Any]]:
    """The coordinates of X, and each model's part of X: those and the columns that it names."""
    named = {name: _columns_of(model) for name, model in models.items()}
    columns = ModelColumns(tuple(dict.fromkeys(itertools.chain(*named.values()))))
    columns.require_in(X, columns.fitted_names)
    if space is None or has_geometry(X) or not hasattr(X, "columns"):
        return X, dict.fromkeys(models, X)
    labels = CoordinateColumns.of(columns.without(X, space), space).labels
    return X[list(labels)], {
        name: X[list(dict.fromkeys([*labels, *names]))] for name, names in named.items()
    }


def _splits(cv: Any, space: Space | None, coordinates: Any, X: Any, y: Vector) -> list[Split]:
    """The splits that `cv` stands for, checked, and listed so that all models get the same."""
    if cv is None or isinstance(cv, Integral):
        n_splits = 5 if cv is None else whole("cv", cv, least=2)
        if isinstance(space, BoundedSpace):
            cv = SpatialFolds(space, n_splits).split(coordinates)
        else:
            cv = _random_splits(space, coordinates, n_splits)
    elif isinstance(cv, str | bytes | type) or not (hasattr(cv, "split") or np.iterable(cv)):
        raise InputError(
            "cv must be a number of folds, a splitter such as SpatialFolds(space), or pairs of "
            f"training and test rows, not {cv!r}."
        )
    elif hasattr(cv, "split"):
        cv = _splits_by(cv, coordinates if isinstance(cv, SpatialFolds) else X, y)
    splits = list(itertools.islice(cv, _MOST_SPLITS + 1))
    if not splits:
        raise InputError("cv gave no splits. A generator can be used only once, so make it a list.")
    if len(splits) > _MOST_SPLITS:
        raise InputError(f"The limit of cv is {_MOST_SPLITS:,} splits, as each is fitted anew.")
    return [_checked_split(split, len(y), number) for number, split in enumerate(splits, 1)]


def _splits_by(splitter: Any, X: Any, y: Vector) -> Iterator[Any]:
    try:
        yield from splitter.split(X, y)
    except InputError:
        raise
    except ValueError as error:
        remedy = " Give cv=splitter.split(X, y, groups)." if "'groups'" in str(error) else ""
        raise InputError(f"cv cannot split these rows: {error}{remedy}") from None


def _random_splits(space: Space | None, coordinates: Any, n_splits: int) -> Iterator[Split]:
    """Random folds of places, for open space, which has no map whose gaps blocks could match."""
    points = as_points("X", CoordinateColumns.of(coordinates, space).points(coordinates), None)
    places = usual_places(Euclidean(points.shape[1]), points)
    if len(places.counts) < n_splits:
        n_places = counted(len(places.counts), "place")
        raise InputError(f"{n_splits} folds need as many places, but the rows lie at {n_places}.")
    folds = random_folds(len(places.counts), n_splits)[places.of_row]
    for fold in range(n_splits):
        yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)


def _checked_split(split: Any, n_rows: int, number: int) -> Split:
    fault = InputError(
        f"Split {number} of cv must be a pair of training and test rows, neither of them empty: "
        f"positions from 0 to {n_rows - 1:,}, or a mask of all the rows."
    )
    try:
        train, test = (np.asarray(rows) for rows in split)
    except (TypeError, ValueError):
        raise fault from None
    train, test = (
        np.flatnonzero(rows) if rows.dtype == bool and rows.shape == (n_rows,) else rows
        for rows in (train, test)
    )
    for rows in (train, test):
        are_positions = rows.ndim == 1 and rows.size and rows.dtype.kind in "iu"
        if not are_positions or rows.min() < 0 or rows.max() >= n_rows:
            raise fault
    if len(shared := np.intersect1d(train, test)):
        raise InputError(
            f"Split {number} of cv both trains and tests on index {listed(shared.tolist())}, "
            "which would flatter a flexible model. Leave test rows out of the training rows."
        )
    return train, test


def _refitted(
    name: Hashable, model: Model, X: Any, y: Vector, sides: Indices, splits: list[Split]
) -> HeldOut:
    """The forecasts of each split's test rows, by a copy of the model fitted to the training rows.

    A refusal counts rows within its split. So if all the rows are refused too, that is reported.
    """
    folds: list[Fold] = []
    with taking_notes():
        for number, (train, test) in enumerate(splits, 1):
            checkpoint(f"Fitting {name!r} to fold {number} of {len(splits)}")
            try:
                folds += _forecasts(
                    _fitted(model, _only(X, train), y[train], sides[train]), X, test
                )
            except InputError as error:
                fault = f"fails on split {number} of cv. {error}"
                try:
                    _fitted(model, X, y, sides)
                except InputError as error_of_all:
                    fault = f"cannot be fitted. {error_of_all}"
                raise InputError(f"The model {name!r} {fault}") from None
    return HeldOut(folds, y, sides)


def _fitted(model: Model, X: Any, y: Vector, sides: Indices) -> Model:
    if isinstance(model, SurveyGP):
        return clone(model).fit(X, y, -sides)
    return clone(model).fit(X, substituted(y, -sides.astype(int)))


def _forecasts(model: Model, X: Any, test: Indices) -> Iterator[Fold]:
    """The forecasts of the test rows. A category that only they have is taken to be unknown."""
    unseen = model._columns.unseen(_only(X, test)) if isinstance(model, SurveyGP) else {}
    is_unseen = np.column_stack([np.zeros(len(test), dtype=bool), *unseen.values()])
    patterns, pattern_of_row = np.unique(is_unseen, axis=0, return_inverse=True)
    for index, pattern in enumerate(patterns):
        rows = test[pattern_of_row.ravel() == index]
        if unknown := list(itertools.compress(unseen, pattern[1:])):
            yield rows, model._forecast(*model._read_with(_only(X, rows).drop(columns=unknown), {}))
        else:
            yield rows, model._forecast(*model._read(_only(X, rows)))


def _only(X: Any, rows: Indices) -> Any:
    return X.iloc[rows] if hasattr(X, "iloc") else X[rows]


def _warn_of_unfair_scores(models: Mapping[Any, Model], held: Mapping[Hashable, HeldOut]) -> None:
    plain = [repr(name) for name, model in models.items() if not isinstance(model, SurveyGP)]
    if plain and next(iter(held.values())).sides.any():
        warn(
            f"Only SurveyGP knows of censoring. For {listed(plain)}, half of each detection limit, "
            "or an upper limit itself, was fitted in place of a censored value."
        )
    for name, rows in held.items():
        if len(impossible := np.unique(rows.rows[np.isneginf(rows.log_densities)])):
            warn(
                f"The log_density of {name!r} is -inf, since it ruled out the value at index "
                f"{listed(impossible.tolist())}. If the other values all have one sign, let that "
                "change with bounds=(-np.inf, np.inf)."
            )
    for first, second in itertools.permutations(held, 2):
        if count := unlike_rows(held[first], held[second]):
            warn(
                f"The log_density of {first!r} cannot be compared with that of {second!r}: at "
                f"{counted(count, 'row')} the first has a probability, as of a count or an exact "
                "zero, and the second a density. Compare those two by rmse and mae."
            )
            return
