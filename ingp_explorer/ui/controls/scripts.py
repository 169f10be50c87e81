"""Large JavaScript libraries, which a page gets from Python when it first needs them."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import panel as pn
import param
from bokeh.util.paths import static_path
from panel.io.resources import DIST_DIR
from panel.viewable import Viewable

from ..component import ScriptedComponent, bundled
from ..patches import WatchedColumn, record_library_loaded
from ..runtime.loop import on_loop
from ..session.session import Session

#: For each library, the module and the name of the Bokeh model that lists its scripts.
_MODELS = {
    "tabulator": ("panel.models.tabulator", "DataTabulator"),
    "filedropper": ("panel.models.file_dropper", "FileDropper"),
    "mathjax": ("panel.models.mathjax", "MathJax"),
}


def with_scripts(session: Session, name: str, component: Any) -> Viewable:
    """The component, shown once the browser has "tabulator", "filedropper" or "mathjax".

    The component may be a layout that holds several, and that changes later. For TeX use
    `pn.pane.HTML(text, disable_math=False)`, with `$$…$$` for a displayed formula and `\\(…\\)`
    within a line. Keep users' text out of that pane.
    """
    return _AwaitingLibrary(session, name, pn.panel(component))


class ScriptLoader(ScriptedComponent):
    """Sends a library to a browser that lacks it, and then reports "ready" or "failed"."""

    library = param.String()

    _esm = bundled(Path(__file__).with_name("scripts.js"))

    def __init__(self, library: str, on_status: Callable[[str], None]) -> None:
        super().__init__(library=library, width=0, height=0, margin=0)
        self._on_status = on_status

    def _handle_msg(self, data: Any) -> None:
        on_loop(self._answer, str(data))

    def _answer(self, status: str) -> None:
        module, name = _MODELS[self.library]
        model = getattr(import_module(module), name)
        if status == "missing":
            self._send_msg(_sources(model))
        else:
            self._on_status(status)


class _AwaitingLibrary(WatchedColumn):
    """A column that holds only a loader, until the browser has the component's library."""

    def __init__(self, session: Session, library: str, component: Any) -> None:
        loader = ScriptLoader(library, self._on_status)
        super().__init__(loader, component, sizing_mode=component.sizing_mode, margin=0)
        self._session, self._loader, self._component = session, loader, component

    def before_showing(self) -> None:
        # Each showing may be in a browser page that does not have the library yet.
        self.objects = [self._loader]

    def _on_status(self, status: str) -> None:
        if status != "ready":
            self._session.notices.refuse("The browser did not run a script. Reload the page.")
        elif len(self.objects) == 1:
            record_library_loaded(self, self._loader.library)
            self.objects = [self._loader, self._component]


def _sources(model: Any) -> dict[str, Any]:
    """The texts of a model's plain scripts, and of its modules by the global that each becomes."""
    if model.__name__ == "MathJax":
        return {"scripts": [(static_path() / "js/bokeh-mathjax.min.js").read_text("utf-8")]}

    def read(kind: str) -> list[str]:
        urls = (url.partition("?")[0] for url in getattr(model, kind, []))
        return [(DIST_DIR / url[url.index("bundled/") :]).read_text("utf-8") for url in urls]

    names = getattr(model, "__javascript_module_exports__", [])
    modules = dict(zip(names, read("__javascript_modules__"), strict=True))
    return {"scripts": read("__javascript__"), "modules": modules}
