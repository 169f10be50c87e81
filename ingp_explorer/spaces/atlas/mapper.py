"""The Mapper cover: cores that partition the points, each grown to overlap its neighbours."""

import numpy as np
import sklearn  # It loads its parts when they are first used, which shortens the app's start.
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..._internal.arrays import Indices
from .neighbours import layout, subgraph

#: The points are binned by this many Isomap coordinates, which Mapper calls its lens.
_LENS_DIMENSIONS = 5


def split_into_cores(
    graph: sparse.csr_array, members: Indices, count: int, seed: int
) -> list[Indices]:
    """Split connected points into `count` connected cores, by k-means on an Isomap layout."""
    if count == 1:
        return [members]
    member_graph = subgraph(graph, members)
    k_means = sklearn.cluster.KMeans(count, n_init=1, random_state=seed % 2**32)
    bins = k_means.fit_predict(layout(member_graph, _LENS_DIMENSIONS)[0])
    links = member_graph.tocoo()
    within = bins[links.row] == bins[links.col]
    joined = sparse.csr_array(
        (links.data[within], (links.row[within], links.col[within])), member_graph.shape
    )
    cluster = connected_components(joined, directed=False)[1]
    # Each bin keeps its largest cluster, and the other points join whichever of those is nearest.
    largest = [np.bincount(cluster[bins == k]).argmax() for k in np.unique(bins)]
    settled = np.flatnonzero(np.isin(cluster, largest))
    owner = cluster[
        dijkstra(member_graph, indices=settled, min_only=True, return_predecessors=True)[2]
    ]
    return [members[owner == k] for k in largest]


def grown(graph: sparse.csr_array, core: Indices, hops: int) -> Indices:
    """A core, followed by the points within `hops` links of it."""
    reached = core
    for _ in range(hops):
        reached = np.union1d(reached, graph[reached].indices)
    return np.concatenate([core, np.setdiff1d(reached, core)])
