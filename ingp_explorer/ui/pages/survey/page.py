"""The survey page, which joins the steps, the table, the fit and the result."""

import html
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import panel as pn

from ....errors import taking_notes
from ....io.tables.table import Table
from ....scenes.filters import as_where
from ....scenes.scene import Scene
from ....scenes.survey_questions import Zone
from ....survey.fitting import SurveyFit
from ....survey.results import MapResult
from ...controls.uploads import Uploads
from ...controls.widgets import button, markup
from ...session.session import Session
from ...session.survey_maps import SurveyMaps, covariates_in, date_in, fit_of, measured
from ..page import Page
from .answer_markup import zones_height, zones_html
from .answering import Answered, AnswerFiles, answers_to
from .asking import Asking
from .choosing import Chooser
from .date_slider import DateSlider
from .figures import Canvas, chart_figures, figure_of, map_of, marks_of, shore_alone
from .looks import box, styled_text
from .requests import Requests
from .saving import Saving, Shown
from .sketching import Sketcher
from .steps import Steps
from .table import SurveyTable, TableRows, roles_in, rows_of_file, rows_of_scene
from .view_bar import CHARTS, MAPS, Look, ViewBar
from .wording import Facts, about_charts, about_scene, facts_html, status_line


class SurveyPage(Page):
    """The page that maps the session's scene, wherever that came from.

    A fit gives the maps for some covariates, and those give the map of a date. Each stage is redone
    only if its input has changed.
    """

    def __init__(self, session: Session, view: str = "survey") -> None:
        super().__init__(session, view)
        self._uploads = Uploads.of(session)
        self._chooser, self._requests = Chooser(session), Requests(self)
        self.steps, self.bar = Steps(session, self._chooser), ViewBar(session)
        self.dates, self.canvas = DateSlider(session), Canvas()
        self.saving, self.answer_files = Saving(session), AnswerFiles(session)
        self.sketcher = Sketcher(session)
        self.asking = Asking(session, self.answer_files, self.sketcher.start)
        self.asking.lead_to(self.bar.layout)
        self.table: SurveyTable | None = None
        #: The maps of the present scene. If there are none, `_refusal` may hold the reason.
        self.survey: SurveyMaps | None = None
        self._refusal = ""
        self._date: str | None = None
        #: The last map that was ready. It stays while the next date's map is made.
        self.result: MapResult | None = None
        self._summed: MapResult | None = None
        self._summary: dict[str, str] = {}
        self._rows: TableRows | None = None
        self._lay_out()

    def _lay_out(self) -> None:
        self.status, self.facts = styled_text(), styled_text("facts")
        self.zones = styled_text("zones")
        self.by_date = button("Map by date", self._map_by_date, width=110)
        self._pooled = markup("", align="center", min_width=150)
        self._offer = pn.Row(self.by_date, self._pooled, visible=False, **box("bar"))
        above_map = (
            self.bar.layout,
            self.dates.layout,
            self.status,
            self._offer,
            self.sketcher.layout,
        )
        centre = *above_map, self.canvas.layout, self.zones
        self._centre = pn.Column(*centre, **box("centre", "stretch_both"))
        self._aside = pn.Column(self.asking.layout, self.facts, self.saving.layout, **box("aside"))
        outcome = pn.Row(self._centre, self._aside, **box("outcome", "stretch_both"))
        self.layout = pn.Row(self.steps.layout, outcome, **box("survey", "stretch_both"))

    def refresh(self) -> None:
        scene, y = measured(self.session)
        uploads, questions = self._uploads, self.session.questions
        can_map = bool(len(y)) and not scene.classes and not uploads.problem
        self._refusal = ""
        fit = self._fit(scene, y) if can_map else None
        self.bar.note_fit(fit)
        front = self.bar.in_front
        is_mapped = self._ask_for_map(fit)
        has_model = can_map and not self._refusal
        self._chooser.is_sound = has_model
        if front == "table":
            self._ask_for_table(scene, y)
        answered = Answered()
        if has_model:
            mapped = self.survey if is_mapped else None
            answered = answers_to(questions, mapped, self._date, self._requests)
        is_drawn = front == "table" or self._ask_for_figure(scene, has_model, is_mapped, answered)
        self.steps.refresh(fit)
        self.bar.refresh(has_model, self.survey.contours(True) if self.survey else None)
        self.dates.refresh(fit, self._date, self.session.survey_display.dots, is_drawn)
        self.dates.layout.visible = (
            has_model and bool(scene.survey.date) and front in (*MAPS, "stage")
        )
        self.dates.layout.css_classes = ["bar"] if fit else ["bar", "stale"]
        is_refused = is_mapped and self._requests.refusal("figure")
        is_hidden = front == "table" or self.session.files.awaits_shore or is_refused
        self.canvas.layout.visible = not is_hidden
        self.canvas.dim(not is_drawn)
        self._show(scene, has_model)
        shown = (
            Shown(self.survey, self._date, self.bar.look, front, questions) if self.survey else None
        )
        self.saving.refresh(shown)
        self._show_facts(has_model, is_mapped and is_drawn)
        self._show_answers(has_model, fit, answered)

    def _get(self, name: str, label: str, work: Callable[[], Any], key: Hashable) -> Any:
        result = self._requests.get(name, label, work, key)
        self._refusal = self._refusal or self._requests.refusal(name)
        return result

    def _fit(self, scene: Scene, y: Any) -> SurveyFit | None:
        settings = self.session.settings
        key = self.session.scene, (settings.noise, settings.seed) if scene.is_sampled else None
        work = partial(fit_of, scene, y, self.session.files)
        fit = self._get("fit", "Fitting the survey model", work, key)
        if self._refusal:
            self._chooser.take_back(self._refusal)
        return fit

    def _ask_for_map(self, fit: SurveyFit | None) -> bool:
        """Ask for the map of the present date, and return whether it is ready."""
        survey, chosen = None, self.session.map_columns
        if fit:
            covariates, self._date = covariates_in(fit, chosen), date_in(fit, chosen)
            work, key = partial(_prepared, fit, covariates), (fit, *covariates.items())
            if ready := self._get("maps", "Predicting", work, key):
                survey, self._summary = ready
        if survey is not self.survey:
            self.survey, self.result, self._summed = survey, None, None
        if survey is None:
            return False
        dated_map = self._get(
            "map", "Predicting", partial(survey.on, self._date), (survey, self._date)
        )
        if dated_map:
            self.result = dated_map.result
        return dated_map is not None

    def _ask_for_figure(
        self, scene: Scene, has_model: bool, is_mapped: bool, answered: Answered
    ) -> bool:
        """Ask for the figure in front, and return whether all that can be drawn is on screen."""
        survey, date, look, front = self.survey, self._date, self.bar.look, self.bar.in_front
        kind: Hashable
        marked: Hashable = None
        if not has_model:
            kind, date = (scene.space, look.base_map), None
            draw = partial(shore_alone, scene.space, look.base_map)
        elif survey is None or not is_mapped:
            return False
        elif front in MAPS:
            zones, suggesting = self.session.questions.zones, answered.places
            result = suggesting.result if suggesting else None
            kind, marked = (survey, look), (zones, result)
            draw = partial(self._map_figures, survey, date, look, zones, result)
        else:
            date = date if front == "stage" else None
            kind = survey, front, date
            draw = partial(chart_figures, survey, date, front)
        if figures := self._get("figure", "Drawing", draw, (kind, date, marked)):
            self.canvas.show(figures, kind)
        return bool(figures or self._refusal)

    def _map_figures(
        self,
        survey: SurveyMaps,
        date: str | None,
        look: Look,
        zones: tuple[Zone, ...],
        suggesting: MapResult | None,
    ) -> list[Any]:
        places = suggesting.suggested if suggesting else None
        marks = marks_of(survey.fit.data.space, zones, places)
        figure = figure_of(map_of(survey, date, look, marks, responsive=True))
        self.sketcher.attach(figure, look.base_map)
        return [figure]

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
        uploads, survey, result, front = self._uploads, self.survey, self.result, self.bar.in_front
        if self.table:
            has_table = not (uploads.data and not uploads.data.table)
            self.table.layout.visible = front == "table" and has_table
        kind, text = about_scene(scene, self.session, self._refusal)
        notes = []
        if result and front in MAPS:  # The fit's warnings are beside the map.
            notes = [note for note in result.warnings if note not in result.fit.notes]
        if survey and has_model and front in CHARTS:
            text = about_charts(survey, front)
        self.status.object = status_line(kind, text) + "".join(
            status_line("note", note) for note in notes
        )
        dates = self.session.files.pooled_dates
        self._offer.visible = dates in self._chooser.spare and not scene.classes
        pooled = f"This map pools all the dates in “{html.escape(dates)}”."
        self._pooled.object = pooled

    def _show_facts(self, has_model: bool, is_drawn: bool) -> None:
        """Show the estimates and the errors.

        They are computed after the map, so as not to slow it.
        """
        survey, result, requests = self.survey, self.result, self._requests
        if not (survey and result):
            words = "Fitting the model…" if has_model else "The map's mean and error will be here."
            self.facts.object = f'<p class="hint">{words}</p>'
            return
        if is_drawn:
            if requests.get("total", "Summing", lambda: result.estimates, result):
                self._summed = result
            if reason := requests.refusal("total"):
                self.status.object += status_line("problem", f"There is no total. {reason}")
        score = partial(survey.last.scores, survey.fit.title)
        key = survey.fit, *survey.last.mapped_covariates
        errors = requests.get("errors", "Cross-validating", lambda: [score()], key)
        facts = Facts(self._summed, errors, requests.refusal("errors"), self._summary)
        self.facts.object = facts_html(survey, facts)

    def _show_answers(self, has_model: bool, fit: SurveyFit | None, answered: Answered) -> None:
        look, has_map = self.bar.look, has_model and self.bar.in_front in MAPS
        self.answer_files.refresh(answered)
        self.asking.refresh(has_model, fit, answered)
        is_current = has_map and self.canvas.holds((self.survey, look))
        self.sketcher.refresh(
            has_map, self.canvas.figures[0] if is_current else None, look.base_map
        )
        self.zones.visible = has_map and bool(answered.zones) and not self.sketcher.layout.visible
        # Bokeh lays the map out again for a pane's new height, but not for its new text.
        height = zones_height(len(self.session.questions.zones))
        self.zones.param.update(object=zones_html(answered.zones, height), height=height)

    def _map_by_date(self) -> None:
        if column := self.session.files.pooled_dates:
            self._chooser.change(date=column)


def _prepared(fit: SurveyFit, covariates: dict[str, Any]) -> tuple[SurveyMaps, dict[str, str]]:
    """The maps with their colours, and the model's summary. Both are too slow for the loop."""
    maps = SurveyMaps(fit, covariates)
    _ = maps.scales
    with taking_notes():  # The fit has given the same warnings.
        return maps, fit.model.summary().rows
