"""The whole app: the tabs, the sidebar, and the page that is open."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer

from .._internal.properties import cached_property
from .component import THEME, bundled
from .controls.sidebar import Sidebar
from .controls.status import NoticeBar, Progress
from .controls.widgets import Choices, markup, responsive, styled
from .pages import Page, open_page
from .pages.window import window_for
from .runtime.loop import when_loaded
from .runtime.server import TITLE
from .session.lessons import is_of_kernels, setup_on_screen, subject_of
from .session.session import Session
from .session.views import VIEWS

_STYLE = THEME + Path(__file__).with_name("app.css").read_text(encoding="utf-8")
_TABS = list(dict.fromkeys(view.tab for view in VIEWS.values()))
_FIX_SCRIPTS = "".join(
    f"<script>{{\n{bundled(Path(__file__).with_name(name))}}}</script>"
    for name in ("bokeh_fixes.js", "focus.js")
)
_HINTS = {
    "probe": "Click to move the probe, where the paths start. Drag to move the view.",
    "observe": "Click a map to add an observation, or on one to change it.",
    "label": "Pick a class below the maps, and click to give it to a place.",
    "erase": "Click an observation to erase it.",
}


class App(Viewer):
    """The layout of one session's app. A page is built when it is first opened, and then kept."""

    #: Seconds for which the sidebar stays empty, so that the maps are drawn first.
    sidebar_delay = 0.0

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._pages: dict[str, Page] = {}
        self._sheets: dict[str, pn.Column] = {}
        #: The view that was last open in each tab.
        self._last_view = {view.tab: name for name, view in reversed(VIEWS.items())}
        #: Whether the tabs are being set by the app, and not clicked by the user.
        self._is_refreshing = False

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

        # The demo is made from the pages, which the controls may not import.
        def demo() -> Callable[[], bytes]:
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
        """The whole app: the tabs above the sidebar and the open page."""
        session = self._session
        self._tabs = responsive(
            pn.Tabs(*((tab, pn.Spacer()) for tab in _TABS), **_box("tabs"), height=42)
        )
        self._tabs.param.watch(
            lambda event: self._open_view(self._last_view[_TABS[event.new]]), "active"
        )
        self._page_buttons = responsive(
            Choices(**styled("wide", "pages", margin=0, sizing_mode=None))
        )
        self._page_buttons.param.watch(lambda event: self._open_view(event.new), "value")
        self._about = markup("", "about", margin=0)
        self._hint = markup("", margin=(3, 0))
        self._lesson = pn.Column(sizing_mode="stretch_width")
        self._page_area = pn.Column(**_box("page", "stretch_both"))
        self._main = pn.Column(
            self._lesson,
            pn.Row(self._about, self._page_buttons, **_box("top")),
            pn.Row(NoticeBar(session, self._hint), Progress(session), **_box("status")),
            self._page_area,
            **_box("main", "stretch_both"),
        )
        fixes = markup(_FIX_SCRIPTS, width=0, margin=0)
        self._refresh()
        when_loaded(session.follow, self._refresh)
        return pn.Column(
            pn.Row(self._tabs, fixes, **_box("banner")),
            pn.Row(self.sidebar, self._main, **_box("body", "stretch_both")),
            window_for(session),
            **_box("ingp-explorer", "stretch_both"),
        )

    def _open_view(self, view: str) -> None:
        if not self._is_refreshing:
            self._session.notices.clear()
            self._session.display.view = view

    def _refresh(self) -> None:
        display = self._session.display
        view = VIEWS[display.view]
        self._last_view[view.tab] = display.view
        self._is_refreshing = True
        self._tabs.active = _TABS.index(view.tab)
        siblings = {other.label: name for name, other in VIEWS.items() if other.tab == view.tab}
        classes = ["wide", "pages", "choices"]
        if len(siblings) > 3:
            classes.append("many")
        self._page_buttons.param.update(
            options=siblings,
            value=display.view,
            visible=len(siblings) > 1,
            css_classes=classes,
        )
        self._is_refreshing = False
        scene = self._session.scene
        subject = subject_of(self._session)
        is_marked = scene.is_invented and "noise" in view.controls
        mark = f'<span class="mark">{scene.mark}</span> ' if is_marked else ""
        self._about.object = mark + html.escape(view.about or scene.description)
        self._main.css_classes = (
            ["main", "in-lesson"] if setup_on_screen(self._session) else ["main"]
        )
        has_clicks = display.tool != "probe" or not subject or is_of_kernels(subject)
        hint = _HINTS.get(display.tool, "") if display.view == "explore" and has_clicks else ""
        self._hint.object = f'<span class="hint" style="display: var(--hints)">{hint}</span>'
        self.sidebar.__panel__().visible = bool(view.controls)
        self._show_page(display.view)
        if display.lesson and not self._lesson.objects:
            from .pages.lessons import LessonStrip

            self._lesson.append(LessonStrip(self._session))

    def _show_page(self, view: str) -> None:
        # A page's own style may set `display`, which would outrank `visible`. A plain box hides it.
        for name, sheet in self._sheets.items():
            sheet.visible = name == view
        if view not in self._sheets:
            self._sheets[view] = pn.Column(self.page(view), **_box("sheet", "stretch_both"))
            self._page_area.append(self._sheets[view])


def _box(name: str, sizing_mode: str = "stretch_width") -> dict[str, Any]:
    return {"css_classes": [name], "stylesheets": [_STYLE], "sizing_mode": sizing_mode}
