"""The edits that the user can make to the scene. An edit that is refused changes nothing."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._internal.arrays import States
from ...errors import InputError
from ...scenes import shore_edits
from ...scenes.scene import Scene
from ...scenes.typed import formulas_of, typed_scene
from ...spaces import Region
from ...spaces.capabilities import has_atlas, has_map
from ...spaces.formulas import SurfaceFormulas
from .session import WITHOUT_FILES, Session

_LONGEST_NAME = 40


def choose_example(session: Session, name: str) -> None:
    """Move to one of the examples."""
    session.load("Loading the example", lambda: Scene.of_example(name), tool="probe", flat=False)


def type_surface(
    session: Session,
    formulas: SurfaceFormulas,
    on_refusal: Callable[[str], None] | None = None,
    **other_changes: Any,
) -> None:
    """Move to the surface of some formulas, with invented data and the settings that suit it."""
    changes = {"tool": "probe", "flat": False} | other_changes
    session.restore("Making the surface", lambda: (typed_scene(formulas), changes), on_refusal)


def retype_surface(
    session: Session, formulas: SurfaceFormulas, on_refusal: Callable[[str], None]
) -> None:
    """Change the formulas of the typed surface, and invent its data again.

    The settings that the user has changed stay. So does the probe, if it is still on the surface.
    """
    before = formulas_of(session.scene)
    if before is None or before.is_metric != formulas.is_metric:
        type_surface(session, formulas, on_refusal)
    else:
        make = partial(typed_scene, formulas)
        session.reshape("Making the surface", make, on_refusal, **WITHOUT_FILES)


def change_shape(session: Session, knobs: dict[str, float]) -> None:
    """Give the example's space another shape."""
    scene = session.scene
    session.reshape("Changing the shape", lambda: scene.with_knobs(knobs))


def relearn(session: Session, **changes: Any) -> None:
    """Learn the cloud's atlas with other settings."""
    scene, cloud = session.scene, session.scene.space
    if has_atlas(cloud):
        session.reshape(
            "Learning the atlas",
            lambda: replace(scene, space=cloud._relearned(**changes), example=None),
        )


def move_probe(session: Session, state: States) -> None:
    """Move the probe, from which the paths start."""
    session.notices.clear()
    session.update(probe=tuple(session.scene.space._points(state[None])[0].tolist()))


def observe(session: Session, state: States, value: float | None) -> None:
    """Add an observation with the given value.

    With no value, sample the truth there, or reveal the nearest held-out measurement.
    """
    scene = session.scene
    point = scene.space._points(state[None])
    if scene.classes and scene.truth is not None:
        session.edit(scene=scene.added(point, scene.truth(point)[0]))
    elif scene.classes:
        session.notices.refuse("This scene holds classes, not measurements. Choose Label.")
    elif value is None and scene.held_out is not None:
        session.edit(scene=scene.revealed(point))
    elif value is None and scene.truth is None:
        session.notices.refuse("There is no truth to sample here. Type the value.")
    else:
        session.edit(scene=scene.added(point, np.nan if value is None else value))


def label(session: Session, place_or_tag: States | int, name: str) -> None:
    """Give a class to a new place (a state), or to an existing observation (its tag)."""
    before, name = session.scene, " ".join(name.split())
    try:
        if not 0 < len(name) <= _LONGEST_NAME and name not in before.classes:
            raise InputError(f"A class needs a name of up to {_LONGEST_NAME} characters.")
        scene = before.with_class(name)
    except InputError as error:
        session.notices.refuse(str(error))
        return
    code = scene.classes.index(name)
    other_changes = {} if before.classes else WITHOUT_FILES
    if isinstance(place_or_tag, int):
        session.edit(scene=scene.changed(place_or_tag, code), **other_changes)
    else:
        session.edit(
            scene=scene.added(scene.space._points(place_or_tag[None]), code), **other_changes
        )
    if len(before.X) and not before.classes:
        session.notices.tell(
            ["The measurements have made way for your labels. Undo brings them back."]
        )


def change(session: Session, tag: int, value: float) -> None:
    """Give an observation another value."""
    session.edit(scene=session.scene.changed(tag, value))


def erase(session: Session, tag: int) -> None:
    """Remove an observation."""
    session.edit(scene=session.scene.erased(tag))


def set_shore(session: Session, shore: str) -> None:
    """Make the shore reflecting or absorbing."""
    _reshape(session, lambda region: region._changed(shore=shore), log_values=False)


def add_vertex(session: Session, vertex: shore_edits.Vertex, snap_distance: float = 0.0) -> None:
    """Extend the ring that is being drawn.

    A vertex within `snap_distance` of the first closes it.
    """
    sketch = session.sketch
    if len(sketch) >= 3 and math.dist(vertex, sketch[0]) <= snap_distance:
        close_ring(session)
    elif vertex not in sketch:
        session.edit(sketch=(*sketch, vertex))


def close_ring(session: Session) -> None:
    """Make the ring a new lake, or an island in the present one."""
    ring = session.sketch
    if session.display.tool == "island":
        _reshape(session, lambda region: shore_edits.with_island(region, ring), tool="probe")
        return

    def make() -> Scene:
        return Scene.invented(shore_edits.drawn_lake(ring), "Your own lake.")

    session.load("Filling the lake", make, tool="probe")


def move_vertex(session: Session, index: int, place: shore_edits.Vertex) -> None:
    """Move one of the shore's vertices."""
    _reshape(session, lambda region: shore_edits.with_corner_moved(region, index, place))


def _reshape(session: Session, change: Callable[[Region], Region], **other_changes: Any) -> None:
    scene = session.scene

    def make() -> Scene:
        if not has_map(scene.space):
            raise InputError("Only a shore in the plane can be edited.")
        return scene.reshaped(change(scene.space))

    session.reshape("Changing the shore", make, **other_changes)
