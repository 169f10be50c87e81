"""What every model of measurements offers to the grids, the folds and the command."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from ...arrays import Indices, Points, States, Vector
from ...checks import as_values
from ...errors import InputError, counted, warn
from ...heat.cover import taper
from ...spaces.base import BoundedSpace, Space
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
    #: η²: the field's variance on scales too fine for the model.
    _fine_variance: float

    @abstractmethod
    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The mean, and its sd if asked."""

    @abstractmethod
    def _held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector, Vector]:
        """A row's mean and 95% interval at some places, given others and the hyperparameters."""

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

    def _fine_at(self, states: States) -> Vector:
        """η² at some states. It falls to 0 at an absorbing shore."""
        space = self._space
        if self._fine_variance and isinstance(space, BoundedSpace) and space.absorbs:
            return self._fine_variance * taper(space, states, space.spacing / 8) ** 2
        return np.full(len(states), self._fine_variance)

    def _warn_if_far(self, mean: Vector) -> None:
        low, high = self._span
        if self._space.absorbs:
            low, high = min(low, 0), max(high, 0)
        margin = (high - low) * (_FAR_IF_LOG if self._scaling.is_log else _FAR)
        if margin > 1e-9 * abs(high) and (
            n := np.sum((mean < low - margin) | (mean > high + margin))
        ):
            warn(
                f"The map runs from {mean.min():.3g} to {mean.max():.3g}, far beyond the data's "
                f"{self._span[0]:.3g} to {self._span[1]:.3g}, at {counted(int(n), 'point')} of "
                f"{len(mean):,}. Do not trust it there: look at its sd, and for wrong values."
            )
