"""Gaussian processes in time, with mean 0 and variance 1: drawing a path, and extending it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .._internal.arrays import Matrix, Vector
from .._internal.checks import RandomState, numbers, one_of, positive, require_finite, seed_of
from .._internal.tasks import stream
from ..errors import InputError
from .kernels.matern import matern

SMOOTHNESS = {"exponential": 0.5, "squared_exponential": np.inf}
#: Eigenvalues below these limits are rounding errors: in a draw, and in an inverse.
DRAWN_ABOVE, INVERTED_ABOVE = 1e-12, 1e-8
#: An extension is conditioned on the last `_MEMORY` scales of the path, beyond which the
#: correlation is negligible, thinned to at most `_MOST_REMEMBERED` values.
_MEMORY, _MOST_REMEMBERED = 10, 1000
#: Decomposing the covariance of this many times takes a few minutes, and 3 GB.
_MOST_TIMES = 10_000


def sample_path(
    times: ArrayLike, *, kernel: str, scale: float, random_state: RandomState = None
) -> Vector:
    """Draw a path of a Gaussian process in time, with mean 0 and variance 1.

    The path is Σ √d_j z_j q_j, over the covariance's eigenvalues d_j above 1e-12. The q_j are the
    eigenvectors, and the z_j are independent standard normals.

    Parameters
    ----------
    times : array of shape (n,)
        Up to 10,000 strictly increasing times.
    kernel : {"exponential", "squared_exponential"}
        The covariance: exp(−|s − t| / scale), or exp(−(s − t)² / 2 scale²).
    scale : float
        The kernel's time scale.
    random_state : int, Generator or None, default None
        The seed of the draw.

    Returns
    -------
    array of shape (n,)
        The path's value at each time.

    Examples
    --------
    >>> times = np.linspace(0, 10, 101)
    >>> ingp.sample_path(times, kernel="exponential", scale=2, random_state=0).shape
    (101,)
    """
    kernel, scale = one_of("kernel", kernel, SMOOTHNESS), positive("scale", scale)
    grid = _increasing_times(times)
    rng = stream(seed_of(random_state))
    if len(grid) > _MOST_TIMES:
        raise InputError(
            f"A path is drawn at up to {_MOST_TIMES:,} times, not {len(grid):,}. Draw its start, "
            "and go on with extend_path."
        )
    values, vectors = spectrum(grid, kernel, scale)
    roots = np.sqrt(np.where(values >= DRAWN_ABOVE, values, 0))
    return vectors @ (roots * rng.standard_normal(len(grid)))


def extend_path(
    times: ArrayLike,
    values: ArrayLike,
    next_time: float,
    *,
    kernel: str,
    scale: float,
    inverse: str = "regularised",
    random_state: RandomState = None,
) -> float:
    """Draw a path's value at a later time, given the path so far.

    Parameters
    ----------
    times, values : arrays of shape (n,)
        The path so far, at strictly increasing times.
    next_time : float
        A time after the last of `times`.
    kernel, scale
        As in `sample_path`.
    inverse : {"regularised", "pseudo"}, default "regularised"
        How the squared exponential's nearly singular covariance is inverted. "regularised" adds
        1e-8 to each eigenvalue. "pseudo" drops those below 1e-8, which is right for one step, but
        loses variance over many. The exponential kernel needs neither.
    random_state : int, Generator or None, default None
        The seed. The draw depends on `next_time` too, so one integer can serve a whole path.

    Returns
    -------
    float
        The path's value at `next_time`.

    Examples
    --------
    A smooth path hardly moves in a short step:

    >>> value = ingp.extend_path(
    ...     [0, 1], [0.5, 1.0], 1.001, kernel="squared_exponential", scale=2, random_state=0
    ... )
    >>> round(value, 1)
    1.0
    """
    kernel, scale = one_of("kernel", kernel, SMOOTHNESS), positive("scale", scale)
    inverse = one_of("inverse", inverse, ("regularised", "pseudo"))
    grid = _increasing_times(times)
    known = numbers("values", values)
    later = numbers("next_time", next_time)
    if known.shape != grid.shape:
        raise InputError(
            f"values must have one number for each of the {len(grid)} times, but its shape is "
            f"{known.shape}."
        )
    require_finite("values", known)
    if later.ndim or not np.isfinite(later):
        raise InputError(f"next_time must be one finite number, not {next_time!r}.")
    if len(grid) and later <= grid[-1]:
        raise InputError(
            f"next_time must be later than the last time, {grid[-1]:.15g}, but it is "
            f"{float(later):.15g}."
        )
    mean, variance = conditional(grid, known, later[None], kernel, scale, inverse)
    rng = stream(seed_of(random_state), int(later.view(np.uint64)))
    return float(mean[0] + np.sqrt(variance[0]) * rng.standard_normal())


def spectrum(times: Vector, kernel: str, scale: float) -> tuple[Vector, Matrix]:
    """The eigenvalues of a path's covariance, in rising order, and their vectors."""
    return linalg.eigh(_covariance(times, times, kernel, scale), driver="evd", check_finite=False)


