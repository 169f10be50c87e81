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
from .spectral import SpectralKernel, kernel_cache

#: Basins share a spacing of nodes while their volumes are within this factor.
_VOLUME_RATIO = 16
#: A group of basins gets a kernel to itself if it holds this share of the observations.
_LEAST_OBSERVED_SHARE = 0.1
#: Grouping gains nothing if the surveyed basins fill more than this share of the space.
_MOST_SURVEYED_VOLUME = 0.7


@dataclass(frozen=True, eq=False)
class GroupedBasis:
    """The bases of several groups of basins, side by side."""

    space: BoundedSpace
    group_of_basin: Indices
    bases: list[Basis]

    def __call__(self, states: States) -> Any:
        group = self.group_of_basin[self.space._basin_of(states)]
        blocks = [sparse.csr_array(basis(states[group == i])) for i, basis in enumerate(self.bases)]
        rows = np.argsort(np.argsort(group, kind="stable"))
        return sparse.csr_array(sparse.block_diag(blocks, format="csr"))[rows]


class GroupedKernel:
    """A kernel for each group of well surveyed basins, and a coarse one for all the rest."""

    def __init__(self, kernel: SpectralKernel, states: States) -> None:
        self._space = kernel.space
        volumes = kernel.space._basin_volumes
        observed = np.bincount(kernel.space._basin_of(states), minlength=len(volumes)) / len(states)
        size_classes = np.floor(
            np.log(volumes[observed > 0].max() / volumes) / np.log(_VOLUME_RATIO)
        )
        groups = [
            np.flatnonzero((size_classes == size_class) & (observed > 0))
            for size_class in np.unique(size_classes)
        ]
        groups = [basins for basins in groups if observed[basins].sum() >= _LEAST_OBSERVED_SHARE]
        if not groups or (
            len(groups) == 1 and volumes[groups[0]].sum() > _MOST_SURVEYED_VOLUME * volumes.sum()
        ):
            groups = [np.arange(len(volumes))]
        self._n_surveyed = len(groups)
        self._group_of_basin = np.full(len(volumes), len(groups))
        for number, basins in enumerate(groups):
            self._group_of_basin[basins] = number
        self._observed_shares = np.bincount(self._group_of_basin, observed)
        self._kernels = [kernel] if len(self._observed_shares) == 1 else self._kernels_like(kernel)

    def _kernels_like(self, kernel: SpectralKernel) -> list[SpectralKernel]:
        """A kernel with the same settings on each group of basins."""
        groups = [
            np.flatnonzero(self._group_of_basin == number)
            for number in range(len(self._observed_shares))
        ]
        key = GroupedKernel, self._space, self._group_of_basin.tobytes()
        spaces = kernel_cache.get(key, lambda: [self._space._basins(basins) for basins in groups])
        return [replace(kernel, space=space) for space in spaces]

    @property
    def finest(self) -> SpectralKernel:
        """The kernel of the smallest well surveyed basins, which resolves the shortest times."""
        return self._kernels[self._n_surveyed - 1]

    def mixing_time(self, level: int) -> float:
        """The longest mixing time among the well surveyed basins."""
        return max(kernel._modes(level).mixing_time for kernel in self._kernels[: self._n_surveyed])

    def modes(self, level: int) -> tuple[Modes, Vector | None]:
        """The modes of all the groups, and roughly each separate part's share of the observations.

        The shares are None if there is only one group.
        """
        if len(self._kernels) == 1:
            return self.finest._modes(level), None
        group_modes = [
            kernel._modes(level if i < self._n_surveyed else 0)
            for i, kernel in enumerate(self._kernels)
        ]
        basis = GroupedBasis(
            self._space, self._group_of_basin, [modes.basis for modes in group_modes]
        )
        volumes = np.bincount(self._group_of_basin, self._space._basin_volumes).astype(float)
        observed = [
            share * (np.ones(1) if modes.shares is None else modes.shares)
            for modes, share in zip(group_modes, self._observed_shares, strict=True)
        ]
        joined = kernel_cache.get(
            (*self._kernels, level), lambda: Modes.joined(group_modes, volumes, basis)
        )
        return joined, np.concatenate(observed)
