"""The heat kernel at one time on the sphere, the plane and the hyperbolic plane, by closed forms.

Their curvatures are +1, 0 and −1. Each looks the same from every point and in every direction, so
its kernel depends only on the distance r from the start.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._internal.arrays import Vector
from ....heat.exact import sphere_series
from ....heat.normal import normal_density
from ....spaces.display import DisplayMesh
from ...session.experiment import CURVATURE_TIMES
from ...session.session import Session
from .cards import BLUE, GREEN, ORANGE, Card, CardGroup, axis, chart, rule, series

_N_DISTANCES = 200
#: Beyond so many √t from their mean distance, there are too few paths to count.
_TAIL = 6


def hyperbolic_kernel(distances: Vector, t: float) -> Vector:
    """McKean's kernel of the plane with curvature −1.

    k_t(r) = √2 exp(−t/8) / (2πt)^(3/2) ∫ s exp(−s² / 2t) / √(cosh s − cosh r) ds, for s > r.
    """
    # With s = r + x² the integrand is smooth, and the midpoint rule converges quickly.
    step = np.sqrt(_TAIL * np.sqrt(t)) / 100
    x, r = step * (np.arange(100) + 0.5), distances[:, None]
    s, cosh_gap = r + x**2, 2 * np.sinh(r + x**2 / 2) * np.sinh(x**2 / 2)
    integral = step * np.sum(2 * x * s * np.exp(-(s**2) / (2 * t)) / np.sqrt(cosh_gap), axis=1)
    return np.sqrt(2) * np.exp(-t / 8) / (2 * np.pi * t) ** 1.5 * integral


class Geometry(NamedTuple):
    """A surface of constant curvature, and how it is drawn."""

    name: str
    colour: str
    #: k_t(r).
    kernel: Callable[[Vector, float], Vector]
    #: The length of the circle of radius r, over 2π.
    girth: Callable[[Vector], Vector]
    farthest: float = np.inf

    def distances(self, up_to: float) -> Vector:
        """Even distances from 0, as far as the surface goes."""
        return np.linspace(0, min(up_to, self.farthest), _N_DISTANCES)

    def peak(self, t: float) -> float:
        """k_t(0)."""
        return float(self.kernel(np.zeros(1), t)[0])

    def spread(self, distances: Vector, t: float) -> Vector:
        """The density of the distance from a path's start to its end."""
        return 2 * np.pi * self.girth(distances) * self.kernel(distances, t)

    def mean_distance(self, t: float) -> float:
        """The mean distance from a path's start to its end."""
        r = self.distances(t / 2 + _TAIL * np.sqrt(t))
        return float(np.average(r, weights=self.spread(r, t)))


GEOMETRIES = SPHERE, PLANE, HYPERBOLIC = (
    Geometry("sphere", ORANGE, lambda r, t: sphere_series(1 - np.cos(r), t), np.sin, np.pi),
    Geometry("plane", GREEN, lambda r, t: normal_density(r**2, t, 2), lambda r: r),
    Geometry("hyperbolic", BLUE, hyperbolic_kernel, np.sinh),
)


def card_groups(session: Session, _: DisplayMesh) -> list[CardGroup]:
    """Four charts, each with a curve for each surface."""
    titles = "The kernel", "How far paths get", "Room at each distance", "The peak against t"
    return [CardGroup(titles, _cards, (session.experiment.curvature_time,))]


def _cards(t: float) -> list[Card]:
    reach = t / 2 + 3.2 * np.sqrt(t)
    peaks = ", ".join(f"{each.name} {each.peak(t):#.3g}" for each in GEOMETRIES)
    means = ", ".join(f"{each.name} {each.mean_distance(t):.2f}" for each in GEOMETRIES)
    return [
        _by_distance("k(r)", reach, lambda each, r: each.kernel(r, t), f"Peak: {peaks}."),
        _by_distance("Density of r", reach, lambda each, r: each.spread(r, t), f"Mean r: {means}."),
        _by_distance(
            "Length of the circle",
            np.pi,
            lambda each, r: 2 * np.pi * each.girth(r),
            "2π sin r, 2πr and 2π sinh r.",
        ),
        _peaks(t),
    ]


def _by_distance(
    label: str, reach: float, curve: Callable[[Geometry, Vector], Vector], caption: str
) -> Card:
    curves = []
    for geometry in GEOMETRIES:
        r = geometry.distances(reach)
        curves.append(series("line", r, curve(geometry, r), geometry.colour, geometry.name))
    top = 1.08 * max(drawn["y"].max() for drawn in curves)
    return chart(axis("Distance r from the start", 0, reach), axis(label, 0, top), curves, caption)


def _peaks(t: float) -> Card:
    times = np.linspace(*CURVATURE_TIMES, 40)
    curves = [
        series(
            "line",
            times,
            [geometry.peak(time) / PLANE.peak(time) for time in times],
            geometry.colour,
            geometry.name,
        )
        for geometry in GEOMETRIES
    ]
    sphere, hyperbolic = (each.peak(t) / PLANE.peak(t) for each in (SPHERE, HYPERBOLIC))
    return chart(
        axis("Diffusion time t", 0, times[-1]),
        axis("Peak over the plane's", 0, 1.08 * curves[0]["y"].max()),
        [*curves, rule("t", x=t)],
        f"At t: sphere {sphere:.2f}, hyperbolic {hyperbolic:.2f}.",
    )
