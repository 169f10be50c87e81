"""The list of lessons, and the lesson that stands above the view."""

import html
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ..controls.scripts import with_scripts
from ..controls.widgets import button, markup, styled
from ..runtime.loop import when_loaded
from ..session.lessons import LESSONS, begin, setup_of
from ..session.session import Session
from .page import Page

_STYLE = Path(__file__).with_name("lessons.css").read_text(encoding="utf-8")


class LessonsPage(Page):
    """A card for each lesson."""

    def __init__(self, session: Session, view: str = "lessons") -> None:
        super().__init__(session, view)
        self.layout = pn.Column(**_style_options("lessons"))
        for number, lesson in enumerate(LESSONS, 1):
            start = partial(begin, session, number)
            title = button(
                lesson.title, start, **_style_options("lesson-card", width=None, margin=0)
            )
            title.styles = {"--number": f'"{number}"', "--gist": f'"{lesson.gist}"'}
            self.layout.append(title)


class LessonStrip(Viewer):
    """The open lesson's text, task and buttons. The strip is hidden while no lesson is open."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._number = session, 0
        self._title = markup("", sizing_mode=None, margin=(0, 8, 0, 0), align="center")
        self._setups = pn.Row()
        self._back = _button("Back", lambda: begin(session, self._number - 1))
        self._next = _button("Next", lambda: begin(session, self._number + 1))
        close = _button("Close", lambda: session.update(lesson=None))
        steps = pn.Row(self._back, self._next, close, css_classes=["steps"])
        self._words = pn.pane.HTML(disable_math=False, **_style_options("words", margin=0))
        self._task = pn.pane.HTML(disable_math=True, **_style_options("task", margin=0))
        self._layout = pn.Column(
            pn.Row(self._title, self._setups, steps, **_style_options("lesson-head", margin=0)),
            with_scripts(session, "mathjax", self._words),
            self._task,
            **_style_options("lesson", margin=(0, 0, 6, 0)),
        )
        self._refresh()
        when_loaded(session.follow, self._refresh)

    def __panel__(self) -> pn.Column:
        return self._layout

    def _refresh(self) -> None:
        opened = self._session.display.lesson
        self._layout.visible = opened is not None and self._session.display.view != "lessons"
        if opened is None:
            return
        number, setup = opened
        if number != self._number:
            self._show(number)
        self._task.object = f"<p><b>Try it.</b> {html.escape(setup_of(opened).task)}</p>"
        for i, choice in enumerate(self._setups.objects):
            choice.color = "primary" if i == setup and len(self._setups) > 1 else "default"

    def _show(self, number: int) -> None:
        self._number, lesson = number, LESSONS[number - 1]
        self._title.object = f"<h2>{number}. {html.escape(lesson.title)}</h2>"
        self._back.disabled, self._next.disabled = number == 1, number == len(LESSONS)
        labels = [setup.label for setup in lesson.setups]
        self._setups.objects = [
            _button(label, partial(begin, self._session, number, i))
            for i, label in enumerate(labels if len(labels) > 1 else ["Start again"])
        ]
        words = (
            f"<p>{_with_tex(lesson.text)}</p>"
            f'<p class="formula">{_with_tex(f"${lesson.formula}$")}</p>'
        )
        self._words.object = (
            f'<div class="columns">{words}</div>'
            f'<details><summary>The idea</summary><div tabindex="0">{words}</div></details>'
        )


def _with_tex(text: str) -> str:
    """The text as HTML. MathJax draws a formula as a picture, so a screen reader gets its TeX."""
    formula = r'<span role="math" aria-label="\1"><span aria-hidden="true">\\(\1\\)</span></span>'
    return re.sub(r"\$(.+?)\$", formula, html.escape(text))


def _button(label: str, press: Callable[[], None]) -> pn.widgets.Button:
    return button(label, press, width=None, margin=(2, 3, 2, 0), css_classes=["wide"])


def _style_options(name: str, **options: Any) -> dict[str, Any]:
    look = styled(name, sizing_mode="stretch_width", **options)
    return look | {"stylesheets": [*look["stylesheets"], _STYLE]}
