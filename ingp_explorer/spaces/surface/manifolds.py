"""The surfaces of the papers."""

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
    """A rolled-up sheet. `embed` maps rows (r, z) to (r cos r, r sin r, z)."""

    radius_span: tuple[float, float]
    height: float

    def __init__(
        self, radius_span: Sequence[float] = (1.5 * math.pi, 4.5 * math.pi), height: float = 21
    ) -> None:
        span, height = _span("radius_span", radius_span), positive("height", height)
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
    """A ring. `embed` maps rows (θ, φ) to ((R + r cos θ) cos φ, (R + r cos θ) sin φ, r sin θ).

    θ goes around the tube, and φ around the ring. A bitten torus keeps only the φ in `ring_span`.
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
        major, minor = (
            positive("major_radius", major_radius),
            positive("minor_radius", minor_radius),
        )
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
    """The surface of a ball. `embed` takes rows (angle from the north pole, longitude)."""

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
    out = major + minor * np.cos(tube)
    return np.column_stack([out * np.cos(ring), out * np.sin(ring), minor * np.sin(tube)])


def _sphere(radius: float, U: Matrix) -> Points:
    return _torus(0, radius, np.column_stack([math.pi / 2 - U[:, 0], U[:, 1]]))


def _span(name: str, given: Sequence[float]) -> tuple[float, float]:
    span = numbers(name, given)
    if span.shape != (2,) or not -np.inf < span[0] < span[1] < np.inf:
        raise InputError(f"{name} must be (start, end), with start below end, not {given!r}.")
    return float(span[0]), float(span[1])
