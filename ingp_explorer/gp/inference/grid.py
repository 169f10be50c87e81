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
from .averaging import systematic_resample
from .noises import Noises

#: The smoothnesses that nu="auto" averages over.
AVERAGED_SMOOTHNESSES = (0.5, 1.5, 2.5, math.inf)
#: The prior odds of each smoothness, when a map's error is judged. Intervals fail if the kernel is
#: smoother than the truth, and are only a little wide if it is rougher. A few observations cannot
#: show the fine scales on which the two differ, so a smooth kernel needs strong evidence.
SMOOTHNESS_PRIOR = {math.inf: 0.002, 2.5: 0.01, 1.0: 1.0, 0.5: 0.5}
#: The average that judges a map's error stops at settings this far below the best log posterior.
_UNLIKELY = 5.0
#: The average that judges a map's error is thinned to this many kernels, since each adds to the
#: cost of every standard deviation (sd).
_MOST_ERROR_KERNELS = 8
#: An average leaves out the least likely kernels that together have this share of the weight.
_NEGLIGIBLE = 0.005
#: An average leaves out noise below this share of the data's sd, unless that is the likeliest.
_LEAST_NOISE = 0.02


class Axis(NamedTuple):
    """The grid of one of a kernel's times, in rising order."""

    values: Vector
    #: Whether the search may also take times between the grid's values.
    continuous: bool = False

    @classmethod
    def over(cls, low: float, high: float, factor: float = 1.8, most: int = 30) -> "Axis":
        """Values from `low` to `high`, about `factor` apart."""
        count = math.ceil(math.log(high / low) / math.log(factor)) + 1
        return cls(np.geomspace(low, high, min(max(count, 3), most)), continuous=True)

    @classmethod
    def fixed(cls, value: float) -> "Axis":
        """An axis with a single value."""
        return cls(np.array([value]))


class KernelComponent(NamedTuple):
    """One kernel of the average, with the noises that go with it."""

    setting: Setting
    #: For each noise: the signal variance σ², the ratio noise² / σ², and the weight in the average.
    variances: Vector
    ratios: Vector
    weights: Vector
    #: The variance on scales too fine for the kernel, over σ².
    missed: float = 0.0

    @property
    def fine_ratios(self) -> Vector:
        """The part of each noise ratio that is really signal, on scales too fine for the kernel."""
        return np.minimum(self.ratios, self.missed)


class KernelAverage(NamedTuple):
    """The result of a search. The likeliest component comes first, and the weights add up to 1."""

    components: list[KernelComponent]
    log_likelihood: float
    #: How much the likelihood gains in the last step down to the shortest time on offer.
    pull_below: float = 0.0

    def mean_of(self, quantity: Callable[[KernelComponent], Vector | float]) -> float:
        """The weighted mean of a hyperparameter."""
        return float(
            sum(np.sum(component.weights * quantity(component)) for component in self.components)
        )

    def likeliest(self, count: int) -> "KernelAverage":
        """The average of only the first few components."""
        components = self.components[:count]
        total = sum(component.weights.sum() for component in components)
        return self._replace(
            components=[
                component._replace(weights=component.weights / total) for component in components
            ]
        )

    def thinned(self, count: int) -> "KernelAverage":
        """An average of at most `count` components, by systematic resampling."""
        if len(self.components) <= count:
            return self
        components = sorted(self.components, key=lambda component: component.setting)
        shares = np.array([component.weights.sum() for component in components])
        picks = systematic_resample(shares, count)
        kept = [
            components[i]._replace(weights=components[i].weights * repeats / (count * shares[i]))
            for i, repeats in zip(*np.unique(picks, return_counts=True), strict=True)
        ]
        return self._replace(
            components=sorted(kept, key=lambda component: -component.weights.sum())
        )


def search(
    weigh: Callable[[Setting], Noises],
    nus: Sequence[float],
    axes: Sequence[Axis],
    noise_is_free: bool,
) -> KernelAverage:
    """The likeliest kernel or, for several smoothnesses `nus`, the average over all of them.

    `weigh` gives the likelihoods of a setting. There are several local maxima, so a grid is scanned
    first and its peaks are then refined.
    """
    weighed: dict[Setting, Noises] = {}

    def log_likelihood(nu: float, times: Sequence[float]) -> float:
        setting = Setting(nu, tuple(float(t) for t in times))
        if setting not in weighed:
            checkpoint()
            weighed[setting] = weigh(setting)
        return float(weighed[setting].log_likelihoods[-1])

    grid = list(itertools.product(*(axis.values.tolist() for axis in axes)))
    maxima = []
    for nu in nus:
        log_likelihoods = np.array([log_likelihood(nu, times) for times in grid])
        local_maxima = [
            _refine(lambda times, nu=nu: log_likelihood(nu, times), grid[start], axes)  # type: ignore[misc]
            for start in _grid_peaks(log_likelihoods, len(axes))
        ]
        maxima.append(Setting(nu, max(local_maxima, key=lambda times: log_likelihood(nu, times))))

    best = max(maxima, key=lambda setting: log_likelihood(*setting))
    gain_below = 0.0
    values = axes[0].values
    if len(values) > 1 and best.times[0] < 1.05 * values[0]:
        gain_below = log_likelihood(*best) - log_likelihood(best.nu, (values[1], *best.times[1:]))
    if len(nus) == 1:
        variances, ratios, log_profile, missed = weighed[best]
        only = KernelComponent(best, variances[-1:], ratios[-1:], np.ones(1), missed)
        return KernelAverage([only], float(log_profile[-1]), gain_below)
    settings = dict.fromkeys([*maxima, *(Setting(nu, times) for nu in nus for times in grid)])
    averaged = _average({setting: weighed[setting] for setting in settings}, noise_is_free)
    return averaged._replace(pull_below=gain_below)


