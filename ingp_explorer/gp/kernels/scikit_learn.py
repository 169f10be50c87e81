"""The Matérn kernel of a space, in the form that scikit-learn's Gaussian processes take."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.gaussian_process.kernels import Hyperparameter, Kernel

from ..._internal.arrays import Matrix, Vector
from ..._internal.cache import Cache
from ..._internal.checks import as_points, positive, require_room
from ...errors import InputError, warn
from ...heat.choice import default_kernel
from ...heat.galerkin import matern_weights
from ...heat.spectral import kernel_cache
from ...spaces.base import BoundedSpace, Space, as_bounded, as_space
from ..point_tables import coordinates_of
from .family import Setting, View, typical_length
from .matern import Stationary
from .modal import LONGEST_TIME, Modal


class _Default(float):
    """A number that the user did not give, which stays recognisable in a clone or a pickle."""


#: scikit-learn's defaults, which know nothing of a space's size or unit.
_DEFAULT_LENGTH, _DEFAULT_BOUNDS = _Default(1.0), (1e-5, 1e5)
#: The fourth varying mode has faded once its variance is this share of the second's.
_FADED = 0.015
#: An optimiser asks for the kernel at the same points many times.
_views = Cache(8, megabytes=200)
#: Finer modes take over while t falls by this factor. A step would stop an optimiser's line search.
_HANDOVER = 1.05


class _Term(NamedTuple):
    """A family's share of the kernel, and the derivative of that share in log ℓ."""

    family: Modal | Stationary
    share: float = 1.0
    slope: float = 0.0


