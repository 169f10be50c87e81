"""Rows that lie closer together than a model resolves, taken as one place.

Such rows share whatever the model misses. As separate measurements they would make the noise look
tiny, and the map would bend through detail that it cannot hold.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Matrix, Points, States, Vector
from .._internal.tasks import checkpoint, chunks
from ..heat.cover import greedy_independent_set, nearest_in_rows, taper
from ..spaces.base import BoundedSpace, Space

#: A survey that covers its space has about this many places, at the usual radius.
USUAL_PLACES = 10_000
#: Rows count as scattered, and not along lines, if a lattice's occupied cells at one radius are at
#: least this share of those at a quarter of that radius.
SCATTERED = 0.65
#: Twins are rows within the usual radius of each other. `_MANY_TWINS` pairs estimate the noise
#: well, and from `_ALWAYS_MERGED` rows up, twins are merged in any case.
_MANY_TWINS, _ALWAYS_MERGED = 150, 5000
_ROWS_PER_CHUNK = 200_000


class Places(NamedTuple):
    """Where the places are, and which one each row belongs to."""

    states: States
    of_row: Indices
    counts: Indices

    @classmethod
    def separate(cls, states: States) -> Self:
        """Each row as a place of its own."""
        return cls(states, np.arange(len(states)), np.ones(len(states), dtype=int))

    def means(self, values: Vector) -> Vector:
        """The mean of each place's rows."""
        return np.bincount(self.of_row, values, len(self.counts)) / self.counts


class Footprints(NamedTuple):
    """A disc around each place, which does not reach over land.

    A local departure from the map holds in full in the disc's core, and fades towards its radius.
    """

    cores: Vector
    radii: Vector

    @classmethod
    def of(cls, space: Space, places: Places, states: States, radius: float) -> Self:
        """The places' discs.

        A core holds its place's rows, and a disc ends at twice the `radius`, or at the next place.
        """
        positions, cores = space._positions(places.states), np.zeros(len(places.counts))
        gaps = KDTree(positions).query(positions, [2])[0][:, 0]
        offsets = np.linalg.norm(space._positions(states) - positions[places.of_row], axis=1)
        np.maximum.at(cores, places.of_row, offsets)
        radii = np.clip(gaps, radius / 100, 2 * radius)
        return cls(np.minimum(cores, 0.8 * radii), radii)

    def only(self, indices: Indices) -> "Footprints":
        """The discs with these indices."""
        return Footprints(self.cores[indices], self.radii[indices])

    def distances(self, space: Space, centres: States, states: States) -> sparse.csr_array:
        """For each state (row) in each disc (column): 0 in its core, rising to 1 at its rim."""
        pairs = space._windows(centres, self.radii).pairs(states)
        core = (self.cores / self.radii)[pairs.indices]
        pairs.data = np.clip((np.sqrt(pairs.data) - core) / (1 - core), 0, 1)
        return pairs


def place_variances(space: Space, states: States, variance: float) -> Vector:
    """η², the field's variance on scales too fine for a model. It is 0 at an absorbing shore."""
    if variance and isinstance(space, BoundedSpace) and space._absorbs:
        return variance * taper(space, states, space._spacing / 8) ** 2
    return np.full(len(states), variance)


