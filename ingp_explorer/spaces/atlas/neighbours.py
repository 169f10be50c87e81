"""What a cloud's nearest neighbours tell: distances along it, flat layouts, and its dimension."""

import numpy as np
import sklearn
from scipy import linalg, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import checkpoint

NEIGHBOURS = 10
#: A link is cut if it is this many times as long as the neighbourhoods around its far end are wide.
_LONGEST_LINK = 4
#: The dimension is estimated from patches of this many points, and this many patches.
_PATCH_SIZE, _N_PATCHES = 30, 60
#: A direction counts if its variance is this share of the largest.
_LEAST_VARIANCE_SHARE = 0.15
_LANDMARKS = 150


def neighbour_graph(points: Matrix) -> tuple[sparse.csr_array, Vector]:
    """Links to the nearest points with their lengths, and each point's usual distance to them."""
    search = sklearn.neighbors.NearestNeighbors(n_neighbors=NEIGHBOURS)
    ends = search.fit(points).kneighbors(return_distance=False)
    # In many dimensions the search's own distances are rounded too coarsely.
    lengths = np.column_stack([np.linalg.norm(points[end] - points, axis=1) for end in ends.T])
    starts, radii = np.indices(ends.shape)[0], lengths.max(axis=1)
    kept = lengths <= _LONGEST_LINK * np.median(radii[ends], axis=1)[ends]
    graph = sparse.csr_array((lengths[kept], (starts[kept], ends[kept])), (len(points),) * 2)
    return graph.maximum(graph.T), lengths[:, :4].mean(axis=1)


def layout(graph: sparse.csr_array, dim: int) -> tuple[Matrix, Vector, float]:
    """Isomap of a connected graph: coordinates, the variances of all axes, and the stress.

    The coordinates come from classical scaling of the distances from some landmarks. The stress is
    the relative error of those distances in the layout.
    """
    landmarks = np.unique(np.linspace(0, graph.shape[0] - 1, _LANDMARKS).astype(int))
    distances = dijkstra(graph, indices=landmarks)
    squares = distances**2 - np.mean(distances[:, landmarks] ** 2, axis=1, keepdims=True)
    values, vectors = linalg.eigh(-(squares[:, landmarks] - squares[:, landmarks].mean(axis=0)) / 2)
    values, vectors = np.maximum(values[::-1], 1e-12 * values[-1]), vectors[:, ::-1]
    flat = -(squares - squares.mean(axis=0)).T @ vectors[:, :dim] / (2 * np.sqrt(values[:dim]))
    stress = np.linalg.norm(cdist(flat[landmarks], flat) - distances) / np.linalg.norm(distances)
    return flat, values, float(stress)


def subgraph(graph: sparse.csr_array, members: Indices) -> sparse.csr_array:
    """The links among some of the points."""
    return graph[members][:, members]


def estimate_dimension(graph: sparse.csr_array, rng: np.random.Generator) -> int:
    """How many directions a small patch typically spreads in.

    The paper reads the dimension from a GPLVM's relevance weights, which is far less reliable.
    """
    spectra = []
    for centre in rng.permutation(graph.shape[0])[:_N_PATCHES]:
        checkpoint()
        distances = dijkstra(graph, indices=centre)
        patch = np.argsort(distances)[:_PATCH_SIZE]
        patch = patch[np.isfinite(distances[patch])]
        if len(patch) > NEIGHBOURS:
            values = layout(subgraph(graph, patch), 1)[1][:NEIGHBOURS]
            spectra.append(values / values[0])
    return int(np.sum(np.median(spectra, axis=0) > _LEAST_VARIANCE_SHARE))
