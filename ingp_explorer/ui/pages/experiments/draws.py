"""Draws on the space, from the prior and from the posterior."""

import math
from collections.abc import Callable
from typing import Any

from ....gp import EuclideanGP, IntrinsicGP
from ....scenes.model_specs import EUCLIDEAN, ModelSpec
from ....scenes.scene import Scene
from ....spaces.display import DisplayMesh
from ...session.session import Session
from .cards import Card, CardGroup, field, require_values

#: The colour scale of a prior draw spans this many standard deviations on each side. The prior's is
#: 1.
_COLOUR_LIMIT = 2.5


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """Two draws of the in-GP and one of the Euclidean GP, from the prior and the posterior."""
    settings = session.settings
    nu = math.inf if settings.nu == "auto" or settings.estimator == "window" else settings.nu
    prior = mesh, nu, settings.diffusion_time, settings.seed
    posterior = session.fitted, session.scene, mesh, settings.seed
    return [
        CardGroup(("in-GP, prior", "Another prior draw"), _prior, (*prior, True)),
        CardGroup(("Euclidean GP, prior",), _prior, (*prior, False)),
        CardGroup(
            ("in-GP, posterior", "Another posterior draw"),
            _posterior,
            (*posterior, session.spec_at_slider(), 2),
        ),
        CardGroup(
            ("Euclidean GP, posterior",), _posterior, (*posterior, session.spec(EUCLIDEAN), 1)
        ),
    ]


def _prior(mesh: DisplayMesh, nu: float, t: float, seed: int, is_intrinsic: bool) -> list[Card]:
    if is_intrinsic:
        gp = IntrinsicGP(mesh.space, nu=nu, diffusion_time=t)
        draws = gp.sample_y(mesh.points, 2, seed)
    else:
        baseline = EuclideanGP(mesh.space, nu=nu, length_scale=math.sqrt(t))
        draws = mesh.filled_in(lambda X: baseline.sample_y(X, 1, seed))
    caption = "Smooth within the space." if is_intrinsic else "With ℓ = √t. Smooth across gaps too."
    return [field(values, "errors", -_COLOUR_LIMIT, _COLOUR_LIMIT, caption) for values in draws.T]


def _posterior(
    fitted: Callable[[ModelSpec], Any],
    scene: Scene,
    mesh: DisplayMesh,
    seed: int,
    spec: ModelSpec,
    count: int,
) -> list[Card]:
    require_values(scene)
    gp, y, places = fitted(spec), spec.y, mesh.placed(scene.drawn_states)
    mean = gp.predict(mesh.points)
    offsets = mesh.filled_in(lambda X: gp.sample_y(X, count, seed) - gp.predict(X)[:, None])
    return [
        field(
            mean + offset,
            "values",
            y.min(),
            y.max(),
            f"It strays from the mean by {math.sqrt(mesh.weights @ offset**2):.2g}, on average.",
            places=places,
        )
        for offset in offsets.T
    ]
