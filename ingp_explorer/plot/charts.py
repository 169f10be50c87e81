"""Charts of a survey model: its covariates' effects, its total over time and its stage curve."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..gp.columns import given_columns
from ..gp.models.base import Model
from ..gp.models.survey import SurveyGP
from ..gp.periods import USUAL_DATES
from .backends import for_bokeh, for_matplotlib, holoviews, prepare_notebook, styled

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd

#: Both colours show on a light page and on a dark one.
BLUE, GREY = "#1f83b4", "#8a959e"
#: More categories' names than this would overlap, and longer ones would crowd out the chart.
MOST_NAMES, _LONGEST_NAME = 25, 24


def effects(model: Any, *, level: float = 0.95) -> "hv.Layout":
    """Draw each covariate's effect with its interval, all on one scale.

    Parameters
    ----------
    model
        A fitted `SurveyGP` with covariates.
    level
        The chance that each interval is to hold.

    Returns
    -------
    holoviews.Layout
        A chart for each table of `model.effects(level)`.

    Examples
    --------
    >>> lake = ingp.read_region("sample_data/lake.geojson")
    >>> rows = ingp.read_survey("sample_data/lake.csv", lake).assign(boat=["A", "B"] * 20)
    >>> gp = ingp.SurveyGP(lake, covariates=["boat"]).fit(rows, rows["value"])
    >>> len(ingp.plot.effects(gp))
    1
    """
    if not (frames := _survey_model(model, "effects").effects(level)):
        raise InputError("The model has no covariates, so no effects. Fit it with covariates=.")
    prepare_notebook()
    span = effect_span(*frames.values())
    charts = [effect_chart(name, frame, span) for name, frame in frames.items()]
    layout = holoviews().Layout(charts).cols(2 if len(charts) == 4 else 3)
    spacing = {"sublabel_format": "", "hspace": 0.35, "vspace": 0.45, "fig_size": 90}
    return styled(layout, {}, spacing, shared_axes=False)


def total(model: Any, *, level: float = 0.95, dates: Any = None, **columns: Any) -> "hv.Overlay":
    """Draw the total over time, in an interval that widens between the survey's dates.

    Parameters
    ----------
    model
        A fitted `SurveyGP` with dates.
    level
        The chance that the interval is to hold.
    dates
        The dates that get a dot. By default they are the survey's.
    columns
        The covariates and the effort, as in `predict_grid`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> lake = ingp.read_region("sample_data/lake.geojson")
    >>> rows = ingp.read_survey("sample_data/lake.csv", lake).assign(year=[2030, 2031] * 20)
    >>> gp = ingp.SurveyGP(lake, date="year").fit(rows, rows["value"])
    >>> chart = ingp.plot.total(gp)
    """
    frame = totals_for_chart(_survey_model(model, "total"), level, given_columns(columns), dates)
    prepare_notebook()
    return total_chart(frame, "total")


def hypsometry(model: Any, *, level: float = 0.95, **columns: Any) -> "hv.Layout":
    """Draw a lake's stage curve: the area and the volume below each depth, in their intervals.

    Parameters
    ----------
    model
        A regressor that was fitted to depths, or to the bed's levels under a `shore_value`.
    level
        The chance that each interval is to hold.
    columns
        A `SurveyGP`'s date and covariates, as in `predict_grid`.

    Returns
    -------
    holoviews.Layout
        Two charts of the table of `model.hypsometry`.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> len(ingp.plot.hypsometry(ingp.EuclideanGP(u.space).fit(u.X, u.y + 10)))
    2
    """
    if not isinstance(model, Model):
        raise InputError(f"plot.hypsometry needs a fitted regressor, not a {type(model).__name__}.")
    curve = model.hypsometry(level=level, **columns)
    stage = "level" if "level" in curve else "depth"
    prepare_notebook()
    charts = [stage_chart(curve, stage, name, (stage, name)) for name in ("area", "volume")]
    spacing = {"sublabel_format": "", "hspace": 0.45, "fig_size": 90}
    return styled(holoviews().Layout(charts), {}, spacing, shared_axes=False)


def totals_for_chart(
    model: SurveyGP, level: float, columns: dict[str, Any], dates: Any = None
) -> "pd.DataFrame":
    """`total_over_time` on the survey's dates and between them, where the interval is wider.

    The column `surveyed` marks the survey's dates, or the given ones, unless they are too many.
    """
    import pandas as pd

    visits = model.total_over_time(dates, level=level, columns=columns)
    is_marked = len(visits) < USUAL_DATES
    frames = [visits.assign(surveyed=is_marked)]
    if is_marked and len(between := _dates_between(np.sort(visits["date"].to_numpy()))):
        totals = model.total_over_time(between, level=level, columns=columns)
        frames.append(totals.assign(surveyed=False))
    return pd.concat(frames).sort_values("date", ignore_index=True)


def _dates_between(dates: Any) -> Any:
    """Dates in each gap, which crowd towards its ends, where the interval widens fastest."""
    n_steps = max(USUAL_DATES // max(len(dates) - 1, 1), 4)
    shares = (1 - np.cos(np.linspace(0, np.pi, min(n_steps, 12) + 1))) / 2
    between = dates[:-1, None] + np.diff(dates)[:, None] * shares
    if dates.dtype.kind != "M":
        between = between if (dates % 1).any() else between.round()
    elif (dates == dates.astype("datetime64[D]")).all():
        between = (between + np.timedelta64(12, "h")).astype("datetime64[D]").astype(dates.dtype)
    return np.setdiff1d(between, dates)


def effect_chart(
    name: Any, frame: "pd.DataFrame", span: tuple[float, float] | None = None
) -> "hv.Overlay":
    """A curve in its band above a rug of the data, or for a category points with error bars."""
    hv, (bottom, top) = holoviews(), span or effect_span(frame)
    table, scale = frame[["value", "effect", "low", "high"]], frame.attrs.get("scale", "value")
    bokeh: dict[str, Any] = {"width": 320, "height": 260}
    matplotlib: dict[str, Any] = {"aspect": 1.3}
    if table["value"].dtype.kind in "iuf":
        layers = _band(table, "value", "effect")
        if len(observed := np.asarray(frame.attrs.get("observed", []), dtype=float)):
            rug = hv.Spikes(observed, "value", group="Observed")
            size = {"position": bottom, "spike_length": 0.04 * (top - bottom)}
            layers.append(styled(rug, {}, {"linewidth": 0.7}, color=GREY, alpha=0.6, **size))
        for options in (bokeh, matplotlib):
            options |= {"xformatter": "%.10g", "xticks": 5}
    else:
        names = [*map(str, table["value"])]
        table = table.assign(value=np.arange(len(names)), category=names)
        layers = error_bars(table, "value", "effect")
        bokeh |= named_axis(names, for_bokeh)
        matplotlib |= named_axis(names, for_matplotlib)
        if bokeh["xrotation"]:
            bokeh["height"] += 5 * min(max(map(len, names)), _LONGEST_NAME)
    zero = styled(hv.HLine(0), {"line_width": 1}, {"linewidth": 0.6}, color=GREY, alpha=0.6)
    labels = str(name), f"effect on the {scale}"
    return framed_chart([*layers, zero], labels, bokeh, matplotlib, ylim=(bottom, top))


def total_chart(frame: "pd.DataFrame", label: str) -> "hv.Overlay":
    """A table from `totals_for_chart`, as a band with a dot on each of the survey's dates."""
    table = frame[["date", "total", "low", "high"]]
    bokeh: dict[str, Any] = {"width": 620, "height": 300}
    matplotlib: dict[str, Any] = {"aspect": 2.1, "fig_size": 170}
    if table["date"].dtype.kind == "M":
        table = table.astype({"date": "datetime64[us]"})
        matplotlib["hooks"] = [short_dates]
    else:
        bokeh["xformatter"] = matplotlib["xformatter"] = "%.10g"
    layers = error_bars(table[frame["surveyed"]], "date", "total")
    if table["date"].nunique() > 1:
        dots = layers[-1:] if frame["surveyed"].any() else []
        layers = [*_band(table, "date", "total"), *dots]
    else:  # An axis of no length cannot be drawn.
        only = table["date"].to_numpy()[0]
        margin = np.timedelta64(3, "D") if isinstance(only, np.datetime64) else 1
        bokeh["xlim"] = matplotlib["xlim"] = only - margin, only + margin
    _group_digits(table["high"], bokeh, matplotlib)
    return framed_chart(layers, ("date", label), bokeh, matplotlib, padding=(0.02, 0.08))


