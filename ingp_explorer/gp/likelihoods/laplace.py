"""Two normal approximations of a likelihood that is log-concave in f.

An `Expansion` is its Taylor series to the second order, as in Laplace's method, and finds the mode
of a cell's posterior. `Sites` stand for the data in a solver (Rasmussen and Williams, 2006, chapter
3).
"""

from typing import NamedTuple

from ..._internal.arrays import Vector


class Expansion(NamedTuple):
    """A log likelihood at each entry of f, with its derivative and minus its second one."""

    log_density: Vector
    slope: Vector
    curvature: Vector


class Sites(NamedTuple):
    """Normal pseudo-observations of f."""

    values: Vector
    precisions: Vector
