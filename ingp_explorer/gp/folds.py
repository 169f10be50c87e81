"""Cross-validation whose error is that of the map.

Random folds flatter tracks and clusters, since each held-out row has a twin that stays in. These
folds are made of blocks, of the size at which held-out places are as far from the rest as the map
is from the data. The idea is that of Linnenbrink et al. (2024).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.spatial import KDTree
from sklearn.model_selection import BaseCrossValidator

from ..arrays import Indices, Matrix, States, Vector
from ..checks import RandomState, as_points, seed_of, whole
from ..errors import InputError, counted
from ..frames import by_name
from ..spaces.base import BoundedSpace, as_bounded
from ..tasks import checkpoint, stream
from .places import usual_places

#: Distances are measured from about so many points of the map, and so many held-out places.
_POINTS = 2000
_MOST_BLOCKS, _ROUNDS = 2000, 10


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
        points = as_points("X", by_name(X, space), space.n_coordinates)
        places = usual_places(space, points)
        if len(places.counts) < n_splits:
            found = counted(len(places.counts), "place")
            raise InputError(f"{n_splits} folds need as many places, but the rows lie at {found}.")
        folds = fold_of_places(space, places.states, n_splits, seed_of(self.random_state))
        for fold in range(n_splits):
            is_test = folds[places.of_row] == fold
            yield np.flatnonzero(~is_test), np.flatnonzero(is_test)


def fold_of_places(space: BoundedSpace, places: States, n_splits: int, seed: int) -> Indices:
    """Of n_splits, twice as many blocks, and so on, the folds that are most like the map."""
    rng, positions = stream(seed), space.positions(places)
    surveyed = space.basins(np.unique(space.basin_of(places)))
    everywhere = space.positions(surveyed._sample(_POINTS, rng))
    wanted = KDTree(positions).query(everywhere)[0]
    tried, count = [_dealt(np.arange(len(places)), n_splits, rng)], n_splits
    while count <= min(len(places) / 1.5, _MOST_BLOCKS):
        checkpoint()
        tried.append(_dealt(_blocks(positions, count, rng), n_splits, rng))
        count *= 2
    whole_ones = [folds for folds in tried if folds.max() == n_splits - 1]
    return min(
        whole_ones, key=lambda folds: stats.wasserstein_distance(_gaps(positions, folds), wanted)
    )


def _blocks(positions: Matrix, count: int, rng: np.random.Generator) -> Indices:
    """Clusters by k-means."""
    centres = rng.choice(positions, count, replace=False)
    for _ in range(_ROUNDS):
        block = np.unique(KDTree(centres).query(positions)[1], return_inverse=True)[1]
        sums = [np.bincount(block, column) for column in positions.T]
        centres = np.transpose(sums) / np.bincount(block)[:, None]
    return block


def _dealt(block: Indices, n_splits: int, rng: np.random.Generator) -> Indices:
    """Each block, in a random order, goes to the fold that has the fewest places so far."""
    sizes, filled = np.bincount(block), [0] * n_splits
    fold = np.empty(len(sizes), dtype=int)
    for own in rng.permutation(len(sizes)).tolist():
        fold[own] = emptiest = filled.index(min(filled))
        filled[emptiest] += sizes[own]
    return fold[block]


def _gaps(positions: Matrix, folds: Indices) -> Vector:
    """How far held-out places are from the nearest that stays in."""
    step = len(positions) // _POINTS + 1
    return np.concatenate(
        [
            KDTree(positions[folds != fold]).query(positions[folds == fold][::step])[0]
            for fold in range(folds.max() + 1)
        ]
    )
