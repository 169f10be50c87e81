"""Charts and maps, as `linked_maps/web/grid.js` takes them."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...._internal.arrays import Vector
from ....errors import InputError
from ....scenes.scene import Scene

Card: TypeAlias = dict[str, Any]

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#1d2b36", "#7f8c96"


class CardGroup(NamedTuple):
    """Cards that are made together, by `make(*arguments)`, and again only if those change."""

    titles: tuple[str, ...]
    make: Callable[..., list[Card]]
    arguments: tuple[Hashable, ...]


def axis(label: str, low: float, high: float, **options: Any) -> dict[str, Any]:
    """A chart's axis. The options are `log`, `percent`, and a `shift` for each frame."""
    ticks = {"ticks": _log_ticks(low, high)} if options.get("log") else {}
    return {"label": label, "low": low, "high": high, **options} | ticks


def _log_ticks(low: float, high: float) -> list[float]:
    """Round ticks for a log axis. Bokeh's are too few over a decade or two, and not round."""
    decades = math.log10(high / low)
    stride = math.ceil(decades / 6)
    multiples = (1, 3) if decades < 3.6 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [m * 10.0**power for power in powers if power % stride == 0 for m in multiples]


def series(
    shape: str, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", **options: Any
) -> dict[str, Any]:
    """A "line", "dashes", "dots", "discs" or "bars", or a "band" from y up to `top`.

    In a chart with frames, an array of two dimensions has a row for each, and `shown` may say how
    many points each frame has.
    """
    arrays = {"x": x, "y": y} | ({"top": options.pop("top")} if "top" in options else {})
    columns = {name: np.asarray(values, dtype=float) for name, values in arrays.items()}
    count = {"count": columns["x"].shape[-1]}
    return {"shape": shape, "colour": colour, "label": label} | columns | count | options


def rule(label: str, colour: str = GREY, **at: float) -> dict[str, Any]:
    """A line across the whole chart, at `x` or at `y`."""
    return {"shape": "rule", "colour": colour, "note": label, "at": at}


def chart(
    x: dict[str, Any],
    y: dict[str, Any],
    all_series: list[dict[str, Any]],
    *lines: str,
    **options: Any,
) -> Card:
    """A chart's card. With `captions`, one for each frame, it is an animation of some `seconds`."""
    return {"kind": "chart", "x": x, "y": y, "series": all_series, "lines": lines, **options}


def field(
    values: Vector, palette: str, low: float, high: float, *lines: str, **options: Any
) -> Card:
    """A map's card, of values at the mesh's sites. Options are `places`, `probe` and `handles`."""
    scale = {"palette": palette, "low": low, "high": high if high > low else low + 1}
    return (
        {"kind": "map", "values": np.asarray(values, dtype=float), "lines": lines} | scale | options
    )


def require_values(scene: Scene) -> None:
    """Refuse a scene of classes."""
    if scene.classes:
        raise InputError("This needs measured values, and the scene holds classes.")
