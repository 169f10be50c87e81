"""A river of our own making, with tributaries that run close together, at an invented place."""

from functools import cache

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Vector
from .._internal.checks import as_points
from ..spaces import Network
from .example import Example, observed

#: The river is drawn in kilometres from this longitude and latitude.
_ORIGIN, _DEGREES_PER_KM = np.array([-94.0, 49.0]), np.array([0.013667, 0.008992])
#: Each stream, from its mouth up: the stream that it flows into, how much its nitrate rises from
#: there to its source, and its course. A course starts at a corner of that other stream.
_STREAMS = [
    (0, -3.0, [(0, 0), (2, 0.8), (4, 0.2), (6, 1.2), (8.5, 0.6), (11, 1.4), (13.5, 0.5), (16, 1)]),
    (0, 9.0, [(4, 0.2), (4.3, 2), (5.4, 3.6), (7.5, 4.3), (9.6, 4.0), (11.6, 4.9), (14, 4.7)]),
    (0, -4.0, [(6, 1.2), (6.7, 2.6), (8, 3.4), (9.7, 3.1), (11.8, 4.0), (14.2, 3.8)]),
    (1, 3.0, [(5.4, 3.6), (5.2, 5.2), (6.4, 6.4), (8.4, 6.6)]),
    (0, -4.5, [(2, 0.8), (2.6, -1.2), (4.4, -2.6), (6.8, -2.7), (8.8, -3.7), (11.4, -3.5)]),
    (0, 7.0, [(8.5, 0.6), (7.6, -0.8), (7.9, -2.0), (9.3, -2.8), (11.6, -2.6), (13.6, -3.2)]),
    (0, 2.0, [(13.5, 0.5), (14.2, -0.9), (15.8, -1.6)]),
]
_AT_THE_MOUTH = 9.0
#: The vertices from one corner of a course to the next.
_STEPS = 12


def river() -> Example:
    """Fifty measurements of nitrate, which differs much between neighbouring tributaries."""
    space = Network([_ORIGIN + course * _DEGREES_PER_KM for course, _ in _streams()], "EPSG:4326")
    description = (
        "An invented river. Streams that run side by side carry very different amounts of nitrate."
    )
    return observed(space, space.sample(50, random_state=3), _truth, 0.4, description)


@cache
def _streams() -> list[tuple[Matrix, Vector]]:
    """Each stream's vertices in kilometres, and the nitrate at those."""
    streams: list[tuple[Matrix, Vector]] = []
    for parent, rise, corners in _STREAMS:
        along = np.arange(_STEPS * (len(corners) - 1) + 1) / _STEPS
        course = scipy.interpolate.CubicSpline(np.arange(len(corners)), corners)(along).round(4)
        at_mouth = _AT_THE_MOUTH
        if streams:
            vertices, values = streams[parent]
            at_mouth = values[np.linalg.norm(vertices - course[0], axis=1).argmin()]
        upstream = along / along[-1]
        profile = rise * np.sin(np.pi / 2 * upstream) + 0.6 * np.sin(1.5 * along)
        streams.append((course, at_mouth + profile))
    return streams


def _truth(X: ArrayLike) -> Vector:
    """The nitrate on the nearest stream."""
    points = shapely.points((as_points("X", X, 2) - _ORIGIN) / _DEGREES_PER_KM)
    lines = [shapely.linestrings(course) for course, _ in _streams()]
    nearest = np.argmin([shapely.distance(line, points) for line in lines], axis=0)
    nitrate = np.empty(len(points))
    for i, (line, (course, values)) in enumerate(zip(lines, _streams(), strict=True)):
        here, at_vertices = (
            shapely.line_locate_point(line, spots)
            for spots in (points[nearest == i], shapely.points(course))
        )
        nitrate[nearest == i] = np.interp(here, at_vertices, values)
    return nitrate
