"""Starting the app. It is imported, and its first scene made, while the browser loads scripts."""

import gc
import math
import sys
import threading
from concurrent.futures import Future
from typing import Any

from ..lazy import without_collecting
from .runtime import server
from .runtime.memory import share_pools


def serve(address: str, port: int, open_browser: bool) -> None:
    """Give each browser tab an explorer of its own, until Ctrl-C."""
    sys.setswitchinterval(0.001)  # Else the event loop waits 5 ms for our threads at every turn.
    share_pools()
    gc.freeze()  # What is imported stays, so the collector need not look through it.
    warm = Future[None]()
    warming = threading.Thread(target=_warm_up, args=[warm], daemon=True)
    server.serve(_page, warming.start, warm, address, port, open_browser)


def _page() -> Any:
    from .explorer import Explorer

    return Explorer()._page()


def _warm_up(warm: Future[None]) -> None:
    """Fill the caches for the first visitor."""
    try:
        with without_collecting():
            from threadpoolctl import threadpool_limits

            from ..plot.meshes import display_mesh
            from ..scenes.scene import Scene
            from ..spaces.display import MeshOptions
            from . import explorer  # noqa: F401
            from .pages import explore  # noqa: F401
            from .runtime.compiling import with_help
            from .session.ranges import suited

            gc.freeze()
        # The app has threads of its own, and BLAS's would only spin in their way.
        threadpool_limits(1, "blas")
        with with_help():
            suited(scene := Scene.of_example("u-shape"), math.inf, 0)
            display_mesh(scene.space, MeshOptions())
    finally:
        warm.set_result(None)
