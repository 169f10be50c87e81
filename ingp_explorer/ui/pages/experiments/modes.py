"""The slowest modes of the space, and how much of each the kernel holds."""

import numpy as np

from ....heat.choice import default_kernel
from ....spaces.display import DisplayMesh
from ...session.session import Session
from ...session.units import Units, units_of
from .cards import BLUE, Card, CardGroup, axis, chart, field, series

_N_MAPPED, _N_CHARTED = 5, 30


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """A chart of the modes' weights exp(−λt/2), and maps of the slowest modes."""
    titles = ("What is left of each mode", *(f"Mode {j}" for j in range(1, _N_MAPPED + 1)))
    return [
        CardGroup(titles, _cards, (mesh, session.settings.diffusion_time, units_of(session.scene)))
    ]


def _cards(mesh: DisplayMesh, t: float, units: Units) -> list[Card]:
    modes = default_kernel(mesh.space)._modes()
    n_constant = int(np.sum(modes.rates == 0))  # One for each connected part.
    rates = modes.rates[n_constant:]
    shapes = modes.basis(mesh.sites) @ modes.vectors[:, n_constant:][:, :_N_MAPPED]
    weights = np.exp(-rates * t / 2)
    caption = f"Modes with more than 1% left: {np.sum(weights > 0.01)}."
    if n_constant:
        caption += " A constant never fades."
    weights_chart = chart(
        axis("Mode", 0, _N_CHARTED + 1),
        axis("exp(−λt/2)", 0, 1),
        [series("bars", 1 + np.arange(_N_CHARTED), weights[:_N_CHARTED], BLUE, width=1)],
        caption,
    )
    maps = [
        field(
            shape,
            "errors",
            -np.abs(shape).max(),
            np.abs(shape).max(),
            f"It fades in 2/λ = {units.time(2 / rate)}, so {weight:.0%} is left.",
        )
        for shape, rate, weight in zip(shapes.T, rates, weights, strict=False)
    ]
    return [weights_chart, *maps]
