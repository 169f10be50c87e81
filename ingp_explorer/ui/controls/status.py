"""The app's notices and progress, in a line of their own that covers nothing."""

import html
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ..component import THEME
from ..session.session import Session
from .widgets import button, markup

_STYLE = """
.notice { padding: 0 0 0 8px; border-radius: 6px; border-left: 4px solid #e69f00; background: light-dark(#fff7e0, #3a3118); }
.notice.refusal { border-color: #d55e00; background: light-dark(#fdeee6, #422619); }
"""  # noqa: E501
#: Each warning is a paragraph, and they scroll only once they would leave the page no room.
_LINES = """
[role=alert] { max-height: 40vh; overflow: auto; overflow-wrap: anywhere; }
[role=alert] p + p { margin-top: 4px; padding-top: 4px; border-top: 1px solid var(--rule); }
"""
_ANNOUNCE = 'Bokeh.index.find_one(cb_obj)?.el.setAttribute("aria-busy", cb_obj.tags[0] === "busy")'
#: Seconds before a page is tagged as busy.
_PAUSE = 0.12


class NoticeBar(Viewer):
    """The latest warning or refusal, shown in place of `otherwise` so that it moves nothing."""

    def __init__(self, session: Session, *otherwise: Any) -> None:
        super().__init__()
        self._notices, self._otherwise = session.notices, otherwise
        self._layout = pn.Column(sizing_mode="stretch_width", stylesheets=[THEME + _STYLE])
        self._notices.param.watch(self._show, "latest")
        self._show()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _show(self, *_: Any) -> None:
        notice = self._notices.latest
        if notice is None:
            self._layout.objects = list(self._otherwise)
            return
        lines = "".join(f"<p>{html.escape(line)}</p>" for line in notice.text.split("\n"))
        text = markup(f'<div role="alert">{lines}</div>', align="center")
        text.stylesheets = [*text.stylesheets, _LINES]
        dismiss = button("Dismiss", self._notices.clear, width=70, align="center", margin=0)
        classes = ["notice", "refusal"] if notice.is_refusal else ["notice"]
        self._layout.objects = [pn.Row(text, dismiss, css_classes=classes)]


class Progress(Viewer):
    """The name of slow work, and a button that cancels it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._jobs = session.jobs
        self._label = markup("", margin=(3, 8), sizing_mode=None)
        self._cancel = button("Cancel", session.cancel, visible=False, margin=0, width=64)
        self._layout = pn.Row(self._label, self._cancel, height=26, css_classes=["progress"])
        self._layout.jscallback(tags=_ANNOUNCE)
        self._jobs.param.watch(self._show, ["busy", "slow"])

    def __panel__(self) -> pn.Row:
        return self._layout

    def _show(self, *_: Any) -> None:
        slow = {name: label for name, label in self._jobs.slow.items() if name in self._jobs.busy}
        label = html.escape(next(iter(slow.values()), ""))
        self._label.object = label and f'<span class="hint" role="status">{label}…</span>'
        self._cancel.visible = "scene" in slow or "fit" in slow
        if self._jobs.busy:  # The first result should not queue behind the tag.
            self._jobs.later(_PAUSE, self._tag, lambda: self._layout.tags != ["busy"])
        else:
            self._tag()

    def _tag(self) -> None:
        # Unlike a class or a style, a tag does not make Bokeh lay out the page again.
        self._layout.tags = ["busy" if self._jobs.busy else "idle"]
