"""Triangles that fill a chart, and are even and well shaped in its metric.

Sides are halved, the worst first, until each triangle is nearly flat and the chart is nearly linear
across it. A side's *excess* is the factor by which it is too long. Lengths are compared with H, the
spacing of the default kernel's nodes, so the triangles do not depend on any unit.
"""

import math

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ..._internal.tasks import checkpoint
from ...errors import warn
from ..base import PATCHES, Mesh
from ..surface.rectangle import Rectangle
from .half_edges import HalfEdges
from .tensors import Tensors, densities_of

#: In units of H: the longest side, and the length below which no triangle is cut for any reason.
_LONGEST, _SHORTEST = 0.6, 0.03
#: The middle of a side in the chart is within this many H of the middle of the geodesic. That is
#: how far a point can be misplaced, and at t = H² it moves the kernel by about as large a share.
_SAG = 0.006
#: A triangle's longest side is at most this many times its shortest.
_SLENDEREST = 4
#: Refinement stops at this many triangles, beyond two for each of the polygon's corners. If sides
#: are still too long it goes on to that factor more, up to `_ROUGH`, past which it stops and warns.
_MOST_TRIANGLES, _ROUGH = 20_000, 3
_MOST_ROUNDS = 100
#: Heat flow is singular at a corner with over this inner angle, so sides there are as short as any.
#: A shore with more such corners than this number is left to its own short sides.
_HEADLAND, _MOST_HEADLANDS = math.radians(230), 200
#: The share of an axis that a side may span. Along a glued axis two sides must not join the same
#: two points, and around a pole there must be enough triangles for a full turn.
_WIDEST_GLUED, _WIDEST_AT_POLE = 0.26, 0.07
#: A triangle's metric is sampled at this share of the way from its middle to each corner. A half
#: gives the rule of degree 2, and a little more keeps the points off the tip of any cone.
_OUTWARDS = 0.5000137


def metric_mesh(tensors: Tensors) -> Mesh:
    """Anticlockwise triangles in the domain's shares. Glued edges are cut at matching places."""
    rectangle, (vertices, triangles, *_) = tensors.rectangle, tensors.domain.triangles()
    widest = np.where(rectangle.periodic, _WIDEST_GLUED, 1.0)
    widest[rectangle.poles[::-1].any(axis=1)] = _WIDEST_AT_POLE
    inwards = np.empty_like(vertices)
    inwards[triangles] = vertices[triangles].mean(axis=1, keepdims=True)
    mesh = HalfEdges.of(vertices, triangles, _near(tensors, vertices, inwards), widest)
    headlands = _headlands(mesh)
    most_triangles = _MOST_TRIANGLES + 2 * len(vertices)
    # For each half-edge: its length, its triangle's sag, and its triangle's area.
    measures, threshold, is_full = np.empty((0, 3)), np.inf, False
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        sides = mesh.triangles()
        stale = sides[mesh.is_stale[sides].any(axis=1)]
        measures = np.vstack([measures, np.empty((len(mesh.origins) - len(measures), 3))])
        measures[stale] = _measured(tensors, mesh.vertices[mesh.origins[stale]])
        mesh.is_stale[:] = False
        spacing = math.sqrt(measures[:, 2].sum() / 3 / PATCHES)
        excess = _excess(measures[:, 0] / spacing, measures[:, 1] / spacing, sides, mesh.twins < 0)
        at_headland = (mesh.twins < 0) & np.isin(mesh.origins, headlands)
        excess[at_headland] = measures[at_headland, 0] / spacing / _SHORTEST
        if len(sides) > most_triangles:
            usual = np.quantile(
                excess[sides].max(axis=1),
                0.9,
                weights=measures[sides[:, 0], 2],
                method="inverted_cdf",
            )
            if is_full or len(sides) > most_triangles * min(usual, _ROUGH):
                is_full, excess[:] = True, 0
        # Cutting only the worst keeps the mesh even, in case it reaches its limit.
        threshold = max(min(threshold, excess.max()) / 1.5, 1)
        is_forced = _is_too_wide(mesh) if threshold == 1 else np.zeros(len(excess), dtype=bool)
        is_chosen = _with_mates(mesh, rectangle, (excess > threshold) | is_forced)
        finer = _halved(mesh, tensors, np.flatnonzero(is_chosen), measures[:, 0], is_forced)
        if len(finer.vertices) == len(mesh.vertices) and threshold == 1:
            break
        mesh = finer
    _warn_if_rough(measures[:, 1] / spacing, measures[:, 2])
    mesh = _halved_at_corners(mesh, tensors)
    return Mesh(mesh.vertices, mesh.origins[mesh.triangles()])


def _headlands(mesh: HalfEdges) -> Indices:
    """The polygon's corners that jut into the domain."""
    corners = mesh.vertices[mesh.origins]
    (x, y), (p, q) = (
        (corners[others] - corners).T for others in (mesh.following, mesh.following[mesh.following])
    )
    a, b, c = mesh.metrics[mesh.origins].T
    sines = np.sqrt(np.abs(a * c - b * b)) * (x * q - y * p)
    angles = np.arctan2(sines, a * x * p + b * (x * q + y * p) + c * y * q)
    found = np.flatnonzero(np.bincount(mesh.origins, angles) > _HEADLAND)
    return found if len(found) <= _MOST_HEADLANDS else found[:0]


