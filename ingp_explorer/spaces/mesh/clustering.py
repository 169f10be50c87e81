"""Fewer triangles for a picture of a mesh.

Vertices merge if edges join them within one box of a lattice. The two banks of a fold may share a
box, but no such edge, so they stay apart.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Mask, Matrix, Vector

#: Of the parts that are too small to keep a triangle, so many are still shown.
_MOST_SPECKS = 500
#: The lattice is turned, because one that is in step with a scan's own would alias.
_TURN = np.linalg.qr([[3.0, 1.1, 0.7], [-0.9, 2.3, 1.3], [0.4, -1.7, 2.9]])[0]


class Clusters(NamedTuple):
    """A simplified mesh, whose `triangles` and `rim` hold indices into `sites`."""

    #: The vertex that stands for each cluster.
    sites: Indices
    #: Each vertex's cluster, or -1 if it is not shown.
    site_of: Indices
    triangles: Indices
    rim: Indices


def clustered(vertices: Matrix, faces: Indices, area: float, max_clusters: int) -> Clusters:
    """Merge vertices into at most about `max_clusters`. A mesh with no more stays as it is."""
    ends = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2))
    keys, uses = np.unique(ends[:, 0].astype(np.int64) << 32 | ends[:, 1], return_counts=True)
    edges = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    rim = edges[uses == 1]
    labels: Indices = np.arange(len(vertices))
    turned = vertices @ _TURN
    box = math.sqrt(1.7 * area / max_clusters)
    triangles = faces
    while len(np.unique(triangles)) > max_clusters:
        boxes = np.floor((turned - turned.min(axis=0)) / box).astype(np.int64) @ [1, 2**21, 2**42]
        labels = _joined(edges[boxes[edges[:, 0]] == boxes[edges[:, 1]]], len(vertices))
        triangles = _distinct(labels[faces])
        box *= 1.15
    if len(specks := _specks(faces, edges, labels, triangles)):
        speck_vertices, corners = np.unique(specks, return_inverse=True)
        corners = corners.reshape(-1, 3) + labels.max() + 1
        labels[speck_vertices] = labels.max() + 1 + np.arange(len(speck_vertices))
        triangles = np.vstack([triangles, corners])
    shown = np.unique(triangles)
    site_index = np.full(labels.max() + 1, -1)
    site_index[shown] = np.arange(len(shown))
    site_of = site_index[labels]
    sites = _representatives(vertices, faces, labels, rim)[shown]
    return Clusters(sites, site_of, site_index[triangles], _distinct(site_of[rim]))


def _joined(edges: Indices, n_vertices: int) -> Indices:
    """The connected component of each vertex."""
    links = sparse.coo_array((np.ones(len(edges), bool), tuple(edges.T)), (n_vertices,) * 2)
    return connected_components(links, directed=False)[1]


def _distinct(simplices: Indices) -> Indices:
    """The distinct triangles or edges, without those that have lost a corner."""
    is_whole: Mask = ((simplices != np.roll(simplices, 1, axis=1)) & (simplices >= 0)).all(axis=1)
    return np.unique(np.sort(simplices[is_whole]), axis=0)


def _specks(faces: Indices, edges: Indices, labels: Indices, triangles: Indices) -> Indices:
    """One face of each part that has shrunk to nothing, the parts with most faces first."""
    part = _joined(edges, len(labels))
    lost = faces[~np.isin(part, part[np.isin(labels, triangles)])[faces[:, 0]]]
    _, first, counts = np.unique(part[lost[:, 0]], return_index=True, return_counts=True)
    return lost[first[np.argsort(-counts, kind="stable")[:_MOST_SPECKS]]]


def _representatives(vertices: Matrix, faces: Indices, labels: Indices, rim: Indices) -> Indices:
    """Each cluster's vertex: at a corner of the rim, on the rim, on a crease, or else central."""
    counts = np.maximum(np.bincount(labels), 1)
    means = np.column_stack([np.bincount(labels, column) / counts for column in vertices.T])
    gaps = _quadric_errors(vertices - means[labels], vertices, faces, labels)
    along = vertices[rim[:, 1]] - vertices[rim[:, 0]]
    along /= np.linalg.norm(along, axis=1, keepdims=True) + 1e-300
    bends, rank = np.zeros_like(vertices), np.zeros(len(vertices))
    np.add.at(bends, rim.T.ravel(), np.vstack([along, -along]))
    rank[rim] = 1 + (np.linalg.norm(bends[rim], axis=2) > 0.8)
    order = np.lexsort((gaps, -rank, labels))
    return order[np.searchsorted(labels[order], np.arange(len(counts)))]


def _quadric_errors(offsets: Matrix, vertices: Matrix, faces: Indices, labels: Indices) -> Vector:
    """The sum of squared distances from each vertex to the planes of its cluster's faces.

    This is Garland and Heckbert's quadric error, up to a constant for each cluster, with a slight
    pull towards the cluster's mean.
    """
    a, b, c = (vertices[corner] for corner in faces.T)
    normals = np.cross(b - a, c - a)
    areas = np.linalg.norm(normals, axis=1)
    normals /= np.sqrt(areas)[:, None] + 1e-300
    heights, holders = np.sum(normals * offsets[faces[:, 0]], axis=1), labels[faces[:, 0]]

    def summed(weights: Vector) -> Vector:
        return np.asarray(np.bincount(holders, weights, labels.max() + 1)[labels], dtype=float)

    errors = 0.01 * summed(areas) * np.sum(offsets**2, axis=1)
    for i in range(3):
        errors -= 2 * summed(normals[:, i] * heights) * offsets[:, i]
        for j in range(3):
            errors += summed(normals[:, i] * normals[:, j]) * offsets[:, i] * offsets[:, j]
    return errors