class Matern(Kernel):
    """The Matérn kernel of a space, for scikit-learn. It never reaches across land.

    With the rates λ_j and the modes u_j of the space's Laplacian, in d dimensions::

        k(x, x') ∝ Σ_j (2ν / ℓ² + λ_j)^(−ν − d/2) u_j(x) u_j(x')

    The variance averages 1 over the space, and over each separate basin. Matrices are positive
    semi-definite. `IntrinsicGP`'s covariance is `signal_**2` times this kernel.

    Parameters
    ----------
    space : Region or another space
        Where the points lie. On `Euclidean` space this is the usual Matérn kernel.
    nu : float, default 1.5
        The smoothness ν, which is not fitted. `inf` gives the heat kernel.
    length_scale : float, default 1.0
        ℓ = √t, in the space's unit of length, which is metres if it has a coordinate reference
        system. Where the default is a very short length, as on a lake in metres, a free
        length-scale starts instead from a quarter of the space's size, volume^(1/d) / 4.
    length_scale_bounds : (float, float) or "fixed", default (1e-5, 1e5)
        The range in which ℓ is fitted. The default stands for the range in which ℓ matters: from
        the shortest that the modes resolve, to where only a few modes are left.
    fine : bool, default False
        Whether to use up to 1,600 modes at every length-scale. By default there are 400, and more
        only for a short ℓ. Hundreds of precise observations of a rough field can use the rest.

    Examples
    --------
    >>> from sklearn.gaussian_process import GaussianProcessRegressor
    >>> from sklearn.gaussian_process.kernels import ConstantKernel, WhiteKernel
    >>> u = ingp.datasets.load("u-shape")
    >>> kernel = ConstantKernel() * ingp.Matern(u.space, nu=np.inf) + WhiteKernel()
    >>> gp = GaussianProcessRegressor(kernel).fit(u.X, u.y)
    >>> gp.predict([[2, 0.5], [2, -0.5]]).round()
    array([ 4., -4.])
    """

    def __init__(
        self,
        space: Space,
        nu: float = 1.5,
        length_scale: float = _DEFAULT_LENGTH,
        length_scale_bounds: tuple[float, float] | str = _DEFAULT_BOUNDS,
        *,
        fine: bool = False,
    ) -> None:
        self.space = space
        self.nu = nu
        self.length_scale = length_scale
        self.length_scale_bounds = length_scale_bounds
        self.fine = fine

    def __call__(
        self, X: ArrayLike, Y: ArrayLike | None = None, eval_gradient: bool = False
    ) -> Any:
        """Evaluate the kernel between two sets of points.

        Parameters
        ----------
        X : array of shape (n, n_coordinates)
            Points of the space.
        Y : array of shape (m, n_coordinates), optional
            Other points. By default they are `X`.
        eval_gradient : bool, default False
            Whether to return the derivative in log ℓ too. `Y` must then be left out.

        Returns
        -------
        matrix : array of shape (n, m)
        gradient : array of shape (n, n, 1), or (n, n, 0) if ℓ is fixed
            Only with `eval_gradient`.

        Examples
        --------
        >>> k = ingp.Matern(ingp.datasets.load("u-shape").space, length_scale=0.5)
        >>> k([[2, 0.2]], [[2, 0.6], [2, -0.2]]).round(1) + 0
        array([[0.9, 0. ]])
        """
        if eval_gradient and Y is not None:
            raise InputError("The gradient can only be evaluated when Y is None.")
        has_gradient = eval_gradient and self._given_bounds() is not None
        setting, matrices, gradients = self._setting(), [], []
        for family, share, slope in self._terms(is_trial=eval_gradient):
            view = self._view(family, X, "X")
            other_view = view if Y is None else self._view(family, Y, "Y")
            require_room("X" if Y is None else "X and Y", len(view), len(other_view))
            covariance = family.between(view, other_view, setting)
            matrices.append(share * covariance)
            if has_gradient:
                gradients.append(share * family.gradient(view, setting) + slope * covariance)
        matrix = np.sum(matrices, axis=0)
        if has_gradient:
            return matrix, np.sum(gradients, axis=0)[:, :, None]
        return (matrix, np.empty((*matrix.shape, 0))) if eval_gradient else matrix

    def diag(self, X: ArrayLike) -> Vector:
        """Evaluate the variance k(x, x) at each point, without the whole matrix.

        Parameters
        ----------
        X : array of shape (n, n_coordinates)
            Points of the space.

        Returns
        -------
        array of shape (n,)

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape").space
        >>> float(ingp.Matern(u).diag(u.grid(1000)).mean().round(1))
        1.0
        """
        variances = [
            share * family.variance(self._view(family, X, "X"), self._setting())
            for family, share, _ in self._terms()
        ]
        return np.sum(variances, axis=0)

    def features(self, X: ArrayLike) -> Matrix:
        """Evaluate features Φ with Φ Φᵀ = k(X), which make the process a linear model.

        Parameters
        ----------
        X : array of shape (n, n_coordinates)
            Points of a bounded space.

        Returns
        -------
        array of shape (n, n_modes)
            Each mode times its prior standard deviation.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> k = ingp.Matern(u.space)
        >>> np.allclose(k.features(u.X) @ k.features(u.X).T, k(u.X))
        True
        """
        as_bounded(self.space, "A finite set of features")
        blocks = []
        for family, share, _ in self._terms():
            assert isinstance(family, Modal)
            blocks.append(self._view(family, X, "X") * (share**0.5 * family.sds(self._setting())))
        return np.hstack(blocks)

    def is_stationary(self) -> bool:
        """Whether the kernel depends only on x − x', which it does in Euclidean space alone."""
        return not isinstance(self.space, BoundedSpace)

    @property
    def hyperparameter_length_scale(self) -> Hyperparameter:
        """The length-scale's name and bounds, by which scikit-learn finds it."""
        bounds = self._given_bounds()
        if bounds == _DEFAULT_BOUNDS and isinstance(self.space, BoundedSpace):
            bounds = _shortest_length(self.space), _longest_length(self.space, self._setting().nu)
        return Hyperparameter("length_scale", "numeric", bounds or "fixed")

    @property
    def theta(self) -> Vector:
        """log ℓ, or nothing if ℓ is fixed."""
        return np.log([] if self._given_bounds() is None else [self._length()])

    @theta.setter
    def theta(self, theta: Vector) -> None:
        Kernel.theta.fset(self, theta)

    def __repr__(self) -> str:
        try:
            return f"Matern(length_scale={self._length():.3g}, nu={self._setting().nu:.3g})"
        except InputError:  # Bad arguments are refused when the kernel is used, not when shown.
            return f"Matern(length_scale={self.length_scale!r}, nu={self.nu!r})"

    def _given_bounds(self) -> tuple[float, float] | None:
        """`length_scale_bounds` after checking them, or None if ℓ is fixed."""
        bounds: Any = self.length_scale_bounds
        if isinstance(bounds, str) and bounds == "fixed":
            return None
        ends = np.ravel(np.array(bounds, dtype=object))
        if len(ends) != 2 or not all(isinstance(end, Real) for end in ends):
            raise InputError(f'length_scale_bounds must be two numbers or "fixed", not {bounds!r}.')
        if not 0 < ends[0] <= ends[1]:
            raise InputError(f"length_scale_bounds must be positive and in order, not {bounds!r}.")
        return float(ends[0]), float(ends[1])

    def _length(self) -> float:
        """The length-scale in use."""
        length = positive("length_scale", self.length_scale)
        space, is_free = self.space, self._given_bounds() is not None
        if length != _DEFAULT_LENGTH or not is_free or not isinstance(space, BoundedSpace):
            return length
        # Far below the spacing of the data, the likelihood is too flat to start from. A 1.0 that
        # the user wrote out is kept wherever it can be computed.
        is_poor_start = isinstance(self.length_scale, _Default) and length < space._spacing
        return typical_length(space) if is_poor_start or not _is_resolved(space, length) else length

    def _setting(self) -> Setting:
        if isinstance(self.nu, bool) or not isinstance(self.nu, Real) or not self.nu > 0:
            raise InputError(f"nu must be a positive number or inf, not {self.nu!r}.")
        return Setting(float(self.nu), (min(max(self._length(), 1e-100), 1e100) ** 2,))

    def _terms(self, is_trial: bool = False) -> list[_Term]:
        """The family that holds the kernel, or two in a handover. Trials get no warning."""
        space = as_space(self.space)
        if not isinstance(space, BoundedSpace):
            return [_Term(Stationary(space))]
        length = min(self._length(), 1e100)
        is_resolved = _is_resolved(space, length)
        if not is_resolved and not is_trial:
            warn(
                f"length_scale = {length:.3g} is shorter than the {_shortest_length(space):.3g} "
                "that this kernel resolves, so it acts much as that one does. Use a longer one."
            )
        kernel, t = default_kernel(space), length**2
        if self.fine or not is_resolved:
            return [_Term(Modal.resolving(kernel, _shortest_length(space) ** 2))]
        family, level = Modal.resolving(kernel, t), kernel._modal_level(t)
        start = kernel._shortest_modal_time(level - 1) if level else math.inf
        progress = math.log(start / t, _HANDOVER)
        if progress >= 1:
            return [_Term(family)]
        share = 3 * progress**2 - 2 * progress**3
        slope = -12 * progress * (1 - progress) / math.log(_HANDOVER)
        return [
            _Term(family, share, slope),
            _Term(Modal.resolving(kernel, start), 1 - share, -slope),
        ]

    def _view(self, family: Modal | Stationary, X: ArrayLike, name: str) -> View:
        space = self.space
        points = as_points(name, coordinates_of(X, space, name), space._n_coordinates)
        if isinstance(family, Stationary):
            return family.view(space._locate(points, name))
        n_modes = len(family.modes.rates)
        require_room(name, len(points), n_modes)
        key = space, family.modes.rates.tobytes(), points.tobytes()
        return _views.get(key, lambda: family.view(space._locate(points, name)))


