"""The demo's file: a shell, the live maps' code, and one packet that holds the scene."""

import base64
import html
from collections.abc import Callable
from functools import partial
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..._internal.tasks import checkpoint
from ...datasets.catalogue import CATALOGUE
from ...errors import InputError
from ...plot.meshes import display_mesh
from ...scenes.model_specs import IN_GP, model_spec
from ...scenes.scene import Scene
from ...spaces.capabilities import has_atlas, is_globe
from ...spaces.display import DisplayMesh, MeshOptions
from ...spaces.sea.globe import facing
from ..linked_maps.component import STYLES, script
from ..linked_maps.packets import packed
from ..pages.kernel_slices import HEADROOM, KernelSlice
from ..session.plain import DECLARED, NAMES
from ..session.ranges import default_settings
from ..session.session import Session
from .models import embedded_models
from .modes import embedded_modes
from .sliders import sliders_for
from .terrain import terrain_of

_WEB = Path(__file__).with_name("web")


def demo_html(scene: Scene, **given: Any) -> str:
    """The page for a region, a sea or a surface.

    `given` holds the probe, and settings as a saved scene names them. The others suit the scene.
    With `diffusion_time=None`, t is fitted to the model that the other settings describe.
    """
    if has_atlas(scene.space) or scene.space.dim != 2:
        kind = "a point cloud" if has_atlas(scene.space) else "a solid"
        raise InputError(
            f"A demo holds a region, a sea or a surface, but this is {kind}, which needs the full "
            "app. Save the scene and pass that on, or choose another."
        )
    packet = packed(_content(scene, _settings(scene, given)))
    name = f": {CATALOGUE[scene.example].title}" if scene.example else ""
    styles = "\n".join([*STYLES, (_WEB / "demo.css").read_text(encoding="utf-8")])
    # All of the user's words are in the packet, and base 64 cannot close a tag.
    return Template((_WEB / "shell.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(f"in-GP Explorer{name}"),
        styles=styles.replace(":host", ":root"),
        packet=base64.b64encode(packet).decode(),
        script=script(_WEB / "demo.js"),
    )


def demo_file(session: Session) -> Callable[[], bytes]:
    """A function that returns the demo of the session as it is now.

    The function may be called later, and in any thread.
    """
    settings = {name: session.value(name) for name in (*NAMES, "probe")}
    settings["diffusion_time"] = dict(session.spec_at_slider().settings)["diffusion_time"]
    make = partial(demo_html, session.scene, **settings)
    return lambda: make().encode()


def _settings(scene: Scene, given: dict[str, Any]) -> dict[str, Any]:
    checkpoint("Fitting t")
    settings = {name: DECLARED[name].default for name in NAMES} | given
    defaults = default_settings(scene, settings["nu"], settings["seed"])
    settings |= defaults | given
    if settings["estimator"] == "window":  # Counting at every stop of t would take an hour.
        settings["estimator"] = "transfer"
    if settings["diffusion_time"] is None:
        y = scene.values(settings["noise"], settings["seed"])
        can_fit = len(np.unique(y)) > 1 and not scene.classes
        spec = model_spec(IN_GP, scene, y, None, settings.__getitem__)
        t = spec.fit().diffusion_time_ if can_fit else defaults["diffusion_time"]
        settings["diffusion_time"] = t
    return settings


def _content(scene: Scene, settings: dict[str, Any]) -> dict[str, Any]:
    space, mesh = scene.space, display_mesh(scene.space, MeshOptions())
    probe = tuple(space._nearest(np.array([settings["probe"]]), np.inf)[0][0].tolist())
    # Both layouts have the same sites and triangles, so all that is computed serves both.
    layouts = [mesh]
    if "flat" in mesh.offers:
        layouts.append(display_mesh(space, MeshOptions(flat=True)))
    angles = facing(space, settings["probe"]) if is_globe(space) else mesh.angles
    checkpoint("Finding the modes")
    modes = embedded_modes(KernelSlice(mesh, probe, settings["diffusion_time"]))
    sliders = sliders_for(scene, settings, modes["shortest"])
    return {
        "description": scene.description,
        "layouts": [_layout(scene, layout, probe, angles) for layout in layouts],
        "flat": bool(settings["flat"]),
        "probe": [float(coordinate) for coordinate in settings["probe"]],
        "sliders": sliders,
        "dt": settings["dt"],
        "seed": settings["seed"],
        "headroom": HEADROOM,
        "terrain": terrain_of(mesh, probe),
        "modes": modes,
        "models": embedded_models(scene, mesh, settings, sliders["time"]["values"]),
    }


def _layout(
    scene: Scene, mesh: DisplayMesh, probe: tuple[float, ...], angles: tuple[float, float]
) -> dict[str, Any]:
    # A serial counts this process's meshes, so it would make equal scenes give different files.
    viewing = {"serial": 0, "unit": scene.unit, "angles": angles}
    held_out = scene.held_out and scene.space._locate(scene.held_out.X[:5000])
    return {
        "mesh": mesh.drawing() | viewing,
        "probe": mesh.placed(np.array([probe])),
        "places": mesh.placed(scene.drawn_states),
        "hidden": None if held_out is None else mesh.placed(held_out),
    }
