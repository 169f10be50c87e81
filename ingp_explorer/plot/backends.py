"""HoloViews with both of its back ends, and what it takes for a user's words to stay text."""

import builtins
import re
import threading
from typing import Any

from .display_hook import displayed
from .notebook import load_resources

# HoloViews numbers its options in one table for the whole process, and has no lock of its own.
_lock = threading.RLock()


def holoviews() -> Any:
    """Import HoloViews with both back ends. Bokeh is current unless the user has chosen."""
    with _lock:
        import holoviews as hv
        import holoviews.plotting.bokeh

        # The first back end to be imported becomes the current one.
        import holoviews.plotting.mpl

        if not hasattr(hv.opts, "Image"):  # Choosing a back end is what fills `hv.opts`.
            hv.Store.set_current_backend(hv.Store.current_backend)
    return hv


def prepare_notebook() -> None:
    """Let a notebook show HoloViews objects, as `hv.extension` does but without its scripts."""
    load_resources()
    hv = holoviews()
    # HoloViews has no public way to ask for its hooks. Without the answer, ours is set again.
    has_hook = getattr(hv.Store, "_display_hooks", {}).get("html+js")
    if not hasattr(builtins, "__IPYTHON__") or has_hook:
        return
    hv.Store.output_settings.allowed["backend"] = hv.util.settings.list_backends()
    hv.Store.output_settings.initialize(list(hv.Store.renderers))
    hv.Store.set_display_hook("html+js", hv.core.Dimensioned, displayed)
    hv.plotting.Renderer.notebook_context = True  # Otherwise it turns pyplot's inline figures off.


def styled(element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    """The element, with options for each back end, so that either can be chosen later."""
    with _lock:
        element = element.opts(backend="bokeh", **both | bokeh)
        return element.opts(backend="matplotlib", **both | matplotlib)


def rendered(element: Any) -> Any:
    """The element as a Bokeh figure, in any thread."""
    with _lock:
        from bokeh.document import Document

        # Other modes take Bokeh's current document, which may be any visitor's, or closed.
        renderer = holoviews().renderer("bokeh").instance(mode="server")
        figure = renderer.get_plot(element, doc=Document()).state
    figure.toolbar.logo = None  # The logo would be a link to the web among the app's own buttons.
    return figure


def draw_on_axes(element: Any, axes: Any) -> None:
    """Draw an element on the axes of a Matplotlib figure that pyplot does not know of."""
    with _lock:
        holoviews().renderer("matplotlib").get_plot(element, fig=axes.figure, axis=axes)


def options_of(element: Any, backend: str) -> dict[str, Any]:
    """An element's plot and style options for one back end, as `styled` or the user set them."""
    with _lock:
        lookup = holoviews().Store.lookup_options
        return {
            **lookup(backend, element, "plot").kwargs,
            **lookup(backend, element, "style").kwargs,
        }


def for_bokeh(text: str) -> str:
    """Users' text for Bokeh, with a word joiner inside $$, \\( and \\[, which would open TeX."""
    return re.sub(r"(\$(?=\$)|\\(?=[(\[]))", "\\1\u2060", _printable(text))


def for_matplotlib(text: str) -> str:
    """Users' text for Matplotlib, in which a bare $ would open a formula."""
    return _printable(text).replace("$", r"\$")


def titled(element: Any, title: str) -> Any:
    """The element with a title. HoloViews would take braces in it for a template's fields."""
    template = title.replace("{", "{{").replace("}", "}}")
    return styled(element, {"title": for_bokeh(template)}, {"title": for_matplotlib(template)})


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
