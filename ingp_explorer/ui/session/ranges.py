"""Settings and slider ranges that suit a scene."""

from typing import Any, NamedTuple

import numpy as np
import param
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, States, Vector
from ...errors import taking_notes
from ...gp import IntrinsicGP, IntrinsicGPClassifier
from ...heat.choice import default_kernel
from ...heat.cover import WINDOW_RADIUS
from ...heat.distances import node_graph
from ...scenes.model_specs import usual_patch_paths
from ...scenes.scene import Scene
from ...spaces.base import BoundedSpace
from ...spaces.capabilities import is_globe
from ...spaces.display import PITCH, YAW

_PROBES_TRIED = 48


class Span(NamedTuple):
    """The ends of a slider."""

    low: float
    high: float


def default_settings(scene: Scene, nu: float | str, seed: int) -> dict[str, Any]:
    """The default settings for a scene, and under "ranges" the ends of their sliders.

    Lengths and times scale with the space's spacing. The diffusion time and the noise are fitted.
    """
    space, spacing = scene.space, scene.space._spacing
    y = scene.values(scene.noise or 0.0, seed)
    t, noise = 16 * spacing**2, 0.0
    if len(np.unique(y)) > 1:
        with taking_notes():  # The models on screen give the same warnings.
            if scene.classes:
                classifier = IntrinsicGPClassifier(space, nu=nu, random_state=seed)
                t = classifier.fit(scene.X, y).diffusion_time_
            else:
                gp = IntrinsicGP(space, nu=nu, random_state=seed).fit(scene.X, y)
                t, noise = gp.diffusion_time_, gp.noise_
    noise_ranges = data_ranges(y)
    probe = _best_probe(space, t)
    mixing_time = default_kernel(space._reflecting)._modes().mixing_time
    return {
        "diffusion_time": t,
        "window": rounded(min(spacing, t**0.5 / 2.5)),
        "dt": rounded(float(np.clip(spacing**2 / 4, t / 160, t / 40))),
        "patch_paths": usual_patch_paths(space),
        "patch_window": WINDOW_RADIUS * spacing,
        "noise": scene.noise or rounded(max(noise, noise_ranges["noise"].low)),
        "probe": tuple(space._points(probe[None])[0].tolist()),
        **({"on_crossing": "reflect"} if space._absorbs else {}),
        "axis": 2,
        "cut": _cut_through(space, probe),
        "ranges": {
            "diffusion_time": Span(min(spacing**2, t), max(4 * mixing_time, 100 * spacing**2)),
            "window": Span(spacing / 8, 8 * spacing),
            "dt": Span(spacing**2 / 100, 25 * spacing**2),
            "patch_window": Span(WINDOW_RADIUS * spacing / 2, WINDOW_RADIUS * spacing * 2),
            **noise_ranges,
        },
    }


def data_ranges(y: Vector) -> dict[str, Span]:
    """The ends of the sliders that have the data's unit."""
    size = float(np.std(y) or np.abs(y).max() or 1) if len(y) else 1.0
    return {"noise": Span(size / 1000, 2 * size)}


def set_soft_bounds(parameter: param.Parameter, ends: Span) -> None:
    """Give a parameter the ends and the step for sliders, and update its existing sliders."""
    number: Any = parameter
    number.softbounds, number.step = tuple(map(float, ends)), rounded(ends.low / 2, 1)
    # Panel reads the soft bounds again only when the hard ones change. These two mean the same.
    number.bounds = (0, None) if number.bounds != (0, None) else (None, None)


def rounded(value: float, digits: int = 2) -> float:
    """The value, rounded to `digits` significant digits."""
    return float(f"{value:.{digits}g}")


def _best_probe(space: BoundedSpace, t: float) -> States:
    """The probe at which the heat kernel differs most from the Euclidean kernel.

    Much of the space is near that state in a straight line, but far from it within the space.
    """
    graph = node_graph(space)
    candidates = graph.medoids(min(_PROBES_TRIED, len(graph.volumes)))
    positions = space._positions(graph.cover.nodes)
    euclidean = np.exp(-cdist(positions[candidates], positions, "sqeuclidean") / (2 * t))
    geodesic = np.exp(-((graph.distances(candidates) / 1.05) ** 2) / (2 * t))
    # The second term prefers open water to a pond.
    scores = (np.maximum(euclidean - geodesic, 0) @ graph.volumes + 1e-3) * (
        geodesic @ graph.volumes
    )
    if space.dim < positions.shape[1] == 3 and not is_globe(space):  # A globe faces its probe.
        scores *= 1e-6 + _visibility(positions[candidates], positions, 1.2 * space._spacing)
    return graph.cover.nodes[candidates[np.argmax(scores)]]


def _visibility(places: Matrix, others: Matrix, radius: float) -> Vector:
    """1 for each place that the initial camera sees, and 0 for one that `others` hide."""
    towards = np.array([-np.sin(YAW) * np.cos(PITCH), -np.cos(YAW) * np.cos(PITCH), np.sin(PITCH)])
    nearer = others @ towards - (places @ towards)[:, None]
    in_line = cdist(places, others, "sqeuclidean") - nearer**2 < radius**2
    return 1.0 - np.any(in_line & (nearer > 1.2 * radius), axis=1)


def _cut_through(space: BoundedSpace, state: States) -> float:
    """The position, from 0 to 1 along the last axis, of the cutting plane through a state."""
    heights = node_graph(space).cover.samples.states[:, -1]
    return float(np.clip((state[-1] - heights.min()) / (np.ptp(heights) or 1), 0, 1))
