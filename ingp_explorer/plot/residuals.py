"""A model's quantile residuals: against the normal, the prediction, the space and the columns."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._internal.arrays import Indices, Vector
from .._internal.checks import RandomState, seed_of
from .._internal.tasks import stream
from ..errors import InputError, taking_notes
from ..gp.folds import blocks_of
from ..gp.models.base import Model
from ..gp.models.survey import SurveyGP
from ..gp.validation import left_out
from ..io.tables.calendar import Calendar
from ..spaces.base import BoundedSpace, surveyed_part
from ..spaces.euclidean import Euclidean
from . import profiles
from .backends import for_bokeh, for_matplotlib, holoviews, options_of, prepare_notebook, styled
from .charts import BLUE, GREY, framed_chart, named_axis, short_dates
from .isolines import round_levels
from .validation import ORANGE, diagonal, residual_map, some_rows
from .viewport import View, camera

if TYPE_CHECKING:
    import holoviews as hv

#: In pixels: the frame of each chart.
_WIDTH, _HEIGHT = 270, 200
#: A quantile plot shows this many ranks between its tails, and as many in each tail.
_RANKS = 100
#: The likeness of neighbouring residuals is measured within this many blocks of places.
_BLOCKS = 60
#: The residuals' means are drawn for at most this many bins.
_MOST_BINS = 15
_TICKS = 5
#: Predictions get a logarithmic axis if the largest is this many times the median.
_SKEWED = 6
_LABEL = "residual"


def diagnostics(
    model: Any, *, view: View | None = None, random_state: RandomState = 0
) -> "hv.Layout":
    """Draw a model's `residuals`, to see whether it suits the data.

    If it does, nearly all the dots of the quantile-quantile plot lie in its 95% band, and the other
    charts show no pattern. Their dashed lines hold 95% of the residuals, and their orange means
    stay near 0.

    Parameters
    ----------
    model
        A fitted regressor.
    view
        From where a surface, a solid or a cloud is seen, as in `plot.space`.
    random_state
        The seed of the residuals.

    Returns
    -------
    holoviews.Layout
        The residuals against normal quantiles, against the prediction, in space, and against the
        date and each covariate.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> len(ingp.plot.diagnostics(ingp.SurveyGP(u.space).fit(u.X, u.y)))
    3
    """
    if not isinstance(model, Model):
        raise InputError(
            "plot.diagnostics needs a fitted regressor such as SurveyGP, not a "
            f"{type(model).__name__}."
        )
    camera(view)  # A bad view is refused even where it would make no difference.
    seed, held = seed_of(random_state), left_out(model)
    residuals = held.residuals(seed)
    prepare_notebook()
    charts = [
        quantile_chart(model, residuals),
        prediction_chart(held.mean, residuals),
        _in_space(model, residuals, view),
        *column_charts(model, residuals),
    ]
    layout = holoviews().Layout(charts).cols(2 if len(charts) == 4 else 3)
    spacing = {"sublabel_format": "", "hspace": 0.45, "vspace": 0.35, "fig_size": 90}
    return styled(layout, {}, spacing, shared_axes=False)


def quantile_chart(model: Model, residuals: Vector) -> "hv.Overlay":
    """The sorted residuals against normal quantiles, in a band that holds 95% of each rank's."""
    hv, n = holoviews(), len(residuals)
    middle = special.ndtr(np.linspace(-3, 3, _RANKS)) * n
    ranks = np.r_[:_RANKS, middle.astype(int), n - _RANKS : n] if n > 3 * _RANKS else np.arange(n)
    ranks = np.unique(ranks)
    expected = special.ndtri((ranks + 0.5) / n)
    # Rows that are alike vary as fewer would, but may still reach as far into the tails.
    shares, n_effective = (ranks + 0.5) / n, max(n / _design_effect(model, residuals), 1)
    low, high = (
        widest(_order_statistic(shares, n, tail), _order_statistic(shares, n_effective, tail))
        for widest, tail in ((np.minimum, 0.025), (np.maximum, 0.975))
    )
    band = hv.Area((expected, low, high), "quantile", ["low", "high"])
    stack = [
        styled(band, {"line_alpha": 0}, {"linewidth": 0}, color=BLUE, alpha=0.18),
        diagonal(expected[0], expected[-1]),
        _dots(expected, np.sort(residuals)[ranks], "quantile"),
    ]
    return _framed(stack, "normal quantile", {}, {})


