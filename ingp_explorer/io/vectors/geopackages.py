"""GeoPackages. SQLite gives the rows, and GDAL decodes their lines and areas.

GDAL does not get the file itself. It would run the SQL in its views with functions that reach other
files, and could not be stopped if that never ended. It also reads "ND" among numbers as 0.
"""

import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely

from ...errors import InputError, warn
from .. import sources
from ..sources import DATABASE, LOG, Source
from ..tables.table import MOST_CELLS, MOST_ROWS, Table
from .gdal import decoded, wkb_type
from .layers import Layer, Unreadable, attributes_of, dimension_of, layer_of, require_size

#: The bytes of a geometry's header, for each kind of envelope.
_HEADERS = (8, 40, 56, 56, 72)
#: A view may call these. Each is quick, and gives the same result every time.
_FUNCTIONS = {"abs", "avg", "coalesce", "count", "ifnull", "iif", "length", "like", "lower", "max"}
_FUNCTIONS |= {"min", "nullif", "round", "row_number", "substr", "sum", "total", "trim", "typeof"}
_FUNCTIONS |= {"upper", "date", "datetime", "julianday", "strftime"}
#: How the names start of tables that hold no user's data.
_HOUSEKEEPING = ("gpkg_", "gpkgext_", "rtree_", "sqlite_", "layer_styles", "qgis_projects")
#: The processor's seconds that a small file's views may take together.
_SECONDS = 2.0
_MOST_LAYERS = 2000


def read_geopackage(source: Source) -> dict[str, Layer | Table]:
    """A GeoPackage's tables of features, views and plain tables, by name."""
    log = dict(source.companions).get(LOG)
    if log is None and sources.has_log(source.data):
        warn(
            f"{source.name} was copied while a program had it open, so its latest edits may be "
            "missing. Add its -wal file, or close the program and copy it again."
        )
    # SQLite folds the log into the file that it opens, so it gets copies.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "copy.gpkg")).write_bytes(source.data)
        if log:
            path.with_suffix(LOG).write_bytes(log)
        try:
            with closing(sqlite3.connect(path)) as connection:
                return _Database(source, connection, len(source.data) + len(log or b"")).layers()
        except InputError:
            raise
        except (sqlite3.Error, ValueError, LookupError, MemoryError) as error:
            raise source.error(f"the GeoPackage is damaged ({error}). Export it again.") from None


