"""Spatial folds as a scikit-learn splitter."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import BaseCrossValidator

from .._internal.arrays import Indices
from .._internal.checks import RandomState, as_points, seed_of, whole
from ..errors import InputError, counted
from ..spaces.base import BoundedSpace, as_bounded
from .folds import fold_of_places
from .places import usual_places
from .point_tables import by_name


class SpatialFolds(BaseCrossValidator):
    """A scikit-learn splitter that holds out whole blocks of places.

    Repeat visits, and other rows at one place, always stay together. Where the places are evenly
    spread, each is a block of its own, and the folds are random.
    """

    def __init__(
        self, space: BoundedSpace, n_splits: int = 5, random_state: RandomState = 0
    ) -> None:
        self.space = space
        self.n_splits = n_splits
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of folds."""
        return whole("n_splits", self.n_splits, least=2)

    def split(
        self, X: ArrayLike, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """The rows to train on and the rows to test on, for each fold."""
        space, n_splits = as_bounded(self.space, "SpatialFolds"), self.get_n_splits()
        points = as_points("X", by_name(X, space), space._n_coordinates)
        places = usual_places(space, points)
        if len(places.counts) < n_splits:
            found = counted(len(places.counts), "place")
            raise InputError(f"{n_splits} folds need as many places, but the rows lie at {found}.")
        folds = fold_of_places(space, places.states, n_splits, seed_of(self.random_state))
        for fold in range(n_splits):
            is_test = folds[places.of_row] == fold
            yield np.flatnonzero(~is_test), np.flatnonzero(is_test)
