"""Choosing the terms, their variances and the field's settings, by marginal likelihood."""

import math
from collections.abc import Collection, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ...arrays import Matrix, Vector
from ...errors import InputError
from ...tasks import Workers, checkpoint
from .effects import Estimate
from .evidence import Evaluation, Evidence, Kernel, Values

#: The median of each kind of variance's lognormal prior, and the sd of its logarithm.
_PRIORS = {
    "lasting": (0.3, 2.5),
    "dispersion": (0.1, 3.0),
    "changing": (0.1, 3.0),
    "shore": (0.05, 3.0),
    "line": (0.05, 2.5),
    "levels": (0.05, 2.5),
}
_OTHER_PRIOR = (0.02, 3.0)
#: A covariate must add so much to the log marginal likelihood, and the dates the second number.
_WORTH_KEEPING, _WORTH_DATES = 1.5, 4.0
#: A variance for places or for visits is fitted if so many of those are repeats.
_REPEATS = 5
#: What is this far below the greatest log likelihood is not followed further.
_DROP = 3.5
_IN_TIME = ("changing", "common", "time")


class Fit(NamedTuple):
    """One setting of each field, with the likeliest values."""

    lasting: Kernel
    changing: Kernel | None
    values: Values
    #: The log posterior, up to a constant.
    height: float
    f: Vector
    #: The inverse of its curvature in the values' logarithms, as far as the search has learned it.
    spread: Matrix | None = None


class Search:
    """The steps from a first guess to a list of likely fits."""

    def __init__(self, evidence: Evidence, workers: Workers) -> None:
        self.evidence, self._workers = evidence, workers
        times = np.unique(evidence.cells.rows.times)
        self._priors = _PRIORS | {"time": (float(np.ptp(times)) / math.sqrt(len(times)), 2.0)}

    def first(self) -> Fit:
        """All the terms that the cells can tell apart, with the best of the field's starts."""
        evidence, cells = self.evidence, self.evidence.cells
        n_places, n_cells, n_rows = len(cells.places), len(cells.place), len(cells.of_row)
        keys: list[Hashable] = ["lasting", *(key for key in evidence.blocks if key != "constant")]
        keys += ["dispersion"] * bool(evidence.likelihood.dispersion)
        keys += ["place"] * (n_rows - n_places >= _REPEATS)
        is_told = n_rows - n_cells >= _REPEATS or bool(np.ptp(cells.shape))
        keys += ["visit"] * (is_told and n_cells - n_places >= _REPEATS)
        keys += _IN_TIME if (has_dates := bool(np.ptp(cells.rows.times))) else ()
        start, *others = evidence.field.starts()
        kernel = evidence.kernel(start)
        values = {key: self._prior(key)[0] for key in keys}
        fit = Fit(kernel, kernel if has_dates else None, values, 0.0, np.zeros(n_cells))
        fit = self.climbed(fit, 40)
        return max([fit, *self._tried(fit, "lasting", others)], key=_height)

    def with_dates_settled(self, fit: Fit, date: Any, most: int) -> Fit:
        """With the best setting of the changing field, or without dates if they tell nothing."""
        if fit.changing is None:
            return fit
        fit = max(self.explored(fit, "changing", most, 0.0), key=_height)
        timed = [*_IN_TIME, *_keys_of(date, fit.values)]
        timeless = _without(fit, timed)._replace(changing=None)
        for key in {"visit", "dispersion"} & timeless.values.keys():
            timeless.values[key] += sum(fit.values[key] for key in timed if key != "time")
        timeless = self.climbed(timeless, 12)
        # The changing field also gains by giving narrow water more noise, which needs no dates.
        assert fit.changing
        noisy = fit.changing._replace(matrix=np.diag(fit.changing.matrix.diagonal()))
        uneven = _without(fit, {*timed} - {"changing", "time"})._replace(changing=noisy)
        to_beat = fit.height - _WORTH_DATES
        if timeless.height > to_beat or self.climbed(uneven, 12, to_beat).height > to_beat:
            return timeless
        return fit

    def pruned(self, fit: Fit, covariates: Collection[Any]) -> tuple[Fit, dict[Any, Estimate]]:
        """Without the covariates that add too little, the least first, and what those would do."""
        unused = {}
        while kept := [name for name in covariates if _keys_of(name, fit.values)]:
            at = self.evaluated(fit)
            worths = {name: self.evidence.worth(name, fit.values, at) for name in kept}
            least = min(kept, key=lambda name: worths[name][0])
            if worths[least][0] >= _WORTH_KEEPING:
                break
            unused[least] = worths[least][1]
            fit = self.climbed(_without(fit, _keys_of(least, fit.values)), 6)
        return fit, unused

    def explored(self, fit: Fit, which: str, most: int, drop: float = _DROP) -> list[Fit]:
        """Up to about `most` settings of one field: the neighbours of the likeliest, and so on."""
        fits, followed = {getattr(fit, which).setting: fit}, set[Hashable]()
        tried = set(fits)
        while len(tried) < most and (waiting := [key for key in fits if key not in followed]):
            best = max(waiting, key=lambda setting: fits[setting].height)
            if fits[best].height < max(map(_height, fits.values())) - drop:
                break
            followed.add(best)
            around = dict.fromkeys(self.evidence.field.neighbours(best))
            new = [setting for setting in around if setting not in tried]
            fits |= {
                getattr(own, which).setting: own for own in self._tried(fits[best], which, new)
            }
            tried |= {*new}
            top = max(map(_height, fits.values()))
            fits = {key: own for key, own in fits.items() if own.height > top - 2 * _DROP}
            checkpoint(f"Tried {len(tried)} kernels")
        return list(fits.values())

    def evaluated(self, fit: Fit, free: Sequence[Hashable] = ()) -> Evaluation:
        """The evidence at a fit's values."""
        return self.evidence.evaluate(fit.lasting, fit.changing, fit.values, free, fit.f)

    def climbed(self, fit: Fit, most: int, floor: float = -np.inf) -> Fit:
        """Up to `most` steps of BFGS, or fewer if it will not reach the `floor`.

        SciPy's would forget the curvature between settings, and take several times the steps.
        """
        keys = list(fit.values)
        centres, sds = np.transpose([self._prior(key) for key in keys])
        field = self.evidence.field
        known = sum(field.log_prior(own.setting) for own in (fit.lasting, fit.changing) if own)

        def at(x: Vector, near: Fit) -> tuple[Fit, Vector]:
            there = near._replace(values=dict(zip(keys, np.exp(x).tolist(), strict=True)))
            found, off = self.evaluated(there, keys), (x - np.log(centres)) / sds
            height = found.height + known - float(off @ off) / 2
            return there._replace(height=height, f=found.mode.f), found.gradient - off / sds

        x = np.log(list(fit.values.values()))
        fit, slope = at(x, fit)
        spread = np.diag(1 / (0.7 + np.abs(slope))) if fit.spread is None else fit.spread
        reach = 2.0
        for _ in range(most):
            step = spread @ slope
            if (hope := float(slope @ step) / 2) < 0.02 or fit.height + 2 * hope + 0.5 < floor:
                break
            step *= min(reach / np.abs(step).max(), 1)
            try:
                there, new_slope = at(x + step, fit)
            except linalg.LinAlgError:
                reach /= 4
                continue
            if (bend := float(step @ (slope - new_slope))) > 1e-9:
                turn = np.eye(len(x)) - np.outer(step, slope - new_slope) / bend
                spread = turn @ spread @ turn.T + np.outer(step, step) / bend
            if there.height > fit.height:
                fit, x, slope, reach = there, x + step, new_slope, min(2 * reach, 2.0)
            else:
                reach = float(np.abs(step).max()) / 2
        return fit._replace(spread=spread)

    def _tried(self, near: Fit, which: str, settings: Sequence[Hashable]) -> list[Fit]:
        """Other settings of one field, but for those that rounding spoils."""

        def attempt(setting: Hashable) -> Fit | None:
            try:
                moved = with_kernel(near, which, self.evidence.kernel(setting))
                return self.climbed(moved, self._steps, near.height - _DROP)
            except linalg.LinAlgError:
                return None

        return [fit for fit in self._workers.map(attempt, [(own,) for own in settings]) if fit]

    @property
    def _steps(self) -> int:
        return 15 if len(self.evidence.cells.place) < 500 else 4

    def _prior(self, key: Any) -> tuple[float, float]:
        return self._priors.get(key if isinstance(key, str) else key[1], _OTHER_PRIOR)


