"""The models' maps, side by side on one scale."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Vector
from ...errors import counted
from ...gp import Regressor
from ...gp.advice import Validation, next_sample, validate, verdict
from ...plot.meshes import DisplayMesh
from ...plot.wording import duration, figure, length
from ...scenes.model_specs import EUCLIDEAN, IN_GP
from ...scenes.scene import Scene

_LEGENDS = {
    "mean": "posterior mean",
    "sd": "posterior sd",
    "error": "mean − truth",
    "draw": "a posterior draw",
}
_COLUMNS = "LOO error (RMS)", "Mean absolute error", "Within the 95% interval"
_ADVICE = (
    "Intervals that hold much less than 95% are too narrow: try the smoothness “auto”. In the sd "
    "view, a star marks where the next sample would help most."
)


class Outcome(NamedTuple):
    """What one model shows."""

    #: At the sites. None where there is no truth to take an error from.
    values: Vector | None
    #: At the observations: their leave-one-out errors, in that case.
    dots: Vector | None
    #: The root mean squared error against the truth, or NaN.
    error: float
    validation: Validation
    lines: list[str]
    #: Where to sample next, as the browser takes it.
    star: Vector | None


def outcome(
    title: str, gp: Regressor, scene: Scene, y: Vector, mesh: DisplayMesh, shown: str, seed: int
) -> Outcome:
    """Map a fitted model, and score it."""
    values = dots = None
    if shown == "sd":
        mean, values = gp.predict(mesh.points, return_std=True)
    else:
        mean = values = gp.predict(mesh.points)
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
    squared = math.nan if errors is None else mesh.weights @ errors**2
    if scene.truth is not None and mesh.elsewhere is not None:
        squared = np.mean((gp.predict(mesh.elsewhere) - scene.truth(mesh.elsewhere)) ** 2)
    noise = figure(gp.noise_) if gp.noise_ > 1e-4 * gp.signal_ else "≈ 0"
    lines, star = [*fitted_scales(gp, mesh.space.unit), f"noise {noise}"], None
    if shown == "sd" and title == IN_GP:
        star = mesh.placed(mesh.space.locate(next_sample(gp, mesh.space)))
        lines = ["★ sample here next"]
    return Outcome(values, dots, math.sqrt(squared), validate(gp, y), lines, star)


def fitted_scales(gp: Any, unit: str) -> list[str]:
    """What a model's caption says of its kernel."""
    lines = [f"t = {duration(gp.diffusion_time_, unit)}"] if hasattr(gp, "diffusion_time_") else []
    if hasattr(gp, "length_scale_"):
        lines.append(f"ℓ = {length(gp.length_scale_, unit)}")
    if hasattr(gp, "inducing_points_"):
        lines.append(f"{len(gp.inducing_points_)} inducing points")
    return lines


def drawing(
    scene: Scene,
    y: Vector,
    mesh: DisplayMesh,
    shown: str,
    outcomes: dict[str, Outcome | str | None],
) -> dict[str, Any]:
    """The row of maps. An outcome may be a refusal, or None while it is awaited."""
    ready = {title: own for title, own in outcomes.items() if isinstance(own, Outcome)}
    truth = None if scene.truth is None else mesh.sampled(scene.truth)
    has_data_scale = shown in ("mean", "draw")
    fields = [f for own in ready.values() for f in (own.values, own.dots) if f is not None]
    low, high = _ends(shown, [y, *([] if truth is None else [truth])] if has_data_scale else fields)
    first = {
        "title": "Truth" if truth is not None and has_data_scale else "Data",
        "values": _packed(truth if has_data_scale else None),
        "dots": _packed(y[scene.drawn] if has_data_scale else None),
        "lines": [counted(len(y), "observation")],
    }
    panels = [first, *({"title": title} | _panel(own) for title, own in outcomes.items())]
    legend = "leave-one-out error" if shown == "error" and truth is None else _LEGENDS[shown]
    return {
        "serial": mesh.serial,
        "panels": [panel | {"low": low, "high": high} for panel in panels],
        "scale": {"low": low, "high": high, "diverges": shown == "error", "legend": legend},
        "verdict": _verdict(ready, truth is not None) if all(outcomes.values()) else "",
        "columns": [*_COLUMNS, *["RMSE against the truth"] * (truth is not None)],
        "advice": _ADVICE,
        "table": [[title, *_row(own)] for title, own in ready.items()],
    }


def _verdict(ready: dict[str, Outcome], has_truth: bool) -> str:
    errors = {
        title: own.error if has_truth else own.validation.rmse for title, own in ready.items()
    }
    return verdict(errors, EUCLIDEAN, "error" if has_truth else "leave-one-out error")


def _row(own: Outcome) -> list[str]:
    rmse, mae, coverage = own.validation
    share = f"{coverage:.0%}" if math.isfinite(coverage) else "–"
    return [figure(rmse), figure(mae), share, *[figure(own.error)] * math.isfinite(own.error)]


def _panel(own: Outcome | str | None) -> dict[str, Any]:
    if not isinstance(own, Outcome):
        return {"message": own or ""}
    named = zip(("RMSE", "LOO"), (own.error, own.validation.rmse), strict=True)
    return {
        "values": _packed(own.values),
        "dots": _packed(own.dots),
        "scores": [[name, figure(score)] for name, score in named if math.isfinite(score)],
        "lines": own.lines,
        "star": own.star,
    }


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
