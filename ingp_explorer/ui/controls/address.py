"""The page's address, which holds what is on screen and is followed at Back and Forward."""

import itertools
import secrets
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

import param

from ..._internal.checks import one_of
from ...datasets.catalogue import CATALOGUE
from ...errors import InputError
from ...scenes.scene import Scene
from ...scenes.thinned import THINNED, name_of
from ...scenes.typed import formulas_of, is_as_typed, typed_scene
from ...spaces.formulas.surface_formulas import TEXT_NAMES, SurfaceFormulas
from ..component import ScriptedComponent, bundled
from ..runtime.loop import on_loop, when_loaded
from ..session import lessons
from ..session.assignments import checked_probe
from ..session.plain import EXPERIMENT, checked_settings, plain
from ..session.session import Changes, Session
from ..session.views import VIEWS

#: Seconds of quiet before the address is written. Each new address is a step in the browser's
#: history, and a drag must make only one.
_PAUSE = 0.5
#: Back reaches this many of the user's own scenes. Undo reaches the earlier ones.
_MAX_USER_SCENES = 4

Arguments = Mapping[str, str]


def query(session: Session, token: str = "") -> str:
    """The part of an address that brings back what is on screen.

    A scene of the user's own cannot be spelled out, and `token` stands for it. A typed surface
    can be, though not the edits of its data.
    """
    scene, display = session.scene, session.display
    parts: dict[str, Any] = {}
    if display.lesson:
        parts |= {"lesson": display.lesson[0], "scene": display.lesson[1] + 1}
    if name := name_of(scene):
        parts |= {"example": name} | (scene.shape[1] if scene.shape else {})
    elif token:
        parts["own"] = token
    if formulas := formulas_of(scene):
        parts |= formulas.texts
    parts |= {"view": display.view} | plain(session)
    # A t that follows the data is left out, so that refitting it adds no step to the history.
    if not session.time_is_set and session.settings.estimator != "window":
        del parts["diffusion_time"], parts["time_is_set"]
    if len(probe := session.settings.probe) <= 3:
        parts["probe"] = ",".join(map(repr, map(float, probe)))
    for name, setting in EXPERIMENT.items():
        if session.value(name) != setting.default:
            parts[name] = session.value(name)
    return urlencode(parts, safe=",*/()")


def first_view(arguments: Arguments) -> str:
    """The view that an address leads to. Panel's tabs break if it changes before they are drawn."""
    try:
        return str(_settings_in(arguments)["view"])
    except ValueError:
        return "explore"


def follow_query(session: Session, arguments: Arguments, otherwise: Scene | None = None) -> None:
    """Go to what an address asks for. A senseless address changes nothing.

    Unless the address has an example, a lesson or formulas, the scene is `otherwise`, or else the
    present one.
    """
    try:
        settings = _settings_in(arguments)
        make = _scene_in(arguments, settings["lesson"], otherwise or session.scene)
    except ValueError as error:
        session.notices.refuse(f"The address was ignored: {error}")
        return

    def read() -> tuple[Scene, Changes]:
        scene = make()
        if "probe" in settings:
            settings["probe"] = checked_probe(scene.space, settings["probe"])
        return scene, settings

    session.restore("Loading the scene", read)


def _settings_in(arguments: Arguments) -> Changes:
    settings: Changes = {"lesson": None, "view": "explore"}
    if "lesson" in arguments:
        number = _ordinal("lesson", arguments["lesson"], len(lessons.LESSONS))
        setups = lessons.LESSONS[number - 1].setups
        settings = lessons.settings_for(
            number, _ordinal("scene", arguments.get("scene", "1"), len(setups)) - 1
        )
    if "probe" in arguments:  # The app wrote this address in full, so a missing t follows the data.
        settings.pop("diffusion_time", None)
        settings["probe"] = [float(text) for text in arguments["probe"].split(",")]
    if "view" in arguments:
        settings["view"] = one_of("view", arguments["view"], VIEWS)
    defaults = {name: setting.default for name, setting in EXPERIMENT.items()}
    return defaults | settings | checked_settings(arguments)


