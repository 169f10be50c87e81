"""The Python that makes the Survey page's map again."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import shapely

from ...scenes.filters import Filter, as_where
from ...scenes.loaded_files import LoadedFiles
from ...scenes.scene import Scene
from ...scenes.survey_questions import Questions
from ...survey.options import Options
from ...survey.recipe import as_python
from .file_names import scene_name
from .session import Session

#: A column or a value that needs no quotation marks in a condition.
_PLAIN = re.compile(r"\w([\w ./-]*\w)?")


def script_of(session: Session) -> Callable[[Options], str]:
    """A function that writes the script for the present scene, given its map's options."""
    return partial(_script, session.scene, session.files, session.questions)


def _script(scene: Scene, files: LoadedFiles, questions: Questions, options: Options) -> str:
    data = files.data
    is_as_read = files.gave_shore_of(scene) and not files.has_other_data_than(scene)
    if data is None or files.corrections.rows or not is_as_read:
        return (
            "import ingp_explorer as ingp\n\n"
            "# This map needs more than two files as they are. Press Scene to save all of it.\n"
            f"m = ingp.Explorer.open({scene_name(scene)!r}).map_survey()"
        )
    reading = options.changed(
        boundary_crs=files.shore_crs.strip() or None,
        boundary_layer=files.shore_layer or None,
        boundary_where=_readable(files.shore_filters),
        network=files.network,
        join_within=files.join_within,
        land=files.land,
        nested=files.nested or None,
        open_edges=files.open_edges,
        layer=data.chosen_layer or None,
        coordinates=files.coordinates,
        crs=files.crs.strip() or None,
        max_distance=files.max_distance,
        value=files.value,
        unit=files.unit.strip() or None,
        where=_readable(files.filters),
        limit=files.limit,
        no_data="none" if files.keeps_codes else None,
    )
    if questions.zones_file:
        reading = reading.changed(zones=questions.zones_file)
    script = as_python(files.shore_name, data.source, reading)
    if questions.zones_file or not questions.zones:
        return script
    imports, call = script.split("\n\n", 1)
    zones = "".join(
        f"    {name!r}: shapely.from_wkt({shapely.to_wkt(shape, rounding_precision=-1)!r}),\n"
        for name, shape in questions.zones
    )
    return f"{imports}\nimport shapely\n\nzones = {{\n{zones}}}\n{call}"


def _readable(filters: Sequence[Filter]) -> list[str]:
    """The filters as `where` conditions, with quotation marks only where they are needed."""
    return [
        "".join(condition)
        if _PLAIN.fullmatch(condition.column) and _PLAIN.fullmatch(condition.value)
        else quoted
        for condition, quoted in zip(filters, as_where(filters), strict=True)
    ]
