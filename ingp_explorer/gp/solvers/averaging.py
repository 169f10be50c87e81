"""Weighing a field's settings and noises by their marginal likelihood, likeliest first."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import linalg, special

from ...arrays import Indices, Matrix, Vector
from ...errors import InputError
from ...tasks import Workers, checkpoint
from ..kernels.field import Field, Precision, missed_at
from ..likelihoods.scatter import Scatter
from .means import Mean, fit_mean
from .weights import cheapest_solver

#: The step between the noise ratios tried, in their logarithm.
_STEP = 0.9
#: What is this far below the greatest log likelihood is not followed further.
_DROP = 3.5
#: Less noise variance than this share of the data's is tried only while it gains this much a step.
_LEAST_NOISE, _GAIN = 0.02**2, 0.5


class Data(NamedTuple):
    """The mean of each place, with a mean square of about 1."""

    basis: Any
    #: Those means, then the field's fixed and optional functions there.
    columns: Matrix
    n_fixed: int
    scatter: Scatter
    #: Each place's noise variance, over their mean.
    shape: Vector

    @classmethod
    def of(cls, field: Field, basis: Any, means: Vector, scatter: Scatter) -> Self:
        """With equal noise at every place."""
        columns = np.column_stack([means, basis @ field.fixed, basis @ field.optional])
        return cls(basis, columns, field.fixed.shape[1], scatter, np.ones(len(means)))

    def only(self, places: Indices) -> Self:
        """Some of the places."""
        return self._replace(
            basis=self.basis[places], columns=self.columns[places], shape=self.shape[places]
        )

    def noise(self, precision: Precision, ratio: float) -> Vector:
        """The variance of each place about the field's resolved part, over s²."""
        return ratio * self.shape + missed_at(self.basis, precision.missed)

    def mean(self, gram: Matrix, ratio: float) -> Mean:
        """The posterior of the mean and the scale."""
        return fit_mean(gram, len(self.columns), self.n_fixed, self.scatter, ratio)


class Member(NamedTuple):
    """One Gaussian process of the average."""

    setting: Hashable
    ratio: float  # the places' mean noise variance, over s²
    log_weight: float
    mean: Mean


def weigh(
    field: Field, data: Data, starts: Sequence[Hashable], ratio: float, most: int, workers: Workers
) -> list[Member]:
    """Try the starts, then the neighbours of the likeliest, up to about `most` settings."""
    tried: dict[Hashable, list[Member]] = {}
    heights: dict[Hashable, float] = {}
    waiting, followed = list(starts), set[Hashable]()
    while True:
        work = partial(_over_noise, field, data, ratio)
        for setting, members in zip(
            waiting, workers.map(work, [(own,) for own in waiting]), strict=True
        ):
            tried[setting] = members
            if members:
                heights[setting] = np.logaddexp.reduce([own.log_weight for own in members])
        checkpoint(f"Tried {len(tried)} kernels")
        if not heights:
            raise InputError("The shore has details too fine to compute with. Simplify it.")
        best = max(heights.keys() - followed, key=heights.__getitem__, default=None)
        if best is None or heights[best] < max(heights.values()) - _DROP or len(tried) >= most:
            return [member for members in tried.values() for member in members]
        followed.add(best)
        waiting = [own for own in dict.fromkeys(field.neighbours(best)) if own not in tried]
        ratio = likeliest(tried[best]).ratio


def likeliest(members: Sequence[Member]) -> Member:
    """The one with the most weight."""
    return max(members, key=lambda member: member.log_weight)


def weights_of(members: Sequence[Member]) -> Vector:
    """They add up to 1."""
    return special.softmax([member.log_weight for member in members])


def thinned(members: Sequence[Member], count: int) -> list[Member]:
    """Up to `count` members that stand for all, by systematic resampling."""
    if count == 1:
        return [likeliest(members)]
    return [
        members[pick]._replace(log_weight=math.log(times))
        for pick, times in resampled(weights_of(members), count)
    ]


def resampled(weights: Vector, count: int) -> list[tuple[int, int]]:
    """Which of some weights `count` even steps fall on, and how often."""
    picks = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
    return list(zip(*np.unique(picks, return_counts=True), strict=True))


def _over_noise(field: Field, data: Data, start: float, setting: Hashable) -> list[Member]:
    """One setting with each likely noise ratio, or none if rounding spoils it."""
    try:
        return _walk(field, data, start, setting)
    except linalg.LinAlgError:
        return []


def _walk(field: Field, data: Data, start: float, setting: Hashable) -> list[Member]:
    """Step each way from the start until the likelihood has dropped. The prior is flat in log r."""
    precision = field.precision(setting)
    solver = cheapest_solver(precision.matrix, data.basis)

    def member(step: float) -> Member:
        ratio = math.exp(_STEP * step)
        gram, log_det = solver.evidence(data.noise(precision, ratio), data.columns)
        mean = data.mean(gram, ratio)
        return Member(
            setting, ratio, mean.log_likelihood - log_det / 2 + field.log_prior(setting), mean
        )

    typical = precision.variance / np.median(data.shape)
    lowest, highest = (round(math.log(share * typical) / _STEP) for share in (1e-9, 10))
    first = min(max(round(math.log(start) / _STEP), lowest), highest)
    found = {first: member(first)}
    for way in (1, -1):
        step = first
        while lowest <= step + way <= highest:
            here, top = found[step], likeliest([*found.values()]).log_weight
            gain = (
                here.log_weight
                - found.get(step - way, here._replace(log_weight=-np.inf)).log_weight
            )
            is_faint = way < 0 and here.ratio * here.mean.scale < _LEAST_NOISE and gain < _GAIN
            if here.log_weight < top - _DROP or is_faint:
                break
            step += way
            found[step] = member(step)

    best = max(found, key=lambda step: found[step].log_weight)
    if best - 1 in found and best + 1 in found:
        below, top, above = (found[best + way].log_weight for way in (-1, 0, 1))
        if (curvature := 2 * top - below - above) > 2 * np.pi:  # The peak is narrower than a step.
            peak = likeliest([found[best], member(best + (above - below) / (2 * curvature))])
            return [peak._replace(log_weight=peak.log_weight + math.log(2 * np.pi / curvature) / 2)]
    return [found[step] for step in sorted(found)]
