"""The settings as plain values, for scene files and for the page's address."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import param

from ...errors import InputError
from ...io.sources import Source
from ...scenes import files
from ...scenes.scene import Scene
from ...survey.options import Options
from .experiment import ExperimentSettings
from .notices import without_flags
from .parameter_types import check
from .session import Session
from .settings import DisplaySettings, ModelOptions, ModelSettings, PathSettings, SurveyDisplay

#: The settings that a scene file holds.
NAMES = (
    "n_paths", "window", "diffusion_time", "dt", "on_crossing", "estimator", "patch_paths",
    "patch_window", "nu", "noise", "fits_noise", "log_values", "seed", "more_models", "shown",
    "flat", "axis", "cut",
)  # fmt: skip
#: Every setting's parameter, by name.
DECLARED = {
    name: group.param[name]
    for group in (PathSettings, ModelSettings, ModelOptions, DisplaySettings, ExperimentSettings)
    for name in group.param
} | {"time_is_set": Session.param.time_is_set}
#: The settings of the Estimator and Samples views. An address holds them, and a scene file does
#: not.
EXPERIMENT = {
    name: DECLARED[name] for name in ExperimentSettings.param if name not in ("name", "moved")
}
_SAVED = (*NAMES, "time_is_set")
#: The base map is not saved, so that opening a file fetches nothing.
_SURVEY_DISPLAY = ("front", "dots", "contours", "levels")


def plain(session: Session) -> dict[str, Any]:
    """The saved settings as JSON values. JSON has no infinity, so that becomes the text "inf"."""
    values = {name: session.value(name) for name in _SAVED}
    return {
        name: "inf" if value == math.inf else getattr(value, "item", lambda v=value: v)()
        for name, value in values.items()
    }


def checked_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among the given plain values or texts, converted to their types and checked."""
    names = [name for name in (*_SAVED, *EXPERIMENT) if name in given]
    return {name: _checked(name, DECLARED[name], given[name]) for name in names}


def survey_display(session: Session) -> dict[str, Any]:
    """The Survey page's display settings that a scene file holds."""
    return {name: session.value(name) for name in _SURVEY_DISPLAY}


def scene_file(session: Session, has_table: bool = True) -> Callable[[], bytes]:
    """A function that returns the scene file of the session as it is now.

    The function may be called later, and in any thread.
    """
    snapshot = session.scene, session.y, session.settings.probe, plain(session), session.map_columns
    questions, display = session.questions, survey_display(session)
    loaded = session.files if has_table else replace(session.files, data=None)
    return lambda: files.as_json(files.document(*snapshot, questions, display, loaded))


def read_scene(source: Source) -> tuple[Scene, dict[str, Any]]:
    """A file's scene, and its settings."""

    def settings(saved: dict[str, Any], display: dict[str, Any]) -> dict[str, Any]:
        # Before version 5, a file did not say whether t was set by hand.
        names = _SAVED if "time_is_set" in saved else NAMES
        display_settings = {
            name: _checked(name, SurveyDisplay.param[name], display[name])
            for name in ("front", "dots", "contours")
        }
        display_settings["levels"] = _checked_levels(display["levels"])
        return checked_settings({name: saved[name] for name in names}) | display_settings

    scene, saved_settings = files.read_scene(source, settings)
    try:
        Options.of(**scene.survey.options(absorbs=False)).check()
        Options.of(**saved_settings["questions"].options)
    except InputError as error:
        raise source.error(f"the scene is damaged. {without_flags(str(error))}") from None
    return scene, saved_settings


def _checked_levels(given: Any) -> float | tuple[float, ...] | None:
    if given is None:
        return None
    if isinstance(given, list) and given and all(map(math.isfinite, given)):
        return tuple(map(float, given))
    if isinstance(given, int | float) and 0 < given < math.inf:
        return float(given)
    raise InputError(f"levels cannot be {str(given)[:40]!r}.")


def _checked(name: str, setting: Any, given: Any) -> Any:
    try:
        if isinstance(setting, param.Selector):
            return {str(choice): choice for choice in setting.objects}[str(given)]
        if isinstance(setting, param.Boolean):
            return {"True": True, "False": False}[str(given)]
        value = int(given) if isinstance(setting, param.Integer) else float(given)
        check(setting, value)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{name} cannot be {str(given)[:40]!r}.") from None
    return value
