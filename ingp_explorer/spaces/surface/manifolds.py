"""The surfaces of the papers: the Swiss roll, the torus and the sphere."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._internal.arrays import Matrix, Points, Vector
from ..._internal.checks import numbers, positive
from ...errors import InputError
from .space import Surface

_TURN = 2 * math.pi


class SwissRoll(Surface):
    """A rolled-up rectangular sheet in R³, whose edges reflect.

    `embed` maps rows (r, z) to the points (r cos r, r sin r, z).

    Parameters
    ----------
    radius_span : (float, float), default (1.5π, 4.5π)
        The first and last r, which is both the distance from the axis and the angle around it.
    height : float, default 21
        The sheet's width along the axis: z runs from 0 to `height`.

    Examples
    --------
    >>> roll = ingp.SwissRoll()
    >>> roll.embed([[2 * np.pi, 10]]).round(1)[0, [0, 2]].tolist()
    [6.3, 10.0]
    >>> round(roll.volume)  # The area.
    1877
    """

    radius_span: tuple[float, float]
    height: float

    def __init__(
        self, radius_span: Sequence[float] = (1.5 * math.pi, 4.5 * math.pi), height: float = 21
    ) -> None:
        span = _span("radius_span", radius_span)
        height = positive("height", height)
        if span[0] < 0:
            raise InputError(f"radius_span cannot start below 0, as {radius_span!r} does.")
        super().__init__(_roll, [span, (0, height)])
        self._set(radius_span=span, height=height)

    def __repr__(self) -> str:
        return "SwissRoll(radius_span=({:g}, {:g}), height={:g})".format(
            *self.radius_span, self.height
        )

    def _arc_length(self, r: Any) -> Vector:
        """How far along the sheet the radius r is."""
        here, start = (x * np.hypot(1, x) + np.arcsinh(x) for x in (r, self.radius_span[0]))
        return (here - start) / 2

    def _arguments(self) -> tuple[Any, ...]:
        return self.radius_span, self.height

    _content = _arguments


class Torus(Surface):
    """The surface of a ring in R³, whole or with a bite taken out.

    `embed` maps rows (θ, φ) to the points ((R + r cos θ) cos φ, (R + r cos θ) sin φ, r sin θ).
    The angle θ goes around the tube, and φ around the ring.

    Parameters
    ----------
    major_radius : float, default 3
        R, the distance from the torus's centre to the middle of the tube.
    minor_radius : float, default 2
        r, the tube's radius, which must be below R.
    ring_span : (float, float), optional
        The range of φ that a bitten torus keeps. Its two open ends reflect.

    Examples
    --------
    >>> ingp.Torus(3, 2).embed([[0, 0]])
    array([[5., 0., 0.]])
    >>> half = ingp.Torus(3, 2, ring_span=(0, np.pi))
    >>> half.contains([[0, 5, 0], [0, -5, 0]])
    array([ True, False])
    """

    major_radius: float
    minor_radius: float
    ring_span: tuple[float, float] | None

    def __init__(
        self,
        major_radius: float = 3,
        minor_radius: float = 2,
        ring_span: Sequence[float] | None = None,
    ) -> None:
        major = positive("major_radius", major_radius)
        minor = positive("minor_radius", minor_radius)
        if minor >= major:
            raise InputError(
                f"The minor radius, {minor:g}, must be below the major radius, {major:g}, or the "
                "torus has no hole."
            )
        span = None if ring_span is None else _span("ring_span", ring_span)
        if span and span[1] - span[0] > _TURN * (1 + 1e-12):
            raise InputError(f"ring_span can be at most 2π long, and {ring_span!r} is longer.")
        bounds = [(0, _TURN), span or (0, _TURN)]
        super().__init__(partial(_torus, major, minor), bounds, (True, span is None))
        self._set(major_radius=major, minor_radius=minor, ring_span=span)

    def __repr__(self) -> str:
        bite = ", ring_span=({:g}, {:g})".format(*self.ring_span) if self.ring_span else ""
        return f"Torus({self.major_radius:g}, {self.minor_radius:g}{bite})"

    def _arguments(self) -> tuple[Any, ...]:
        return self.major_radius, self.minor_radius, self.ring_span

    _content = _arguments


class Sphere(Surface):
    """The surface of a ball around the origin of R³.

    `embed` takes rows (angle from the north pole, longitude), in radians.

    Parameters
    ----------
    radius : float, default 1
        The ball's radius.

    Examples
    --------
    >>> sphere = ingp.Sphere(2)
    >>> round(sphere.volume, 1)  # The area, 4π × 2².
    50.3
    >>> sphere.contains([[0, 0, 2], [0, 0, 0]])
    array([ True, False])
    """

    radius: float

    def __init__(self, radius: float = 1) -> None:
        radius = positive("radius", radius)
        super().__init__(partial(_sphere, radius), [(0, math.pi), (0, _TURN)], (False, True))
        self._set(radius=radius)

    def __repr__(self) -> str:
        return f"Sphere({self.radius:g})"

    def _arguments(self) -> tuple[Any, ...]:
        return (self.radius,)

    _content = _arguments


def _roll(U: Matrix) -> Points:
    r, z = U.T
    return np.column_stack([r * np.cos(r), r * np.sin(r), z])


def _torus(major: float, minor: float, U: Matrix) -> Points:
    tube, ring = U.T
    from_axis = major + minor * np.cos(tube)
    return np.column_stack(
        [from_axis * np.cos(ring), from_axis * np.sin(ring), minor * np.sin(tube)]
    )


def _sphere(radius: float, U: Matrix) -> Points:
    return _torus(0, radius, np.column_stack([math.pi / 2 - U[:, 0], U[:, 1]]))


def _span(name: str, given: Sequence[float]) -> tuple[float, float]:
    span = numbers(name, given)
    if span.shape != (2,) or not -np.inf < span[0] < span[1] < np.inf:
        raise InputError(f"{name} must be (start, end), with start below end, not {given!r}.")
    return float(span[0]), float(span[1])
