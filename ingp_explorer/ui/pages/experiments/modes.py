"""The slowest modes of the space, and how much of each the kernel holds."""

import numpy as np

from ....heat.choice import default_kernel
from ....spaces.display import DisplayMesh
from ...session.session import Session
from ...session.units import Units, units_of
from .cards import BLUE, Card, CardGroup, axis, chart, field, series

_MAPPED, _CHARTED = 5, 30


def parts(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """A chart and some maps."""
    titles = ("What is left of each mode", *(f"Mode {j}" for j in range(1, _MAPPED + 1)))
    return [
        CardGroup(titles, _cards, (mesh, session.settings.diffusion_time, units_of(session.scene)))
    ]


def _cards(mesh: DisplayMesh, t: float, units: Units) -> list[Card]:
    modes = default_kernel(mesh.space)._modes()
    flat = int(np.sum(modes.rates == 0))  # Each part of the space has a constant one.
    rates, waves = (
        modes.rates[flat:],
        modes.basis(mesh.sites) @ modes.vectors[:, flat:][:, :_MAPPED],
    )
    weights = np.exp(-rates * t / 2)
    left = chart(
        axis("Mode", 0, _CHARTED + 1),
        axis("exp(−λt/2)", 0, 1),
        [series("bars", 1 + np.arange(_CHARTED), weights[:_CHARTED], BLUE, width=1)],
        f"Modes with more than 1% left: {np.sum(weights > 0.01)}."
        + " A constant never fades." * bool(flat),
    )
    maps = [
        field(
            wave,
            "errors",
            -np.abs(wave).max(),
            np.abs(wave).max(),
            f"It fades in 2/λ = {units.time(2 / rate)}, so {weight:.0%} is left.",
        )
        for wave, rate, weight in zip(waves.T, rates, weights, strict=False)
    ]
    return [left, *maps]
