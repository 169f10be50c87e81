"""The place for a map that fills the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import Child

from ..component import THEME, ScriptedComponent, bundled
from ..runtime.loop import on_loop
from ..session.session import Session

_STYLE = """
dialog {
  box-sizing: border-box; width: 100%; height: 100%; max-width: none; max-height: none;
  padding: 8px 14px; border: 0; outline: 0; color: var(--ink); background: var(--paper);
}
dialog[open] { display: flex; }
"""


class Dialog(ScriptedComponent):
    """A modal dialog, which is open for as long as it is on the page."""

    title = param.String(doc="Its name for a screen reader.")
    content = Child()

    _esm = bundled(Path(__file__).with_name("dialog.js"))
    _stylesheets: ClassVar[list[str]] = [THEME + _STYLE]

    def __init__(self, title: str, content: Any, on_close: Callable[[], None]) -> None:
        super().__init__(title=title, content=content, width=0, height=0, margin=0)
        self._on_close = on_close

    def _handle_msg(self, data: Any) -> None:
        on_loop(self._on_close)


def window_for(session: Session) -> pn.Column:
    """The layout that holds an enlarged map. HoloViews is imported only once a map is enlarged."""
    window = pn.Column(height=0, max_height=0, styles={"flex": "none"})
    close = partial(setattr, session, "enlarged", None)

    def show(event: Any) -> None:
        from .enlarged import EnlargedMap

        if event.new:
            content = EnlargedMap(session, dict(event.new)).__panel__()
            window.objects = [Dialog(event.new["title"], content, close)]
        else:
            window.objects = []

    session.param.watch(show, "enlarged")
    return window
