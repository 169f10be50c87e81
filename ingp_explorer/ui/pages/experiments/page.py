"""The Estimator and Samples views, which are rows of charts and maps."""

from functools import partial
from typing import Any

from ....plot.meshes import DisplayMesh
from ...linked_maps.component import Board
from ...session.session import State
from . import EXPERIMENTS, Card, Part


class Gallery:
    """Has each part of the experiment on screen made in a lane of its own."""

    def __init__(self, state: State, board: Board) -> None:
        self._state, self._jobs, self._board = state, state.jobs, board
        self._heading: dict[str, Any] = {}
        self._cards: dict[str, list[Card]] = {}

    def follow(self, mesh: DisplayMesh | None) -> None:
        """Catch up with the state. There is no mesh while that of a new space is being made."""
        view = self._state.view
        if mesh is None or view not in EXPERIMENTS:
            self._clear({})
            return
        parts = {f"part {i}": own for i, own in enumerate(EXPERIMENTS[view](self._state, mesh))}
        if (heading := {"view": view, "serial": mesh.serial}) != self._heading:
            self._clear(heading)
            self._cards = {lane: _titled(own, lane, []) for lane, own in parts.items()}
            self._show()
        for lane, part in parts.items():
            land, fail = partial(self._land, lane, part), partial(self._fail, lane, part)
            self._jobs.run(lane, "Computing", partial(part.make, *part.arguments), land, fail, part)

    def _clear(self, heading: dict[str, Any]) -> None:
        self._jobs.cancel(*self._cards)
        self._heading, self._cards = heading, {}

    def _fail(self, lane: str, part: Part, why: str) -> None:
        self._land(lane, part, [{"message": why}] * len(part.titles))

    def _land(self, lane: str, part: Part, cards: list[Card]) -> None:
        self._cards[lane] = _titled(part, lane, cards)
        self._show()

    def _show(self) -> None:
        cards = [card for own in self._cards.values() for card in own]
        self._board.draw("gallery", self._heading | {"cards": cards})


def _titled(part: Part, lane: str, cards: list[Card]) -> list[Card]:
    """Without cards, blank ones hold their places."""
    return [
        {"title": title, "lane": lane} | card
        for title, card in zip(part.titles, cards or [{}] * len(part.titles), strict=True)
    ]
