"""The modes from which the browser sums the heat kernel, for any probe and time."""

import math
from typing import Any

import numpy as np

from ..._internal.arrays import States
from ...heat.choice import default_kernel
from ...heat.spectral import BasisKernel
from ..pages.kernel_slices import KernelSlice
from .levels import as_levels

#: The number of modes that resolves t = H², where H is the space's spacing. Twice that time takes
#: half as many.
_MODES = 360
#: The modes are the bulk of the file, and of the time that it takes to make.
_MOST_MODES = 500
#: The shortest time, in H², for which modes are included, unless the scene's t is shorter.
_SHORTEST = 2
#: A map with many sites gets fewer modes, so that they have about this many values in all.
_MOST_VALUES = 1_500_000
#: The most unknowns for the finite elements. With more, as on a very long shore, their modes would
#: take minutes, and the in-GP's modes stand in.
_MOST_UNKNOWNS = 150_000
#: Below this time, in H², the error of level 1's elements nears 1%, so level 2 is used.
_SHORT = 1.5
#: The number of slowest modes that get 16 bits. The faster modes weigh so little that 8 bits do.
_FINE_MODES = 80
#: A time t is resolved if λt/2 is at least this for the last mode, whose weight is exp(−λt/2).
_FADED = 6.0


def embedded_modes(kernel_slice: KernelSlice) -> dict[str, Any]:
    """Each mode at the sites and then at the probe, for the times from `shortest` up."""
    mesh, method, kernel = kernel_slice.mesh, kernel_slice.method, kernel_slice.kernel
    assert isinstance(kernel, BasisKernel)
    states: States = np.vstack([mesh.sites, kernel_slice.probe])
    t = kernel_slice.t / mesh.space._spacing**2
    level = 2 if t < _SHORT else 1
    wanted = max(_MODES / t, min(_MODES / _SHORTEST, _MOST_VALUES / len(states)))
    count = min(math.ceil(wanted), _MOST_MODES)
    if kernel._system(level).mass.shape[0] <= _MOST_UNKNOWNS:
        modes = kernel._modes(level, count)
    else:
        method, modes = "transfer", default_kernel(mesh.space)._modes().slowest(count)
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
