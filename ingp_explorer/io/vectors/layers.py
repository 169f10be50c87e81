"""Geometries with attributes, whatever format they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Points
from ...spaces.crs import LON_LAT, could_be_lon_lat
from ..sources import Source
from ..tables.cells import Numbers, as_cell
from ..tables.table import MOST_CELLS, MOST_ROWS, Table


class Layer(NamedTuple):
    """Features, each a geometry with a row of attributes. A missing geometry is None."""

    geometries: list[Any]
    attributes: Table
    #: The CRS that the file states, if any.
    crs: str | None
    #: Whether the format's custom is longitude and latitude.
    implies_lon_lat: bool
    #: Whether another layer of the same kind is preferred, unless the user names this one.
    is_secondary: bool = False
    #: The same features with each track as a line, if this layer has a point for each fix.
    as_lines: "Layer | None" = None

    def stated_crs(self, vertices: Points) -> Any:
        """The CRS that the file states, or that its format implies if the vertices allow."""
        return self.crs or (
            LON_LAT if self.implies_lon_lat and could_be_lon_lat(vertices) else None
        )


@dataclass(frozen=True, eq=False)
class Unreadable(Table):
    """An empty table in place of a layer with a fault, which matters only if it is chosen."""

    refusal: str = ""
    #: Whether the layer seems to hold points (0), lines (1) or areas (2).
    dimension: int | None = None


def dimension_of(kinds: str) -> int | None:
    """The highest dimension among the types of geometry that a text names."""
    kinds = kinds.lower()
    names = {2: ("polygon", "surface"), 1: ("string", "curve"), 0: ("point",)}
    return next((n for n, words in names.items() if any(word in kinds for word in words)), None)


def require_size(source: Source, n_rows: int, n_columns: int = 1) -> None:
    """Refuse a layer past the limits, before it is built."""
    if n_rows > MOST_ROWS or n_rows * n_columns > MOST_CELLS:
        raise source.error(
            f"it has more than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
            "Export a part of it."
        )


def fields_of(source: Source, records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Columns, from features that need not all have the same fields."""
    names = dict.fromkeys(name for record in records for name in record)
    require_size(source, len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def attributes_of(source: Source, fields: Mapping[str, Any], n_rows: int) -> Table:
    """A table of typed values, whose rows are numbered from 1."""
    return Table(source, list(fields), [*map(_column, fields.values())], range(1, n_rows + 1))


def layer_of(
    source: Source, geometries: list[Any], fields: Mapping[str, Any], crs: str | None
) -> Layer:
    """A layer whose features are numbered from 1."""
    table = attributes_of(source, fields, len(geometries))
    return Layer(geometries, table, crs, implies_lon_lat=False)


def _column(values: Any) -> Sequence[str]:
    """A field's values as a table's column: `Numbers` where that loses nothing, or else text."""
    if not isinstance(values, np.ndarray):
        kinds = set(map(type, values))
        # A float would round a long whole number, such as a station's code.
        is_long = int in kinds and any(
            type(value) is int and abs(value) > 2**53 for value in values
        )
        if kinds & {int, float} and kinds <= {int, float, type(None)} and not is_long:
            values = np.array(values, dtype=np.int64 if kinds == {int} else float)
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iu":
            return Numbers(values)
        if values.dtype.kind == "f":
            return Numbers(np.where(np.isfinite(values), values, np.nan))
        values = values.tolist()
    return ["" if isinstance(value, bytes) else as_cell(value) for value in values]