def stage_chart(
    curve: "pd.DataFrame", stage: str, name: str, labels: tuple[str, str]
) -> "hv.Overlay":
    """A stage curve's "area" or "volume", as a band against the column `stage`."""
    frame = curve.rename(columns={f"{name}_low": "low", f"{name}_high": "high"})
    bokeh: dict[str, Any] = {"width": 320, "height": 260, "xformatter": "%.10g"}
    matplotlib: dict[str, Any] = {"aspect": 1.3, "xformatter": "%.10g"}
    _group_digits(frame["high"], bokeh, matplotlib)
    return framed_chart(_band(frame, stage, name), labels, bokeh, matplotlib)


def _group_digits(values: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> None:
    """Add the options that write 25,000 on the y axis, and not 2.500e+4."""
    if 1e4 <= values.abs().max() < 1e12:
        from bokeh.models import NumeralTickFormatter
        from matplotlib.ticker import StrMethodFormatter

        bokeh["yformatter"] = NumeralTickFormatter(format="0,0.[00]")
        matplotlib["yformatter"] = StrMethodFormatter("{x:,.12g}")


def _survey_model(model: Any, function: str) -> SurveyGP:
    if not isinstance(model, SurveyGP):
        raise InputError(f"plot.{function} needs a fitted SurveyGP, not a {type(model).__name__}.")
    return model


def effect_span(*frames: "pd.DataFrame") -> tuple[float, float]:
    """The ends of an axis that holds some effects' intervals and 0, with room for the rug."""
    low = min(0, *(frame["low"].min() for frame in frames))
    high = max(0, *(frame["high"].max() for frame in frames))
    size = high - low or 10
    return float(low - 0.1 * size), float(high + 0.06 * size)


def _band(table: "pd.DataFrame", x: str, y: str) -> list[Any]:
    hv = holoviews()
    band, curve = hv.Area(table, x, ["low", "high"]), hv.Curve(table, x, [y, "low", "high"])
    return [
        styled(band, {"line_alpha": 0}, {"linewidth": 0}, color=BLUE, alpha=0.22),
        styled(curve, {"line_width": 2, "tools": ["hover"]}, {"linewidth": 1.6}, color=BLUE),
    ]


def error_bars(table: "pd.DataFrame", x: str, y: str) -> list[Any]:
    """Two layers: a bar from each row's `low` to its `high`, and a dot at its `y`."""
    hv = holoviews()
    extents = (table[y] - table["low"]).clip(lower=0), (table["high"] - table[y]).clip(lower=0)
    bars = hv.ErrorBars((table[x], table[y], *extents), x, [y, "below", "above"])
    whiskers = {"line_width": 2, "line_color": BLUE, "lower_head": None, "upper_head": None}
    dots = hv.Scatter(table, x, [y, *table.columns.drop([x, y])])
    return [
        styled(bars, whiskers, {"elinewidth": 1.6, "edgecolor": BLUE, "capsize": 0}),
        styled(dots, {"size": 5, "tools": ["hover"]}, {"s": 22}, color=BLUE),
    ]


def named_axis(names: list[str], escaped: Any) -> dict[str, Any]:
    """The options of an x axis on which 0, 1, 2, … stand for some names."""
    short = [
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names
    ]
    ticks = list(enumerate(map(escaped, short)))[:: (len(names) - 1) // MOST_NAMES + 1]
    is_crowded = len(ticks) * (max(map(len, short)) + 1) > 30
    return {"xticks": ticks, "xrotation": 90 * is_crowded, "xlim": (-0.6, len(names) - 0.4)}


def framed_chart(
    layers: list[Any],
    labels: tuple[str, str],
    bokeh: dict[str, Any],
    matplotlib: dict[str, Any],
    **both: Any,
) -> Any:
    """Some layers as one chart with labelled axes.

    The options go on the first layer, because `*` drops those of an overlay.
    """
    for options, escaped in ((bokeh, for_bokeh), (matplotlib, for_matplotlib)):
        options |= {"xlabel": escaped(labels[0]), "ylabel": escaped(labels[1])}
    # Every chart has a "value", which a layout would otherwise put on one axis.
    bokeh["shared_axes"] = False
    first = styled(layers[0], bokeh, matplotlib, show_legend=False, title="", **both)
    return holoviews().Overlay(
        [styled(layer, {}, {}, axiswise=True) for layer in (first, *layers[1:])]
    )


def short_dates(plot: Any, element: Any) -> None:
    """A Matplotlib hook that keeps the dates along the x axis from overlapping."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axis, locator = plot.handles["axis"].xaxis, AutoDateLocator(minticks=3, maxticks=9)
    axis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
