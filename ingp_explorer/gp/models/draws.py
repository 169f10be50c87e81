"""Draws of a latent field: from a family of kernels before any data, or from a covariance."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, States
from ..._internal.checks import require_room
from ..._internal.tasks import checkpoint, chunks
from ...errors import InputError
from ..kernels.family import CovarianceFamily, Setting
from ..kernels.modal import Modal

#: A covariance matrix of this many points fills 1.8 GB.
_MOST_JOINT_POINTS = 15_000
#: The modes are evaluated at this many points at a time, to bound the memory.
_ROWS = 10_000


def draw_prior(
    family: CovarianceFamily,
    states: States,
    nus: Sequence[float],
    times: tuple[float, ...],
    count: int,
    rng: np.random.Generator,
) -> Matrix:
    """Draws in columns, each with a smoothness picked at random from `nus`."""
    require_room("X and n_samples", max(len(states), 1), count)
    draws, picks = np.empty((len(states), count)), rng.integers(len(nus), size=count)
    for pick in np.unique(picks):
        chosen = picks == pick
        draws[:, chosen] = _draw(family, states, Setting(nus[pick], times), chosen.sum(), rng)
    return draws


def _draw(
    family: CovarianceFamily, states: States, setting: Setting, count: int, rng: np.random.Generator
) -> Matrix:
    if not isinstance(family, Modal):
        require_few(states, "Draws")
        view = family.view(states)
        return correlated_normals(family.between(view, view, setting), count, rng)
    # The seed sets the modes' coefficients, so it gives the same field at any points.
    sds = family.sds(setting)
    require_room("n_samples", len(sds), count)
    coefficients = (sds * rng.standard_normal((count, len(sds)))).T
    draws = np.empty((len(states), count))
    for rows in chunks(len(states), _ROWS):
        checkpoint()
        draws[rows] = family.view(states[rows]) @ coefficients
    return draws


def correlated_normals(covariance: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """Normal draws in columns, with mean 0. `covariance` is overwritten."""
    root = square_root(covariance)
    return root @ rng.standard_normal((count, len(root))).T[: root.shape[1]]


def square_root(covariance: Matrix) -> Matrix:
    """A matrix L with L Lᵀ = covariance, by pivoted Cholesky. `covariance` is overwritten.

    L has as many columns as the rank, which is low for a smooth field.
    """
    if not len(covariance):
        return covariance
    factor, order, rank, _ = linalg.lapack.dpstrf(covariance.T, lower=1, overwrite_a=1)
    return np.tril(factor[:, :rank])[np.argsort(order)]


def require_few(states: States, what: str) -> None:
    """Refuse more points than a covariance matrix has room for."""
    if len(states) > _MOST_JOINT_POINTS:
        raise InputError(
            f"{what} take at most {_MOST_JOINT_POINTS:,} points, not {len(states):,}. "
            "Use fewer, or return_std."
        )
