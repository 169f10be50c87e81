"""The date of the map, which can be slid or typed."""

import itertools
import math
from pathlib import Path
from weakref import proxy

import numpy as np
import panel as pn

from ....arrays import Vector
from ....errors import InputError, counted
from ...controls.sliders import BrowserSlider
from ...controls.widgets import markup, prompt, styled
from ...runtime.loop import on_loop
from ...session.session import Session
from .fitting import Fit
from .looks import box

_IN_BROWSER = Path(__file__).with_name("date_slider.js").read_text(encoding="utf-8")
_receipts = itertools.count()


class DateSlider:
    """It spans the survey. A date beyond that can be typed."""

    def __init__(self, session: Session) -> None:
        self._session, self._is_owed = session, False
        self._fit: Fit | None = None
        self._date: float | None = None
        look = styled("slider-date", margin=0, min_width=220)
        self._slider = BrowserSlider(label="", show_value=False, tooltips=False, **look)
        self.carrier = prompt(pn.widgets.FloatInput(value=None, visible=False))
        self.typed = prompt(pn.widgets.TextInput(label="Shown on", **styled("date", width=210)))
        self._dots = markup("", width=164)
        self.carrier.param.watch(lambda event: on_loop(self._slide, event.new), "value")
        self.typed.param.watch(lambda event: on_loop(self._type, event.new), "value")
        # Panel's registry of callbacks is global, and would keep the whole session alive.
        given = {"slider": proxy(self._slider), "carrier": proxy(self.carrier)}
        self._slider.jscallback(args=given | {"news": "slid"}, value=_IN_BROWSER)
        self.carrier.jscallback(args=given | {"news": "set"}, value=_IN_BROWSER)
        self.carrier.jscallback(args=given | {"news": "heard"}, tags=_IN_BROWSER)
        parts = self.typed, self._slider, self._dots, self.carrier
        self.layout = pn.Row(*parts, visible=False, **box("bar"))

    def refresh(self, fit: Fit | None, has_dots: bool, is_drawn: bool) -> None:
        """The browser may send its next date once the last one `is_drawn`."""
        date = fit.date_in(self._session.map_columns) if fit else None
        is_slid = self._is_owed
        if is_drawn and self._is_owed:
            self._is_owed, self.carrier.tags = False, [next(_receipts)]
        self._dots.visible = has_dots
        if fit is None or date is None or (fit is self._fit and date == self._date):
            return
        assert fit.calendar is not None and fit.times is not None
        is_new, self._fit, self._date = fit is not self._fit, fit, date
        if is_new:
            start, end, step = _stops(fit.times)
            self._slider.param.update(start=start, end=end, step=step)
            self._slider.value = date
        if not is_slid:  # An echo would pull at the handle.
            self.carrier.value = date
        self.typed.value, dots = fit.calendar.text(date), "No row is near this date."
        if len(near := fit.times[fit.rows_near(date)]):
            ends = (fit.calendar.text(end).split()[0] for end in (near.min(), near.max()))
            days = " to ".join(dict.fromkeys(ends))
            dots = f"The dots are {counted(len(near), 'row')} of<br>{days}."
        self._dots.object = f'<p class="hint" style="font-size: 12px">{dots}</p>'

    def _slide(self, date: float | None) -> None:
        if self._fit and self._fit.calendar and date is not None and date != self._date:
            self._is_owed = True
            self._choose(self._fit.calendar.text(date))

    def _type(self, text: str) -> None:
        fit, date = self._fit, self._date
        if not (fit and fit.calendar and fit.spec.date and date is not None):
            return
        if text != (shown := fit.calendar.text(date)):
            try:
                text = fit.calendar.text(np.ravel(fit.calendar.numbers(text, fit.spec.date))[0])
            except InputError as error:
                self._session.notices.refuse(str(error))
                self.typed.value = shown
            else:
                self._session.notices.clear()
                self._choose(text)

    def _choose(self, text: str) -> None:
        assert self._fit is not None
        self._session.update(map_columns=self._session.map_columns | {self._fit.spec.date: text})


def _stops(times: Vector) -> tuple[float, float, float]:
    """The slider's ends and its step, which is a whole day or year where that suits the dates."""
    first, last = float(times.min()), float(times.max())
    if last - first >= 30 or not (times % 1).any():
        return math.floor(first), max(math.ceil(last), math.floor(first) + 1), 1
    span = last - first or 1
    return first, first + span, span / 100
