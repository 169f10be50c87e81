"""Nodes spread over a space, and smooth windows around them that form a partition of unity."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Mask, Matrix, States, Vector
from .._internal.jit import compiled
from .._internal.tasks import checkpoint
from ..spaces.base import BoundedSpace, Quadrature, Windows

#: In units of the local spacing h: a window's radius, the least distance between nodes, and the
#: greatest distance from any place to a node.
WINDOW_RADIUS, _LEAST_SEPARATION, _COVERING_RADIUS = 2.2, 0.8, 1.2


class Effort(NamedTuple):
    """How hard to try for evenly spread nodes."""

    #: How many samples are candidates, for each node.
    candidates: int
    #: The first choice of nodes tries one candidate in this many.
    thinning: int
    #: How many rounds of Lloyd's method then even the nodes out.
    rounds: int


#: Invented truths in saved scenes are waves on THOROUGH's nodes, so it must not change.
THOROUGH, QUICK = Effort(30, 3, 5), Effort(50, 5, 2)


@dataclass(frozen=True, eq=False)
class Cover:
    """The transfer estimator's basis: a window ψ_a around each node z_a, with radius w_a.

    ψ_a = φ_a / Σ_b φ_b, with φ_a(x) = (1 − |x − z_a|² / w_a²)³ where x is in the window and can see
    z_a, and 0 elsewhere.
    """

    space: BoundedSpace
    samples: Quadrature
    nodes: States
    radii: Vector
    windows: Windows

    def __call__(self, states: States) -> sparse.csr_array:
        """The windows' values ψ, with a row for each state and a column for each node."""
        psi = self.windows.pairs(states)
        hidden = np.diff(psi.indptr) == 0
        if hidden.any():
            seen = states.copy()
            seen[hidden] = self._stand_ins(states[hidden])
            psi = self.windows.pairs(seen)
        _normalise_windows(psi.data, psi.indptr)
        if self.space._absorbs:
            psi.data *= np.repeat(
                taper(self.space, states, psi @ self.radii / WINDOW_RADIUS), np.diff(psi.indptr)
            )
        return psi

    def _stand_ins(self, hidden: States) -> States:
        """A substitute for each state that no node sees: the nearest sample, in sight if any is."""
        samples = self.samples.states
        positions_of = self.space._positions
        nearest = KDTree(positions_of(samples), balanced_tree=False).query(
            positions_of(hidden), k=32
        )[1]
        nearest = np.minimum(nearest, len(samples) - 1)
        near = np.unique(nearest)
        radii = WINDOW_RADIUS * self.samples.spacing[nearest[:, 0]]
        in_sight = nearest_in_rows(
            self.space._windows(hidden, radii).pairs(samples[near]).T.tocsr()
        )
        return samples[np.where(in_sight >= 0, near[in_sight], nearest[:, 0])]


def taper(space: BoundedSpace, states: States, spacing: Vector | float) -> Vector:
    """A factor that rises from 0 at an absorbing shore to 1 at the distance 1.5h from it.

    At the distance s it is 1 − (1 − s / 1.5h)³, where h is the `spacing`.
    """
    distances = space._shore_distances(states, 1.5 * float(np.max(spacing, initial=0)))
    return 1 - np.maximum(1 - distances / (1.5 * spacing), 0) ** 3


