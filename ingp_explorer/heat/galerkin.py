"""From a mass and a stiffness matrix to modes and kernels.

The transfer estimator and finite elements differ only in their basis ψ, and in how they obtain the
mass matrix M = ∫ψψᵀ and the stiffness matrix A = ∫∇ψ∇ψᵀ. Either way,

    k_t(x, y) = ψ(x)ᵀ exp(−t M⁻¹A / 2) M⁻¹ ψ(y).

A *mode* is an eigenfunction of −Δ. Its *rate* is the eigenvalue λ: heat in it decays as
exp(−λt / 2), so the slowest modes are the smoothest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, SuperLU, eigsh, splu

from .._internal.arrays import Indices, Matrix, States, Vector
from .._internal.blas import one_blas_thread
from .._internal.cache import Cache
from .._internal.cholesky import SparseCholesky
from .._internal.tasks import checkpoint, chunks
from .lanczos import slowest_modes

#: Evaluates basis functions: a matrix, usually a sparse one, with a row for each state.
Basis = Callable[[States], Any]

#: With a lumped mass, more modes than this are found faster by Lanczos's method in blocks.
_MANY_MODES = 200
#: For up to this many modes, the matrices are too small to share out among threads.
_FEW_MODES = 500
#: The γ of `Galerkin.heat`, for which a series of degree 12 is about the most accurate.
_GAMMA = 0.075
#: A map is often drawn again with another t, so the basis at its points is remembered.
_MAP_SIZES = range(1000, 20_000)
_basis_at_maps = Cache(32, megabytes=100)


def _positive_series() -> Vector:
    """The Chebyshev series in y = 1 / (1 + γx) of exp(−x) / y, accurate to 1e-5 and never negative.

    The series weighs the kernel's modes, so a negative value would be a negative variance. The
    interpolating polynomial ripples about 0 at the fast modes, and is raised by its deepest trough.
    """
    series = np.polynomial.Chebyshev.interpolate(
        lambda y: np.exp((1 - 1 / y) / _GAMMA) / y, 12, [0, 1]
    )
    turning_points = np.clip(series.deriv().roots().real, 0, 1)
    raised = series - series(np.append(turning_points, 0)).min()
    return raised.coef / raised(1)  # The constant mode, at y = 1, keeps all its heat.


_SERIES = _positive_series()


def matern_weights(rates: Vector, *, t: float, nu: float, dim: int) -> Vector:
    """The prior variance of each mode, (1 + λt / 2ν)^(−ν − dim/2), which is 1 at λ = 0.

    The limit for large ν is the heat kernel's exp(−λt / 2).
    """
    if np.isinf(nu):
        return np.exp(-rates * t / 2)
    return np.exp(-(nu + dim / 2) * np.log1p(rates * t / (2 * nu)))


@dataclass(frozen=True, eq=False)
class Modes:
    """Orthonormal solutions of −Δu = λu, slowest first."""

    rates: Vector
    vectors: Matrix
    basis: Basis
    #: Where there are separate parts: the one on which each mode lives, and their shares of volume.
    parts: Indices | None = None
    shares: Vector | None = None

    @classmethod
    def joined(cls, mode_sets: Sequence["Modes"], volumes: Vector, basis: Basis) -> "Modes":
        """The modes of several spaces as one set. `basis` has all their columns, in order."""
        rates = np.concatenate([modes.rates for modes in mode_sets])
        order = np.argsort(rates, kind="stable")
        parts, shares = [], list[float]()
        for modes, volume in zip(mode_sets, volumes / volumes.sum(), strict=True):
            parts.append(len(shares) + modes.labels)
            shares += [volume] if modes.shares is None else (volume * modes.shares).tolist()
        vectors = linalg.block_diag(*(modes.vectors for modes in mode_sets))[:, order]
        return cls(rates[order], vectors, basis, np.concatenate(parts)[order], np.array(shares))

    @property
    def labels(self) -> Indices:
        """The separate part of the space on which each mode lives."""
        return np.zeros(len(self.rates), dtype=int) if self.parts is None else self.parts

    def slowest(self, count: int) -> "Modes":
        """The slowest `count` modes, and the slowest mode of each separate part."""
        kept = np.union1d(np.arange(count)[: len(self.rates)], np.unique(self.labels, True)[1])
        return replace(
            self,
            rates=self.rates[kept],
            vectors=np.ascontiguousarray(self.vectors[:, kept]),
            parts=None if self.parts is None else self.parts[kept],
        )

    def at(self, states: States) -> Matrix:
        """The modes' values u_j(x), with a row for each state."""
        return self._basis_at(states) @ self.vectors

    def heat(self, sources: States, targets: States, t: float) -> Matrix:
        """The heat kernel Σ_j exp(−λ_j t / 2) u_j(x) u_j(y), with a row for each source."""
        alive = self.alive_at(t)
        scaled = alive.vectors * np.exp(-alive.rates * t / 4)
        left = self.basis(sources) @ scaled
        if targets is sources:
            return left @ left.T
        if len(left) < len(alive.rates):
            return (self._basis_at(targets) @ (scaled @ left.T)).T
        return left @ (self.basis(targets) @ scaled).T

    def _basis_at(self, states: States) -> Any:
        if len(states) not in _MAP_SIZES:
            return self.basis(states)
        return _basis_at_maps.get((self.basis, states.tobytes()), lambda: self.basis(states))

    def alive_at(self, t: float) -> "Modes":
        """The modes that the heat kernel has not damped below rounding error by time t."""
        return self.slowest(int(np.searchsorted(self.rates - self.rates[0], 80 / t)))

    @property
    def mixing_time(self) -> float:
        """2 / λ₁: how long the slowest unevenness takes to fade by a factor of e."""
        decaying = self.rates[self.rates > 0]
        return float(2 / decaying[0]) if len(decaying) else 0.0


