"""Positions for a surface that has no embedding.

Paths, windows and elements need only lengths. But searches for nearby points need coordinates that
are continuous across the seams, and in which distances are roughly those of the surface.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..._internal.arrays import Indices, Matrix
from ..mesh.triangles import Edges, ends_of

#: A Klein bottle needs four dimensions to keep its points apart, and a projective plane five.
_DIMENSIONS = 5
_LANDMARKS = 20
#: A path along the sides of even triangles is about this many times as long as the geodesic.
_ZIGZAG = 1.06


def laid_out(faces: Indices, lengths: Matrix) -> Matrix:
    """A position for each vertex, by landmark scaling (de Silva and Tenenbaum, 2004)."""
    edges, n = Edges.of(faces), faces.max() + 1
    sides = edges.sides[edges.firsts]
    starts, ends = (vertices[sides] for vertices in ends_of(faces))
    graph = sparse.csr_array((lengths.ravel()[sides] / _ZIGZAG, (starts, ends)), (n, n))
    graph = graph + graph.T
    gaps, landmarks, rows = np.full(n, np.inf), [], []
    for _ in range(_LANDMARKS):
        landmarks.append(np.argmax(gaps))
        rows.append(dijkstra(graph, indices=landmarks[-1]))
        gaps = np.minimum(gaps, rows[-1])
    distances = np.array(rows)
    # Separate parts are put well apart.
    squares = np.minimum(distances, 2 * distances[np.isfinite(distances)].max()) ** 2
    among = squares[:, landmarks]
    centring = np.eye(_LANDMARKS) - 1 / _LANDMARKS
    values, vectors = np.linalg.eigh(-centring @ among @ centring / 2)
    # Dividing by a small eigenvalue would only magnify the zigzags.
    scales = np.sqrt(np.maximum(values, 0.02 * values[-1]))
    axes = (vectors / scales)[:, ::-1][:, :_DIMENSIONS]
    return np.ascontiguousarray((among.mean(axis=1) - squares.T) @ axes / 2)
