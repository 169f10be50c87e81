"""A setting that can be typed or slid."""

import math
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from ..runtime.jobs import Jobs
from ..session.ranges import rounded
from .fields import InputBox, as_typed, number_in, set_checked

#: A logarithmic slider moves in steps of this many decades.
_STEP = 0.02
#: Seconds for which a drag's next value waits, so that the present value's maps can be drawn.
_PAUSE = 0.04


class NumberSlider(Viewer):
    """A slider between a parameter's soft bounds, which give way to a value typed beyond them."""

    def __init__(
        self,
        parameter: Any,
        jobs: Jobs,
        button: pn.widgets.Button | None = None,
        is_log: bool = True,
        is_explained: bool = False,
    ) -> None:
        """The parameter's doc stands above the slider if it `is_explained`, or is a tooltip."""
        super().__init__()
        self._parameter = parameter
        self._jobs = jobs
        self._is_log = is_log
        self._per_unit = 1.0
        self._is_whole = isinstance(parameter, param.Integer)
        texts = {"hint": parameter.doc} if is_explained else {"about": parameter.doc}
        self.field = InputBox(
            parameter.label,
            self._type,
            f"slider-{parameter.name}",
            on_slide=self._slide,
            margin=(5, 0, 2, 0),
            **texts,
        )
        self._layout: Any = self.field if button is None else with_button(self.field, button)
        for what in ("value", "softbounds"):
            parameter.owner.param.watch(self._follow, parameter.name, what=what)
        self._follow()

    def __panel__(self) -> Any:
        return self._layout

    def count_in(self, unit: str, per_unit: float) -> None:
        """Show the number in a unit, such as "km" for each 1,000."""
        self.field.draw(label=self._parameter.label + (unit and f", {unit}"))
        if per_unit != self._per_unit:
            self._per_unit = per_unit
            self._follow()

    def _type(self, text: str) -> None:
        value = number_in(text, self._parameter.label, self._is_whole)
        # A refusal quotes the number as it was typed.
        is_scaled = self._per_unit != 1 and value > 0
        set_checked(self._parameter, rounded(value * self._per_unit, 14) if is_scaled else value)

    def _slide(self, position: float, is_released: bool) -> None:
        self._jobs.later(_PAUSE, self.field.confirm, lambda: True)
        set_checked(self._parameter, self._value_at(position))

    def _value_at(self, position: float) -> float:
        """The value at a position of the slider, rounded so that the box shows all its digits."""
        value = rounded(10**position, 2 if self._is_whole else 3) if self._is_log else position
        low, high = self._parameter.bounds or (None, None)
        value = min(max(rounded(value * self._per_unit, 14), low or 0), high or math.inf)
        return round(value) if self._is_whole else value

    def _follow(self, *_: Any) -> None:
        parameter = self._parameter
        value = getattr(parameter.owner, parameter.name)
        low, high = parameter.get_soft_bounds()
        low, shown, high = (x / self._per_unit for x in (min(low, value), value, max(high, value)))
        if self._is_log:
            track, position = [math.log10(low), math.log10(high), _STEP], math.log10(shown)
        else:
            track, position = [low, high, parameter.step or 1], shown
        # Several stops may round to one value, and the handle must still get past them.
        if "position" in self.field.shown and self._value_at(self.field.shown["position"]) == value:
            position = self.field.shown["position"]
        digits = 12 if self._is_whole or rounded(shown, 6) == rounded(shown, 12) else 3
        text = as_typed(rounded(shown, digits), self._is_whole)
        self.field.draw(text=text, track=track, position=position)


def with_button(field: InputBox, button: pn.widgets.Button) -> pn.Column:
    """A field with a button beside its box, so that its slider keeps the whole width."""
    field.styles = {"--beside": f"{(button.width or 0) + 6}px"}
    top = f"{field.margin[0]}px"
    button.param.update(margin=0, styles={"position": "absolute", "right": "0", "top": top})
    return pn.Column(field, button, sizing_mode="stretch_width", styles={"position": "relative"})
