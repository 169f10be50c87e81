"""The boxes in which a surface is typed."""

import html
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ...errors import InputError
from ...scenes.typed import formulas_of
from ...spaces.formulas.formula import FUNCTIONS
from ...spaces.formulas.presets import PRESETS
from ...spaces.formulas.surface_formulas import (
    COORDINATES,
    GLUINGS,
    METRIC_ENTRIES,
    RANGE_NAMES,
    SurfaceFormulas,
)
from ..runtime.loop import on_loop
from ..session import edits
from ..session.session import Session
from .fields import InputBox
from .widgets import markup, responsive, styled

_EDITED = "Your own"
_SYNTAX = f"A formula in u and v, with + - * / ^, pi, e and {', '.join(FUNCTIONS)}."
_METRIC = "A step (du, dv) has the squared length g_uu du² + 2 g_uv du dv + g_vv dv². "


class SurfaceForm(Viewer):
    """A menu of presets, three formulas and two ranges. Every change is tried at once.

    One edit often needs another before the surface is sound again, so the boxes keep a draft that
    was refused, while the maps keep the last good surface.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        #: The texts in the boxes, by name, and why they were refused.
        self._draft: dict[str, str] = {}
        self._problem = ""
        #: The surface that was on screen at the last refresh.
        self._shown: SurfaceFormulas | None = None
        self._is_drawing = False
        self._presets = self._menu("Start from", list(PRESETS), self._choose)
        self._boxes: dict[str, InputBox] = {}
        self._gluings: dict[str, Any] = {}
        # A phone shows only a few rows, so a refusal stands beneath those that were edited last.
        self._refusals = markup("", margin=0), markup("", margin=0)
        self._is_range_edited = False
        self._layout = pn.Column(
            self._presets,
            *(self._box(name, name, "formula", about=_SYNTAX) for name in COORDINATES),
            *(
                self._box(name, name, "formula", "entry", about=_METRIC + _SYNTAX)
                for name in METRIC_ENTRIES
            ),
            self._refusals[0],
            self._range("u"),
            self._range("v"),
            self._refusals[1],
            **styled("surface-form", margin=0),
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def refresh(self) -> None:
        """Show the scene's formulas if they have changed, as after Undo."""
        formulas = formulas_of(self._session.scene)
        if formulas is not self._shown:
            self._shown = formulas
            if formulas:
                self._draft, self._problem = formulas.texts, ""
                self._draw()

    def _menu(self, label: str, options: Any, choose: Any, *classes: str, **look: Any) -> Any:
        menu = pn.widgets.Select(label=label, options=options, **styled(*classes, **look))
        menu.param.watch(
            lambda event: None if self._is_drawing else on_loop(choose, event.new), "value"
        )
        return responsive(menu)

    def _box(self, name: str, label: str, *classes: str, **options: Any) -> InputBox:
        take = partial(self._change, name)
        self._boxes[name] = InputBox(label, take, "snug", *classes, margin=(2, 0), **options)
        return self._boxes[name]

    def _range(self, parameter: str) -> pn.Row:
        first, last, edges = RANGE_NAMES[parameter]
        gluing = partial(self._change, edges)
        look = {"width": 82, "margin": (2, 0, 2, 6)}
        self._gluings[edges] = self._menu(
            f"Edges of {parameter}", list(GLUINGS), gluing, "unlabelled", **look
        )
        about = (
            f"The range of {parameter}. Its two ends are free edges, glued to each other, or "
            "glued with a twist."
        )
        return pn.Row(
            self._box(first, parameter, "formula", about=about, spoken=f"{parameter} from"),
            self._box(last, "to", "formula", "end", about=about, spoken=f"{parameter} to"),
            self._gluings[edges],
            sizing_mode="stretch_width",
        )

    def _choose(self, title: str) -> None:
        if title in PRESETS:
            self._draft = PRESETS[title].texts
            self._try_draft(edits.type_surface)

    def _change(self, name: str, text: str) -> None:
        if name in self._draft:
            self._draft = self._draft | {name: text}
            self._is_range_edited = name not in (*COORDINATES, *METRIC_ENTRIES)
            self._try_draft(edits.retype_surface)

    def _try_draft(self, edit: Callable[..., None]) -> None:
        self._problem = ""
        self._session.jobs.cancel("scene")
        try:
            formulas = SurfaceFormulas.of(self._draft)
        except InputError as error:
            self._problem = str(error)
        else:
            if formulas != self._shown:
                edit(self._session, formulas, self._refuse)
        self._draw()

    def _refuse(self, problem: str) -> None:
        self._problem = problem
        self._draw()

    def _draw(self) -> None:
        self._is_drawing = True
        titles = [title for title, preset in PRESETS.items() if preset.texts == self._draft]
        options = [*PRESETS] if titles else [*PRESETS, _EDITED]
        self._presets.param.update(options=options, value=[*titles, _EDITED][0])
        for name, box in self._boxes.items():
            box.visible = name in self._draft
            box.draw(text=self._draft.get(name, ""))
        for name, menu in self._gluings.items():
            menu.value = self._draft[name]
        words = html.escape(f"{self._problem} The maps keep the last good surface.")
        for is_of_ranges, pane in zip((False, True), self._refusals, strict=True):
            is_shown = self._problem and is_of_ranges == self._is_range_edited
            pane.object = f'<p class="refusal" role="alert">{words}</p>' if is_shown else ""
        self._is_drawing = False
