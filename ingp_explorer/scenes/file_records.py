"""The loaded files, with their corrections, filters and options, as plain values."""

import math
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..io.shores.nesting import NESTED
from ..io.sources import Source
from ..spaces.capabilities import is_network
from .data_file import Corrections, DataFile
from .filters import SIGNS, Filter
from .loaded_files import NO_FILES, LoadedFiles
from .parsed import ParsedFile
from .scene import Scene
from .table_records import content_of, content_record

#: The options that JSON holds as they are, each with the types that it may have.
_SHORE_OPTIONS: dict[str, Any] = {
    "shore_name": str,
    "shore_crs": str,
    "shore_layer": str,
    "land": bool,
    "nested": str,
}
_DATA_OPTIONS: dict[str, Any] = {
    "crs": str,
    "x": str,
    "y": str,
    "value": str,
    "codes": bool,
    "limit": int | float | str | None,
    "keeps_codes": bool,
    "max_distance": int | float | None,
    "unit": str,
    "problem": str,
    "awaits_shore": bool,
    "fingerprint": str,
    "pooled_dates": str,
    "n_rows": int,
}


def files_record(files: LoadedFiles, scene: Scene) -> dict[str, Any]:
    """The loaded files as plain values.

    The shore's file is only named: the scene holds its space.
    """
    record: dict[str, Any] = {"shore": None, "data": None}
    if files.shore_name and not files.shore_problem:
        record["shore"] = {name: getattr(files, name) for name in _SHORE_OPTIONS} | {
            "join_within": files.join_within,
            "filters": files.shore_filters,
            "open_edges": files.open_edges and files.open_edges.name,
            "warnings": files.shore_notes,
            "is_edited": not files.gave_shore_of(scene),
        }
    if (data := files.data) and data.content is not None:
        record["data"] = {name: getattr(files, name) for name in _DATA_OPTIONS} | {
            "name": data.source.name,
            "layer": data.chosen_layer,
            "notes": list(data.notes),
            "table": content_record(data.content),
            "corrected": [[row, column, text] for (row, column), text in files.corrections.cells],
            "left_out": sorted(files.corrections.left_out),
            "filters": files.filters,
            "warnings": files.data_notes,
            "flags": sorted(files.flags),
        }
    return record


def files_of(record: dict[str, Any], scene: Scene) -> LoadedFiles:
    """The inverse of `files_record`. The data file has only the layer that was in use."""
    files = NO_FILES
    if (shore := record["shore"]) is not None:
        files = replace(
            files,
            **_options(shore, _SHORE_OPTIONS),
            network=is_network(scene.space),
            **_options({"join_within": None} | shore, {"join_within": int | float | None}),
            shore_filters=_filters(shore["filters"]),
            shore_notes=tuple(map(str, shore["warnings"])),
            open_edges=Source(str(shore["open_edges"]), b"") if shore["open_edges"] else None,
            space_as_read=None if shore["is_edited"] else scene.space,
        )
    if (saved := record["data"]) is None:
        return files
    source = Source(str(saved["name"]), b"")
    content, notes = content_of(saved["table"], source), [str(note) for note in saved["notes"]]
    data = DataFile.of(
        ParsedFile(source), [], str(saved["layer"]), content, notes, scene.space._n_coordinates
    )
    assert data.table is not None
    return replace(
        files,
        **_options(saved, _DATA_OPTIONS),
        data=data,
        corrections=_corrections(saved, len(data.table.rows), len(data.table.names)),
        filters=_filters(saved["filters"]),
        data_notes=tuple(map(str, saved["warnings"])),
        flags=frozenset(map(str, saved["flags"])),
        survey=scene.survey.within(data.table.names),
    )


def _options(saved: dict[str, Any], types: dict[str, Any]) -> dict[str, Any]:
    for name, kinds in types.items():
        value = saved[name]
        if not (isinstance(value, kinds) and _is_in_range(name, value)):
            raise InputError(f"Its option {name} cannot be {value!r:.40}.")
    return {name: saved[name] for name in types}


def _is_in_range(name: str, value: Any) -> bool:
    if name == "nested":
        return value in ("", *NESTED)
    if isinstance(value, int | float):
        return math.isfinite(value) and (name != "max_distance" or value >= 0)
    return True


def _filters(saved: list[Any]) -> tuple[Filter, ...]:
    filters = tuple(Filter(*map(str, parts)) for parts in saved)
    if wrong := [sign for _, sign, _ in filters if sign not in SIGNS.values()]:
        raise InputError(f"One of its filters has the unknown sign {wrong[0]!r:.40}.")
    return filters


def _corrections(saved: dict[str, Any], n_rows: int, n_columns: int) -> Corrections:
    cells = tuple(((row, column), str(text)) for row, column, text in saved["corrected"])
    places = [place for place, _ in cells] + [(row, None) for row in saved["left_out"]]
    for row, column in places:
        has_column = column is None or (type(column) is int and 0 <= column < n_columns)
        if not (type(row) is int and 0 <= row < n_rows and has_column):
            raise InputError("One of its corrections lies outside its table.")
    return Corrections(cells, frozenset(saved["left_out"]))
