"""Scanning the settings of a family of kernels: for the likeliest, or to average over many."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..._internal.arrays import Mask, Vector
from ..._internal.tasks import checkpoint
from ..kernels.family import Setting
from .averaging import systematic
from .noises import Noises

#: The smoothnesses that nu="auto" averages over.
AVERAGED = (0.5, 1.5, 2.5, math.inf)
#: The prior odds of each smoothness, when a map's error is judged. Intervals fail if the kernel is
#: smoother than the truth, and are only a little wide if it is rougher. A few observations cannot
#: show the fine scales on which the two differ, so a smooth kernel needs strong evidence.
SMOOTHNESS_PRIOR = {math.inf: 0.002, 2.5: 0.01, 1.0: 1.0, 0.5: 0.5}
#: That average goes no further than settings whose log posterior is this far below the best.
_UNLIKELY = 5.0
#: It is then thinned to so many kernels, since each adds to the cost of every sd.
_JUDGES = 8
#: The average leaves out kernels that together have this share of the weight.
_NEGLIGIBLE = 0.005
#: It also leaves out noise below this share of the data's sd, unless the data insist on it.
_LEAST_NOISE = 0.02


class Axis(NamedTuple):
    """The values to scan of one time, in rising order."""

    values: Vector
    continuous: bool = False  # whether those between them are on offer too

    @classmethod
    def over(cls, low: float, high: float, factor: float = 1.8, most: int = 30) -> "Axis":
        """Values from `low` to `high`, about `factor` apart."""
        count = math.ceil(math.log(high / low) / math.log(factor)) + 1
        return cls(np.geomspace(low, high, min(max(count, 3), most)), continuous=True)

    @classmethod
    def fixed(cls, value: float) -> "Axis":
        """Just one value."""
        return cls(np.array([value]))


class Component(NamedTuple):
    """One kernel of the average, with the noises that go with it."""

    setting: Setting
    variances: Vector
    ratios: Vector
    weights: Vector
    missed: float = 0.0

    @property
    def fine_ratios(self) -> Vector:
        """The part of each ratio that is the kernel's own, on scales too fine for it."""
        return np.minimum(self.ratios, self.missed)


class Fit(NamedTuple):
    """What the search found. The likeliest component comes first, and the weights add up to 1."""

    components: list[Component]
    log_likelihood: float
    #: How much the likelihood gains in the last step down to the shortest time on offer.
    pull_below: float = 0.0

    def mean_of(self, quantity: Callable[[Component], Vector | float]) -> float:
        """The weighted mean of a hyperparameter."""
        return float(sum(np.sum(part.weights * quantity(part)) for part in self.components))

    def likeliest(self, count: int) -> "Fit":
        """The average of only the first few components."""
        parts = self.components[:count]
        total = sum(part.weights.sum() for part in parts)
        return self._replace(
            components=[part._replace(weights=part.weights / total) for part in parts]
        )

    def thinned(self, count: int) -> "Fit":
        """An average of at most `count` components, by systematic resampling."""
        if len(self.components) <= count:
            return self
        parts = sorted(self.components, key=lambda part: part.setting)
        shares = np.array([part.weights.sum() for part in parts])
        picks = systematic(shares, count)
        kept = [
            parts[i]._replace(weights=parts[i].weights * repeats / (count * shares[i]))
            for i, repeats in zip(*np.unique(picks, return_counts=True), strict=True)
        ]
        return self._replace(components=sorted(kept, key=lambda part: -part.weights.sum()))


def search(
    weigh: Callable[[Setting], Noises],
    nus: Sequence[float],
    axes: Sequence[Axis],
    noise_is_free: bool,
) -> Fit:
    """Scan a grid, because there are several local maxima, and refine. Several ν are averaged."""
    weighed: dict[Setting, Noises] = {}

    def height(nu: float, times: Sequence[float]) -> float:
        setting = Setting(nu, tuple(float(t) for t in times))
        if setting not in weighed:
            checkpoint()
            weighed[setting] = weigh(setting)
        return float(weighed[setting].log_likelihoods[-1])

    grid = list(itertools.product(*(axis.values.tolist() for axis in axes)))
    summits = []
    for nu in nus:
        heights = np.array([height(nu, times) for times in grid])
        found = [
            _climb(lambda times, nu=nu: height(nu, times), grid[start], axes)  # type: ignore[misc]
            for start in _starts(heights, len(axes))
        ]
        summits.append(Setting(nu, max(found, key=lambda times: height(nu, times))))

    best = max(summits, key=lambda setting: height(*setting))
    pull = 0.0
    if len(values := axes[0].values) > 1 and best.times[0] < 1.05 * values[0]:
        pull = height(*best) - height(best.nu, (values[1], *best.times[1:]))
    if len(nus) == 1:
        variances, ratios, logs, missed = weighed[best]
        only = Component(best, variances[-1:], ratios[-1:], np.ones(1), missed)
        return Fit([only], float(logs[-1]), pull)
    settings = dict.fromkeys([*summits, *(Setting(nu, times) for nu in nus for times in grid)])
    averaged = _average({setting: weighed[setting] for setting in settings}, noise_is_free)
    return averaged._replace(pull_below=pull)


