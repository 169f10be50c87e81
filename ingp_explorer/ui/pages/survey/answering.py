"""The jobs that answer the questions, and the files of their answers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from ....errors import InputError
from ....scenes.survey_questions import Questions
from ....survey.answer_wording import above_parts, suggested_table, zones_table
from ....survey.files import suggested_bytes, suggested_suffix, zones_bytes
from ....survey.results import MapResult
from ...controls.downloads import Downloads
from ...session.file_names import file_name
from ...session.session import Session
from ...session.survey_maps import SurveyMaps
from .requests import Requests

_ZONES, _ALL_DATES, _PLACES = "zones.csv", "zones-by-date.csv", "suggested places"


class Answer(NamedTuple):
    """The answer to one question. While it is worked out, it has no result and no refusal."""

    #: The map with this question alone.
    result: MapResult | None = None
    #: What `survey/answer_wording.py` makes of the result.
    words: Any = None
    refusal: str = ""


class Answered(NamedTuple):
    """The answers for the map on screen. None stands for a question that is not asked."""

    above: Answer | None = None
    zones: Answer | None = None
    places: Answer | None = None


def answers_to(
    questions: Questions, survey: SurveyMaps | None, date: str | None, requests: Requests
) -> Answered:
    """Ask for each answer as a job of its own, which is redone only if its own input changes."""

    def answer(name: str, label: str, word: Callable[[MapResult], Any], **options: Any) -> Answer:
        if survey is None:
            return Answer()

        def work() -> Answer:
            # Without a date, a table would have rows for all the survey's dates.
            result = survey.last.changed(on=date or survey.last.conditions.date or None, **options)
            return Answer(result, word(result))

        given = [questions.zones if name == "zones" else options[name] for name in options]
        ready = requests.get(name, label, work, (survey, date, *given))
        return ready or Answer(refusal=requests.refusal(name))

    limit, above, zones, places = questions.above, None, None, None
    if limit is not None:
        above = answer("above", "Summing above the limit", above_parts, above=limit)
    if questions.zones:
        shapes = dict(questions.zones)
        zones = answer("zones", "Summing the zones", zones_table, zones=shapes, above=limit)
    if count := questions.suggest:
        label, goal = "Choosing where to sample next", questions.chosen_goal
        places = answer("places", label, suggested_table, suggest=count, goal=goal)
    return Answered(above, zones, places)


class AnswerFiles:
    """The buttons that save the table of zones and the suggested places, once those are ready."""

    def __init__(self, session: Session) -> None:
        self._session, self._answered = session, Answered()
        self.downloads = Downloads(session, self._maker, self._filename)
        labels = {_ZONES: "Table as CSV", _ALL_DATES: "For all dates"}
        self.of_zones: pn.Row = self.downloads.row(labels)
        self.of_places: pn.Row = self.downloads.row({_PLACES: "Places as GPX"})

    def refresh(self, answered: Answered) -> None:
        """Catch up with the answers."""
        self._answered, scene, buttons = answered, self._session.scene, self.downloads.buttons
        for name, button in buttons.items():
            button.disabled = self._result(name) is None
        buttons[_ALL_DATES].visible = bool(scene.survey.date)
        buttons[_PLACES].label = f"Places as {suggested_suffix(scene.space)[1:].upper()}"
        self.of_places.visible = answered.places is not None

    def _result(self, name: str) -> MapResult | None:
        answer = self._answered.places if name == _PLACES else self._answered.zones
        return answer.result if answer else None

    def _maker(self, name: str) -> Callable[[], bytes]:
        return partial(_answer_file, self._result(name), name)

    def _filename(self, name: str) -> str:
        scene, result = self._session.scene, self._result(name)
        date = result.conditions.date if result and name != _ALL_DATES else ""
        if name == _PLACES:
            return file_name(scene, "suggested", suggested_suffix(scene.space), date)
        return file_name(scene, "zones", ".csv", date)


def _answer_file(result: MapResult | None, name: str) -> bytes:
    if result is None:
        raise InputError("The answer has just changed. Wait for it, and press again.")
    if name == _PLACES:
        return suggested_bytes(result)
    return zones_bytes(result.changed(on=None) if name == _ALL_DATES else result)
