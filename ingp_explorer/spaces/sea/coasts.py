"""A sea's shore as chords on the Earth. The date line and the poles are no shore."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix
from ..earth import Earth
from ..mesh.triangles import groups_of
from ..region.walls import edges_of

#: How far the shore may move into the water, as a share of the sea's extent.
STRAY = 2e-6


def shrunk(water: shapely.Geometry, earth: Earth, stray: float) -> shapely.Geometry:
    """With the land grown a little, so that chords of the shore stay in the user's water."""
    if not earth.in_degrees:
        return shapely.buffer(water, -stray, join_style="mitre", mitre_limit=2)
    left, _, right, _ = water.bounds
    if right - left > 359.99:  # Its two ends are meant to meet.
        water = shapely.transform(
            water, lambda p: (p - [left, 0]) * [360 / (right - left), 1] + [left, 0]
        )
    frame = shapely.box(earth.west, -90, earth.west + 360, 90)
    land = shapely.difference(frame, water, grid_size=1e-9)
    land = shapely.buffer(land, stray, join_style="mitre", mitre_limit=2)
    return shapely.difference(frame, land, grid_size=1e-9)


def chords(
    water: shapely.Geometry, earth: Earth, size: float, stray: float
) -> tuple[Matrix, Indices]:
    """Positions, and the pairs of them that are joined. No chord is longer than `size`."""
    extent = np.ptp(np.reshape(water.bounds, (2, 2)), axis=0).max()
    edges = edges_of(shapely.segmentize(water, extent / 100)).reshape(-1, 2, 2)
    waiting, done = _without_frame(edges, earth.west) if earth.in_degrees else edges, []
    for _ in range(12):
        starts, ends = waiting[:, 0], waiting[:, 1]
        a, b, middles, along = (
            earth.positions(starts),
            earth.positions(ends),
            (starts + ends) / 2,
            ends - starts,
        )
        off = earth.points((a + b) / 2) - middles
        off[:, 0] -= 360 * np.round(off[:, 0] / 360) * earth.in_degrees
        bend = np.abs(off[:, 0] * along[:, 1] - off[:, 1] * along[:, 0])
        is_cut = (bend > 0.8 * stray * np.hypot(*along.T)) | (np.linalg.norm(a - b, axis=1) > size)
        done.append(waiting[~is_cut])
        halves = np.stack([starts, middles, middles, ends], axis=1)[is_cut]
        if not len(waiting := halves.reshape(-1, 2, 2)):
            break
    positions = earth.positions(np.concatenate([*done, waiting]).reshape(-1, 2))
    names = groups_of(len(positions), *KDTree(positions).query_pairs(0.01, output_type="ndarray").T)
    pairs = names.reshape(-1, 2)
    return positions[np.unique(names, return_index=True)[1]], pairs[pairs[:, 0] != pairs[:, 1]]


def _without_frame(edges: Matrix, west: float) -> Matrix:
    """The seam is shore only where there is water on just one side of it."""
    on_seam = np.abs(np.abs(edges[..., 0] - west - 180) - 180).max(axis=1) < 1e-8
    on_pole = np.abs(edges[..., 1]).min(axis=1) > 90 - 1e-8
    spans = np.sort(edges[on_seam, :, 1].ravel()).reshape(-1, 2)
    spans = spans[spans[:, 1] - spans[:, 0] > 1e-8]
    seam = np.stack([np.full_like(spans, west), spans], axis=-1)
    return np.concatenate([edges[~on_seam & ~on_pole], seam])
