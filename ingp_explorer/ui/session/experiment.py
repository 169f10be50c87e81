"""The settings of the Estimator and Samples views. They are no part of a saved scene."""

from typing import Any

import param

from .quantities import Count, Positive


class ExperimentSettings(param.Parameterized):
    """On the line, they start as in the paper's Table 1."""

    trial_paths = Count(30_000, doc="More paths narrow the band, by the root of their number.")
    trial_window = Positive(0.5, doc="A wider window catches more paths, but blurs the curve.")
    trial_time = Positive(10, doc="How long the paths walk. It is their variance.")
    trial_place = param.Number(0, doc="How far from the start the errors are measured.")
    wanted_error = Positive(0.02, doc="The error for which the paths are counted out.")

    n_inducing = Count(4, doc="With fewer, the sparse model can follow less of the data.")
    #: The inducing points that were dragged, as (index, state).
    moved = param.Parameter(default=())

    path_scale = Positive(1, doc="How long a path remembers where it was.")
    path_step = Positive(0.1, doc="The time from one value to the next.")
    uneven = param.Boolean(doc="Each step is then from half to one and a half times as long.")
    inverse: Any = param.Selector(
        objects={"Regularised": "regularised", "Pseudo": "pseudo"},
        doc="Tiny eigenvalues are raised by 1e-8, or dropped, which loses variance step by step.",
    )

    @param.depends("n_inducing", watch=True)
    def spread(self) -> None:
        """Put the inducing points back."""
        self.moved = ()

    def move(self, index: int, state: tuple[float, ...]) -> None:
        """Put one inducing point somewhere else."""
        self.moved = tuple((dict(self.moved) | {index: state}).items())
