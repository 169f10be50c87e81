"""The modes from which the browser sums the heat kernel, for any probe and time."""

import math
from typing import Any

import numpy as np

from ..._internal.arrays import States
from ...heat.choice import default_kernel
from ...heat.spectral import BasisKernel
from ..pages.kernel_slices import KernelSlice
from .levels import as_levels

#: Enough for t = H², where H is the space's spacing. Twice that time takes half as many.
_MODES = 360
#: They are the bulk of the file, and of the time that it takes to make.
_MOST_MODES = 500
#: The shortest time worth that, in H², unless the scene's own is shorter.
_SHORTEST = 2
#: A map with many sites gets fewer modes, for about so many values.
_MOST_VALUES = 1_500_000
#: With more, as on a very long shore, the modes would take minutes. The in-GP's stand in.
_MOST_UNKNOWNS = 150_000
#: Below this time, in H², elements of level 1 come near to 1% from the library's kernel.
_SHORT = 1.5
#: The faster modes weigh so little that 8 bits do for them.
_FINE_MODES = 80
#: A time is resolved if the last mode has faded by e to this power.
_FADED = 6.0


def embedded_modes(own: KernelSlice) -> dict[str, Any]:
    """Each mode at the sites and then at the probe, for the times from `shortest` up."""
    mesh, method, kernel = own.mesh, own.method, own.kernel
    assert isinstance(kernel, BasisKernel)
    states: States = np.vstack([mesh.sites, own.probe])
    t = own.t / mesh.space._spacing**2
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
