"""The date of the map, which can be slid or typed."""

import math

import numpy as np
import panel as pn

from ...._internal.arrays import Vector
from ....errors import counted
from ....survey.fitting import SurveyFit
from ...controls.fields import InputBox
from ...controls.widgets import markup
from ...session.session import Session
from ...session.survey_maps import rows_near
from .looks import box


class DateSlider:
    """A slider over the survey's dates. A date outside them can be typed."""

    def __init__(self, session: Session) -> None:
        self._session = session
        #: Whether the browser waits for a confirmation before it sends the next date.
        self._owes_confirmation = False
        self._fit: SurveyFit | None = None
        self._date: float | None = None
        classes = "slider-date", "snug", "in-a-row"
        self.field = InputBox("Shown on", self._type, *classes, on_slide=self._slide, min_width=210)
        self._dots = markup("", width=164)
        self.layout = pn.Row(self.field, self._dots, visible=False, **box("bar"))

    def refresh(
        self, fit: SurveyFit | None, chosen: str | None, has_dots: bool, is_drawn: bool
    ) -> None:
        """Show the `chosen` date, or else the survey's last.

        The browser may send its next date once this one `is_drawn`.
        """
        if is_drawn and self._owes_confirmation:
            self._owes_confirmation = False
            self.field.confirm()
        self._dots.visible = has_dots
        if fit is None or fit.calendar is None or fit.times is None:
            return
        date = float((fit.times if chosen is None else fit.calendar.numbers(chosen, "date")).max())
        if fit is self._fit and date == self._date:
            return
        self._fit, self._date = fit, date
        dots = "No row is near this date."
        self.field.draw(text=fit.calendar.text(date), track=_stops(fit.times), position=date)
        if len(near := fit.times[rows_near(fit, date)]):
            ends = (fit.calendar.text(end).split()[0] for end in (near.min(), near.max()))
            days = " to ".join(dict.fromkeys(ends))
            dots = f"The dots are {counted(len(near), 'row')} of<br>{days}."
        self._dots.object = f'<p class="hint" style="font-size: 12px">{dots}</p>'

    def _slide(self, date: float, is_released: bool) -> None:
        if self._fit and self._fit.calendar and date != self._date:
            self._owes_confirmation = True
            self._choose(self._fit.calendar.text(date))
        else:
            self.field.confirm()

    def _type(self, text: str) -> None:
        if (fit := self._fit) and fit.calendar and fit.options.date:
            date = np.ravel(fit.calendar.numbers(text, fit.options.date))[0]
            self._choose(fit.calendar.text(date))

    def _choose(self, text: str) -> None:
        assert self._fit is not None
        self._session.update(map_columns=self._session.map_columns | {self._fit.options.date: text})


def _stops(times: Vector) -> tuple[float, float, float]:
    """The slider's ends and its step, which is a whole day or year where that suits the dates."""
    first, last = float(times.min()), float(times.max())
    if last - first >= 30 or not (times % 1).any():
        return math.floor(first), max(math.ceil(last), math.floor(first) + 1), 1
    span = last - first or 1
    return first, first + span, span / 100
