"""A fitted model's map as an xarray grid."""

from functools import partial
from typing import TYPE_CHECKING, Any

from sklearn.utils.validation import check_is_fitted

from ..errors import InputError
from ..io.writers.grids import as_dataset, grid_over, pixels_of
from ..spaces.base import surveyed_part
from ..spaces.capabilities import has_map
from .columns import given_columns
from .models.base import Model

if TYPE_CHECKING:
    import xarray


def predict_grid(
    model: Model, *, cell_size: float | None = None, **columns: Any
) -> "xarray.Dataset":
    """The `mean` and `sd` of a model of a region, over `y` and `x`, with NaN on land.

    The grid is in the region's own coordinates, and states its CRS as rioxarray expects. A basin
    without observations is left off it, with a warning.

    Every cell that holds water has values: those at its centre, or at a point of its water if the
    centre is on land. The coordinate `water` is each cell's share of water, to weigh a sum by.

    Parameters
    ----------
    cell_size
        The side of a cell, in metres if the region has a CRS. By default about 60,000 cells are
        water.
    columns
        A `SurveyGP`'s date, and its covariates and effort, each as one value or as a raster: the
        path of a GeoTIFF, NetCDF or ESRI ASCII file, an xarray DataArray or a rasterio dataset.
        One whose name is taken, such as "cell_size", goes in a dictionary `columns`.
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
    predict = partial(model.predict, return_std=True, columns=given_columns(columns))
    region = surveyed_part(model._space, model._places.states, "map")
    grid = grid_over(region, cell_size)
    return as_dataset(region, pixels_of(grid, predict))
