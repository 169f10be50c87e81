"""The layers of a map: its mean and sd, the chance of being above a limit, and its quantiles."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix
from .._internal.checks import LARGEST, numbers
from ..errors import InputError
from ..io.writers.grids import Band
from .period_maps import PeriodMap
from .periods import has_period

if TYPE_CHECKING:
    import xarray

    from .models.base import Model

#: Each quantile is a whole grid, which may fill 200 MB.
_MOST_QUANTILES = 20


class MapBands(NamedTuple):
    """The bands that are asked for, beside the mean and the sd."""

    above: float | None = None
    quantiles: tuple[float, ...] = ()

    @classmethod
    def of(cls, above: Any = None, quantiles: Any = None) -> Self:
        """The bands for a user's arguments, after checking them."""
        levels = np.ravel(numbers("quantiles", () if quantiles is None else quantiles))
        if len(levels) > _MOST_QUANTILES:
            raise InputError(f"The limit is {_MOST_QUANTILES} quantiles, not {len(levels):,}.")
        if not ((levels > 0) & (levels < 1)).all():
            raise InputError(
                f"quantiles must be between 0 and 1, such as [0.1, 0.9], not {quantiles!r}."
            )
        above = None if above is None else checked_limit("above", above)
        return cls(above, tuple(dict.fromkeys(levels.tolist())))

    @property
    def further(self) -> list[Band]:
        """The name and the meaning of each band after the mean and the sd."""
        bands = [Band(f"quantile_{p!r}", f"{100 * p:g}% quantile") for p in self.quantiles]
        if self.above is not None:
            meaning = f"probability of being above {self.above:.15g}"
            bands.insert(0, Band("exceedance", meaning, "1"))
        return bands

    def at(self, model: "Model", X: ArrayLike, columns: Mapping[str, Any]) -> Matrix:
        """A row for each band, the mean and the sd first, and a column for each point."""
        if has_period(model._columns, columns):
            period = PeriodMap(model, X, columns)
            bands = period.bands(self.above, self.quantiles)
            model._check_map(bands[0], period.rows)
            return bands
        states, rows = model._read_with(X, columns)
        forecast = model._forecast(states, rows)
        mean, variance = forecast.moments()
        model._check_map(mean, rows)
        chances = [] if self.above is None else [forecast.exceedance(self.above)]
        return np.array(
            [mean, np.sqrt(variance), *chances, *map(forecast.quantile, self.quantiles)]
        )

    def stacked(self, dataset: "xarray.Dataset") -> "xarray.Dataset":
        """The Dataset with its quantiles as one variable, along the dimension `probability`."""
        if not self.quantiles:
            return dataset
        names = [band.name for band in self.further[-len(self.quantiles) :]]
        stack = dataset[names].to_dataarray("probability")
        stack = stack.assign_coords(probability=list(self.quantiles))
        stack.attrs = dataset[names[0]].attrs | {"long_name": "quantile"}
        return dataset.drop_vars(names).assign(quantile=stack)


def checked_limit(name: str, limit: Any) -> float:
    """Return a limit on the field, or refuse anything but one finite number."""
    if isinstance(limit, bool) or not isinstance(limit, Real) or not abs(float(limit)) < LARGEST:
        raise InputError(f"{name} must be one finite number, not {limit!r:.100}.")
    return float(limit)
