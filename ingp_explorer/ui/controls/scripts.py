"""Large JavaScript libraries, which a page gets from Python when it first needs them."""

from importlib import import_module
from pathlib import Path
from typing import Any

import panel as pn
import param
from bokeh.util.paths import static_path
from panel.io.resources import DIST_DIR
from panel.viewable import Viewable

from ..component import Component, bundled
from ..runtime.loop import on_loop
from ..session.session import Session

_MODELS = {"tabulator": "DataTabulator", "filedropper": "FileDropper", "mathjax": "MathJax"}


def with_scripts(session: Session, name: str, component: Any) -> Viewable:
    """The component, shown once the browser has "tabulator", "filedropper" or "mathjax".

    It may be a layout that holds several, and that changes later. For TeX use
    `pn.pane.HTML(text, disable_math=False)`, with `$$…$$` for a displayed formula and `\\(…\\)`
    within a line. Keep users' text out of that pane.
    """
    return _Waiting(session, name, pn.panel(component))


def leave_out_scripts() -> None:
    """Else Panel puts a library in every new page, once any visitor has used it."""
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state._extensions_.setdefault(pn.state.curdoc, [])


class ScriptLoader(Component):
    """It says "missing", and is sent the library, or else "ready"."""

    library = param.String()
    said = param.String()

    _rename = {"said": None}  # noqa: RUF012
    _esm = bundled(Path(__file__).with_name("scripts.js"))

    def _handle_msg(self, data: Any) -> None:
        on_loop(setattr, self, "said", str(data))


class _Waiting(pn.Column):
    def __init__(self, session: Session, library: str, component: Any) -> None:
        loader = ScriptLoader(library=library, width=0, height=0, margin=0)
        super().__init__(loader, component, sizing_mode=component.sizing_mode, margin=0)
        self._session, self._loader, self._component = session, loader, component
        loader.param.watch(self._answer, "said", onlychanged=False)

    def _get_model(self, *arguments: Any, **options: Any) -> Any:
        # Each showing may be in a browser page that does not have the library yet.
        self.objects = [self._loader]
        return super()._get_model(*arguments, **options)

    def _answer(self, event: Any) -> None:
        library = self._loader.library
        model = getattr(import_module(pn.extension._imports[library]), _MODELS[library])
        if event.new == "missing":
            self._loader._send_msg(_sources(model))
        elif event.new != "ready":
            self._session.notices.refuse("The browser did not run a script. Reload the page.")
        elif len(self.objects) == 1:
            for root in self._models.keys() & pn.state._views.keys():
                pn.state._extensions_.get(pn.state._views[root][2], []).append(library)
            self.objects = [self._loader, self._component]


def _sources(model: Any) -> dict[str, Any]:
    """Plain scripts, and modules by the global that each becomes. Newer Panels have both."""
    if model.__name__ == "MathJax":
        return {"scripts": [(static_path() / "js/bokeh-mathjax.min.js").read_text("utf-8")]}

    def read(kind: str) -> list[str]:
        urls = (url.partition("?")[0] for url in getattr(model, kind, []))
        return [(DIST_DIR / url[url.index("bundled/") :]).read_text("utf-8") for url in urls]

    names = getattr(model, "__javascript_module_exports__", [])
    modules = dict(zip(names, read("__javascript_modules__"), strict=True))
    return {"scripts": read("__javascript__"), "modules": modules}
