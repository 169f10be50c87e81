"""The window estimator on the line and in the plane, where the truth is a normal density."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...._internal.arrays import Matrix, Vector
from ...._internal.tasks import checkpoint, stream
from ....brownian import brownian_paths
from ....heat.normal import normal_density
from ....plot.wording import figure
from ....spaces import Euclidean
from ....spaces.display import DisplayMesh
from ...session.session import Session
from .cards import BLUE, GREEN, GREY, INK, ORANGE, Card, CardGroup, axis, chart, rule, series

_FRAMES, _SECONDS, _REPEATS = 60, 8, 20
_MOST_DOTS = 3000
_WINDOWS = np.geomspace(0.05, 4, 14)
_COUNTS = np.array([100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000])


class Place(NamedTuple):
    """The kernel k at the distance s from the start, at the time t. Errors are relative to k.

    Throughout, w is a window's radius, V its volume, and N the number of paths.
    """

    dim: int
    t: float
    s: float

    @property
    def kernel(self) -> float:
        """The true kernel k, which is a normal density."""
        return float(normal_density(np.array(self.s**2), self.t, self.dim))

    def bias(self, w: Vector) -> Vector:
        """How far the kernel's mean over the window is from k."""
        return np.abs(
            hit_probability(self.dim, self.t, self.s, w) / volume(self.dim, w) / self.kernel - 1
        )

    def noise(self, w: Vector, n: Vector | int) -> Vector:
        """The binomial sd of the estimate."""
        p = hit_probability(self.dim, self.t, self.s, w)
        return np.sqrt(p * (1 - p) / n) / volume(self.dim, w) / self.kernel

    @property
    def _curvature(self) -> float:
        """The coefficient b for which the relative bias of a small window is b w²."""
        return max(abs(self.s**2 - self.dim * self.t) / (2 * (self.dim + 2) * self.t**2), 1e-12)

    def best_window(self, n: int) -> float:
        """The paper's optimal w, which minimises b w² + 1 / √(N V k). That holds only below √t."""
        noise = (n * volume(self.dim, np.ones(1))[0] * self.kernel) ** -0.5
        return min((self.dim * noise / (4 * self._curvature)) ** (2 / (self.dim + 4)), self.t**0.5)

    def paths_needed(self, error: float) -> tuple[float, float]:
        """The fewest paths N for which b w² + 1 / √(N V k) equals `error`, and their window w."""
        w = min(math.sqrt(error / (self._curvature * (1 + 4 / self.dim))), self.t**0.5)
        noise = error - self._curvature * w**2
        return 1 / (volume(self.dim, np.array([w]))[0] * self.kernel * noise**2), w

    def measured(self, counts: Vector, windows: Matrix, seed: int) -> Matrix:
        """The root mean squared error of repeated estimates.

        `counts` holds rising numbers of paths, and `windows` has a row of radii for each of them.
        """
        squares = np.zeros(windows.shape)
        for repeat in range(_REPEATS):
            checkpoint()
            ends = stream(seed, repeat).standard_normal((self.dim, counts[-1]), dtype=np.float32)
            ends[0] -= self.s / self.t**0.5
            squared_distances = self.t * np.einsum("ij,ij->j", ends, ends)
            for i, (n, row) in enumerate(zip(counts, windows, strict=True)):
                hits = np.array(
                    [np.count_nonzero(squared_distances[:n] < float(w) ** 2) for w in row]
                )
                squares[i] += (hits / (n * volume(self.dim, row) * self.kernel) - 1) ** 2
        return np.sqrt(squares / _REPEATS)


def volume(dim: int, w: Vector) -> Vector:
    """The volume V of a window of radius w: its length on the line, or its area in the plane."""
    return 2 * w if dim == 1 else np.pi * w**2


def hit_probability(dim: int, t: float, s: Vector | float, w: Vector) -> Vector:
    """The probability that a path ends within w of a place."""
    return special.chndtr(w**2 / t, dim, np.square(s) / t)


def card_groups(dim: int, session: Session, _: DisplayMesh) -> list[CardGroup]:
    """The count, and its errors."""
    settings, seed = session.experiment, session.settings.seed
    n, w = int(settings.trial_paths), settings.trial_window
    place = Place(dim, settings.trial_time, settings.trial_place)
    first = "Paths from 0" if dim == 1 else "Where the paths end"
    return [
        CardGroup((first, "The count against the truth"), _count, (place, n, w, seed)),
        CardGroup(("Error against the window",), _by_window, (place, n, w, seed)),
        CardGroup(("Error against the paths",), _by_count, (place, n, w, seed)),
        CardGroup(("Paths needed",), _needed, (place, settings.wanted_error)),
    ]


