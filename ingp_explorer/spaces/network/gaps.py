"""Free ends that stop just short of a line, or just past it, and were probably meant to touch."""

from typing import NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import States, Vector
from .balls import NetworkBalls
from .graph import Graph, split

#: A line is across a gap only if the way to it along the lines is this many times the widest gap
#: that is looked for. That rules out the end's own line.
_DETOUR = 3


class Gaps(NamedTuple):
    """The free ends that have a gap, the nearest state across each, and the gaps' widths."""

    ends: States
    targets: States
    widths: Vector


def gaps_of(graph: Graph, widest: Vector) -> Gaps:
    """The gaps, narrowest first. `widest` is how far to look from each of the free ends."""
    ends = graph.free_ends
    positions = graph.positions(ends)
    end, segment = graph.tree.query(shapely.points(positions), "dwithin", widest)
    targets, widths = graph.nearest_on(segment, positions[end])
    connected = NetworkBalls(graph, ends, _DETOUR * widest).pairs(targets).tocoo()
    across = np.delete(np.arange(len(end)), connected.row[connected.col == end[connected.row]])
    across = across[np.argsort(widths[across], kind="stable")]
    nearest = across[np.sort(np.unique(end[across], return_index=True)[1])]
    # Two ends that face each other have one gap between them.
    keys = np.sort(
        [graph.keys(*split(ends[end[nearest]])), graph.keys(*split(targets[nearest]))], 0
    )
    nearest = nearest[np.sort(np.unique(keys.T, axis=0, return_index=True)[1])]
    return Gaps(ends[end[nearest]], targets[nearest], widths[nearest])
