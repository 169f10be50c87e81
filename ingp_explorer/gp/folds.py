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

#: Distances are measured from about this many points of the map, and as many held-out places.
_POINTS = 2000
_MOST_BLOCKS, _K_MEANS_ROUNDS = 2000, 10


def fold_of_places(space: BoundedSpace, places: States, n_splits: int, seed: int) -> Indices:
    """Each place's fold, chosen so that held-out places are as far from data as the map is.

    The candidates are random folds, and folds of n_splits blocks, twice as many blocks, and so on.
    """
    rng, positions = stream(seed), space._positions(places)
    surveyed = space._basins(np.unique(space._basin_of(places)))
    map_points = space._positions(surveyed._sample(_POINTS, rng))
    map_gaps = KDTree(positions).query(map_points)[0]
    candidates = [_assign_to_folds(np.arange(len(places)), n_splits, rng)]
    n_blocks = n_splits
    while n_blocks <= min(len(places) / 1.5, _MOST_BLOCKS):
        checkpoint()
        candidates.append(_assign_to_folds(blocks_of(positions, n_blocks, rng), n_splits, rng))
        n_blocks *= 2
    complete = [folds for folds in candidates if folds.max() == n_splits - 1]
    return min(complete, key=lambda folds: _wasserstein(_gaps(positions, folds), map_gaps))


def random_folds(n_places: int, n_splits: int) -> Indices:
    """Each place's fold, at random. The folds are of equal size."""
    return stream(0).permutation(n_places) % n_splits


def blocks_of(positions: Matrix, n_blocks: int, rng: np.random.Generator) -> Indices:
    """Each position's block, by k-means."""
    centres = rng.choice(positions, n_blocks, replace=False)
    for _ in range(_K_MEANS_ROUNDS):
        block = np.unique(KDTree(centres).query(positions)[1], return_inverse=True)[1]
        sums = [np.bincount(block, column) for column in positions.T]
        centres = np.transpose(sums) / np.bincount(block)[:, None]
    return block


def _assign_to_folds(block: Indices, n_splits: int, rng: np.random.Generator) -> Indices:
    """Each place's fold. In a random order, each block joins the smallest fold so far."""
    sizes, filled = np.bincount(block), [0] * n_splits
    fold = np.empty(len(sizes), dtype=int)
    for index in rng.permutation(len(sizes)).tolist():
        fold[index] = emptiest = filled.index(min(filled))
        filled[emptiest] += sizes[index]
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
    a, b = (
        np.searchsorted(np.sort(sample), both[:-1], "right") / len(sample)
        for sample in (these, those)
    )
    return float(np.abs(a - b) @ np.diff(both))