def _count(place: Place, n: int, w: float, seed: int) -> list[Card]:
    dim, t = place.dim, place.t
    extent = 3.5 * t**0.5
    space, start = Euclidean(dim), np.zeros(dim)
    ends = brownian_paths(space, start, n_paths=n, n_steps=1, dt=t, random_state=seed)[:, 1]
    frame_paths = np.geomspace(10, n, _FRAMES).round().astype(int)

    # The windows lie side by side along the first axis.
    half = max(int(extent / (2 * w)), 1)
    centres, radii = 2 * w * np.arange(-half, half + 1), np.full(2 * half + 1, w)
    nearest = np.clip(np.round(ends[:, 0] / (2 * w)).astype(int) + half, 0, 2 * half)
    squared_distances = (ends[:, 0] - centres[nearest]) ** 2 + np.sum(ends[:, 1:] ** 2, axis=1)
    pieces = np.split(np.where(squared_distances < w**2, nearest, len(centres)), frame_paths[:-1])
    counts = np.cumsum([np.bincount(bins, minlength=len(centres) + 1)[:-1] for bins in pieces], 0)

    p, size = hit_probability(dim, t, centres, radii), volume(dim, radii)
    estimates = counts / frame_paths[:, None] / size
    sds = np.sqrt(p * (1 - p) / frame_paths[:, None]) / size
    truth = normal_density(centres**2, t, dim)
    xs = np.linspace(-extent, extent, 200)
    near = np.abs(centres) <= 9 / 10**0.5 * t**0.5  # As in the paper's table.
    errors = np.median(np.abs(estimates / truth - 1)[:, near], axis=1)
    low, top = (np.repeat(p / size + 2 * sign * sds, 2, axis=1) for sign in (-1, 1))
    histogram = chart(
        axis("Place" if dim == 1 else "Place along the row of windows", -extent, extent),
        axis("Density", 0, 1.4 * truth.max()),
        [
            series("bars", centres, estimates, BLUE, "counted", width=2 * w),
            series("band", np.add.outer(centres, [-w, w]).ravel(), low, ORANGE, "± 2 sd", top=top),
            series("line", xs, normal_density(xs**2, t, dim), INK, "true kernel"),
            rule("s", x=place.s),
        ],
        captions=[
            f"{count:,} paths: median error {error:.1%}"
            for count, error in zip(frame_paths, errors, strict=True)
        ],
        seconds=_SECONDS,
    )
    return [
        _walking(t, extent, seed) if dim == 1 else _ends(ends, frame_paths, centres, w, extent),
        histogram,
    ]


def _walking(t: float, extent: float, seed: int) -> Card:
    paths = brownian_paths(
        Euclidean(1), [0], n_paths=20, n_steps=150, dt=t / 150, random_state=seed
    )
    times = np.tile(np.append(np.linspace(0, t, 151), np.nan), len(paths))
    places = np.pad(paths[..., 0], [(0, 0), (0, 1)], constant_values=np.nan).ravel()
    drawn = [
        series("line", places, times, BLUE, thin=True),
        series("dots", paths[:, -1, 0], np.full(len(paths), t), ORANGE),
    ]
    caption = "Twenty paths. Only their ends are counted."
    return chart(axis("Place", -extent, extent), axis("Time", 0, 1.04 * t), drawn, caption)


def _ends(ends: Matrix, frame_paths: Vector, centres: Vector, w: float, extent: float) -> Card:
    shown = np.minimum(frame_paths, _MOST_DOTS)
    return chart(
        axis("x", -extent, extent),
        axis("y", -extent, extent),
        [
            series(
                "dots", ends[:_MOST_DOTS, 0], ends[:_MOST_DOTS, 1], BLUE, thin=True, shown=shown
            ),
            series("discs", centres, 0 * centres, ORANGE, "windows", width=2 * w),
        ],
        captions=[f"The first {count:,} ends" for count in shown],
        seconds=_SECONDS,
        square=True,
    )


def _error_axis() -> dict[str, object]:
    return axis("Error at s", 0.001, 3, log=True, percent=True)


def _by_window(place: Place, n: int, w: float, seed: int) -> list[Card]:
    ws, best = np.geomspace(_WINDOWS[0], _WINDOWS[-1], 120), place.best_window(n)
    bias, noise = place.bias(ws), place.noise(ws, n)
    drawn = [
        series("dashes", ws, bias, ORANGE, "bias"),
        series("dashes", ws, noise, BLUE, "noise"),
        series("line", ws, np.hypot(bias, noise), INK, "both"),
        series("dots", _WINDOWS, place.measured(np.array([n]), _WINDOWS[None], seed)[0], INK),
        rule("w", x=w),
        rule("optimum", GREEN, x=best),
    ]
    caption = f"The paper's optimum is w = {best:.2g}. Dots are measured, over {_REPEATS} runs."
    if best == place.t**0.5:
        caption = "The paper's optimum lies beyond √t here, where its formula fails."
    return [chart(axis("Window w", ws[0], ws[-1], log=True), _error_axis(), drawn, caption)]


def _by_count(place: Place, n: int, w: float, seed: int) -> list[Card]:
    windows = np.array([(w, place.best_window(count)) for count in _COUNTS])
    measured = place.measured(_COUNTS, windows, seed).T
    drawn, slopes = [], []
    for ws, errors, colour, label in zip(
        windows.T, measured, (BLUE, GREEN), ("this w", "optimal w"), strict=True
    ):
        expected = np.hypot(place.bias(ws), place.noise(ws, _COUNTS))
        drawn += [
            series("line", _COUNTS, expected, colour, label),
            series("dots", _COUNTS, errors, colour),
        ]
        slopes.append(figure(round(np.polyfit(np.log(_COUNTS), np.log(errors), 1)[0], 2)))
    theory = figure(round(-2 / (place.dim + 4), 2))
    caption = f"Slope {slopes[0]} with this w, and {slopes[1]} with the optimal (theory {theory})."
    return [
        chart(axis("Paths N", 70, 4e5, log=True), _error_axis(), [*drawn, rule("N", x=n)], caption)
    ]


def _needed(place: Place, wanted: float) -> list[Card]:
    errors = np.geomspace(0.002, 0.3, 40)
    counts = [place.paths_needed(error)[0] for error in errors]
    n, w = place.paths_needed(wanted)
    return [
        chart(
            axis("Wanted error at s", errors[0], errors[-1], log=True, percent=True),
            axis("Paths N", min(counts), max(counts), log=True),
            [series("line", errors, counts, GREY), series("dots", [wanted], [n], ORANGE)],
            f"{wanted:.1%} takes {figure(n)} paths, with w = {w:.2g}. "
            f"Half that error takes {place.paths_needed(wanted / 2)[0] / n:.2g} times as many.",
        )
    ]
