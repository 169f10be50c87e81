"""A function on a rectangle, checked to be a surface, with its seams and poles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Mask, Matrix, Points, States, Vector
from ..._internal.checks import finite_rows, numbers
from ...errors import InputError, place

Embedding = Callable[[Matrix], ArrayLike]

#: Lengths below this share of the surface's size are rounding.
_ROUNDING = 1e-6
#: Derivatives are central differences over this share of the rectangle.
_DIFFERENCE_STEP = 1e-5


def lattice(us: Vector, vs: Vector) -> States:
    """Every pair (u, v) as a row, with v running fastest."""
    return np.stack(np.meshgrid(us, vs, indexing="ij"), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Chart:
    """An embedding of the rectangle from `low` to `high`."""

    embedding: Embedding
    low: Vector
    high: Vector
    periodic: Mask
    #: For each axis, whether its first and its last edge shrink to one point.
    poles: Mask

    @classmethod
    def checked(cls, embedding: Embedding, bounds: ArrayLike, periodic: Any) -> Self:
        """The chart of the user's arguments, after checking them and finding the poles."""
        if not callable(embedding):
            raise InputError("embedding must be a function from shape (n, 2) to shape (n, D).")
        box = numbers("bounds", bounds)
        if box.shape != (2, 2) or not np.isfinite(box).all() or (box[:, 0] >= box[:, 1]).any():
            raise InputError(f"bounds must be [(u0, u1), (v0, v1)], each rising, not {bounds!r}.")
        if np.shape(periodic) != (2,):
            raise InputError(f"periodic must be two booleans, one for each axis, not {periodic!r}.")
        chart = cls(
            embedding, box[:, 0], box[:, 1], np.array(periodic, bool), np.zeros((2, 2), bool)
        )
        table = chart.table(64, 64)
        tolerance = _ROUNDING * np.ptp(table, axis=(0, 1)).max()
        edges = np.array([table[[0, -1]], table[:, [0, -1]].swapaxes(0, 1)])
        for axis in np.flatnonzero(chart.periodic):
            gap = np.abs(edges[axis, 0] - edges[axis, 1]).max()
            if gap > 100 * tolerance:
                raise InputError(
                    f"Axis {axis} is called periodic, but its two ends are up to {gap:.3g} apart. "
                    "Make its bounds one whole period, or call it not periodic."
                )
        return replace(chart, poles=np.ptp(edges, axis=2).max(axis=2) <= tolerance)

    def __call__(self, states: States) -> Points:
        """The points of some states. The embedding is never called outside its bounds."""
        with np.errstate(all="ignore"):
            points = numbers("The embedding's result", self.embedding(self.inside(states)))
        if points.ndim != 2 or len(points) != len(states) or points.shape[1] < 2:
            raise InputError(
                f"The embedding must turn shape (n, 2) into (n, D) with D ≥ 2, but it turned "
                f"{states.shape} into {points.shape}. np.column_stack gives the right shape."
            )
        if not np.isfinite(points).all():
            where = place(states[np.argmin(finite_rows(points))])
            raise InputError(f"The embedding is NaN or infinite at {where}. Narrow its bounds.")
        return points

    def inside(self, states: States) -> States:
        """The states, wrapped around the seams and clipped at the edges."""
        inside = np.clip(states, self.low, self.high)
        for axis in np.flatnonzero(self.periodic):
            rows = np.flatnonzero(inside[:, axis] != states[:, axis])
            if len(rows):
                low, high = self.low[axis], self.high[axis]
                inside[rows, axis] = low + (states[rows, axis] - low) % (high - low)
        return inside

    def table(self, n_u: int, n_v: int) -> Matrix:
        """The points at the corners of n_u × n_v equal cells, with shape (n_u + 1, n_v + 1, D)."""
        return self(lattice(*self.lines(n_u, n_v))).reshape(n_u + 1, n_v + 1, -1)

    def lines(self, n_u: int, n_v: int) -> tuple[Vector, Vector]:
        """The values of u, and those of v, that bound n_u × n_v equal cells."""
        us = np.linspace(self.low[0], self.high[0], n_u + 1)
        vs = np.linspace(self.low[1], self.high[1], n_v + 1)
        return us, vs

    def jacobians(self, states: States) -> Matrix:
        """∂x/∂u and ∂x/∂v, with shape (n, 2, D)."""
        rows = []
        for axis, step in enumerate(np.diag(_DIFFERENCE_STEP * (self.high - self.low))):
            before, after = (np.clip(states + sign * step, self.low, self.high) for sign in (-1, 1))
            rows.append((self(after) - self(before)) / (after - before)[:, [axis]])
        return np.stack(rows, axis=1)

    def metric(self, states: States) -> Matrix:
        """The metric g = J Jᵀ, where J is the Jacobian, with shape (n, 2, 2)."""
        jacobians = self.jacobians(states)
        return np.einsum("nid,njd->nij", jacobians, jacobians)

    def glued(self, states: States) -> States:
        """A key for each state, equal for states that are the same point of a seam or a pole."""
        shares = np.round((states - self.low) / (self.high - self.low), 10)
        shares[(shares == 1) & self.periodic] = 0
        for axis, end in np.argwhere(self.poles):
            shares[shares[:, axis] == end, 1 - axis] = 0
        return shares

    def nearest_states(
        self, points: Points, starts: States, tolerance: float
    ) -> tuple[States, Vector]:
        """The states nearest to some points, by the Gauss-Newton method, and their distances.

        The search for a point stops within `tolerance` of it.
        """
        states = starts.copy()
        offsets = points - self(starts)
        distances = np.linalg.norm(offsets, axis=1)
        step_sizes = np.ones(len(points))
        for _ in range(30):
            rows = np.flatnonzero((distances > tolerance) & (step_sizes > 0.01))
            if not len(rows):
                break
            step = self._gauss_newton_step(states[rows], offsets[rows])
            moved = self.inside(states[rows] + step_sizes[rows, None] * step)
            new_offsets = points[rows] - self(moved)
            gains = distances[rows] - np.linalg.norm(new_offsets, axis=1)
            step_sizes[rows] *= np.where(gains > 1e-4 * distances[rows], 1, 0.3)
            better = rows[gains > 0]
            states[better], offsets[better] = moved[gains > 0], new_offsets[gains > 0]
            distances[better] -= gains[gains > 0]
        return states, np.linalg.norm(offsets, axis=1)

    def _gauss_newton_step(self, states: States, offsets: Matrix) -> Matrix:
        """The step g⁻¹ J r for the offsets r. At an edge that it would cross, it slides along."""
        jacobians = self.jacobians(states)
        (a, b), (_, c) = np.einsum("nid,njd->ijn", jacobians, jacobians)
        gradients = np.einsum("nid,nd->in", jacobians, offsets)
        p, q = gradients
        determinants = a * c * (1 + 1e-12) - b * b + 1e-300
        step = np.column_stack([c * p - b * q, a * q - b * p]) / determinants[:, None]
        leaves = (states <= self.low) & (step < 0) | (states >= self.high) & (step > 0)
        blocked = leaves & ~self.periodic
        along_one_axis = (gradients / (np.array([a, c]) + 1e-300)).T
        return np.where(blocked[:, ::-1], along_one_axis, step)
