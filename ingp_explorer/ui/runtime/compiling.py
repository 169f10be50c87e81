"""The first start compiles the loops. A second process takes the later ones, on another core."""

import atexit
import subprocess
import sys
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


class _Caller(event.Listener):
    helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        if self.helper is None:
            print("Compiling, which happens only once.", file=sys.stderr, flush=True)
            quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            self.helper = subprocess.Popen([sys.executable, "-Pm", "ingp_explorer.ahead"], **quiet)
            atexit.register(self.helper.kill)

    def on_end(self, _: Any) -> None:
        pass


def with_help() -> AbstractContextManager[Any]:
    """Within this, the helper starts as soon as anything has to be compiled."""
    return event.install_listener("numba:compile", _Caller())