def _scene_in(
    arguments: Arguments, lesson: tuple[int, int] | None, otherwise: Scene
) -> Callable[[], Scene]:
    if "example" not in arguments:
        if arguments.keys() & TEXT_NAMES and "own" not in arguments:
            return partial(typed_scene, SurfaceFormulas.of(arguments))
        if lesson and "own" not in arguments:
            return lessons.setup_of(lesson).make
        return lambda: otherwise
    if (name := arguments["example"]) in THINNED:
        return THINNED[name]
    knobs = CATALOGUE[one_of("example", name, CATALOGUE)].knobs
    shape = {knob.name: float(arguments[knob.name]) for knob in knobs if knob.name in arguments}
    if not all(knob.low <= shape.get(knob.name, knob.low) <= knob.high for knob in knobs):
        raise InputError("the shape is beyond its sliders.")
    return partial(Scene.of_example, name, **shape)


def _ordinal(name: str, text: str, count: int) -> int:
    """The whole number in a text, which must be from 1 to `count`."""
    return int(one_of(name, text, [str(i + 1) for i in range(count)]))


class Address(ScriptedComponent):
    """Keeps the address and the page alike, whichever of them changes."""

    written = param.Dict(
        {}, doc="A `query` after `n_moves`, and whether it `is_step` in the history."
    )

    _esm = bundled(Path(__file__).with_name("address.js"))

    def __init__(self, session: Session, arguments: Arguments) -> None:
        """`arguments` are those of the address at which the page was opened."""
        super().__init__(width=0, height=0, margin=0)
        self._session = session
        self._first_scene = session.scene
        self._first_settings = {
            name: text for name, text in parse_qsl(query(session)) if name not in TEXT_NAMES
        }
        #: The latest scene of the user's own on each of their last few spaces, by its token.
        self._user_scenes: dict[str, Scene] = {}
        self._requests = itertools.count()
        self._latest_request = 0
        #: How often the user has gone back or forward.
        self._n_moves = 0
        #: None until the address that was followed last has been written out in full.
        self._query: str | None = None
        if arguments:
            session.display.view = first_view(arguments)
            when_loaded(self._follow, arguments)
        when_loaded(session.follow, self._refresh)
        session.jobs.param.watch(self._on_jobs, "busy")

    def _handle_msg(self, data: Any) -> None:
        on_loop(self._move, dict(parse_qsl(str(data))))

    def _move(self, arguments: Arguments) -> None:
        self._n_moves += 1
        self._follow(arguments)

    def _follow(self, arguments: Arguments) -> None:
        self._query = None
        token = arguments.get("own")
        # An unknown token is from before a reload, and so are the settings that come with it.
        if token and token not in self._user_scenes:
            kept = arguments.keys() & {"lesson", "scene", "view", *TEXT_NAMES}
            arguments = {name: arguments[name] for name in kept}
        if not arguments.keys() & {"lesson", "example", "own", *TEXT_NAMES}:
            arguments = self._first_settings | dict(arguments)
        follow_query(
            self._session, arguments, self._user_scenes.get(token or "", self._first_scene)
        )
        self._refresh()

    def _on_jobs(self, event: Any) -> None:
        if "scene" in event.old and "scene" not in event.new:
            self._refresh()

    def _refresh(self) -> None:
        self._latest_request = request = next(self._requests)
        if self._query is None:
            self._write()
        else:
            self._session.jobs.later(_PAUSE, self._write, lambda: request == self._latest_request)

    def _write(self) -> None:
        if "scene" in self._session.jobs.busy:
            return
        if (text := query(self._session, self._token())) != self._query:
            self.written = {
                "query": text,
                "is_step": self._query is not None,
                "n_moves": self._n_moves,
            }
            self._query = text

    def _token(self) -> str:
        """The token that stands for the scene on screen, or "" unless that is the user's own."""
        scene = self._session.scene
        if name_of(scene) or is_as_typed(scene) or scene is self._first_scene:
            return ""
        on_space = (token for token, kept in self._user_scenes.items() if kept.space is scene.space)
        token = next(on_space, secrets.token_hex(3))
        self._user_scenes.pop(token, None)
        self._user_scenes = dict([*self._user_scenes.items(), (token, scene)][-_MAX_USER_SCENES:])
        return token
