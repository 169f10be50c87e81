"""What scikit-learn expects of every model: its tables, its attributes and its messages.

Some messages have scikit-learn's own words, which its checks and its users' code look for.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import DataConversionWarning
from sklearn.utils.validation import check_is_fitted

from ..._internal.arrays import Points, States
from ..._internal.checks import as_points, numbers
from ...errors import InputError
from ...spaces.base import Space
from ...spaces.euclidean import Euclidean
from ..point_tables import CoordinateColumns


class Estimator(BaseEstimator):
    """A model that is fitted at points of a space."""

    _space: Space
    _layout: CoordinateColumns
    #: Whether the model works in the Euclidean space around the given one.
    _crosses_land = False

    def _training_points(
        self, X: Any, space: Space | None
    ) -> tuple[Space, CoordinateColumns, Points]:
        """The space, coordinate columns and points of `fit`'s X. No space means Euclidean space."""
        if not hasattr(X, "columns") and not hasattr(X, "crs"):
            X = _dense(X)
        layout = CoordinateColumns.of(X, space)
        points = numbers("X", layout.points(X))
        if points.ndim == 2 and not points.shape[1]:
            raise InputError(
                f"X has 0 feature(s) (shape={points.shape}) while a minimum of 1 is required. "
                "Give it a column for each coordinate."
            )
        if space is None:
            space = Euclidean(as_points("X", points, None).shape[1])
        elif self._crosses_land:
            space = space._ambient
        return space, layout, as_points("X", points, space._n_coordinates)

    def _targets(self, y: Any) -> Any:
        """Return `fit`'s y, after the checks whose messages scikit-learn prescribes."""
        if y is None:
            raise InputError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        if getattr(y, "shape", ())[1:] == (1,):
            warnings.warn(
                "A column-vector y was passed when a 1d array was expected. It was flattened.",
                DataConversionWarning,
                stacklevel=3,
            )
        return y

    def _remember_columns(self, X: Any, layout: CoordinateColumns) -> None:
        labels = list(getattr(X, "columns", []))
        self._layout, self.n_features_in_ = layout, len(labels) or layout.count
        if labels and all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)

    def _locate(self, X: ArrayLike) -> States:
        """The states of the points that a fitted model is given."""
        check_is_fitted(self)
        points, count = _dense(self._layout.points(X)), self._space._n_coordinates
        if points.ndim == 2 and points.shape[1] != count:
            raise InputError(
                f"X has {points.shape[1]} features, but {type(self).__name__} is expecting "
                f"{count} features as input: one row for each point, with shape (n, {count})."
            )
        return self._space._locate(points)


def _dense(X: Any) -> Points:
    if sparse.issparse(X):
        raise InputError("X is a sparse matrix. Give X.toarray().")
    return numbers("X", X)
