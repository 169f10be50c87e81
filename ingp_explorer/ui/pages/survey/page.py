"""The survey page, which joins the steps, the table, the fit and the result."""

import html
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from ....errors import InputError
from ....io.tables import Table
from ....plot.fields import field_map
from ....plot.sketches import mesh_for
from ....scenes.scene import INVENTED, Scene
from ....spaces import Region
from ...controls.downloads import Downloads
from ...controls.filters import as_where
from ...controls.uploads import Uploads
from ...controls.widgets import from_param, markup, prompt, styled
from ...runtime.loop import on_loop
from ...session.session import Session
from ..page import Page
from .fitting import CONTOURS, Look, SurveyMap, SurveySettings, survey_maps
from .looks import STYLE, box
from .result import facts, figure_of
from .steps import Steps, step
from .table import Rows, SurveyTable, rows_of_file, rows_of_scene

_GRIDS = {"map.csv": "CSV", "map.geojson": "GeoJSON", "map.tif": "GeoTIFF", "map.nc": "NetCDF"}
_OTHERS = {CONTOURS: "Contour lines", "map.svg": "SVG", "map.png": "PNG"}
_ANYWHERE = ("map.csv", "map.svg", "map.png")
_SAVE = "The first row holds the map and its sd. SVG and PNG are figures of the map on screen."
_CLASSES = (
    "These are classes, and this page maps numbers. Choose a column of numbers, or see the classes "
    "mapped under Explore."
)
_HOW_TO_CORRECT = "Click a cell to correct it. The map follows, and your file stays as it is."