def build_cover(
    space: BoundedSpace,
    samples: Quadrature,
    density: float,
    effort: Effort,
    rng: np.random.Generator,
) -> Cover:
    """Choose nodes among the samples, at their local spacing, and put a window around each.

    `density` is the number of samples in a patch, which is the volume that one node stands for.
    """
    n_patches = len(samples.states) / density
    shuffled = rng.permutation(len(samples.states))
    candidates = shuffled[: int(effort.candidates * n_patches) + 1]
    nodes = _spread(space, samples, candidates[: len(candidates) // effort.thinning + 1])
    nodes = _relaxed(space, samples, nodes, candidates, effort.rounds)
    # Samples that are still far from every node get nodes too. That can take several rounds,
    # because the new nodes may have another spacing than the samples around them.
    uncovered = shuffled[~_is_near(space, samples, nodes, shuffled)]
    while len(uncovered):
        nodes = np.concatenate([nodes, _spread(space, samples, uncovered)])
        uncovered = uncovered[~_is_near(space, samples, nodes, uncovered)]
    centres, radii = samples.states[nodes], WINDOW_RADIUS * samples.spacing[nodes]
    return Cover(space, samples, centres, radii, space._windows(centres, radii))


def _windows_around(
    space: BoundedSpace, samples: Quadrature, centres: Indices, radius: float
) -> Windows:
    """Windows around the samples numbered `centres`, with `radius` in local spacings."""
    return space._windows(samples.states[centres], radius * samples.spacing[centres])


def _is_near(space: BoundedSpace, samples: Quadrature, nodes: Indices, tested: Indices) -> Mask:
    """Whether each of the `tested` samples is within the covering radius of a node."""
    return (
        np.diff(
            _windows_around(space, samples, nodes, _COVERING_RADIUS)
            .pairs(samples.states[tested])
            .indptr
        )
        > 0
    )


def _spread(space: BoundedSpace, samples: Quadrature, candidates: Indices) -> Indices:
    """The candidates that remain if each is dropped when it sees an earlier choice close by."""
    close = _windows_around(space, samples, candidates, _LEAST_SEPARATION).pairs(
        samples.states[candidates]
    )
    return candidates[greedy_independent_set(close.indptr, close.indices)]


def _relaxed(
    space: BoundedSpace, samples: Quadrature, nodes: Indices, candidates: Indices, rounds: int
) -> Indices:
    """The nodes after Lloyd's method. Each moves to a sample, so it stays in the space."""
    states, spacing = samples.states[candidates], samples.spacing[candidates]
    weights = samples.weights[candidates] * spacing ** -(space.dim + 2.0)
    positions = np.ascontiguousarray(space._positions(states))
    for _ in range(rounds):
        checkpoint()
        pairs = _windows_around(space, samples, nodes, 1.6).pairs(states)
        pairs.data *= (samples.spacing[nodes] ** 2).take(pairs.indices)
        best = _nearest_to_centroids(nearest_in_rows(pairs), len(nodes), positions, weights)
        nodes = candidates[best[best >= 0]]
    return nodes


@compiled
def _nearest_to_centroids(
    owners: Indices, n_owners: int, positions: Matrix, weights: Vector
) -> Indices:
    """For each owner, the row of its position that is nearest to their weighted mean, or −1.

    Positions with the owner −1 are gathered in a spare last row, which is dropped.
    """
    sums, totals = np.zeros((n_owners + 1, positions.shape[1])), np.zeros(n_owners + 1)
    for i in range(len(owners)):
        totals[owners[i]] += weights[i]
        for axis in range(positions.shape[1]):
            sums[owners[i], axis] += weights[i] * positions[i, axis]
    best, least = np.full(n_owners + 1, -1), np.full(n_owners + 1, np.inf)
    for i in range(len(owners)):
        owner, squared = owners[i], 0.0
        for axis in range(positions.shape[1]):
            squared += (positions[i, axis] - sums[owner, axis] / totals[owner]) ** 2
        if squared < least[owner]:
            least[owner], best[owner] = squared, i
    return best[:-1]


def nearest_in_rows(distances: sparse.csr_array) -> Indices:
    """The column of each row's least stored value, or −1 if it has none."""
    return _argmins(distances.data, distances.indices, distances.indptr)


@compiled
def _argmins(values: Vector, columns: Indices, ends: Indices) -> Indices:
    best = np.full(len(ends) - 1, -1)
    for i in range(len(best)):
        least = np.inf
        for k in range(ends[i], ends[i + 1]):
            if values[k] < least:
                least, best[i] = values[k], columns[k]
    return best


@compiled
def greedy_independent_set(ends: Indices, neighbours: Indices) -> Mask:
    """A greedy independent set: accept each vertex in turn, unless a neighbour was accepted.

    `ends` and `neighbours` are the `indptr` and `indices` of the graph's sparse matrix.
    """
    accepted = np.zeros(len(ends) - 1, dtype=np.bool_)
    for i in range(len(accepted)):
        for k in range(ends[i], ends[i + 1]):
            if accepted[neighbours[k]]:
                break
        else:
            accepted[i] = True
    return accepted


@compiled
def _normalise_windows(values: Vector, ends: Indices) -> None:
    """Turn each row of (distance / radius)² into ψ, in place."""
    for i in range(len(ends) - 1):
        total = 0.0
        for k in range(ends[i], ends[i + 1]):
            values[k] = (1 - values[k]) ** 3
            total += values[k]
        for k in range(ends[i], ends[i + 1]):
            values[k] /= total
