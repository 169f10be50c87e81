"""The row above the map, which says what stands in front and how it is drawn."""

import panel as pn

from ....plot.viewport import has_base_map
from ....scenes.survey_spec import SurveySpec
from ...controls.fields import parameter_field
from ...controls.uploads import Uploads
from ...controls.widgets import Checkbox, Choices, from_param, prompt, styled
from ...runtime.loop import on_loop
from ...session.session import Session
from .looks import box
from .settings import VIEWS, Look, SurveySettings

MAPS = ("mean", "sd")


class ViewBar:
    """A view is offered only if the model has something to show in it."""

    def __init__(self, session: Session, settings: SurveySettings) -> None:
        self._session, self._settings, self._uploads = session, settings, Uploads.of(session)
        self._is_quiet, fit = False, {"sizing_mode": None}
        views = _views(SurveySpec())
        self.front = prompt(Choices(options=views, **styled("wide", **fit)))
        self.front.param.watch(
            lambda event: None if self._is_quiet else on_loop(self._bring, event.new), "value"
        )
        self._toggles = {
            name: from_param(Checkbox, settings.param[name], margin=(7, 0, 3, 0), **fit)
            for name in ("dots", "contours", "base_map")
        }
        auto = {"placeholder": "auto", "width": 104, "styles": {"--box": "62px"}}
        self._step = parameter_field(settings.param.step, **auto)
        dots, contours, base_map = self._toggles.values()
        self.layout = pn.Row(self.front, dots, contours, self._step, base_map, **box("bar"))

    @property
    def in_front(self) -> str:
        """One of `VIEWS`, or "table"."""
        if self._uploads.shows_table:
            return "table"
        shown = str(self._settings.shown)
        return shown if shown in _views(self._session.scene.survey).values() else "mean"

    @property
    def look(self) -> Look:
        """That of the map, even while something else is in front."""
        settings, space = self._settings, self._session.scene.space
        contours = settings.contours and (settings.step or True)
        shown = "sd" if settings.shown == "sd" else "mean"
        return Look(shown, settings.dots, contours, settings.base_map and has_base_map(space))

    def refresh(self, has_model: bool) -> None:
        """Without a model, there is only a shore to draw."""
        scene, front = self._session.scene, self.in_front
        self._is_quiet = True
        try:
            self.front.param.update(options=_views(scene.survey), value=front)
        finally:
            self._is_quiet = False
        has_map = has_model and front in MAPS
        for name, toggle in self._toggles.items():
            toggle.visible = has_map and (name != "base_map" or has_base_map(scene.space))
        self._step.visible = has_map and self._settings.contours and front == "mean"

    def _bring(self, what: str) -> None:
        self._uploads.shows_table = what == "table"
        self._settings.shown = self._settings.shown if what == "table" else what
        self._session.refresh()


def _views(spec: SurveySpec) -> dict[str, str]:
    has = {"effects": spec.covariates, "totals": spec.date}
    return {words: view for words, view in VIEWS.items() if has.get(view, True)} | {
        "Table": "table"
    }