def with_kernel(fit: Fit, which: str, kernel: Kernel) -> Fit:
    """With another kernel for one field, whose variance between neighbours stays as it was."""
    variance = fit.values[which] * getattr(fit, which).roughness / kernel.roughness
    kernels: dict[str, Any] = {which: kernel}
    return fit._replace(values=fit.values | {which: variance}, **kernels)


def searched(
    evidence: Evidence, names: Sequence[Any], date: Any, workers: Workers
) -> tuple[list[Fit], dict[Any, Estimate]]:
    """The likely fits, within a fixed amount of work, and the effects that were left out."""
    search, n = Search(evidence, workers), len(evidence.cells.place)
    cost = evidence.field.cost * max(len(evidence.cells.places) / 300, 1) + 5 * (n / 1000) ** 2.5
    most = int(np.clip(100 / cost, 10, 60))
    try:
        fit = search.with_dates_settled(search.first(), date, most // 3)
        fit, unused = search.pruned(fit, names)
        return search.explored(fit, "lasting", most), unused
    except linalg.LinAlgError:
        raise InputError("The shore has details too fine to compute with. Simplify it.") from None


def _height(fit: Fit) -> float:
    return fit.height


def _keys_of(name: Any, values: Values) -> list[Hashable]:
    return [key for key in values if isinstance(key, tuple) and key[0] == name]


def _without(fit: Fit, keys: Collection[Hashable]) -> Fit:
    kept = [i for i, key in enumerate(fit.values) if key not in keys]
    spread = None if fit.spread is None else fit.spread[np.ix_(kept, kept)]
    return fit._replace(
        values={k: v for k, v in fit.values.items() if k not in keys}, spread=spread
    )
