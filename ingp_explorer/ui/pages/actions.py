"""Carrying out the actions that the browser sends when the user clicks on the maps."""

import math
from typing import Any

from ...spaces.display import DisplayMesh
from ..session import edits
from ..session.session import Session


def carry_out(action: dict[str, Any], session: Session) -> None:
    """Carry out an action. An action at a place is ignored unless its mesh is still on screen."""
    if "serial" not in action:
        _anywhere(action, session)
    elif (mesh := session.mesh) and action["serial"] == mesh.serial:
        _on_mesh(action, session, mesh)


def _on_mesh(action: dict[str, Any], session: Session, mesh: DisplayMesh) -> None:
    match action:
        case {"do": "observe" | "change", "value": value} if not _is_finite_number(value):
            session.notices.refuse("A value must be a number, such as 3.5.")
        case {"do": "change", "tag": tag, "value": value}:
            edits.change(session, tag, value)
        case {"do": "relabel", "tag": tag, "name": name}:
            edits.label(session, tag, name)
        case {"do": "erase", "tag": tag}:
            edits.erase(session, tag)
        case {"do": verb, "triangle": triangle, "shares": shares}:
            place = mesh.state_at(triangle, shares)
            if verb == "probe":
                edits.move_probe(session, place)
            elif verb == "observe":
                edits.observe(session, place, action.get("value"))
            elif verb == "label":
                edits.label(session, place, action["name"])
            elif verb == "move inducing":
                session.experiment.move(action["index"], tuple(place.tolist()))


def _anywhere(action: dict[str, Any], session: Session) -> None:
    match action:
        case {"do": "miss"}:
            session.notices.refuse("That is outside the space. Click on the map itself.")
        case {"do": "erase nothing"}:
            session.notices.refuse("There is no observation there. Click on one of the dots.")
        case {"do": "add vertex", "x": x, "y": y, "reach": reach}:
            edits.add_vertex(session, (x, y), reach)
        case {"do": "move vertex", "index": index, "x": x, "y": y}:
            edits.move_vertex(session, index, (x, y))
        case {"do": "close ring"}:
            edits.close_ring(session)
        case {"do": "undo"}:
            session.undo()
        case {"do": "stop drawing"}:
            session.display.tool = "probe"
        case {"do": "show", "what": what}:
            session.display.shown = what
        case {"do": "lay flat", "flat": flat}:
            session.display.flat = flat


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
