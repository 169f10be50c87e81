"""What each page of the Estimator and Samples views computes."""

from collections.abc import Callable
from functools import partial

from ....plot.meshes import DisplayMesh
from ...session.session import State
from . import draws, estimators, likelihood, modes, sample_paths, shore, sparse, window_error
from .cards import Card, Part

__all__ = ["EXPERIMENTS", "Card", "Part"]

EXPERIMENTS: dict[str, Callable[[State, DisplayMesh], list[Part]]] = {
    "line": partial(window_error.parts, 1),
    "plane": partial(window_error.parts, 2),
    "rivals": estimators.parts,
    "shore": shore.parts,
    "likelihood": likelihood.parts,
    "modes": modes.parts,
    "sparse": sparse.parts,
    "paths": sample_paths.parts,
    "draws": draws.parts,
}
