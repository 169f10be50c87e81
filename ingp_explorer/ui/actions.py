"""What the user does on the maps and pages."""

import math
from typing import Any

from ..plot.meshes import DisplayMesh
from .pages import lessons
from .session.ranges import rounded
from .session.session import State


def carry_out(action: dict[str, Any], state: State, mesh: DisplayMesh | None) -> None:
    """An action on a map names its mesh, and counts only while that is on screen."""
    if "serial" not in action:
        _on_page(action, state)
    elif mesh is not None and action["serial"] == mesh.serial:
        _on_map(action, state, mesh)


def _on_map(action: dict[str, Any], state: State, mesh: DisplayMesh) -> None:
    match action:
        case {"do": "observe" | "change", "value": value} if not _is_value(value):
            state.refuse("A value must be a number, such as 3.5.")
        case {"do": "change", "tag": tag, "value": value}:
            state.change(tag, value)
        case {"do": "relabel", "tag": tag, "name": name}:
            state.label(tag, name)
        case {"do": "erase", "tag": tag}:
            state.erase(tag)
        case {"do": what, "triangle": triangle, "shares": shares}:
            place = mesh.state_at(triangle, shares)
            if what == "probe":
                state.param.update(probe=tuple(place.tolist()), notice=None)
            elif what == "observe":
                state.observe(place, action.get("value"))
            elif what == "label":
                state.label(place, action["name"])
            elif what == "move inducing":
                state.lab.move(action["index"], tuple(place.tolist()))


def _on_page(action: dict[str, Any], state: State) -> None:
    match action:
        case {"do": "miss"}:
            state.refuse("That is outside the space. Click on the map itself.")
        case {"do": "erase nothing"}:
            state.refuse("There is no observation there. Click on one of the models' dots.")
        case {"do": "add vertex", "x": x, "y": y, "reach": reach}:
            state.add_vertex((x, y), reach)
        case {"do": "move vertex", "index": index, "x": x, "y": y}:
            state.move_vertex(index, (x, y))
        case {"do": "close ring"}:
            state.close_ring()
        case {"do": "undo"}:
            state.undo()
        case {"do": "leave sheet"}:
            state.tool = "probe"
        case {"do": "show", "what": what}:
            state.shown = what
        case {"do": "lay flat", "flat": flat}:
            state.flat = flat
        case {"do": "view", "what": what}:
            state.param.update(view=what, notice=None)
        case {"do": "try time", "value": t}:
            state.diffusion_time = max(rounded(t, 3), state.spans["diffusion_time"].low)
        case {"do": "example", "name": name}:
            state.choose_example(name)
        case {"do": "lesson", "number": number, "scene": scene}:
            lessons.begin(state, number, scene)
        case {"do": "leave lesson"}:
            state.lesson = None
        case {"do": "dismiss"}:
            state.notice = None
        case {"do": "cancel"}:
            state.jobs.cancel("scene", "fit")


def _is_value(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
