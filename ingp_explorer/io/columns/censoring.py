"""Values that are known only to lie below or above a limit."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Vector

#: For each row, the side of its limit on which the value lies, or 0 for a measurement.
Censoring: TypeAlias = NDArray[np.signedinteger[Any]]
BELOW, ABOVE = 1, -1
#: For messages: where the rows of each side lie.
SIDES = {BELOW: "below a detection limit", ABOVE: "above a limit"}
#: For messages: what `substituted` takes for the rows of each side.
SUBSTITUTES = {BELOW: "half of that limit", ABOVE: "that limit"}


def substituted(y: Vector, censored: Censoring) -> Vector:
    """The values for a model without censoring: half of a lower limit, or an upper limit itself."""
    return np.where(censored == BELOW, y / 2, y)
