"""What each page of the Estimator and Samples views computes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ....spaces.display import DisplayMesh
from ...session.session import Session
from . import draws, estimators, likelihood, modes, sample_paths, shore, sparse, window_error
from .cards import CardGroup

MAP, CHART, WIDE = "map", "chart", "wide chart"


class Experiment(NamedTuple):
    """`cells` says what each card will be, so that the page has its shape before any result."""

    parts: Callable[[Session, DisplayMesh], list[CardGroup]]
    cells: tuple[str, ...]


EXPERIMENTS = {
    "line": Experiment(partial(window_error.parts, 1), (CHART, WIDE, CHART, CHART, CHART)),
    "plane": Experiment(partial(window_error.parts, 2), (CHART, WIDE, CHART, CHART, CHART)),
    "rivals": Experiment(estimators.parts, (MAP, MAP, MAP, CHART)),
    "shore": Experiment(shore.parts, (MAP, MAP, WIDE)),
    "likelihood": Experiment(likelihood.parts, (WIDE, MAP, MAP)),
    "modes": Experiment(modes.parts, (CHART, *[MAP] * 5)),
    "sparse": Experiment(sparse.parts, (MAP,) * 4),
    "paths": Experiment(sample_paths.parts, (CHART,) * 4),
    "draws": Experiment(draws.parts, (MAP,) * 6),
}
