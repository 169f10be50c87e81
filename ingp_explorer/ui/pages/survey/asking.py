"""The fold beside the map in which questions are asked of it, and the shorter answers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import panel as pn

from ....scenes.survey_questions import GOALS, LIMIT, NO_QUESTIONS, Questions
from ....survey.answers import has_stage_curve
from ....survey.fitting import SurveyFit
from ....survey.options import Options
from ...controls.fields import as_typed, optional_number
from ...controls.widgets import button, heading
from ...session.session import Session
from .answer_markup import above_html, notes_html, places_html
from .answering import Answered, AnswerFiles
from .looks import WIDE, box, styled_text
from .quiet_widget import QuietWidget
from .view_bar import map_in_front
from .zone_list import ZoneList


class Asking:
    """One folded line until it is opened, or until a scene comes with questions."""

    def __init__(self, session: Session, files: AnswerFiles, draw_zone: Callable[[], None]) -> None:
        self._session = session
        self._is_open = self._had_questions = False
        self.fold = button("Ask the map a question", self._toggle, margin=0, **WIDE)
        self.limit = optional_number(
            "Limit", self._set_limit, "lined-up", placeholder="how much is above?"
        )
        self.zones = ZoneList(session, draw_zone, files.of_zones)
        self.count = optional_number(
            "Places", self._set_count, "lined-up", placeholder="how many?", is_whole=True
        )
        self.goal = QuietWidget.lined_up(
            pn.widgets.Select, "To improve", self._set_goal, options=GOALS
        )
        self.above, self.zone_notes, self.places = styled_text(), styled_text(), styled_text()
        self.stage = button("Stage curve", partial(session.update, front="stage"), **WIDE)
        self.check = button("Check the model", partial(session.update, front="diagnostics"), **WIDE)
        self._body = pn.Column(
            self.limit,
            self.above,
            self.zones.layout,
            self.zone_notes,
            heading("Where to sample next"),
            self.count,
            self.goal.widget,
            self.places,
            files.of_places,
            pn.Row(self.stage, self.check, margin=(8, 0, 0, 0), **box("pair")),
            **box("questions"),
        )
        self.layout = pn.Column(self.fold, files.downloads.link, visible=False, **box("asking"))

    def refresh(self, has_model: bool, fit: SurveyFit | None, answered: Answered) -> None:
        """Catch up with the questions, and with those of their answers that are ready."""
        questions = self._session.questions
        has_questions = questions != NO_QUESTIONS
        self._is_open |= has_questions and not self._had_questions
        self._had_questions = has_questions
        self.layout.visible = has_model
        self.fold.css_classes = ["fold", "open"] if self._is_open else ["fold"]
        self.layout.css_classes = ["asking", "open"] if self._is_open else ["asking"]
        self._body.visible = self._is_open
        if not self._is_open:
            return
        self.limit.draw(text=as_typed(questions.above))
        self.above.param.update(object=above_html(answered.above), visible=bool(answered.above))
        self.zones.refresh()
        self.zone_notes.object = notes_html(answered.zones)
        self.count.draw(text=as_typed(questions.suggest, is_whole=True))
        has_limit = questions.above is not None
        goals = {words: goal for words, goal in GOALS.items() if goal != LIMIT or has_limit}
        self.goal.show(options=goals, value=questions.goal, visible=bool(questions.suggest))
        self.places.param.update(object=places_html(answered.places), visible=bool(answered.places))
        if fit:
            self.stage.visible = has_stage_curve(fit)
        # Only now, so that a visitor who asks nothing is not sent the widgets.
        if self._body not in self.layout.objects:
            self.layout.append(self._body)

    def lead_to(self, target: pn.Row) -> None:
        """Have the buttons that change the map scroll to it, which a phone needs."""
        code = 'Bokeh.index.find_one(target)?.el.scrollIntoView({block: "nearest"})'
        for leader in (self.zones.draw, self.stage, self.check):
            leader.js_on_click(args={"target": target}, code=code)

    def _toggle(self) -> None:
        self._is_open = not self._is_open
        self._session.refresh()

    def _set_limit(self, above: float | None) -> None:
        front = map_in_front(self._session) if above is None else "exceedance"
        self._ask(self._session.questions.with_limit(above), front)

    def _set_count(self, count: float | None) -> None:
        suggest = None if count is None else int(count)
        self._ask(replace(self._session.questions, suggest=suggest), map_in_front(self._session))

    def _set_goal(self, goal: str) -> None:
        self._session.commit(questions=replace(self._session.questions, goal=goal))

    def _ask(self, questions: Questions, front: str) -> None:
        """Change the questions as one step of Undo, unless `fit` would refuse them."""
        session = self._session
        if questions != session.questions:
            Options.of(**session.scene.survey.options(absorbs=False), **questions.options).check()
            session.commit(questions=questions, front=front)
