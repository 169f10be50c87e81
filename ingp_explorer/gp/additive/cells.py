"""Rows that have the same f, since they share a place, a date and their covariates."""

from typing import NamedTuple, Self

import numpy as np

from ...arrays import Indices, States, Vector
from ..columns import Columns, Rows
from ..likelihoods.base import Likelihood, Observed
from ..likelihoods.laplace import Terms
from ..places import Places

#: Numbers are alike within one of so many steps of their range: the first that leaves few enough
#: cells. Dates have the second number of steps for each of those.
_STEPS, _FINER_IN_TIME = (1024, 256, 64, 16, 4), 8
_MOST_CELLS = 50_000


class Cells(NamedTuple):
    """The cells, with their places and the rows in them."""

    places: States
    #: The factor on each place's own variances, which is large for a station that stands apart.
    shape: Vector
    place: Indices
    rows: Rows
    of_row: Indices
    observed: Observed
    #: The logarithm of each row's effort.
    offsets: Vector

    @classmethod
    def of(
        cls, places: Places, columns: Columns, rows: Rows, observed: Observed, shape: Vector
    ) -> Self:
        """Each has the mean of its rows' numbers."""
        for steps in _STEPS:
            cell = places.of_row
            for name, x in zip(columns.covariates, rows.covariates.T, strict=True):
                cell = _split(cell, x if name in columns.levels else _binned(x, steps))
            cell = _split(cell, _binned(rows.times, _FINER_IN_TIME * steps))
            if cell.max() < max(_MOST_CELLS, 1.5 * len(places.counts)):
                break
        first, counts = np.unique(cell, return_index=True, return_counts=True)[1:]
        means = rows.only(first)
        for mean, x in zip(
            (*means.covariates.T, means.times), (*rows.covariates.T, rows.times), strict=True
        ):
            mean += np.bincount(cell, x - mean[cell]) / counts
        return cls(
            places.states, shape, places.of_row[first], means, cell, observed, np.log(rows.efforts)
        )

    def only(self, cells: Indices) -> "Cells":
        """Some of them, given in rising order."""
        places, place = np.unique(self.place[cells], return_inverse=True)
        rows = np.flatnonzero(np.isin(self.of_row, cells))
        return Cells(
            self.places[places],
            self.shape[places],
            place,
            self.rows.only(cells),
            np.searchsorted(cells, self.of_row[rows]),
            Observed._make(column[rows] for column in self.observed),
            self.offsets[rows],
        )

    def terms(self, likelihood: Likelihood, f: Vector) -> Terms:
        """The log likelihood of each cell's rows together."""
        each = likelihood.terms(self.observed, f[self.of_row] + self.offsets)
        return Terms._make(np.bincount(self.of_row, column, len(f)) for column in each)


def _binned(x: Vector, steps: int) -> Vector:
    return np.round((x - x.min()) / (np.ptp(x) or 1) * steps)


def _split(cell: Indices, codes: Vector) -> Indices:
    if not codes.any():
        return cell
    return np.unique(cell * (int(codes.max()) + 1) + codes.astype(int), return_inverse=True)[1]
