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
#: A track breaks at a step that is this many times the median step.
TRACK_BREAK = 5.0
#: Rows form tracks only if their median step is at most this share of the survey's extent.
_LONGEST_STEP = 1 / 30
#: A track has at least so many different values. A digitised contour has one, and is no track.
_FEWEST_VALUES = 8


class Sampling(NamedTuple):
    """A survey's places, the radius within which rows were merged, and each row's track or −1."""

    places: Places
    footprints: Footprints
    radius: float
    tracks: Indices


def sampling_of(space: BoundedSpace, points: Points, states: States, values: Vector) -> Sampling:
    """Merge a survey's rows into places, and find its tracks.

    Rows along lines are merged at the usual radius. Scattered rows tell more if they are kept
    apart, so they get a smaller one.
    """
    radius, positions = usual_radius(space, states), space._positions(states)
    wide, narrow = (positions[one_per_cell(positions, side)] for side in (radius, radius / 4))
    is_lined_up = len(wide) < SCATTERED * len(narrow) and not _fills_plane(wide / radius)
    if is_flat(space) and not is_lined_up:
        divisors = (4, 2.8, 2, 1.4)
        radius /= next(
            (
                divisor
                for divisor in divisors
                if len(one_per_cell(narrow, radius / divisor)) <= _MOST_PLACES
            ),
            1,
        )
    # Stations that are revisited at the very same spot stay apart, however close they are.
    most_stations = min(len(states) / 2, _MOST_STATIONS)
    is_exact = (
        len(narrow) <= most_stations and len(one_per_cell(positions, radius / 30)) <= most_stations
    )
    places = merge(space, points, states, radius / 30 if is_exact else radius)
    footprints = Footprints.of(space, places, states, radius)
    return Sampling(places, footprints, radius, tracks_of(positions, values))


def tracks_of(positions: Matrix, values: Vector) -> Indices:
    """Each row's track, or −1. A track is a run of rows that follow each other closely.

    Tracks are numbered in order. A single track is ignored, since its offset cannot be estimated.
    """
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    no_tracks = np.full(len(values), -1)
    if not steps.any():
        return no_tracks
    median_step = float(np.median(steps[steps > 0]))
    if median_step > _LONGEST_STEP * np.linalg.norm(np.ptp(positions, axis=0)):
        return no_tracks
    run = np.append(0, np.cumsum(steps > TRACK_BREAK * median_step))
    n_values = np.bincount(run[np.unique(split(run, values), return_index=True)[1]])
    is_track = (n_values >= _FEWEST_VALUES) & _spans_many_steps(positions, run, median_step)
    if is_track.sum() < 2:
        return no_tracks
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


def _spans_many_steps(positions: Matrix, run: Indices, step: float) -> Mask:
    """Whether each run spans many steps. Repeat visits to a station only scatter around it."""
    firsts = np.searchsorted(run, np.arange(run[-1] + 1))
    spans = np.maximum.reduceat(positions, firsts) - np.minimum.reduceat(positions, firsts)
    return np.linalg.norm(spans, axis=1) >= _FEWEST_VALUES * step


def _fills_plane(scaled: Matrix) -> bool:
    """Whether most occupied cells have 12 of the 21 around them occupied. A track meets about 6."""
    cells = np.floor(scaled)
    near = KDTree(cells).query_ball_point(cells[:: len(cells) // 2000 + 1], 2.3, return_length=True)
    return bool(np.median(near) >= 12)
