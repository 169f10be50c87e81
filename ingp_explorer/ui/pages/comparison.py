"""The models' maps, side by side on one scale."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Vector
from ...errors import counted
from ...gp import Regressor
from ...gp.advice import Validation, next_sample, validate, verdict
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
    """What one model shows."""

    #: At the sites. None where there is no truth to take an error from.
    values: Vector | None
    #: At the observations: their leave-one-out errors, in that case.
    dots: Vector | None
    #: The root mean squared error against the truth or the held-out values, or NaN.
    error: float
    validation: Validation
    lines: list[str]
    #: Where to sample next, as the browser takes it.
    star: Vector | None


def outcome(
    title: str, gp: Regressor, scene: Scene, y: Vector, mesh: DisplayMesh, shown: str, seed: int
) -> RegressorResult:
    """Map a fitted model, and score it."""
    values: Vector | None
    dots = None
    # A counted model walks its paths again for each call, so one call serves the map and the score.
    scored = scene.held_out.X if scene.held_out else mesh.points[:0]
    scored = scored if scene.truth is None else mesh.scored
    mean, at_scored = np.split(gp.predict(np.vstack([mesh.points, scored])), [len(mesh.points)])
    values = gp.predict(mesh.points, return_std=True)[1] if shown == "sd" else mean
    errors = None if scene.truth is None else mean - mesh.sampled(scene.truth)
    if shown == "error":
        values = errors
        if errors is None:
            left_out = gp.leave_one_out()[0] - y if len(y) > 1 else np.full(len(y), np.nan)
            dots = left_out[scene.drawn]
    elif shown == "draw":
        values = (
            mean + mesh.filled_in(lambda X: gp.sample_y(X, 1, seed) - gp.predict(X)[:, None])[:, 0]
        )
    squared = math.nan
    if scene.truth is not None:
        squared = np.mean((at_scored - mesh.at_scored(scene.truth)) ** 2)
    elif scene.held_out:
        squared = np.mean((at_scored - scene.held_out.y) ** 2)
    noise = figure(gp.noise_) if gp.noise_ > 1e-4 * gp.signal_ else "≈ 0"
    lines, star = [*fitted_scales(gp, units_of(scene)), f"noise {noise}"], None
    if shown == "sd" and title == IN_GP:
        star = mesh.placed(mesh.space._locate(next_sample(gp, mesh.space)))
        lines = ["★ sample here next"]
    return RegressorResult(values, dots, math.sqrt(squared), validate(gp, y), lines, star)


def fitted_scales(gp: Any, units: Units) -> list[str]:
    """What a model's caption says of its kernel."""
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
    fields = [f for result in ready.values() for f in (result.values, result.dots) if f is not None]
    low, high = _ends(shown, [y, *([] if truth is None else [truth])] if has_data_scale else fields)
    first = {
        "title": "Truth" if truth is not None and has_data_scale else "Data",
        "values": _packed(truth if has_data_scale else None),
        "dots": _packed(y[scene.drawn] if has_data_scale else None),
        "lines": [counted(len(y), "observation")],
    }
    if scene.held_out:
        first["lines"] = [counted(len(y), "observation"), f"{len(scene.held_out.y)} held out"]
    name = "held-out RMSE" if scene.held_out else "RMSE"
    panels = [first, *({"title": title} | _panel(one, name) for title, one in outcomes.items())]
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
    """Each map with its long name, and marked if its data are invented or its t was set by hand."""
    panels = []
    for panel in drawing["panels"]:
        title, lines = panel["title"], panel.get("lines", [])
        if time_is_set and title == IN_GP:
            lines = [f"{line}, set by you" if line.startswith("t =") else line for line in lines]
        words = {"subtitle": LONG_NAMES.get(title, ""), "mark": scene.mark, "lines": lines}
        panels.append(panel | words)
    return drawing | {"panels": panels}


def verdict_on(scene: Scene, outcomes: dict[str, RegressorResult]) -> str:
    """Which model is best: against the truth, on held-out values, or else by leave-one-out."""
    if scene.truth is None and scene.held_out is None:
        errors = {title: result.validation.rmse for title, result in outcomes.items()}
        return verdict(errors, EUCLIDEAN, "leave-one-out error")
    errors = {title: result.error for title, result in outcomes.items()}
    said = verdict(errors, EUCLIDEAN, "held-out error" if scene.held_out else "error")
    return said and f"On invented data, t{said[1:]}" if scene.is_invented else said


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
    values, slack = np.concatenate([[low, high], *fields]), (high - low) / 100
    ends = {"least": float(np.nanmin(values)), "most": float(np.nanmax(values))}
    return {name: end for name, end in ends.items() if not low - slack <= end <= high + slack}


def _packed(values: Vector | None) -> Vector | None:
    # Not single precision: a lake's level may be 1,134.001 m here and 1,134.002 m there.
    return None if values is None else np.ascontiguousarray(values, dtype=float)


def _ends(shown: str, fields: list[Vector]) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *fields])
    if not len(values := values[np.isfinite(values)]):
        return 0.0, 1.0
    if shown in ("sd", "error"):
        size = float(np.quantile(np.abs(values), 0.995)) or 1.0
        return -size if shown == "error" else 0.0, size
    low, high = float(values.min()), float(values.max())
    margin = 0.0 if high > low else abs(high) / 2 or 1.0
    return low - margin, high + margin
