"""The papers' tables, computed again, with theirs beside ours."""

from collections.abc import Callable
from functools import partial

from .. import datasets
from . import clouds, line, regression
from .table import ResultsTable

__all__ = ["TABLES", "ResultsTable"]

#: The function that computes the tables of each name.
TABLES: dict[str, Callable[[], list[ResultsTable]]] = {
    "line": line.errors,
    "hyperparameters": line.hyperparameters,
    "u-shape": regression.u_shape,
    "u-classes": regression.u_classes,
    "lake-classes": regression.lake_classes,
    "swiss-roll": regression.swiss_roll,
    "bitten-torus": regression.bitten_torus,
    "aral": regression.aral,
    "sissabagama": regression.sissabagama,
    "u-cloud": clouds.u_cloud,
    "aral-cloud": clouds.aral_cloud,
    "torus-cloud": clouds.torus_cloud,
    "image-cloud": clouds.image_cloud,
}
TABLES |= {
    name: partial(regression.unpublished, name) for name in datasets.names() if name not in TABLES
}