def conditional(
    times: Vector, values: Matrix, later: Vector, kernel: str, scale: float, inverse: str
) -> tuple[Matrix, Vector]:
    """The mean K*ᵀ K⁻¹ x and the variance 1 − K*ᵀ K⁻¹ K* at each of some later times.

    `values` may have a column for each of several paths.
    """
    if kernel == "exponential" and len(times):  # Only the last value matters.
        gaps = (later - times[-1]) / scale
        return np.multiply.outer(np.exp(-gaps), values[-1]), -np.expm1(-2 * gaps)
    rows = np.flatnonzero(times >= later[0] - _MEMORY * scale)
    if len(rows) > _MOST_REMEMBERED:
        half = _MOST_REMEMBERED // 2
        rows = np.append(np.linspace(rows[0], rows[-half - 1], half).astype(int), rows[-half:])
    past = times[rows]
    if inverse == "pseudo":
        eigenvalues, vectors = spectrum(past, kernel, scale)
        kept, jitter = eigenvalues >= INVERTED_ABOVE, 0.0
        whitening = (vectors[:, kept] / np.sqrt(eigenvalues[kept])).T
        cross, whitened = (
            whitening @ _covariance(past, later, kernel, scale),
            whitening @ values[rows],
        )
    else:
        jitter = INVERTED_ABOVE
        covariance = _covariance(past, past, kernel, scale) + jitter * np.eye(len(past))
        root = linalg.cholesky(covariance, lower=True, check_finite=False)
        cross = linalg.solve_triangular(root, _covariance(past, later, kernel, scale), lower=True)
        whitened = linalg.solve_triangular(root, values[rows], lower=True)
    return cross.T @ whitened, np.maximum(1 + jitter - np.sum(cross**2, axis=0), jitter)


def _covariance(these: Vector, those: Vector, kernel: str, scale: float) -> Matrix:
    gaps = np.minimum(np.abs(np.subtract.outer(these, those)), 100 * scale) / scale
    return matern(gaps**2, SMOOTHNESS[kernel])


def _increasing_times(times: ArrayLike) -> Vector:
    grid = numbers("times", times)
    if grid.ndim != 1:
        raise InputError(f"times must be a list of numbers, but its shape is {grid.shape}.")
    require_finite("times", grid)
    if len(wrong := np.flatnonzero(np.diff(grid) <= 0)):
        i = int(wrong[0]) + 1
        if grid[i] == grid[i - 1]:
            raise InputError(
                f"times must rise, but {grid[i]:.15g} is repeated at index {i}. Keep each once."
            )
        raise InputError(
            f"times must rise, but {grid[i]:.15g} follows {grid[i - 1]:.15g} at index {i}. "
            "Sort them."
        )
    return grid
