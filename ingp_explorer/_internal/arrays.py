"""Names for the kinds of array that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.floating[Any]]
Matrix: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

#: One row for each place, in the coordinates that the user has.
Points: TypeAlias = Matrix
#: One row for each place, in the coordinates that its space computes in.
States: TypeAlias = Matrix
