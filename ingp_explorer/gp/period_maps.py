"""The map averaged over a period. The mean is exact, and the rest comes from joint draws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Vector
from .._internal.blas import one_blas_thread
from .._internal.tasks import checkpoint, chunks
from .periods import on_usual_date, period_in

if TYPE_CHECKING:
    from .models.base import Model

#: The draws of this many points fill 64 MB.
_POINTS_AT_ONCE = 20_000


class PeriodMap:
    """The average over a pair of dates, at the points of X."""

    def __init__(self, model: "Model", X: ArrayLike, given: Mapping[str, Any]) -> None:
        self._fitted = fitted = model._fitted_map("A period")
        period = period_in(fitted.columns, given)
        assert period is not None
        self._period = period
        self.states, self.rows = model._read_with(X, on_usual_date(fitted.columns, given))

    def mean(self) -> Vector:
        """The posterior mean."""
        total = np.zeros(len(self.states))
        for time in self._period.times:
            checkpoint()
            total += self._fitted.posterior.forecast(self.states, self.rows.on(time)).mean()
        return total / self._period.n_steps

    def bands(self, above: float | None, quantiles: tuple[float, ...]) -> Matrix:
        """Rows for the mean, the sd, the chance of being above any limit, and the quantiles."""
        bands = np.empty((2 + (above is not None) + len(quantiles), len(self.states)))
        for points in chunks(len(self.states), _POINTS_AT_ONCE):
            mean, draws = self._draws(points)
            chances = [] if above is None else [np.mean(draws > above, axis=1)]
            ends = np.quantile(draws, quantiles, axis=1, method="weibull")
            bands[:, points] = [mean, draws.std(axis=1, ddof=1), *chances, *ends]
        return bands

    def joint(self) -> tuple[Vector, Matrix]:
        """The mean and the covariance matrix."""
        mean, draws = self._draws(slice(None))
        draws -= draws.mean(axis=1, keepdims=True)
        return mean, draws @ draws.T / (draws.shape[1] - 1)

    @one_blas_thread()
    def _draws(self, points: slice) -> tuple[Vector, Matrix]:
        fitted, states, rows = self._fitted, self.states[points], self.rows.only(points)
        mean, draws = np.empty(len(states)), np.empty((len(states), fitted.n_draws))
        covered = fitted.posterior.covers(states)
        if covered.any():
            for _, batch, drawn in fitted.averages(
                states[covered], rows.only(covered), [self._period]
            ):
                mean[covered], draws[covered, batch] = drawn.mean, drawn.draws
        if not covered.all():  # A basin without observations is the same on every date.
            rest, rng = (states[~covered], rows.only(~covered)), np.random.default_rng(fitted.seed)
            mean[~covered] = fitted.posterior.forecast(*rest).mean()
            draws[~covered] = fitted.posterior.sample(*rest, fitted.n_draws, rng)
        return mean, draws
