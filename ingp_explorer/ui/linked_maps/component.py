"""The page in the browser. How it is drawn is in `web/`."""

import base64
import itertools
import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import panel as pn
import param
from bokeh import palettes
from panel.custom import JSComponent

from ..runtime.loop import on_loop, poster
from .packets import packed

_DRAWINGS = (
    "stage", "marks", "tally", "slices", "comparison", "sheet", "atlas", "gallery", "code",
    "sidebar", "status",
)  # fmt: skip
#: A drawing that can wait does so for this many seconds, for another to travel with.
_LINGER = 0.025
_WEB = Path(__file__).with_name("web")
_MORE_CLASSES = "#882255", "#999999"
_PALETTES = {
    "values": palettes.Viridis256,
    "errors": palettes.interp_palette(palettes.RdBu11, 256),
    "kernels": palettes.Magma256,
    "stretch": palettes.interp_palette(("#c2a5cf", "#e3eef4", "#7fbf7b"), 256),
    "classes": [*(palettes.Colorblind8[i] for i in (0, 1, 3, 6, 2, 4, 5, 7)), *_MORE_CLASSES],
    "charts": ((palettes.Category20_20[::2] + palettes.Category20_20[1::2]) * 13)[:256],
}
_CONSTANTS = json.dumps([_PALETTES, _DRAWINGS])

#: Or a function that gives one without arrays. It is called at the last moment, and its drawing is
#: sent only if it has changed.
Drawing: TypeAlias = dict[str, Any] | Callable[[], dict[str, Any]]


def _bundle(module: str, seen: set[str]) -> str:
    """A module after all that it imports, because Panel takes a single text."""
    if module in seen:
        return ""
    seen.add(module)
    text = (_WEB / module).read_text(encoding="utf-8")
    imports = re.compile(r'^import .* from "\./(.+)"\n', re.MULTILINE)
    return "".join(_bundle(name, seen) for name in imports.findall(text)) + imports.sub("", text)


class Board(JSComponent):
    """Draws what it is given, and reports what the user does.

    Each drawing names the serial of its stage, and is shown only on that stage.
    """

    stage = param.Bytes()
    marks = param.Bytes()
    tally = param.Bytes()
    slices = param.Bytes()
    comparison = param.Bytes()
    sheet = param.Bytes()
    atlas = param.Bytes()
    gallery = param.Bytes()
    code = param.Bytes()
    sidebar = param.Bytes()
    status = param.Bytes()

    _esm = f"const [PALETTES, DRAWINGS] = {_CONSTANTS}\n{_bundle('board.js', set())}"
    _stylesheets: ClassVar[list[str]] = [
        path.read_text(encoding="utf-8") for path in sorted(_WEB.glob("*.css"))
    ]

    def __init__(self) -> None:
        super().__init__(sizing_mode="stretch_both", min_height=560, margin=0)
        self.on_action: Callable[[dict[str, Any]], None] = lambda _: None
        #: The last of each drawing that was sent.
        self.drawings: dict[str, dict[str, Any]] = {}
        self._pending: dict[str, Drawing] = {}
        self._due: set[float] = set()
        self._editions: dict[str, int] = {}
        #: The editions that the browser lacked when it last asked to catch up.
        self._missing: set[tuple[str, int]] | None = None
        self._counter = itertools.count()

    def draw(self, name: str, drawing: Drawing, can_wait: bool = False) -> None:
        """Replace one of the drawings. Those of one turn of the event loop travel together."""
        self._pending[name] = drawing
        delay = _LINGER if can_wait else 0
        if delay not in self._due:
            self._due.add(delay)
            poster(delay)(self._send, delay)

    def hand_out(self, name: str, data: bytes | None) -> None:
        """Have the browser save a file. Without data, it is a picture of the maps."""
        self._send_msg({"name": name, "data": data and base64.b64encode(data).decode()})

    def _send(self, delay: float) -> None:
        self._due.discard(delay)
        pending, self._pending = self._pending, {}
        packets = {}
        for name, given in pending.items():
            own = given() if callable(given) else given
            if not (callable(given) and own == self.drawings.get(name)):
                self.drawings[name], self._editions[name] = own, next(self._counter)
                packets[name] = packed(own | {"edition": self._editions[name]})
        if packets:
            self.param.update(packets)

    def _handle_msg(self, data: Any) -> None:
        if data.get("do") == "catch up":
            _send_without_delay()
            on_loop(self._catch_up, data)
        else:
            on_loop(self.on_action, data)

    def _catch_up(self, data: dict[str, Any]) -> None:
        # Later on, what is missing may just be slow, and to send it again would make it slower.
        missing = {own for own in self._editions.items() if data.get(own[0]) != own[1]}
        for name, _ in missing if self._missing is None else missing & self._missing:
            if name not in self._pending:
                self.draw(name, self.drawings[name])
        self._missing = missing


def _send_without_delay() -> None:
    """Turn off Nagle's algorithm, which holds an answer back for 40 ms. Bokeh has no setting."""
    document: Any = pn.state.curdoc
    with suppress(AttributeError, AssertionError):  # A notebook has no such connection.
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)
