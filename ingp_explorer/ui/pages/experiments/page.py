"""The Estimator and Samples views, which are grids of charts and maps."""

import itertools
from functools import partial
from typing import Any

import panel as pn
from bokeh.events import Tap

from ...runtime.loop import on_loop
from ...session.lessons import subject_of
from ...session.session import Session
from ...session.units import units_of
from ...session.views import VIEWS
from ..page import MapPage
from . import EXPERIMENTS, MAP
from .cards import Card, CardGroup
from .figures import empty_figure


class ExperimentPage(MapPage):
    """Each part of the experiment is a job of its own, which fills some of the cards."""

    def __init__(self, session: Session, view: str) -> None:
        self._parts, self._cells = EXPERIMENTS[view]
        self._charts = {
            place: pn.Column(sizing_mode="stretch_both", margin=0)
            for place, cell in enumerate(self._cells)
            if cell != MAP
        }
        self._cards: list[Card] = [{"cell": cell} for cell in self._cells]
        self._editions = itertools.count()
        self._shown_on: int | None = None
        charts = list(self._charts.values())
        super().__init__(session, view, "grid", charts=charts, cards={"cards": list(self._cards)})

    def refresh(self) -> None:
        self.maps.subject = list(subject_of(self.session))
        if MAP in self._cells:
            super().refresh()
        if (mesh := self.session.mesh) is None:
            return
        parts = self._parts(self.session, mesh)
        firsts = list(itertools.accumulate((len(part.titles) for part in parts[:-1]), initial=0))
        serial = mesh.serial if MAP in self._cells else 0
        if serial != self._shown_on:
            self._shown_on = serial
            for first, part in zip(firsts, parts, strict=True):
                self._place(first, part, [{}] * len(part.titles))
            self._show()
        for first, part in zip(firsts, parts, strict=True):
            land, fail = partial(self._land, first, part), partial(self._fail, first, part)
            self.ask(
                part.titles[0], "Computing", partial(_made, part), land, fail, key=(part, serial)
            )

    def _fail(self, first: int, part: CardGroup, why: str) -> None:
        self._land(first, part, [{"message": why}] * len(part.titles))

    def _land(self, first: int, part: CardGroup, cards: list[Card]) -> None:
        self._place(first, part, cards)
        self._show()

    def _place(self, first: int, part: CardGroup, cards: list[Card]) -> None:
        shared = {"job": part.titles[0], "edition": next(self._editions)}
        if "noise" in VIEWS[self.view].controls:  # The other views do not use the data.
            shared["mark"] = self.session.scene.mark
        for place, (title, card) in enumerate(zip(part.titles, cards, strict=True), first):
            self._cards[place] = {"title": title, "cell": self._cells[place]} | shared | card
            if "series" in card and not self._charts[place].objects:
                figure = empty_figure(card)
                if card.get("sets_time"):
                    figure.on_event(Tap, self._tap)
                self._charts[place].append(
                    pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0)
                )

    def _show(self) -> None:
        self.maps.cards = {"serial": self._shown_on, "cards": list(self._cards)}

    def _tap(self, event: Any) -> None:
        low, high = self.session.ranges["diffusion_time"]
        if event.x is not None:
            t = event.x * units_of(self.session.scene).power(2).size
            on_loop(setattr, self.session.settings, "diffusion_time", min(max(t, low), high))


def _made(part: CardGroup) -> list[list[Card]]:
    return [part.make(*part.arguments)]
