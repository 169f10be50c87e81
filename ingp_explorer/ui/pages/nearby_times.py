"""The maps for the next stops of the slider for t, made and sent before it gets there.

The browser then shows a step at once, and the maps are still the library's own.
"""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...errors import InputError, taking_notes
from ...plot.slices import CountedKernel
from ...scenes.model_specs import IN_GP, ModelSpec
from ..controls.sliders import slider_key, stops_near
from ..runtime.loop import running
from ..session.plain import plain
from .model_maps import ModelMaps
from .page import MapPage

#: In stops of the slider, each way.
_REACH = 2
#: With more observations, or steps of all the paths, a stop costs too much to make on a guess.
_MOST_ROWS, _MOST_STEPS = 500, 5e6


class NearbyTimes:
    """It works only while t is the last thing that the user has changed."""

    def __init__(self, page: MapPage, outcomes: Callable[[], dict[str, Any]]) -> None:
        self._page, self._outcomes = page, outcomes
        self._others: Hashable = None
        self._first_time = math.nan
        #: The times whose maps the browser holds.
        self._sent: set[float] = set()

    def refresh(self, models: ModelMaps, count: CountedKernel) -> None:
        """Ask for the stops that are missing, or have the browser forget those that are wrong."""
        session, t = self._page.session, count.slice.t
        settings = tuple((plain(session) | {"diffusion_time": None}).items())
        others = models.scene, count.slice.mesh, count.slice.probe, settings
        if others != self._others or not session.time_is_set:
            self._others, self._first_time = others, t
            self._sent.clear()
            self._page.maps.nearby = None
        elif t != self._first_time:
            self._first_time = math.nan
            if running() and self._is_quick(count):
                self._ask(models, count, session.spec(IN_GP))

    def _is_quick(self, count: CountedKernel) -> bool:
        session, paths = self._page.session, count.paths
        n_steps = paths.n_paths * paths.n_steps(count.slice.t)
        is_counted = session.settings.estimator == "window"
        return len(session.y) <= _MOST_ROWS and n_steps <= _MOST_STEPS and not is_counted

    def _ask(self, models: ModelMaps, count: CountedKernel, spec: ModelSpec) -> None:
        parameter, now = self._page.session.settings.param.diffusion_time, count.slice.t
        times = stops_near(parameter, _REACH)
        self._sent &= set(times)
        missing = [t for t in times if t != now and t not in self._sent]

        def work() -> list[dict[str, Any]]:
            stops = []
            for t in missing:
                # A time that is refused, or warned of, says so when the slider reaches it.
                with suppress(InputError), taking_notes():
                    stops.append(_stop(models, count, spec, t))
            return stops

        def land(stops: list[dict[str, Any]]) -> None:
            for stop in stops:
                drawing = models.drawing(self._outcomes() | {IN_GP: stop["models"]})
                panels = [panel for panel in drawing["panels"] if panel["title"] == IN_GP]
                stop["models"] = drawing | {"panels": panels}
                self._sent.add(stop["t"])
            kept = sorted(self._sent)
            self._page.maps.nearby = {"slider": slider_key(parameter), "stops": stops, "kept": kept}

        label, key = "Looking ahead", (self._others, now)
        self._page.ask(
            "nearby", label, lambda: [work()], land, lambda _: None, key=key, in_background=True
        )


def _stop(models: ModelMaps, count: CountedKernel, spec: ModelSpec, t: float) -> dict[str, Any]:
    count = replace(count, slice=replace(count.slice, t=t))
    *_, paths = count.drawings()
    outcome = models.outcome(IN_GP, spec.changed(diffusion_time=t).fit())
    return {"t": t, "kernels": count.slice.drawing(), "paths": paths, "models": outcome}
