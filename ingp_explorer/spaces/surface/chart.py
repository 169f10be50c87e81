"""A function on a rectangle, checked to be a surface, with its seams and poles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Matrix, Points, States, Vector
from ..._internal.checks import finite_rows, numbers
from ...errors import InputError, place
from .rectangle import Rectangle, checked_rectangle, lattice

Embedding = Callable[[Matrix], ArrayLike]

#: Lengths below this share of the surface's size are rounding.
_ROUNDING = 1e-6
#: Derivatives are central differences over this share of the rectangle.
_DIFFERENCE_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Chart(Rectangle):
    """An embedding of a rectangle."""

    embedding: Embedding

    @classmethod
    def checked(cls, embedding: Embedding, bounds: ArrayLike, periodic: Any) -> Self:
        """The chart of the user's arguments, after checking them and finding the poles."""
        if not callable(embedding):
            raise InputError("embedding must be a function from shape (n, 2) to shape (n, D).")
        chart = cls(**vars(checked_rectangle(bounds, periodic)), embedding=embedding)
        table = chart.table(64, 64)
        tolerance = _ROUNDING * np.ptp(table, axis=(0, 1)).max()
        edges = np.array([table[[0, -1]], table[:, [0, -1]].swapaxes(0, 1)])
        for axis in np.flatnonzero(chart.periodic).tolist():
            first, last = chart.seam(axis, np.linspace(0, 1, 65))
            gaps = np.abs(chart(first) - chart(last)).max(axis=1)
            if gaps.max() > 100 * tolerance:
                how, other = ("twisted", True) if chart.twisted[axis] else ("periodic", "twisted")
                fits_reversed = np.abs(chart(first) - chart(last[::-1])).max() <= 100 * tolerance
                advice = "Make its bounds one whole period, or call it not periodic."
                raise InputError(
                    f"Axis {axis} is called {how}, but its two ends are up to {gaps.max():.3g} "
                    f"apart: {place(first[gaps.argmax()])} does not match "
                    f"{place(last[gaps.argmax()])}. "
                    + (f"They match if its periodic is {other!r}." if fits_reversed else advice)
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

    def table(self, n_u: int, n_v: int) -> Matrix:
        """The points at the corners of n_u × n_v equal cells, with shape (n_u + 1, n_v + 1, D)."""
        return self(lattice(*self.lines(n_u, n_v))).reshape(n_u + 1, n_v + 1, -1)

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
