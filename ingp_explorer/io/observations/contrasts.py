"""Whether groups of rows differ from their neighbours by more than a field would.

Two analytes differ wherever they meet: at one station, or at stations side by side. A zone or a
basin differs only along its border, and a station's name has no neighbours of its own. So the
groups are compared through pairs of neighbouring rows, and only if they are mingled in space.
"""

from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Points, Vector
from ..columns.groups import combined, share_mixed

#: A group at fewer places than this is no field, and more places than this tell nothing more.
_FEWEST_PLACES, _MOST_PLACES = 4, 3000
_NEIGHBOURS = 3
#: The share of the variance between neighbours that the groups must explain. Apart, they need more,
#: since two zones that sort pure noise into low and high values explain 0.64.
_AT_SHARED_PLACES, _AT_SEPARATE_PLACES = 0.6, 0.72
#: Wide tables have dozens of columns to test, and none may pass by chance.
_SIGNIFICANCE = 1e-4
#: Mingled groups have at least this share of the mixed pairs that random labels would have. The two
#: halves of a lake have about a third.
_MINGLED = 0.6


class Contrast(NamedTuple):
    """How some groups differ."""

    #: Whether most places have rows of several groups.
    shares_places: bool
    #: The ratio of the highest group's values to the lowest one's, or NaN if some are negative.
    ratio: float
    #: The difference between those groups, in standard deviations within the groups.
    separation: float
    #: The share of the variance between neighbours that the groups explain.
    explained: float


def contrast_of(points: Points, places: Indices, codes: Indices, values: Vector) -> Contrast | None:
    """The contrast between groups, or None if the values do not tell them apart.

    `places` numbers the different points, and `codes` the groups, with −1 for a row in none.
    """
    rows = _rows_of_fields(places, codes, values)
    if not len(rows) or np.ptp(codes[rows]) == 0:
        return None
    points, places, codes = points[rows], combined(places[rows]), combined(codes[rows])
    is_logged = values[rows].min() >= 0
    scores = _logarithms(values[rows]) if is_logged else values[rows]

    # A site is a group at a place. Its mean averages over dates and replicates.
    sites = combined(places, codes)
    first = np.unique(sites, return_index=True)[1]
    means, groups = _means(sites, scores), codes[first]
    shares_places = share_mixed(places[first], groups) >= 0.5
    pairs = _pairs_at_places(places[first]) if shares_places else _neighbours(points[first])
    differences = means[pairs[:, 0]] - means[pairs[:, 1]]
    offsets, explained = _fitted_offsets(groups[pairs], differences)
    if shares_places:
        is_told_apart = _is_beyond_chance(explained, _AT_SHARED_PLACES, len(pairs), len(offsets))
    else:
        is_told_apart = _is_beyond_chance(
            explained, _AT_SEPARATE_PLACES, len(first) - 1, len(offsets)
        ) and _are_mingled(points[first], groups, pairs, offsets)
    if not is_told_apart:
        return None
    spread, span = float(np.std(scores - _means(codes, scores)[codes])), float(np.ptp(offsets))
    # Classes that are cut from a rough field are mingled too. But they are rough within, and no
    # place has just one row of each.
    is_rough = (1 - explained) * np.mean(differences**2) > spread**2
    could_be_classes = len(rows) > 1.5 * len(first) if shares_places else is_rough
    if could_be_classes and _are_classes_of(codes, scores):
        return None
    ratio = np.exp(min(span, 100)) if is_logged else np.nan
    return Contrast(shares_places, float(ratio), span / spread, explained)


def _rows_of_fields(places: Indices, codes: Indices, values: Vector) -> Indices:
    """The rows of the groups that could each be a field: at several places, with varying values."""
    chosen = np.random.default_rng(0).random(places.max() + 1) * (places.max() + 1) < _MOST_PLACES
    rows = np.flatnonzero((codes >= 0) & chosen[places])
    if not len(rows):
        return rows
    n_places, n_values = (
        np.bincount(codes[rows][np.unique(combined(codes[rows], other), return_index=True)[1]])
        for other in (places[rows], values[rows])
    )
    return np.asarray(rows[((n_places >= _FEWEST_PLACES) & (n_values > 1))[codes[rows]]])


