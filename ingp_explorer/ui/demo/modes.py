"""The modes from which the browser sums the heat kernel, for any probe and time."""

import math
from typing import Any

import numpy as np

from ...arrays import States
from ...heat import heat_kernel
from ...heat.spectral import SpectralKernel
from ...plot.slices import KernelSlice
from .levels import as_levels

#: Enough for t = H², where H is the space's spacing. Half that time takes twice as many.
_MODES = 450
#: They are the bulk of the file, so there are at most about so many values.
_MOST_VALUES = 3_000_000
#: The faster modes weigh so little that 8 bits do for them.
_FINE_MODES = 60
#: A time is resolved if the last mode has faded by e to this power.
_FADED = 5.0


def embedded_modes(shortest: KernelSlice) -> dict[str, Any]:
    """Each mode at the sites and then at the probe, for the times from a slice's up."""
    mesh, method = shortest.mesh, shortest.method
    kernel = heat_kernel(mesh.space, method)
    assert isinstance(kernel, SpectralKernel)
    states: States = np.vstack([mesh.sites, shortest.probe])
    wanted = _MODES * mesh.space.spacing**2 / shortest.t
    count = max(min(math.ceil(wanted - 1e-6), _MOST_VALUES // len(states)), _MODES)
    modes = kernel.modes(2, count)
    return {
        "title": f"{method.capitalize()} kernel",
        "method": method,
        "rates": modes.rates,
        "shortest": 2 * _FADED / modes.rates[-1],
        # A mode of one basin must stay 0 in the others.
        "shapes": [
            as_levels(shape, bits=16 if j < _FINE_MODES else 8, keeps_zero=True)
            for j, shape in enumerate(modes.at(states).T)
        ],
    }
