"""Panel's widgets in the app's style."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param
from bokeh.document.events import ModelChangedEvent

from ..component import THEME
from ..patches import Checkbox as Checkbox
from ..patches import Choices, bokeh_models, remove_debounce
from ..runtime.loop import on_loop
from ..runtime.mailbox import Mailbox

_STYLE = THEME + Path(__file__).with_name("widgets.css").read_text(encoding="utf-8")


def styled(*classes: str, **options: Any) -> dict[str, Any]:
    """The arguments that give any component the app's look."""
    sizing = {} if {"width", "sizing_mode"} & options.keys() else {"sizing_mode": "stretch_width"}
    defaults = {"margin": (3, 0), "css_classes": list(classes), "stylesheets": [_STYLE]}
    return defaults | sizing | options


def responsive(widget: Any) -> Any:
    """The widget, made to report changes at once and to confirm a choice among buttons or tabs."""
    remove_debounce(widget)
    if isinstance(widget, Choices):  # focus.js finds the group by this class, to describe it.
        widget.css_classes = [*widget.css_classes, "choices"]
    if isinstance(widget, Choices | pn.Tabs):
        widget.param.watch(_confirm, "active" if isinstance(widget, pn.Tabs) else "value")
    return widget


def _confirm(event: Any) -> None:
    """Send the browser the choice that holds, even if that came from the browser.

    Where a click crosses a change of ours, each side would otherwise be left with the other's.
    """

    def send(model: Any) -> None:
        if document := model.document:
            change = ModelChangedEvent(document, model, "active", model.active)
            document.callbacks.trigger_on_change(change)

    for model in bokeh_models(event.obj):
        if model.document:
            Mailbox(model.document).post(send, model)


def from_param(
    kind: type[pn.widgets.Widget], parameter: param.Parameter, *classes: str, **options: Any
) -> Any:
    """A widget that shows and sets a parameter."""
    return responsive(kind.from_param(parameter, **styled(*classes, **options)))


def markup(content: str, *classes: str, **options: Any) -> pn.pane.HTML:
    """A pane of the app's HTML. Whatever came from a user must have been escaped."""
    return pn.pane.HTML(content, disable_math=True, **styled("text", *classes, **options))


def heading(title: str) -> pn.pane.HTML:
    """A small heading."""
    return markup(f"<h4>{html.escape(title)}</h4>", margin=(9, 0, 2, 0))


def button(label: str, press: Callable[[], None], **options: Any) -> pn.widgets.Button:
    """A button that calls `press` on the event loop."""
    options = styled(**{"width": 58} | options)
    return pn.widgets.Button(label=label, on_click=lambda _: on_loop(press), **options)


def labelled(label: str, widget: Any) -> pn.Row:
    """A widget with a label beside it, for groups of buttons, which have none."""
    title = markup(html.escape(label), width=80, align="center")
    return pn.Row(title, widget, sizing_mode="stretch_width")


def choice(parameter: param.Parameter) -> pn.Row:
    """A button for each of a parameter's values."""
    return labelled(str(parameter.label), from_param(Choices, parameter, "choice"))
