"""A whole scene as one JSON file. docs/scenes.md describes the format."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.errors import ShapelyError

from ..datasets.catalogue import CATALOGUE
from ..errors import InputError
from ..io.sources import Source
from ..scenes.scene import INVENTED, MOST_CLASSES, Scene, wave_on
from ..scenes.space_records import record_of, space_of
from . import settings
from .session.session import State

FORMAT, VERSION = "ingp-explorer scene", 2


def snapshot(state: State) -> dict[str, Any]:
    """The document for what is on screen."""
    scene = state.scene
    return {
        "format": FORMAT,
        "version": VERSION,
        "description": scene.description,
        "example": scene.example,
        "space": record_of(scene.space),
        "truth": scene.truth_of
        and {"name": scene.truth_of, "shape": scene.shape[1] if scene.shape else {}},
        "classes": list(scene.classes),
        "observations": {
            "X": scene.X.tolist(),
            "y": state.y.tolist(),
            "sampled": np.isnan(scene.given).tolist(),
            "tags": scene.tags.tolist(),
        },
        "probe": scene.space.points(np.array([state.probe]))[0].tolist(),
        "settings": settings.plain(state),
    }


def as_json(document: dict[str, Any]) -> bytes:
    """The file."""
    return json.dumps(document, allow_nan=False).encode() + b"\n"


def read_scene(source: Source) -> tuple[Scene, dict[str, Any]]:
    """A file's scene, and the state's settings."""
    try:
        document = json.loads(source.text())
    except (json.JSONDecodeError, RecursionError) as error:
        raise source.error(f"the scene is damaged or cut short ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise source.error("this is not a saved scene.")
    if document.get("version") == 1:  # It had no classes.
        document |= {"version": 2, "classes": []}
    if document.get("version") != VERSION:
        raise source.error(
            f"the scene has format version {document.get('version')!r}, and this release reads "
            f"up to {VERSION}. If that is newer, upgrade ingp-explorer."
        )
    try:
        chosen = settings.checked({name: document["settings"][name] for name in settings.NAMES})
        scene = _scene(document, chosen["noise"], chosen["seed"])
        return scene, chosen | {
            "probe": tuple(scene.space.locate(document["probe"], "probe")[0].tolist())
        }
    except InputError as error:
        raise source.error(f"the scene is damaged. {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ShapelyError) as error:
        raise source.error(
            f"the scene is damaged ({type(error).__name__}: {str(error)[:80]})."
        ) from None


def _scene(document: dict[str, Any], noise: float, seed: int) -> Scene:
    observed, space = document["observations"], space_of(document["space"])
    scene = Scene.of_data(space, observed["X"], observed["y"], str(document["description"]))
    y, tags = scene.given, np.array(observed["tags"], dtype=int).reshape(len(scene.given))
    if len(tags) and not 0 <= tags.min() <= tags.max() < 10**7:
        raise InputError("Its tags are out of range.")
    example = document["example"] if document["example"] in CATALOGUE else None
    classes = tuple(map(str, document["classes"]))
    if classes and not (
        np.isin(y, range(len(classes))).all() and len(set(classes)) == len(classes) <= MOST_CLASSES
    ):
        raise InputError("Its classes do not match its observations.")
    scene = replace(scene, tags=tags, example=example, classes=classes)
    if not (truth := document["truth"]):
        return scene
    if truth["name"] == INVENTED:
        scene = replace(scene, truth=wave_on(space), truth_of=INVENTED, noise=noise)
    else:
        own = Scene.of_example(truth["name"], **truth["shape"])
        scene = replace(scene, truth=own.truth, truth_of=own.truth_of, noise=noise, shape=own.shape)
    # A sample follows the noise slider again only if that gives back the value that was saved.
    sampled = np.array(observed["sampled"], dtype=bool).reshape(len(y))
    again = replace(scene, given=np.where(sampled, np.nan, y)).values(noise, seed)
    return replace(scene, given=np.where(sampled & (again == y), np.nan, y))
