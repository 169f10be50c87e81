"""A whole scene as one JSON file. docs/scenes.md describes the format."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.errors import ShapelyError

from .._internal.arrays import Vector
from ..datasets.catalogue import CATALOGUE
from ..errors import InputError
from ..io.sources import MOST_BYTES, Source
from ..spaces.capabilities import is_globe
from .columns import ExtraColumns
from .file_records import files_of, files_record
from .invented import OnOneMap, wave_on
from .loaded_files import LoadedFiles
from .scene import INVENTED, MOST_CLASSES, HeldOutData, Scene
from .space_records import record_of, space_of
from .survey_questions import NO_QUESTIONS, Questions, questions_of, questions_record
from .survey_records import survey_of, survey_record
from .survey_spec import MapColumns, SurveySpec

FORMAT, VERSION = "ingp-explorer scene", 7

Settings = dict[str, Any]


def document(
    scene: Scene,
    y: Vector,
    probe: Sequence[float],
    settings: Settings,
    map_columns: MapColumns,
    questions: Questions,
    display: Settings,
    files: LoadedFiles,
) -> dict[str, Any]:
    """A scene as plain values. `map_columns` holds the date and covariates of the survey's map."""
    truth: dict[str, Any] = {"name": scene.truth_of, "shape": scene.shape[1] if scene.shape else {}}
    if scene.invented_on is not None:
        truth["space"] = record_of(scene.invented_on)
    if isinstance(scene.invented_on, OnOneMap):
        truth["on_one_map"] = True
    held_out = scene.held_out and {"X": scene.held_out.X.tolist(), "y": scene.held_out.y.tolist()}
    return {
        "format": FORMAT,
        "version": VERSION,
        "description": scene.description,
        "example": scene.example,
        "space": record_of(scene.space),
        "unit": scene.named_unit,
        "truth": scene.truth_of and truth,
        "quantity": scene.quantity,
        "quantity_unit": scene.quantity_unit,
        "classes": list(scene.classes),
        "observations": {
            "X": scene.X.tolist(),
            "y": y.tolist(),
            "sampled": np.isnan(scene.given).tolist(),
            "tags": scene.tags.tolist(),
        },
        **survey_record(scene.columns, scene.survey, map_columns),
        "questions": questions_record(questions),
        "held_out": held_out,
        "probe": [float(coordinate) for coordinate in probe],
        "settings": settings,
        "display": display,
        "files": files_record(files, scene),
    }


def as_json(document: dict[str, Any]) -> bytes:
    """The bytes of a scene file. Raises `InputError` if it would be too large to open again."""
    data = json.dumps(document, allow_nan=False, separators=(",", ":")).encode() + b"\n"
    if len(data) > MOST_BYTES:
        raise InputError(
            f"This scene would take {len(data) / 1e6:,.0f} MB, and a file of over "
            f"{MOST_BYTES / 1e6:g} MB cannot be opened. It holds the whole table and any rasters, "
            "so load a table with fewer rows or columns, or smaller rasters."
        )
    return data


def read_scene(
    source: Source, check: Callable[[Settings, Settings], Settings]
) -> tuple[Scene, Settings]:
    """A file's scene, and its settings and display as `check` gives them back."""
    try:
        document = json.loads(source.text())
    except (json.JSONDecodeError, RecursionError) as error:
        raise source.error(f"the scene is damaged or cut short ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise source.error("this is not a saved scene.")
    if document.get("version") == 1:  # Version 1 had no classes.
        document |= {"version": 2, "classes": []}
    if document.get("version") == 2:
        document |= {"version": 3, "unit": "", "quantity": "", "held_out": None}
    if document.get("version") == 3:
        document |= {"version": 4, **survey_record(ExtraColumns(), SurveySpec(), {})}
        if isinstance(document.get("truth"), dict):
            document["truth"]["on_one_map"] = True
    if document.get("version") == 4:
        document |= {"version": 5, "above": None, "spare_columns": {}, "row_numbers": None}
        if isinstance(document.get("survey"), dict):
            document["survey"] |= {"noise_sd": None, "shore_value": None}
    if document.get("version") == 5:
        display = {"front": "mean", "dots": True, "contours": False, "levels": None}
        files = {"shore": None, "data": None}
        document |= {"version": 6, "quantity_unit": "", "display": display, "files": files}
    if document.get("version") == 6:
        document |= {"version": 7, "questions": questions_record(NO_QUESTIONS)}
    if document.get("version") != VERSION:
        raise source.error(
            f"the scene has format version {document.get('version')!r}, and this release reads "
            f"up to {VERSION}. If that is newer, upgrade ingp-explorer."
        )
    try:
        settings = check(document["settings"], document["display"])
        scene = _scene(document, settings["noise"], settings["seed"])
        probe = tuple(map(float, document["probe"]))
        scene.space._locate([probe], "probe")  # This raises if the probe is outside the space.
        columns, survey, map_columns = survey_of(document, len(scene.X))
        scene = replace(scene, columns=columns, survey=survey)
        loaded = files_of(document["files"], scene)
        settings |= {"probe": probe, "map_columns": map_columns, "files": loaded}
        return scene, settings | {"questions": questions_of(document["questions"])}
    except InputError as error:
        raise source.error(f"the scene is damaged. {error}") from None
    except (
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        AttributeError,
        ShapelyError,
    ) as error:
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
    scene = replace(scene, quantity=str(document["quantity"]), named_unit=str(document["unit"]))
    scene = replace(scene, quantity_unit=str(document["quantity_unit"]))
    if held_record := document["held_out"]:
        held_scene = Scene.of_data(space, held_record["X"], held_record["y"], "")
        scene = replace(scene, held_out=HeldOutData(held_scene.X, held_scene.given))
    truth = document["truth"]
    if not truth:
        return scene
    if truth["name"] == INVENTED:
        origin = space_of(truth["space"]) if "space" in truth else None
        wide = origin or space
        if truth.get("on_one_map") and is_globe(wide):
            origin = OnOneMap(*wide._arguments())
        scene = replace(scene, truth=wave_on(space, origin), truth_of=INVENTED, noise=noise)
        scene = replace(scene, invented_on=origin)
    else:
        original = Scene.of_example(truth["name"], **truth["shape"])
        scene = replace(
            scene,
            truth=original.truth,
            truth_of=original.truth_of,
            noise=noise,
            shape=original.shape,
        )
    # A sample follows the noise slider again only if that gives back the value that was saved.
    sampled = np.array(observed["sampled"], dtype=bool).reshape(len(y))
    resampled = replace(scene, given=np.where(sampled, np.nan, y)).values(noise, seed)
    return replace(scene, given=np.where(sampled & (resampled == y), np.nan, y))
