"""A regressor's answers that are sums over its map: the total, zones and the stage curve."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..._internal.checks import checked_level
from ...io.zones import read_zones
from ..bands import checked_limit
from ..columns import given_columns
from ..fitted_map import FittedMap
from ..hypsometry import stage_table
from ..totals import total_of
from ..zonal import zonal_table

if TYPE_CHECKING:
    import pandas as pd


class Sums(ABC):
    """The part of `Model` that needs only joint draws of the map."""

    #: The least and the greatest observed value.
    _span: tuple[float, float]

    def total(self, /, **columns: Any) -> tuple[float, float]:
        """Integrate the map over the space, to get a lake's volume or a stock, for example.

        Basins without observations are left out, with a warning.

        Parameters
        ----------
        **columns
            A `SurveyGP`'s date, covariates and effort, as in `predict_grid`.

        Returns
        -------
        total, sd : float
            The integral and its standard deviation, in the units of y times those of area (or of
            volume, in a solid).

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> total, sd = ingp.IntrinsicGP(u.space).fit(u.X, u.y + 10).total()
        >>> round(total / u.space.volume)  # The mean over the U.
        10
        """
        return total_of(self._fitted_map("A total"), given_columns(columns))

    def zonal_stats(
        self,
        zones: Any = None,
        *,
        above: float | None = None,
        dates: Any = None,
        level: float = 0.95,
        zone_names: str | None = None,
        **columns: Any,
    ) -> "pd.DataFrame":
        """Estimate the mean, the total and the area above a limit, in each zone and on each date.

        A zone that holds no water, or none that is connected to an observation, gets a row of NaN
        and a warning. Zones may overlap.

        Parameters
        ----------
        zones : dict, GeoDataFrame or path, optional
            Up to 1,000 polygons: a dictionary of them by name, or any file that `read_region`
            reads. They are converted if they state another CRS. By default the one zone "all".
        above : float, optional
            A limit, in the units of y.
        dates : sequence, optional
            As in `SurveyGP.total_over_time`. A pair of dates means the average over that period.
        level : float, default 0.95
            The probability that an interval holds the truth.
        zone_names : str, optional
            The column that names the zones, if not the obvious one. Features that share a name
            are one zone.
        **columns
            A `SurveyGP`'s covariates and effort, as in `predict_grid`.

        Returns
        -------
        DataFrame
            A row for each zone and date, with the columns `zone`, `date` (if the model has dates),
            `area`, `mean`, `total` and, with a limit, `area_above`. Each estimate also has columns
            that end in `_low` and `_high`. A period runs from `date` to `date_end`.

        Examples
        --------
        >>> import shapely
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> zones = {"north": shapely.box(1, 0, 3, 1), "south": shapely.box(1, -1, 3, 0)}
        >>> gp.zonal_stats(zones, above=0)[["zone", "mean", "area_above"]].round()
            zone  mean  area_above
        0  north   4.0         2.0
        1  south  -4.0         0.0
        """
        fitted, level = self._fitted_map("zonal_stats"), checked_level(level)
        above = None if above is None else checked_limit("above", above)
        zones = None if zones is None else read_zones(zones, fitted.space, zone_names)
        return zonal_table(fitted, zones, given_columns(columns), dates, above, level)

    def hypsometry(
        self, depths: ArrayLike | None = None, *, level: float = 0.95, **columns: Any
    ) -> "pd.DataFrame":
        """Estimate a lake's stage curve: the area and the volume that lie deeper than each depth.

        The map may hold depths, as positive or as negative numbers, or the bed's levels under a
        `shore_value`. Basins without observations are left out, with a warning.

        Parameters
        ----------
        depths : sequence of float, optional
            Up to 1,000 depths, or levels under a `shore_value`. By default round numbers from the
            surface to the bottom.
        level : float, default 0.95
            The probability that an interval holds the truth.
        **columns
            A `SurveyGP`'s date and covariates, as in `predict_grid`.

        Returns
        -------
        DataFrame
            The columns `depth`, `level` (under a `shore_value`), `area` and `volume`. The volume is
            what would be left if the surface fell to that depth. Each estimate also has columns
            that end in `_low` and `_high`.

        Examples
        --------
        A pool of 4 by 1, whose floor slopes from a depth of 1 to a depth of 5:

        >>> pool = ingp.Region([[0, 0], [4, 0], [4, 1], [0, 1]])
        >>> X = pool.grid(60)
        >>> gp = ingp.IntrinsicGP(pool).fit(X, 1 + X[:, 0])
        >>> gp.hypsometry([0, 3])[["depth", "area", "volume"]].round()
           depth  area  volume
        0    0.0   4.0    12.0
        1    3.0   2.0     2.0
        """
        fitted, level = self._fitted_map("hypsometry"), checked_level(level)
        shore_value = getattr(self, "shore_value", None)
        return stage_table(fitted, depths, shore_value, self._span, given_columns(columns), level)

    @abstractmethod
    def _fitted_map(self, purpose: str) -> FittedMap:
        """The source of joint draws. `purpose` is what a refusal calls the answer."""
