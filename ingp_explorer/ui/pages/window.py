"""The place for a map that fills the window."""

from typing import Any

import panel as pn

from ..session.session import Session


def window_for(session: Session) -> pn.Column:
    """It is empty until a map is enlarged, and only then is HoloViews needed."""
    # Once it has held a map, Panel would have it stretch, and take half of the page.
    window = pn.Column(height=0, max_height=0, styles={"flex": "none"})

    def show(event: Any) -> None:
        from .enlarged import EnlargedMap

        window.objects = [EnlargedMap(session, dict(event.new))] if event.new else []

    session.param.watch(show, "enlarged")
    return window
