"""Laplace's approximation, for any likelihood that is log-concave in a normal vector f.

With the likelihood's slope g and curvature W at f, Newton's next f is the posterior mean given
the pseudo-observations f + g / W, with the noise variances 1 / W. At the mode, those stand for the
data (Rasmussen and Williams, 2006, chapter 3).
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Vector
from ...tasks import checkpoint

_MOST_ROUNDS, _MOST_HALVINGS = 60, 30
_LEAST_CURVATURE = 1e-9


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
