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
from .point_tables import coordinates_of


class SpatialFolds(BaseCrossValidator):
    """A scikit-learn splitter that holds out whole blocks of places.

    The blocks have the size at which held-out places are as far from the rest as the map is from
    the data, so the cross-validation error is that of the map. Repeat visits, and other rows at one
    place, always stay together. If the places are evenly spread, each is a block by itself, and the
    folds are random.

    Parameters
    ----------
    space : Region or another bounded space
        The space that is to be mapped.
    n_splits : int, default 5
        The number of folds, at least 2.
    random_state : int, Generator or None, default 0
        The seed of the blocks, and of their assignment to folds.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> u = ingp.datasets.load("u-shape")
    >>> folds = ingp.SpatialFolds(u.space, n_splits=4)
    >>> cross_val_score(ingp.EuclideanGP(u.space), u.X, u.y, cv=folds).shape
    (4,)
    """

    def __init__(
        self, space: BoundedSpace, n_splits: int = 5, random_state: RandomState = 0
    ) -> None:
        self.space = space
        self.n_splits = n_splits
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return the number of folds. The arguments are ignored."""
        return whole("n_splits", self.n_splits, least=2)

    def split(
        self, X: ArrayLike, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """Divide the rows into folds.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points.
        y, groups
            Ignored. scikit-learn passes them to every splitter.

        Yields
        ------
        train, test : arrays of int
            The positions of the rows to train on and to test on, for each fold.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> sum(len(test) for train, test in ingp.SpatialFolds(u.space).split(u.X))
        20
        """
        space = as_bounded(self.space, "SpatialFolds")
        n_splits = self.get_n_splits()
        points = as_points("X", coordinates_of(X, space), space._n_coordinates)
        places = usual_places(space, points)
        if len(places.counts) < n_splits:
            n_places = counted(len(places.counts), "place")
            raise InputError(
                f"{n_splits} folds need as many places, but the rows lie at {n_places}."
            )
        folds = fold_of_places(space, places.states, n_splits, seed_of(self.random_state))
        for fold in range(n_splits):
            is_test = folds[places.of_row] == fold
            yield np.flatnonzero(~is_test), np.flatnonzero(is_test)
