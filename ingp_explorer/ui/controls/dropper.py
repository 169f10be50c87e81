"""A place to drop files."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ...io.sources import MOST_BYTES, Source
from ..component import THEME
from ..patches import ChunkDropper
from ..runtime.loop import on_loop

_LIMIT = f"{MOST_BYTES / 1e6:g} MB"
_STYLE = THEME + Path(__file__).with_name("dropper.css").read_text(encoding="utf-8")
#: Bytes in a chunk. Small chunks leave the event loop free, and fit in a Jupyter message.
_CHUNK_BYTES = 2_000_000


class Dropper(ChunkDropper):
    """A drop zone that passes each whole file to `take`, or the reason it cannot to `refuse`.

    The browser does not send a file that is over the limit, and the zone then says so.
    """

    def __init__(
        self,
        label: str,
        take: Callable[[Source], None],
        refuse: Callable[[str], None],
        **options: Any,
    ) -> None:
        super().__init__(
            label=label,
            multiple=True,
            previews=["image"],  # [] means images and PDFs, and the preview of PDFs fails.
            chunk_size=_CHUNK_BYTES,
            max_file_size=_LIMIT.replace(" ", ""),
            stylesheets=[_STYLE + f':host {{ --too-large: "Over the limit of {_LIMIT}"; }}'],
            **{"width": None, "sizing_mode": "stretch_width", "margin": 0} | options,
        )
        self._take, self._refuse = take, refuse
        self._chunks: dict[str, list[bytes]] = {}

    def take_chunk(self, chunk: dict[str, Any]) -> None:
        on_loop(self._receive, chunk)

    def _receive(self, message: dict[str, Any]) -> None:
        path, n_chunks = message["name"], message["total_chunks"]
        name = PurePosixPath(path).name
        if (n_chunks - 1) * self.chunk_size > MOST_BYTES:
            self._refuse(f"{name}: the file is over the limit of {_LIMIT}.")
            return
        earlier = self._chunks.pop(path, [])
        chunks = [*(earlier if message["chunk"] > 1 else []), message["data"]]
        if len(chunks) != message["chunk"]:
            self._refuse(f"{name}: a part of it was lost on the way. Load it again.")
        elif len(chunks) < n_chunks:
            self._chunks[path] = chunks
        else:
            self._take(Source(name, b"".join(chunks)))
