"""Edges cut into short intervals, for finite elements and for drawing."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Vector


class Intervals(NamedTuple):
    """Each interval's edge and the offsets of its ends, in order along one edge after another."""

    edges: Indices
    starts: Vector
    ends: Vector

    @classmethod
    def even(cls, edges: Indices, lengths: Vector, counts: Indices) -> Self:
        """Edges of these lengths, each cut into its count of equal intervals."""
        index = np.repeat(np.arange(len(edges)), counts)
        ranks = np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
        starts, ends = (lengths[index] * ((ranks + side) / counts[index]) for side in (0, 1))
        return cls(edges[index], starts, ends)

    def halved_while(self, is_long: Callable[[Indices, Vector, Vector], Mask]) -> "Intervals":
        """The intervals, each halved for as long as `is_long(edges, starts, ends)` holds of it."""
        edges, starts, ends = self
        tried = np.arange(len(edges))
        while len(halved := tried[is_long(edges[tried], starts[tried], ends[tried])]):
            middles = (starts[halved] + ends[halved]) / 2
            edges = np.insert(edges, halved, edges[halved])
            starts, ends = np.insert(starts, halved + 1, middles), np.insert(ends, halved, middles)
            firsts = halved + np.arange(len(halved))
            tried = np.column_stack([firsts, firsts + 1]).ravel()
        return Intervals(edges, starts, ends)
