"""The settings as plain values, for scene files and for the page's address."""

import math
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import param

from ..checks import one_of
from ..datasets.catalogue import CATALOGUE
from ..errors import InputError
from ..scenes.scene import Scene
from .pages import lessons
from .session.session import State
from .session.views import VIEWS

NAMES = (
    "n_paths", "window", "diffusion_time", "dt", "on_crossing", "estimator", "patch_paths",
    "patch_window", "nu", "noise", "fits_noise", "log_values", "seed", "more_models", "shown",
    "flat", "axis", "cut",
)  # fmt: skip


def plain(state: State) -> dict[str, Any]:
    """JSON has no infinity, so that is the text "inf"."""
    values = {name: getattr(state, name) for name in NAMES}
    return {
        name: "inf" if value == math.inf else getattr(value, "item", lambda v=value: v)()
        for name, value in values.items()
    }


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among some plain values or texts."""
    return {name: _checked(name, State.param[name], given[name]) for name in NAMES if name in given}


def _checked(name: str, setting: Any, given: Any) -> Any:
    try:
        if isinstance(setting, param.Selector):
            return {str(own): own for own in setting.objects}[str(given)]
        if isinstance(setting, param.Boolean):
            return {"True": True, "False": False}[str(given)]
        value = (
            int(given)
            if isinstance(setting, param.Integer) or name.endswith("paths")
            else float(given)
        )
        setting._validate(value)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{name} cannot be {str(given)[:40]!r}.") from None
    return value


def query(state: State) -> str:
    """The part of an address that brings back the lesson, or the example and the settings."""
    scene = state.scene
    if state.lesson:
        return urlencode({"lesson": state.lesson[0]})
    if scene.example is None:
        return ""
    shape = scene.shape[1] if scene.shape else {}
    return urlencode({"example": scene.example, "view": state.view, **shape, **plain(state)})


def follow_query(state: State, arguments: Mapping[str, str]) -> None:
    """Go to what an address asks for. One that makes no sense changes nothing."""
    try:
        if "lesson" in arguments:
            numbers = [str(i + 1) for i in range(len(lessons.LESSONS))]
            lessons.begin(state, int(one_of("lesson", arguments["lesson"], numbers)))
            return
        name = one_of("example", arguments.get("example", "u-shape"), CATALOGUE)
        knobs = {
            own.name: float(arguments[own.name])
            for own in CATALOGUE[name].knobs
            if own.name in arguments
        }
        if not all(
            own.low <= knobs.get(own.name, own.low) <= own.high for own in CATALOGUE[name].knobs
        ):
            raise InputError("the shape is beyond its sliders.")
        settings = checked(arguments) | {
            "view": one_of("view", arguments.get("view", "explore"), VIEWS)
        }
    except ValueError as error:
        state.refuse(f"The address was ignored: {error}")
    else:
        state.load("Loading the example", lambda: Scene.of_example(name, **knobs), **settings)
