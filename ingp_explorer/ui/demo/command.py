"""The `ingp-explorer export` command."""

from pathlib import Path

from ...datasets.catalogue import CATALOGUE
from ...errors import InputError
from ...io.sources import open_source
from ...io.writers.files import write_whole
from ...scenes.scene import Scene
from ..session.plain import read_scene
from .page import demo_html


def export_demo(source: str, out: Path) -> int:
    """Write the demo of an example or a saved scene, and give its size in bytes."""
    path, target = Path(source).expanduser(), out.expanduser()
    if source not in CATALOGUE and not path.is_file():
        raise InputError(
            f"{source[:80]!r} is neither a saved scene's file nor an example. The examples are "
            f"{', '.join(CATALOGUE)}."
        )
    if source not in CATALOGUE and target.exists() and target.samefile(path):
        raise InputError(f"--out would overwrite the input {out}. Choose another name.")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must end in .html, or no browser will open it, but it is {out}.")
    if not target.parent.is_dir():
        raise InputError(f"{out} cannot be written: there is no folder {out.parent}.")
    scene, settings = (
        (Scene.of_example(source), {}) if source in CATALOGUE else read_scene(open_source(path))
    )
    data = demo_html(scene, **settings).encode()
    write_whole(out, data)
    return len(data)
