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
from ...plot.wording import marked
from ..controls.widgets import Checkbox, button, from_param, markup, styled
from ..runtime.loop import on_loop
from ..session.session import Session
from .recolouring import recoloured

_TOOLS = {"flex-wrap": "wrap", "gap": "0 6px", "min-width": "0"}
_LIGHT_INK = "#c5d0d8"
_JOB = "enlarged"


class EnlargedMap(Viewer):
    """One map with its tools. A saved figure is always white, as it will be on paper.

    `arguments` holds the arguments of `field_map`, the data's `mark`, and whether the page
    `is_dark`.
    """

    contours = param.Boolean(True, label="Contours", doc="Lines of equal value.")
    base_map = param.Boolean(label="Base map", doc="Tiles from the web, under the map.")

    def __init__(self, session: Session, arguments: dict[str, Any]) -> None:
        super().__init__(contours=arguments.pop("contours", True))
        self._session, self._arguments = session, arguments
        self._mark, self._is_dark = arguments.pop("mark", ""), arguments.pop("is_dark", False)
        mesh, title = arguments["mesh"], arguments["title"]
        has_field = arguments["values"] is not None and not arguments.get("classes")
        names = ["contours"] if has_field else []
        if not mesh.globe and has_base_map(mesh.space):
            names.append("base_map")
        checks = [from_param(Checkbox, self.param[name], width=86) for name in names]
        stem = re.sub(r"\W+", "-", f"{title} {self._mark}".lower()).strip("-")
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
        mark = self._mark and f' <span class="mark">{self._mark}</span>'
        name = markup(f'<h2 style="font-size: 17px">{html.escape(title)}{mark}</h2>', min_width=150)
        tools = pn.Row(name, *checks, *files, close, styles=_TOOLS)
        self.figure = pn.Column(markup("Drawing…"), sizing_mode="stretch_both")
        self._layout = pn.Column(
            tools, self.figure, sizing_mode="stretch_both", css_classes=["enlarged"]
        )
        self.param.watch(lambda _: on_loop(self._draw), ["contours", "base_map"])
        self._draw()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _map(self, **options: Any) -> Any:
        return field_map(contours=self.contours or None, **self._arguments | options)

    def _draw(self) -> None:
        def work() -> Any:
            overlay = self._map(base_map=self.base_map, responsive=True, title="")
            figure = rendered(overlay)
            return recoloured(figure, _LIGHT_INK, _LIGHT_INK) if self._is_dark else figure

        def on_done(figure: Any) -> None:
            self.figure.objects = [pn.pane.Bokeh(figure, sizing_mode="stretch_both")]

        def on_failure(reason: str) -> None:
            self.figure.objects = [markup(html.escape(reason))]

        self._session.jobs.run(_JOB, "Drawing", work, on_done, on_failure)

    async def _file(self, suffix: str) -> io.BytesIO:
        space = self._arguments["mesh"].space
        title = marked(self._arguments["title"], self._mark)
        draw = lambda: figure_bytes(self._map(title=title), suffix, space)  # noqa: E731
        return io.BytesIO(await asyncio.to_thread(draw))
