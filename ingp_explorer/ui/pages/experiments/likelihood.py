"""The marginal likelihood over the diffusion time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._internal.cache import Cache
from ....errors import InputError, taking_notes
from ....scenes.model_specs import EUCLIDEAN, IN_GP, ModelSpec
from ....scenes.scene import Scene
from ....spaces.display import DisplayMesh
from ...session.ranges import Span
from ...session.session import Session
from ...session.units import Units, units_of
from ..kernel_slices import HEADROOM, KernelSlice
from .cards import BLUE, ORANGE, Card, CardGroup, axis, chart, field, require_values, rule, series

_N_TIMES = 36
#: The chart reaches this far below the best log likelihood, unless the curves need more.
_DEPTH = 30
_MOST_OBSERVATIONS = 1000

_curves = Cache(64, megabytes=50)


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """The curves, and the kernel and the map at the time on the slider."""
    specs = session.spec(IN_GP, fit_time=True), session.spec(EUCLIDEAN)
    t, scene = session.settings.diffusion_time, session.scene
    return [
        CardGroup(
            ("Marginal likelihood",),
            _chart,
            (*specs, session.ranges["diffusion_time"], t, units_of(scene)),
        ),
        CardGroup(("The kernel at t",), _kernel, (KernelSlice(mesh, session.probe_state, t),)),
        CardGroup(
            ("The in-GP at t",), _mean, (session.fitted, session.spec_at_slider(), scene, mesh)
        ),
    ]


def _log_likelihoods(spec: ModelSpec, name: str, scales: list[float]) -> list[float]:
    """The log marginal likelihood for each value of the setting `name`. NaN where it fails."""

    def log_likelihood(scale: float) -> float:
        try:
            return float(spec.changed(**{name: scale}).fit().log_marginal_likelihood_)
        except InputError:  # The kernel may not resolve the shortest times.
            if scale == scales[-1]:
                raise
            return np.nan

    with taking_notes():
        return _curves.get(
            (spec, tuple(scales)), lambda: [log_likelihood(scale) for scale in scales]
        )


def _chart(
    intrinsic: ModelSpec, euclidean: ModelSpec, span: Span, t: float, units: Units
) -> list[Card]:
    if len(intrinsic.y) > _MOST_OBSERVATIONS:
        raise InputError(f"The curve is drawn for up to {_MOST_OBSERVATIONS:,} observations.")
    is_counted = dict(intrinsic.settings)["method"] == "window"
    times = np.geomspace(*span, _N_TIMES // 4 if is_counted else _N_TIMES)
    intrinsic_curve = np.array(_log_likelihoods(intrinsic, "diffusion_time", times.tolist()))
    euclidean_curve = np.array(_log_likelihoods(euclidean, "length_scale", np.sqrt(times).tolist()))
    low, high = sorted([np.nanmax(intrinsic_curve), np.nanmax(euclidean_curve)])
    low = max(
        min(np.nanmin(intrinsic_curve), np.nanmin(euclidean_curve)),
        low - max(_DEPTH, 0.3 * len(intrinsic.y)),
    )
    margin = 0.08 * (high - low) or 1
    best = units.time(times[np.nanargmax(intrinsic_curve)])
    unit = units.power(2)
    shown = times / unit.size
    return [
        chart(
            axis(unit.label("Diffusion time t"), shown[0], shown[-1], log=True),
            axis("Log likelihood", low - margin, high + margin),
            [
                series("line", shown, intrinsic_curve, BLUE, "in-GP"),
                series("line", shown, euclidean_curve, ORANGE, "Euclidean GP, with ℓ = √t"),
                rule("t", x=t / unit.size),
            ],
            f"The in-GP peaks near t = {best}. At each t, the variances are fitted again.",
            sets_time=True,
        )
    ]


def _kernel(kernel_slice: KernelSlice) -> list[Card]:
    values, peak = kernel_slice.exact()
    probe = kernel_slice.mesh.placed(np.array([kernel_slice.probe]))
    return [field(values, "kernels", 0, HEADROOM * peak, "Click to move the probe.", probe=probe)]


def _mean(
    fitted: Callable[[ModelSpec], Any], spec: ModelSpec, scene: Scene, mesh: DisplayMesh
) -> list[Card]:
    require_values(scene)
    gp, y = fitted(spec), spec.y
    caption = f"Log likelihood {gp.log_marginal_likelihood_:.1f}".replace("-", "−")
    places = mesh.placed(scene.drawn_states)
    return [field(gp.predict(mesh.points), "values", y.min(), y.max(), caption, places=places)]
