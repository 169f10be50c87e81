"""Gaussian processes that tell classes apart."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..._internal.arrays import Matrix
from ..._internal.blas import one_blas_thread
from ..._internal.checks import RandomState, as_labels
from ..._internal.tasks import chunks
from ...errors import InputError
from ...spaces.base import Space
from ..inference.classes import ClassPosterior, Labels
from ..inference.grid import Axis, search
from ..inference.problem import MOST_DENSE, Problem, Solution
from ..kernels.family import CovarianceFamily, Family, FeatureFamily
from .diffusion import HeatKernelMixin
from .estimator import Estimator
from .euclidean import EuclideanMixin
from .intrinsic import solve_intrinsic
from .regressor import smoothnesses

_MOST_CLASSES = 50
#: The kernel is chosen on at most this many observations, to bound the cost of the search.
_MOST_SEARCHED = 500
#: An average is thinned to so many kernels, since each adds to the cost of every prediction.
_MOST_KERNELS = 12
_ROWS_PER_CHUNK = 2000


class ClassificationProblem(Problem):
    """Data whose y has a column of ones and zeros for each class, or just one for two classes."""

    def solve(self, family: Family, *axes: Axis) -> Solution:
        subset = self.few(_MOST_SEARCHED)
        priors = family.tie(subset.states)
        labels = Labels(subset.states, subset.y, priors)
        fit = search(labels.weigh, self.nus, axes, False)
        if subset is self:
            return Solution(family, priors, fit.thinned(_MOST_KERNELS), labels=labels)
        is_dense = isinstance(family, CovarianceFamily) and not isinstance(family, FeatureFamily)
        if isinstance(family, CovarianceFamily) and is_dense and len(self.y) > MOST_DENSE:
            family = self.induced(family, len(subset.y))
        return Solution(family, family.tie(self.states), fit.likeliest(1))


class Classifier(ClassifierMixin, Estimator, ABC):
    """The base of the classifiers: each class is set against the rest by a latent process.

    All the latent processes share one kernel. `IntrinsicGPClassifier` lists the fitted attributes.
    """

    nu: float | str

    @abstractmethod
    def _given_space(self) -> Space | None: ...

    @abstractmethod
    def _solve(self, problem: Problem) -> Solution: ...

    @one_blas_thread()
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the free hyperparameters by marginal likelihood, and condition on the labels.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The labelled points.
        y : array of shape (n,)
            Labels of any kind, from 2 to 50 classes.

        Returns
        -------
        self

        Examples
        --------
        >>> u = ingp.datasets.load("u-classes")
        >>> labels = np.where(u.y == 1, "sand", "mud")
        >>> ingp.IntrinsicGPClassifier(u.space).fit(u.X, labels).classes_.tolist()
        ['mud', 'sand']
        """
        nus = smoothnesses(self.nu)
        space, layout, points = self._training_points(X, self._given_space())
        states = space._locate(points)
        classes, codes = as_labels(self._targets(y), len(states))
        _require_classes(classes.tolist())
        first_column = 1 if len(classes) == 2 else 0  # One latent process tells two classes apart.
        indicators = np.eye(len(classes))[codes, first_column:]
        fitted = self._solve(ClassificationProblem(space, states, indicators, nus, None))
        fit, labels = fitted.fit, fitted.labels
        self._latents = [
            labels.posterior(component.setting)
            if labels
            else ClassPosterior.of(
                states, indicators, fitted.priors(component.setting), component.variances[0]
            )
            for component in fit.components
        ]
        self._space, self._family = space, fitted.family
        self._kernel_weights = np.concatenate([component.weights for component in fit.components])
        self._states = states
        self._remember_columns(X, layout)
        self.classes_ = classes
        self.signal_ = fit.mean_of(lambda component: np.sqrt(component.variances))
        self.log_marginal_likelihood_ = float(
            self._kernel_weights @ [latents.log_likelihood for latents in self._latents]
        )
        return self

    def predict_proba(self, X: ArrayLike) -> Matrix:
        """Predict the probability of each class at each point.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points.

        Returns
        -------
        array of shape (n, n_classes)
            The columns are in the order of `classes_`.

        Examples
        --------
        >>> u = ingp.datasets.load("u-classes")
        >>> classifier = ingp.IntrinsicGPClassifier(u.space).fit(u.X, u.y)
        >>> classifier.predict_proba([[2, 0.5]]).round()
        array([[0., 1.]])
        """
        states = self._locate(X)
        probabilities = np.empty((len(states), len(self.classes_)))
        for rows in chunks(len(states), _ROWS_PER_CHUNK):
            view = self._family.view(states[rows])
            probabilities[rows] = self._average(latents.chances(view) for latents in self._latents)
        return probabilities

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Predict the most probable class at each point.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points.

        Returns
        -------
        array of shape (n,)
            Labels from `classes_`.

        Examples
        --------
        >>> u = ingp.datasets.load("u-classes")
        >>> classifier = ingp.IntrinsicGPClassifier(u.space).fit(u.X, u.y)
        >>> classifier.predict([[2, 0.5], [2, -0.5]]).tolist()
        [1.0, 0.0]
        """
        probabilities = self.predict_proba(X)
        return self.classes_[np.argmax(probabilities, axis=1)]

    def leave_one_out(self) -> Matrix:
        """Approximate the class probabilities at each observation, given all the others.

        Returns
        -------
        array of shape (n, n_classes)
            The columns are in the order of `classes_`.

        Examples
        --------
        >>> u = ingp.datasets.load("u-classes")
        >>> classifier = ingp.IntrinsicGPClassifier(u.space).fit(u.X, u.y)
        >>> classifier.leave_one_out().shape
        (20, 2)
        """
        check_is_fitted(self)
        return self._average(latents.left_out() for latents in self._latents)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_latents")

    def _average(self, by_kernel: Iterable[Matrix]) -> Matrix:
        """Class probabilities, from each kernel's probability of each class against the rest."""
        positive = np.tensordot(self._kernel_weights, list(by_kernel), 1)
        return (
            np.hstack([1 - positive, positive])
            if positive.shape[1] == 1
            else positive / positive.sum(axis=1)[:, None]
        )


