"""The term that shows an outlier where it is: a plume of an uncertain, short radius."""

from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ..places import Footprints
from .base import Term, TermInputs, shore_taper


@dataclass(eq=False)
class Plumes(Term):
    """Bumps (1 − r² / R²)³ that do not reach over land, each with a prior sd of its own.

    An outlier has a bump for each of several radii. If it has the size A, and the radius R has the
    chance p, that bump's variance is p A². Given its value at the centre, the sum then has the
    mean and variance of one bump whose radius is not known.
    """

    centres: States
    footprints: Footprints
    sds: Vector
    #: The date of each bump, or NaN if it is permanent.
    dates: Vector
    #: The time over which a dated bump fades.
    duration: float

    key = "plumes"
    is_spatial = True

    def __post_init__(self) -> None:
        self.size = len(self.sds)

    def functions(self, inputs: TermInputs) -> Matrix:
        pairs = self.footprints.distances(inputs.space, self.centres, inputs.places)
        pairs.data = (1 - pairs.data**2) ** 3
        bumps = pairs.toarray()[inputs.place]
        if (is_dated := ~np.isnan(self.dates)).any():
            gaps = (inputs.rows.times[:, None] - self.dates[is_dated]) / self.duration
            bumps[:, is_dated] *= np.maximum(1 - gaps**2, 0) ** 3
        # An absorbing shore pins a plume too, but only between it and the outlier.
        at_centres = np.maximum(shore_taper(inputs.space, self.centres), 1e-3)
        return bumps * self.sds * np.minimum(inputs.taper[:, None] / at_centres, 1)
