"""Windows on a mesh: discs by the distance along it, so that none spans the gap of a fold.

From a centre, faces are unfolded into its plane, nearest first. Where that would turn back, as
behind a headland, a vertex takes over as the centre. A disc keeps the squared distances d² of its
faces' corners, and between them Σ bᵢ dᵢ² − Σ bᵢ bⱼ lᵢⱼ² is continuous, and exact on what is flat,
however large or thin the faces are. Here b are barycentric coordinates, and l the sides' lengths.
"""

import heapq
import math
from typing import Any

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.jit import compiled, piece
from ..base import Windows
from ..surface.facets import ABSENT, EDGE
from .triangles import MeshTerrain, Triangles

#: An unfolding that turns back is put off by this share of a side's length, so that a straight path
#: to the same face can arrive first.
_DELAY = 0.1


class GeodesicDiscs(Windows):
    """Discs around states of a mesh, with distances measured along the surface."""

    def __init__(self, triangles: Triangles, centres: States, radii: Vector) -> None:
        self._triangles, self._radii = triangles, radii
        flooded = _flood(triangles.terrain, np.ascontiguousarray(centres), radii)
        self._listed = _by_face(*flooded, len(triangles.faces))

    def pairs(self, states: States) -> sparse.csr_array:
        states = np.ascontiguousarray(states)
        arrays = _pairs(*self._listed, self._radii**-2.0, self._triangles.lengths, states)
        return sparse.csr_array(arrays, shape=(len(states), len(self._radii)))

    def volumes(self) -> Vector:
        offsets, discs, squares = self._listed
        mesh = self._triangles
        faces = np.repeat(np.arange(len(mesh.faces)), np.diff(offsets))
        areas = mesh.areas[faces]
        cut = np.flatnonzero(squares.max(axis=1, initial=0) > 1)
        # On a face, the disc is a circle around the place where the formula is least.
        radii = self._radii[discs[cut]]
        per_height, per_length, foot = mesh.sides[3 * faces[cut]].T
        apex, end = (foot / per_length + 1j / per_height) / radii, 1 / per_length / radii
        at_apex, at_start, at_end = squares[cut].T
        x = (at_start - at_end + end**2) / (2 * end)
        y = (at_start - at_apex + abs(apex) ** 2 - 2 * x * apex.real) / (2 * apex.imag)
        squared_radius = np.maximum(1 - at_start + x**2 + y**2, 0)
        corners = [0 * apex, end, apex] - (x + 1j * y)
        inside = sum(_sector(corners[k - 1], corners[k], squared_radius) for k in range(3))
        areas[cut] = np.clip(inside * radii**2, 0, areas[cut])
        return np.maximum(np.bincount(discs, areas, len(self._radii)), 1e-12 * self._radii**2)


def _sector(a: Vector, b: Vector, squared_radius: Vector) -> Vector:
    """The signed area that the complex triangle (0, a, b) shares with a circle around 0."""
    middle, length = -(a / (b - a)).real, abs(b - a)
    half = np.sqrt(np.maximum(middle**2 + (squared_radius - abs(a) ** 2) / length**2, 0))
    shares = np.clip([middle - half, middle + half], 0, 1)
    enter, leave = (1 - shares) * a + shares * b
    angles = np.angle(enter * a.conj()) + np.angle(b * leave.conj())
    return (squared_radius * angles + (enter.conj() * leave).imag) / 2


@piece
def _corner(side: int, k: int) -> int:
    """The index of the corner or side that comes k after `side` in the same face."""
    return side - side % 3 + (side + k) % 3


