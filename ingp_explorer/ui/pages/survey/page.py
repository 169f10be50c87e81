"""The survey page, which joins the steps, the table, the fit and the result."""

import html
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from ....errors import InputError
from ....io.tables import Table
from ....scenes.filters import as_where
from ....scenes.scene import Scene
from ....spaces import Region
from ...controls.downloads import Downloads
from ...controls.uploads import Uploads
from ...controls.widgets import button, markup
from ...session.plain import scene_file
from ...session.session import Session
from ..page import Page
from .choosing import Chooser
from .date_slider import DateSlider
from .figures import Canvas, charts_of, figure_of, shore_alone
from .fitting import Fit
from .looks import STYLE, box
from .maps import CONTOURS, SurveyMap, SurveyMaps, Total
from .requests import Requests
from .steps import Steps, step
from .table import Rows, SurveyTable, roles_in, rows_of_file, rows_of_scene
from .view_bar import MAPS, ViewBar
from .wording import about_charts, about_scene, facts, said

_GRIDS = {"map.csv": "CSV", "map.geojson": "GeoJSON", "map.tif": "GeoTIFF", "map.nc": "NetCDF"}
_OTHERS = {CONTOURS: "Contour lines", "map.svg": "SVG", "map.png": "PNG", "scene.json": "Scene"}
_ANYWHERE = ("map.csv", "map.svg", "map.png", "scene.json")
_SAVE = "The map and its sd, then figures of it. A scene opens all of this again, under Explore."


