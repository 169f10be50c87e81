"""Examples without some of their observations, on which a Euclidean model fails plainly."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from .._internal.arrays import Mask, Points
from .scene import HeldOutData, Scene

_names: WeakKeyDictionary[Scene, str] = WeakKeyDictionary()


def _thinned(example: str, is_left_out: Callable[[Points], Mask], description: str) -> Scene:
    whole = Scene.of_example(example)
    rows = is_left_out(whole.X)
    held_out = HeldOutData(whole.X[rows], whole.given[rows]) if whole.truth is None else None
    scene = replace(whole.only(~rows), description=description, held_out=held_out)
    _names[scene] = f"{example}-thinned"
    return scene


#: The function that makes each scene, by the scene's name in an address.
THINNED: dict[str, Callable[[], Scene]] = {
    "u-shape-thinned": partial(
        _thinned,
        "u-shape",
        lambda X: (X[:, 0] > 2) & (X[:, 1] > 0),
        "The U without four points of its upper arm. After Niu et al. (2019).",
    ),
    "aral-thinned": partial(
        _thinned,
        "aral",
        lambda X: (X[:, 0] < 58.95) & (X[:, 1] < 45.2),
        "The Aral Sea without the south of its western basin, where the values were low. The "
        "models are scored on those. Data from gamair (GPL).",
    ),
}


def name_of(scene: Scene) -> str | None:
    """The name from which a scene can be made again, unless the user has made or changed it."""
    return scene.example or _names.get(scene)