def _logarithms(values: Vector) -> Vector:
    """Logarithms, in which units differ by a constant. Zeros count as the least amount seen."""
    return np.log(values + (values[values > 0].min() if values.min() == 0 else 0))


def _means(codes: Indices, values: Vector) -> Vector:
    return np.asarray(np.bincount(codes, values) / np.bincount(codes))


def _are_classes_of(codes: Indices, scores: Vector) -> bool:
    """Whether the groups cut the values into ranges that adjoin, as "low" and "high" do."""
    groups = (scores[codes == i] for i in np.unique(codes))
    lows, highs, sizes = np.array(
        sorted((group.min(), group.max(), len(group)) for group in groups)
    ).T
    gaps, widths = lows[1:] - highs[:-1], (highs - lows)[1:] + (highs - lows)[:-1]
    # Where a range was cut, the gap is like any other between successive values.
    steps = widths / (sizes[1:] + sizes[:-1] - 2)
    return bool(np.all(gaps >= 0) and np.median(gaps / steps) < 8)


def _pairs_at_places(places: Indices) -> Indices:
    """Each site with the next one at the same place."""
    order = np.argsort(places, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])
    return np.asarray(pairs[places[pairs[:, 0]] == places[pairs[:, 1]]])


def _neighbours(points: Points) -> Indices:
    """Each site with its nearest few."""
    from scipy.spatial import KDTree  # A slow import.

    nearest = KDTree(points).query(points, _NEIGHBOURS + 1)[1]
    pairs = np.column_stack([np.arange(len(points)).repeat(_NEIGHBOURS + 1), nearest.ravel()])
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _fitted_offsets(groups: Indices, differences: Vector) -> tuple[Vector, float]:
    """Each group's offset, by least squares on the pairs, and the share of variance explained."""
    n_groups, (first, second) = groups.max() + 1, groups.T
    counts = np.zeros((n_groups, n_groups))
    np.add.at(counts, (first, second), 1)
    counts = counts + counts.T
    sums = np.bincount(first, differences, n_groups) - np.bincount(second, differences, n_groups)
    offsets = np.linalg.lstsq(np.diag(counts.sum(axis=1)) - counts, sums)[0]
    residuals, total = differences - (offsets[first] - offsets[second]), np.sum(differences**2)
    return offsets, float(1 - np.sum(residuals**2) / total) if total > 1e-20 else 0.0


def _is_beyond_chance(explained: float, least: float, n_differences: int, n_groups: int) -> bool:
    """Whether enough of the variance is explained, and significantly so by an F test."""
    from scipy.special import betainc

    fitted, free = n_groups - 1, n_differences - n_groups + 1
    if free < 3 or 1 - (1 - explained) * n_differences / free < least:
        return False
    return bool(betainc(free / 2, fitted / 2, max(1 - explained, 0)) < _SIGNIFICANCE)


def _are_mingled(points: Points, groups: Indices, pairs: Indices, offsets: Vector) -> bool:
    """Whether the groups that differ are spread among each other, and not side by side."""
    shifts = offsets[groups]
    # Random labels would give neighbours a mean squared difference of twice the variance.
    is_patchy = np.mean(np.diff(shifts[pairs]) ** 2) < _MINGLED * 2 * np.var(shifts)
    # The stations in two narrow arms may each lie nearest to the other arm, across the land.
    centred = points - points.mean(axis=0)
    trend = centred @ np.linalg.lstsq(centred, shifts - shifts.mean())[0]
    return bool(not is_patchy and np.var(trend) < np.var(shifts) / 2)
