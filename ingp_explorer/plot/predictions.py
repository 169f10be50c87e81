"""Maps of fitted models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._internal.arrays import Matrix, States, Vector
from .._internal.checks import one_of
from ..errors import InputError
from ..gp.bands import MapBands
from ..gp.columns import given_columns, require_known
from ..gp.grids import predict_grid
from ..gp.models.base import Model
from ..gp.models.classifier import Classifier
from ..io.writers.grids import PixelGrid, Pixels, grid_over
from ..spaces import Region
from ..spaces.base import BoundedSpace, as_bounded, surveyed_part
from ..spaces.capabilities import has_map, is_globe
from ..spaces.display import DisplayMesh
from . import profiles
from .backends import prepare_notebook
from .colours import ColourScale
from .fields import field_map, grid_map
from .frames import side_by_side
from .isolines import WantedContours, chosen_contours
from .marks import Marks
from .sketches import mesh_for
from .viewport import View, camera

if TYPE_CHECKING:
    import holoviews as hv

_PALETTES = {"mean": "viridis", "sd": "cividis", "exceedance": "RdYlBu_r"}


class Predicted(NamedTuple):
    """A model's values in the cells of a region's grid, or at the sites of another space's mesh."""

    space: BoundedSpace
    where: PixelGrid | DisplayMesh
    values: Matrix
    scale: ColourScale

    def map(
        self,
        *,
        label: str | None = None,
        title: str = "",
        clim: tuple[float, float] | None = None,
        is_log: bool = False,
        points: States | None = None,
        point_values: Vector | None = None,
        view: View | None = None,
        contours: WantedContours = None,
        base_map: bool = False,
        responsive: bool = False,
        marks: Marks | None = None,
    ) -> "hv.Overlay":
        """Draw the values as a map. Each call may differ, and none predicts again."""
        label = self.scale.label if label is None else label
        scale = replace(self.scale, label=label, clim=clim, is_log=is_log)
        options: dict[str, Any] = {"title": title, "points": points, "point_values": point_values}
        options |= {"contours": contours, "base_map": base_map, "responsive": responsive}
        options["marks"] = marks
        camera(view)  # A bad view is refused even where it would make no difference.
        if isinstance(self.where, DisplayMesh):
            return field_map(self.where, self.values, view=view, **vars(scale), **options)
        assert has_map(self.space)
        return grid_map(self.space, self.where, self.values, scale, **options)


def of_pixels(region: Region, pixels: Pixels, show: str) -> Predicted:
    """The "mean", "sd" or "exceedance" of a region's grid that is already computed."""
    return Predicted(region, pixels.grid, pixels.bands[list(_PALETTES).index(show)], _scale(show))


def of_mesh(mesh: DisplayMesh, values: Vector, show: str) -> Predicted:
    """A "mean", "sd" or "exceedance" that is already computed at the sites of a mesh."""
    return Predicted(mesh.space, mesh, values, _scale(show))


def predicted(
    model: Any,
    show: str = "mean",
    *,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
    cell_size: float | None = None,
    above: float | None = None,
    **columns: Any,
) -> Predicted:
    """Predict on a region's grid, or else on a display mesh. See `prediction`."""
    space = _space_to_show(model, show, above)
    shows_globe = is_globe(space) and view is not None and not flat
    if shows_globe and cell_size is not None:
        raise InputError("cell_size is for a flat map, not for a globe. Leave it or view out.")
    if has_map(space) and isinstance(model, Model) and not shows_globe:
        dataset = predict_grid(model, cell_size=cell_size, above=above, **columns)
        cells = dataset[show].to_numpy()
        left, width, _, top, _, height = map(float, dataset["spatial_ref"].GeoTransform.split())
        grid = PixelGrid(np.isfinite(cells), left, top, width, -height)
        return Predicted(space, grid, cells, _scale(show))
    require_known(columns := given_columns(columns), _keywords(model))
    if cell_size is not None and not has_map(space):
        raise InputError(f"cell_size is for a Region, not for {space!r}. Leave it out.")
    if isinstance(model, Model):
        mesh = mesh_for(space, flat, cut, view)
        if show == "mean" and not _keywords(model):  # The sd would cost more than the mean.
            return Predicted(space, mesh, model.predict(mesh.points), _scale(show))
        bands = MapBands.of(above).at(model, mesh.points, columns)
        return Predicted(space, mesh, bands[list(_PALETTES).index(show)], _scale(show))

    scale = ColourScale("likeliest class", classes=[*map(str, model.classes_)], name="class")
    if shows_globe or not has_map(space):
        mesh = mesh_for(space, flat, cut, view)
        return Predicted(space, mesh, model.predict_proba(mesh.points), scale)
    grid = grid_over(surveyed_part(space, model._states, "map"), cell_size)
    cells = np.full(grid.wet.shape, np.nan)
    cells[grid.wet] = np.argmax(model.predict_proba(grid.points), axis=1)
    return Predicted(space, grid, cells, scale)


