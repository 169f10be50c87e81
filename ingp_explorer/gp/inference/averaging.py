"""Averaging over settings and hyperparameters, so that the intervals allow for their uncertainty.

This is importance sampling. For each setting, the posterior of the hyperparameters' logarithms is
about normal. Candidates are drawn from those normals and weighted by the true posterior, and then
resampled to a few members.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import Workers
from ..likelihoods.laplace import Sites
from ..terms.base import Term, Values
from .evidence import Evidence, converged
from .search import peak_log_posterior

#: Candidates spread by this factor more than the normal, since the posterior is skewed.
_PROPOSAL_WIDTH = 1.15
#: Uneven weights are tempered until the effective sample size is this share of the candidates.
_LEAST_EFFECTIVE_SHARE = 0.25
#: With fewer members than this, Monte Carlo error would outweigh the uncertainty that they add, so
#: each stays at its maximum.
_FEWEST_DRAWN = 4
#: With up to this many cells, each candidate gets a round of expectation propagation.
_MOST_REFRESHED = 300
#: One round has settled the cavities if the next would move them by less than this many sds.
_SETTLED = 0.3


class Member(NamedTuple):
    """One Gaussian process of the average."""

    terms: list[Term]
    values: Values
    sites: Sites
    share: float


class MemberMoments(NamedTuple):
    """The means and variances of some quantities, under several members of an average."""

    weights: Vector
    #: A column for each member.
    means: Matrix
    #: The sum of the members' variances, or covariances, times their weights.
    spread: Matrix


def members_of(
    fits: Sequence[Evidence],
    n_candidates: int,
    n_members: int,
    rng: np.random.Generator,
    workers: Workers,
) -> list[Member]:
    """Up to `n_members` processes that stand for the posterior, given a fit for each setting."""
    log_volumes = np.array([-np.linalg.slogdet(fit.information)[1] / 2 for fit in fits])
    # By Laplace's method, a setting's posterior mass is its peak density times the peak's volume.
    peaks = [peak_log_posterior(fit) for fit in fits] if len(fits) > 1 else [0.0]
    shares = special.softmax(log_volumes + peaks)
    if n_members < _FEWEST_DRAWN:
        return _resampled(fits, shares, n_members)
    picks = systematic_resample(shares, n_candidates)
    normals = _stratified_normals(n_candidates, len(fits[0].log_values), rng)
    candidates = []
    for pick, z in zip(picks, normals, strict=True):
        fit = fits[pick]
        offset = linalg.solve_triangular(linalg.cholesky(fit.information), _PROPOSAL_WIDTH * z)
        candidates.append(fit.changed(log_values=fit.log_values + fit.step(1.0) + offset))
    log_weights = np.zeros(n_candidates)
    if n_candidates > n_members:
        log_weights += [*workers.map(_log_posterior, [(fit,) for fit in candidates])]
        log_weights += np.sum(normals**2, axis=1) / 2 + log_volumes[picks] - np.log(shares[picks])
    weights = _tempered(log_weights)
    # Sorted by setting and then by noise, systematic resampling spreads over what matters most.
    order = np.lexsort(([fit.log_values[-1] for fit in candidates], picks))
    return _resampled([candidates[i] for i in order], weights[order], n_members)


def systematic_resample(weights: Vector, count: int, start: float = 0.5) -> Indices:
    """Systematic resampling: `count` indices, picked at even steps through weights that add to 1.

    The first step is `start` times as long as the others.
    """
    return np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + start) / count)


def mixed(members: Iterable[MemberMoments]) -> tuple[Vector, Matrix]:
    """The mean and the variance, or covariance, of a mixture.

    The variance is the mean of the members' variances plus the variance of their means.
    """
    origin: Matrix | None = None  # Means are taken from the first, so that no digits are lost.
    shift = spread = np.zeros(())
    for weights, means, within in members:
        origin = means[:, :1] if origin is None else origin
        offsets = means - origin
        shift = shift + offsets @ weights
        between = (offsets * weights) @ offsets.T if within.ndim == 2 else offsets**2 @ weights
        spread = spread + within + between
    assert origin is not None
    return origin[:, 0] + shift, spread - (np.outer(shift, shift) if spread.ndim == 2 else shift**2)


def _resampled(fits: Sequence[Evidence], weights: Vector, count: int) -> list[Member]:
    """The members that `count` systematic picks among the weighted fits give."""
    picks = systematic_resample(weights, count) if count > 1 else np.argmax(weights, keepdims=True)
    members = []
    for pick, repeats in zip(*np.unique(picks, return_counts=True), strict=True):
        fit = _settled(fits[pick]) if fits[pick].is_dense else fits[pick]
        members.append(Member(fit.model.terms, fit.values, fit.sites, repeats / count))
        if fit is not fits[pick]:
            fits[pick].release_solver()
    return members


def _settled(fit: Evidence) -> Evidence:
    """The fit with cavities that suit its hyperparameters.

    One round of expectation propagation is usually enough. But where many rows say the same, as in
    a basin of only zeros, each leaves it to the others, and whole rounds swing back and forth.
    """
    refreshed = fit.refreshed()
    if refreshed is fit:
        return fit
    moved = refreshed.approximation.updated(refreshed.solver, 1.0)[1]
    settled = refreshed if moved < _SETTLED else converged(fit)
    refreshed.release_solver()
    return settled


def _log_posterior(fit: Evidence) -> float:
    """A candidate's log posterior, or −∞ if rounding spoils it.

    The cavities are refreshed where that is cheap, since cavities that were fitted to other
    variances would understate the uncertainty of the variances.
    """
    try:
        return (fit.refreshed() if len(fit.sites.values) <= _MOST_REFRESHED else fit).log_posterior
    except linalg.LinAlgError:
        return -np.inf
    finally:
        fit.release_solver()


def _stratified_normals(count: int, dim: int, rng: np.random.Generator) -> Matrix:
    """A Latin hypercube of standard normals, in pairs of opposite signs.

    `scipy.stats.qmc.LatinHypercube` has no such antithetic pairs, which make the mean exactly 0 for
    an even count.
    """
    half = (count + 1) // 2
    sizes = special.ndtri(0.5 + (np.arange(half) + 0.5) / (2 * half))
    normals = rng.permuted(np.tile(sizes, (dim, 1)), axis=1).T * rng.choice([-1, 1], (half, dim))
    return np.stack([normals, -normals], axis=1).reshape(-1, dim)[:count]


def _tempered(log_weights: Vector) -> Vector:
    """Weights that add up to 1, flattened until no few of them hold nearly all."""
    for power in 0.8 ** np.arange(30):
        weights = special.softmax(power * log_weights)
        if 1 / np.sum(weights**2) >= _LEAST_EFFECTIVE_SHARE * len(weights):
            break
    return weights
