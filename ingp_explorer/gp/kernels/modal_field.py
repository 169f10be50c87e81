"""The survey model's field where there is no mesh: the space's modes, with Matérn weights."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._internal.arrays import Mask, Matrix, States, Vector
from ...heat.basins import GroupedKernel
from ...heat.transfer import TransferKernel
from .family import Setting
from .field import Field, Precision, length_in_words
from .modal import Modal

_SMOOTHNESSES = (0.5, 1.5, 2.5, math.inf)
#: From this many places on, the kernel has the finest modes that it can.
_MANY_PLACES = 200
#: The diffusion times that are tried are this factor apart.
_FACTOR = 2.5
#: The longest time that is tried, in mixing times, after which a path has forgotten its start.
_LONGEST = 16


class ModalField(Field):
    """A field on any bounded space, with the modes that some places call for."""

    cost = 0.5

    def __init__(self, kernel: TransferKernel, places: States) -> None:
        groups, space = GroupedKernel(kernel, places), kernel.space
        level = groups.finest._finest_modal_level if len(places) >= _MANY_PLACES else 0
        self._family = Modal(space, *groups.modes(level))
        modes = self._family.modes
        shortest = groups.finest._shortest_modal_time(level)
        steps = math.log(max(_LONGEST * groups.mixing_time(level) / shortest, 10), _FACTOR)
        self._times = (shortest * _FACTOR ** np.arange(math.ceil(steps) + 1)).tolist()
        # Each part has a mode that is constant on it, and 0 elsewhere.
        constants = np.unique(modes.labels, return_index=True)[1]
        values = modes.at(places)[:, constants]
        self._constants = constants[values.any(axis=0)]
        self.size = len(modes.rates)
        self.shore_effects = np.empty((self.size, 0))
        self.overlaps = np.arange(self.size), np.arange(self.size)

    def basis(self, states: States) -> Matrix:
        return self._family.view(states)

    def covers(self, states: States) -> Mask:
        modes = self._family.modes
        if modes.parts is None:
            return np.ones(len(states), dtype=bool)
        return np.any(modes.basis(states) @ modes.vectors[:, self._constants], axis=1)

    def starts(self) -> list[Setting]:
        middle = self._times[len(self._times) // 2]
        return [Setting(nu, (t,)) for t in (self._times[1], middle) for nu in (0.5, 2.5)]

    def neighbours(self, setting: Setting) -> list[Setting]:
        i, j = _SMOOTHNESSES.index(setting.nu), self._times.index(setting.times[0])
        return [
            Setting(nu, (t,))
            for nu in _SMOOTHNESSES[max(i - 1, 0) : i + 2]
            for t in self._times[max(j - 1, 0) : j + 2]
        ]

    def precision(self, setting: Setting) -> Precision:
        weights = self._family.weights(setting)
        weights = np.pad(weights, (0, self.size - len(weights)))
        matrix = sparse.diags_array(1 / np.maximum(weights, 1e-18 * weights.max()))
        return Precision(matrix, self._family.missed(setting))

    def describe(
        self, settings: Sequence[Setting], weights: Vector, shore_effects: Vector | None
    ) -> dict[str, str]:
        correlation_range = 2 * math.exp(
            weights @ [math.log(setting.times[0]) / 2 for setting in settings]
        )
        nu = max(_SMOOTHNESSES, key=lambda nu: weights @ [setting.nu == nu for setting in settings])
        range_text = length_in_words(correlation_range, self._family.space.unit)
        return {
            "Range": f"about {range_text}, past which places say little of each other",
            "Smoothness": f"most likely ν = {nu:g}",
        }