def _space_to_show(model: Any, show: str, above: float | None) -> BoundedSpace:
    """The space of a model's map, after checking that the model is fitted and has that map."""
    if (one_of("show", show, _PALETTES) == "exceedance") != (above is not None):
        raise InputError('For the chance of passing a limit, give both "exceedance" and above=.')
    if not isinstance(model, Model | Classifier):
        raise InputError(
            f"A map needs a fitted model such as SurveyGP, not a {type(model).__name__}."
        )
    check_is_fitted(model)
    if show != "mean" and isinstance(model, Classifier):
        raise InputError(f"A classifier has no {show}. Leave show out, to map the likeliest class.")
    given = getattr(model, "space", None)
    return as_bounded(given if isinstance(given, BoundedSpace) else model._space, "A model's map")


def _profile(
    model: Any, show: str, flat: bool, above: float | None, columns: Mapping[str, Any]
) -> "hv.Overlay | None":
    """The model's values against distance, or None unless its space is one line."""
    if not profiles.is_profile(space := _space_to_show(model, show, above), flat):
        return None
    require_known(columns := given_columns(columns), _keywords(model))
    return profiles.prediction(space, model, show, MapBands.of(above).above, columns)


def _keywords(model: Any) -> dict[str, Any]:
    """The keywords that name a survey model's date, covariates and effort. Others have none."""
    return model._columns.keywords if hasattr(model, "_columns") else {}


def _scale(show: str) -> ColourScale:
    clim = (0.0, 1.0) if show == "exceedance" else None
    return ColourScale(show, _PALETTES[show], clim=clim, name=show)


def prediction(
    model: Any,
    show: str = "mean",
    *,
    above: float | None = None,
    contours: WantedContours = None,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
    **columns: Any,
) -> "hv.Overlay":
    """Draw a fitted model's map: its "mean", "sd" or "exceedance", or a likeliest class.

    A region's map holds an `hv.Image` of `predict_grid(model, **columns)`. The cells whose
    centres are on land are in a second one. On a network of one line, the mean is drawn against the
    distance along it, with its 95% band and the observations, unless `flat` asks for a map.

    Parameters
    ----------
    model
        A fitted regressor or classifier of a bounded space.
    show
        "mean", "sd" for the standard deviation of the map, or "exceedance" for the probability
        that it is above a limit.
    above
        That limit.
    contours
        The step between contours, a list of their levels, or True for a round step.
    view, flat, cut
        How a space in three dimensions is seen, as in `plot.space`.
    columns
        A `SurveyGP`'s date, covariates and effort, as in `predict_grid`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.EuclideanGP(u.space).fit(u.X, u.y)
    >>> chart = ingp.plot.prediction(gp, contours=2, cell_size=0.1)
    """
    prepare_notebook()
    if profile := _profile(model, show, flat, above, columns):
        return profile
    values = predicted(model, show, view=view, flat=flat, cut=cut, above=above, **columns)
    return values.map(view=view, contours=contours, clim=values.scale.clim)


def compare(
    models: Mapping[str, Any],
    show: str = "mean",
    *,
    above: float | None = None,
    contours: WantedContours = None,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
    **columns: Any,
) -> "hv.Layout":
    """Draw several models' maps side by side, on one colour scale.

    Parameters
    ----------
    models
        Fitted models by their titles: all regressors, or all classifiers of the same classes.
    show, above, contours, view, flat, cut
        As in `plot.prediction`.
    columns
        Dates, covariates and effort. Each goes only to the models that were fitted with it.

    Returns
    -------
    holoviews.Layout

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> models = {"in-GP": ingp.IntrinsicGP(u.space), "Euclidean": ingp.EuclideanGP(u.space)}
    >>> fitted = {title: gp.fit(u.X, u.y) for title, gp in models.items()}
    >>> len(ingp.plot.compare(fitted, cell_size=0.1))
    2
    """
    if not isinstance(models, Mapping) or not models:
        raise InputError('compare needs titles and models, such as {"in-GP": a, "RC-AGP": b}.')
    prepare_notebook()
    known = {name for model in models.values() for name in _keywords(model)}
    fields, charts = [], {}
    for title, model in models.items():
        foreign = known - _keywords(model).keys()
        given = {name: value for name, value in columns.items() if name not in foreign}
        if profile := _profile(model, show, flat, above, given):
            charts[title] = profile
        else:
            fields.append(
                predicted(model, show, view=view, flat=flat, cut=cut, above=above, **given)
            )
    if not fields:
        return profiles.stacked(charts)
    if charts:
        raise InputError("Only some of these models are on one line. Give flat=True, for maps.")
    if len({tuple(field.scale.classes) for field in fields}) > 1:
        raise InputError(
            "These models cannot share a scale. Compare regressors, or classifiers of the same "
            "classes."
        )
    clim = fields[0].scale.covering(*(field.values for field in fields)).clim
    chosen = chosen_contours(contours, np.array(clim))
    maps = [
        field.map(title=str(title), clim=clim, view=view, contours=chosen)
        for title, field in zip(models, fields, strict=True)
    ]
    return side_by_side(maps)
