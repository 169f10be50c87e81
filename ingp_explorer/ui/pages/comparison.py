"""The models' maps, side by side on one scale."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Vector
from ...errors import counted
from ...gp import Regressor
from ...gp.validation import Validation, left_out
from ...gp.verdict import verdict
from ...plot.wording import figure
from ...scenes.model_specs import COUNTED, EUCLIDEAN, IN_GP, LONG_NAMES
from ...scenes.scene import Scene
from ...spaces.display import DisplayMesh
from ..session.units import Units, units_of

_LEGENDS = {
    "mean": "posterior mean",
    "sd": "posterior sd",
    "error": "mean − truth",
    "draw": "a posterior draw",
}


class RegressorResult(NamedTuple):
    """The map, the scores and the caption of one fitted regressor."""

    #: The map's values at the mesh's sites. None for a map of errors, if there is no truth.
    values: Vector | None
    #: The observations' leave-one-out errors, which stand in for a map of errors if there is no
    #: truth.
    dots: Vector | None
    #: The root mean squared error against the truth or the held-out values, or NaN.
    error: float
    validation: Validation
    lines: list[str]
    #: The best place for the next sample, in the coordinates that the browser draws.
    star: Vector | None


def outcome(
    title: str, gp: Regressor, scene: Scene, y: Vector, mesh: DisplayMesh, shown: str, seed: int
) -> RegressorResult:
    """Map a fitted model, and score it."""
    values: Vector | None
    dots = None
    held = left_out(gp) if len(gp._places.counts) > 1 else None
    # A counted model walks its paths again for each call, so one call serves the map and the score.
    if scene.truth is not None:
        scored = mesh.scored
    else:
        scored = scene.held_out.X if scene.held_out else mesh.points[:0]
    mean, at_scored = np.split(gp.predict(np.vstack([mesh.points, scored])), [len(mesh.points)])
    values = gp.predict(mesh.points, return_std=True)[1] if shown == "sd" else mean
    errors = None if scene.truth is None else mean - mesh.sampled(scene.truth)
    if shown == "error":
        values = errors
        if errors is None:
            dots = (held.mean - y if held else np.full(len(y), np.nan))[scene.drawn]
    elif shown == "draw":
        deviations = mesh.filled_in(lambda X: gp.sample_y(X, 1, seed) - gp.predict(X)[:, None])
        values = mean + deviations[:, 0]
    mean_squared_error = math.nan
    if scene.truth is not None:
        mean_squared_error = np.mean((at_scored - mesh.at_scored(scene.truth)) ** 2)
    elif scene.held_out:
        mean_squared_error = np.mean((at_scored - scene.held_out.y) ** 2)
    noise = figure(gp.noise_) if gp.noise_ > 1e-4 * gp.signal_ else "≈ 0"
    lines = [*fitted_scales(gp, units_of(scene)), f"noise {noise}"]
    star = None
    if shown == "sd" and title == IN_GP:
        star = mesh.placed(mesh.space._locate(gp.suggest()))
        lines = ["★ sample here next"]
    scores = held.scores() if held else Validation()
    return RegressorResult(values, dots, math.sqrt(mean_squared_error), scores, lines, star)


def fitted_scales(gp: Any, units: Units) -> list[str]:
    """The lines of a model's caption that give its kernel's fitted scales."""
    lines = [f"t = {units.time(gp.diffusion_time_)}"] if hasattr(gp, "diffusion_time_") else []
    if hasattr(gp, "length_scale_"):
        lines.append(f"ℓ = {units.length(gp.length_scale_)}")
    if hasattr(gp, "inducing_points_"):
        lines.append(f"{len(gp.inducing_points_)} inducing points")
    return lines


def drawing(
    scene: Scene,
    y: Vector,
    mesh: DisplayMesh,
    shown: str,
    outcomes: dict[str, RegressorResult | str | None],
) -> dict[str, Any]:
    """The row of maps. An outcome may be a refusal, or None while it is awaited."""
    rivals = {title: result for title, result in outcomes.items() if title != COUNTED}
    ready = {
        title: result for title, result in rivals.items() if isinstance(result, RegressorResult)
    }
    truth = None if scene.truth is None else mesh.sampled(scene.truth)
    has_data_scale = shown in ("mean", "draw")
    fields = [
        field
        for result in ready.values()
        for field in (result.values, result.dots)
        if field is not None
    ]
    data = [y] if truth is None else [y, truth]
    low, high = _colour_limits(shown, data if has_data_scale else fields)
    first = {
        "title": "Truth" if truth is not None and has_data_scale else "Data",
        "values": _packed(truth if has_data_scale else None),
        "dots": _packed(y[scene.drawn] if has_data_scale else None),
        "lines": [counted(len(y), "observation")],
    }
    if scene.held_out:
        first["lines"] = [counted(len(y), "observation"), f"{len(scene.held_out.y)} held out"]
    error_name = "held-out RMSE" if scene.held_out else "RMSE"
    panels = [
        first,
        *({"title": title} | _panel(result, error_name) for title, result in outcomes.items()),
    ]
    legend = "leave-one-out error" if shown == "error" and truth is None else _LEGENDS[shown]
    scale = {"low": low, "high": high, "diverges": shown == "error"} | _clipped(fields, low, high)
    return {
        "serial": mesh.serial,
        "panels": [panel | {"low": low, "high": high} for panel in panels],
        "scale": scale
        | {"legend": f"{scene.quantity_label}, {legend}" if scene.quantity else legend},
        "verdict": verdict_on(scene, ready) if all(rivals.values()) else "",
    }


def annotated(drawing: dict[str, Any], scene: Scene, time_is_set: bool) -> dict[str, Any]:
    """The drawing with each map's long name, and a note if its data are invented or t was set."""
    panels = []
    for panel in drawing["panels"]:
        title, lines = panel["title"], panel.get("lines", [])
        if time_is_set and title == IN_GP:
            lines = [f"{line}, set by you" if line.startswith("t =") else line for line in lines]
        words = {"subtitle": LONG_NAMES.get(title, ""), "mark": scene.mark, "lines": lines}
        panels.append(panel | words)
    return drawing | {"panels": panels}


