"""A truth for a space that has no data."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Vector
from ..datasets.example import Truth
from ..heat.cover import taper
from ..heat.distances import node_graph
from ..spaces import BoundedSpace, Region


class OnOneMap(Region):
    """An ocean-wide region projected onto one flat map, as scene files before version 4 had it.

    The invented truths of those files are waves on this flat region, and not on the globe.
    """

    def __init__(self, geometry: Any, crs: Any, shore: str, barriers: Any, open_edges: Any) -> None:
        self._set(geometry=geometry, crs=crs, shore=shore, barriers=barriers, open_edges=open_edges)
        self._set(_absorbs=shore == "absorbing", unit="m")
        self._build()

    def _changed(self, **changes: Any) -> Region:
        return OnOneMap(*Region._changed(self, **changes)._arguments())


def wave_on(space: BoundedSpace, origin: BoundedSpace | None = None) -> Truth:
    """The invented truth, which may have been invented on an earlier shape of the space."""
    return partial(_wave, space, origin or space)


def _wave(space: BoundedSpace, origin: BoundedSpace, X: ArrayLike) -> Vector:
    """The sum of a long and a short cosine, of the distances within the space from two far ends."""
    graph = node_graph(origin)
    # The first sources are arbitrary, one in each connected part. The last two are each as far as
    # possible from all the sources before them.
    distances = graph.distances(graph.farthest(graph.n_parts + 2))
    long, short = np.where(np.isfinite(distances[-2:]), distances[-2:], distances.min(axis=0))
    span = max(long.max(), origin._spacing)
    node_values = 5 * np.cos(np.pi * long / span) + np.cos(2.5 * np.pi * short / span)
    states = space._locate(X)
    origin_states = states if origin is space else origin._nearest(space._points(states), np.inf)[0]
    return graph.cover(origin_states) @ node_values * taper(space, states, 3 * space._spacing)
