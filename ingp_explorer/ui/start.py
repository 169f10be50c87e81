"""Starting the app. The first scene is made on one core while Panel is imported on the other."""

import gc
import math
import sys
import threading
from concurrent.futures import Future

from threadpoolctl import threadpool_limits

from ..plot.meshes import MeshOptions, display_mesh
from ..plot.slices import KernelSlice
from ..scenes.scene import Scene
from .runtime.compiling import with_help
from .runtime.memory import share_pools
from .session.ranges import suited


def serve(address: str, port: int, open_browser: bool) -> None:
    """Give each browser tab an explorer of its own, until Ctrl-C."""
    # The app has threads of its own, and BLAS's would only spin in their way.
    threadpool_limits(1, "blas")
    sys.setswitchinterval(0.001)  # Else the event loop waits 5 ms for them at every turn.
    share_pools()
    gc.disable()  # Collecting would add half again to the time of the imports.
    is_imported, warm = threading.Event(), Future[None]()
    threading.Thread(target=_warm_up, args=[is_imported, warm], daemon=True).start()
    from .app import TITLE
    from .explorer import Explorer
    from .runtime import server

    gc.freeze()
    gc.enable()
    is_imported.set()
    server.serve(lambda: Explorer()._page(), warm, TITLE, address, port, open_browser)


def _warm_up(is_imported: threading.Event, warm: Future[None]) -> None:
    """Fill the caches for the first visitor."""
    try:
        with with_help():
            space = (scene := Scene.of_example("u-shape")).space
            usual, mesh = suited(scene, math.inf, 0), display_mesh(space, MeshOptions())
            KernelSlice(mesh, usual["probe"], usual["diffusion_time"]).exact()
            is_imported.wait()
            from .explorer import Explorer
            from .runtime.jobs import skip_background_work

            skip_background_work()
            Explorer().maps  # noqa: B018
    finally:
        warm.set_result(None)
