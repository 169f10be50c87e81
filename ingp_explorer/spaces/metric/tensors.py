"""The user's metric, checked to be symmetric, positive and finite, with its seams and poles.

A metric may degenerate on the domain's boundary, as the sphere's does at its poles. It may also
fail at a lone point, such as the tip of a cone, if the area around that point is finite.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..._internal.arrays import Mask, Matrix, Vector
from ..._internal.checks import numbers
from ...errors import InputError, place
from ..surface.rectangle import Rectangle, lattice
from .domain import Domain

Metric = Callable[[Matrix], ArrayLike]

#: The metric is tried on a lattice with this many lines each way, before any triangle is made.
_LINES = 129
#: Edges are tried at these shares of their length, which miss any round number.
_ALONG = (np.arange(64) + 0.382) / 64
#: So many points of that lattice may be tips of cones. More would be a line or a patch.
_MOST_TIPS = 4
#: Entries that differ by less than this share of the metric's size are equal.
_ROUNDING = 1e-6
#: Below this value of det g / (g₁₁ g₂₂), the determinant is mostly rounding.
_FLATTEST = 1e-14
#: An edge is a pole if it is shorter than this share of a line an eighth of the way in.
_POLE = 1e-3
#: The limit of a surface's squared width, and of its inverse. The mesher takes its cube.
_LARGEST = 1e80
#: A search for a singularity starts from this many points, and narrows by 4 in each of its rounds.
_STARTS, _ZOOMS = 8, 12


@dataclass(frozen=True, eq=False)
class Tensors:
    """A metric, as a function of the domain's shares."""

    metric: Metric
    domain: Domain

    @classmethod
    def checked(cls, metric: Metric, domain: Domain) -> "Tensors":
        """The metric after its checks, on a domain whose rectangle knows its poles."""
        if not callable(metric):
            raise InputError("metric must be a function from shape (n, 2) to shape (n, 2, 2).")
        tensors = cls(metric, domain)
        grid = lattice(*[np.linspace(0, 1, _LINES)] * 2)
        shares = np.vstack([grid[domain.covers(grid)], _boundary_points(domain)])
        shares = np.unique(shares[:, 0] + 1j * shares[:, 1]).view(float).reshape(-1, 2)
        values = tensors._unchecked(shares)
        is_inner = shapely.contains_xy(shapely.buffer(domain.shape, -1e-9), *shares.T)
        is_faulty = ~np.where(is_inner, _is_positive(values), _is_semidefinite(values))
        if is_faulty.sum() > _MOST_TIPS:
            tensors._refuse(shares, values, is_faulty)
        tensors._require_usual_size(values[~is_faulty])
        tensors._require_lone(shares[is_faulty])
        with np.errstate(all="ignore"):
            densities = np.nan_to_num(densities_of(values), nan=np.inf, posinf=np.inf)
        tensors._require_finite_area(shares[np.argsort(-densities)[:_STARTS]])
        tensors._require_no_null_line(shares[is_inner][np.argsort(densities[is_inner])[:_STARTS]])
        tensors._require_matching_seams()
        rectangle = replace(domain.rectangle, poles=tensors._poles())
        return cls(metric, replace(domain, rectangle=rectangle))

    @property
    def rectangle(self) -> Rectangle:
        """The rectangle around the domain."""
        return self.domain.rectangle

    def __call__(self, shares: Matrix) -> Matrix:
        """The metric of the unit square at points inside the domain, with shape (..., 2, 2)."""
        flat = shares.reshape(-1, 2)
        values = self._unchecked(flat)
        if not (is_sound := _is_positive(values)).all():
            self._refuse(flat, values, ~is_sound)
        sides = self.rectangle.high - self.rectangle.low
        return (values * np.outer(sides, sides)).reshape(*shares.shape, 2)

    def _unchecked(self, shares: Matrix) -> Matrix:
        """The user's own values, of which only the shape is checked."""
        if not len(shares):
            return np.empty((0, 2, 2))
        with np.errstate(all="ignore"):
            values = numbers("The metric's result", self.metric(self.rectangle.at(shares)))
        if values.shape != (len(shares), 2, 2):
            raise InputError(
                f"The metric must turn shape (n, 2) into (n, 2, 2), but it turned {shares.shape} "
                f"into {values.shape}. Return a 2 × 2 matrix for each row."
            )
        return values

    def _place(self, shares: Vector) -> str:
        """A point in the user's coordinates, to about five digits of the domain's size."""
        digits = 5 - np.ceil(np.log10(self.rectangle.high - self.rectangle.low)).astype(int)
        point = self.rectangle.at(shares).tolist()
        return place([round(x, n) + 0.0 for x, n in zip(point, digits.tolist(), strict=True)])

    def _refuse(self, shares: Matrix, values: Matrix, is_faulty: Mask) -> NoReturn:
        """Raise the error for the faulty point that is nearest to the middle of the faulty ones."""
        shares, values = shares[is_faulty], values[is_faulty]
        worst = np.argmin(np.linalg.norm(shares - shares.mean(axis=0), axis=1))
        value = values[worst]
        if not np.isfinite(value).all():
            fault, advice = "is not finite", "Keep the domain clear of that place."
        elif not _is_symmetric(value[None])[0]:
            fault, advice = "is not symmetric", "g[:, 0, 1] must equal g[:, 1, 0]."
        else:
            fault, advice = "is not positive definite", "Every direction must have a length."
        raise InputError(
            f"The metric {fault} at {self._place(shares[worst])}, where it is {_spelled(value)}. "
            f"{advice}"
        )

    def _require_usual_size(self, values: Matrix) -> None:
        with np.errstate(all="ignore"):
            squares = np.einsum("nii->ni", values) * (self.rectangle.high - self.rectangle.low) ** 2
        if not 1 / _LARGEST < np.median(squares.max(axis=1)) < _LARGEST:
            raise InputError(
                f"The metric makes the surface over {_LARGEST**0.5:g} or under {_LARGEST**-0.5:g} "
                "wide. Use another unit of length."
            )

    def _require_lone(self, tips: Matrix) -> None:
        """Refuse faulty points, unless the metric is sound all around each."""
        angles = np.arange(8) * np.pi / 4 + 0.3
        around = tips[:, None] + 1e-6 * np.column_stack([np.cos(angles), np.sin(angles)])
        self(around[self.domain.covers(around)])

    def _zoom(self, starts: Matrix, sign: int) -> tuple[Matrix, Matrix]:
        """Close in on a maximum of sign · √det g from each start.

        Returns where each search ends, and for each round the median of √det g on its patch.
        """
        steps = lattice(*[np.linspace(-1, 1, 9)] * 2)
        # An uneven offset keeps the patch off the singular point or line itself.
        steps, centres, medians = steps + np.array([0.0371, 0.0593]), starts, []
        for zoom in range(_ZOOMS):
            patches = centres[:, None] + steps / (_LINES - 1) / 4**zoom
            is_inside = self.domain.covers(patches)
            densities = np.full(is_inside.shape, np.nan)
            with np.errstate(all="ignore"):
                densities[is_inside] = densities_of(self._unchecked(patches[is_inside]))
            scores = np.where(np.isnan(densities), -np.inf, sign * densities)
            best = patches[np.arange(len(centres)), scores.argmax(axis=1)]
            centres = np.where(np.isnan(densities).all(axis=1)[:, None], centres, best)
            medians.append(np.ma.median(np.ma.masked_invalid(densities), axis=1).filled(np.nan))
        return centres, np.array(medians)

    def _require_finite_area(self, starts: Matrix) -> None:
        """Refuse a place whose area does not shrink with the patch around it."""
        ends, medians = self._zoom(starts, 1)
        # In four rounds the patch shrinks by 4⁸ in the chart, and around a cone's tip by over 3.
        for end in ends[medians[-1] > 4**8 / 3 * medians[-5]]:
            raise InputError(
                f"The metric is not finite at {self._place(end)}: the area grows without bound "
                "towards it. Keep the domain clear of that place."
            )

    def _require_no_null_line(self, starts: Matrix) -> None:
        """Refuse a line inside the domain on which the metric degenerates."""
        ends, medians = self._zoom(starts, -1)
        is_inner = shapely.contains_xy(shapely.buffer(self.domain.shape, -1e-4), *ends.T)
        nulls = ends[is_inner & (medians[-1] <= medians[-5] / 10)]
        # Searches that end at the same place have found a lone point.
        if len(np.unique(np.round(nulls, 4), axis=0)) > _MOST_TIPS:
            raise InputError(
                f"The metric is not positive definite at {self._place(nulls[0])}, where its "
                "determinant falls to 0. It may do so only on the domain's boundary."
            )

    def _require_matching_seams(self) -> None:
        rectangle = self.rectangle
        for axis in np.flatnonzero(rectangle.periodic).tolist():
            first, last = map(rectangle.shares, rectangle.seam(axis, _ALONG))
            here, there = self._unchecked(first), self._unchecked(last)
            expected = here * [[1, -1], [-1, 1]] if rectangle.twisted[axis] else here
            scales = np.sqrt(np.abs(np.einsum("nii->ni", here)) + np.einsum("nii->ni", there))
            gaps = np.abs(there - expected) / (scales[:, :, None] * scales[:, None] + 1e-300)
            if (gaps := gaps.max(axis=(1, 2))).max() > 1000 * _ROUNDING:
                k = np.argmax(gaps)
                how = "twisted" if rectangle.twisted[axis] else "periodic"
                twist = ", and the twist turns the sign of g[0, 1]" if how == "twisted" else ""
                raise InputError(
                    f"Axis {axis} is called {how}, but its two ends do not match. The metric is "
                    f"{_spelled(here[k])} at {self._place(first[k])} and {_spelled(there[k])} at "
                    f"{self._place(last[k])}{twist}. Make its bounds one whole period, or call it "
                    "not periodic."
                )

    def _poles(self) -> Mask:
        """For each axis, whether its first and its last edge have no length."""
        poles = self.domain.whole_edges
        for axis in np.flatnonzero(poles.any(axis=1)):
            shares = lattice(np.linspace(0, 1, 9), _ALONG)[:, :: 1 - 2 * axis]
            squares, is_inside = np.zeros(len(shares)), self.domain.covers(shares)
            squares[is_inside] = self._unchecked(shares[is_inside])[:, 1 - axis, 1 - axis]
            lengths = np.sqrt(np.abs(squares)).reshape(9, -1).sum(axis=1)
            poles[axis] &= lengths[[0, -1]] <= _POLE * lengths[[1, -2]]
        return poles


