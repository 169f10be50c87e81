"""The row above the map, which says what stands in front and how it is drawn."""

from functools import partial
from typing import Any, NamedTuple

import panel as pn

from ....errors import InputError
from ....io.writers.contours import Contours, checked_contours
from ....plot.viewport import has_base_map
from ....spaces.capabilities import is_network
from ....survey.answers import has_stage_curve
from ....survey.fitting import SurveyFit
from ...controls.fields import InputBox, as_typed, number_in
from ...controls.widgets import Checkbox, Choices, button, styled
from ...session.session import Session
from ...session.settings import SurveyDisplay
from ...session.survey_maps import wanted_contours
from .looks import box
from .quiet_widget import QuietWidget

MAPS = ("mean", "sd", "exceedance")
#: The views that are charts, each with the first word of its files' names.
CHARTS = {
    "effects": "effects",
    "totals": "over-time",
    "stage": "stage-curve",
    "diagnostics": "diagnostics",
}
_ABOUT_LEVELS = "The step between contours, or their levels, as in 0.1; 0.2; 0.5."


class Look(NamedTuple):
    """How a map is drawn."""

    #: One of `MAPS`.
    shown: str
    dots: bool
    #: The contours' step or levels, or else whether to draw round ones.
    contours: bool | Contours
    base_map: bool
    #: The limit, if the map is of the chance of being above it.
    above: float | None = None


class ViewBar:
    """The choice of view, and the map's options. A view is offered only if the model has one."""

    def __init__(self, session: Session) -> None:
        self._session, self._display = session, session.survey_display
        self._has_stage_curve = False
        bring = lambda view: session.update(front=view)  # noqa: E731
        look = styled("wide", sizing_mode=None)
        self.front = QuietWidget(Choices, "", bring, options=self._views(), **look)
        self.ticks = {
            name: QuietWidget(
                Checkbox,
                str(SurveyDisplay.param[name].label),
                partial(self._tick, name),
                **styled(margin=(7, 0, 3, 0), sizing_mode=None),
            )
            for name in ("dots", "contours", "base_map")
        }
        self.levels = InputBox("every", self._type_levels, placeholder="auto", about=_ABOUT_LEVELS)
        self.undo = button("Undo", session.undo, width=56)
        dots, contours, base_map = (tick.widget for tick in self.ticks.values())
        parts = self.front.widget, self.undo, dots, contours, self.levels, base_map
        self.layout = pn.Row(*parts, **box("bar"))

    @property
    def in_front(self) -> str:
        """The chosen view, or the map if the model has nothing to show in that."""
        front = str(self._display.front)
        return front if front in self._views().values() else "mean"

    @property
    def look(self) -> Look:
        """How the map is drawn, even while something else is in front."""
        display, space = self._display, self._session.scene.space
        contours = wanted_contours(self._session)
        shown = self.in_front if self.in_front in MAPS else "mean"
        above = self._session.questions.above if shown == "exceedance" else None
        return Look(shown, display.dots, contours, display.base_map and has_base_map(space), above)

    def note_fit(self, fit: SurveyFit | None) -> None:
        """Learn which views a model has. While the next is fitted, those of the last one stay."""
        if fit:
            self._has_stage_curve = has_stage_curve(fit)

    def refresh(self, has_model: bool, automatic: Contours | None) -> None:
        """Catch up with the session.

        `automatic` holds the contours for when the user typed none.
        """
        scene, front, display = self._session.scene, self.in_front, self._display
        self.front.show(options=self._views(), value=front)
        self.undo.disabled = self._session.history.is_empty
        has_map = has_model and front in MAPS
        offers = {"base_map": has_base_map(scene.space), "contours": not is_network(scene.space)}
        for name, tick in self.ticks.items():
            tick.show(value=getattr(display, name), visible=has_map and offers.get(name, True))
        in_use = display.levels or automatic
        width = min(max(62, 8 * len(_text(in_use))), 330)  # In pixels.
        self.levels.draw(label="at" if isinstance(in_use, tuple) else "every", text=_text(in_use))
        self.levels.param.update(
            visible=has_map and bool(self.look.contours) and front == "mean",
            sizing_mode=None,
            width=width + (20 if isinstance(in_use, tuple) else 42),
            styles={"--box": f"{width}px"},
        )

    def _views(self) -> dict[str, str]:
        """The views on offer. Those that answer a question are there only while it is asked."""
        spec, front = self._session.scene.survey, self._display.front
        has: dict[str, Any] = {
            "exceedance": self._session.questions.above is not None,
            "effects": spec.covariates,
            "totals": spec.date,
            "stage": front == "stage" and self._has_stage_curve,
            "diagnostics": front == "diagnostics",
        }
        views = SurveyDisplay.param.front.names
        return {words: view for words, view in views.items() if has.get(view, True)}

    def _tick(self, name: str, is_ticked: bool) -> None:
        if name == "base_map":
            self._session.update(base_map=is_ticked)
        else:
            self._session.commit(**{name: is_ticked})

    def _type_levels(self, text: str) -> None:
        if (levels := levels_in(text)) != self._display.levels:
            self._session.commit(levels=levels)


def map_in_front(session: Session) -> str:
    """The view in front if that is a map, and otherwise the mean's map."""
    front = str(session.survey_display.front)
    return front if front in MAPS else "mean"


def levels_in(text: str) -> Contours | None:
    """The contours' step, for one number, or their levels, for numbers between semicolons.

    A comma cannot separate levels, since it may be a decimal mark.
    """
    numbers = [number_in(part, "Contours") for part in text.split(";") if part.strip()]
    if not numbers:
        return None
    if ";" in text:
        return checked_contours("Contours", numbers)
    if numbers[0] <= 0:
        raise InputError("The step must be above 0. For levels, type them as in 0; 5; 10.")
    return numbers[0]


def _text(levels: Contours | None) -> str:
    if not isinstance(levels, tuple):
        return as_typed(levels)
    text = "; ".join(map(as_typed, levels))
    return f"{text};" if len(levels) == 1 else text
