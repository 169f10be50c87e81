"""The report's charts, as SVG. Columns are named in the captions, where any script can be shown."""

import io
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from ...arrays import Indices, Mask, Vector
from ...io.censoring import ABOVE, BELOW, Censoring
from ...plot.backends import for_matplotlib
from ...plot.colours import INK, PATH

#: A chart shows at most so many rows, and so many classes.
MOST_DOTS, MOST_CLASSES = 3000, 40
_MISSED, _GREY = "#d55e00", "#8b98a1"
_COUNT_SCALE = {"value": "symlog", "linthresh": 1, "linscale": 0.4}
_STYLE: Any = {
    "font.size": 9,
    "svg.fonttype": "none",  # The browser has letters that Matplotlib's font lacks.
    "svg.hashsalt": "report",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.edgecolor": _GREY,
    "legend.frameon": False,
    "legend.fontsize": 8,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


def _chart(width: float, height: float) -> Callable[[Callable[..., None]], Callable[..., bytes]]:
    """From a function that draws on some axes, one that gives the file. Sizes are in inches."""

    def decorate(draw: Callable[..., None]) -> Callable[..., bytes]:
        @wraps(draw)
        def drawn(*arguments: Any) -> bytes:
            from matplotlib import style
            from matplotlib.figure import Figure

            with style.context(["default", _STYLE]), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                page = Figure((width, height), layout="constrained")
                draw(page.add_subplot(), *arguments)
                unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
                page.savefig(stream := io.BytesIO(), format="svg", dpi=220, metadata=unsigned)
            return stream.getvalue()

        return drawn

    return decorate


def some_rows(n: int) -> Indices:
    """All of them, or a fair sample that a chart can show."""
    return np.random.default_rng(0).choice(n, min(n, MOST_DOTS), replace=False)


@_chart(4.6, 3.6)
def held_out_chart(
    axes: Any, y: Vector, mean: Vector, is_covered: Mask, censored: Censoring, likelihood: str
) -> None:
    """The observed values against their predictions."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    rows = some_rows(len(y))
    y, mean, is_covered, censored = y[rows], mean[rows], is_covered[rows], censored[rows]
    low, high = min(y.min(), mean.min()), max(y.max(), mean.max())
    is_log = likelihood == "lognormal" and high > 10 * low > 0
    if is_log or (likelihood == "negative_binomial" and high > 20):
        for axis, set_scale in ((axes.xaxis, axes.set_xscale), (axes.yaxis, axes.set_yscale)):
            set_scale(**{"value": "log"} if is_log else _COUNT_SCALE)
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            if is_log and high < 300 * low:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_minor_formatter(NullFormatter())
    axes.plot([low, high], [low, high], color=_GREY, linewidth=1, zorder=0)
    style = {"s": np.clip(2500 / len(y), 5, 22), "linewidth": 0, "rasterized": len(y) > 500}
    for which, colour, marker, label in (
        (is_covered & (censored == 0), PATH, "o", "within its 95% interval"),
        (~is_covered & (censored == 0), _MISSED, "D", "outside it"),
        (censored == BELOW, _GREY, "v", "below this limit"),
        (censored == ABOVE, _GREY, "^", "above this limit"),
    ):
        if which.any():
            axes.scatter(
                mean[which], y[which], c=colour, marker=marker, label=label, alpha=0.7, **style
            )
    axes.set(xlabel="predicted while held out", ylabel="observed")
    n_columns = 2 if BELOW in censored and ABOVE in censored else 3
    axes.figure.legend(
        loc="outside upper right", ncols=n_columns, handletextpad=0, columnspacing=0.8
    )


@_chart(4.6, 3.6)
def calibration_chart(axes: Any, y: Vector, chance: Vector) -> None:
    """How often there was a presence, among rows with about the same predicted chance."""
    groups = np.array_split(np.argsort(chance), np.clip(len(y) // 15, 2, 10))
    predicted, share, n = np.transpose([(chance[i].mean(), y[i].mean(), len(i)) for i in groups])
    # Wilson's interval, which stays between 0 and 1.
    middle = (n * share + 1.92) / (n + 3.84)
    half = 1.96 * np.sqrt(n * share * (1 - share) + 0.96) / (n + 3.84)
    axes.plot([0, 1], [0, 1], color=_GREY, linewidth=1)
    axes.vlines(predicted, middle - half, middle + half, color=PATH, linewidth=1)
    axes.plot(predicted, share, "o", color=PATH)
    axes.set(xlabel="chance predicted while held out", ylabel="share present")


@_chart(3.5, 2.6)
def curve_chart(axes: Any, effect: Any) -> None:
    """A number's effect, with a tick for each observed value."""
    axes.axhline(0, color=_GREY, linewidth=0.8)
    axes.fill_between(effect["value"], effect["low"], effect["high"], fc=PATH, alpha=0.18)
    axes.plot(effect["value"], effect["effect"], color=PATH)
    rug, along_x = np.asarray(effect.attrs["observed"]), axes.get_xaxis_transform()
    axes.vlines(rug, 0, 0.03, transform=along_x, color=INK, alpha=0.3, linewidth=0.7)
    axes.locator_params(nbins=5)
    axes.set_ylabel("effect")


@_chart(3.5, 2.6)
def classes_chart(axes: Any, effect: Any) -> None:
    """A category's effects, or the largest of them."""
    shown = effect.loc[effect["effect"].abs().nlargest(MOST_CLASSES).index].sort_index()
    axes.figure.set_figheight(max(2.6, 0.6 + 0.17 * len(shown)))
    rows = np.arange(len(shown))
    names = [own if len(own) <= 20 else f"{own[:19]}…" for own in map(str, shown["value"])]
    axes.axvline(0, color=_GREY, linewidth=0.8)
    axes.hlines(rows, shown["low"], shown["high"], color=PATH)
    axes.plot(shown["effect"], rows, "o", color=PATH, markersize=5)
    axes.set_yticks(rows, [*map(for_matplotlib, names)])
    axes.locator_params("x", nbins=5)
    axes.set(xlabel="effect", ylim=(len(shown) - 0.5, -0.5))


@_chart(4.6, 3.0)
def total_chart(axes: Any, totals: Any, visits: Any) -> None:
    """The total over time, with a tick for each date of the survey."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    dates, along_x = totals["date"].to_numpy(), axes.get_xaxis_transform()
    if len(dates) == len(visits):  # A band would hide how much less is known between them.
        axes.vlines(dates, totals["low"], totals["high"], color=PATH, linewidth=1.2)
        axes.plot(dates, totals["total"], "o:", color=PATH, linewidth=0.8, markersize=4)
    else:
        axes.fill_between(dates, totals["low"], totals["high"], fc=PATH, alpha=0.18)
        axes.plot(dates, totals["total"], color=PATH)
    axes.margins(y=0.1)
    axes.vlines(visits, 0, 0.03, transform=along_x, color=INK, alpha=0.6, linewidth=0.8)
    if dates.dtype.kind == "M":
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="y", useMathText=True, scilimits=(-3, 5))
    axes.set_ylabel("total")