def _boundary_points(domain: Domain) -> Matrix:
    return shapely.get_coordinates(shapely.segmentize(domain.shape, 1.001 / (_LINES - 1)))


def densities_of(values: Matrix) -> Vector:
    """√det g, the area of a unit square of the chart."""
    return np.sqrt(np.abs(values[..., 0, 0] * values[..., 1, 1] - values[..., 0, 1] ** 2))


def _is_symmetric(values: Matrix) -> Mask:
    (a, b), (c, d) = values.transpose(1, 2, 0)
    return np.abs(b - c) <= _ROUNDING * (np.sqrt(np.abs(a)) * np.sqrt(np.abs(d)) + np.abs(b))


def _is_positive(values: Matrix) -> Mask:
    a, b, d = values[:, 0, 0], values[:, 0, 1], values[:, 1, 1]
    with np.errstate(all="ignore"):
        is_definite = (a > 0) & (d > 0) & ((b / a) * (b / d) < 1 - _FLATTEST)
        return is_definite & np.isfinite(a + b + d) & _is_symmetric(values)


def _is_semidefinite(values: Matrix) -> Mask:
    a, b, d = values[:, 0, 0], values[:, 0, 1], values[:, 1, 1]
    with np.errstate(all="ignore"):
        slack = 1e-12 * np.abs(a + d)
        is_unsigned = (a >= -slack) & (d >= -slack) & (b * b <= (a + slack) * (d + slack))
        return is_unsigned & np.isfinite(a + b + d) & _is_symmetric(values)


def _spelled(value: Matrix) -> str:
    return "[[{:.4g}, {:.4g}], [{:.4g}, {:.4g}]]".format(*(value.ravel() + 0.0))
