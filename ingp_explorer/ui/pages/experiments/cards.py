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


def axis(label: str, low: float, high: float, **more: Any) -> dict[str, Any]:
    """It may be `log` or `percent`, and may have a `shift` for each frame."""
    ticks = {"ticks": _log_ticks(low, high)} if more.get("log") else {}
    return {"label": label, "low": low, "high": high, **more} | ticks


def _log_ticks(low: float, high: float) -> list[float]:
    """Bokeh's own are too few over a decade or two, and then not round."""
    decades = math.log10(high / low)
    stride, multiples = math.ceil(decades / 6), (1, 3) if decades < 3.6 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [m * 10.0**power for power in powers if power % stride == 0 for m in multiples]


def series(
    shape: str, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", **more: Any
) -> dict[str, Any]:
    """A "line", "dashes", "dots", "discs" or "bars", or a "band" from y up to `top`.

    In a chart with frames, an array of two dimensions has a row for each, and `shown` may say how
    many points each frame has.
    """
    arrays = {"x": x, "y": y} | ({"top": more.pop("top")} if "top" in more else {})
    columns = {name: np.asarray(values, dtype=float) for name, values in arrays.items()}
    count = {"count": columns["x"].shape[-1]}
    return {"shape": shape, "colour": colour, "label": label} | columns | count | more


def rule(label: str, colour: str = GREY, **at: float) -> dict[str, Any]:
    """A line across the whole chart, at `x` or at `y`."""
    return {"shape": "rule", "colour": colour, "note": label, "at": at}


def chart(
    x: dict[str, Any], y: dict[str, Any], drawn: list[dict[str, Any]], *lines: str, **more: Any
) -> Card:
    """With `captions`, one for each frame, it plays for so many `seconds`."""
    return {"kind": "chart", "x": x, "y": y, "series": drawn, "lines": lines, **more}


def field(values: Vector, palette: str, low: float, high: float, *lines: str, **more: Any) -> Card:
    """A map of values at the mesh's sites. It may have `places`, a `probe` or `handles`."""
    scale = {"palette": palette, "low": low, "high": high if high > low else low + 1}
    return {"kind": "map", "values": np.asarray(values, dtype=float), "lines": lines} | scale | more


def require_values(scene: Scene) -> None:
    """Refuse a scene of classes."""
    if scene.classes:
        raise InputError("This needs measured values, and the scene holds classes.")
