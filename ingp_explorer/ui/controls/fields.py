"""Boxes in which a number or a date is typed. What cannot be read is refused beneath its box.

Bokeh's own boxes read 0,3 as 3, and its sliders have no name for a screen reader.
"""

import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import param
from param.parameterized import batch_call_watchers

from ...errors import InputError
from ...io.tables.numerals import typed_number
from ..component import ScriptedComponent, bundled
from ..runtime.loop import as_one_message
from ..session.notices import without_flags
from ..session.parameter_types import check
from .widgets import styled

_STYLE = Path(__file__).with_name("fields.css").read_text(encoding="utf-8")
_EMPTY = dict.fromkeys(("text", "problem", "hint", "about", "placeholder", "spoken"), "")
_serials = itertools.count()


class InputBox(ScriptedComponent):
    """A labelled box, and a slider if `draw` is given a `track` and a `position`.

    `on_type` gets the text, and refuses it by raising an `InputError`. `on_slide` gets the position
    and whether the handle was let go. The browser sends no other position until `confirm`.
    A screen reader calls the box `spoken`, if its label makes sense only beside other boxes.
    """

    shown = param.Dict(doc="All that the browser draws, in one parameter so as to be one change.")

    _esm = bundled(Path(__file__).with_name("fields.js"))

    def __init__(
        self,
        label: str,
        on_type: Callable[[str], None],
        *classes: str,
        on_slide: Callable[[float, bool], None] | None = None,
        **options: Any,
    ) -> None:
        texts = {name: options.pop(name) for name in _EMPTY if name in options}
        style = styled(*classes, **options)
        style["stylesheets"] = [*style["stylesheets"], _STYLE]
        super().__init__(shown=_EMPTY | {"label": label, "receipt": -1} | texts, **style)
        self._on_type, self._on_slide = on_type, on_slide

    @property
    def text(self) -> str:
        """The text in the box."""
        return str(self.shown["text"])

    @property
    def problem(self) -> str:
        """Why the last text was refused, or "" once the box has taken another."""
        return str(self.shown["problem"])

    def draw(self, **changes: Any) -> None:
        """Change entries of `shown`. A new text clears the problem."""
        if changes.get("text", self.text) != self.text:
            changes = {"problem": ""} | changes
        shown = self.shown | changes
        if shown != self.shown:
            self.shown = shown

    def type(self, text: str) -> None:
        """Take what the user has typed. The box then shows the value that holds."""
        try:
            self._on_type(text)
        except InputError as error:
            self.draw(problem=without_flags(str(error)), answer=next(_serials))
        else:
            self.draw(problem="", answer=next(_serials))

    def slide(self, position: float, is_released: bool = False) -> None:
        """Take the position to which the user has moved the slider."""
        if self._on_slide:
            with batch_call_watchers(self):  # Each change that Panel hears of takes time.
                self.draw(position=position, problem="")
                self._on_slide(position, is_released)

    def confirm(self) -> None:
        """Let the browser send the slider's next position."""
        self.draw(receipt=next(_serials))

    def _handle_msg(self, data: Any) -> None:
        match data:
            case {"typed": str(text)}:
                as_one_message(self.type, text)
            case {"slid": int(position) | float(position), "isReleased": bool(is_released)}:
                as_one_message(self.slide, position, is_released)


def number_in(text: str, label: str, is_whole: bool = False) -> float:
    """The number in a typed text. `label` names its box in a refusal."""
    value = typed_number(text, label, is_whole)
    return int(value) if is_whole else value


def as_typed(value: float | None, is_whole: bool = False) -> str:
    """The text of a number for a box, in a form that `number_in` reads back."""
    if value is None:
        return ""
    if is_whole:
        return f"{value:,.0f}"
    if value == 0 or not math.isfinite(value) or not 1e-9 < abs(value) < 1e15:
        return f"{value + 0.0:.12g}"
    return np.format_float_positional(value, precision=12, fractional=False, trim="-")


def optional_number(
    label: str, react: Callable[[float | None], None], *classes: str, **options: Any
) -> InputBox:
    """A box that passes a typed number to `react`, or None once it is emptied."""
    is_whole = options.pop("is_whole", False)

    def take(text: str) -> None:
        react(number_in(text, label, is_whole) if text.strip() else None)

    return InputBox(label, take, *classes, **options)


def parameter_field(parameter: Any, *classes: str, **options: Any) -> InputBox:
    """A box that shows and sets a parameter which is a number, or may be None."""
    owner, name = parameter.owner, parameter.name
    is_whole = isinstance(parameter, param.Integer)

    def assign(value: float | None) -> None:
        set_checked(parameter, value)

    def follow(*_: Any) -> None:
        field.draw(text=as_typed(getattr(owner, name), is_whole))

    options = {"about": parameter.doc or "", "is_whole": is_whole} | options
    field = optional_number(parameter.label, assign, *classes, **options)
    owner.param.watch(follow, name)
    follow()
    return field


def set_checked(parameter: Any, value: float | None) -> None:
    """Set a parameter, or raise an `InputError` that calls it by its label."""
    try:
        check(parameter, value)
    except InputError as error:
        raise InputError(str(error).replace(parameter.name, parameter.label, 1)) from None
    setattr(parameter.owner, parameter.name, value)