@dataclass(frozen=True, eq=False)
class Galerkin:
    """The heat equation, restricted to a basis."""

    mass: sparse.csr_array
    stiffness: sparse.csr_array
    basis: Basis
    #: Whether the basis is 0 at the shore, so that even the slowest modes decay.
    is_pinned: bool = False

    def modes(self, count: int) -> Modes:
        """The modes that do not decay, and the slowest `count` of the rest: A v = λ M v."""
        n_parts, part = connected_components(self.mass, directed=False)
        if n_parts == 1:
            return self._connected_modes(count)
        members = [np.flatnonzero(part == i) for i in range(n_parts)]
        volumes = np.bincount(part, self.mass.sum(axis=1)).astype(float)
        # By Weyl's law a part's share of the slowest modes is about its share of the volume.
        counts = np.minimum(count * (2 * volumes / volumes.sum()) + 20, count).astype(int)
        part_modes = [
            replace(
                self, mass=self.mass[rows][:, rows], stiffness=self.stiffness[rows][:, rows]
            )._connected_modes(n)
            for rows, n in zip(members, counts, strict=True)
        ]
        modes = Modes.joined(part_modes, volumes, self.basis).slowest(count + n_parts)
        return replace(modes, vectors=modes.vectors[np.argsort(np.concatenate(members))])

    def _connected_modes(self, count: int) -> Modes:
        """The modes of a space with one part, by shifting and inverting the eigenproblem."""
        n = self.mass.shape[0]
        count = min(count + 1, n)
        checkpoint()
        # Scaling makes elements of very different sizes harmless.
        scale = self.mass.diagonal() ** -0.5
        mass, stiffness = _scaled(self.mass, scale), _scaled(self.stiffness, scale)
        # The shift should be about as large as the first rates, and the diagonal holds roughly the
        # fastest ones. A few slivers must not raise it, or Lanczos's method would crawl.
        shift = (np.quantile(stiffness.diagonal(), [0.1, 0.9]) * [1, 1e-9]).max() / 100
        shift = shift or 1.0
        most_dense = (2.5 if _suits_blocks(mass, count) else 6) * count
        solve = _dense_modes if n <= max(most_dense, 600) else _sparse_modes
        with one_blas_thread(when=count <= _FEW_MODES):
            inverse_rates, vectors = solve(mass, stiffness + shift * mass, count)
        order = np.argsort(-inverse_rates)
        order = order[inverse_rates[order] > 1e-12 * inverse_rates.max()]
        rates = 1 / inverse_rates[order] - shift
        vectors = vectors.take(order, axis=1)
        if not self.is_pinned:
            rates[0] = 0  # The constant mode does not decay.
        vectors /= np.sqrt(np.einsum("ij,ij->j", vectors, mass @ vectors))
        vectors *= scale[:, None]
        return Modes(np.maximum(rates, 0), vectors, self.basis)

    def heat(self, sources: States, targets: States, t: float) -> Matrix:
        """The kernel without modes, for short times, which would need thousands of them.

        With x for t M⁻¹A / 2, exp(−x) is smooth in y = 1 / (1 + γx), which lies between 0 and 1. So
        one factorisation serves a short Chebyshev series in y. That series is nowhere negative, so
        the kernel is positive semi-definite.
        """
        if len(sources) > len(targets):
            return self.heat(targets, sources, t).T
        left, right = self.basis(sources), self.basis(targets)
        factors = SparseCholesky(self.mass + _GAMMA * t / 2 * self.stiffness)
        diffused = np.empty(left.shape[::-1])
        for rows in chunks(len(sources), 32):
            checkpoint()
            previous = factors.solve(left[rows].T.toarray())
            term = 2 * factors.solve(self.mass @ previous) - previous
            total = _SERIES[0] * previous + _SERIES[1] * term
            for weight in _SERIES[2:]:
                previous, term = term, 4 * factors.solve(self.mass @ term) - 2 * term - previous
                total += weight * term
            diffused[:, rows] = total
        kernel = (right @ diffused).T
        return (kernel + kernel.T) / 2 if targets is sources else kernel


