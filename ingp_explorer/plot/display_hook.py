"""Showing a HoloViews object in a notebook that has no network."""

from typing import Any


def displayed(chart: Any) -> Any:
    """The notebook output of a chart, or None if the current back end cannot draw it.

    This goes through Panel, since HoloViews' own display hook fetches style sheets from the web.
    """
    import holoviews as hv
    import panel as pn

    drawable = hv.Store.registry[hv.Store.current_backend]
    if isinstance(chart, hv.Element) and type(chart) not in drawable:
        return None
    return pn.pane.HoloViews(chart)._repr_mimebundle_()
