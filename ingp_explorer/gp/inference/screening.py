"""What measurements show to be wrong before any model is fitted to them."""

import itertools

import numpy as np
from scipy import special

from ..._internal.arrays import Vector
from ...spaces.base import Space
from ..cells import Cells
from ..sampling_design import TRACK_BREAK
from .residuals import chance_of_wild_scatter

#: From one row to the next, a change of this many times the usual change is a jump.
_JUMP = 6.0
#: A standardised value beyond this is set aside from the start.
OFF_THE_SCALE = 300.0


def with_evident_outliers(cells: Cells) -> Cells:
    """The cells with what shows without a model marked: noisy cells, and values off the scale."""
    observed = cells.observed._replace(noise_factors=_noise_factors(cells))
    squares = (np.bincount(cells.of_row, observed.values) / np.bincount(cells.of_row)) ** 2
    squares[squares < OFF_THE_SCALE**2] = 0
    if len(cells.place) == len(cells.places):
        return cells._replace(observed=observed, place_excess=squares)
    return cells._replace(observed=observed, cell_excess=squares)


def _noise_factors(cells: Cells) -> Vector:
    """For each row, how much noisier its cell is than the others, going by their own scatter.

    It is 1 unless a cell's rows disagree far more than those of the rest, as when one is wrong.
    """
    is_exact, n = cells.observed.sides == 0, len(cells.place)
    cell, values = cells.of_row[is_exact], cells.observed.values[is_exact]
    counts = np.bincount(cell, minlength=n)
    means = np.bincount(cell, values, n) / np.maximum(counts, 1)
    squares = np.bincount(cell, (values - means[cell]) ** 2, n)
    factors, repeated = np.ones(n), np.flatnonzero(squares > 1e-24)
    if len(repeated) < 5 or cells.observed.variances.any():
        return factors[cells.of_row]
    dofs = counts[repeated] - 1
    variances = squares[repeated] / dofs
    # Scaled so that the median of each is the noise's variance, whatever its degrees of freedom.
    usual = np.median(variances * dofs / special.chdtri(dofs, 0.5))
    ratios = variances / usual
    factors[repeated] += chance_of_wild_scatter(np.sqrt(ratios)) * np.maximum(ratios - 1, 0)
    return factors[cells.of_row]


def runs_between_jumps(space: Space, cells: Cells) -> Vector:
    """For each cell, the square of the jump that leads into a short run of rows, and out again.

    The rows of such a run, as where a sounder has lost the bottom, would bear each other out.
    """
    values = cells.observed.values
    positions = space._positions(cells.places)[cells.place[cells.of_row]]
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    changes = np.diff(values)
    squares = np.zeros(len(cells.place))
    is_close = steps <= TRACK_BREAK * np.median(steps[steps > 0])
    if not changes[is_close].any():
        return squares
    usual = np.quantile(np.abs(changes[is_close & (changes != 0)]), 0.75)
    jumps = np.flatnonzero(is_close & (np.abs(changes) > _JUMP * usual))
    previous_end = -1
    for start, end in itertools.pairwise(jumps):
        is_short = end - start <= len(values) / 10 and is_close[start:end].all()
        if is_short and changes[start] * changes[end] < 0 and start != previous_end:
            squares[cells.of_row[start + 1 : end + 1]] = changes[start] ** 2
            previous_end = int(end)
    return squares