def prediction_chart(predicted: Vector, residuals: Vector) -> "hv.Overlay":
    """The residuals against the held-out predictions."""
    low, high, label = predicted.min(), predicted.max(), "predicted while held out"
    if low <= 0 or high < _SKEWED * np.median(predicted):
        return _trend_chart(predicted, residuals, label)
    # HoloViews gives Matplotlib a wrong aspect if only one axis is logarithmic.
    levels = round_levels(low, high)
    ticks = [(np.log10(level), f"{level:,g}") for level in levels[:: len(levels) // 6 + 1]]
    return _trend_chart(np.log10(predicted), residuals, label, ticks)


def column_charts(model: Model, residuals: Vector) -> list["hv.Overlay"]:
    """The residuals against the date and against each covariate, of those that vary."""
    if not isinstance(model, SurveyGP):
        return []
    columns, rows, charts = model._columns, model._survey.rows, []
    if columns.calendar and np.ptp(rows.times):
        label, calendar = str(columns.date), columns.calendar
        charts.append(_trend_chart(rows.times, residuals, label, calendar=calendar))
    for name, values in zip(columns.covariates, rows.covariates.T, strict=True):
        if not np.ptp(values):
            continue
        if name in columns.levels:
            levels = columns.levels[name]
            charts.append(_category_chart(values.astype(int), residuals, str(name), levels))
        else:
            charts.append(_trend_chart(values, residuals, str(name)))
    return charts


def _in_space(model: Model, residuals: Vector, view: View | None) -> "hv.Overlay":
    """The residuals on a map of the surveyed basins, or along a space that is one line."""
    places = model._places
    if isinstance(model, SurveyGP):
        space, points = model._space, model._space._points(places.states)
    else:
        space, points = model._domain, model._surveyed_points
    states = space._locate(points)
    if profiles.is_profile(space, flat=False):
        return _trend_chart(states[places.of_row, 1], residuals, "distance")
    if space._n_coordinates == 1:
        return _trend_chart(points[places.of_row, 0], residuals, "x")
    if not isinstance(space, BoundedSpace):
        space, points = Euclidean(min(points.shape[1], 3)), points[:, :3]
    else:
        with taking_notes():  # Nothing is lost where there are no rows.
            space = surveyed_part(space, states, "map")
    first, *rest = residual_map(space, points[places.of_row], residuals, view)
    width = min(_WIDTH, _HEIGHT * options_of(first, "matplotlib")["aspect"])
    first = styled(first, {"frame_width": round(width), "shared_axes": False}, {})
    return holoviews().Overlay([styled(layer, {}, {}, axiswise=True) for layer in (first, *rest)])


def _order_statistic(shares: Vector, n: float, probability: float) -> Vector:
    """A quantile of the sample quantiles at `shares`, among n independent normal numbers."""
    # The k-th smallest of n uniform numbers has a beta distribution.
    k = np.clip(shares * n + 0.5, 1, n)
    return special.ndtri(special.betaincinv(k, n + 1 - k, probability))


def _design_effect(model: Model, residuals: Vector) -> float:
    """How many rows say as much as one independent row, since neighbours and repeats are alike.

    It is the variance of the residuals' sums over blocks, relative to that of independent rows.
    """
    places = model._places
    positions = model._space._positions(places.states)
    block = blocks_of(positions, min(len(positions), _BLOCKS), stream(0))[places.of_row]
    centred = np.clip(residuals, -3, 3)
    centred -= centred.mean()
    squares = float(centred @ centred)
    return max(float(np.sum(np.bincount(block, centred) ** 2)) / squares, 1) if squares else 1.0


def _trend_chart(
    x: Vector,
    residuals: Vector,
    label: str,
    ticks: list[tuple[float, str]] | None = None,
    calendar: Calendar | None = None,
) -> "hv.Overlay":
    """The residuals against a number or a date, with a line through their means."""
    rows, bins, distinct = some_rows(len(x)), _bins(x), np.unique(x)
    shown, centres = x[rows], _means(bins, x)
    bokeh: dict[str, Any]
    matplotlib: dict[str, Any]
    if calendar and calendar.kind == "dates":
        shown, centres = (calendar.dates(t).astype("datetime64[us]") for t in (shown, centres))
        bokeh, matplotlib = {"xticks": 4}, {"hooks": [short_dates]}
    elif ticks:
        bokeh = matplotlib = {"xticks": ticks}
    else:
        are_years = calendar is not None and len(distinct) <= _TICKS
        options = {"xformatter": "%.10g", "xticks": distinct.tolist() if are_years else _TICKS}
        if len(distinct) == 1:  # An axis of no length cannot be drawn.
            margin = abs(x[0]) / 10 or 1
            options["xlim"] = x[0] - margin, x[0] + margin
        bokeh = matplotlib = options
    stack = [_dots(shown, residuals[rows], "value"), *_guides()]
    if len(centres) > 1:
        trend = holoviews().Curve((centres, _means(bins, residuals)), "value", _LABEL)
        stack.append(styled(trend, {"line_width": 2}, {"linewidth": 1.6}, color=ORANGE))
    return _framed(stack, label, bokeh, matplotlib, ylim=_span(residuals[rows]))


def _bins(x: Vector) -> Indices:
    """Each number's bin, of about equal counts. If few numbers differ, each has its own."""
    n_bins = int(np.clip(len(x) ** 0.5 / 2, 1, _MOST_BINS))
    ranks = np.searchsorted(np.sort(x), x)
    is_few = len(np.unique(ranks)) <= min(_MOST_BINS, len(x) / 5)
    return np.unique(ranks if is_few else ranks * n_bins // len(x), return_inverse=True)[1]


def _category_chart(codes: Indices, residuals: Vector, label: str, names: list[str]) -> Any:
    """The residuals of each category, spread sideways, with their mean."""
    rows = some_rows(len(codes))
    x = codes[rows] + stream(0).uniform(-0.2, 0.2, len(rows))
    means = holoviews().Scatter((np.arange(len(names)), _means(codes, residuals)), "value", _LABEL)
    stack = [
        _dots(x, residuals[rows], "value"),
        *_guides(),
        styled(means, {"size": 8}, {"s": 36}, color=ORANGE),
    ]
    axes = (named_axis(names, escaped) for escaped in (for_bokeh, for_matplotlib))
    return _framed(stack, label, *axes, ylim=_span(residuals[rows]))


def _means(groups: Indices, values: Vector) -> Vector:
    return np.bincount(groups, values) / np.bincount(groups)


def _span(residuals: Vector) -> tuple[float, float]:
    end = max(3.0, 1.06 * float(np.abs(residuals).max()))
    return -end, end


def _dots(x: Any, residuals: Vector, name: str) -> Any:
    area = float(np.clip(2500 / len(x), 4, 18))
    dots = holoviews().Scatter((x, residuals), name, _LABEL)
    bokeh, matplotlib = {"size": 1.4 * area**0.5, "line_alpha": 0}, {"s": area, "linewidth": 0}
    return styled(dots, bokeh, matplotlib, color=BLUE, alpha=0.7 if len(x) < 500 else 0.4)


def _guides() -> list[Any]:
    """A line at 0, and dashed ones that hold 95% of a standard normal."""
    return [
        styled(
            holoviews().HLine(height),
            {"line_width": 1, "line_dash": style},
            {"linewidth": 0.7, "linestyle": style},
            color=GREY,
        )
        for height, style in ((0, "solid"), (-1.96, "dashed"), (1.96, "dashed"))
    ]


def _framed(
    stack: list[Any], label: str, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any
) -> Any:
    bokeh = bokeh | {"frame_width": _WIDTH, "frame_height": _HEIGHT}
    matplotlib = matplotlib | {"aspect": _WIDTH / _HEIGHT}
    return framed_chart(stack, (label, _LABEL), bokeh, matplotlib, padding=0.04, **both)
