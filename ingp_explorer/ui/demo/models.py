"""The models' maps. The library fits the in-GP at every stop of the slider for t.

So the demo has the very numbers of the app, whatever the smoothness, the transform or the number
of observations, and the maps take less room than the modes that would make them.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from ..._internal.tasks import checkpoint
from ...errors import InputError, taking_notes
from ...scenes.model_specs import EUCLIDEAN, IN_GP, RC_AGP, model_spec
from ...scenes.scene import Scene
from ...spaces.display import DisplayMesh
from ..pages.model_maps import ModelMaps
from .levels import as_levels


def embedded_models(
    scene: Scene, mesh: DisplayMesh, settings: Mapping[str, Any], times: Sequence[float]
) -> dict[str, Any]:
    """The maps that do not depend on t, and for each time the in-GP's map and the verdict."""
    if scene.classes or not len(scene.X):
        reason = "Classes need the full app." if scene.classes else "There are no observations."
        return {"reason": f"{reason} Only the kernels are shown."}
    y = scene.values(settings["noise"], settings["seed"])
    models = ModelMaps(scene, y, mesh, "mean", settings["seed"], time_is_set=False)

    def outcome(title: str, t: float | None) -> Any:
        checkpoint(f"Fitting the {title}")
        try:
            gp = model_spec(title, scene, y, t, settings.__getitem__).fit()
        except InputError as error:
            return str(error)
        return models.outcome(title, gp)

    rivals = {title: outcome(title, None) for title in (RC_AGP, EUCLIDEAN)}
    stops = []
    for t in times:
        # The far ends of the slider are meant to fit badly.
        with nullcontext() if t == settings["diffusion_time"] else taking_notes():
            in_gp = outcome(IN_GP, t)
        drawing = models.drawing({IN_GP: in_gp, **rivals})
        panels = drawing["panels"]
        in_gp_panel = next(panel for panel in panels if panel["title"] == IN_GP)
        stops.append(
            {
                "panel": _quantised(in_gp_panel),
                "scale": drawing["scale"],
                "verdict": drawing["verdict"],
            }
        )
    return {
        "panels": [None if panel is in_gp_panel else _quantised(panel) for panel in panels],
        "stops": stops,
        "values": np.ascontiguousarray(y[scene.drawn], dtype=float),
    }


def _quantised(panel: dict[str, Any]) -> dict[str, Any]:
    values = panel.get("values")
    return panel if values is None else panel | {"values": as_levels(np.nan_to_num(values))}
