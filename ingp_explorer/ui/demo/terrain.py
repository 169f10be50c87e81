"""The ground for the browser's paths: triangles, and which lies across each side.

The triangles are the display mesh's, unless that has simplified a long shore and lost its creeks.
Side k of triangle i has the number 3i + k. It faces corner k, and runs from k + 1 to k + 2.
"""

from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ...heat.elements.intricate import mesh_with_every_creek
from ...spaces.capabilities import has_chart, has_metric, is_flat, is_globe
from ...spaces.display import DisplayMesh
from ...spaces.region.display import MOST_CORNERS
from ...spaces.region.triangles import Mesh, sides_of
from ...spaces.sea.display import SeaMap
from ...spaces.sea.globe import on_globe

#: The codes for a side that has no neighbour across it. `web/terrain.js` has the same numbers.
REFLECTS, ABSORBS, DATE_LINE = -1, -2, -3
_POLE = 90 - 1e-6


def terrain_of(mesh: DisplayMesh, probe: tuple[float, ...]) -> dict[str, Any]:
    """The input of `web/terrain.js`. Only lengths matter, so positions may have any dimension."""
    space, vertices, triangles = mesh.space, mesh.sites, mesh.triangles
    representatives = _glued(mesh)
    finer: dict[str, Any] = {"holders": None, "places": np.empty(0, np.float32)}
    if is_flat(space) and shapely.get_num_coordinates(space._outline) > MOST_CORNERS:
        # The finer mesh's vertices come after the sites, which are then only the windows' centres.
        fine_mesh = _without_tiny_sides(
            mesh_with_every_creek(space, space._spacing), space._spacing
        )
        tree = shapely.STRtree(shapely.polygons(fine_mesh.vertices[fine_mesh.triangles]))
        finer["holders"] = tree.nearest(shapely.points(mesh.sites))
        finer["places"] = mesh.placed(fine_mesh.vertices)
        triangles = fine_mesh.triangles + len(representatives)
        vertices = np.vstack([vertices, fine_mesh.vertices])
        representatives = np.arange(len(vertices))
        positions = space._positions(vertices)
    elif has_metric(space):  # The positions serve only the Euclidean kernel.
        positions = space._flattened(vertices, np.array([probe]))
        face, a, c = probe[-3:]
        shares = 1e-6 + (1 - 3e-6) * np.array([a, 1 - a - c, c])
        finer["start"] = {"triangle": int(face), "shares": shares.tolist()}
        finer["sideLengths"] = space._triangles.lengths.ravel()
    else:
        is_sea = isinstance(mesh, SeaMap) and is_globe(space)
        positions = on_globe(space, mesh.plan) if is_sea else space._positions(vertices)  # type: ignore[arg-type]
        triangles = triangles[_has_area(positions[representatives[triangles]])]
    ends = np.column_stack([np.roll(triangles, -k, axis=1).ravel() for k in (1, 2)])
    across = _neighbours(representatives[ends])
    is_flipped = (across >= 0) & (
        representatives[ends[:, 0]] != representatives[ends[np.maximum(across, 0), 0]]
    )
    shore = space._shore_distances(vertices, 8 * space._spacing) if space._absorbs else None
    if shore is not None:
        # Barriers and open edges still reflect. The mesh's shore is simpler than the true one.
        near = np.inf if getattr(space, "_is_all_shore", True) else space._spacing / 20
        across[(across == REFLECTS) & (shore[ends].max(axis=1) < near)] = ABSORBS
    date_line = _date_line(mesh, ends)
    across[[side["side"] for side in date_line]] = DATE_LINE
    middle = positions.mean(axis=0)
    states = np.vstack([mesh.sites, probe])
    sites = space._flattened(states, states[-1:]) if has_metric(space) else space._positions(states)
    return {
        **finer,
        "weights": mesh.weights.astype(np.float32),
        "triangles": triangles.ravel(),
        "positions": (positions - middle).ravel(),
        "dimensions": positions.shape[1],
        "same": representatives,
        "across": across,
        "flipped": is_flipped.astype(np.uint8),
        "dateLine": date_line,
        "shore": None if shore is None else shore.astype(np.float32),
        "sites": (sites - middle).astype(np.float32).ravel(),
    }


def _without_tiny_sides(mesh: Mesh, spacing: float) -> Mesh:
    """The mesh with the two ends of each tiny side merged into one vertex.

    The browser would lose such a side in rounding.
    """
    sides, size = sides_of(mesh.triangles), len(mesh.vertices)
    lengths = np.linalg.norm(mesh.vertices[sides[:, 0]] - mesh.vertices[sides[:, 1]], axis=1)
    tiny = sides[lengths < 1e-5 * spacing]
    groups = connected_components(sparse.coo_array((np.ones(len(tiny)), tiny.T), (size, size)))[1]
    triangles = groups[mesh.triangles]
    is_whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Mesh(mesh.vertices[np.unique(groups, return_index=True)[1]], triangles[is_whole])


def _glued(mesh: DisplayMesh) -> Indices:
    """For each site, the first site at the same place: across a seam, or along a pole."""
    space, keys = mesh.space, mesh.plan.copy()
    if has_chart(space):
        keys = space.chart.glued(mesh.sites)
    elif has_metric(space):
        keys = np.empty((len(keys), 1))
        keys[mesh.triangles, 0] = space._triangles.faces
    elif isinstance(mesh, SeaMap) and space.crs is not None and space.crs.is_geographic:
        is_pole = np.abs(keys[:, 1]) > _POLE
        keys[:, 0] = np.where(is_pole, -1, np.arange(len(keys)))
        keys[:, 1] = np.sign(keys[:, 1])
    else:  # The two banks of a barrier or a cut may all but coincide.
        return np.arange(len(keys))
    _, first, of_site = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[of_site.ravel()]


def _has_area(corners: Matrix) -> Mask:
    sides = corners[:, 1:] - corners[:, :1]
    products = sides @ sides.swapaxes(1, 2)
    return np.linalg.det(products) > 1e-15 * np.trace(products, axis1=1, axis2=2) ** 2


def _neighbours(ends: Indices) -> Indices:
    """The side across each side, given the sides' end vertices, or REFLECTS if there is none.

    Where three or more sides share an edge, each leads to the next.
    """
    edges = np.sort(ends).astype(np.int64) @ [2**32, 1]
    order = np.argsort(edges, kind="stable")
    first, last = (np.searchsorted(edges[order], edges[order], end) for end in ("left", "right"))
    following = np.arange(len(order)) + 1
    across = np.empty(len(order), dtype=int)
    across[order] = np.where(
        last - first > 1, order[np.where(following < last, following, first)], REFLECTS
    )
    return across


def _date_line(mesh: DisplayMesh, ends: Indices) -> list[dict[str, Any]]:
    """The sides on the two edges of a map of the whole Earth, which are cut differently."""
    crs = mesh.space.crs
    if not isinstance(mesh, SeaMap) or crs is None or not crs.is_geographic:
        return []
    longitudes: Vector = mesh.plan[:, 0]
    if np.ptp(longitudes) < 360 - 1e-6:
        return []
    at_pole = np.abs(mesh.plan[ends, 1]) > _POLE
    return [
        {"side": int(side), "bank": bank, "latitudes": mesh.plan[ends[side], 1].tolist()}
        for bank, edge in enumerate([longitudes.min(), longitudes.max()])
        for side in np.flatnonzero((at_pole | (np.abs(longitudes[ends] - edge) < 1e-6)).all(axis=1))
    ]
