"""Drawing a zone, by clicks on the map or by typing its corners."""

import html
import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from ....errors import InputError, counted
from ....plot.viewport import charted, uncharted
from ....scenes.survey_questions import Corner
from ....spaces.capabilities import has_map, is_network
from ...controls.fields import InputBox, number_in
from ...controls.widgets import button, markup
from ...runtime.loop import on_loop
from ...session.session import Session
from .looks import box
from .view_bar import map_in_front

#: A click within so many pixels of the first or the last corner closes the outline.
_SNAP_PIXELS = 9
_COLOUR = "#d55e00"


class Sketcher:
    """The bar above the map while a zone is drawn, and the outline on the map."""

    def __init__(self, session: Session) -> None:
        self._session = session
        #: A refusal, with the corners that it is about.
        self._refusal: tuple[Any, str] = None, ""
        self._hint = markup("", margin=0)
        self.corner = InputBox(
            "Or type a corner", self._type, "snug", placeholder="x; y", min_width=230
        )
        self.finish = button("Finish", self._finish, width=64)
        self.cancel = button("Cancel", partial(self._set_corners, None), width=64)
        controls = pn.Row(self.finish, self.cancel, self.corner, **box("bar"))
        self.layout = pn.Column(self._hint, controls, visible=False, **box("sketching"))

    def start(self) -> None:
        """Bring a map to the front, on which each click then adds a corner."""
        session = self._session
        questions = replace(session.questions, corners=())
        session.commit(questions=questions, front=map_in_front(session))

    def attach(self, figure: Any, base_map: bool) -> None:
        """Give a new map an empty outline, and listen to its clicks."""
        from bokeh.events import DoubleTap, Tap
        from bokeh.models import ColumnDataSource

        source = ColumnDataSource({"x": [], "y": []})
        figure.line("x", "y", source=source, color="white", line_width=4)
        figure.line("x", "y", source=source, color=_COLOUR, line_width=2)
        look = {"size": 9, "fill_color": _COLOUR, "line_color": "white"}
        figure.scatter("x", "y", source=source, **look)
        # Bokeh takes any two quick clicks for a double one, however far apart they are.
        for kind in (Tap, DoubleTap):
            figure.on_event(kind, lambda tap: on_loop(self.click, figure, base_map, tap.x, tap.y))

    def refresh(self, has_map: bool, figure: Any, base_map: bool) -> None:
        """Show the corners so far. The figure is None while the map is being drawn."""
        corners = self._session.questions.corners
        self.layout.visible = corners is not None and has_map
        if figure is not None:
            x, y = self._on_page(corners or (), base_map).T.tolist()
            if (source := figure.renderers[-1].data_source).data != {"x": x, "y": y}:
                source.data = {"x": x, "y": y}
        if corners is None:
            return
        words = "Click the zone's corners on the map. They may be on land."
        if corners:
            words = f"{counted(len(corners), 'corner')}. Click the next one"
            words += ", or the first to finish." if len(corners) >= 3 else "."
        refused, reason = self._refusal
        kind, words = ("refusal", reason) if refused == corners else ("", words)
        self._hint.object = f'<p class="{kind}" role="status">{html.escape(words)}</p>'
        self.finish.disabled = len(corners) < 3

    def click(self, figure: Any, base_map: bool, x: float, y: float) -> None:
        """Take a click at a place in the figure's coordinates."""
        corners, space = self._session.questions.corners, self._session.scene.space
        if corners is None or not (has_map(space) or is_network(space)):
            return
        ends = self._on_page(corners[:1] + corners[-1:], base_map)
        if (np.hypot(*((ends - (x, y)) / _pixel_size(figure)).T) <= _SNAP_PIXELS).any():
            if len(corners) >= 3:
                self._finish()
        else:
            self._add(tuple(uncharted(space, np.array([[x, y]]), base_map)[0].tolist()))

    def _type(self, text: str) -> None:
        if not text.strip():
            return
        parts = text.split(";") if ";" in text else text.replace(", ", " ").split()
        if len(parts) != 2:
            raise InputError("Type x and y, or longitude and latitude, as in 12.5; 48.1.")
        self._add((number_in(parts[0], "x"), number_in(parts[1], "y")))

    def _add(self, corner: Corner) -> None:
        corners = self._session.questions.corners
        if corners is not None and corner not in corners and all(map(math.isfinite, corner)):
            self._set_corners((*corners, corner))

    def _set_corners(self, corners: tuple[Corner, ...] | None) -> None:
        self._session.commit(questions=replace(self._session.questions, corners=corners))

    def _finish(self) -> None:
        session = self._session
        try:
            questions = session.questions.with_drawn_zone(session.scene.space)
        except InputError as error:
            self._refusal = session.questions.corners, str(error)
            session.refresh()
        else:
            session.commit(questions=questions)

    def _on_page(self, corners: tuple[Corner, ...], base_map: bool) -> Any:
        space, points = self._session.scene.space, np.reshape(corners, (-1, 2))
        if corners and (has_map(space) or is_network(space)):
            return charted(space, points, base_map)
        return points


def _pixel_size(figure: Any) -> Any:
    """The width and height of a pixel in the figure's units, as the browser has last told them."""
    spans = np.array([axis.end - axis.start for axis in (figure.x_range, figure.y_range)])
    told = figure.properties_with_values(include_defaults=False)
    return spans / [told.get("inner_width") or 500, told.get("inner_height") or 500]