def verdict_on(scene: Scene, outcomes: dict[str, RegressorResult]) -> str:
    """A sentence on which model is best: by the truth, held-out values, or else leave-one-out."""
    if scene.truth is None and scene.held_out is None:
        errors = {title: result.validation.rmse for title, result in outcomes.items()}
        return verdict(errors, EUCLIDEAN, "leave-one-out error")
    errors = {title: result.error for title, result in outcomes.items()}
    sentence = verdict(errors, EUCLIDEAN, "held-out error" if scene.held_out else "error")
    if sentence and scene.is_invented:
        return f"On invented data, t{sentence[1:]}"  # The sentence began with a capital T.
    return sentence


def _panel(result: RegressorResult | str | None, name: str) -> dict[str, Any]:
    if not isinstance(result, RegressorResult):
        return {"message": result or ""}
    named = (name, result.error), ("leave-one-out", result.validation.rmse)
    return {
        "values": _packed(result.values),
        "dots": _packed(result.dots),
        "scores": [[label, figure(score)] for label, score in named if math.isfinite(score)],
        "lines": result.lines,
        "star": result.star,
    }


def _clipped(fields: list[Vector], low: float, high: float) -> dict[str, float]:
    """The least and the greatest value, where the colours visibly stop short of them."""
    values = np.concatenate([[low, high], *fields])
    slack = (high - low) / 100
    ends = {"least": float(np.nanmin(values)), "most": float(np.nanmax(values))}
    return {name: end for name, end in ends.items() if not low - slack <= end <= high + slack}


def _packed(values: Vector | None) -> Vector | None:
    # Not single precision: a lake's level may be 1,134.001 m here and 1,134.002 m there.
    return None if values is None else np.ascontiguousarray(values, dtype=float)


def _colour_limits(shown: str, fields: list[Vector]) -> tuple[float, float]:
    """The ends of the colour scale. Errors and sds ignore their most extreme 0.5%."""
    values = np.concatenate([np.empty(0), *fields])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    if shown in ("sd", "error"):
        size = float(np.quantile(np.abs(values), 0.995)) or 1.0
        return -size if shown == "error" else 0.0, size
    low, high = float(values.min()), float(values.max())
    margin = 0.0 if high > low else abs(high) / 2 or 1.0
    return low - margin, high + margin
