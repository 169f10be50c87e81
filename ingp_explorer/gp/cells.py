"""Cells: groups of rows that have the same value of the latent field f.

The rows of a cell share a place, a date, a track and their covariates.
"""

from typing import NamedTuple, Self

import numpy as np

from .._internal.arrays import Indices, Mask, States, Vector
from .columns import ModelColumns, Rows
from .likelihoods.base import Observed
from .places import Places

#: A numeric covariate's range is cut into bins, as many as the first of `_BIN_COUNTS` that leaves
#: few enough cells. Dates get `_FINER_IN_TIME` times as many bins.
_BIN_COUNTS, _FINER_IN_TIME = (1024, 256, 64, 16, 4), 8
_MOST_CELLS = 50_000


class Cells(NamedTuple):
    """The cells, in the order of their places, and the rows in them."""

    places: States
    #: For each cell: its place, its columns, and its track or −1.
    place: Indices
    rows: Rows
    tracks: Indices
    #: The variance that an outlier has beyond the model's: for each place, and for each cell.
    place_excess: Vector
    cell_excess: Vector
    #: For each row: its cell, and what was observed.
    of_row: Indices
    observed: Observed

    @classmethod
    def of(
        cls, places: Places, tracks: Indices, columns: ModelColumns, rows: Rows, observed: Observed
    ) -> Self:
        """Group the rows into cells. Each cell has the mean of its rows' covariates and dates."""
        for n_bins in _BIN_COUNTS:
            cell = split(places.of_row, tracks)
            for name, x in zip(columns.covariates, rows.covariates.T, strict=True):
                has_levels = name in columns.levels or name in columns.codes
                cell = split(cell, x if has_levels else _binned(x, n_bins))
            cell = split(cell, _binned(rows.times, _FINER_IN_TIME * n_bins))
            if cell.max() < max(_MOST_CELLS, 1.5 * len(places.counts)):
                break
        first, counts = np.unique(cell, return_index=True, return_counts=True)[1:]
        means = rows.only(first)
        for mean, x in zip(
            (*means.covariates.T, means.times), (*rows.covariates.T, rows.times), strict=True
        ):
            mean += np.bincount(cell, x - mean[cell]) / counts
        excess = np.zeros(len(places.counts)), np.zeros(len(first))
        return cls(
            places.states, places.of_row[first], means, tracks[first], *excess, cell, observed
        )

    @classmethod
    def separate(cls, states: States, observed: Observed) -> Self:
        """Each row as a cell and a place of its own, without columns, tracks or outliers."""
        index, zeros = np.arange(len(states)), np.broadcast_to(0.0, len(states))
        rows = Rows(np.empty((len(states), 0)), zeros, zeros + 1, zeros)
        return cls(states, index, rows, np.full(len(states), -1), zeros, zeros, index, observed)

    @property
    def n_outliers(self) -> int:
        """How many places and cells have an excess variance."""
        return int(np.count_nonzero(self.place_excess) + np.count_nonzero(self.cell_excess))

    @property
    def is_station(self) -> Mask:
        """Whether each place was visited several times. One pass along a track is no visit."""
        return np.bincount(self.place[self.of_row], (self.tracks < 0)[self.of_row]) > 1

    def has_repeats(self, is_continuous: bool) -> bool:
        """Whether some cell has several rows. Equal measurements may be copies, and count once."""
        groups = split(self.of_row, self.observed.values) if is_continuous else None
        return len(self.place) < (len(self.of_row) if groups is None else groups.max() + 1)

    def only(self, cells: Indices) -> "Cells":
        """The cells with these indices, which must be increasing."""
        places, place = np.unique(self.place[cells], return_inverse=True)
        rows = np.flatnonzero(np.isin(self.of_row, cells))
        return Cells(
            self.places[places],
            place,
            self.rows.only(cells),
            self.tracks[cells],
            self.place_excess[places],
            self.cell_excess[cells],
            np.searchsorted(cells, self.of_row[rows]),
            self.observed.only(rows),
        )


def split(groups: Indices, x: Vector | Indices) -> Indices:
    """Divide groups further, so that x has one value in each. The groups keep their order."""
    if not len(x) or x.min() == x.max():
        return groups
    codes = np.unique(x, return_inverse=True)[1]
    return np.unique(groups * (int(codes.max()) + 1) + codes, return_inverse=True)[1]


def _binned(x: Vector, n_bins: int) -> Vector:
    return np.round((x - x.min()) / (np.ptp(x) or 1) * n_bins)
