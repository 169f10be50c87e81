"""HoloViews with both of its back ends, and what it takes for a user's words to stay text."""

import re
import threading
from typing import Any

# HoloViews numbers its options in one table for the whole process, and has no lock of its own.
_lock = threading.RLock()


def holoviews() -> Any:
    """The module, which takes a second to import. Bokeh is current unless the user has chosen."""
    with _lock:
        import holoviews as hv
        import holoviews.plotting.bokeh

        # The first back end to be imported becomes the current one.
        import holoviews.plotting.mpl

    return hv


def styled(element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    """The element, with options for each back end, so that either can be chosen later."""
    with _lock:
        element = element.opts(backend="bokeh", **both | bokeh)
        return element.opts(backend="matplotlib", **both | matplotlib)


def options_of(element: Any, backend: str) -> dict[str, Any]:
    """What `styled`, or the user, has set."""
    with _lock:
        lookup = holoviews().Store.lookup_options
        return {
            **lookup(backend, element, "plot").kwargs,
            **lookup(backend, element, "style").kwargs,
        }


def for_bokeh(text: str) -> str:
    """Bokeh takes $$, \\( and \\[ to open TeX, and has no escape. A word joiner breaks them up."""
    return re.sub(r"(\$(?=\$)|\\(?=[(\[]))", "\\1\u2060", _printable(text))


def for_matplotlib(text: str) -> str:
    """Matplotlib takes $ to open a formula."""
    return _printable(text).replace("$", r"\$")


def titled(element: Any, title: str) -> Any:
    """HoloViews takes a title as a template, with fields in braces."""
    template = title.replace("{", "{{").replace("}", "}}")
    return styled(element, {"title": for_bokeh(template)}, {"title": for_matplotlib(template)})


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
