"""A number that can be typed or slid."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewer

from ...errors import InputError
from ..session.quantities import check
from ..session.ranges import rounded
from .widgets import from_param, prompt, styled

#: A logarithmic slider moves in steps of this many decades.
_STEP = 0.02


class _NumberInput(pn.widgets.FloatInput):
    """What is typed is checked first, and a refused number makes way for the old one."""

    accept = param.Parameter()

    # Bokeh would silently clamp a number to the soft bounds.
    _rename: ClassVar = {
        **pn.widgets.FloatInput._rename,
        **dict.fromkeys(("accept", "start", "end")),
    }

    def _process_events(self, events: dict[str, Any]) -> None:
        if "value" in events and not self.accept(events["value"]):
            self.param.trigger("value")
        else:
            super()._process_events(events)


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
        self._parameter, self._is_log = parameter, is_log
        classes = f"slider-{parameter.name}", *["explained"] * is_explained
        # These come before the input's own, because Bokeh formats a number only as it arrives.
        for what in ("value", "softbounds"):
            parameter.owner.param.watch(self._follow, parameter.name, what=what)
        tooltip = None if is_explained else parameter.doc
        self.input = number_input(parameter, refuse, description=tooltip, margin=0)
        hint = parameter.doc.rstrip(".") if is_explained else ""  # Bokeh adds a colon.
        look = {"label": hint, "show_value": False, "margin": 0}
        if is_log:
            self.slider = prompt(pn.widgets.FloatSlider(step=_STEP, **styled(*classes, **look)))
            self.slider.param.watch(self._slide, "value")
        else:
            is_whole = isinstance(parameter, param.Integer)
            kind = pn.widgets.IntSlider if is_whole else pn.widgets.FloatSlider
            self.slider = from_param(kind, parameter, *classes, **look)
        self._follow()
        top = pn.Row(self.input, *beside, sizing_mode="stretch_width") if beside else self.input
        self._layout = pn.Column(top, self.slider, sizing_mode="stretch_width", margin=(5, 0, 2, 0))

    def __panel__(self) -> pn.Column:
        return self._layout

    @property
    def _value(self) -> float:
        return getattr(self._parameter.owner, self._parameter.name)

    def _at(self, position: float) -> float:
        number = rounded(10**position, 3)
        return round(rounded(number)) if isinstance(self._parameter, param.Integer) else number

    def _slide(self, event: Any) -> None:
        if event.new != math.log10(self._value):
            low, high = self._parameter.bounds or (None, None)
            value = min(max(self._at(event.new), low or 0), high or math.inf)
            setattr(self._parameter.owner, self._parameter.name, value)

    def _follow(self, *_: Any) -> None:
        value, (low, high) = self._value, self._parameter.get_soft_bounds()
        decimals = 0 if isinstance(self._parameter, param.Integer) else _decimals(value)
        self.input.format = f"0,0.[{'0' * decimals}]" if decimals else "0,0"
        if self._is_log:
            start, end = math.log10(min(low, value)), math.log10(max(high, value))
            # An echo would pull the handle from under the pointer.
            is_there = self._at(self.slider.value) == value
            position = self.slider.value if is_there else math.log10(value)
            self.slider.param.update(start=start, end=end, value=position)


def _decimals(value: float) -> int:
    """Enough for three significant digits."""
    return min(max(2 - math.floor(math.log10(abs(value) or 1)), 0), 20)
