"""Draws of the part of a map that varies too finely for a survey to resolve."""

import numpy as np

from .._internal.arrays import Matrix, States
from ..spaces.lattices import one_in_each_box
from .survey_fitting import SurveyDesign


class Patches:
    """Boxes as large as a place's footprint, in each of which fine detail has one value.

    So the detail averages out of a sum over a wide area, but a zone that is smaller than a patch is
    as uncertain as the map at a point.
    """

    def __init__(self, survey: SurveyDesign, states: States) -> None:
        side = float(np.median(survey.sampling.footprints.radii))
        firsts, self.of_state = one_in_each_box(survey.space._positions(states), side)
        self.count = len(firsts)

    def normals(self, n_draws: int, rng: np.random.Generator) -> Matrix:
        """Standard normals with a row for each state, independent between patches."""
        return rng.standard_normal((self.count, n_draws), np.float32)[self.of_state]
