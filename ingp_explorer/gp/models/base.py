"""What every model of measurements offers to the grids, the folds and the command."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from ...arrays import Indices, Points, States, Vector
from ...checks import as_values
from ...errors import InputError, counted, warn
from ...spaces.base import Space
from ..columns import require_known
from ..likelihoods.scaling import Scaling
from ..places import Places
from .estimator import Estimator

#: A map is far off once it passes the data by this share of their range. Means of a lognormal are
#: skewed, so they may go further.
_FAR, _FAR_IF_LOG = 0.5, 2.0


class Model(RegressorMixin, Estimator, ABC):
    """A regressor on a space."""

    _places: Places
    _scaling: Scaling
    _span: tuple[float, float]

    @abstractmethod
    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The mean, and its sd if asked."""

    @abstractmethod
    def _held_out_rows(self, train: Indices, test: Indices) -> tuple[Vector, Vector, Vector]:
        """The mean and 95% interval at the rows of some places, given the others."""

    def _predictor(self, columns: Mapping[str, Any]) -> Callable[[Points], tuple[Vector, Vector]]:
        """The mean and sd at any points, where each column is one value or a raster."""
        require_known(columns, {})
        return partial(self.predict, return_std=True)

    def _observed(
        self, space: Space, points: Points, y: ArrayLike, is_log: bool
    ) -> tuple[States, Vector]:
        """The checked observations."""
        states = space.locate(points)
        if not len(states):
            raise InputError("There are no observations to fit. X and y need at least one row.")
        if is_log and space.absorbs:
            raise InputError("An absorbing shore pins the field to 0, which has no logarithm.")
        return states, as_values(y, len(states))

    def _remember(self, space: Space, places: Places, scaling: Scaling, values: Vector) -> None:
        self._space, self._places, self._scaling = space, places, scaling
        self._span = float(values.min()), float(values.max())

    def _warn_if_far(self, mean: Vector, floor: float | None = None) -> None:
        low, high = self._span
        low = low if floor is None else min(low, floor)
        if self._space.absorbs:
            low, high = min(low, 0), max(high, 0)
        margin = (high - low) * (_FAR_IF_LOG if self._scaling.is_log else _FAR)
        if (
            self._span[0] < self._span[1]
            and margin > 1e-9 * abs(high)
            and (n := np.sum((mean < low - margin) | (mean > high + margin)))
        ):
            warn(
                f"The map runs from {mean.min():.3g} to {mean.max():.3g}, far beyond the data's "
                f"{self._span[0]:.3g} to {self._span[1]:.3g}, at {counted(int(n), 'point')} of "
                f"{len(mean):,}. Do not trust it there: look at its sd, and for wrong values."
            )
