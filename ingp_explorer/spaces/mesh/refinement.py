"""Refining a surface's triangles by halving their sides, and locating states in the result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.tasks import checkpoint
from .triangles import Triangles, ends_of

#: Sides are not halved again once there are so many faces.
_MOST_FACES = 150_000


class Refined(NamedTuple):
    """A refined mesh, and the history of halvings that locates a state in it.

    A face that is halved keeps its index for one half, and the other half is appended.
    """

    triangles: Triangles
    #: The index of each original face before the first round, or −1 if the face was left out.
    numbers: Indices
    #: For each round and face: the side that was halved or −1, and the number of its other half.
    rounds: list[tuple[Indices, Indices]]

    def locate(self, states: States) -> tuple[Indices, Matrix]:
        """The small face that holds each state, and the state's barycentric coordinates in it."""
        faces, (a, c) = self.numbers[states[:, -3].astype(int)], states[:, -2:].T
        barycentric = np.column_stack([a, 1 - a - c, c])
        for halved, others in self.rounds:
            rows = np.flatnonzero(halved[faces] >= 0)
            a, b, c = (barycentric[rows, (halved[faces[rows]] + k) % 3] for k in range(3))
            barycentric[rows] = np.where(b >= c, [a, b - c, 2 * c], [a, 2 * b, c - b]).T
            faces[rows] = np.where(b >= c, faces[rows], others[faces[rows]])
        return faces, barycentric


def refined(
    mesh: Triangles, size: float | Callable[[Matrix], Vector], kept: Mask | None = None
) -> Refined:
    """Halve the sides of the `kept` faces until none is longer than `size`.

    `size` is a length, or a function of the sides' midpoints.
    """
    numbers = np.arange(len(mesh.faces))
    if kept is not None and not kept.all():
        used, corners = np.unique(mesh.faces[kept], return_inverse=True)
        given = None if mesh.given_lengths is None else mesh.given_lengths[kept]
        mesh = Triangles(mesh.vertices[used], corners, given)
        numbers = np.where(kept, np.cumsum(kept) - 1, -1)
    rounds: list[tuple[Indices, Indices]] = []
    while len(mesh.faces) < _MOST_FACES:
        checkpoint()
        edges, faces, lengths = mesh.edges, mesh.faces.copy(), mesh.lengths
        sides, given = edges.sides[edges.firsts], mesh.given_lengths
        middles = mesh.vertices[np.array(ends_of(faces))[:, sides]].mean(axis=0)
        is_long = lengths.ravel()[sides] > (size(middles) if callable(size) else size)
        if not is_long.any():
            break
        midpoints = (len(mesh.vertices) + np.cumsum(is_long) - 1)[edges.of_side].reshape(-1, 3)
        lengths = lengths * is_long[edges.of_side].reshape(-1, 3)
        while len(rows := np.flatnonzero(lengths.any(axis=1))):
            halved, others = np.full((2, len(faces)), -1)
            halved[rows] = lengths[rows].argmax(axis=1)
            others[rows] = len(faces) + np.arange(len(rows))
            rounds.append((halved, others))
            turned = rows[:, None], (halved[rows, None] + np.arange(3)) % 3
            (apex, start, end), middle = faces[turned].T, midpoints[turned][:, 0]
            faces[rows] = np.column_stack([apex, start, middle])
            faces = np.vstack([faces, np.column_stack([apex, middle, end])])
            if given is not None:
                given = _halved_lengths(given, turned)
            # Each half has one of the other two sides, which may be waiting to be halved too.
            lengths, midpoints = (
                np.vstack([by_side, by_side[turned] * [0, 1, 0]])
                for by_side in (lengths, midpoints)
            )
            for by_side in (lengths, midpoints):
                by_side[rows] = by_side[turned] * [0, 0, 1]
        mesh = Triangles(np.vstack([mesh.vertices, middles[is_long]]), faces, given)
    return Refined(mesh, numbers, rounds)


def _halved_lengths(lengths: Matrix, turned: tuple[Indices, Indices]) -> Matrix:
    """The lengths after halving some flat faces. `turned` puts each halved side first."""
    base, to_end, to_start = lengths[turned].T
    # Apollonius's theorem gives the median.
    median = np.sqrt(np.maximum(2 * (to_end**2 + to_start**2) - base**2, 1e-16 * base**2)) / 2
    lengths = np.vstack([lengths, np.column_stack([base / 2, to_end, median])])
    lengths[turned[0][:, 0]] = np.column_stack([base / 2, median, to_start])
    return lengths
