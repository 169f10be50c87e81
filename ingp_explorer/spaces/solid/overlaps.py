"""Finding parts of a mesh that overlap, where counting crossings no longer tells the inside."""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ..._internal.jit import compiled
from ...errors import InputError, place
from ..triples import dot, moved, row_of
from .hull import GENERIC_DIRECTION, Hull, cell_of, meets, to_next_cell

#: So many faces are probed, and a part's largest come first.
_MOST_PROBED = 20_000
#: Parts only touch if they overlap by less than this share of the mesh's size. Files round.
_SKIN = 5e-6


def require_no_overlap(hull: Hull, points: Matrix, triangles: Indices, has_area: Mask) -> None:
    """Refuse parts that cut into each other. One may touch another, or be a cavity in it.

    Probes lie just off the faces, on both sides. A part overlaps another if some of its inner
    probes are in that one, and yet not all of its probes are.
    """
    parts, is_welded, agrees = _parts(triangles, len(points))
    if len(is_welded) == 1 and not is_welded[0]:
        return
    parts, corners = parts[has_area], points[triangles[has_area]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    size = np.ptp(points, axis=0).max()
    skin = _SKIN * size + min(2e-7 * np.abs(points).max(), 1e-4 * size)
    probes, owners, n_probed = _probes(hull, corners, parts, np.linalg.norm(normals, axis=1), skin)

    rays = np.tile(2 * size * np.array(GENERIC_DIRECTION), (len(probes), 1))
    rows, faces, _ = _crossings(hull, probes, rays)
    shape = len(probes), len(is_welded)
    windings = csr_array(
        (np.sign(normals[faces] @ GENERIC_DIRECTION), (rows, parts[faces])), shape
    ).tocoo()
    rows, around = windings.row[windings.data % 2 == 1], windings.col[windings.data % 2 == 1]
    is_inner = np.isin(np.arange(len(probes)), rows[around == owners[rows]])
    _, pair, counts = np.unique(
        owners[rows] * len(is_welded) + around, return_inverse=True, return_counts=True
    )
    is_partly = counts[pair] < np.bincount(owners)[owners[rows]]
    cutting = rows[is_inner[rows] & (around != owners[rows]) & is_partly]
    # Parts that share whole faces cannot be told apart, but they wind twice around their overlap.
    doubled = windings.row[(np.abs(windings.data) > 1) & (is_welded & agrees)[windings.col]]
    if len(overlapping := np.concatenate([cutting, doubled])):
        raise InputError(
            f"Parts of the mesh overlap, such as near {place(probes[overlapping[0]])}. Join them "
            "into their union, with a mesh editor's Boolean union."
        )
    # The hull counts coinciding faces as one, and may then have turned others inside out.
    is_solid = np.bincount(rows, minlength=len(probes)) % 2 == 1
    ahead, behind = is_solid[: 2 * n_probed].reshape(2, -1)
    if (ahead & (is_inner[:n_probed] | ~behind)).any():
        raise InputError(
            "Parts of the mesh touch along a face, which leaves it unclear what is inside. "
            "Join them with a mesh editor's Boolean union."
        )


def _parts(triangles: Indices, n_points: int) -> tuple[Indices, Mask, Mask]:
    """Split a mesh into closed parts.

    Returns each face's part; whether each part is several that share faces; and whether each part's
    faces are consistently oriented. The last two are all False if no edge has over two faces.
    """
    starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    _, edges, counts = np.unique(
        np.minimum(starts, ends) * n_points + np.maximum(starts, ends),
        return_inverse=True,
        return_counts=True,
    )
    faces, n = np.arange(len(edges)) // 3, len(triangles)

    def joined_by(sides: Mask) -> Indices:
        links = np.ones(sides.sum(), dtype=bool), (faces[sides], n + edges[sides])
        labels = connected_components(coo_array(links, (n + len(counts),) * 2), directed=False)[1]
        return np.unique(labels[:n], return_inverse=True)[1]

    def sums(values: Vector, parts: Indices) -> Vector:
        """For each side, the sum over the sides of its part that lie on its edge."""
        groups = np.unique(parts[faces] * len(counts) + edges, return_inverse=True)[1]
        return np.asarray(np.bincount(groups, values)[groups], dtype=float)

    parts = joined_by(counts[edges] == 2)
    if counts.max() == 2:
        never = np.zeros(parts.max() + 1, dtype=bool)
        return parts, never, never
    is_open = sums(np.ones(len(edges)), parts) % 2 == 1
    parts = joined_by((counts[edges] == 2) | is_open)
    disagrees = sums(np.sign(ends - starts), parts) != 0
    return parts, np.bincount(parts[faces], is_open) > 0, np.bincount(parts[faces], disagrees) == 0


def _probes(
    hull: Hull, corners: Matrix, parts: Indices, areas: Vector, skin: float
) -> tuple[Matrix, Indices, int]:
    """Points just off the faces, the part that each belongs to, and how many faces are probed.

    First come the probes ahead of the faces' centres, then those behind, and then those around the
    places where a face's sides meet another part.
    """
    # Equal faces are shuffled, or those that are probed would all be neighbours.
    order = np.lexsort((-areas * np.random.default_rng(0).uniform(0.1, 1, len(areas)), parts))
    ranks = np.arange(len(order)) - np.searchsorted(parts[order], parts[order])
    chosen = np.tile(order[np.argsort(ranks, kind="stable")[:_MOST_PROBED]], 2)
    lifts = hull.faces[chosen, 3] * np.repeat([skin, -skin], len(chosen) // 2)[:, None]
    # Uneven weights keep the probes off the edges and diagonals of parts that line up.
    centres = np.array([0.3137, 0.3319, 0.3544]) @ corners[chosen]
    inset = 0.987 * corners[chosen] + (0.013 * centres + lifts)[:, None]
    starts, steps = inset.reshape(-1, 3), (np.roll(inset, 1, axis=1) - inset).reshape(-1, 3)
    rows, faces, shares = _crossings(hull, starts, steps)
    foreign = np.flatnonzero(parts[faces] != parts[chosen[rows // 3]])
    foreign = foreign[:: len(foreign) // _MOST_PROBED + 1]
    rows, across = rows[foreign], skin * hull.faces[faces[foreign], 3]
    met, owners = starts[rows] + shares[foreign, None] * steps[rows], parts[chosen[rows // 3]]
    return (
        np.vstack([centres + lifts, met + 0.9 * across, met - 0.9 * across]),
        np.concatenate([parts[chosen], owners, owners]),
        len(chosen) // 2,
    )


@compiled
def _crossings(hull: Hull, starts: Matrix, steps: Matrix) -> tuple[Indices, Indices, Vector]:
    """The step, the face and the share of the step at every crossing, even of coinciding faces."""
    rows, faces, shares = [0][:0], [0][:0], [0.0][:0]  # Empty, with types that numba can see.
    last_met = np.full(len(hull.faces), -1)
    for i in range(len(starts)):
        p, step, walked = row_of(starts, i), row_of(steps, i), 0.0
        per_step = 1 / math.sqrt(dot(step, step))
        while walked <= 1:
            here = moved(p, walked, step)
            ahead = to_next_cell(hull, here, step)
            if math.isnan(ahead):
                break
            cell = cell_of(hull, here)
            for f in hull.members[hull.offsets[cell] : hull.offsets[cell + 1]]:
                share = meets(hull, f, p, step, False, 1.0)
                if share <= 1 and last_met[f] != i:
                    rows.append(i)
                    faces.append(f)
                    shares.append(share)
                    last_met[f] = i
            walked += ahead + (hull.clearance[cell] + 1e-7 / hull.per_length) * per_step
    return np.array(rows), np.array(faces), np.array(shares)