def average_around(
    weigh: Callable[[Setting], Noises],
    nus: Mapping[float, float],
    axes: Sequence[Axis],
    start: Sequence[float],
    noise_is_free: bool,
) -> Fit:
    """The posterior over the grid, where `nus` holds the prior odds of each smoothness.

    It spreads from the times `start` to likely neighbours, so many observations need few settings.
    """
    grids = [axis.values.copy() for axis in axes]
    peak = tuple(
        int(np.argmin(np.abs(np.log(grid / t)))) for grid, t in zip(grids, start, strict=True)
    )
    for grid, index, t in zip(grids, peak, start, strict=True):
        grid[index] = t
    weighed: dict[Setting, Noises] = {}
    best = -math.inf
    for nu, odds in nus.items():
        log_posteriors: dict[tuple[int, ...], float] = {}
        waiting = {peak}
        while waiting:
            for cell in sorted(waiting):
                checkpoint()
                setting = Setting(
                    nu, tuple(float(grid[i]) for grid, i in zip(grids, cell, strict=True))
                )
                noises = weigh(setting)
                logs = noises.log_likelihoods + math.log(odds)
                weighed[setting] = noises._replace(log_likelihoods=logs)
                log_posteriors[cell] = float(logs[-1])
            peak = max(log_posteriors, key=log_posteriors.__getitem__)
            best = max(best, log_posteriors[peak])
            likely = [cell for cell, log in log_posteriors.items() if log > best - _UNLIKELY]
            waiting = _neighbours([peak, *likely], grids) - log_posteriors.keys()
    return _average(weighed, noise_is_free).thinned(_JUDGES)


def _neighbours(cells: Sequence[tuple[int, ...]], grids: Sequence[Vector]) -> set[tuple[int, ...]]:
    """The cells that are one step away along one axis."""
    return {
        (*cell[:axis], index, *cell[axis + 1 :])
        for cell in cells
        for axis, grid in enumerate(grids)
        for index in (cell[axis] - 1, cell[axis] + 1)
        if 0 <= index < len(grid)
    }


def _starts(heights: Vector, n_axes: int) -> list[int]:
    """The highest grid point and, along one axis, any other peak that is nearly as high."""
    if n_axes > 1:
        return [int(np.argmax(heights))]
    padded = np.pad(heights, 1, constant_values=-np.inf)
    is_peak = (heights > padded[:-2]) & (heights >= padded[2:]) & (heights > heights.max() - 2)
    return sorted(np.flatnonzero(is_peak).tolist(), key=lambda i: -heights[i])[:2]


def _climb(
    height: Callable[[Sequence[float]], float], start: tuple[float, ...], axes: Sequence[Axis]
) -> tuple[float, ...]:
    """The local maximum near a grid point."""
    free = [i for i, axis in enumerate(axes) if axis.continuous]
    if not free:
        return start

    def times(logs: Vector) -> tuple[float, ...]:
        moved = dict(zip(free, np.exp(np.atleast_1d(logs)).tolist(), strict=True))
        return tuple(moved.get(i, t) for i, t in enumerate(start))

    def depth(logs: Vector) -> float:
        return -height(times(logs))

    here = np.log(start)[free]
    low, second, high = np.log([axes[i].values[[0, 1, -1]] for i in free]).T
    step = second - low
    if len(free) == 1:
        bounds = max(here[0] - step[0], low[0]), min(here[0] + step[0], high[0])
        result = scipy.optimize.minimize_scalar(depth, bounds=bounds, options={"xatol": 0.005})
    else:
        inward = np.where(here + step / 2 > high, -step, step) / 2
        simplex = np.vstack([here, here + np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": 0.05, "fatol": 0.01, "maxfev": 60}
        result = scipy.optimize.minimize(
            depth,
            here,
            method="Nelder-Mead",
            bounds=scipy.optimize.Bounds(low, high),
            options=options,
        )
    return max(start, times(result.x), key=height)


def _average(weighed: dict[Setting, Noises], noise_is_free: bool) -> Fit:
    """Weights in proportion to the likelihood: the prior is flat in log t and log r."""
    top = max(noises.log_likelihoods[-1] for noises in weighed.values())
    parts, n_tried = [], 0
    for setting, (variances, ratios, logs, missed) in weighed.items():
        tried = variances * ratios >= _LEAST_NOISE**2 * noise_is_free
        tried[-1] = True
        n_tried += int(tried.sum())
        parts.append(Component(setting, variances, ratios, np.exp(logs - top) * tried, missed))
    parts.sort(key=lambda part: -part.weights.sum())
    running = np.cumsum([part.weights.sum() for part in parts])
    parts = parts[: np.searchsorted(running, (1 - _NEGLIGIBLE) * running[-1]) + 1]
    parts = [_only(part, part.weights > 1e-4 * part.weights.max()) for part in parts]
    return Fit(parts, float(top + math.log(running[-1] / n_tried))).likeliest(len(parts))


def _only(part: Component, kept: Mask) -> Component:
    return part._replace(
        variances=part.variances[kept], ratios=part.ratios[kept], weights=part.weights[kept]
    )
