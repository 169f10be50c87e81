"""The part of f with few coefficients: a constant, the shore effect and the columns' effects."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...arrays import Matrix, States, Vector
from ...heat.cover import taper
from ...spaces.base import BoundedSpace
from ..columns import Rows
from ..kernels.field import Field
from .effects import Effect

#: The constant's prior variance, which is as good as flat for a standardised f.
CONSTANT_VARIANCE = 100.0


class MeanFunctions:
    """Blocks of functions. The coefficients of each block have one variance, under its key."""

    def __init__(self, space: BoundedSpace, field: Field, effects: Sequence[Effect]) -> None:
        self.space, self.field, self.effects = space, field, list(effects)
        self._shore = field.optional / max(field.optional.shape[1], 1) ** 0.5

    def blocks(self, basis: Any, states: States, rows: Rows) -> dict[Hashable, Matrix]:
        """Their values at some rows, where the field has that basis."""
        reach = self.reach(states)[:, None]
        blocks: dict[Hashable, Matrix] = {"constant": reach * (not self.space.absorbs)}
        if self.space.absorbs:
            blocks["level"] = reach
        if self._shore.size:
            blocks["shore"] = basis @ self._shore
        return blocks | {effect.key: reach * effect(effect.column(rows)) for effect in self.effects}

    def reach(self, states: States) -> Vector:
        """How much of an effect each place gets: all of it, but none on an absorbing shore."""
        if not self.space.absorbs:
            return np.ones(len(states))
        return taper(self.space, states, self.space.spacing / 2)
