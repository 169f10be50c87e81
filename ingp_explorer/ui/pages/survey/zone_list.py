"""The widgets that add, rename and remove zones."""

import html
from collections.abc import Callable
from typing import Any

import panel as pn

from ....errors import InputError
from ....io.sources import Source
from ....io.zones import read_zones
from ....spaces.capabilities import has_map, is_network
from ...controls.dropper import Dropper
from ...controls.fields import InputBox
from ...controls.multipart import Parts
from ...controls.scripts import with_scripts
from ...controls.widgets import button, heading, markup
from ...session.notices import without_flags
from ...session.session import Session
from .looks import WIDE, box
from .quiet_widget import QuietWidget
from .view_bar import map_in_front


class ZoneList:
    """A menu picks the zone to rename or remove, so that a hundred take no more room than one."""

    def __init__(self, session: Session, draw_zone: Callable[[], None], saving: pn.Row) -> None:
        self._session, self._parts = session, Parts()
        self._names: list[str] = []
        self._picked = ""
        #: Why the last file was refused, with the questions that were asked at that time.
        self._refusal: tuple[Any, str] = None, ""
        self.draw = button("Draw a zone on the map", draw_zone, **WIDE)
        label = "Drop a file of zones, or click"
        self.dropper = Dropper(label, self.take, self._refuse, css_classes=["drop-zones"])
        self.problem = markup("")
        self.menu = QuietWidget.lined_up(pn.widgets.Select, "Zone", self._pick)
        self.name = InputBox("Its name", self._rename, "lined-up")
        self.remove = button("Remove zone", lambda: self._remove(self._picked), **WIDE)
        self.remove_all = button("Remove all", lambda: self._remove(*self._names), **WIDE)
        removing = pn.Row(self.remove, self.remove_all, **box("pair"))
        self._editing = pn.Column(self.menu.widget, self.name, removing, saving, **box("editing"))
        self.layout = pn.Column(
            heading("Zones"),
            self.draw,
            with_scripts(session, "filedropper", self.dropper),
            self.problem,
            self._editing,
            sizing_mode="stretch_width",
        )

    def refresh(self) -> None:
        """Catch up with the zones. The newest is picked, since it may want a name."""
        questions = self._session.questions
        names = [zone.name for zone in questions.zones]
        if added := [name for name in names if name not in self._names]:
            self._picked = added[-1]
        elif self._picked not in names:
            self._picked = names[-1] if names else ""
        self._names = names
        space = self._session.scene.space
        self.layout.visible = space._n_coordinates in (2, 3)
        self.draw.visible = has_map(space) or is_network(space)
        self._editing.visible = bool(names)
        self.menu.show(options=names or [""], value=self._picked, visible=len(names) > 1)
        self.name.draw(text=self._picked)
        self.remove_all.visible = len(names) > 1
        refused, reason = self._refusal
        words = f'<p class="refusal" role="alert">{html.escape(without_flags(reason))}</p>'
        self.problem.param.update(object=words, visible=refused is questions)

    def take(self, part: Source) -> None:
        """Add the zones of a file, once all its parts have come."""
        session, space = self._session, self._session.scene.space
        try:
            source = self._parts.gathered("zones", part)
        except InputError as error:
            self._refuse(str(error))
            return
        if source is None:
            return

        def add(zones: dict[str, Any]) -> None:
            if session.scene.space is not space:
                self._refuse(f"The shore changed while {source.name} was read. Drop it again.")
                return
            try:
                questions = session.questions.with_zones(zones, source.name)
            except InputError as error:
                self._refuse(str(error))
            else:
                session.commit(questions=questions, front=map_in_front(session))

        read = lambda: read_zones(source, space)  # noqa: E731
        session.jobs.run(f"zones {source.name}", "Reading the zones", read, add, self._refuse)

    def _refuse(self, reason: str) -> None:
        self._refusal = self._session.questions, reason
        self._session.refresh()

    def _pick(self, name: str) -> None:
        self._picked = name
        self.refresh()

    def _rename(self, name: str) -> None:
        session = self._session
        if (
            renamed := session.questions.with_zone_renamed(self._picked, name)
        ) != session.questions:
            session.commit(questions=renamed)

    def _remove(self, *names: str) -> None:
        self._session.commit(questions=self._session.questions.without_zones(*names))