def sampled_inside(tensors: Tensors, corners: Matrix) -> tuple[Matrix, Vector]:
    """The metric at three points of each triangle, and the triangle's area."""
    middles = corners.mean(axis=1, keepdims=True)
    samples = tensors(middles + _OUTWARDS * (corners - middles))
    chart_areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    return samples, chart_areas * densities_of(samples).mean(axis=1)


def _measured(tensors: Tensors, corners: Matrix) -> Matrix:
    """For the side from each corner to the next: its length, and its triangle's sag and area.

    The sag of a side e is |Γ(e, e)| / 8, with the Christoffel symbols Γ of a metric that is linear
    between the three samples.
    """
    samples, areas = sampled_inside(tensors, corners)
    # From here on, the coordinates run along each triangle's two sides from its corner 0.
    frames = (corners[:, 1:] - corners[:, :1])[:, None]
    samples = frames @ samples @ frames.swapaxes(2, 3)
    sides = np.array([[1.0, 0], [-1, 1], [0, -1]])
    mean, slopes = samples.mean(axis=1), (samples[:, 1:] - samples[:, :1]) / _OUTWARDS
    products = sides[:, :, None] * sides[:, None]
    lengths = np.sqrt(np.abs(np.tensordot(mean, products, ((1, 2), (1, 2)))))
    # 2 Γ_l(e, e) = (2 ∂_i g_jl − ∂_l g_ij) e^i e^j
    p, q = np.tensordot(slopes.transpose(3, 0, 1, 2) - slopes.swapaxes(0, 1) / 2, products.T)
    a, b, c = mean[:, 0, :1], mean[:, 0, 1:], mean[:, 1, 1:]
    squares = (c * p * p - 2 * b * p * q + a * q * q) / np.maximum(a * c - b * b, 1e-14 * a * c)
    sags = np.sqrt(np.abs(squares).max(axis=1, keepdims=True)) / 8
    return np.stack(np.broadcast_arrays(lengths, sags, areas[:, None]), axis=2)


def _excess(lengths: Vector, sags: Vector, sides: Indices, is_boundary: Mask) -> Vector:
    """The excess of each triangle's longest side, and of the sides on the boundary."""
    longest = sides[np.arange(len(sides)), lengths[sides].argmax(axis=1)]
    shortest = np.maximum(lengths[sides].min(axis=1), _SHORTEST)
    allowed = np.minimum(_LONGEST, _SLENDEREST * shortest)
    worst = np.maximum(lengths[longest] / allowed, np.sqrt(sags[longest] / _SAG))
    excess = np.zeros(len(lengths))
    excess[sides] = (worst / lengths[longest])[:, None] * lengths[sides] * is_boundary[sides]
    excess[longest] = worst
    return np.minimum(excess, lengths / _SHORTEST)


def _warn_if_rough(sags: Vector, areas: Vector) -> None:
    """Warn if the limit on triangles has left much of the area with far more than the usual sag."""
    if areas[sags > _ROUGH**2 * _SAG].sum() > 0.1 * areas.sum():
        warn(
            f"The metric varies faster than {len(areas) // 3:,} triangles can follow, so kernels "
            "and areas may be off by several percent. Use a smaller domain, or a smoother chart."
        )


def _is_too_wide(mesh: HalfEdges) -> Mask:
    """Whether each half-edge spans too much of an axis, and most of that axis in its triangle."""
    if (mesh.widest >= 1).all():
        return np.zeros(len(mesh.origins), dtype=bool)
    spans = np.abs(mesh.vertices[mesh.origins] - mesh.vertices[mesh.origins[mesh.following]])
    excess = (spans / mesh.widest).max(axis=1)
    others = np.maximum(excess[mesh.following], excess[mesh.following[mesh.following]])
    return (excess > 1) & ((excess >= others) | (mesh.twins < 0))


def _with_mates(mesh: HalfEdges, rectangle: Rectangle, is_chosen: Mask) -> Mask:
    """The choice of half-edges, and also those that are glued to a chosen one."""
    boundary = np.flatnonzero(mesh.twins < 0)
    keys = rectangle.seam_keys(mesh.ends(boundary).mean(axis=0))
    place = np.unique(keys @ [1, 1j], return_inverse=True)[1]
    is_chosen[boundary] = np.bincount(place, is_chosen[boundary])[place] > 0
    return is_chosen


def _halved_at_corners(mesh: HalfEdges, tensors: Tensors) -> HalfEdges:
    """The mesh without a triangle that fills a corner between two twisted seams.

    Two such triangles would be glued along all their sides.
    """
    if not tensors.rectangle.twisted.all():
        return mesh
    is_boundary = mesh.twins < 0
    is_across = is_boundary[mesh.following] & is_boundary[mesh.following[mesh.following]]
    return _halved(mesh, tensors, np.flatnonzero(is_across), np.ones(len(is_across)), is_across)


def _halved(
    mesh: HalfEdges, tensors: Tensors, sides: Indices, lengths: Vector, is_forced: Mask
) -> HalfEdges:
    """The mesh with some sides halved: those on the boundary first, and then the longest."""
    sides = sides[np.lexsort([-lengths[sides], mesh.twins[sides] >= 0])]
    apexes = mesh.vertices[mesh.origins[mesh.following[mesh.following[sides]]]]
    metrics = _near(tensors, mesh.ends(sides).mean(axis=0), apexes)
    return mesh.halved(sides, metrics, is_forced[sides])


def _near(tensors: Tensors, vertices: Matrix, inwards: Matrix) -> Matrix:
    """The metric a little way from some vertices, at which it may be degenerate."""
    return tensors(vertices + 0.01370137 * (inwards - vertices))
