"""Names for the files that are saved, so that those of several analytes can lie side by side."""

from ...io.writers.files import safe_name
from ...scenes.scene import Scene


def file_name(scene: Scene, kind: str, suffix: str, date: str = "") -> str:
    """A name such as map-Nitrate-mg-per-L-2031-08-15.tif, from the kind, quantity and date."""
    quantity = safe_name(scene.quantity_label.replace("/", " per "))
    when = safe_name(date.replace(" ", "T").replace(":", ""))
    return "-".join(part for part in (kind, quantity, when) if part) + suffix


def scene_name(scene: Scene) -> str:
    """The name of a scene's file."""
    return file_name(scene, "scene", ".json")