def average_around(
    weigh: Callable[[Setting], Noises],
    nus: Mapping[float, float],
    axes: Sequence[Axis],
    start: Sequence[float],
    noise_is_free: bool,
) -> KernelAverage:
    """The posterior over the grid, where `nus` holds the prior odds of each smoothness.

    The scan spreads from the times `start` to likely neighbours only. With many observations the
    posterior is narrow, so few settings are weighed.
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
        pending = {peak}
        while pending:
            for cell in sorted(pending):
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
            pending = _neighbours([peak, *likely], grids) - log_posteriors.keys()
    return _average(weighed, noise_is_free).thinned(_MOST_ERROR_KERNELS)


def _neighbours(cells: Sequence[tuple[int, ...]], grids: Sequence[Vector]) -> set[tuple[int, ...]]:
    """The cells that are one step away along one axis."""
    return {
        (*cell[:axis], index, *cell[axis + 1 :])
        for cell in cells
        for axis, grid in enumerate(grids)
        for index in (cell[axis] - 1, cell[axis] + 1)
        if 0 <= index < len(grid)
    }


def _grid_peaks(log_likelihoods: Vector, n_axes: int) -> list[int]:
    """The highest grid point and, along one axis, any other peak that is nearly as high."""
    if n_axes > 1:
        return [int(np.argmax(log_likelihoods))]
    padded = np.pad(log_likelihoods, 1, constant_values=-np.inf)
    is_peak = (
        (log_likelihoods > padded[:-2])
        & (log_likelihoods >= padded[2:])
        & (log_likelihoods > log_likelihoods.max() - 2)
    )
    return sorted(np.flatnonzero(is_peak).tolist(), key=lambda i: -log_likelihoods[i])[:2]


def _refine(
    log_likelihood: Callable[[Sequence[float]], float],
    start: tuple[float, ...],
    axes: Sequence[Axis],
) -> tuple[float, ...]:
    """The local maximum near a grid point, along the axes that are continuous."""
    free = [i for i, axis in enumerate(axes) if axis.continuous]
    if not free:
        return start

    def times(log_times: Vector) -> tuple[float, ...]:
        moved = dict(zip(free, np.exp(np.atleast_1d(log_times)).tolist(), strict=True))
        return tuple(moved.get(i, t) for i, t in enumerate(start))

    def objective(log_times: Vector) -> float:
        return -log_likelihood(times(log_times))

    log_start = np.log(start)[free]
    low, second, high = np.log([axes[i].values[[0, 1, -1]] for i in free]).T
    step = second - low
    if len(free) == 1:
        bounds = max(log_start[0] - step[0], low[0]), min(log_start[0] + step[0], high[0])
        result = scipy.optimize.minimize_scalar(objective, bounds=bounds, options={"xatol": 0.005})
    else:
        inward = np.where(log_start + step / 2 > high, -step, step) / 2
        simplex = np.vstack([log_start, log_start + np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": 0.05, "fatol": 0.01, "maxfev": 60}
        result = scipy.optimize.minimize(
            objective,
            log_start,
            method="Nelder-Mead",
            bounds=scipy.optimize.Bounds(low, high),
            options=options,
        )
    return max(start, times(result.x), key=log_likelihood)


def _average(weighed: dict[Setting, Noises], noise_is_free: bool) -> KernelAverage:
    """The average of the weighed kernels, in proportion to their likelihoods.

    The prior is flat in the logarithms of the times and of the noise ratio.
    """
    top = max(noises.log_likelihoods[-1] for noises in weighed.values())
    components, n_allowed = [], 0
    for setting, (variances, ratios, logs, missed) in weighed.items():
        least_variance = _LEAST_NOISE**2 if noise_is_free else 0.0
        is_allowed = variances * ratios >= least_variance
        is_allowed[-1] = True
        n_allowed += int(is_allowed.sum())
        components.append(
            KernelComponent(setting, variances, ratios, np.exp(logs - top) * is_allowed, missed)
        )
    components.sort(key=lambda component: -component.weights.sum())
    cumulative = np.cumsum([component.weights.sum() for component in components])
    components = components[: np.searchsorted(cumulative, (1 - _NEGLIGIBLE) * cumulative[-1]) + 1]
    components = [
        _only(component, component.weights > 1e-4 * component.weights.max())
        for component in components
    ]
    return KernelAverage(components, float(top + math.log(cumulative[-1] / n_allowed))).likeliest(
        len(components)
    )


def _only(component: KernelComponent, kept: Mask) -> KernelComponent:
    """The component with only some of its noises."""
    return component._replace(
        variances=component.variances[kept],
        ratios=component.ratios[kept],
        weights=component.weights[kept],
    )
