"""A sea's shore as chords on the Earth. The date line and the poles are no shore."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix
from ..earth import Earth
from ..mesh.triangles import groups_of
from ..region.walls import edges_of

#: How far the shore may move into the water, as a share of the sea's extent.
SHORE_ERROR = 2e-6


def shrunk(water: shapely.Geometry, earth: Earth, tolerance: float) -> shapely.Geometry:
    """The water with its land grown a little, so that the shore's chords stay in the water."""
    if not earth.in_degrees:
        return shapely.buffer(water, -tolerance, join_style="mitre", mitre_limit=2)
    left, _, right, _ = water.bounds
    if right - left > 359.99:  # The water's eastern and western ends are meant to meet.
        water = shapely.transform(
            water, lambda p: (p - [left, 0]) * [360 / (right - left), 1] + [left, 0]
        )
    frame = shapely.box(earth.west, -90, earth.west + 360, 90)
    land = shapely.difference(frame, water, grid_size=1e-9)
    land = shapely.buffer(land, tolerance, join_style="mitre", mitre_limit=2)
    return shapely.difference(frame, land, grid_size=1e-9)


def chords(
    water: shapely.Geometry, earth: Earth, size: float, tolerance: float
) -> tuple[Matrix, Indices]:
    """The shore as positions, and the pairs of them that chords join.

    Edges are halved until no chord is longer than `size`, or off its edge by over `tolerance`.
    """
    extent = np.ptp(np.reshape(water.bounds, (2, 2)), axis=0).max()
    edges = edges_of(shapely.segmentize(water, extent / 100)).reshape(-1, 2, 2)
    pending = _without_frame(edges, earth.west) if earth.in_degrees else edges
    done = []
    for _ in range(12):
        starts, ends = pending[:, 0], pending[:, 1]
        a, b = earth.positions(starts), earth.positions(ends)
        middles, along = (starts + ends) / 2, ends - starts
        offsets = earth.points((a + b) / 2) - middles
        if earth.in_degrees:
            offsets[:, 0] -= 360 * np.round(offsets[:, 0] / 360)
        bend = np.abs(offsets[:, 0] * along[:, 1] - offsets[:, 1] * along[:, 0])
        is_bent = bend > 0.8 * tolerance * np.hypot(*along.T)
        is_cut = is_bent | (np.linalg.norm(a - b, axis=1) > size)
        done.append(pending[~is_cut])
        halves = np.stack([starts, middles, middles, ends], axis=1)[is_cut]
        pending = halves.reshape(-1, 2, 2)
        if not len(pending):
            break
    positions = earth.positions(np.concatenate([*done, pending]).reshape(-1, 2))
    coinciding = KDTree(positions).query_pairs(0.01, output_type="ndarray")  # within a centimetre
    vertex_of = groups_of(len(positions), *coinciding.T)
    pairs = vertex_of.reshape(-1, 2)
    vertices = positions[np.unique(vertex_of, return_index=True)[1]]
    return vertices, pairs[pairs[:, 0] != pairs[:, 1]]


def _without_frame(edges: Matrix, west: float) -> Matrix:
    """The edges without those along a pole, or along the seam where the longitudes wrap.

    The seam is shore only where there is water on just one side of it.
    """
    on_seam = np.abs(np.abs(edges[..., 0] - west - 180) - 180).max(axis=1) < 1e-8
    on_pole = np.abs(edges[..., 1]).min(axis=1) > 90 - 1e-8
    spans = np.sort(edges[on_seam, :, 1].ravel()).reshape(-1, 2)
    spans = spans[spans[:, 1] - spans[:, 0] > 1e-8]
    seam = np.stack([np.full_like(spans, west), spans], axis=-1)
    return np.concatenate([edges[~on_seam & ~on_pole], seam])
