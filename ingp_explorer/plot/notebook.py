"""Loading Bokeh's and Panel's JavaScript into a notebook, once and without a network.

`pn.extension(inline=True)` would save its 3 MB twice or more, and leave some style sheets out.
"""

import base64
import builtins
import json
import threading
from functools import cache
from pathlib import Path
from typing import Any

#: The id of the cell whose output holds the scripts, or an empty list if no cell does.
_cell_with_scripts: list[str | None] = []

_LOADER = """
// A user's own `extension` call, if it came just before, first gets its turn.
setTimeout(() => {
  const other = window.Bokeh, version = %(version)s
  if (!(other?.version === version ? other : other?.versions?.get(version))?.Panel) {
    window.Bokeh = undefined
    %(scripts)s
    if (other?.Panel && other.version !== version) {
      (other.versions ??= new Map()).set(version, window.Bokeh)
      window.Bokeh = other
    }
    // With no network that call keeps trying for a while, and each time it would forget Bokeh.
    let kept = window.Bokeh
    const until = Date.now() + 60000
    const set = (next) => { if (next || Date.now() > until) kept = next }
    Object.defineProperty(window, "Bokeh", {configurable: true, get: () => kept, set})
  }
}, 150)
"""


def load_resources() -> None:
    """In a notebook, put the scripts in this cell's output, unless a cell has them."""
    if _cell_with_scripts or not hasattr(builtins, "__IPYTHON__"):
        return
    from IPython.core.getipython import get_ipython
    from IPython.display import publish_display_data

    shell: Any = get_ipython()
    if not hasattr(shell, "kernel") or threading.current_thread() is not threading.main_thread():
        return
    _cell_with_scripts.append(_request_metadata(shell).get("cellId"))
    _prepare(shell)
    for data, metadata in [({"application/javascript": _scripts()}, {}), *_extension_outputs()]:
        publish_display_data(data, metadata)


def _request_metadata(shell: Any) -> dict[str, Any]:
    """The metadata of the request that the kernel is running."""
    return dict(shell.kernel.get_parent().get("metadata", {}))


@cache
def _prepare(shell: Any) -> None:
    """Once for each kernel: embed style sheets, and watch for the scripts' cell being cleared."""

    def forget_if_cleared(_: Any) -> None:
        request = _request_metadata(shell)
        gone = {request.get("cellId"), *request.get("deletedCells", [])} - {None}
        if gone.intersection(_cell_with_scripts):
            _cell_with_scripts.clear()

    shell.events.register("pre_run_cell", forget_if_cleared)
    _embed_style_sheets()


def _extension_outputs() -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The outputs of `pn.extension`, without its loader, which asks the web for scripts.

    The call also opens Jupyter's comms, the channels between the kernel and the browser.
    """
    import panel as pn
    from IPython.utils.capture import capture_output

    with capture_output(stdout=False, stderr=False) as captured, pn.config.set(inline=False):
        pn.extension()
    outputs = {
        json.dumps(output.data): (output.data, output.metadata)
        for output in captured.outputs
        if output.data and "load_libs" not in output.data.get("application/javascript", "")
    }
    return list(outputs.values())


def _scripts() -> str:
    import bokeh
    from bokeh.util.paths import static_path
    from panel.io.resources import DIST_DIR

    parts = "bokeh", "bokeh-widgets", "bokeh-tables"  # Without "bokeh-gl", plots use a 2D canvas.
    paths = [static_path() / "js" / f"{part}.min.js" for part in parts]
    paths += [DIST_DIR / "panel.min.js", *DIST_DIR.glob("bundled/reactiveesm/*/dist/*.min.js")]
    calls = (f";(function () {{\n{path.read_text('utf-8')}\n}}).call(window);" for path in paths)
    version = bokeh.__version__.replace("rc", "-rc.").replace(".dev", "-dev.")
    return _LOADER % {"version": json.dumps(version), "scripts": "\n".join(calls)}


def _embed_style_sheets() -> None:
    """Send each of Panel's style sheets to the notebook in place of its address on the web.

    Panel makes style sheets in many places and at any time, so this patches the one method that
    they all pass. Pages that the kernel also serves are left alone, and so is a Bokeh that lacks
    the method.
    """
    from bokeh.models import ImportedStyleSheet
    from panel.io.resources import CDN_DIST, DIST_DIR

    original = getattr(ImportedStyleSheet, "to_serializable", None)
    if original is None:
        return

    def to_serializable(sheet: Any, serializer: Any) -> Any:
        record: Any = original(sheet, serializer)
        if sheet.document is not None and sheet.document.session_context:
            return record
        url = record.get("attributes", {}).get("url", "")
        path = DIST_DIR / url.removeprefix(CDN_DIST).partition("?")[0]
        if url.startswith(CDN_DIST) and path.is_file():
            record["attributes"]["url"] = _data_url(path)
        return record

    ImportedStyleSheet.to_serializable = to_serializable  # type: ignore[method-assign,assignment]


def _data_url(path: Path) -> str:
    return f"data:text/css;base64,{base64.b64encode(path.read_bytes()).decode()}"