def _require_classes(classes: Sequence[object]) -> None:
    if len(classes) < 2:
        fault = f"every label is {classes[0]!r}" if classes else "there are no labels"
        raise InputError(
            f"A classifier needs at least two classes, but {fault}. "
            "Label points of more than one class."
        )
    if len(classes) > _MOST_CLASSES:
        raise InputError(
            f"y has {len(classes):,} different labels, and the limit is {_MOST_CLASSES} classes. "
            "If they are measurements, on a continuous scale, use IntrinsicGP."
        )


class IntrinsicGPClassifier(HeatKernelMixin, Classifier):
    """A classifier whose classes spread within the space, and not across land.

    The labels may be of any kind, and of up to 50 classes. Each class is set against the rest by a
    latent Gaussian process, and all those processes share one kernel.

    Parameters
    ----------
    space, nu, diffusion_time
        As in `IntrinsicGP`.
    method, n_paths, window, dt, on_crossing, random_state, n_jobs
        How the heat kernel is computed, as in `heat_kernel`.

    Attributes
    ----------
    classes_ : array
        The labels, in the order of the columns of `predict_proba`.
    signal_ : float
        The prior standard deviation of the log odds.
    diffusion_time_ : float
        The fitted diffusion time.
    log_marginal_likelihood_ : float
        By expectation propagation, summed over the latent processes. Under `nu="auto"`, the mean
        over the kernels that are averaged.

    Examples
    --------
    >>> u = ingp.datasets.load("u-classes")
    >>> classifier = ingp.IntrinsicGPClassifier(u.space).fit(u.X, u.y)
    >>> [u.classes[int(label)] for label in classifier.predict([[2, 0.5], [2, -0.5]])]
    ['upper arm', 'lower arm']
    """

    def __init__(
        self,
        space: Space,
        *,
        nu: float | str = math.inf,
        diffusion_time: float | None = None,
        method: str = "auto",
        n_paths: int | None = None,
        window: float | None = None,
        dt: float | None = None,
        on_crossing: str = "reflect",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.nu = nu
        self.diffusion_time = diffusion_time
        self.method = method
        self.n_paths = n_paths
        self.window = window
        self.dt = dt
        self.on_crossing = on_crossing
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _solve(self, problem: Problem) -> Solution:
        return solve_intrinsic(self, problem, None)


class EuclideanGPClassifier(EuclideanMixin, Classifier):
    """A classifier whose kernel depends on the straight-line distance, even across land.

    This is the baseline for `IntrinsicGPClassifier`, and differs from it only in the kernel.

    Parameters
    ----------
    space, nu, length_scale
        As in `EuclideanGP`.

    Attributes
    ----------
    length_scale_ : float
        The fitted length-scale.
    classes_, signal_, log_marginal_likelihood_
        As in `IntrinsicGPClassifier`.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [7], [8], [9]], ["mud"] * 3 + ["sand"] * 3
    >>> ingp.EuclideanGPClassifier().fit(X, y).predict([[1.5], [7.5]]).tolist()
    ['mud', 'sand']
    """

    def __init__(
        self,
        space: Space | None = None,
        *,
        nu: float | str = math.inf,
        length_scale: float | None = None,
    ) -> None:
        self.space = space
        self.nu = nu
        self.length_scale = length_scale
