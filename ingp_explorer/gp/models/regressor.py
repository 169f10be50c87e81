"""What all the regressors share: their checks, their fitting and their predictions."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from ...arrays import Matrix, States, Vector
from ...checks import RandomState, as_values, one_of, positive, seed_of, whole
from ...errors import InputError
from ...spaces.base import Space
from ..likelihoods.scaling import Scaling
from ..solvers.eigen import Posterior
from ..solvers.problem import Fitted, Problem
from ..solvers.search import AVERAGED

#: A covariance matrix of this many points fills 1.8 GB.
_MOST_JOINT = 15_000


class Regressor(RegressorMixin, BaseEstimator, ABC):
    """A Gaussian process whose prior mean is the sample mean, or 0 at an absorbing shore.

    Attributes
    ----------
    signal_, noise_
        Standard deviations: of the prior at a typical place, and of a measurement's error. With
        `transform="log"`, they and `noise` are those of the logarithms.
    log_marginal_likelihood_
        Under `nu="auto"`, the logarithm of the mean likelihood of the kernels tried.
    """

    nu: float | str
    noise: float | None
    transform: str | None

    @abstractmethod
    def _space_of(self, X: ArrayLike) -> Space: ...

    @abstractmethod
    def _solve(self, problem: Problem) -> Fitted:
        """Choose and search a family, and set the model's own fitted attributes."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the free hyperparameters by marginal likelihood, and condition on the data."""
        nus = smoothnesses(self.nu)
        noise = None if self.noise is None else positive("noise", self.noise, or_zero=True)
        space = self._space_of(X)
        states = space.locate(X)
        if not len(states):
            raise InputError("There are no observations to fit. X and y need at least one row.")
        values, centred = as_values(y, len(states)), not space.absorbs
        is_log = self.transform is not None and bool(one_of("transform", self.transform, ["log"]))
        if is_log and space.absorbs:
            raise InputError("An absorbing shore pins the field to 0, which has no logarithm.")
        scaling, z = Scaling.of(values, is_log, centred)
        noise = noise and min(noise / scaling.scale, 1e100)
        family, priors, fit = self._solve(Problem(space, states, z, nus, noise))

        self._posterior = Posterior(family, priors, fit, z, centred)
        self._space, self._scaling = space, scaling
        self.n_features_in_ = space.n_coordinates
        self.signal_ = scaling.scale * fit.mean_of(lambda part: np.sqrt(part.variances))
        self.noise_ = scaling.scale * fit.mean_of(
            lambda part: np.sqrt(part.variances * part.ratios)
        )
        if self.noise is not None:
            self.noise_ = float(self.noise)
        self.log_marginal_likelihood_ = float(fit.log_likelihood + scaling.log_jacobian(values))
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_posterior")

    def predict(self, X: ArrayLike, return_std: bool = False, return_cov: bool = False) -> Any:
        """The posterior mean of f, and its sd or covariance if asked, without the noise."""
        check_is_fitted(self)
        if return_std and return_cov:
            raise InputError("Ask for return_std or for return_cov, not both.")
        states = self._space.locate(X)
        if return_cov:
            return self._scaling.moments(*self._joint(states))
        if not (return_std or self._scaling.is_log):
            return self._scaling.values(self._posterior.mean(states))
        mean, variance = self._scaling.moments(*self._posterior.mean_and_variance(states))
        return (mean, np.sqrt(variance)) if return_std else mean

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = 0) -> Matrix:
        """Draws of f with the posterior's mean and covariance, one in each column."""
        check_is_fitted(self)
        n_samples, rng = whole("n_samples", n_samples), np.random.default_rng(seed_of(random_state))
        mean, covariance = self._joint(self._space.locate(X))
        root = square_root(covariance)
        normals = rng.standard_normal((n_samples, len(mean))).T[: root.shape[1]]
        return self._scaling.values(mean[:, None] + root @ normals)

    def leave_one_out(self) -> tuple[Vector, Vector]:
        """The mean and sd of each observation given the others. The sd includes the noise.

        The hyperparameters stay as they were fitted to all the observations.
        """
        check_is_fitted(self)
        mean, variance = self._posterior.left_out
        if len(mean) < 2:
            raise InputError("Leaving one observation out needs at least two.")
        mean, variance = self._scaling.moments(mean, variance)
        return mean, np.sqrt(variance)

    def _joint(self, states: States) -> tuple[Vector, Matrix]:
        if len(states) > _MOST_JOINT:
            raise InputError(
                f"Covariances and draws take at most {_MOST_JOINT:,} points, not {len(states):,}. "
                "Use fewer, or return_std."
            )
        return self._posterior.mean_and_covariance(states)


def smoothnesses(nu: object) -> Sequence[float]:
    """The values of ν that `nu` stands for."""
    if isinstance(nu, str) and nu == "auto":
        return AVERAGED
    if isinstance(nu, Real) and not isinstance(nu, bool) and float(nu) > 0:
        return (float(nu),)
    raise InputError(f"nu must be a positive number, inf or 'auto', not {nu!r}.")


def square_root(covariance: Matrix) -> Matrix:
    """L with L Lᵀ = covariance. Pivoting stops at the rank, which is low for a smooth field."""
    if not len(covariance):
        return covariance
    factor, order, rank, _ = linalg.lapack.dpstrf(covariance.T, lower=1, overwrite_a=1)
    return np.tril(factor[:, :rank])[np.argsort(order)]