class SurveyPage(Page):
    """It maps the session's scene, wherever that came from.

    A fit gives the maps for some covariates, and those the map of a date. Each is redone only if
    what it needs has changed.
    """

    def __init__(self, session: Session, view: str = "survey") -> None:
        super().__init__(session, view)
        self._uploads = Uploads.of(session)
        self._chooser, self._requests = Chooser(session), Requests(self)
        self.steps, self.bar = Steps(session, self._chooser), ViewBar(session)
        self.dates, self.canvas = DateSlider(session), Canvas()
        self.downloads = Downloads(session, self._maker, self._filename)
        self.table: SurveyTable | None = None
        #: The maps of the scene as it is, or else why there are none.
        self.survey: SurveyMaps | None = None
        self._refusal = ""
        self._date: float | None = None
        #: The last that were ready. They stay while the next date's are made.
        self._map: SurveyMap | None = None
        self._total: Total | None = None
        self._rows: Rows | None = None
        self._lay_out()

    def _lay_out(self) -> None:
        self.said, self.facts = markup("", margin=0), markup("", "facts", margin=0)
        for pane in (self.said, self.facts):
            pane.stylesheets = [*pane.stylesheets, STYLE]
        self.by_date = button("Map by date", self._map_by_date, width=110)
        self._pooled = markup("", align="center", min_width=150)
        self._offer = pn.Row(self.by_date, self._pooled, visible=False, **box("bar"))
        centre = self.bar.layout, self.dates.layout, self.said, self._offer, self.canvas.layout
        self._centre = pn.Column(*centre, **box("centre", "stretch_both"))
        saving = step(4, "Save", _SAVE), *map(self.downloads.row, (_GRIDS, _OTHERS))
        self.downloads.buttons[CONTOURS].styles = {"flex-basis": "40px"}
        save = pn.Column(*saving, self.downloads.link, **box("saving"))
        self._aside = pn.Column(self.facts, save, **box("aside"))
        outcome = pn.Row(self._centre, self._aside, **box("outcome", "stretch_both"))
        self.layout = pn.Row(self.steps.layout, outcome, **box("survey", "stretch_both"))

    def refresh(self) -> None:
        scene, uploads, front = self.session.scene, self._uploads, self.bar.in_front
        if scene.is_invented:  # Only what the user has typed counts.
            scene = scene.only(np.isfinite(scene.given))
        y = scene.given if scene.is_invented else self.session.y
        can_map = bool(len(y)) and not scene.classes and not uploads.problem
        self._refusal = ""
        fit = self._fit(scene, y) if can_map else None
        is_mapped = self._ask_for_map(fit)
        has_model = can_map and not self._refusal
        self._chooser.is_sound = has_model
        if front == "table":
            self._ask_for_table(scene, y)
        is_drawn = front == "table" or self._ask_for_figure(scene, has_model, is_mapped)
        self.steps.refresh(fit)
        self.bar.refresh(has_model, self.survey and self.survey._step(True, "mean"))
        self.dates.refresh(fit, self.session.survey_display.dots, is_drawn)
        self.dates.layout.visible = has_model and bool(scene.survey.date) and front in MAPS
        self.dates.layout.css_classes = ["bar", *["stale"] * (fit is None)]
        self.canvas.layout.visible = front != "table"
        self.canvas.dim(not is_drawn)
        self._show(scene, has_model)
        self._show_facts(has_model, is_mapped and is_drawn)

    def _get(self, name: str, label: str, work: Callable[[], Any], key: Hashable) -> Any:
        result = self._requests.get(name, label, work, key)
        self._refusal = self._refusal or self._requests.refusal(name)
        return result

    def _fit(self, scene: Scene, y: Any) -> Fit | None:
        settings = self.session.settings
        key = self.session.scene, (settings.noise, settings.seed) if scene.is_sampled else None
        fit = self._get("fit", "Fitting the survey model", partial(Fit.of, scene, y), key)
        if self._refusal:
            self._chooser.take_back(self._refusal)
        return fit

    def _ask_for_map(self, fit: Fit | None) -> bool:
        """Whether that of the present date is ready."""
        survey, chosen = None, self.session.map_columns
        if fit:
            covariates, self._date = fit.covariates_in(chosen), fit.date_in(chosen)
            key = fit, *covariates.items()
            survey = self._get("maps", "Predicting", partial(SurveyMaps, fit, covariates), key)
        if survey is not self.survey:
            self.survey, self._map, self._total = survey, None, None
        if survey is None:
            return False
        now = self._get("map", "Predicting", partial(survey.at, self._date), (survey, self._date))
        self._map = now or self._map
        return now is not None

    def _ask_for_figure(self, scene: Scene, has_model: bool, is_mapped: bool) -> bool:
        """Whether all that can be drawn is on screen."""
        survey, date, look, front = self.survey, self._date, self.bar.look, self.bar.in_front
        kind: Hashable
        if not has_model:
            kind, date = (scene.space, look.base_map), None
            draw = partial(shore_alone, scene.space, look.base_map)
        elif survey is None or not is_mapped:
            return False
        elif front in MAPS:
            kind = survey, look
            draw = partial(lambda: [figure_of(survey.drawn(date, look, responsive=True))])
        else:
            kind, date, draw = (survey, front), None, partial(charts_of, survey, front)
        if figures := self._get("figure", "Drawing", draw, (kind, date)):
            self.canvas.show(figures, kind)
        return bool(figures or self._refusal)

    def _ask_for_table(self, scene: Scene, y: Any) -> None:
        if self.table is None:
            self.table = SurveyTable(self.session)
        uploads, order = self._uploads, self.table.order.value
        table: Table | None = uploads.data and uploads.data.table
        if table:
            roles, where = roles_in(table, uploads), as_where(uploads.filters)
            key: Hashable = table, uploads.corrections, uploads.filters, tuple(roles.items()), order
            work = partial(rows_of_file, table, uploads.corrections, roles, order, where)
        else:
            key = self.session.scene, y.tobytes(), order
            work = partial(rows_of_scene, scene, y, order)
        if (rows := self._get("table", "Checking the table", work, key)) and rows is not self._rows:
            self._rows = rows
            self.table.show(rows)
            # Only now, since changes that closely follow a new component can overtake it.
            if self.table.layout not in self._centre.objects:
                self._centre.append(self.table.layout)

    def _show(self, scene: Scene, has_model: bool) -> None:
        uploads, survey, now, front = self._uploads, self.survey, self._map, self.bar.in_front
        if self.table:
            has_table = not (uploads.data and not uploads.data.table)
            self.table.layout.visible = front == "table" and has_table
        kind, text = about_scene(scene, self.session, self._refusal)
        notes = [*survey.fit.notes, *now.notes] if survey and now and front != "table" else []
        if survey and has_model and front not in (*MAPS, "table"):
            text = about_charts(survey, front)
        self.said.object = said(kind, text) + "".join(said("note", note) for note in notes)
        dates = self.session.files.pooled_dates
        self._offer.visible = dates in self._chooser.spare and not scene.classes
        pooled = f"This map pools all the dates in “{html.escape(dates)}”."
        self._pooled.object = pooled
        for name, press in self.downloads.buttons.items():
            is_offered = name in _ANYWHERE or isinstance(scene.space, Region)
            press.param.update(disabled=not survey and name != "scene.json", visible=is_offered)

    def _show_facts(self, has_model: bool, is_drawn: bool) -> None:
        """The total waits for the map, which it would slow down."""
        survey, date, requests = self.survey, self._date, self._requests
        if not (survey and self._map):
            words = "Fitting the model…" if has_model else "The map's error and total will be here."
            self.facts.object = f'<p class="hint">{words}</p>'
            return
        if is_drawn:
            total = requests.get("total", "Summing", partial(survey.total, date), (survey, date))
            if why := requests.refusal("total"):
                self.said.object += said("problem", f"There is no total. {why}")
            self._total = total or self._total
        score = partial(survey.fit.errors, survey.mapped)
        key = survey.fit, survey.mapped
        errors = requests.get("errors", "Cross-validating", lambda: [score()], key)
        self.facts.object = facts(survey, self._total, errors, requests.refusal("errors"))

    def _map_by_date(self) -> None:
        if column := self.session.files.pooled_dates:
            self._chooser.change(date=column)

    def _maker(self, name: str) -> Callable[[], bytes]:
        if name == "scene.json":
            return scene_file(self.session)
        return partial(self.survey.file, name, self._date, self.bar.look) if self.survey else _late

    def _filename(self, name: str) -> str:
        """Such as map-2031-08-15.tif, so that the maps of several dates can lie side by side."""
        date = self.survey.date_text(self._date) if self.survey else ""
        date = date.replace(" ", "T").replace(":", "")
        return name.replace(".", f"-{date}.") if date and name != "scene.json" else name


def _late() -> bytes:
    raise InputError("The map has just changed. Wait for the new one, and press again.")
