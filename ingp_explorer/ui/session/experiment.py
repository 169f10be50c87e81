"""The settings of the Estimator and Samples views. They are no part of a saved scene."""

from typing import Any

import param

from .parameter_types import Choice, Count, Positive

#: From where curvature hardly shows, to where heat has filled the unit sphere.
CURVATURE_TIMES = 0.05, 5


class ExperimentSettings(param.Parameterized):
    """The defaults of the `trial_` settings are those of the paper's Table 1, on the line."""

    trial_paths = Count(
        30_000,
        bounds=(100, 300_000),
        label="Paths N",
        doc="More paths narrow the band, by the root of their number.",
    )
    trial_window = Positive(
        0.5,
        bounds=(0.05, 4),
        label="Window w",
        doc="A wider window catches more paths, but blurs the curve.",
    )
    trial_time = Positive(
        10,
        bounds=(2, 30),
        label="Diffusion time t",
        doc="How long the paths walk. It is their variance.",
    )
    trial_place = param.Number(
        0,
        bounds=(0, 6),
        step=0.1,
        label="At the place s",
        doc="How far from the start the errors are measured.",
    )
    wanted_error = Positive(
        0.02,
        bounds=(0.002, 0.3),
        label="Wanted error",
        doc="The error for which the paths are counted out.",
    )

    curvature_time = Positive(
        1,
        bounds=CURVATURE_TIMES,
        label="Diffusion time t",
        doc="How long the paths walk, on all three surfaces.",
    )

    n_inducing = Count(
        4,
        bounds=(1, 60),
        label="Inducing points",
        doc="With fewer, the sparse model can follow less of the data.",
    )
    moved = param.Parameter((), doc="The inducing points that were dragged, as (index, state).")

    path_scale = Positive(
        1, bounds=(0.3, 1.5), label="Scale τ", doc="How long a path remembers where it was."
    )
    path_step = Positive(
        0.1, bounds=(0.08, 0.5), label="Step", doc="The time from one value to the next."
    )
    uneven = param.Boolean(
        label="Uneven steps", doc="Each step is then from half to one and a half times as long."
    )
    inverse: Any = Choice(
        objects={"Regularised": "regularised", "Pseudo": "pseudo"},
        doc="Tiny eigenvalues are raised by 1e-8, or dropped, which loses variance step by step.",
    )

    @param.depends("n_inducing", watch=True)
    def spread(self) -> None:
        """Undo the dragging of inducing points, so that they are evenly spread again."""
        self.moved = ()

    def move(self, index: int, state: tuple[float, ...]) -> None:
        """Put one inducing point somewhere else."""
        self.moved = tuple((dict(self.moved) | {index: state}).items())
