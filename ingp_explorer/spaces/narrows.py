"""A spacing that shrinks towards narrow places, and samples that follow it.

A window that is wider than a neck cannot follow the field's steep fall at its mouths, so it lets
the wrong amount through. A thin passage also holds too few of evenly spread samples. Each kind of
space finds such places in its own geometry, and the grading around them is the same for all.

h is the local spacing of the transfer estimator's nodes, and H its value far from narrow places. A
patch is the volume that one node stands for. A mouth is where a passage opens into a wider part.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Mask, Matrix, States, Vector
from .._internal.jit import compiled
from .._internal.tasks import checkpoint

#: h at a mouth, as a share of its width, and how fast h grows with the distance from it. With
#: these, what passes a gap in a thin wall is right to about 2%. That is the hardest case.
ACROSS, GROWTH = 0.25, 0.4
#: A passage that is wider than this share of H needs no smaller windows.
WIDEST = 1.2
#: h is never less than this share of H.
FINEST = 1 / 128
#: The grading is made coarser until the patches that it adds are at most this number, by dimension,
#: plus half of the ungraded number. A patch costs several times as much in three dimensions.
_MOST_EXTRA_PATCHES = {2: 2000, 3: 500}
#: Each coarsening raises the least h. The first three also multiply all lengths by these factors,
#: which takes h to 0.6 of a mouth's width.
_COARSENINGS = (1.34, 1.34, 1.34)
#: A place is narrow if it needs less than this share of the usual spacing.
_NOTABLE = 0.7
#: The spacing is computed from so many nearest necks. A few will do, because a neck is kept only if
#: its neighbours are not much finer.
_NEAREST = 12


class Narrows(NamedTuple):
    """The narrow places of a space. Each row has a position, and then the length needed there."""

    #: Places where the length is the spacing h of the nodes.
    necks: Matrix
    #: Places where the length is the grain: the side of a square or cube of the space that gets one
    #: patch's samples.
    thin: Matrix
    #: The spacing and the grain far from any narrow place.
    coarsest: float
    coarsest_grain: float

    @classmethod
    def among(cls, necks: Matrix, thin: Matrix, coarsest: float, grain: float) -> Self | None:
        """The candidate places that need a finer spacing or grain, or None if none does."""
        narrows = cls(necks, thin, coarsest, grain).coarser(1, FINEST * coarsest)
        return narrows if len(narrows.necks) + len(narrows.thin) else None

    def coarser(self, factor: float, floor: float) -> Self:
        """The places that are still narrow once each length is max(factor · length, floor)."""

        def kept(rows: Matrix, usual: float) -> Matrix:
            rows = np.column_stack([rows[:, :-1], np.maximum(factor * rows[:, -1], floor)])
            return significant_necks(rows[rows[:, -1] < _NOTABLE * usual], GROWTH)

        return self._replace(
            necks=kept(self.necks, self.coarsest), thin=kept(self.thin, self.coarsest_grain)
        )

    def spacing(self, positions: Matrix) -> Vector:
        """h at each position."""
        return spacing_at(positions, self.necks, self.coarsest, GROWTH)

    def grain(self, positions: Matrix) -> Vector:
        """The grain at each position, which is at most h."""
        grain = spacing_at(positions, self.thin, self.coarsest_grain, GROWTH)
        return np.minimum(grain, self.spacing(positions))


class Pieces(ABC):
    """Cubes or triangles that cover a space."""

    dim: int
    #: About how much of the space each piece holds.
    volumes: Vector

    @property
    @abstractmethod
    def centres(self) -> Matrix:
        """The position of each piece's middle."""

    @property
    @abstractmethod
    def sides(self) -> Vector:
        """Each piece's longest side."""

    @abstractmethod
    def select(self, which: Mask) -> Self:
        """The pieces that the mask marks."""

    @abstractmethod
    def split(self) -> Self:
        """Smaller pieces that cover the same part of the space."""

    @abstractmethod
    def samples(self, densities: Vector, rng: np.random.Generator) -> tuple[States, Vector]:
        """Evenly spread samples and their weights, given each piece's samples per unit volume."""