@compiled
def _flood(mesh: MeshTerrain, centres: States, radii: Vector) -> tuple[Indices, Indices, Matrix]:
    """Unfold the faces around each centre, nearest first.

    Returns where each disc's list of faces ends, those lists, and (distance / radius)² at the
    corners of each listed face.
    """
    sides, twins, vertex = mesh.sides, mesh.twins, mesh.faces.ravel()
    n_faces, used = len(mesh.faces), 0
    ends, members = np.zeros(len(radii) + 1, np.int64), np.empty(2 * n_faces, np.int32)
    squares = np.empty((len(members), 3))
    seen, distances = np.full(n_faces, -1, np.int32), np.full(len(mesh.vertices), np.inf)
    for disc, radius in enumerate(radii):
        if used + n_faces > len(members):
            members, squares = (
                np.concatenate((members, members)),
                np.concatenate((squares, squares)),
            )
        side, a, c = 3 * int(centres[disc, -3]), centres[disc, -2], centres[disc, -1]
        # An entry of the heap is (priority, side, x, y, distance). The source, which is the centre
        # or a point that took over, lies at (x, y) in that side's frame, that far from the centre.
        front: Any = [
            (0.0, side, (c + a * sides[side, 2]) / sides[side, 1], a / sides[side, 0], 0.0)
        ]
        while front:
            _, side, x, y, to_source = heapq.heappop(front)
            if seen[side // 3] == disc:
                continue
            seen[side // 3] = disc
            members[used] = side // 3
            used += 1
            length, centre = 1 / sides[side, 1], complex(x, y)
            corners = complex(sides[side, 2] * length, 1 / sides[side, 0]), 0j, complex(length)
            for k in range(3):
                this_side, offset = _corner(side, k), centre - corners[k]
                distance = to_source + math.sqrt(offset.real**2 + offset.imag**2)
                distances[vertex[this_side]] = min(distances[vertex[this_side]], distance)
                twin = twins[this_side]
                if twin == EDGE or (twin >= 0 and seen[twin // 3] == disc):
                    continue
                start, end, length = (
                    corners[(k + 1) % 3],
                    corners[(k + 2) % 3],
                    1 / sides[this_side, 1],
                )
                beyond = (centre - end) * (start - end).conjugate() * sides[this_side, 1]
                x, y, to_next_source = beyond.real, beyond.imag, to_source
                nearest = min(max(x, 0.0), length)
                priority = to_source + math.sqrt((x - nearest) ** 2 + y**2)
                if priority >= radius:
                    continue
                if y > 1e-9 * length:
                    x, y = nearest, 0.0
                    to_next_source = priority
                    priority += _DELAY * length
                if twin >= 0:
                    heapq.heappush(front, (priority, np.int64(twin), x, y, to_next_source))
                elif twin < ABSENT:
                    first = -twin // 2 + 1
                    for other in twins[first : first + twins[first - 1]]:
                        along = length - x if other % 2 == -twin % 2 else x
                        entry = priority, np.int64(other // 2), along, y, to_next_source
                        heapq.heappush(front, entry)
        ends[disc + 1] = used
        for i in range(ends[disc], used):
            for k in range(3):
                squares[i, k] = (distances[vertex[3 * members[i] + k]] / radius) ** 2
        for i in range(ends[disc], used):
            for k in range(3):
                distances[vertex[3 * members[i] + k]] = np.inf
    return ends, members[:used], squares[:used]


@compiled
def _by_face(
    ends: Indices, members: Indices, squares: Matrix, n_faces: int
) -> tuple[Indices, Indices, Matrix]:
    """The entries of `_flood` sorted by face: each face's first entry, the discs, the squares."""
    offsets = np.zeros(n_faces + 2, np.int64)
    for face in members:
        offsets[face + 2] += 1
    offsets, discs, moved = np.cumsum(offsets), np.empty_like(members), np.empty_like(squares)
    for disc in range(len(ends) - 1):
        for i in range(ends[disc], ends[disc + 1]):
            place = offsets[members[i] + 1]
            offsets[members[i] + 1], discs[place] = place + 1, disc
            for k in range(3):
                moved[place, k] = squares[i, k]
    return offsets[:-1], discs, moved


@compiled
def _pairs(
    offsets: Indices,
    discs: Indices,
    squares: Matrix,
    scales: Vector,
    lengths: Matrix,
    states: States,
) -> tuple[Vector, Indices, Indices]:
    """The data, column indices and row pointers of the sparse matrix of `Windows.pairs`."""
    scaled_squares, columns = (
        np.empty(16 * len(states) + 1),
        np.empty(16 * len(states) + 1, np.int32),
    )
    ends, used = np.zeros(len(states) + 1, np.int32), 0
    for i in range(len(states)):
        face, a, c = int(states[i, -3]), states[i, -2], states[i, -1]
        while used + offsets[face + 1] - offsets[face] >= len(scaled_squares):
            scaled_squares, columns = (
                np.concatenate((scaled_squares, scaled_squares)),
                np.concatenate((columns, columns)),
            )
        b, (la, lb, lc) = 1 - a - c, lengths[face]
        dip = b * c * la**2 + c * a * lb**2 + a * b * lc**2
        for k in range(offsets[face], offsets[face + 1]):
            interpolated = a * squares[k, 0] + b * squares[k, 1] + c * squares[k, 2]
            scaled_squares[used], columns[used] = (
                max(interpolated - dip * scales[discs[k]], 0.0),
                discs[k],
            )
            used += scaled_squares[used] < 1
        ends[i + 1] = used
    return scaled_squares[:used], columns[:used], ends
