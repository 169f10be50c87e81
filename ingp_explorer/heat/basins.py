"""Modes for a space whose basins differ much in size, or in how well they were surveyed.

One spacing would give a large lake nearly all the nodes, even if the data lie in a small one.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._internal.arrays import Indices, States, Vector
from ..spaces.base import BoundedSpace
from .galerkin import Basis, Modes
from .spectral import SpectralKernel, solved

#: Basins share a spacing while their volumes are within this factor.
_ALIKE = 16
#: A group of them gets its own if it holds this share of the observations.
_ENOUGH = 0.1
#: Nothing is gained while the surveyed basins fill this share of the space.
_MOSTLY = 0.7


@dataclass(frozen=True, eq=False)
class GroupedBasis:
    """The bases of several groups of basins, side by side."""

    space: BoundedSpace
    group_of_basin: Indices
    bases: list[Basis]

    def __call__(self, states: States) -> Any:
        group = self.group_of_basin[self.space._basin_of(states)]
        blocks = [sparse.csr_array(own(states[group == i])) for i, own in enumerate(self.bases)]
        rows = np.argsort(np.argsort(group, kind="stable"))
        return sparse.csr_array(sparse.block_diag(blocks, format="csr"))[rows]


class GroupedKernel:
    """A kernel for each group of well surveyed basins, and a coarse one for all the rest."""

    def __init__(self, kernel: SpectralKernel, states: States) -> None:
        self._space, volumes = kernel.space, kernel.space._basin_volumes
        held = np.bincount(kernel.space._basin_of(states), minlength=len(volumes)) / len(states)
        size = np.floor(np.log(volumes[held > 0].max() / volumes) / np.log(_ALIKE))
        groups = [np.flatnonzero((size == own) & (held > 0)) for own in np.unique(size)]
        groups = [own for own in groups if held[own].sum() >= _ENOUGH]
        if not groups or (len(groups) == 1 and volumes[groups[0]].sum() > _MOSTLY * volumes.sum()):
            groups = [np.arange(len(volumes))]
        self._n_surveyed = len(groups)
        self._group = np.full(len(volumes), len(groups))
        for number, own in enumerate(groups):
            self._group[own] = number
        self._held = np.bincount(self._group, held)
        self._kernels = [kernel] if len(self._held) == 1 else self._kernels_like(kernel)

    def _kernels_like(self, kernel: SpectralKernel) -> list[SpectralKernel]:
        groups = [np.flatnonzero(self._group == number) for number in range(len(self._held))]
        key = GroupedKernel, self._space, self._group.tobytes()
        spaces = solved.get(key, lambda: [self._space._basins(own) for own in groups])
        return [replace(kernel, space=own) for own in spaces]

    @property
    def finest(self) -> SpectralKernel:
        """That of the smallest well surveyed basins, which resolves the shortest times."""
        return self._kernels[self._n_surveyed - 1]

    def mixing_time(self, level: int) -> float:
        """The longest among the well surveyed basins."""
        return max(own._modes(level).mixing_time for own in self._kernels[: self._n_surveyed])

    def modes(self, level: int) -> tuple[Modes, Vector | None]:
        """Those of all the groups, and about what share of the observations each part holds."""
        if len(self._kernels) == 1:
            return self.finest._modes(level), None
        each = [own._modes(level * (i < self._n_surveyed)) for i, own in enumerate(self._kernels)]
        basis = GroupedBasis(self._space, self._group, [own.basis for own in each])
        volumes = np.bincount(self._group, self._space._basin_volumes).astype(float)
        held = [
            share * (np.ones(1) if own.shares is None else own.shares)
            for own, share in zip(each, self._held, strict=True)
        ]
        joined = solved.get((*self._kernels, level), lambda: Modes.joined(each, volumes, basis))
        return joined, np.concatenate(held)
