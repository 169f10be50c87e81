"""The terrain of an atlas: a grid of cubes over each chart, in one to three dimensions.

A state is the number of a chart, followed by a place in its grid, whose cubes have side 1. The
cubes that can be walked are the *cells*, numbered through all the charts.
"""

from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, States


class Sheets(NamedTuple):
    """The arrays that the walker reads for an atlas.

    The cube at (i, j, …) of chart c is the cell slots[firsts[c] + (i, j, …) · strides[c]], which is
    −1 if the cube cannot be walked.
    """

    firsts: Indices
    shapes: Indices
    strides: Indices
    slots: Indices
    #: For each cell: its chart, and its first corner.
    places: Indices
    #: For each cell: g^(−1/2) of the metric g, and the Christoffel symbols Γ^k_ij.
    inverse_roots: Matrix
    christoffel: Matrix
    #: Whether a path changes chart here; if so, the state of the cell's middle in the next chart,
    #: and the derivative of that change.
    hops: Mask
    landings: States
    transitions: Matrix

    def cells(self, states: States) -> Indices:
        """The cell that holds each state, or −1."""
        chart = states[:, 0].astype(int)
        cubes = np.clip(states[:, 1:], 0, self.shapes[chart] - 1).astype(int)
        return self.slots[self.firsts[chart] + np.sum(cubes * self.strides[chart], axis=1)]
