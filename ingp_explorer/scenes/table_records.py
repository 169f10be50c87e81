"""A parsed table or layer as plain values, packed so that a large one stays small.

The file's own bytes are never saved: a workbook's other sheets would travel with them.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from .._internal.tasks import checkpoint
from ..errors import InputError
from ..io.formats import Content
from ..io.sources import MOST_BYTES, Source
from ..io.tables.cells import Numbers, Texts
from ..io.tables.table import Table
from ..io.vectors.layers import Layer, require_size

#: The types of a column of numbers, which are little-endian on every machine.
_NUMBERS = {"number": "<f8", "integer": "<i8"}
#: A small damaged file must not unpack to more than a real table can be.
_MOST_UNPACKED = 4 * MOST_BYTES


def content_record(content: Content) -> dict[str, Any]:
    """The cells of a table, and the geometries too of a layer."""
    table = content.attributes if isinstance(content, Layer) else content
    record = {
        "names": list(table.names),
        "columns": [_column_record(cells) for cells in table.columns],
        "rows": _packed(np.diff(np.asarray(table.rows), prepend=0).astype("<i8").tobytes()),
        "has_header": table.has_header,
        "separator": table.separator,
        "marks": table.marks,
        "features": None,
    }
    if isinstance(content, Layer):
        shapes = shapely.to_wkb(np.array(content.geometries, dtype=object), hex=True)
        record["features"] = {
            "geometries": _packed(json.dumps(shapes.tolist()).encode()),
            "crs": content.crs,
            "implies_lon_lat": content.implies_lon_lat,
        }
    return record


def content_of(record: dict[str, Any], source: Source) -> Content:
    """The inverse of `content_record`. Messages call the table by the name of `source`."""
    unpack = _Unpacker()
    rows = np.cumsum(np.frombuffer(unpack(record["rows"]), "<i8"))
    names = [str(name) for name in record["names"]]
    require_size(source, len(rows), len(names))
    columns = [_column(saved["kind"], unpack(saved["cells"])) for saved in record["columns"]]
    if len(columns) != len(names) or any(len(cells) != len(rows) for cells in columns):
        raise InputError("The columns of its table do not match its names and rows.")
    marks = str(record["separator"]), str(record["marks"])
    table = Table(source, names, columns, rows, bool(record["has_header"]), *marks)
    if (features := record["features"]) is None:
        return table
    shapes = shapely.from_wkb(np.array(json.loads(unpack(features["geometries"])), dtype=object))
    if shapes.shape != rows.shape:
        raise InputError("The geometries of its table do not match its rows.")
    crs = None if features["crs"] is None else str(features["crs"])
    return Layer(shapes.tolist(), table, crs, bool(features["implies_lon_lat"]))


def _column_record(cells: Sequence[str]) -> dict[str, str]:
    checkpoint()
    if not isinstance(cells, Numbers):
        return {"kind": "text", "cells": _packed(json.dumps(list(cells)).encode())}
    kind = "number" if cells.values.dtype.kind == "f" else "integer"
    return {"kind": kind, "cells": _packed(cells.values.astype(_NUMBERS[kind]).tobytes())}


def _column(kind: str, data: bytes) -> Sequence[str]:
    if kind != "text":
        return Numbers(np.frombuffer(data, _NUMBERS[kind]).copy())
    cells = json.loads(data)
    if not isinstance(cells, list) or not {*map(type, cells)} <= {str}:
        raise InputError("A column of text in its table holds something else.")
    import pandas as pd  # Imported late, because pandas is slow to import.

    return Texts(pd.Categorical(cells))


def _packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 3)).decode()


class _Unpacker:
    """Undoes `_packed`, up to a limit on the total size of its results."""

    def __init__(self) -> None:
        self._bytes_left = _MOST_UNPACKED

    def __call__(self, text: str) -> bytes:
        checkpoint()
        stream = zlib.decompressobj()
        try:
            data = stream.decompress(base64.b64decode(text, validate=True), self._bytes_left + 1)
        except (zlib.error, ValueError):
            raise InputError("Its table is garbled.") from None
        self._bytes_left -= len(data)
        if self._bytes_left < 0 or not stream.eof:
            raise InputError("Its table is cut short, or larger than a table can be.")
        return data
