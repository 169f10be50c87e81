"""Starting the app. Python imports it and makes a first scene while the browser loads scripts."""

import gc
import math
import sys
import threading
from typing import Any

from .runtime import server
from .runtime.memory import limit_malloc_arenas

#: A visitor who has waited for the start gets the maps this many seconds before the controls.
_SIDEBAR_DELAY = 0.25


def serve(address: str, port: int, open_browser: bool) -> None:
    """Give each browser tab an explorer of its own, until Ctrl-C."""
    # By default the event loop would wait 5 ms for other threads at every turn.
    sys.setswitchinterval(0.001)
    limit_malloc_arenas()
    stages = server.Stages()
    warming = threading.Thread(target=_warm_up, args=[stages], daemon=True)
    server.serve(_page, warming.start, stages, address, port, open_browser)


def _page(has_waited: bool) -> Any:
    from .explorer import Explorer

    explorer = Explorer()
    if has_waited:
        explorer._app.sidebar_delay = _SIDEBAR_DELAY
    page = explorer._page()
    if has_waited and explorer._session.display.view == "explore":
        maps: Any = explorer._app.page("explore")
        maps.draw_first()
    return page


def _warm_up(stages: server.Stages) -> None:
    try:
        _load()
        stages.loaded.set_result(None)
        _fill_caches()
    finally:
        gc.freeze()  # What is imported stays, so the collector need not look through it.
        for stage in (stages.loaded, stages.warm):
            if not stage.done():
                stage.set_result(None)


def _load() -> None:
    from threadpoolctl import threadpool_limits

    from ..plot.backends import holoviews
    from . import explorer  # noqa: F401

    holoviews()
    # The app has threads of its own, and those of BLAS (linear algebra) would only compete.
    threadpool_limits(1, "blas")


def _fill_caches() -> None:
    from ..plot.meshes import display_mesh
    from ..scenes.scene import Scene
    from ..spaces.display import MeshOptions
    from .session.ranges import default_settings

    scene = Scene.of_example("u-shape")
    default_settings(scene, math.inf, 0)
    display_mesh(scene.space, MeshOptions())