def _is_resolved(space: Space, length: float) -> bool:
    """Whether any of the space's modes resolve a length-scale. The cheapest are asked first."""
    if not isinstance(space, BoundedSpace):
        return True
    by_usual_modes = math.sqrt(default_kernel(space)._shortest_modal_time(0))
    return length >= by_usual_modes or length >= (1 - 1e-10) * _shortest_length(space)


def _shortest_length(space: BoundedSpace) -> float:
    """The shortest length-scale that the space's finest modes resolve."""
    kernel = default_kernel(space)
    return math.sqrt(kernel._shortest_modal_time(kernel._finest_modal_level))


def _longest_length(space: BoundedSpace, nu: float) -> float:
    """The longest length-scale that an optimiser should try.

    L-BFGS-B often leaps to a bound at its first step. Once the kernel has faded to two or three
    modes, the likelihood has a false maximum for each, and is then flat. It would stay there.
    """

    def scan() -> float:
        modes, least = default_kernel(space)._modes(), (10 * _shortest_length(space)) ** 2
        rates = modes.rates[modes.rates > 0][:4]
        for t in np.geomspace(max(LONGEST_TIME * modes.mixing_time, least), least, 200):
            weights = matern_weights(rates, t=t, nu=nu, dim=space.dim)
            if len(rates) < 4 or weights[3] > _FADED * weights[1]:
                break
        return math.sqrt(t)

    return kernel_cache.get((_longest_length, space, nu), scan)
