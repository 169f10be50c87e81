"""How a survey's rows become places, and which of them lie along unbroken tracks."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Mask, Matrix, Points, States, Vector
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import is_flat
from .cells import Cells, split
from .places import SCATTERED, Footprints, Places, merge, one_per_cell, usual_radius

_MOST_PLACES, _MOST_STATIONS = 45_000, 500
#: A track breaks at a step of so many usual ones, and a usual step is at most the second number's
#: share of the survey's extent.
BREAK, _SHORT = 5.0, 1 / 30
#: A track has at least so many different values. A digitised contour has one, and is no track.
_FEWEST_VALUES = 8


class Sampling(NamedTuple):
    """A survey's places, the radius within which rows were merged, and each row's track or −1."""

    places: Places
    footprints: Footprints
    radius: float
    tracks: Indices


def sampling_of(space: BoundedSpace, points: Points, states: States, values: Vector) -> Sampling:
    """Rows along lines are merged at the usual radius. Others tell more if they are kept apart."""
    radius, positions = usual_radius(space, states), space._positions(states)
    wide, narrow = (positions[one_per_cell(positions, side)] for side in (radius, radius / 4))
    is_lined_up = len(wide) < SCATTERED * len(narrow) and not _fills_plane(wide / radius)
    if is_flat(space) and not is_lined_up:
        finer = (4, 2.8, 2, 1.4)
        radius /= next(
            (k for k in finer if len(one_per_cell(narrow, radius / k)) <= _MOST_PLACES), 1
        )
    # Stations that are revisited at the very same spot stay apart, however close they are.
    few = min(len(states) / 2, _MOST_STATIONS)
    is_exact = len(narrow) <= few and len(one_per_cell(positions, radius / 30)) <= few
    places = merge(space, points, states, radius / 30 if is_exact else radius)
    footprints = Footprints.of(space, places, states, radius)
    return Sampling(places, footprints, radius, tracks_of(positions, values))


def tracks_of(positions: Matrix, values: Vector) -> Indices:
    """Runs of rows that follow each other closely, numbered in order. One alone tells nothing."""
    steps, none = np.linalg.norm(np.diff(positions, axis=0), axis=1), np.full(len(values), -1)
    if not steps.any():
        return none
    usual = float(np.median(steps[steps > 0]))
    if usual > _SHORT * np.linalg.norm(np.ptp(positions, axis=0)):
        return none
    run = np.append(0, np.cumsum(steps > BREAK * usual))
    n_values = np.bincount(run[np.unique(split(run, values), return_index=True)[1]])
    is_track = (n_values >= _FEWEST_VALUES) & _goes_somewhere(positions, run, usual)
    if is_track.sum() < 2:
        return none
    return np.where(is_track, np.cumsum(is_track) - 1, -1)[run]


def tracks_cross(space: BoundedSpace, cells: Cells) -> bool:
    """Whether most tracks come closer to another than their own places are to each other."""
    is_on_track = cells.tracks >= 0
    tracks, place = cells.tracks[is_on_track], cells.place[is_on_track]
    positions = space._positions(cells.places)
    distinct = positions[np.unique(place)]
    step = np.median(KDTree(distinct).query(distinct, [2])[0])
    gaps, nearest = KDTree(positions[place]).query(positions[place], min(4, len(place)))
    meets = ((gaps < 0.75 * step) & (tracks[nearest] != tracks[:, None])).any(axis=1)
    return 2 * len(np.unique(tracks[meets])) > len(np.unique(tracks))


def _goes_somewhere(positions: Matrix, run: Indices, step: float) -> Mask:
    """Whether each run spans many steps. Repeat visits to a station only scatter around it."""
    firsts = np.searchsorted(run, np.arange(run[-1] + 1))
    spans = np.maximum.reduceat(positions, firsts) - np.minimum.reduceat(positions, firsts)
    return np.linalg.norm(spans, axis=1) >= _FEWEST_VALUES * step


def _fills_plane(scaled: Matrix) -> bool:
    """Whether most occupied cells have 12 of the 21 around them occupied. A track meets about 6."""
    cells = np.floor(scaled)
    near = KDTree(cells).query_ball_point(cells[:: len(cells) // 2000 + 1], 2.3, return_length=True)
    return bool(np.median(near) >= 12)
