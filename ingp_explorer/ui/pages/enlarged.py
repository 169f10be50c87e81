"""One map that fills the window, with axes, contours and files for a paper."""

import asyncio
import html
import io
import re
from functools import partial
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from ...plot.backends import rendered
from ...plot.fields import field_map
from ...plot.figures import figure_bytes
from ...plot.viewport import has_base_map
from ..controls.widgets import button, from_param, markup, styled
from ..runtime.loop import on_loop
from ..session.session import Session

# A figure is white whatever the theme, as it will be on paper.
_WINDOW = {
    "position": "fixed",
    "inset": "0",
    "z-index": "1000",
    "padding": "8px 14px",
    "background": "#fff",
    "color-scheme": "light",
}
_JOB = "enlarged"


class EnlargedMap(Viewer):
    """It is given the arguments of `field_map`."""

    contours = param.Boolean(True, label="Contours", doc="Lines of equal value.")
    base_map = param.Boolean(label="Base map", doc="Tiles from the web, under the map.")

    def __init__(self, session: Session, arguments: dict[str, Any]) -> None:
        super().__init__(contours=arguments.pop("contours", True))
        self._session, self._arguments = session, arguments
        mesh, title = arguments["mesh"], arguments["title"]
        has_field = arguments["values"] is not None and not arguments.get("classes")
        names = ["contours"] * has_field + ["base_map"] * (
            not mesh.globe and has_base_map(mesh.space)
        )
        checks = [from_param(pn.widgets.Checkbox, self.param[name], width=86) for name in names]
        stem = re.sub(r"\W+", "-", title.lower()).strip("-")
        files = [
            pn.widgets.FileDownload(
                callback=partial(self._file, suffix),
                filename=stem + suffix,
                label=f"Save {suffix[1:].upper()}",
                **styled("download", width=86),
            )
            for suffix in (".svg", ".png")
        ]
        close = button("Close", partial(setattr, session, "enlarged", None))
        name = markup(f'<h2 style="font-size: 17px">{html.escape(title)}</h2>', min_width=150)
        tools = pn.Row(name, *checks, *files, close, styles={"flex-wrap": "wrap", "gap": "0 6px"})
        self.figure = pn.Column(markup("Drawing…"), sizing_mode="stretch_both")
        self._layout = pn.Column(
            tools, self.figure, sizing_mode="stretch_both", styles=_WINDOW, css_classes=["enlarged"]
        )
        self.param.watch(lambda _: on_loop(self._draw), ["contours", "base_map"])
        self._draw()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _map(self, **options: Any) -> Any:
        return field_map(contours=self.contours or None, **self._arguments | options)

    def _draw(self) -> None:
        def work() -> Any:
            return rendered(self._map(base_map=self.base_map, responsive=True, title=""))

        def land(figure: Any) -> None:
            self.figure.objects = [pn.pane.Bokeh(figure, sizing_mode="stretch_both")]

        def fail(why: str) -> None:
            self.figure.objects = [markup(html.escape(why))]

        self._session.jobs.run(_JOB, "Drawing", work, land, fail)

    async def _file(self, suffix: str) -> io.BytesIO:
        space = self._arguments["mesh"].space
        return io.BytesIO(await asyncio.to_thread(lambda: figure_bytes(self._map(), suffix, space)))
