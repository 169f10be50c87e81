"""What the user asks of a survey's map: a limit, zones, and where to sample next."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from ..errors import InputError
from ..io.zones import MOST_ZONES
from ..spaces.base import Space
from ..spaces.capabilities import has_map, is_network
from .scene import Scene

#: A place in the space's own coordinates.
Corner = tuple[float, float]

#: The goal of the suggested places that stands for the typed limit.
LIMIT = "limit"
#: The goals of the suggested places, by the app's words for them.
GOALS = {"the map": "map", "the total": "total", "the maximum": "maximum", "the limit": LIMIT}
_LONGEST_NAME = 80


class Zone(NamedTuple):
    """A named polygon or multipolygon, in the space's own coordinates."""

    name: str
    shape: shapely.Geometry


@dataclass(frozen=True)
class Questions:
    """The questions that are asked of the map. No change to them needs a new fit."""

    above: float | None = None
    zones: tuple[Zone, ...] = ()
    #: The name of the file that holds exactly these zones, or "" if there is none.
    zones_file: str = ""
    suggest: int | None = None
    goal: str = "map"
    #: The corners so far of a zone that is being drawn, or None. A scene file leaves them out.
    corners: tuple[Corner, ...] | None = None

    @property
    def chosen_goal(self) -> str | float | None:
        """The goal as the model's `suggest` takes it."""
        return self.above if self.goal == LIMIT else self.goal

    @property
    def options(self) -> dict[str, Any]:
        """The options of `map_survey` that ask these questions."""
        return {
            "above": self.above,
            "zones": dict(self.zones) or None,
            "suggest": self.suggest,
            "goal": self.goal if self.suggest else None,
        }

    def with_limit(self, above: float | None) -> Self:
        """A copy with another limit. Without one, the limit cannot be the goal."""
        goal = "map" if above is None and self.goal == LIMIT else self.goal
        return replace(self, above=above, goal=goal)

    def with_zones(self, zones: Mapping[str, shapely.Geometry], file: str = "") -> Self:
        """A copy with more zones, which replace any of the same names."""
        joined = dict(self.zones) | dict(zones)
        if len(joined) > MOST_ZONES:
            raise InputError(
                f"That would make {len(joined):,} zones, and the limit is {MOST_ZONES:,}."
            )
        is_as_read = list(joined) == list(zones)
        return replace(
            self,
            zones=tuple(itertools.starmap(Zone, joined.items())),
            zones_file=file if is_as_read else "",
        )

    def with_drawn_zone(self, space: Space) -> Self:
        """A copy in which the `corners` have become a zone, under the first free name."""
        if self.corners is None or len(self.corners) < 3:
            raise InputError("A zone needs at least three corners.")
        shape = shapely.Polygon(self.corners)
        if not shape.is_valid:
            raise InputError("That outline crosses itself. Undo takes back its last corner.")
        if not _touches(shape, space):
            raise InputError("That zone lies on land. Draw it over some of the water.")
        taken = dict(self.zones)
        name = next(name for n in itertools.count(1) if (name := f"Zone {n}") not in taken)
        return replace(self.with_zones({name: shape}), corners=None)

    def with_zone_renamed(self, old: str, new: str) -> Self:
        """A copy in which one zone has another name."""
        new = " ".join(new.split())
        if new == old:
            return self
        if not 0 < len(new) <= _LONGEST_NAME:
            raise InputError(f"A zone needs a name of up to {_LONGEST_NAME} characters.")
        if new in dict(self.zones):
            raise InputError(f"There is already a zone named {new!r}.")
        zones = tuple(zone._replace(name=new) if zone.name == old else zone for zone in self.zones)
        return replace(self, zones=zones, zones_file="")

    def without_zones(self, *names: str) -> Self:
        """A copy without the named zones."""
        zones = tuple(zone for zone in self.zones if zone.name not in names)
        return replace(self, zones=zones, zones_file="")

    def carried(self, before: Scene, after: Scene) -> Self:
        """The questions that still apply once the files have been read into another scene.

        A limit belongs to the quantity, and zones to the water.
        """
        kept = self
        if (before.quantity, before.quantity_unit) != (after.quantity, after.quantity_unit):
            kept = kept.with_limit(None)
        if after.space is before.space:
            return kept
        is_same_crs = after.space.crs == before.space.crs
        if is_same_crs and any(_touches(zone.shape, after.space) for zone in self.zones):
            return replace(kept, corners=None)
        return replace(kept, zones=(), zones_file="", corners=None)


NO_QUESTIONS = Questions()


def questions_record(questions: Questions) -> dict[str, Any]:
    """The questions as plain values."""
    return {
        "above": questions.above,
        "zones": [
            {"name": name, "geometry": shapely.geometry.mapping(shape)}
            for name, shape in questions.zones
        ],
        "zones_file": questions.zones_file,
        "suggest": questions.suggest,
        "goal": questions.goal,
    }


def questions_of(record: dict[str, Any]) -> Questions:
    """The inverse of `questions_record`."""
    above, suggest, goal = record["above"], record["suggest"], record["goal"]
    if above is not None and not (type(above) in (int, float) and math.isfinite(above)):
        raise InputError(f"Its limit is {above!r:.40}, which is no number.")
    if suggest is not None and not (type(suggest) is int and suggest > 0):
        raise InputError(f"It asks for {suggest!r:.40} places to sample.")
    if goal not in GOALS.values() or (goal == LIMIT and above is None):
        raise InputError(f"The goal of its places to sample cannot be {goal!r:.40}.")
    zones = tuple(
        Zone(str(zone["name"]), shapely.geometry.shape(zone["geometry"]))
        for zone in record["zones"]
    )
    if len(zones) > MOST_ZONES:
        raise InputError(f"It has {len(zones):,} zones, and the limit is {MOST_ZONES:,}.")
    if len(dict(zones)) < len(zones):
        raise InputError("Two of its zones have the same name.")
    for name, shape in zones:
        is_finite = np.isfinite(shapely.get_coordinates(shape)).all()
        if not (shape.is_empty or (shape.geom_type.endswith("Polygon") and is_finite)):
            raise InputError(f"Its zone {name[:40]!r} is no polygon.")
    above = None if above is None else float(above)
    return Questions(above, zones, str(record["zones_file"]), suggest, goal)


def _touches(shape: shapely.Geometry, space: Space) -> bool:
    return (has_map(space) or is_network(space)) and bool(shape.intersects(space.geometry))
