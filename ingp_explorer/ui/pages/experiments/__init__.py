"""The experiments of the Estimator and Samples views. Each module computes one page's cards."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ....spaces.display import DisplayMesh
from ...session.session import Session
from . import (
    curvature,
    draws,
    estimators,
    likelihood,
    modes,
    sample_paths,
    shore,
    sparse,
    window_error,
)
from .cards import CardGroup

MAP, CHART, WIDE = "map", "chart", "wide chart"


class Experiment(NamedTuple):
    """One page of cards, each of which is a map or a chart.

    `card_groups` gives the groups to compute. `cells` says what each card will be, so that the page
    has its shape before any result arrives.
    """

    card_groups: Callable[[Session, DisplayMesh], list[CardGroup]]
    cells: tuple[str, ...]


EXPERIMENTS = {
    "line": Experiment(partial(window_error.card_groups, 1), (CHART, WIDE, CHART, CHART, CHART)),
    "plane": Experiment(partial(window_error.card_groups, 2), (CHART, WIDE, CHART, CHART, CHART)),
    "rivals": Experiment(estimators.card_groups, (MAP, MAP, MAP, CHART)),
    "shore": Experiment(shore.card_groups, (MAP, MAP, WIDE)),
    "likelihood": Experiment(likelihood.card_groups, (WIDE, MAP, MAP)),
    "modes": Experiment(modes.card_groups, (CHART, *[MAP] * 5)),
    "curvature": Experiment(curvature.card_groups, (CHART,) * 4),
    "sparse": Experiment(sparse.card_groups, (MAP,) * 4),
    "paths": Experiment(sample_paths.card_groups, (CHART,) * 4),
    "draws": Experiment(draws.card_groups, (MAP,) * 6),
}
