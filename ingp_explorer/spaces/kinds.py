"""The kinds of bounded space. Each is a folder, whose `__init__.py` registers it here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._internal.arrays import Matrix, Vector
from ..errors import InputError
from .base import BoundedSpace, Space
from .display import DisplayMesh, MeshOptions

#: A space as plain values, fit for JSON.
Record = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    """What the rest of the package needs of a class of spaces, and of its subclasses."""

    #: What scene files call it, so it never changes.
    name: str
    space: type[BoundedSpace]
    #: The type of `space.terrain`. Kinds that share it share their walker and sprinter.
    terrain: type
    #: Takes steps as `brownian.walk.follow` describes.
    walker: Callable[[Any, Matrix, Vector, np.random.Generator, Matrix], None]
    #: The finite elements' mesh, with edges of about a given length.
    mesh: Callable[[Any, float], Any] | None
    display: Callable[[Any, MeshOptions], DisplayMesh]
    #: All that `restore` takes to make the space again.
    record: Callable[[Any], Record]
    restore: Callable[[Record], BoundedSpace]
    #: A faster way to take long, reflected walks of many paths.
    sprinter: Callable[..., None] | None = None


KINDS: dict[str, Kind] = {}
_by_space: dict[type, Kind] = {}
_by_terrain: dict[type, Kind] = {}


def register(kind: Kind) -> Kind:
    """Make a kind known."""
    KINDS[kind.name] = _by_space[kind.space] = kind
    _by_terrain.setdefault(kind.terrain, kind)
    return kind


def kind_of(space: Space) -> Kind:
    """The kind of a space's most derived class that has one."""
    for ancestor in type(space).__mro__:
        if ancestor in _by_space:
            return _by_space[ancestor]
    known = ", ".join(sorted(kind.space.__name__ for kind in KINDS.values()))
    raise InputError(
        f"{type(space).__name__} is not a kind of space that can be drawn, saved or meshed. "
        f"Use one of {known}."
    )


def kind_walking(terrain: Any) -> Kind:
    """The kind whose walker knows a terrain."""
    if type(terrain) not in _by_terrain:
        raise InputError(f"No kind of space has a walker for {type(terrain).__name__}.")
    return _by_terrain[type(terrain)]


def arguments_record(space: Space, *names: str) -> Record:
    """The record of a space that is just its constructor's arguments, which have these names."""
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in zip(names, space._arguments(), strict=True)
    }
