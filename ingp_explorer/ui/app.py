"""Keeping the board in step with the state."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..plot.meshes import DisplayMesh, display_mesh
from ..plot.meshes.region import rings_of
from ..scenes import shore_edits
from ..spaces import Region
from . import exports, settings
from .actions import carry_out
from .controls import Sidebar
from .files import Receiver
from .linked_maps.component import Board
from .pages import lessons
from .pages.experiments.page import Gallery
from .pages.explore import Explore
from .session.session import State
from .session.views import VIEWS
from .uploads import Uploads


class App:
    """One visitor's page.

    After any change it asks for every drawing of the view again. A lane ignores what it was last
    asked, so only what the change touched is computed.
    """

    def __init__(self, state: State, board: Board | None = None) -> None:
        self.state, self.board, self._jobs = state, board or Board(), state.jobs
        #: Whether the page's address follows the settings. In a notebook it must not.
        self.owns_address = False
        self._mesh: DisplayMesh | None = None
        #: The ticket of the last action, by which the browser knows that it may send the next.
        self._heard = None
        uploads = Uploads(state)
        self._sidebar, self._receiver = (
            Sidebar(state, uploads, self.export),
            Receiver(state, uploads),
        )
        self._views = Explore(state, self.board), Gallery(state, self.board)
        self.board.on_action = self._act

        drawn = [name for name in state.param if name not in ("notice", "can_undo", "offers")]
        state.param.watch(self._refresh, drawn)
        state.lab.param.watch(self._refresh, list(state.lab.param))
        state.param.watch(self._show_sheet, ["tool", "sketch", "scene", "view"])
        for owner in (state, state.lab, self._jobs, uploads):
            owner.param.watch(self._show_frame, list(owner.param))
        self._refresh()
        self._show_frame()

    def export(self, name: str) -> None:
        """Hand the user one of `exports.FILES`."""
        if name == exports.PICTURE:
            self.board.hand_out(name, None)
            return
        hand_out, make = partial(self.board.hand_out, name), exports.maker(self.state, name)
        self._jobs.run(name, f"Making {name}", make, hand_out, self.state.refuse)

    def _refresh(self, *_: Any) -> None:
        state, asked = self.state, (self.state.scene.space, self.state.look)
        self._jobs.run(
            "stage", "Drawing", partial(display_mesh, *asked), self._show_mesh, state.refuse, asked
        )
        self._follow()

    def _show_mesh(self, mesh: DisplayMesh) -> None:
        if mesh is not self._mesh:
            self._mesh, self.state.offers = mesh, mesh.offers
            self.board.draw("stage", mesh.drawing())
        self._follow()

    def _follow(self) -> None:
        for view in self._views:
            view.follow(self._current_mesh)

    @property
    def _current_mesh(self) -> DisplayMesh | None:
        is_current = self._mesh is not None and self._mesh.space == self.state.scene.space
        return self._mesh if is_current else None

    def _show_frame(self, *_: Any) -> None:
        for name, drawing in (("status", self._status), ("sidebar", self._controls)):
            self.board.draw(name, drawing, can_wait=bool(self._jobs.busy))

    def _controls(self) -> dict[str, Any]:
        return {"controls": [own.look for own in self._sidebar.controls()]}

    def _status(self) -> dict[str, Any]:
        state, view = self.state, VIEWS[self.state.view]
        return {
            "heard": self._heard,
            "tool": state.tool,
            "shown": state.shown,
            "view": state.view,
            "views": [[name, own.tab, own.label] for name, own in VIEWS.items()],
            "has_atlas": "atlas" in state.offers,
            "lessons": lessons.contents() if state.view == "lessons" else None,
            "lesson": state.lesson and lessons.drawing(*state.lesson),
            "query": settings.query(state) if self.owns_address else None,
            "about": view.about,
            "description": state.scene.description,
            "notice": state.notice and state.notice._asdict(),
            "busy": self._jobs.busy,
        }

    def _show_sheet(self, *_: Any) -> None:
        state, space, tool = self.state, self.state.scene.space, self.state.tool
        sheet: dict[str, Any] = {}
        if tool == "shore":
            sheet = {"bounds": [0, 0, *shore_edits.SHEET], "rings": []}
        elif tool in ("island", "vertex") and isinstance(space, Region):
            sheet = {
                "bounds": list(space.outline.bounds),
                "rings": rings_of(space.outline),
                "corners": shore_edits.corners(space) if tool == "vertex" else None,
            }
        if sheet and state.view == "explore":
            sheet |= {"tool": tool, "sketch": np.array(state.sketch, dtype=float)}
        self.board.draw("sheet", sheet)

    def _act(self, action: dict[str, Any]) -> None:
        self._heard = action.get("ticket")
        try:
            self._obey(action)
        finally:
            self._show_frame()

    def _obey(self, action: dict[str, Any]) -> None:
        if action["do"] == "upload":
            self._receiver.take(action)
        elif action["do"] == "set":
            acts: dict[str, Callable[[Any], None]] = {
                own.look["name"]: own.act for own in self._sidebar.controls()
            }
            # The control may have gone while the action was on its way.
            acts.get(action["name"], lambda _: None)(action.get("value"))
        else:
            carry_out(action, self.state, self._current_mesh)
