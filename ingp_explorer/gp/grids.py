"""A fitted model's map as an xarray grid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sklearn.utils.validation import check_is_fitted

from ..errors import InputError
from ..io.writers.grids import as_dataset, grid_over, pixels_of
from ..spaces.base import surveyed_part
from ..spaces.capabilities import has_map
from .bands import MapBands
from .columns import given_columns
from .models.base import Model

if TYPE_CHECKING:
    import xarray


def predict_grid(
    model: Model,
    *,
    cell_size: float | None = None,
    above: float | None = None,
    quantiles: Sequence[float] | None = None,
    **columns: Any,
) -> "xarray.Dataset":
    """Predict a fitted model of a region on a regular grid.

    Every cell that holds water has values: those at its centre, or at a point of its water if the
    centre is on land. A basin without observations is left off the grid, with a warning.

    Parameters
    ----------
    model : SurveyGP or another regressor
        A model that was fitted on a `Region`.
    cell_size : float, optional
        The side of a cell, in metres if the region has a coordinate reference system (CRS). By
        default about 60,000 cells are water.
    above : float, optional
        A limit, for which the variable `exceedance` is added: the probability of being above it.
    quantiles : sequence of float, optional
        Up to 20 probabilities. They add the variable `quantile`, with the dimension `probability`.
    **columns
        A `SurveyGP`'s date, or a pair of dates for the average over that period. Also its
        covariates and effort, each as one value or as a raster: the path of a GeoTIFF, NetCDF or
        ESRI ASCII file, an xarray DataArray, a rasterio dataset, or a table of x, y and values on a
        grid. A column whose name is taken, such as "cell_size", goes in a dictionary `columns`.

    Returns
    -------
    xarray.Dataset
        The `mean` and `sd` over `y` and `x`, with NaN on land. The grid is in the region's
        coordinates, and states its CRS as rioxarray expects. The coordinate `water` is each cell's
        share of water, by which to weight a sum.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
    >>> grid = ingp.predict_grid(gp, cell_size=0.1)
    >>> round(float(grid["mean"].sel(x=2, y=0.5, method="nearest")))
    4
    """
    if not isinstance(model, Model):
        raise InputError(
            f"predict_grid needs a model such as SurveyGP, not a {type(model).__name__}."
        )
    check_is_fitted(model)
    if not has_map(model._space):
        raise InputError(
            f"predict_grid needs a model of a Region, not of {model._space!r}. "
            "Use model.predict(space.grid(n))."
        )
    bands, given = MapBands.of(above, quantiles), given_columns(columns)
    region = surveyed_part(model._space, model._places.states, "map")
    grid = grid_over(region, cell_size)
    pixels = pixels_of(grid, lambda points: bands.at(model, points, given), bands.further)
    return bands.stacked(as_dataset(region, pixels))
