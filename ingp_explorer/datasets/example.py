"""What an example holds."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Points, Vector
from ..spaces.base import BoundedSpace

Truth = Callable[[ArrayLike], Vector]


@dataclass(frozen=True, eq=False)
class Example:
    """A space with observations and, if they were made up, the function that they measure."""

    space: BoundedSpace
    X: Points = field(repr=False)
    y: Vector = field(repr=False)
    truth: Truth | None = field(repr=False)
    #: A sentence about the example, with its source.
    description: str
    #: The sd of the noise that was added to the truth.
    noise: float | None = None
    #: The names of the classes, if any. y and the truth then hold indices into them.
    classes: tuple[str, ...] = ()


def observed(
    space: BoundedSpace, X: Points, truth: Truth, noise: float, description: str
) -> Example:
    """The example in which the truth is seen at X, through noise."""
    y = truth(X) + noise * np.random.default_rng(0).standard_normal(len(X))
    return Example(space, X, y, truth, description, noise)
