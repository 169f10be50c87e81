"""The whole app: the tabs, the sidebar, and the page that is open."""

import html
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer

from .controls.sidebar import Sidebar
from .controls.status import NoticeBar, Progress
from .controls.widgets import THEME, markup, prompt, styled
from .pages import Page, open_page
from .pages.window import window_for
from .runtime.loop import when_loaded
from .runtime.server import TITLE
from .session.session import Session
from .session.views import VIEWS

_STYLE = THEME + Path(__file__).with_name("app.css").read_text(encoding="utf-8")
_TABS = list(dict.fromkeys(view.tab for view in VIEWS.values()))
_FIXES = Path(__file__).with_name("bokeh_fixes.js").read_text(encoding="utf-8")
_HINTS = {
    "probe": "Click to move the probe, where the paths start. Drag to move the view.",
    "observe": "Click a map to add an observation, or on one to change it.",
    "label": "Pick a class below the maps, and click to give it to a place.",
    "erase": "Click an observation to erase it.",
}


class App(Viewer):
    """A page is built when it is first opened, and then kept."""

    #: In seconds: the head start of the maps.
    sidebar_delay = 0.0

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._pages: dict[str, Page] = {}
        #: The view that was last open in each tab.
        self._last = {view.tab: name for name, view in reversed(VIEWS.items())}
        self._is_showing = False

    def __panel__(self) -> pn.Column:
        return self.layout

    def page(self, view: str) -> Page:
        """The page of a view."""
        if view not in self._pages:
            self._pages[view] = open_page(self._session, view)
        return self._pages[view]

    @cached_property
    def sidebar(self) -> Sidebar:
        """The controls of the open page."""

        def demo() -> Callable[[], bytes]:  # It draws on the pages, which controls cannot import.
            from .demo import demo_file

            return demo_file(self._session)

        return Sidebar(self._session, demo, self.sidebar_delay)

    def show_title(self) -> None:
        """Put the app's name in the banner, as on a page of its own."""
        name = markup(f'<h1 style="font-size: 19px">{TITLE}</h1>', "title", margin=0, width=276)
        banner: Any = self.layout[0]
        banner.insert(0, name)

    @cached_property
    def layout(self) -> pn.Column:
        """Everything."""
        session = self._session
        self._tabs = prompt(
            pn.Tabs(*((tab, pn.Spacer()) for tab in _TABS), **_box("tabs"), height=42)
        )
        self._tabs.param.watch(lambda event: self._go(self._last[_TABS[event.new]]), "active")
        self._siblings = prompt(
            pn.widgets.RadioButtonGroup(**styled("wide", "pages", margin=0, sizing_mode=None))
        )
        self._siblings.param.watch(lambda event: self._go(event.new), "value")
        self._about = markup("", "about", margin=0)
        self._hint = markup("", margin=(3, 0))
        self._lesson = pn.Column(sizing_mode="stretch_width")
        self._open = pn.Column(**_box("page", "stretch_both"))
        main = pn.Column(
            self._lesson,
            pn.Row(self._about, self._siblings, **_box("top")),
            pn.Row(NoticeBar(session, self._hint), Progress(session), **_box("status")),
            self._open,
            **_box("main", "stretch_both"),
        )
        fixes = markup(f"<script>{_FIXES}</script>", width=0, margin=0)
        self._refresh()
        when_loaded(session.follow, self._refresh)
        return pn.Column(
            pn.Row(self._tabs, fixes, **_box("banner")),
            pn.Row(self.sidebar, main, **_box("body", "stretch_both")),
            window_for(session),
            **_box("ingp-explorer", "stretch_both"),
        )

    def _go(self, view: str) -> None:
        if not self._is_showing:
            self._session.notices.clear()
            self._session.display.view = view

    def _refresh(self) -> None:
        display = self._session.display
        view = VIEWS[display.view]
        self._last[view.tab], self._is_showing = display.view, True
        self._tabs.active = _TABS.index(view.tab)
        siblings = {one.label: name for name, one in VIEWS.items() if one.tab == view.tab}
        self._siblings.param.update(
            options=siblings,
            value=display.view,
            visible=len(siblings) > 1,
            css_classes=["wide", "pages", *["many"] * (len(siblings) > 3)],
        )
        self._is_showing = False
        self._about.object = html.escape(view.about or self._session.scene.description)
        hint = _HINTS.get(display.tool, "") if display.view == "explore" else ""
        self._hint.object = f'<span class="hint">{hint}</span>'
        self.sidebar.__panel__().visible = bool(view.controls)
        self._show_page(display.view)
        if display.lesson and not self._lesson.objects:
            from .pages.lessons import LessonStrip

            self._lesson.append(LessonStrip(self._session))

    def _show_page(self, view: str) -> None:
        opened = self.page(view).__panel__()
        for layout in self._open.objects:
            layout.visible = layout is opened
        if opened not in self._open.objects:
            self._open.append(opened)


def _box(name: str, sizing_mode: str = "stretch_width") -> dict[str, Any]:
    return {"css_classes": [name], "stylesheets": [_STYLE], "sizing_mode": sizing_mode}
