"""The sparse in-GP, beside the full one."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....gp import SparseIntrinsicGP
from ....gp.kernels.induced import spread_points
from ....plot.wording import figure
from ....scenes.model_specs import ModelSpec
from ....scenes.scene import Scene
from ....spaces.display import DisplayMesh
from ...session.session import Session
from .cards import Card, CardGroup, field, require_values

_TITLES = "Sparse in-GP", "Full in-GP", "Sparse less full", "The sparse in-GP's sd"


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """Maps of the sparse and the full in-GP, of their difference, and of the sparse one's sd."""
    inducing_settings = int(session.experiment.n_inducing), session.experiment.moved
    return [
        CardGroup(
            _TITLES,
            _maps,
            (session.fitted, session.spec_at_slider(), session.scene, mesh, *inducing_settings),
        )
    ]


def _maps(
    fitted: Callable[[ModelSpec], Any],
    spec: ModelSpec,
    scene: Scene,
    mesh: DisplayMesh,
    n_inducing: int,
    moved: tuple[tuple[int, tuple[float, ...]], ...],
) -> list[Card]:
    require_values(scene)
    full, y = fitted(spec), spec.y
    inducing = spread_points(mesh.space, n_inducing, mesh.sites).copy()
    for index, state in moved:
        inducing[index : index + 1] = state
    sparse = (
        replace(spec, kind=SparseIntrinsicGP).changed(inducing=mesh.space._points(inducing)).fit()
    )
    mean, sd = sparse.predict(mesh.points, return_std=True)
    full_mean = full.predict(mesh.points)

    def scores(gp: Any, values: Any) -> str:
        text = f"Log likelihood {figure(gp.log_marginal_likelihood_)}"
        if scene.truth is None:
            return text
        mean_squared_error = mesh.weights @ (values - mesh.sampled(scene.truth)) ** 2
        return f"RMSE {figure(math.sqrt(mean_squared_error))}. {text}"

    places, handles = mesh.placed(scene.drawn_states), mesh.placed(inducing)
    gap = max(np.abs(mean - full_mean).max(), 0.02 * np.ptp(y))
    return [
        field(
            mean, "values", y.min(), y.max(), scores(sparse, mean), places=places, handles=handles
        ),
        field(full_mean, "values", y.min(), y.max(), scores(full, full_mean), places=places),
        field(
            mean - full_mean, "errors", -gap, gap, "What the inducing points miss.", handles=handles
        ),
        field(sd, "values", 0, sd.max(), "It grows away from them.", handles=handles),
    ]
