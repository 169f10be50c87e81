"""The narrow places of a solid: the mouths of pipes and slots, and their thin stretches.

Rays find them. A chord from the boundary gives the width, and more rays from its middle tell how
far the passage runs, and whether it opens into something wider.
"""

import math
from typing import Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..lattices import fibonacci, one_in_each_box, spots_along
from ..narrows import ACROSS, WIDEST, Narrows, Pieces
from ..nearest import BoxTree
from .hull import Hull, in_solid, shares_inside
from .interior import nearest_inside

#: The rays at right angles to a chord.
_RAYS = 12
_OCTANTS = np.indices((2, 2, 2)).reshape(3, -1).T / 2 - 1 / 4


def find_narrows(hull: Hull, faces: Indices, coarsest: float, grain: float) -> Narrows | None:
    """The solid's narrow places, or None. `faces` has the vertex indices of the hull's faces."""
    starts, directions = _probes(hull, faces, coarsest)
    widths = _free_lengths(hull, starts, directions, WIDEST * coarsest)
    is_narrow = (widths < WIDEST * coarsest) & (widths > 1000 * hull.margin)
    directions, widths = directions[is_narrow], widths[is_narrow]
    middles = starts[is_narrow] + directions * widths[:, None] / 2

    first = np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    second, angles = np.cross(directions, first), 2 * np.pi * (np.arange(_RAYS) + 0.3) / _RAYS
    rays = [math.cos(angle) * first + math.sin(angle) * second for angle in angles]
    free_lengths = np.array([_free_lengths(hull, middles, ray, 3 * coarsest) for ray in rays])

    # A window sees only in straight lines, so in a winding passage it can reach no further.
    spacing = np.minimum(np.maximum(free_lengths.max(axis=0) / 3, widths), coarsest)
    # A mouth is where a passage runs both ways, and opens on one of them.
    through = np.minimum(free_lengths, np.roll(free_lengths, _RAYS // 2, axis=0))
    for ray, two_way_length in zip(rays, through, strict=True):
        for widths_away in (1, 2, 4):
            away = widths_away * widths
            rows = np.flatnonzero((two_way_length > away) & (ACROSS * away < spacing))
            rows = rows[
                _opens(hull, middles[rows], directions[rows], widths[rows], ray[rows], away[rows])
            ]
            spacing[rows] = ACROSS * away[rows]

    # About this share of a ball around the middle lies in the passage.
    filled = np.minimum(widths / spacing, 1) * np.mean(
        np.minimum(free_lengths / spacing, 1) ** 2, axis=0
    )
    grains = spacing * np.cbrt(np.minimum(2 * filled, 1))
    return Narrows.among(
        np.column_stack([middles, spacing]), np.column_stack([middles, grains]), coarsest, grain
    )


def _opens(
    hull: Hull, middles: Matrix, directions: Matrix, widths: Vector, rays: Matrix, away: Vector
) -> Mask:
    """Whether each chord spans a passage that is much wider some way along a ray."""
    ahead, enough = middles + away[:, None] * rays, 2.5 * widths
    opens = sum(_free_lengths(hull, ahead, sign * directions, enough) for sign in (1, -1)) >= enough
    # A chord across a groove in the boundary has a wall close on one side, and none on the other.
    rows = np.flatnonzero(opens)
    behind, sideways = (middles - away[:, None] / 2 * rays)[rows], np.cross(directions, rays)[rows]
    near, far = np.sort(
        [_free_lengths(hull, behind, sign * sideways, enough[rows]) for sign in (1, -1)], 0
    )
    opens[rows] = (near > 0.75 * widths[rows]) | (far < enough[rows])
    return opens


def _free_lengths(
    hull: Hull, starts: Matrix, directions: Matrix, max_length: Vector | float
) -> Vector:
    """How far each ray stays inside, up to `max_length`."""
    shares = shares_inside(hull, starts, np.reshape(max_length, (-1, 1)) * directions)
    return shares * max_length


def _probes(hull: Hull, faces: Indices, coarsest: float) -> tuple[Matrix, Matrix]:
    """Places just inside the boundary, and the directions into the solid from them.

    The places lie all over the faces, and closer together at the edges that jut into the solid.
    Every mouth has such edges, however small it is.
    """
    first, normals, centres = hull.faces[:, 0], hull.faces[:, 3], hull.faces[:, 4]
    corners = np.stack([first, first + hull.faces[:, 1], first + hull.faces[:, 2]], axis=1)
    lengths = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2)

    # A long, thin face gets its share by length, and a broad one by area.
    areas = np.linalg.norm(np.cross(hull.faces[:, 1], hull.faces[:, 2]), axis=1) / 2
    face, along = spots_along(lengths.max(axis=1) + areas / coarsest, coarsest / 8)
    from_corner, across = np.sqrt(along)[:, None], fibonacci(len(face), 0, 0.5)[:, 1:]
    point = first[face] + from_corner * (
        (1 - across) * hull.faces[face, 1] + across * hull.faces[face, 2]
    )
    chosen = _distinct(point, -normals[face], coarsest / 4)
    points, directions = [point[chosen]], [-normals[face[chosen]]]

    sides_a, sides_b = _hinges(faces)
    rise = centres[sides_b // 3] - centres[sides_a // 3]
    juts = np.sum(rise * normals[sides_a // 3], axis=1) > 1e-3 * np.linalg.norm(rise, axis=1)
    edge, along = spots_along(lengths.ravel()[sides_a[juts]], coarsest / 16)
    (face_a, k), face_b = np.divmod(sides_a[juts][edge], 3), sides_b[juts][edge] // 3
    start, end = corners[face_a, (k + 1) % 3], corners[face_a, (k + 2) % 3]
    on_edges = start + along[:, None] * (end - start)
    between = -normals[face_a] - normals[face_b]
    between /= np.maximum(np.linalg.norm(between, axis=1, keepdims=True), 1e-300)
    is_sharp = np.sum(normals[face_a] * normals[face_b], axis=1) < 0.9
    beside = [
        ((on_edges + 1e-4 * (centres[face] - on_edges))[is_sharp], -normals[face[is_sharp]])
        for face in (face_a, face_b)
    ]
    for point, direction in [(on_edges, between), *beside]:
        chosen = _distinct(point, direction, coarsest / 16)
        points.append(point[chosen])
        directions.append(direction[chosen])
    return np.vstack(points) + 100 * hull.margin * np.vstack(directions), np.vstack(directions)


def _hinges(faces: Indices) -> tuple[Indices, Indices]:
    """Pairs of sides that join the same vertices. Side k of face f is 3f + k, facing corner k."""
    ends = np.sort([faces[:, [1, 2, 0]].ravel(), faces[:, [2, 0, 1]].ravel()], axis=0)
    keys = ends[0] * (faces.max() + 1) + ends[1]
    order = np.argsort(keys, kind="stable")
    is_same = np.diff(keys[order]) == 0
    return order[:-1][is_same], order[1:][is_same]


def _distinct(points: Matrix, directions: Matrix, apart: float) -> Indices:
    """The index of one probe from each group that are close, and have about the same direction."""
    return one_in_each_box(np.hstack([points / apart, 2 * directions + 0.5]), 1)[0]


class Cubes(Pieces):
    """Cubes of one size."""

    dim = 3

    def __init__(self, hull: Hull, tree: BoxTree, centres: Matrix, side: float) -> None:
        self.hull, self.tree = hull, tree
        self._centres, self.side = centres, side
        self.volumes = np.where(in_solid(hull, centres), side**3, 0)

    @property
    def centres(self) -> Matrix:
        return self._centres

    @property
    def sides(self) -> Vector:
        return np.full(len(self.centres), self.side)

    def select(self, which: Mask) -> Self:
        return type(self)(self.hull, self.tree, self.centres[which], self.side)

    def split(self) -> Self:
        """The cubes' octants, without those that are clear of the solid."""
        hull = self.hull
        centres = (self.centres[:, None] + self.side * _OCTANTS).reshape(-1, 3)
        steps = ((centres - hull.low) * hull.per_length).astype(int)
        cells = np.ravel_multi_index(tuple(steps.T), hull.shape, mode="clip")
        is_near = hull.filled[cells] | (hull.clearance[cells] <= math.sqrt(3) / 4 * self.side)
        return type(self)(hull, self.tree, centres[is_near], self.side / 2)

    def samples(self, densities: Vector, rng: np.random.Generator) -> tuple[States, Vector]:
        """Each cube is cut into k³ smaller ones, and each of those tries one random point."""
        k = np.floor(np.cbrt(densities) * self.side + rng.random(len(densities)))
        k = np.maximum(k, 1).astype(int)
        cube = np.repeat(np.arange(len(k)), k**3)
        within, k = np.arange(len(cube)) - (np.cumsum(k**3) - k**3)[cube], k[cube]
        steps = np.column_stack([within // k**2, within // k % k, within % k])
        shares = (steps + rng.random(steps.shape)) / k[:, None]
        tried = self.centres[cube] + (shares - 0.5) * self.side
        inside = in_solid(self.hull, tried)
        states = nearest_inside(self.hull, self.tree, tried[inside], 0.0)[0]
        return states, (self.side / k[inside]) ** 3
