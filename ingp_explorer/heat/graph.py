"""Modes from a cloud's graph Laplacian: the baseline that needs no atlas."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from .._internal.arrays import Matrix, States, Vector
from ..spaces.atlas import PointCloud
from .galerkin import Modes
from .spectral import kernel_cache

_MODES = 150
#: The graph has at most this many of the cloud's points, because its matrix is dense.
_MOST_NODES = 1500


@dataclass(frozen=True, eq=False)
class Transitions:
    """The probabilities of one step of the graph's random walk, from any state to the nodes.

    As a basis, they extend the modes from the nodes to the whole cloud (Nyström's extension).
    """

    cloud: PointCloud
    nodes: Matrix
    bandwidth: float
    densities: Vector

    def __call__(self, states: States) -> Matrix:
        squares = cdist(self.cloud._positions(states), self.nodes, "sqeuclidean")
        squares -= squares.min(axis=1, keepdims=True)
        weights = _affinity(squares, self.bandwidth) / self.densities
        return weights / weights.sum(axis=1, keepdims=True)


def graph_nodes(cloud: PointCloud) -> Matrix:
    """The positions of the graph's nodes."""
    homes = cloud._tables.homes[np.isfinite(cloud._tables.homes[:, 0])]
    return cloud._positions(homes[np.random.default_rng(0).permutation(len(homes))[:_MOST_NODES]])


def graph_modes(cloud: PointCloud, bandwidth: float) -> Modes:
    """The modes of Coifman and Lafon's Laplacian, whose densities undo uneven sampling.

    One step of the walk takes the time bandwidth², so an eigenvalue μ of the walk gives the rate λ
    = −2 log μ / bandwidth².
    """

    def solve() -> Modes:
        nodes = graph_nodes(cloud)
        weights = _affinity(cdist(nodes, nodes, "sqeuclidean"), bandwidth)
        densities = weights.sum(axis=1)
        weights /= np.outer(densities, densities)
        root_degrees = np.sqrt(weights.sum(axis=1))
        index_range = max(len(nodes) - _MODES, 0), len(nodes) - 1
        values, vectors = linalg.eigh(
            weights / np.outer(root_degrees, root_degrees), subset_by_index=index_range
        )
        kept = np.flatnonzero(values > 1e-3)[::-1]
        vectors = (
            vectors[:, kept]
            / root_degrees[:, None]
            * np.sqrt(np.sum(root_degrees**2) / cloud.volume)
        )
        rates = -2 * np.log(np.where(values[kept] > 1 - 1e-9, 1, values[kept])) / bandwidth**2
        return Modes(rates, vectors / values[kept], Transitions(cloud, nodes, bandwidth, densities))

    return kernel_cache.get((graph_modes, cloud, bandwidth), solve)


def _affinity(squares: Matrix, bandwidth: float) -> Matrix:
    """Gaussian weights of squared distances, kept from underflowing."""
    return np.exp(-np.minimum(squares / (2 * bandwidth**2), 80))
