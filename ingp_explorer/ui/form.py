"""Controls made from parameters. Each is a description for the browser, and what to do on input."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import param

from .session.quantities import Count
from .session.ranges import Span, rounded

#: A logarithmic slider moves in steps of this many decades.
_STEP = 0.02


class Control(NamedTuple):
    """`look` has a `kind` and a `name`, and may have a `span` of the sidebar's 12 columns."""

    look: dict[str, Any]
    act: Callable[[Any], None] = lambda _: None

    def but(self, **more: Any) -> "Control":
        """With other details of its look."""
        return self._replace(look=self.look | more)


def control(kind: str, name: str, label: str, act: Any = None, **look: Any) -> Control:
    """Any of the kinds that `web/sidebar.js` knows."""
    return Control({"kind": kind, "name": name, "label": label, **look}, *[act] * bool(act))


def heading(label: str) -> Control:
    """A small heading."""
    return control("heading", label, label)


def button(label: str, help: str, press: Callable[[], None]) -> Control:
    """A button, a quarter of the sidebar wide."""
    return control("button", label, label, lambda _: press(), help=help, span=3)


def field(kind: str, owner: param.Parameterized, name: str, label: str) -> Control:
    """A "check", "text" or "number" that holds a parameter."""
    value, help = getattr(owner, name), owner.param[name].doc
    return control(kind, name, label, partial(setattr, owner, name), value=value, help=help)


def options(
    kind: str, name: str, label: str, offered: Mapping[str, Any], now: Any, act: Any, **look: Any
) -> Control:
    """A "choice" of buttons, a "select" or a "menu". The browser knows only the labels."""

    def choose(text: str) -> None:
        if text in offered and offered[text] != now:
            act(offered[text])

    value = next((text for text, own in offered.items() if own == now), None)
    return control(kind, name, label, choose, options=list(offered), value=value, **look)


def choice(owner: param.Parameterized, name: str, label: str) -> Control:
    """Buttons for a parameter's values."""
    setting: Any = owner.param[name]
    now, act = getattr(owner, name), partial(setattr, owner, name)
    return options("choice", name, label, setting.names, now, act, help=setting.doc)


def slider(
    name: str, label: str, value: float, ends: Span, step: float, act: Any, **look: Any
) -> Control:
    """Its ends give way to a value beyond them."""
    low, high = min(ends.low, value), max(ends.high, value)

    def slide(position: float) -> None:
        act(min(max(position, low), high))

    return control("slider", name, label, slide, value=value, low=low, high=high, step=step, **look)


def log_slider(
    owner: param.Parameterized, name: str, label: str, text: Callable[[float], str], ends: Span
) -> Control:
    """A logarithmic slider of a parameter."""
    setting, value = owner.param[name], getattr(owner, name)

    def slide(position: float) -> None:
        number = rounded(10**position, 3)
        if isinstance(setting, Count):
            number = round(rounded(number))
        setattr(owner, name, max(number, min(ends.low, value)))

    logs = Span(math.log10(ends.low), math.log10(ends.high))
    return slider(
        name, label, math.log10(value), logs, _STEP, slide, text=text(value), help=setting.doc
    )
