"""A number that can be typed or slid."""

import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar
from weakref import proxy

import panel as pn
import param
from panel.viewable import Viewer

from ...errors import InputError
from ..runtime.loop import on_loop, poster
from ..session.quantities import check
from ..session.ranges import rounded
from .widgets import from_param, styled

#: A logarithmic slider moves in steps of this many decades.
_STEP = 0.02
#: In seconds.
_PAUSE = 0.04
_receipts = itertools.count()
_IN_BROWSER = Path(__file__).with_name("sliders.js").read_text(encoding="utf-8")


class _NumberInput(pn.widgets.FloatInput):
    """What is typed is checked first, and a refused number makes way for the old one."""

    accept = param.Parameter()
    per_unit = param.Number(1, doc="The value that the browser shows as 1.")

    # Bokeh would silently clamp a number to the soft bounds.
    _rename: ClassVar = {
        **pn.widgets.FloatInput._rename,
        **dict.fromkeys(("accept", "per_unit", "start", "end", "value_throttled")),
    }

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        if params.keys() & {"value", "per_unit"} and self.value is not None:
            shown = self.value if self.per_unit == 1 else rounded(self.value / self.per_unit, 14)
            params = params | {"value": shown, "step": self.step / self.per_unit}
        return super()._process_param_change(params)

    def _process_events(self, events: dict[str, Any]) -> None:
        if events.get("value"):
            events = events | {"value": events["value"] * self.per_unit}
        if "value" in events and not self.accept(events["value"]):
            self.param.trigger("value")
        else:
            super()._process_events(events)
        # The browser waits for this before it sends another value. It follows the first picture.
        on_loop(lambda: poster(_PAUSE)(setattr, self, "tags", [next(_receipts)]))


class BrowserSlider(pn.widgets.FloatSlider):
    """It moves its input in the browser, so a step is one message and needs no answer."""

    def _get_model(self, *arguments: Any, **options: Any) -> Any:
        model = super()._get_model(*arguments, **options)
        model.syncable = False
        return model


def number_input(parameter: Any, refuse: Callable[[str], None], **options: Any) -> Any:
    """Only the hard bounds limit what can be typed."""

    def accept(value: Any) -> bool:
        try:
            check(parameter, value)
        except InputError as error:
            refuse(str(error).replace(parameter.name, parameter.label, 1))
            return False
        return True

    return from_param(_NumberInput, parameter, "number", accept=accept, **options)


def slider_key(parameter: Any) -> str:
    """How a parameter's slider names itself in the browser, where a page may hold several."""
    return f"{id(parameter.owner)}/{parameter.name}"


def stops_near(parameter: Any, reach: int) -> list[float]:
    """The values that a logarithmic slider gives within so many steps of where it is."""
    low, value, high = map(math.log10, _span(parameter))
    here = round((value - low) / _STEP)
    stops = (low + _STEP * step for step in range(max(here - reach, 0), here + reach + 1))
    return [rounded(10**stop, 3) for stop in stops if stop <= high]


def _span(parameter: Any) -> tuple[float, float, float]:
    """A parameter's value, between the ends of its slider."""
    value, (low, high) = getattr(parameter.owner, parameter.name), parameter.get_soft_bounds()
    return min(low, value), value, max(high, value)


class NumberSlider(Viewer):
    """A slider between a parameter's soft bounds, which give way to a value beyond them."""

    slider: Any

    def __init__(
        self,
        parameter: Any,
        refuse: Callable[[str], None],
        *beside: Any,
        is_log: bool = True,
        is_explained: bool = False,
    ) -> None:
        super().__init__()
        self._parameter, self._is_log, self._per_unit = parameter, is_log, 1.0
        classes = f"slider-{parameter.name}", *["explained"] * is_explained
        # These come before the input's own, because Bokeh formats a number only as it arrives.
        for what in ("value", "softbounds"):
            parameter.owner.param.watch(self._follow, parameter.name, what=what)
        tooltip = None if is_explained else parameter.doc
        self.input = number_input(parameter, refuse, description=tooltip, margin=0)
        hint = parameter.doc.rstrip(".") if is_explained else ""  # Bokeh adds a colon.
        look = {"label": hint, "show_value": False, "margin": 0}
        is_whole = isinstance(parameter, param.Integer)
        if is_log:
            self.slider = BrowserSlider(step=_STEP, tooltips=False, **styled(*classes, **look))
            self.slider.param.watch(self._slide, "value")
            low, high = parameter.bounds or (None, None)
            ends = {"low": low or 0, "high": high or 1e300, "is_whole": is_whole}
            # Panel's registry of callbacks is global, and would keep the whole session alive.
            given = {"slider": proxy(self.slider), "input": proxy(self.input), **ends}
            given["key"] = slider_key(parameter)
            self.slider.jscallback(args=given | {"news": "slid"}, value=_IN_BROWSER)
            self.input.jscallback(args=given | {"news": "typed"}, value=_IN_BROWSER)
            self.input.jscallback(args=given | {"news": "heard"}, tags=_IN_BROWSER)
        else:
            kind = pn.widgets.IntSlider if is_whole else pn.widgets.FloatSlider
            self.slider = from_param(kind, parameter, *classes, **look)
        self._follow()
        top = pn.Row(self.input, *beside, sizing_mode="stretch_width") if beside else self.input
        self._layout = pn.Column(top, self.slider, sizing_mode="stretch_width", margin=(5, 0, 2, 0))

    def __panel__(self) -> pn.Column:
        return self._layout

    def count_in(self, per_unit: float) -> None:
        """Show the number in a larger unit, such as 1,000 for kilometres."""
        if per_unit != self.input.per_unit:
            self._per_unit = per_unit
            self._follow()
            self.input.per_unit = per_unit

    def _slide(self, event: Any) -> None:
        """For a slider that is moved from Python."""
        value = rounded(10**event.new * self._per_unit, 3)
        is_whole = isinstance(self._parameter, param.Integer)
        setattr(self._parameter.owner, self._parameter.name, round(value) if is_whole else value)

    def _follow(self, *_: Any) -> None:
        low, value, high = (number / self._per_unit for number in _span(self._parameter))
        decimals = 0 if isinstance(self._parameter, param.Integer) else _decimals(value)
        self.input.format = f"0,0.[{'0' * decimals}]" if decimals else "0,0"
        width = max(84, 14 + 9 * len(f"{high:,.0f}"))
        self.input.styles = {"--digits": f"{min(width, 124)}px"}
        if self._is_log:
            ends = {"start": math.log10(low), "end": math.log10(high)}
            self.slider.param.update(ends, tags=[self._per_unit])
            with param.discard_events(self.slider):  # An echo would pull at the handle.
                self.slider.value = math.log10(value)


def _decimals(value: float) -> int:
    """Enough for three significant digits."""
    return min(max(2 - math.floor(math.log10(abs(value) or 1)), 0), 20)
