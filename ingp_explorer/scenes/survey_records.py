"""A scene's columns, its survey model and that model's map, as plain values."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._internal.arrays import Indices
from .._internal.checks import one_of
from ..errors import InputError, counted
from ..gp.likelihoods.choice import LIKELIHOODS
from ..io.sources import Source
from ..io.tables.cells import is_lacking
from .columns import ExtraColumns
from .survey_spec import MapColumns, SurveySpec

_KINDS = {"f": "number", "U": "category", "M": "date"}


def survey_record(
    columns: ExtraColumns, spec: SurveySpec, map_columns: MapColumns
) -> dict[str, Any]:
    """The part of a scene file that only the survey model uses."""
    named = {
        name: {"kind": _KINDS[cells.dtype.kind], "values": _plain(cells)}
        for name, cells in columns.named.items()
    }
    bounds = [
        bound if bound is None or math.isfinite(bound) else str(bound) for bound in spec.bounds
    ]
    mapped = {
        name: _map_value_record(map_columns[name]) for name in spec.names if name in map_columns
    }
    return {
        "columns": named,
        "limits": None if columns.limits is None else _plain(columns.limits),
        "above": None if columns.above is None else columns.above.tolist(),
        "spare_columns": {
            name: {"levels": cells.categories.tolist(), "codes": cells.codes.tolist()}
            for name, cells in columns.spare.items()
        },
        "row_numbers": None if columns.row_numbers is None else columns.row_numbers.tolist(),
        "survey": vars(spec) | {"bounds": bounds, "map": mapped},
    }


def survey_of(document: dict[str, Any], n_rows: int) -> tuple[ExtraColumns, SurveySpec, MapColumns]:
    """The inverse of `survey_record`: the columns, the model, and the map's column values."""
    named = {
        name: _cells(f"Its column {name[:40]!r}", saved["kind"], saved["values"], n_rows)
        for name, saved in document["columns"].items()
    }
    limits, saved = document["limits"], document["survey"]
    if limits is not None:
        limits = _cells("Its list of detection limits", "number", limits, n_rows)
    above, numbers = document["above"], document["row_numbers"]
    if above is not None:
        above = _whole_numbers("Its list of values above a limit", above, n_rows, 0, 1) == 1
    if numbers is not None:
        numbers = _whole_numbers("Its list of row numbers", numbers, n_rows, 0, 2**31)
    spare = {
        name: _groups(f"Its spare column {name[:40]!r}", groups, n_rows)
        for name, groups in document["spare_columns"].items()
    }
    low, high = (None if bound is None else float(bound) for bound in saved["bounds"])
    covariates, categories = (tuple(saved[key]) for key in ("covariates", "categories"))
    roles = covariates, categories, saved["date"], saved["effort"], saved["noise_sd"]
    shore_value = None if saved["shore_value"] is None else float(saved["shore_value"])
    if shore_value is not None and not math.isfinite(shore_value):
        raise InputError("Its value on the shore is no number.")
    likelihood = one_of("Its likelihood", str(saved["likelihood"])[:40], LIKELIHOODS)
    spec = SurveySpec(likelihood, (low, high), *roles, shore_value)
    if repeated := [name for name in spec.names if spec.names.count(name) > 1]:
        raise InputError(f"Its survey model uses {repeated[0]!r:.40} twice.")
    if absent := [name for name in (*spec.names, *categories, *saved["map"]) if name not in named]:
        raise InputError(f"Its survey model needs the column {absent[0]!r:.40}, which it lacks.")
    map_columns = {name: _map_value_of(name, given) for name, given in saved["map"].items()}
    return ExtraColumns(named, limits, above, spare, numbers), spec, map_columns


def _plain(cells: NDArray[Any]) -> list[Any]:
    plain = (np.datetime_as_string(cells) if cells.dtype.kind == "M" else cells).astype(object)
    plain[is_lacking(cells)] = None
    return plain.tolist()


def _cells(what: str, kind: str, values: list[Any], n_rows: int) -> NDArray[Any]:
    if kind not in _KINDS.values():
        raise InputError(f"{what} is of the unknown kind {kind!r:.40}.")
    _require_length(what, values, n_rows)
    for row, value in enumerate(values, 1):
        if value is not None and not _is_of_kind(kind, value):
            raise InputError(f"{what} has {value!r:.40} in row {row}, which is no {kind}.")
    if kind == "category":
        return np.array([value or "" for value in values], dtype=str)
    return np.array(values, dtype=float if kind == "number" else "datetime64[s]")


def _whole_numbers(what: str, values: list[Any], n_rows: int, low: int, high: int) -> Indices:
    _require_length(what, values, n_rows)
    for row, value in enumerate(values, 1):
        if not (isinstance(value, int) and low <= value <= high):
            raise InputError(f"{what} has {value!r:.40} in row {row}, which is out of range.")
    return np.array(values, dtype=int)


def _groups(what: str, saved: dict[str, Any], n_rows: int) -> Any:
    import pandas as pd  # Imported late, because pandas is slow to import.

    levels = [str(level) for level in saved["levels"]]
    codes = _whole_numbers(what, saved["codes"], n_rows, -1, len(levels) - 1)
    return pd.Categorical.from_codes(codes, pd.Index(levels))


def _require_length(what: str, values: list[Any], n_rows: int) -> None:
    if len(values) != n_rows:
        raise InputError(
            f"{what} has {counted(len(values), 'cell')} for {counted(n_rows, 'observation')}."
        )


def _is_of_kind(kind: str, value: Any) -> bool:
    if kind == "number":
        return isinstance(value, int | float) and abs(value) < 1e308
    try:
        return isinstance(value, str) and (kind == "category" or not np.isnat(np.datetime64(value)))
    except ValueError:
        return False


def _map_value_record(given: float | str | Source) -> Any:
    if isinstance(given, Source):
        return {"name": given.name, "base64": base64.b64encode(given.data).decode()}
    return given


def _map_value_of(name: str, saved: Any) -> float | str | Source:
    if isinstance(saved, dict):
        try:
            return Source(str(saved["name"]), base64.b64decode(saved["base64"], validate=True))
        except ValueError:
            raise InputError(f"Its raster for {name[:40]!r} is cut short or garbled.") from None
    if not (isinstance(saved, str) or _is_of_kind("number", saved)):
        raise InputError(f"Its map takes {saved!r:.40} for {name[:40]!r}.")
    return saved if isinstance(saved, str) else float(saved)
