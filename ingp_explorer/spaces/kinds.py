"""The registry of the kinds of bounded space.

A kind is one folder of `spaces/`. To add one:

1. Subclass `BoundedSpace`, as `base.py` describes.
2. Write the walker, the display and the record, as the fields of `Kind` describe.
3. Call `register(Kind(...))` in the folder's `__init__.py`.
4. Import the folder in `spaces/__init__.py`.
5. Add an example to `EXAMPLES` in `tests/spaces/test_kinds.py`, which checks every kind.

By convention the folder has `space.py`, `walker.py`, `display.py` and `record.py`. A subclass of a
registered class has its parent's kind, and needs none of these steps.
"""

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
    """How to walk in, mesh, draw and save a class of spaces and its subclasses.

    Attributes
    ----------
    name
        The kind's name in scene files, which therefore must never change.
    space
        The subclass of `BoundedSpace`.
    terrain
        The class of `space._terrain`. Kinds with the same terrain use the walker and the sprinter
        of the first of them that was registered.
    walker
        `walker(terrain, steps, redraw, rng, trail)` moves n paths by the given steps, and returns
        nothing. `trail[0]` holds the starting states, with shape (n, width of a state). For each k
        below `len(steps)`, the walker fills `trail[k + 1]` with the states after `steps[k]`;
        `trail` may have further rows, which are to be ignored. `steps` has shape (n_steps, dim, n),
        and holds lengths along perpendicular directions. If a step of path i meets the boundary and
        `redraw[i]` is 0, the rest of the step is mirrored, as often as needed. If `redraw[i]` is
        positive, the step is replaced by normal draws from `rng` with that standard deviation,
        until one stays inside. No state may leave the space, however long the step. The caller
        deals with absorption. A walker may be plain NumPy, or a loop that is `@compiled` for speed.
    mesh
        `mesh(space, size)` returns the finite elements' triangles, with sides of about `size`: a
        `base.Mesh`, or a `mesh.refinement.Refined` if the space `is_triangulated`. With None the
        kind has no `method="exact"` kernel, and the transfer estimator still works.
    display
        `display(space, options)` returns the `DisplayMesh` from which every map is drawn.
        `region.display.filling` triangulates a flat shape, and `cutaway.cut_open` cuts a volume.
    record
        `record(space)` returns a dictionary that JSON can hold, without the key "kind".
        `arguments_record` makes one from the constructor's arguments.
    restore
        `restore(record)` returns a space equal to the one that was recorded.
    sprinter
        Optionally, a faster walker for long, reflected walks of many paths, which draws its own
        steps. `region.sprint.sprint` shows the arguments.
    """

    name: str
    space: type[BoundedSpace]
    terrain: type
    walker: Callable[[Any, Matrix, Vector, np.random.Generator, Matrix], None]
    mesh: Callable[[Any, float], Any] | None
    display: Callable[[Any, MeshOptions], DisplayMesh]
    record: Callable[[Any], Record]
    restore: Callable[[Record], BoundedSpace]
    sprinter: Callable[..., None] | None = None


KINDS: dict[str, Kind] = {}
_by_space: dict[type, Kind] = {}
_by_terrain: dict[type, Kind] = {}


def register(kind: Kind) -> Kind:
    """Add a kind to the registry, and return the kind."""
    KINDS[kind.name] = _by_space[kind.space] = kind
    _by_terrain.setdefault(kind.terrain, kind)
    return kind


def kind_of(space: Space) -> Kind:
    """The kind of the space's class, or else of its nearest registered ancestor."""
    for ancestor in type(space).__mro__:
        if ancestor in _by_space:
            return _by_space[ancestor]
    known = ", ".join(sorted(kind.space.__name__ for kind in KINDS.values()))
    raise InputError(
        f"{type(space).__name__} is not a kind of space that can be drawn, saved or meshed. "
        f"Use one of {known}."
    )


def kind_walking(terrain: Any) -> Kind:
    """The kind whose walker takes this terrain."""
    if type(terrain) not in _by_terrain:
        raise InputError(f"No kind of space has a walker for {type(terrain).__name__}.")
    return _by_terrain[type(terrain)]


def arguments_record(space: Space, *names: str) -> Record:
    """A record of the constructor's arguments, which are given these names in order."""
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in zip(names, space._arguments(), strict=True)
    }