def graded_samples(
    pieces: Pieces, narrows: Narrows, n_patches: float, density: float, rng: np.random.Generator
) -> tuple[States, Vector, Narrows]:
    """Graded samples, their weights, and the narrow places after any coarsening to limit the cost.

    Without narrow places the space has `n_patches` patches. Each patch gets `density` samples.
    """
    floor = FINEST * narrows.coarsest
    factors = iter(_COARSENINGS)
    while not _is_affordable(pieces, narrows, n_patches):
        floor *= 1.5
        narrows = narrows.coarser(next(factors, 1), floor)
    drawn = [
        leaves.samples(density / grain**pieces.dim, rng)
        for leaves, grain in _leaves(pieces, narrows, 0.7)
    ]
    states, weights = (np.concatenate(column) for column in zip(*drawn, strict=True))
    return states, weights, narrows


def _is_affordable(pieces: Pieces, narrows: Narrows, n_patches: float) -> bool:
    """Whether the grading adds few enough patches, as estimated from large pieces."""
    extra, dim = 0.0, pieces.dim
    limit = _MOST_EXTRA_PATCHES[dim] + n_patches / 2
    for leaves, grain in _leaves(pieces, narrows, 2):
        extra += float(leaves.volumes @ (grain**-dim - narrows.coarsest_grain**-dim))
        if extra > limit:
            return False
    return True


def _leaves(pieces: Pieces, narrows: Narrows, size: float) -> Iterator[tuple[Pieces, Vector]]:
    """Groups of pieces whose sides are at most `size` times their grain, with that grain."""
    while len(pieces.centres):
        checkpoint()
        grain = narrows.grain(pieces.centres)
        done = pieces.sides <= size * grain
        if done.any():
            yield pieces.select(done), grain[done]
        pieces = pieces.select(~done).split()


def spacing_at(places: Matrix, necks: Matrix, coarsest: float, growth: float) -> Vector:
    """h(x) = min(H, min over the nearest necks of (h there + growth · distance to it))."""
    spacing = np.full(len(places), coarsest)
    if not len(necks):
        return spacing
    tree = KDTree(necks[:, :-1])
    influence_radius = coarsest / growth
    near = np.isfinite(tree.query(places, distance_upper_bound=influence_radius)[0])
    distances, nearest = tree.query(places[near], [*range(1, min(len(necks), _NEAREST) + 1)])
    spacing[near] = np.minimum((necks[nearest, -1] + growth * distances).min(axis=1), coarsest)
    return spacing


def significant_necks(necks: Matrix, growth: float) -> Matrix:
    """The necks that lower the spacing by more than a tenth, finest first."""
    necks = necks[np.argsort(necks[:, -1], kind="stable")]
    return necks[_significant_rows(necks, growth)]


@compiled
def _significant_rows(necks: Matrix, growth: float) -> Indices:
    """The rows of sorted necks whose h, times 1.1, is below the spacing from the finer kept necks.

    The kept necks are stored by columns, so that the inner loops can be vectorised.
    """
    kept, count = np.empty(len(necks), dtype=np.int64), 0
    columns, shortfalls = np.empty(necks.T.shape), np.empty(len(necks))
    for i in range(len(necks)):
        for j in range(count):
            shortfalls[j] = ((1.1 * necks[i, -1] - columns[-1, j]) / growth) ** 2
        for axis in range(len(columns) - 1):
            for j in range(count):
                shortfalls[j] -= (necks[i, axis] - columns[axis, j]) ** 2
        n_finer = 0
        for j in range(count):
            n_finer += shortfalls[j] > 0
        if not n_finer:
            kept[count] = i
            for axis in range(len(columns)):
                columns[axis, count] = necks[i, axis]
            count += 1
    return kept[:count]
