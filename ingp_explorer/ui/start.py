"""Starting the app. The first scene is made while the browser loads Panel's scripts."""

import gc
import math
import sys
import threading
from concurrent.futures import Future

from threadpoolctl import threadpool_limits

from ..plot.meshes import display_mesh
from ..scenes.scene import Scene
from ..spaces.display import MeshOptions

# A browser learns of custom components only when it connects, so they are defined before that.
from .explorer import Explorer
from .runtime import server
from .runtime.compiling import with_help
from .runtime.memory import share_pools
from .session.ranges import suited


def serve(address: str, port: int, open_browser: bool) -> None:
    """Give each browser tab an explorer of its own, until Ctrl-C."""
    # The app has threads of its own, and BLAS's would only spin in their way.
    threadpool_limits(1, "blas")
    sys.setswitchinterval(0.001)  # Else the event loop waits 5 ms for them at every turn.
    share_pools()
    gc.freeze()  # What is imported stays, so the collector need not look through it.
    warm = Future[None]()
    warming = threading.Thread(target=_warm_up, args=[warm], daemon=True)
    server.serve(lambda: Explorer()._page(), warming.start, warm, address, port, open_browser)


def _warm_up(warm: Future[None]) -> None:
    """Fill the caches for the first visitor."""
    try:
        with with_help():
            suited(scene := Scene.of_example("u-shape"), math.inf, 0)
            display_mesh(scene.space, MeshOptions())
    finally:
        warm.set_result(None)
