"""The page's address, which holds the lesson, or the example and its settings."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from ...checks import one_of
from ...datasets.catalogue import CATALOGUE
from ...errors import InputError
from ...scenes.scene import Scene
from ..session import lessons
from ..session.plain import checked, plain
from ..session.session import Session
from ..session.views import VIEWS

#: In seconds. Each new address is a step in the browser's history, so a drag must make only one.
_PAUSE = 0.5


def query(session: Session) -> str:
    """The part of an address that brings back what is on screen."""
    scene, display = session.scene, session.display
    if display.lesson:
        return urlencode({"lesson": display.lesson[0]})
    if scene.example is None:
        return ""
    shape = scene.shape[1] if scene.shape else {}
    return urlencode({"example": scene.example, "view": display.view, **shape, **plain(session)})


def first_view(arguments: Mapping[str, str]) -> str:
    """The view that an address leads to. Panel's tabs break if it changes before they are drawn."""
    views = {
        str(number): lesson.setups[0].settings.get("view")
        for number, lesson in enumerate(lessons.LESSONS, 1)
    }
    view = views.get(arguments["lesson"]) if "lesson" in arguments else arguments.get("view")
    return view if view in VIEWS else "explore"


def follow_query(session: Session, arguments: Mapping[str, str]) -> None:
    """Go to what an address asks for. One that makes no sense changes nothing."""
    try:
        if "lesson" in arguments:
            numbers = [str(i + 1) for i in range(len(lessons.LESSONS))]
            lessons.begin(session, int(one_of("lesson", arguments["lesson"], numbers)))
            return
        name = one_of("example", arguments.get("example", "u-shape"), CATALOGUE)
        knobs = CATALOGUE[name].knobs
        shape = {knob.name: float(arguments[knob.name]) for knob in knobs if knob.name in arguments}
        if not all(knob.low <= shape.get(knob.name, knob.low) <= knob.high for knob in knobs):
            raise InputError("the shape is beyond its sliders.")
        view = one_of("view", arguments.get("view", "explore"), VIEWS)
        settings = checked(arguments) | {"view": view}
    except ValueError as error:
        session.notices.refuse(f"The address was ignored: {error}")
    else:
        session.load("Loading the example", lambda: Scene.of_example(name, **shape), **settings)


class Address:
    """Keeps a Panel `Location` up to date."""

    def __init__(self, session: Session, location: Any) -> None:
        self._session, self._location, self._requests = session, location, 0

    def refresh(self) -> None:
        """Write the address, once things have stood still for a moment."""
        self._requests += 1
        request = self._requests
        self._session.jobs.later(_PAUSE, self._write, lambda: request == self._requests)

    def _write(self) -> None:
        if "scene" not in self._session.jobs.busy:
            text = query(self._session)
            self._location.search = text and f"?{text}"
