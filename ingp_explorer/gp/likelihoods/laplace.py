"""Laplace's approximation, for any likelihood that is log-concave in a normal vector f.

With the likelihood's slope g and curvature W at f, Newton's next f is the posterior mean given
the pseudo-observations f + g / W, with the noise variances 1 / W. At the mode, those stand for the
data (Rasmussen and Williams, 2006, chapter 3).
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from ...arrays import Vector
from ...tasks import checkpoint

_MOST_ROUNDS, _MOST_HALVINGS = 60, 30
_LEAST_CURVATURE = 1e-9
#: Moments are summed over these points, in sds from the mean.
_NODES = np.linspace(-6, 6, 41)


class Terms(NamedTuple):
    """A log likelihood at each entry of f, with its derivative and minus its second one."""

    log_density: Vector
    slope: Vector
    curvature: Vector


class Sites(NamedTuple):
    """Normal pseudo-observations of f."""

    values: Vector
    precisions: Vector


class Solver(Protocol):
    """A prior N(0, K) for f, which is conditioned on sites with the precisions W."""

    def condition(self, sites: Sites) -> tuple[Vector, Vector]:
        """The posterior mean f, and K⁻¹ f."""

    @property
    def log_det(self) -> float:
        """That of I + K W, for the last sites."""

    def variances(self) -> Vector:
        """The posterior's, for the last sites."""


class Mode(NamedTuple):
    """The likeliest f. The solver is left conditioned on its sites."""

    f: Vector
    #: K⁻¹ f.
    weights: Vector
    sites: Sites
    #: log p(y | f) − fᵀ K⁻¹ f / 2. Less half the solver's `log_det`, it is the marginal likelihood.
    height: float


def find_mode(
    terms: Callable[[Vector], Terms], solver: Solver, start: Vector, tolerance: float = 1e-9
) -> Mode:
    """Newton's method, which halves a step until it gains. Normal data need one step."""
    weights: Vector = np.zeros(len(start))
    f, reached, here = start, -np.inf, terms(start)
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        precisions = np.maximum(here.curvature, _LEAST_CURVATURE)
        sites = Sites(f + here.slope / precisions, precisions)
        new_f, new_weights = solver.condition(sites)
        if reached == -np.inf and np.abs(new_f - f).max() > 3:
            # The start has no height to compare with, but 0 has.
            f, reached = np.zeros(len(f)), float(terms(np.zeros(len(f))).log_density.sum())
        is_whole_step = True
        for _ in range(_MOST_HALVINGS):
            here = terms(new_f)
            height = float(here.log_density.sum() - new_weights @ new_f / 2)
            if height >= reached - 1e-9 * abs(height):
                break
            new_f, new_weights, is_whole_step = (f + new_f) / 2, (weights + new_weights) / 2, False
        f, weights, reached = new_f, new_weights, height
        # The determinant is that of the sites, so their curvature must have settled too.
        drift = np.maximum(here.curvature, _LEAST_CURVATURE) - precisions
        if is_whole_step and np.mean(drift**2 / (precisions + 0.1) ** 2) < tolerance:
            break
    return Mode(f, weights, sites, reached)


def matched(terms: Callable[[Vector], Terms], solver: Solver, mode: Mode, rounds: int) -> Sites:
    """The mode's sites, moved so that each entry has the mean and variance that its data give it.

    A zero count or a non-detect skews the posterior, so that the mode lies above the mean, and a
    total would be too high. These are rounds of expectation propagation (Minka, 2001).
    """
    mean: Vector = mode.f
    values, precisions = mode.sites
    for done in range(rounds):
        checkpoint()
        if done:
            mean = solver.condition(Sites(values, precisions))[0]
        variance = solver.variances()
        others = np.maximum(1 / variance - precisions, 1e-6 / variance)
        pull = mean / variance - precisions * values - others * mean
        steps = np.sqrt(variance) * _NODES[:, None]
        heights = np.array([terms(mean + step).log_density for step in steps])
        chances = special.softmax(heights + pull * steps - others * steps**2 / 2, axis=0)
        shift = np.sum(chances * steps, axis=0)
        spread = np.maximum(np.sum(chances * (steps - shift) ** 2, axis=0), variance / 16)
        wanted = np.maximum(1 / spread - others, _LEAST_CURVATURE)
        pushes = wanted * mean + (wanted + others) * shift - pull
        # All entries move at once, so a whole step can overshoot.
        pushes = 0.7 * pushes + 0.3 * precisions * values
        precisions = 0.7 * wanted + 0.3 * precisions
        values = pushes / precisions
    return Sites(values, precisions)
