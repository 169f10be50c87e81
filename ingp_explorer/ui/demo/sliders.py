"""The stops of the demo's three sliders. The scene's setting is always one of the stops."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...scenes.scene import Scene
from ..session.ranges import rounded
from ..session.units import units_of

#: A browser walks so many paths in a few seconds.
MOST_PATHS = 200_000
#: The number of stops for t, by the most observations that get so many. Each stop costs a fit.
_TIMES = {2000: 41, 20_000: 17, np.inf: 7}
#: The widest window, in the space's spacings. The cost of counting grows with a window's area.
_WIDEST = 4


def sliders_for(
    scene: Scene, settings: Mapping[str, Any], resolved: float
) -> dict[str, dict[str, Any]]:
    """The sliders for N, w and t, each with its `values`, their `texts`, and its `start`.

    `resolved` is the shortest time for which the demo has the kernel.
    """
    ranges, units = settings["ranges"], units_of(scene)
    widest = _WIDEST * scene.space._spacing
    n_times = next(count for most, count in _TIMES.items() if len(scene.X) <= most)
    # The in-GP's modes, unlike the demo's, resolve the shortest time on the app's slider.
    shortest = min(max(resolved, ranges["diffusion_time"].low), settings["diffusion_time"])
    paths = np.outer(10 ** np.arange(1, 6), [1, 1.5, 2, 3, 5, 7]).ravel().round()
    return {
        "paths": _slider(
            paths[paths <= MOST_PATHS], min(settings["n_paths"], MOST_PATHS), "{:,.0f}".format
        ),
        "window": _slider(
            np.geomspace(ranges["window"].low, widest, 25),
            min(settings["window"], 2 * widest),
            units.length,
        ),
        "time": _slider(
            np.geomspace(shortest, ranges["diffusion_time"].high, n_times),
            settings["diffusion_time"],
            units.time,
        ),
    }


def _slider(stops: Any, current: float, text: Callable[[float], str]) -> dict[str, Any]:
    """A slider that starts at `current`. Stops are rounded, so the page shows all their digits."""
    values = {value for value in map(rounded, stops) if value >= stops[0]}
    kept = sorted({value for value in values if abs(value / current - 1) > 0.03} | {float(current)})
    return {"values": kept, "texts": [*map(text, kept)], "start": kept.index(current)}
