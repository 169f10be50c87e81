"""The base of the components that have JavaScript of their own."""

import os
import re
from pathlib import Path

from .patches import PrebundledComponent

THEME = Path(__file__).with_name("theme.css").read_text(encoding="utf-8")
_IMPORT = re.compile(r'^import .* from "(\..+)"\n', re.MULTILINE)


def bundled(module: Path) -> str:
    """The text of a JavaScript module, after that of its imports. Panel and the demo take one."""
    seen: set[Path] = set()

    def with_imports(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8")
        needed = (Path(os.path.normpath(path.parent / name)) for name in _IMPORT.findall(text))
        return "".join(map(with_imports, needed)) + _IMPORT.sub("", text)

    return with_imports(module)


class ScriptedComponent(PrebundledComponent):
    """The base of the app's components.

    A subclass's `_esm` is plain JavaScript from `bundled`, whose `render` first calls `adopt`.
    """
