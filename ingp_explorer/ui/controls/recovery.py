"""Keeping a visitor's own scene in their browser tab, against a reload or a lost server."""

from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param

from ...io.sources import Source
from ...scenes.survey_questions import NO_QUESTIONS
from ...scenes.thinned import name_of
from ...scenes.typed import is_as_typed
from ...spaces.capabilities import has_map, is_triangulated
from ..component import THEME, ScriptedComponent, bundled
from ..runtime.loop import on_loop, when_loaded
from ..session.plain import plain, read_scene, scene_file, survey_display
from ..session.session import Session

#: Browsers give a tab about five million characters.
MOST_BYTES = 4_000_000
#: A large mesh's file takes at least this many bytes for each face.
_FACE_BYTES = 30
#: A table of more cells is left out of the copy, so that the map itself can still be kept.
_MAX_CELLS = 300_000
#: Seconds without a change before the scene is written out.
_PAUSE = 0.5


class Recovery(ScriptedComponent):
    """A bar that says when the server is gone, and offers the scene back.

    The bar has to work with no server, so `recovery.js` draws it.
    """

    scene = param.String(doc="The scene file, or empty if there is nothing to keep.")
    too_large = param.String(doc="Why the scene is not kept, if that is so.")
    user = param.String(doc="Who has logged in. The next person at this tab is offered nothing.")

    _esm = bundled(Path(__file__).with_name("recovery.js"))
    _stylesheets: ClassVar[list[str]] = [
        THEME + Path(__file__).with_name("recovery.css").read_text(encoding="utf-8")
    ]

    def __init__(self, session: Session) -> None:
        user = pn.state.user if pn.state.cookies else None  # Asking imports Panel's logins.
        super().__init__(user=user or "", sizing_mode="stretch_width", margin=0)
        self._session = session
        self._first_scene, self._first_questions = session.scene, session.questions
        #: All that the kept file depends on, or None if there is nothing to keep.
        self._state: Any = None
        if settings := getattr(pn.state.curdoc, "config", None):
            settings.notify_connection_status = False  # Bokeh's own message covers the page.
        when_loaded(session.follow, self._refresh)

    def _refresh(self) -> None:
        session = self._session
        scene = session.scene
        is_in_address = name_of(scene) or is_as_typed(scene) or scene is self._first_scene
        if is_in_address and session.questions in (NO_QUESTIONS, self._first_questions):
            state = None  # The address brings it back.
        else:
            values = *plain(session).items(), *session.map_columns.items()
            state = (
                session.scene,
                session.settings.probe,
                values,
                session.files,
                session.questions,
                survey_display(session),
            )
        if state != self._state:
            self._state = state
            session.jobs.later(_PAUSE, self._write, lambda: state is self._state)

    def _write(self) -> None:
        session = self._session
        if self._state is None:
            session.jobs.cancel("recovery")
            self._keep(b"")
            return
        space = session.scene.space
        n_faces = len(space._triangles.faces) if is_triangulated(space) else 0
        if not has_map(space) and n_faces * _FACE_BYTES > MOST_BYTES:  # A sea saves no faces.
            session.jobs.cancel("recovery")  # Writing it after every change would take seconds.
            self._keep(None)
            return
        table = session.files.data and session.files.data.table
        n_cells = len(table.rows) * len(table.names) if table else 0
        session.jobs.run(
            "recovery",
            "Keeping a copy of the scene",
            scene_file(session, has_table=n_cells <= _MAX_CELLS),
            self._keep,
            session.notices.refuse,
            in_background=True,
        )

    def _keep(self, file: bytes | None) -> None:
        if file is not None and len(file) <= MOST_BYTES:
            self.param.update(scene=file.decode(), too_large="")
        else:
            why = f"This scene has over {MOST_BYTES / 1e6:g} MB, too much for this tab to keep."
            self.param.update(scene="", too_large=why)

    def _handle_msg(self, data: Any) -> None:
        source = Source("The kept scene", str(data).encode(errors="replace"))
        # Record that the tab holds this scene, or dropping it before the next write would not be
        # a change, and so would not be sent.
        on_loop(self._keep, source.data)
        on_loop(self._session.restore, "Bringing the scene back", lambda: read_scene(source))
