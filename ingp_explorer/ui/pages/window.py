"""The place for a map that fills the window."""

from typing import Any

import panel as pn

from ..session.session import Session


def window_for(session: Session) -> pn.Column:
    """It is empty until a map is enlarged, and only then is HoloViews needed."""
    window = pn.Column(height=0)

    def show(event: Any) -> None:
        from .enlarged import EnlargedMap

        window.objects = [EnlargedMap(session, dict(event.new))] if event.new else []

    session.param.watch(show, "enlarged")
    return window
