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
    """The page of one experiment. Each group of cards is computed by a separate job."""

    def __init__(self, session: Session, view: str) -> None:
        self._card_groups, self._cells = EXPERIMENTS[view]
        self._charts = {
            place: pn.Column(sizing_mode="stretch_both", margin=0)
            for place, cell in enumerate(self._cells)
            if cell != MAP
        }
        self._cards: list[Card] = [{"cell": cell} for cell in self._cells]
        self._editions = itertools.count()
        self._mesh_serial: int | None = None
        charts = list(self._charts.values())
        super().__init__(session, view, "grid", charts=charts, cards={"cards": list(self._cards)})

    def refresh(self) -> None:
        self.maps.subject = list(subject_of(self.session))
        if MAP in self._cells:
            super().refresh()
        if (mesh := self.session.mesh) is None:
            return
        groups = self._card_groups(self.session, mesh)
        first_indices = list(
            itertools.accumulate((len(group.titles) for group in groups[:-1]), initial=0)
        )
        serial = mesh.serial if MAP in self._cells else 0
        if serial != self._mesh_serial:
            self._mesh_serial = serial
            for first_index, group in zip(first_indices, groups, strict=True):
                self._place(first_index, group, [{}] * len(group.titles))
            self._show()
        for first_index, group in zip(first_indices, groups, strict=True):
            on_done, on_failure = (
                partial(self._show_cards, first_index, group),
                partial(self._show_failure, first_index, group),
            )
            self.ask(
                group.titles[0],
                "Computing",
                partial(_make_cards, group),
                on_done,
                on_failure,
                key=(group, serial),
            )

    def _show_failure(self, first_index: int, group: CardGroup, reason: str) -> None:
        self._show_cards(first_index, group, [{"message": reason}] * len(group.titles))

    def _show_cards(self, first_index: int, group: CardGroup, cards: list[Card]) -> None:
        self._place(first_index, group, cards)
        self._show()

    def _place(self, first_index: int, group: CardGroup, cards: list[Card]) -> None:
        shared = {"job": group.titles[0], "edition": next(self._editions)}
        if "noise" in VIEWS[self.view].controls:  # The other views do not use the data.
            shared["mark"] = self.session.scene.mark
        for place, (title, card) in enumerate(zip(group.titles, cards, strict=True), first_index):
            self._cards[place] = {"title": title, "cell": self._cells[place]} | shared | card
            if "series" in card and not self._charts[place].objects:
                figure = empty_figure(card)
                if card.get("sets_time"):
                    figure.on_event(Tap, self._tap)
                self._charts[place].append(
                    pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0)
                )

    def _show(self) -> None:
        self.maps.cards = {"serial": self._mesh_serial, "cards": list(self._cards)}

    def _tap(self, event: Any) -> None:
        low, high = self.session.ranges["diffusion_time"]
        if event.x is not None:
            t = event.x * units_of(self.session.scene).power(2).size
            on_loop(setattr, self.session.settings, "diffusion_time", min(max(t, low), high))


def _make_cards(group: CardGroup) -> list[list[Card]]:
    return [group.make(*group.arguments)]
