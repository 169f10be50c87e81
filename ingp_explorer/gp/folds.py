"""Cross-validation whose error is that of the map.

Random folds flatter tracks and clusters, since each held-out row has a twin that stays in. These
folds are made of blocks, of the size at which held-out places are as far from the rest as the map
is from the data. The idea is that of Linnenbrink et al. (2024).
"""

import numpy as np
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Matrix, States, Vector
from .._internal.tasks import checkpoint, stream
from ..spaces.base import BoundedSpace

#: Distances are measured from about so many points of the map, and so many held-out places.
_POINTS = 2000
_MOST_BLOCKS, _ROUNDS = 2000, 10


def fold_of_places(space: BoundedSpace, places: States, n_splits: int, seed: int) -> Indices:
    """Of n_splits, twice as many blocks, and so on, the folds that are most like the map."""
    rng, positions = stream(seed), space._positions(places)
    surveyed = space._basins(np.unique(space._basin_of(places)))
    everywhere = space._positions(surveyed._sample(_POINTS, rng))
    wanted = KDTree(positions).query(everywhere)[0]
    tried, count = [_dealt(np.arange(len(places)), n_splits, rng)], n_splits
    while count <= min(len(places) / 1.5, _MOST_BLOCKS):
        checkpoint()
        tried.append(_dealt(_blocks(positions, count, rng), n_splits, rng))
        count *= 2
    whole_ones = [folds for folds in tried if folds.max() == n_splits - 1]
    return min(whole_ones, key=lambda folds: _wasserstein(_gaps(positions, folds), wanted))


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


def _wasserstein(these: Vector, those: Vector) -> float:
    """The area between two distribution functions. scipy.stats would be slow to import."""
    both = np.sort(np.concatenate([these, those]))
    a, b = (np.searchsorted(np.sort(own), both[:-1], "right") / len(own) for own in (these, those))
    return float(np.abs(a - b) @ np.diff(both))
