"""The base of the components that have JavaScript of their own."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

from panel.custom import JSComponent

THEME = Path(__file__).with_name("theme.css").read_text(encoding="utf-8")
_IMPORT = re.compile(r'^import .* from "(\..+)"\n', re.MULTILINE)


def bundled(module: Path) -> str:
    """A JavaScript module after all that it imports, since Panel and the demo take one text."""
    seen: set[Path] = set()

    def with_imports(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8")
        needed = (Path(os.path.normpath(path.parent / name)) for name in _IMPORT.findall(text))
        return "".join(map(with_imports, needed)) + _IMPORT.sub("", text)

    return with_imports(module)


class Component(JSComponent):
    """Its `_esm` is plain JavaScript from `bundled`, and its `render` first calls `adopt`."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._design = None  # Panel would look for a theme's file at every change.

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        # A bundle is taken as it is. Other scripts go through a TypeScript compiler in the browser.
        digest = hashlib.sha256(str(self._esm).encode()).hexdigest()
        return super()._get_properties(doc) | {"bundle": digest}
