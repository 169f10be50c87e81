"""One of the first page's maps as a HoloViews object that follows the session."""

from collections import deque
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from ..._internal.checks import one_of
from ...errors import InputError
from ...plot.backends import holoviews
from ...plot.fields import field_map
from ...plot.meshes import display_mesh
from ...plot.predictions import predicted
from ...plot.sketches import prepare_notebook
from ...plot.viewport import view_of
from ...plot.wording import marked
from ...scenes.model_specs import COUNTED, TITLES, titles_for
from ...spaces.display import DisplayMesh
from ..runtime.loop import when_loaded
from ..session.session import Session
from .kernel_slices import CountedKernel, KernelSlice

_KERNELS = "Counted kernel", "Exact kernel", "Transfer kernel", "Default kernel", "Euclidean kernel"


def live_plot(session: Session, title: str) -> Any:
    """A `DynamicMap` of the map with this title. Each new frame is made off the event loop."""
    one_of("title", title, (*TITLES, COUNTED, *_KERNELS))
    prepare_notebook()
    hv = holoviews()
    last_key, make_first = _request(session, title)
    pipe = hv.streams.Pipe(data=make_first())

    def refresh() -> None:
        nonlocal last_key
        key, make = _request(session, title)
        if key != last_key:
            last_key = key
            refuse = session.notices.refuse
            session.jobs.run(f"plot/{title}", f"Plotting the {title}", make, pipe.send, refuse)

    when_loaded(session.follow, refresh)
    return hv.DynamicMap(lambda data: data, streams=[pipe], cache_size=1)


def _request(session: Session, title: str) -> tuple[Hashable, Callable[[], Any]]:
    """A key of all that the map depends on, and a function that makes the map in any thread."""
    scene, settings, probe = session.scene, session.settings, session.probe_state
    options = session.mesh_options
    mesh = partial(display_mesh, scene.space, options)
    if title in _KERNELS:
        count = session.paths, settings.window
        arguments = title, probe, settings.diffusion_time, count if title == _KERNELS[0] else None
        return (scene.space, options, arguments), lambda: _or_empty(
            title, mesh(), _kernel, *arguments
        )
    spec = session.spec(title)

    def model(mesh: DisplayMesh) -> Any:
        if title not in (*titles_for(scene, True), COUNTED):
            raise InputError("It does not apply to this scene.")
        view = view_of(mesh, *mesh.angles)
        is_flat = mesh.places.shape[1] == 2
        values = predicted(session.fitted(spec), view=view, flat=is_flat, cut=options.cut)
        heading, label = marked(title, scene.mark), scene.quantity_label or None
        return values.map(title=heading, label=label, points=scene.drawn_states)

    return (spec, options), lambda: _or_empty(title, mesh(), model)


def _kernel(mesh: DisplayMesh, title: str, probe: tuple[float, ...], t: float, count: Any) -> Any:
    kernel_slice = KernelSlice(mesh, probe, t)
    if count is not None:
        values = deque(CountedKernel(kernel_slice, *count).drawings(), 1)[0]["instalments"][-1][
            "values"
        ]
    else:
        values = (kernel_slice.euclidean() if title == _KERNELS[-1] else kernel_slice.exact())[0]
    look: dict[str, Any] = {"label": "kernel", "name": "kernel", "palette": "magma"}
    return field_map(mesh, values, title=title, points=np.array([probe]), **look)


def _or_empty(title: str, mesh: DisplayMesh, draw: Callable[..., Any], *arguments: Any) -> Any:
    """A map that cannot be made gives the reason in its title, and stays live."""
    try:
        overlay = draw(mesh, *arguments)
    except InputError as error:
        overlay = field_map(mesh, None, label="", title=f"{title}: {error}")
    for layer in (overlay, *overlay):  # The axes and the colours follow each frame.
        layer.opts(framewise=True)
    return overlay