class SurveyPage(Page):
    """It maps the session's scene, wherever that came from."""

    def __init__(self, session: Session, view: str = "survey") -> None:
        super().__init__(session, view)
        self.settings, self._uploads = SurveySettings(), Uploads.of(session)
        self.steps, self.downloads = Steps(session, self.settings), Downloads(session, self._maker)
        self.table: SurveyTable | None = None
        #: The map of the scene as it is, or else why there is none.
        self.survey: SurveyMap | None = None
        self._refusal = ""
        #: What each job was last asked for, and for what it last gave its final result.
        self._keys: dict[str, Hashable] = {"fit": None}
        self._done: dict[str, Hashable] = {}
        self._quantity = ""
        self._lay_out()
        self.settings.param.watch(lambda *_: session.refresh(), list(self.settings.param))

    def _lay_out(self) -> None:
        settings, fit = self.settings.param, {"sizing_mode": None}
        views = {"Map": "mean", "Its sd": "sd", "Table": "table"}
        self.front = prompt(pn.widgets.RadioButtonGroup(options=views, **styled("wide", **fit)))
        self.front.param.watch(lambda event: on_loop(self._bring_to_front, event.new), "value")
        self._toggles = {
            name: from_param(pn.widgets.Checkbox, settings[name], margin=(7, 0, 3, 0), **fit)
            for name in ("dots", "contours", "base_map")
        }
        auto = {"placeholder": "auto", "description": None, "width": 104}
        self._step = from_param(pn.widgets.FloatInput, settings.step, "number", **auto)
        self._step.styles = {"--digits": "62px"}
        dots, contours, base_map = self._toggles.values()
        self.said, self.facts = markup("", margin=0), markup("", "facts", margin=0)
        for pane in (self.said, self.facts):
            pane.stylesheets = [*pane.stylesheets, STYLE]
        self.figure = pn.pane.Bokeh(None, sizing_mode="stretch_both", margin=0)
        self._canvas = pn.Column(self.figure, **box("canvas", "stretch_both"))
        bar = pn.Row(self.front, dots, contours, self._step, base_map, **box("bar"))
        self._centre = pn.Column(bar, self.said, self._canvas, **box("centre", "stretch_both"))
        saving = step(4, "Save", _SAVE), *map(self.downloads.row, (_GRIDS, _OTHERS))
        self._aside = pn.Column(self.facts, *saving, self.downloads.link, **box("aside"))
        outcome = pn.Row(self._centre, self._aside, **box("outcome", "stretch_both"))
        self.layout = pn.Row(self.steps.layout, outcome, **box("survey", "stretch_both"))

    def refresh(self) -> None:
        scene, uploads = self.session.scene, self._uploads
        if scene.quantity != self._quantity:
            self._quantity, self.settings.step = scene.quantity, None
        self.steps.refresh()
        if scene.truth_of == INVENTED:  # Only what the user has typed counts.
            scene = scene.only(np.isfinite(scene.given))
        y = scene.given if scene.truth_of == INVENTED else self.session.y
        can_map = bool(len(y)) and not scene.classes and not uploads.problem
        self._ask_for_survey(scene, y, can_map)
        if uploads.shows_table:
            self._ask_for_table(scene, y)
        else:
            self._ask_for_figure(scene, can_map)
        self._show(scene)

    def _want(self, name: str, label: str, work: Any, land: Any, key: Hashable) -> None:
        """What is finished is not asked for again when the user comes back to the page."""

        def fail(why: str) -> None:
            self._done[name] = key
            self._refuse(why) if name == "fit" else self.session.notices.refuse(why)

        def keep(result: Any) -> None:
            is_final = name != "fit" or result.is_scored
            self._done[name] = key if is_final else None
            land(result)

        self._keys[name] = key
        if self._done.get(name) != key or f"{self.view}/{name}" in self.session.jobs.busy:
            self.ask(name, label, work, keep, fail, key=key)

    def _ask_for_survey(self, scene: Scene, y: Any, can_map: bool) -> None:
        settings, likelihood = self.session.settings, self.settings.likelihood
        sampling = (settings.noise, settings.seed) if scene.is_sampled else None
        key = (self.session.scene, sampling, likelihood) if can_map else None
        if key != self._keys["fit"]:
            self.survey, self._refusal, self._keys["fit"], self._done["fit"] = None, "", key, None
        if key:
            work = partial(survey_maps, scene, y, likelihood)
            self._want("fit", "Fitting the survey model", work, self._land, key)

    def _land(self, survey: SurveyMap) -> None:
        self.survey = survey
        self.session.refresh()

    def _refuse(self, why: str) -> None:
        self.survey, self._refusal = None, why
        self.session.refresh()

    def _ask_for_figure(self, scene: Scene, can_map: bool) -> None:
        look, space = self._look, scene.space
        if survey := self.survey:
            key: Hashable = self._keys["fit"], look
            draw: Callable[[], Any] = partial(survey.drawn, look, responsive=True)
        elif can_map and not self._refusal:
            return
        else:
            key = space, look.base_map
            how: Any = {"label": "", "base_map": look.base_map, "responsive": True}
            draw = lambda: field_map(mesh_for(space, False, 0.5), None, **how)  # noqa: E731

        def land(figure: Any) -> None:
            self.figure.object = figure
            self._canvas.css_classes = ["canvas"]

        self._want("figure", "Drawing the map", lambda: [figure_of(draw())], land, key)

    def _ask_for_table(self, scene: Scene, y: Any) -> None:
        if self.table is None:
            self.table = SurveyTable(self.session)
        uploads, order = self._uploads, self.table.order.value
        if uploads.data and (table := uploads.data.table):
            roles = self._roles(table)
            key: Hashable = table, uploads.corrections, uploads.filters, tuple(roles.items()), order
            where = as_where(uploads.filters)
            work = partial(rows_of_file, table, uploads.corrections, roles, order, where)
        else:
            key, work = (
                (self.session.scene, y.tobytes(), order),
                partial(rows_of_scene, scene, y, order),
            )
        self._want(
            "table",
            "Checking the table",
            lambda: [work()],
            partial(self._show_rows, self.table),
            key,
        )

    def _show_rows(self, table: SurveyTable, rows: Rows) -> None:
        table.show(rows)
        # Only now, since changes that closely follow a new component can overtake it on the way.
        if table.layout not in self._centre.objects:
            self._centre.append(table.layout)

    def _roles(self, table: Table) -> dict[int, str]:
        uploads = self._uploads
        names = {
            "x": uploads.x,
            "y": uploads.y,
            "class" if uploads.codes else "value": uploads.value,
        }
        # The z of a track's points is in no column.
        used = {role: name for role, name in names.items() if name and name in table.names}
        return {table.names.index(name): role for role, name in used.items()}

    @property
    def _look(self) -> Look:
        settings, space = self.settings, self.session.scene.space
        contours = settings.contours and (settings.step or True)
        return Look(settings.shown, settings.dots, contours, settings.base_map and bool(space.crs))

    def _bring_to_front(self, what: str) -> None:
        if what != self._in_front:
            self._uploads.shows_table = what == "table"
            self.settings.shown = self.settings.shown if what == "table" else what
            self.session.refresh()

    @property
    def _in_front(self) -> str:
        return "table" if self._uploads.shows_table else str(self.settings.shown)

    def _show(self, scene: Scene) -> None:
        uploads, survey = self._uploads, self.survey
        self.front.value, is_map = self._in_front, not uploads.shows_table
        self._canvas.visible = is_map
        if self.table:
            self.table.layout.visible = not is_map and not (uploads.data and not uploads.data.table)
        is_fitting = self._keys["fit"] is not None and not survey and not self._refusal
        is_stale = is_fitting or self._done.get("figure") != self._keys.get("figure")
        self._canvas.css_classes = ["canvas", *["stale"] * is_stale]
        has_map = is_map and (is_fitting or bool(survey))
        for name, toggle in self._toggles.items():
            toggle.visible = has_map and (name != "base_map" or bool(scene.space.crs))
        self._step.visible = has_map and self.settings.contours and self.settings.shown == "mean"
        kind, text = self._words(scene)
        self.said.object = f'<p class="said {kind}" role="status">{html.escape(text)}</p>'
        waiting = "Fitting the model…" if is_fitting else "The map's error and total will be here."
        self.facts.object = facts(survey) if survey else f'<p class="hint">{waiting}</p>'
        for name, button in self.downloads.buttons.items():
            is_offered = name in _ANYWHERE or isinstance(scene.space, Region)
            button.param.update(disabled=survey is None, visible=is_offered)

    def _words(self, scene: Scene) -> tuple[str, str]:
        """What is on the map, or what it still needs, and the CSS class for that."""
        uploads = self._uploads
        if problem := uploads.problem or self._refusal:
            return "problem", problem
        if scene.classes:
            return "problem", _CLASSES
        if not len(scene.X):
            return "", "The shore is here. Now drop the data in step 2."
        if scene.truth_of == INVENTED:
            return "", "Only the values that you typed are mapped. Drop a table in step 2 for more."
        if scene.truth is not None:
            return "invented", "An example, with invented data. Start at step 1 to map your own."
        if uploads.shows_table and uploads.data:
            return "", f"{scene.description} {_HOW_TO_CORRECT}"
        return "", scene.description

    def _maker(self, name: str) -> Callable[[], bytes]:
        return partial(_file, self.survey, name, self._look)


def _file(survey: SurveyMap | None, name: str, look: Look) -> bytes:
    if survey is None:
        raise InputError("The map has just changed. Wait for the new one, and press again.")
    return survey.file(name, look)
