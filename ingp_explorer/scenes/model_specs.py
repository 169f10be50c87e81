"""The models of the comparison, and how each is made."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from numpy.typing import NDArray

from .._internal.arrays import Points
from ..errors import InputError
from ..gp import (
    RCAGP,
    EuclideanGP,
    EuclideanGPClassifier,
    GraphLaplacianGP,
    IntrinsicGP,
    IntrinsicGPClassifier,
    SparseIntrinsicGP,
)
from ..heat.cover import WINDOW_RADIUS
from ..heat.elements.intricate import prefers_elements
from ..heat.transfer import usual_starts
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import has_atlas
from .scene import Scene

TITLES = IN_GP, RC_AGP, EUCLIDEAN, S_AGP, GL_GP = (
    "in-GP",
    "RC-AGP",
    "Euclidean GP",
    "S-AGP",
    "GL-GP",
)
#: The in-GP from counted paths, whatever kernel the others have.
COUNTED = "Counted in-GP"
LONG_NAMES = {
    IN_GP: "intrinsic Gaussian process",
    RC_AGP: "Riemannian-corrected atlas GP",
    EUCLIDEAN: "ordinary GP, in straight lines",
    S_AGP: "sparse atlas GP",
    GL_GP: "graph Laplacian GP",
    COUNTED: "from those N paths and w",
}

#: With more observations than this, counted paths start at inducing points, as in the paper.
_MOST_SOURCES = 60
#: The most steps of all paths together, which is about a minute of counting.
MOST_STEPS = 5e9


@dataclass(frozen=True)
class ModelSpec:
    """A model and its data. Equal specs give equal models."""

    kind: Any
    space: BoundedSpace
    settings: tuple[tuple[str, Any], ...]
    X: Points = field(compare=False)
    y: NDArray[Any] = field(compare=False)
    #: A digest of X and y.
    data: bytes = field(repr=False)

    def changed(self, **settings: Any) -> Self:
        """A copy with some settings replaced."""
        return replace(self, settings=tuple((dict(self.settings) | settings).items()))

    def fit(self) -> Any:
        """The fitted model."""
        if not len(self.y):
            raise InputError("No observations yet. Choose Observe, and click on a map.")
        settings = dict(self.settings)
        if settings.get("transform") == "log" and (n_bad := int((self.y <= 0).sum())):
            raise InputError(
                f"A logarithm needs values above 0, unlike {n_bad:,} of these {len(self.y):,}. "
                "Untick “Log values”, or erase those."
            )
        if settings.get("method") == "window" and settings["diffusion_time"]:
            n_steps = settings["diffusion_time"] / settings["dt"]
            n_sources = (
                len(self.y)
                if self.kind is IntrinsicGPClassifier
                else min(len(self.y), _MOST_SOURCES)
            )
            require_affordable(n_sources * settings["n_paths"] * n_steps)
        return self.kind(self.space, **settings).fit(self.X, self.y)


def titles_for(scene: Scene, wants_more: bool) -> tuple[str, ...]:
    """The models that can be compared on a scene."""
    if scene.classes:
        return IN_GP, EUCLIDEAN
    return TITLES if wants_more and has_atlas(scene.space) else TITLES[:3]


def model_spec(
    title: str, scene: Scene, y: NDArray[Any], t: float | None, setting: Callable[[str], Any]
) -> ModelSpec:
    """The specification of the model with this title. `setting` gives a setting by its name.

    The in-GP and its sparse form take the diffusion time t, or fit it if it is None. The other
    models fit their own scales.
    """
    kernel = _kernel_settings(
        scene.space, "window" if title == COUNTED else setting("estimator"), setting
    )
    is_counted = kernel["method"] == "window"
    shared = {
        "nu": math.inf if is_counted else setting("nu"),
        "noise": None if setting("fits_noise") else setting("noise"),
        "transform": "log" if setting("log_values") else None,
    }
    kind: Any = SparseIntrinsicGP if is_counted and len(y) > _MOST_SOURCES else IntrinsicGP
    settings = shared | kernel | {"diffusion_time": t}
    if title == RC_AGP:  # Counting at every time worth trying would be slow.
        kind, settings = RCAGP, settings | {"diffusion_time": t if is_counted else None}
    elif title == EUCLIDEAN:
        kind, settings = EuclideanGP, shared
    elif title == COUNTED:  # One core, so that the quick maps have the others.
        settings |= {"n_jobs": 1}
    elif title == S_AGP:
        kind = SparseIntrinsicGP
    elif title == GL_GP:
        kind, settings = GraphLaplacianGP, shared
    if scene.classes:
        kind = EuclideanGPClassifier if title == EUCLIDEAN else IntrinsicGPClassifier
        settings = {name: settings[name] for name in settings if name not in ("noise", "transform")}
        y = scene.labels
    digest = hashlib.sha1(scene.X.tobytes() + y.tobytes(), usedforsecurity=False).digest()
    return ModelSpec(kind, scene.space, tuple(settings.items()), scene.X, y, digest)


def usual_patch_paths(space: BoundedSpace) -> int:
    """The setting that leaves the transfer estimator's paths at their default."""
    return 2 * usual_starts(space)


def _kernel_settings(
    space: BoundedSpace, method: str, setting: Callable[[str], Any]
) -> dict[str, Any]:
    if method == "exact":
        return {"method": method}
    walks = {
        "method": method,
        "on_crossing": setting("on_crossing"),
        "random_state": setting("seed"),
    }
    if method == "window":
        return walks | {name: setting(name) for name in ("n_paths", "window", "dt")}
    # Left at its defaults, the estimator is free to refine itself.
    n_paths, window = setting("patch_paths"), setting("patch_window")
    return walks | {
        "method": "auto" if prefers_elements(space) else method,
        "n_paths": None if n_paths == usual_patch_paths(space) else n_paths,
        "window": None
        if math.isclose(window, WINDOW_RADIUS * space._spacing, rel_tol=0.02)
        else window,
    }


def require_affordable(n_steps: float) -> None:
    """Refuse a count that would hold up the app."""
    if n_steps > MOST_STEPS:
        raise InputError(
            f"That takes {n_steps / 1e9:,.0f} billion steps, and the app stops at "
            f"{MOST_STEPS / 1e9:g}. Use fewer paths or a longer step."
        )
