"""What each page of the Estimator and Samples views computes."""

from collections.abc import Callable
from functools import partial

from ...plot.meshes import Stage
from ..state import State
from . import draws, growth, known, likelihood, modes, rivals, shore, sparse
from .cards import Card, Part

__all__ = ["EXPERIMENTS", "Card", "Part"]

EXPERIMENTS: dict[str, Callable[[State, Stage], list[Part]]] = {
    "line": partial(known.parts, 1),
    "plane": partial(known.parts, 2),
    "rivals": rivals.parts,
    "shore": shore.parts,
    "likelihood": likelihood.parts,
    "modes": modes.parts,
    "sparse": sparse.parts,
    "paths": growth.parts,
    "draws": draws.parts,
}
