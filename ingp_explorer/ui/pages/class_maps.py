"""The classifiers' maps, side by side."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Matrix
from ...errors import counted
from ...gp.verdict import verdict
from ...scenes.model_specs import COUNTED, EUCLIDEAN
from ...scenes.scene import Scene
from ...spaces.display import DisplayMesh
from ..session.units import units_of
from .comparison import fitted_scales


class ClassifierResult(NamedTuple):
    """The map, the scores and the caption of one fitted classifier."""

    #: The probability of each of the scene's classes (column) at each site.
    probabilities: Matrix
    #: The share of the space that has its true class, or NaN.
    accuracy: float
    #: The share of the labels that leave-one-out cross-validation gets right.
    left_out_accuracy: float
    #: The mean of −log p, where p is the leave-one-out probability of the observed label.
    log_loss: float
    #: The lines of the caption.
    lines: list[str]


def outcome(gp: Any, scene: Scene, mesh: DisplayMesh) -> ClassifierResult:
    """Map a fitted classifier, and score it."""
    # The classifier sorts its classes, and knows only those that still have an observation.
    to_scene_classes = np.eye(len(scene.classes))[
        [scene.classes.index(name) for name in gp.classes_]
    ]
    scored = mesh.points[:0] if scene.truth is None else mesh.scored
    everywhere = gp.predict_proba(np.vstack([mesh.points, scored])) @ to_scene_classes
    probabilities, at_scored = np.split(everywhere, [len(mesh.points)])
    left_out = gp.leave_one_out() @ to_scene_classes
    codes = scene.given.astype(int)
    accuracy = math.nan
    if scene.truth is not None:
        accuracy = float(np.mean(at_scored.argmax(axis=1) == mesh.at_scored(scene.truth)))
    return ClassifierResult(
        probabilities,
        accuracy,
        float(np.mean(left_out.argmax(axis=1) == codes)),
        -float(np.mean(np.log(left_out[np.arange(len(codes)), codes]))),
        fitted_scales(gp, units_of(scene)),
    )


def drawing(
    scene: Scene, mesh: DisplayMesh, outcomes: dict[str, ClassifierResult | str | None]
) -> dict[str, Any]:
    """The row of maps. An outcome may be a refusal, or None while it is awaited."""
    ready = {
        title: result for title, result in outcomes.items() if isinstance(result, ClassifierResult)
    }
    has_truth = scene.truth is not None
    first = {"title": "Truth" if has_truth else "Data", "lines": [counted(len(scene.X), "label")]}
    if scene.truth is not None:
        certain = np.eye(len(scene.classes), dtype=np.float32)
        first["values"] = certain[mesh.sampled(scene.truth).astype(int)]
    panels = [first, *({"title": title} | _panel(result) for title, result in outcomes.items())]
    shared = {"classes": scene.classes, "dots": scene.given[scene.drawn]}
    return {
        "serial": mesh.serial,
        "panels": [panel | shared for panel in panels],
        "verdict": verdict_on(ready),
    }


def verdict_on(outcomes: dict[str, ClassifierResult]) -> str:
    """A sentence on which classifier is best: against the truth, or else by leave-one-out."""
    rivals = {title: result for title, result in outcomes.items() if title != COUNTED}
    if all(math.isfinite(result.accuracy) for result in rivals.values()):
        # The verdict compares ratios, so a thousandth is added to keep two perfect maps level.
        wrong = {title: 1.001 - result.accuracy for title, result in rivals.items()}
        return verdict(wrong, EUCLIDEAN, "wrongly classed area")
    losses = {title: result.log_loss for title, result in rivals.items()}
    return verdict(losses, EUCLIDEAN, "leave-one-out log loss")


def _panel(result: ClassifierResult | str | None) -> dict[str, Any]:
    if not isinstance(result, ClassifierResult):
        return {"message": result or ""}
    scores = [["Right", f"{result.accuracy:.1%}"]] if math.isfinite(result.accuracy) else []
    return {
        "values": result.probabilities.astype(np.float32),
        "scores": [*scores, ["leave-one-out right", f"{result.left_out_accuracy:.0%}"]],
        "lines": result.lines,
    }
