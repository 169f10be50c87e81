"""Reflecting against resampling: what becomes of paths that start evenly spread."""

import numpy as np

from ...._internal.arrays import Indices, States, Vector
from ...._internal.tasks import chunks, stream
from ....brownian.walk import CHUNK, walk
from ....errors import InputError
from ....spaces.base import BoundedSpace, Windows
from ....spaces.display import DisplayMesh
from ...session.ranges import Span
from ...session.session import Session
from ...session.units import Units, units_of
from .cards import BLUE, ORANGE, Card, CardGroup, axis, chart, field, rule, series

_MAP_PATHS, _CHART_PATHS, _STEPS = 120_000, 30_000, 12
#: A window is on the shore if it has less than this share of the usual volume.
_CUT_OFF = 0.72


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """Two maps and a chart."""
    shared = mesh, session.settings.window, session.settings.dt, session.settings.seed
    return [
        CardGroup(("Reflected",), _map, (*shared, False)),
        CardGroup(("Resampled",), _map, (*shared, True)),
        CardGroup(
            ("Crowding on the shore",),
            _curves,
            (*shared, session.ranges["dt"], units_of(session.scene)),
        ),
    ]


def _starts(space: BoundedSpace, n: int, seed: int) -> States:
    return space._sample(n, stream(seed))


def crowding(
    space: BoundedSpace, starts: States, windows: Windows, dt: float, resample: bool, seed: int
) -> Vector:
    """The paths in each window after some steps, over what an even spread would put there."""
    volumes = windows.volumes()
    counts = np.zeros(len(volumes))
    for rows in chunks(len(starts), 4 * CHUNK):
        rng = stream(seed, rows.start)
        ends = walk(space, starts[rows], rng, n_steps=_STEPS, dt=dt, resample=resample)[0]
        counts += windows.count(ends)
    return counts / np.maximum(len(starts) * volumes / space.volume, 1e-300)


def _windows_around(mesh: DisplayMesh, sites: States, window: float) -> Windows:
    return mesh.space._reflecting._windows(sites, np.full(len(sites), window))


def _on_shore(mesh: DisplayMesh, window: float) -> Indices:
    volumes = _windows_around(mesh, mesh.sites, window).volumes()
    return np.flatnonzero(volumes < _CUT_OFF * np.quantile(volumes, 0.9))


def _map(mesh: DisplayMesh, window: float, dt: float, seed: int, resample: bool) -> list[Card]:
    space, windows = mesh.space._reflecting, _windows_around(mesh, mesh.sites, window)
    values = crowding(space, _starts(space, _MAP_PATHS, seed), windows, dt, resample, seed)
    caption = f"The density of {_MAP_PATHS:,} paths after {_STEPS} steps. 1 is even."
    if len(shore := _on_shore(mesh, window)):
        caption += f" On the shore it is {values[shore].mean():.2f}."
    return [field(values, "errors", 0.6, 1.4, caption)]


def _curves(
    mesh: DisplayMesh, window: float, dt: float, seed: int, span: Span, units: Units
) -> list[Card]:
    space, shore = mesh.space._reflecting, _on_shore(mesh, window)
    if not len(shore):
        raise InputError("No shore was found here, so the two rules are the same. Try the U.")
    windows = _windows_around(mesh, mesh.sites[shore[:: len(shore) // 200 + 1]], window)
    starts = _starts(space, _CHART_PATHS, seed)
    dts = np.geomspace(*span, 7)
    unit = units.power(2)
    shown = dts / unit.size
    drawn = [rule("dt", x=dt / unit.size)]
    for resample, colour, label in ((False, BLUE, "reflected"), (True, ORANGE, "resampled")):
        values = [crowding(space, starts, windows, step, resample, seed).mean() for step in dts]
        drawn += [
            series("line", shown, values, colour, label),
            series("dots", shown, values, colour),
        ]
    return [
        chart(
            axis(unit.label("Step dt"), shown[0] / 1.3, shown[-1] * 1.3, log=True),
            axis("Density on the shore", 0.5, 1.2),
            drawn,
            "Resampling thins a strip about √dt wide. Reflecting is right for any step.",
        )
    ]