class _Database:
    """A connection that can only select, within limits that all of its layers share."""

    def __init__(self, source: Source, connection: sqlite3.Connection, size: int) -> None:
        self.source, self.connection = source, connection
        self.seconds = _SECONDS + size / 5e6
        self.bytes_left, self.cells_left = 2.0 * sources.MOST_BYTES, MOST_CELLS
        connection.text_factory = lambda data: data.decode(errors="replace")
        connection.execute("pragma trusted_schema = off")
        connection.setlimit(sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH, 200)
        # Virtual tables have no pages. They are left out, since each is a program of its own.
        schema = "select name, type from sqlite_master where rootpage > 0 or type = 'view'"
        self.kinds = {str(name).lower(): kind for name, kind in connection.execute(schema)}
        connection.set_authorizer(self._allows)

    def layers(self) -> dict[str, Layer | Table]:
        """Each layer by name, with an `Unreadable` in place of a faulty one. Views come last."""
        columns = {str(row["table_name"]): row for row in self._listed("gpkg_geometry_columns")}
        systems = {row["srs_id"]: row for row in self._listed("gpkg_spatial_ref_sys")}
        if not systems and not columns:
            raise self.source.error("this database is not a GeoPackage with features.")
        spatial = {name.lower() for name in columns}
        plain = [
            name
            for row in self._listed("gpkg_contents")
            if row.get("data_type") in ("attributes", "aspatial")
            and not (name := str(row["table_name"])).lower().startswith(_HOUSEKEEPING)
            and name.lower() not in spatial
        ]
        names = [name for name in [*columns, *plain] if name.lower() in self.kinds]
        if len(names) > _MOST_LAYERS:
            raise self.source.error(f"it has more layers than the limit of {_MOST_LAYERS:,}.")
        layers: dict[str, Layer | Table] = {}
        for name in sorted(names, key=self._is_view):
            geometry_column = columns.get(name, {})
            try:
                layers[name] = self._layer(
                    name, geometry_column, systems.get(geometry_column.get("srs_id"), {})
                )
            except InputError as error:
                kind = "" if self._is_view(name) else str(geometry_column.get("geometry_type_name"))
                layers[name] = Unreadable(
                    self.source, [], [], [], refusal=str(error), dimension=dimension_of(kind)
                )
        return layers

    def _is_view(self, name: str) -> bool:
        return bool(self.kinds[name.lower()] == "view")

    def _listed(self, name: str) -> list[dict[str, Any]]:
        """The rows of one of the standard's own tables, with the columns' names in lower case."""
        fields = self._fields(name) if name in self.kinds else {}
        names = [field.lower() for field in fields]
        return [dict(zip(names, row, strict=True)) for row in zip(*fields.values(), strict=True)]

    def _layer(
        self, name: str, geometry_column: dict[str, Any], system: dict[str, Any]
    ) -> Layer | Table:
        """One layer, given its rows in gpkg_geometry_columns and gpkg_spatial_ref_sys."""
        try:
            fields = self._fields(name)
            if not geometry_column:
                return attributes_of(self.source, fields, len(next(iter(fields.values()))))
            spellings = {field.lower(): field for field in fields}
            shapes = _geometries(
                self.source, fields.pop(spellings[str(geometry_column["column_name"]).lower()])
            )
        except (sqlite3.Error, shapely.errors.ShapelyError, LookupError, TypeError) as error:
            fault = "is a view that does too much" if self._is_view(name) else "is damaged"
            raise self.source.error(
                f"its layer {name!r} {fault} ({str(error)[:100]}). Export that layer on its own."
            ) from None
        layer = layer_of(self.source, shapes, fields, _crs(system))
        # The standard's srs_id 0 is geographic. Older GDAL also wrote it for any unknown CRS.
        is_geographic = geometry_column.get("srs_id") == 0
        return layer._replace(is_secondary=self._is_view(name), implies_lon_lat=is_geographic)

    def _fields(self, name: str) -> dict[str, Any]:
        """The columns of a table or a view, which SQLite first measures against the limits."""
        execute, table = self.connection.execute, _quoted(name)
        started, seconds_allowed = time.thread_time(), max(self.seconds, 0.05)
        self.connection.set_progress_handler(
            lambda: time.thread_time() > started + seconds_allowed, 1000
        )
        try:
            names = [column[0] for column in execute(f"select * from {table} limit 0").description]
            # One row of a view can hold a large value many times.
            longest = 4 * sources.MOST_BYTES // (len(names) if self._is_view(name) else 4)
            self.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, longest)
            rows = f"select * from {table} limit {MOST_ROWS + 1}"
            (n_rows,) = execute(f"select count(*) from ({rows})").fetchone()
            require_size(self.source, n_rows, len(names))
            # Text and blobs sort after all numbers.
            sizes = ", ".join(
                f"total(case when +{column} >= '' then length(cast({column} as blob)) end)"
                for column in map(_quoted, names)
            )
            size = sum(execute(f"select {sizes} from ({rows})").fetchone())
        finally:
            self.seconds -= time.thread_time() - started
        if size > self.bytes_left or n_rows * len(names) > self.cells_left:
            raise self.source.error(
                f"with {name!r}, its layers are over the limit. Export that layer on its own."
            )
        self.bytes_left -= size
        self.cells_left -= n_rows * len(names)
        # The progress handler reads this variable. Fetching takes longer than measuring did.
        seconds_allowed = 10 * seconds_allowed + 10
        columns = list(zip(*execute(rows).fetchall(), strict=True)) or [()] * len(names)
        return dict(zip(names, columns, strict=True))

    def _allows(self, action: int, first: str | None, second: str | None, *_: Any) -> int:
        """SQLite's authorizer: allow selecting from the known tables, with harmless functions."""
        is_allowed = (
            action == sqlite3.SQLITE_SELECT
            or (action == sqlite3.SQLITE_READ and (not second or str(first).lower() in self.kinds))
            or (action == sqlite3.SQLITE_FUNCTION and str(second).lower() in _FUNCTIONS)
        )
        return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY


def is_geopackage(source: Source) -> bool:
    """Whether a file is an SQLite database, as a GeoPackage is."""
    return source.data.startswith(DATABASE)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _geometries(source: Source, blobs: Any) -> list[Any]:
    """The geometries in a column of blobs. Plain points, which may be millions, bypass GDAL."""
    shapes = [blob[_HEADERS[blob[3] >> 1 & 7] :] if blob else None for blob in blobs]
    is_plain = [shape is None or (len(shape) == 21 and wkb_type(shape) == 1) for shape in shapes]
    pairs = list(zip(shapes, is_plain, strict=True))
    points = iter(shapely.from_wkb([shape for shape, plain in pairs if plain]))
    others = iter(decoded(source, [shape or b"" for shape, plain in pairs if not plain]))
    return [next(points if plain else others) for plain in is_plain]


def _crs(system: dict[str, Any]) -> str | None:
    """The CRS in a row of gpkg_spatial_ref_sys, as an EPSG code or as WKT, if it has one."""
    if str(system.get("organization")).upper() == "EPSG":
        return f"EPSG:{system.get('organization_coordsys_id')}"
    # GDAL writes that it has none by that name, or by a made-up definition of srs_id 0.
    if str(system.get("srs_name")).lower() in ("undefined srs", "undefined geographic srs"):
        return None
    texts = system.get("definition_12_063"), system.get("definition")
    return next((text for text in texts if isinstance(text, str) and "[" in text), None)
