"""The transfer estimator: many short paths from everywhere determine the kernel at every time.

The estimator is a Galerkin method on the windows ψ of a `Cover`. Its mass and stiffness matrices
are estimated from sampled steps x → y of duration τ, whose starts have the quadrature weights ω:

    M = Σ ω ψ(x) ψ(x)ᵀ,    A = Σ ω d dᵀ / τ,    with d = ψ(y) − ψ(x).

A *patch* is the volume that one node stands for.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from .._internal.arrays import Matrix, Vector
from .._internal.blas import one_blas_thread
from .._internal.tasks import Workers, chunks, stream
from ..brownian.walk import follow
from ..errors import InputError
from ..spaces.base import BoundedSpace, Quadrature
from ..spaces.capabilities import is_flat
from .cover import QUICK, THOROUGH, WINDOW_RADIUS, Cover, build_cover
from .galerkin import Galerkin
from .moments import moments
from .spectral import BasisKernel

#: A step's duration τ over the square of the local spacing h, unless `dt` says otherwise.
_DURATION = 0.05
#: In a lake the steps' directions are spread evenly, so half as many starts will do, unless the
#: shore is over `_LONG_SHORE` spacings long. Then the error is in the straits, which need them all.
STARTS_PER_PATCH, _STARTS_IN_A_LAKE, _LONG_SHORE = 100, 50, 300
_CHUNK = 16_384
_MOST_PATCHES, _MOST_PATHS = 10_000, 20_000_000


@dataclass(frozen=True)
class TransferKernel(BasisKernel):
    """The kernel estimated from `n_paths` steps of duration `dt` from each node's patch."""

    n_paths: int | None = None
    window: float | None = None
    dt: float | None = None
    _resample: bool = False
    seed: int = 0
    workers: Workers = field(default=Workers(), compare=False, repr=False)

    _long_time_count = None

    def __post_init__(self) -> None:
        patches = self._patches(0)
        if patches > _MOST_PATCHES:
            least = WINDOW_RADIUS * self.space._spacing
            while self.space._patches(least / WINDOW_RADIUS / 1.05) < _MOST_PATCHES:
                least /= 1.05
            raise InputError(
                f"window = {self.window:.3g} needs about {patches:,.0f} nodes, and the limit is "
                f"{_MOST_PATCHES:,}. Use a window of at least {1.01 * least:.3g}, or leave it out."
            )
        most = int(_MOST_PATHS / max(patches, 1))
        if self.n_paths is not None and not 10 <= self.n_paths <= most:
            raise InputError(
                f"The transfer estimator runs n_paths from each of {patches:,.0f} patches, so "
                f"it takes 10 to {most:,}, not {self.n_paths:,}. Leave it out, or use "
                "method='window'."
            )
        if self.dt is not None and not 1e-8 <= self.dt / self._coarsest**2 <= 1:
            raise InputError(
                f"The transfer estimator needs steps shorter than its spacing: dt from "
                f"{1e-8 * self._coarsest**2:.3g} to {self._coarsest**2:.3g}, not {self.dt:.3g}."
            )

    @property
    def _coarsest(self) -> float:
        return self.space._spacing if self.window is None else self.window / WINDOW_RADIUS

    @property
    def _finest_level(self) -> int:
        if self.window is not None:
            return 0
        affordable = _MOST_PATHS / (self._patches(0) * (self.n_paths or 1))
        return min(int(np.log2(affordable)), super()._finest_level)

    @property
    def _first_level(self) -> int:
        return 2 if self.space._has_fine_folds else 0

    def _patches(self, level: int) -> float:
        return self.space._patches(self._spacing(level))

    def _too_short(self, t: float) -> str:
        hint = "" if self.window is None else f" with window = {self.window:.3g}"
        return f"{super()._too_short(t)[:-1]}{hint}."

    @one_blas_thread()
    def _assemble(self, spacing: float) -> Galerkin:
        rng = stream(self.seed)
        density = self.n_paths / self.space.dim if self.n_paths else usual_starts(self.space)
        effort = QUICK if is_flat(self.space) and density <= _STARTS_IN_A_LAKE else THOROUGH
        samples = self.space._graded_quadrature(spacing, density, rng)
        cover = build_cover(self.space, samples, density, effort, rng)
        duration = _DURATION if self.dt is None else self.dt / self._coarsest**2
        n_starts = len(cover.samples.states)
        blocks = chunks(n_starts, _CHUNK)
        # A lone block is split between two workers. The numbers do not depend on the workers'
        # count.
        portions = chunks(n_starts, -(-n_starts // 2)) if len(blocks) == 1 else [slice(None)]
        jobs = [
            (
                Quadrature(*(column[rows] for column in cover.samples)),
                (self.seed, rows.start),
                portion,
            )
            for rows in blocks
            for portion in portions
        ]
        mass = stiffness = sparse.csr_array((len(cover.nodes),) * 2)
        for more_mass, more_stiffness in self.workers.map(
            partial(_partial_matrices, cover, duration, self._resample), jobs
        ):
            mass, stiffness = mass + more_mass, stiffness + more_stiffness
        # With very few paths, windows can be indistinguishable on the samples.
        mass = mass + sparse.diags_array(1e-10 * mass.diagonal())
        return Galerkin(mass, stiffness, cover, self.space._absorbs)


def usual_starts(space: BoundedSpace) -> int:
    """How many starts each patch has by default. Each sends a path along each dimension."""
    is_plain = is_flat(space) and space._outline.length < _LONG_SHORE * space._spacing
    return _STARTS_IN_A_LAKE if is_plain else STARTS_PER_PATCH


def _partial_matrices(
    cover: Cover,
    duration: float,
    resample: bool,
    block: Quadrature,
    key: tuple[int, ...],
    portion: slice,
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The terms of M and A that come from a portion of a block of starts."""
    dim, n = cover.space.dim, len(block.states)
    rng = stream(*key)
    starts = Quadrature(*(column[portion] for column in block))
    tau = duration * starts.spacing**2
    visited = [starts.states]
    signs: list[Vector] = [np.ones(len(tau))]
    # Perpendicular steps of fixed length have Brownian motion's covariance, which is all that the
    # generator depends on, and far less noise than normal ones.
    frames = _evenly_turned_frames(rng, n) if is_flat(cover.space) else _random_frames(rng, dim, n)
    redraw_sd = np.sqrt(tau) if resample else np.zeros(len(tau))
    for direction in frames:
        step = np.ascontiguousarray(direction[:, portion] * np.sqrt(dim * tau))
        trail = np.stack([starts.states, starts.states])
        follow(cover.space._terrain, step[None], redraw_sd, rng, trail)
        visited.append(trail[1])
        if cover.space._absorbs:
            signs.append(_signs(cover, trail, step))
    psi = cover(np.vstack(visited))
    if cover.space._absorbs:
        psi.data *= np.repeat(np.concatenate(signs), np.diff(psi.indptr))
    return moments(psi, starts.weights, 1 / (dim * tau))


def _signs(cover: Cover, trail: Matrix, step: Matrix) -> Matrix:
    """−1 for each step that an absorbing shore mirrored, and 1 for the others.

    A field that is 0 at the shore continues beyond it as the negative of its mirror image.
    """
    lengths = np.linalg.norm(step, axis=0)
    if trail.shape[2] == len(step):
        bounced = np.linalg.norm(trail[1] - trail[0] - step.T, axis=1) > 1e-6 * lengths
    else:  # On the globe a step has no fixed frame, and only its chord tells.
        chords = cover.space._positions(trail[1]) - cover.space._positions(trail[0])
        bounced = np.linalg.norm(chords, axis=1) < 0.999 * lengths
    start, end = (cover.space._shore_distances(states, lengths.max()) for states in trail)
    return np.where(bounced & (start + end <= lengths * (1 + 1e-6)), -1.0, 1.0)


def _random_frames(rng: np.random.Generator, dim: int, n: int) -> Matrix:
    """Random orthonormal frames by Gram and Schmidt, with shape (direction, coordinate, n)."""
    frames = rng.standard_normal((dim, dim, n))
    for i, direction in enumerate(frames):
        for earlier in frames[:i]:
            direction -= earlier * np.sum(earlier * direction, axis=0)
        direction /= np.linalg.norm(direction, axis=0)
    return frames


def _evenly_turned_frames(rng: np.random.Generator, n: int) -> Matrix:
    """Orthonormal frames in the plane, with shape (direction, coordinate, n).

    Each angle is uniform, but the angles are evenly spread, so the errors of successive starts
    cancel.
    """
    angles = 2 * np.pi * ((rng.random() + np.sqrt(2) * np.arange(n)) % 1)
    cos, sin = np.cos(angles), np.sin(angles)
    return np.array([[cos, sin], [-sin, cos]])
