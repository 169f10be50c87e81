"""Figures and charts as files, drawn by Matplotlib in any thread."""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._internal.checks import one_of
from ..io.writers.files import SIGNATURE
from .backends import draw_on_axes, for_matplotlib
from .colours import INK

FIGURE_FORMATS = (".svg", ".pdf", ".png")
#: In inches: the width of a chart, unless it is a long one, and its height.
_CHART_SIZE = 4.2, 3.1
_CHART_STYLE = {
    "font.size": 9,
    "svg.fonttype": "none",  # A browser has letters that Matplotlib's font lacks.
    "svg.hashsalt": "chart",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}
# Matplotlib shares its fonts and its settings between figures.
_lock = threading.Lock()


@contextmanager
def drawing(style: Any = None) -> Iterator[None]:
    """Have Matplotlib to oneself, perhaps with other settings."""
    import matplotlib

    with _lock, matplotlib.rc_context(style):
        yield


def saved(page: Any, suffix: str) -> bytes:
    """A Matplotlib figure as a file in one of `FIGURE_FORMATS`."""
    one_of("A figure's format", suffix, FIGURE_FORMATS)
    metadata = {"Software" if suffix == ".png" else "Creator": SIGNATURE}
    stream = io.BytesIO()
    page.savefig(stream, format=suffix[1:], dpi=300, bbox_inches="tight", metadata=metadata)
    return stream.getvalue()


def chart_bytes(charts: Sequence[Any], suffix: str, title: str = "", width: float = 1) -> bytes:
    """Some HoloViews charts as one file, in rows of up to three. `width` stretches each."""
    from matplotlib.figure import Figure

    across = 2 if len(charts) == 4 else min(len(charts), 3)
    down = math.ceil(len(charts) / across)
    with drawing(_CHART_STYLE):
        page = Figure(
            (across * width * _CHART_SIZE[0], down * _CHART_SIZE[1]), layout="constrained"
        )
        for number, chart in enumerate(charts, 1):
            axes = page.add_subplot(down, across, number)
            draw_on_axes(chart, axes)
            axes.set(aspect="auto", box_aspect=None)
        if title:
            page.suptitle(for_matplotlib(title))
        return saved(page, suffix)
