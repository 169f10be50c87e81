"""Naming the rows that the others cannot explain, and any spare column that tells them apart."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from .._internal.arrays import Indices, Mask, Vector
from ..errors import counted, listed, warn
from .inference.evidence import Evidence
from .inference.outliers import outlying
from .summary import in_digits

#: An outlier is named once it has this probability of being one.
_LEAST_PROBABILITY = 0.9
#: A row is an outlier within its cell at this many sds from the cell's other rows.
_OUTLIER_SDS = 8.0
#: A column that the model does not use is named as a clue if its match with the outliers has a
#: p-value below this.
_SIGNIFICANCE = 1e-3
#: A column with more different cells than this is no flag or group.
_MOST_LEVELS = 50


def outliers_in(fit: Evidence) -> tuple[Indices, Indices]:
    """The rows that nothing explains, and the stations that stand apart, the farthest first.

    The rows of a station explain each other. Those of one pass along a track do not.
    """
    cells = fit.model.cells
    is_place, is_cell = outlying(fit, _LEAST_PROBABILITY)
    is_station = cells.is_station
    is_repeated = (np.bincount(cells.of_row) > 1) & (cells.tracks < 0)
    # A station that stands far apart also varies more between its visits.
    is_cell &= cells.cell_excess > cells.place_excess[cells.place]
    is_alone = (is_place & ~is_station)[cells.place] | (is_cell & ~is_repeated)
    stations = np.flatnonzero(is_place & is_station)
    return (
        np.flatnonzero(is_alone[cells.of_row] | _outliers_within_cells(fit)),
        stations[np.argsort(-cells.place_excess[stations])],
    )


def warn_of_rows(rows: Indices, X: Any, y: Vector, used: Collection[Any]) -> None:
    """Warn of outlying rows, by a DataFrame's labels, with any clue from columns not `used`."""
    if not len(rows):
        return
    is_table = hasattr(X, "columns") and hasattr(X, "index")
    labels, noun = (X.index[rows], X.index.name) if is_table else (rows, None)
    noun = "index" if noun is None else f"{noun}{'s' if len(rows) > 1 else ''}"
    ends = dict.fromkeys(in_digits(end, 4) for end in (y[rows].min(), y[rows].max()))
    clue = _column_clue(rows, X, used) if is_table else ""
    subject = "They change" if len(rows) > 1 else "It changes"
    warn(
        f"The other rows cannot explain {counted(len(rows), 'value')} of {' to '.join(ends)}, at "
        f"{noun} {listed(labels.tolist(), 30)}.{clue} {subject} the map only close by. Correct or "
        "leave out any that is wrong."
    )


def _outliers_within_cells(fit: Evidence) -> Mask:
    """The rows that make their cell so much noisier than the rest."""
    cells, observed = fit.model.cells, fit.model.cells.observed
    is_outlier = np.zeros(len(cells.of_row), dtype=bool)
    rows = np.flatnonzero((observed.noise_factors > _OUTLIER_SDS) & (observed.sides == 0))
    if not len(rows):
        return is_outlier
    solver, noise = fit.solver, fit.values["dispersion"] ** 0.5
    by_others = fit.sites.values - solver.alpha / solver.cell_precisions
    rows = rows[np.argsort(cells.of_row[rows], kind="stable")]
    for in_cell in np.split(rows, np.flatnonzero(np.diff(cells.of_row[rows])) + 1):
        # What the other cells predict has a vote, which settles a dispute between two rows.
        centre = np.median([*observed.values[in_cell], by_others[cells.of_row[in_cell[0]]]])
        gaps = np.abs(observed.values[in_cell] - centre)
        robust_sd = np.quantile(gaps, 0.5, method="lower") / special.ndtri(0.75)
        is_outlier[in_cell] = gaps > _OUTLIER_SDS * max(robust_sd, noise)
    return is_outlier


def _column_clue(rows: Indices, X: Any, used: Collection[Any]) -> str:
    """A sentence on any unused column's value that most of the rows have, and few others do."""
    import pandas as pd  # pandas is slow to import.

    candidates = []
    for i, name in enumerate(X.columns):
        if name in used or X.dtypes.iloc[i].name == "geometry":
            continue
        column = X.iloc[:, i]
        codes, levels = pd.factorize(column.astype(str) if column.dtype == object else column)
        if not 1 < len(levels) <= _MOST_LEVELS or (codes[rows] < 0).all():
            continue
        level_counts = np.bincount(codes[rows][codes[rows] >= 0])
        level, hits = int(level_counts.argmax()), int(level_counts.max())
        count = int(np.sum(codes == level))
        p_value = special.bdtrc(hits - 1, len(rows), count / len(codes)) * len(levels)
        if 2 * hits > len(rows) and (p_value < _SIGNIFICANCE or hits == count == len(rows)):
            candidates.append((p_value, f"{name}={levels[level]}"[:120], hits, count))
    if not candidates:
        return ""
    _, cell, hits, count = min(candidates)
    return f" {cell} tells them apart: {hits:,} of them have it, and {count - hits:,} other rows."
