"""Nodes spread over a space, and smooth windows around them that add up to one."""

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
RADIUS, _APART, _NEAR = 2.2, 0.8, 1.2


class Effort(NamedTuple):
    """How hard to try for evenly spread nodes."""

    candidates: int  # for each node
    first_share: int  # one in so many of them is tried for the first spread
    rounds: int  # of Lloyd's method


#: Invented truths in saved scenes are waves on THOROUGH's nodes, so it must not change.
THOROUGH, QUICK = Effort(30, 3, 5), Effort(50, 5, 2)


@dataclass(frozen=True, eq=False)
class Cover:
    """ψ_a = φ_a / Σ φ_b, with φ_a(x) = (1 − |x − z_a|² / w_a²)³ where x sees the node z_a."""

    space: BoundedSpace
    samples: Quadrature
    nodes: States
    radii: Vector
    windows: Windows

    def __call__(self, states: States) -> sparse.csr_array:
        """ψ, with a row for each state."""
        psi = self.windows.pairs(states)
        if (hidden := np.diff(psi.indptr) == 0).any():
            seen = states.copy()
            seen[hidden] = self._stand_ins(states[hidden])
            psi = self.windows.pairs(seen)
        _bumps(psi.data, psi.indptr)
        if self.space._absorbs:
            psi.data *= np.repeat(
                taper(self.space, states, psi @ self.radii / RADIUS), np.diff(psi.indptr)
            )
        return psi

    def _stand_ins(self, hidden: States) -> States:
        """For places in nooks that no node sees: the nearest sample, in sight if there is one."""
        samples = self.samples.states
        place = self.space._positions
        nearest = KDTree(place(samples), balanced_tree=False).query(place(hidden), k=32)[1]
        nearest = np.minimum(nearest, len(samples) - 1)
        near = np.unique(nearest)
        reach = RADIUS * self.samples.spacing[nearest[:, 0]]
        seen = nearest_in_rows(self.space._windows(hidden, reach).pairs(samples[near]).T.tocsr())
        return samples[np.where(seen >= 0, near[seen], nearest[:, 0])]


def taper(space: BoundedSpace, states: States, spacing: Vector | float) -> Vector:
    """1 − (1 − s / 1.5h)³, which rises from 0 at an absorbing shore to 1 at the distance 1.5h."""
    distances = space._shore_distances(states, 1.5 * float(np.max(spacing, initial=0)))
    return 1 - np.maximum(1 - distances / (1.5 * spacing), 0) ** 3


def build_cover(
    space: BoundedSpace,
    samples: Quadrature,
    density: float,
    effort: Effort,
    rng: np.random.Generator,
) -> Cover:
    """Choose nodes at the samples' spacing, among samples of which each patch has `density`."""
    n_patches = len(samples.states) / density
    shuffled = rng.permutation(len(samples.states))
    candidates = shuffled[: int(effort.candidates * n_patches) + 1]
    nodes = _spread(space, samples, candidates[: len(candidates) // effort.first_share + 1])
    nodes = _relaxed(space, samples, nodes, candidates, effort.rounds)
    # A second round catches what the first one's nodes, being of another size, left out.
    lonely = shuffled
    while len(lonely := lonely[~_is_near(space, samples, nodes, lonely)]):
        nodes = np.concatenate([nodes, _spread(space, samples, lonely)])
    centres, radii = samples.states[nodes], RADIUS * samples.spacing[nodes]
    return Cover(space, samples, centres, radii, space._windows(centres, radii))


def _around(space: BoundedSpace, samples: Quadrature, centres: Indices, radius: float) -> Windows:
    return space._windows(samples.states[centres], radius * samples.spacing[centres])


def _is_near(space: BoundedSpace, samples: Quadrature, nodes: Indices, which: Indices) -> Mask:
    return np.diff(_around(space, samples, nodes, _NEAR).pairs(samples.states[which]).indptr) > 0


def _spread(space: BoundedSpace, samples: Quadrature, candidates: Indices) -> Indices:
    """Accept each candidate in turn, unless it sees one that was accepted close by."""
    close = _around(space, samples, candidates, _APART).pairs(samples.states[candidates])
    return candidates[first_come(close.indptr, close.indices)]


def _relaxed(
    space: BoundedSpace, samples: Quadrature, nodes: Indices, crowd: Indices, rounds: int
) -> Indices:
    """Some rounds of Lloyd's method. Each node moves to a sample, so it stays in the space."""
    states, spacing = samples.states[crowd], samples.spacing[crowd]
    weights = samples.weights[crowd] * spacing ** -(space.dim + 2.0)
    positions = np.ascontiguousarray(space._positions(states))
    for _ in range(rounds):
        checkpoint()
        pairs = _around(space, samples, nodes, 1.6).pairs(states)
        pairs.data *= (samples.spacing[nodes] ** 2).take(pairs.indices)
        best = _middles(nearest_in_rows(pairs), len(nodes), positions, weights)
        nodes = crowd[best[best >= 0]]
    return nodes


@compiled
def _middles(owners: Indices, n_owners: int, positions: Matrix, weights: Vector) -> Indices:
    """For each owner, its place that is nearest to their weighted mean. −1 stands for none."""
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
def first_come(ends: Indices, neighbours: Indices) -> Mask:
    """Accept each row of a sparse matrix in turn, unless it lists one that was accepted."""
    accepted = np.zeros(len(ends) - 1, dtype=np.bool_)
    for i in range(len(accepted)):
        for k in range(ends[i], ends[i + 1]):
            if accepted[neighbours[k]]:
                break
        else:
            accepted[i] = True
    return accepted


@compiled
def _bumps(shares: Vector, ends: Indices) -> None:
    """Turn each row of (distance / radius)² into ψ, in place."""
    for i in range(len(ends) - 1):
        total = 0.0
        for k in range(ends[i], ends[i + 1]):
            shares[k] = (1 - shares[k]) ** 3
            total += shares[k]
        for k in range(ends[i], ends[i + 1]):
            shares[k] /= total