def _scaled(matrix: sparse.csr_array, scale: Vector) -> sparse.csr_array:
    """D A D, where A is the matrix and D is the diagonal matrix of `scale`."""
    scaled = sparse.csr_array(matrix, copy=True)
    scaled.data *= np.repeat(scale, np.diff(scaled.indptr)) * scale[scaled.indices]
    return scaled


def _factorise(symmetric: sparse.csr_array) -> SuperLU:
    return splu(
        symmetric.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )


def _dense_modes(
    mass: sparse.csr_array, shifted: sparse.csr_array, count: int
) -> tuple[Vector, Matrix]:
    """The `count` largest μ of M v = μ (A + sM) v, and their vectors.

    Posed this way round, the problem gives the slow modes most accurately.
    """
    values, vectors = linalg.eigh(mass.toarray(), shifted.toarray(), check_finite=False)
    return values[-count:], vectors[:, -count:]


def _suits_blocks(mass: sparse.csr_array, count: int) -> bool:
    """Whether Lanczos's method in blocks serves: the modes are many, and the mass is lumped."""
    return count > _MANY_MODES and abs(mass - sparse.eye_array(mass.shape[0])).max() < 1e-9


def _sparse_modes(
    mass: sparse.csr_array, shifted: sparse.csr_array, count: int
) -> tuple[Vector, Matrix]:
    """The `count` largest μ of M v = μ (A + sM) v, and their vectors, by Lanczos's method."""
    if _suits_blocks(mass, count):
        return slowest_modes(shifted, count)
    factors = _factorise(shifted)

    def solve(vector: Vector) -> Vector:
        checkpoint()
        return factors.solve(vector)

    values, vectors = eigsh(
        shifted,
        count,
        mass,
        sigma=0,
        OPinv=LinearOperator(mass.shape, solve, dtype=float),
        v0=np.random.default_rng(0).standard_normal(mass.shape[0]),
        tol=1e-8,
    )
    return 1 / values, vectors