def usual_radius(space: Space, states: States) -> float:
    """The distance within which rows are usually merged into one place.

    That is a hundredth of the root of the surveyed area, or of the data's extent if that is less. A
    few stray rows, far off or in another basin, hardly change either.
    """
    thinned = states[:: len(states) // 20_000 + 1]
    low, high = np.quantile(space._positions(thinned), [0.05, 0.95], axis=0)
    by_extent = float(np.linalg.norm(high - low)) / 0.9 / USUAL_PLACES ** (1 / min(space.dim, 2))
    if not isinstance(space, BoundedSpace):
        return by_extent or 1e-9 * (float(np.abs(thinned).max()) or 1.0)
    volumes, basin = space._basin_volumes, space._basin_of(thinned)
    # The volume that all the rows would fill, at the density that a typical one has in its basin.
    filled = np.median(volumes[basin] * len(thinned) / np.bincount(basin)[basin])
    by_volume = float(filled / USUAL_PLACES) ** (1 / space.dim)
    return float(np.clip(by_extent, by_volume / 50, by_volume))


def usual_places(space: Space, points: Points) -> Places:
    """The places into which the points merge at the usual radius."""
    states = space._locate(points)
    if not len(states):
        return Places.separate(states)
    return merge(space, points, states, usual_radius(space, states))


def merge(space: Space, points: Points, states: States, radius: float) -> Places:
    """Merge rows into places, around leaders that are at least `radius` apart.

    Each row joins the nearest leader that is not across land. The order of the rows does not
    matter.
    """
    positions = space._positions(states)
    leader = np.full(len(states), -1)
    while len(unassigned := np.flatnonzero(leader < 0)):
        candidates = unassigned[one_per_cell(positions[unassigned], radius / 3)]
        close = space._windows(states[candidates], np.full(len(candidates), radius)).pairs(
            states[candidates]
        )
        leaders = candidates[greedy_independent_set(close.indptr, close.indices)]
        windows = space._windows(states[leaders], np.full(len(leaders), 1.2 * radius))
        for rows in chunks(len(unassigned), _ROWS_PER_CHUNK):
            checkpoint()
            nearest = nearest_in_rows(windows.pairs(states[unassigned[rows]]))
            leader[unassigned[rows]] = np.where(nearest < 0, -1, leaders[nearest])
        leader[leaders] = leaders
    leaders, of_row, counts = np.unique(leader, return_inverse=True, return_counts=True)
    order = np.lexsort(positions[leaders].T[:3])
    places = Places(states[leaders[order]], np.argsort(order)[of_row], counts[order])
    return _centred(space, points, places, radius)


def merge_twins(space: Space, points: Points, states: States) -> Places:
    """The places of the papers' models. No rows merge if only chance has brought a few close."""
    radius, n = usual_radius(space, states), len(states)
    if n < _ALWAYS_MERGED:
        positions = space._positions(states)
        tree, by_chance = KDTree(positions), 2 * n**2 / USUAL_PLACES
        repeats, twins = (tree.count_neighbors(tree, np.array([0, radius])) - n) // 2
        if not repeats and twins < min(3 * by_chance + 2, _MANY_TWINS):
            return Places.separate(states)
        wide, narrow = (len(one_per_cell(positions, side)) for side in (radius, radius / 4))
        if wide >= SCATTERED * narrow:
            radius /= 4
    places = merge(space, points, states, radius)
    return places if len(places.counts) < n else Places.separate(states)


def _centred(space: Space, points: Points, places: Places, radius: float) -> Places:
    """Each place moved to the mean of its rows, unless that is on land or out of sight."""
    merged = np.flatnonzero(places.counts > 1)
    if not len(merged):
        return places
    centroids = np.column_stack([places.means(column)[merged] for column in points.T])
    moved, distances = space._nearest(centroids, radius)
    merged, moved = merged[distances < radius], moved[distances < radius]
    if not len(merged):
        return places
    visible = space._windows(places.states[merged], np.full(len(merged), 1.3 * radius)).pairs(moved)
    rows = np.repeat(np.arange(len(moved)), np.diff(visible.indptr))
    rows = rows[rows == visible.indices]
    states = places.states.copy()
    states[merged[rows]] = moved[rows]
    return places._replace(states=states)


def one_per_cell(positions: Matrix, side: float) -> Indices:
    """Of the rows in each cell of a lattice, the one nearest to its middle, in the cells' order."""
    scaled = positions / side
    cells = np.floor(scaled)
    off_centre = np.einsum("ij,ij->i", scaled - cells - 0.5, scaled - cells - 0.5)
    # Keys may collide, which only leaves a row for a later round.
    keys = np.zeros(len(cells), dtype=np.int64)
    for column in (cells - cells.min(axis=0)).astype(np.int64).T:
        keys = keys * 1_000_003 + column
    _, cell = np.unique(keys, return_inverse=True)
    least = np.full(cell.max() + 1, np.inf)
    np.minimum.at(least, cell, off_centre)
    chosen = np.empty(len(least), dtype=int)
    rows = np.flatnonzero(off_centre == least[cell])
    chosen[cell[rows]] = rows
    return chosen
