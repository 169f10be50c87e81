"""The scene that results when a user's code sets the example, the space, the data or the probe."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._internal.checks import as_points
from ...errors import InputError, warn
from ...gp.point_tables import coordinates_of
from ...io.tables.numerals import is_number
from ...scenes.scene import Scene
from ...spaces.base import BoundedSpace, as_bounded

OF_SCENE = ("example", "space", "X", "y")


def first_scene(given: dict[str, Any]) -> Scene:
    """The scene that a new explorer's arguments describe. The default is the U-shaped example."""
    given = {name: given[name] for name in OF_SCENE if given.get(name) is not None}
    if ("X" in given) != ("y" in given):
        raise InputError("Give both X and y, or neither.")
    if not given.keys() - {"example"}:
        return Scene.of_example(given.get("example", "u-shape"))
    _require_one_source(given)
    space = _checked_space(given.get("space"))
    if "X" in given:
        return _scene_of_observations(space, given["X"], given["y"])
    return Scene.invented(space, "Your own space.")


def next_scene(scene: Scene, observed: Any, given: dict[str, Any]) -> Scene:
    """The scene after an assignment. `observed` is the present y."""
    current = {"example": scene.example, "space": scene.space, "X": scene.X, "y": observed}
    new = {
        name: given[name]
        for name in current
        if name in given and not _is_equal(given[name], current[name])
    }
    if new.get("example", "") is None:
        del new["example"]  # None only says that the scene is not an example.
    if not new:
        return scene
    _require_one_source(new)
    if "example" in new:
        return Scene.of_example(new["example"])
    space = _checked_space(new.get("space", scene.space))
    if given.keys() & {"X", "y"}:
        after = _scene_of_observations(space, given.get("X", scene.X), given.get("y", observed))
        return _with_columns_of(scene, after)
    has_user_data = scene.truth is None and scene.X.shape[1] == space._n_coordinates
    if has_user_data and space.contains(scene.X).any():
        return scene.reshaped(space)
    return Scene.invented(space, "Your own space.")


def checked_probe(space: BoundedSpace, probe: Any) -> tuple[float, ...]:
    """The probe's coordinates. Raises `InputError` unless it is one point of the space."""
    point = as_points("probe", probe, space._n_coordinates)
    if len(space._locate(point, "probe")) != 1:
        raise InputError(f"probe must be one point, not {len(point)}.")
    return tuple(point[0].tolist())


def _with_columns_of(before: Scene, after: Scene) -> Scene:
    """The new scene, with the old scene's columns if it has the same places."""
    if not before.columns.named and before.columns.limits is None:
        return after
    if after.classes or not np.array_equal(before.X, after.X):
        warn("The new observations have none of the old ones' columns or detection limits.")
        return after
    columns = before.columns.measured(before.given != after.given)
    return replace(after, columns=columns, survey=before.survey)


def _is_equal(given: Any, current: Any) -> bool:
    if not isinstance(current, np.ndarray):
        return isinstance(given, type(current)) and given == current
    return np.array_equal(given, current)


def _require_one_source(given: dict[str, Any]) -> None:
    if "example" in given and len(given) > 1:
        raise InputError("example brings its own space, X and y. Give either it or those.")


def _checked_space(space: Any) -> BoundedSpace:
    return as_bounded(space, "The explorer's space")


def _scene_of_observations(space: BoundedSpace, X: Any, y: Any) -> Scene:
    values = np.ravel(np.asarray(y, dtype=object)).tolist()
    are_words = all(isinstance(value, str | bool) and not is_number(str(value)) for value in values)
    make = Scene.of_labels if values and are_words else Scene.of_data
    name = getattr(y, "name", None)
    X = coordinates_of(X, space)
    return make(space, X, y, "Your own observations.", name if isinstance(name, str) else "")
