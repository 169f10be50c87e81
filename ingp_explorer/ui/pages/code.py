"""The page that shows Python for what is on screen."""

import html

import panel as pn

from ..controls.widgets import markup, styled
from ..session.session import Session
from .page import Page
from .script import script

_BLOCK = "padding: 10px; white-space: pre-wrap; font-size: 12.5px"
_COPY = """
const text = new DOMParser().parseFromString(code.text, "text/html").body.textContent
navigator.clipboard?.writeText(new DOMParser().parseFromString(text, "text/html").body.textContent)
"""


class CodePage(Page):
    """The code, and a button that copies it."""

    def __init__(self, session: Session, view: str) -> None:
        super().__init__(session, view)
        box = {"background": "var(--tint)", "border-radius": "6px", "overflow": "auto"}
        self._code = markup("", sizing_mode="stretch_both", styles=box)
        copy = pn.widgets.Button(label="Copy", **styled(width=58))
        # Panel escapes a pane's HTML once more on the way.
        copy.js_on_click(args={"code": self._code}, code=_COPY)
        title = markup("<h2>Python that reproduces the screen</h2>", align="center")
        self.layout = pn.Column(pn.Row(title, copy), self._code, sizing_mode="stretch_both")

    def refresh(self) -> None:
        code = html.escape(script(self.session))
        self._code.object = f'<pre tabindex="0" style="{_BLOCK}">{code}</pre>'
