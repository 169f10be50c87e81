"""How a survey was laid out, which decides how its rows become places."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Matrix, Points, States, Vector
from ..spaces.base import BoundedSpace, Space
from ..spaces.region import is_flat
from .likelihoods.scatter import Scatter
from .places import USUAL_PLACES, Places, merge, one_per_cell, usual_radius

_MOST_PLACES = 45_000
#: Rows are scattered if wide cells leave this share of those that narrow ones do.
_SCATTERED = 0.65
#: Tracks make at least so many places, and stations are from the second number to the third.
_FEWEST_ON_TRACKS, _FEWEST_STATIONS, _MOST_STATIONS = 100, 8, 500
#: So many degrees of freedom tell the noise, and they are sought among about so many rows.
_ENOUGH, _MOST_COMPARED = 100, 50_000
#: So many close pairs tell the noise well, and so many rows are worth merging in any case.
_MANY_TWINS, _SURELY_TWINS = 150, 5000


class Design(NamedTuple):
    """A survey's places, with the mean and the scatter of their rows."""

    #: Tracks have rows in close succession, and stations are visited again and again.
    kind: Literal["scattered", "tracks", "stations"]
    radius: float
    places: Places
    means: Vector
    scatter: Scatter


def design_of(space: BoundedSpace, points: Points, states: States, values: Vector) -> Design:
    """Tracks are merged at the usual radius. Other rows tell more if they are kept apart."""
    radius, positions = usual_radius(space, states), space.positions(states)
    wide, narrow = (positions[one_per_cell(positions, side)] for side in (radius, radius / 4))
    is_lined_up = len(wide) < _SCATTERED * len(narrow) and not _fills_plane(wide / radius)
    if is_finer := is_flat(space) and not is_lined_up:
        shares = (
            own
            for own in (4, 2.8, 2, 1.4)
            if len(one_per_cell(narrow, radius / own)) <= _MOST_PLACES
        )
        radius /= next(shares, 1)
    places = merge(space, points, states, radius)
    n, scatter = len(places.counts), Scatter.within(places, values)
    if is_finer and scatter.dof >= _ENOUGH:
        # The noise is judged from still closer rows, between which the field hardly slopes.
        rows = np.flatnonzero(places.of_row % (len(values) // _MOST_COMPARED + 1) == 0)
        close = Scatter.within(merge(space, points[rows], states[rows], radius / 4), values[rows])
        scatter = close._replace(counts=places.counts) if close.dof >= _ENOUGH else scatter
    design = Design("scattered", radius, places, places.means(values), scatter)
    if is_lined_up and n >= _FEWEST_ON_TRACKS:
        return design._replace(kind="tracks")
    if _FEWEST_STATIONS <= n <= _MOST_STATIONS and np.median(places.counts) >= 2:
        return design._replace(kind="stations")
    return design


def merge_twins(space: Space, points: Points, states: States) -> Places:
    """The places of the papers' models: none, if only chance has brought a few rows close."""
    radius, n = usual_radius(space, states), len(states)
    if n < _SURELY_TWINS:
        positions = space.positions(states)
        tree, by_chance = KDTree(positions), 2 * n**2 / USUAL_PLACES
        repeats, twins = (tree.count_neighbors(tree, np.array([0, radius])) - n) // 2
        if not repeats and twins < min(3 * by_chance + 2, _MANY_TWINS):
            return Places.separate(states)
        wide, narrow = (len(one_per_cell(positions, side)) for side in (radius, radius / 4))
        radius /= 1 if wide < _SCATTERED * narrow else 4
    places = merge(space, points, states, radius)
    return places if len(places.counts) < n else Places.separate(states)


def _fills_plane(scaled: Matrix) -> bool:
    """Whether most occupied cells have 12 of the 21 around them occupied. A track meets about 6."""
    cells = np.floor(scaled)
    near = KDTree(cells).query_ball_point(cells[:: len(cells) // 2000 + 1], 2.3, return_length=True)
    return bool(np.median(near) >= 12)
