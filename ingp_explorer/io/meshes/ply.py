"""The polygons or the points of a PLY file: text, or binary in either byte order."""

import re
import struct
from array import array
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Vector
from ...spaces.solid.meshes import require_few_faces
from .faces import Polygons, joined, strip_triangles

#: Each type's code, which NumPy and `struct` share.
_TYPES = {
    name: code
    for code, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "e": "float16",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_LONGEST_HEADER = 1_000_000


class Property(NamedTuple):
    """A column, with the code of its type. A column of lists has a type for their lengths too."""

    name: str
    code: str
    length_code: str | None


class Element(NamedTuple):
    """A table, as the header describes it."""

    name: str
    n_rows: int
    properties: list[Property]


#: For each property, all its values, and how many of them each row has.
PlyColumns = dict[str, tuple[Vector, Indices]]


def ply_polygons(data: bytes) -> Polygons:
    """The vertices and faces. A damaged file raises `ValueError`."""
    tables = _tables(data)
    vertex = _scalars(tables.get("vertex", {}))
    if not all(axis in vertex for axis in "xyz"):
        raise ValueError("it has no vertices with x, y and z")
    faces = [_corners(tables["face"])] if "face" in tables else []
    if "tristrips" in tables:
        corners, sizes = _corners(tables["tristrips"])
        # A strip ends at the end of its row, and at each -1.
        is_corner = corners != -1
        strips = np.repeat(np.arange(len(sizes)), sizes) + np.cumsum(~is_corner)
        faces.append(strip_triangles(corners[is_corner], np.bincount(strips[is_corner])))
    return joined(np.column_stack([vertex[axis] for axis in "xyz"]), faces)


def ply_vertices(data: bytes) -> dict[str, Vector]:
    """The vertices' properties, by their names as written. A damaged file raises `ValueError`."""
    with np.errstate(all="ignore"):  # Damaged bytes may spell a NaN.
        columns = _scalars(_tables(data).get("vertex", {}))
    if not columns:
        raise ValueError("it has no vertices")
    header = data[:_LONGEST_HEADER].partition(b"end_header")[0].decode(errors="replace")
    names = re.findall(r"(?im)^[ \t]*property[ \t]+\S+[ \t]+(\S+)[ \t\r]*$", header)
    written = {name.lower(): name for name in reversed(names)}
    return {written.get(name, name): column for name, column in columns.items()}


def _scalars(table: PlyColumns) -> dict[str, Vector]:
    """The properties that have one number in each row."""
    return {
        name: values.astype(float) for name, (values, sizes) in table.items() if (sizes == 1).all()
    }


def _corners(table: PlyColumns) -> tuple[Indices, Indices]:
    """The numbers of the vertices in a table of faces or strips, and how many each row has."""
    lists = [table[name] for name in ("vertex_indices", "vertex_index") if name in table]
    corners, sizes = (lists or [*table.values()])[0]
    if (corners != corners.astype(int)).any():
        raise ValueError("the number of a vertex is not whole")
    return corners.astype(int), sizes


def _tables(data: bytes) -> dict[str, PlyColumns]:
    """Each element that has rows, by its name in lower case."""
    end = re.search(rb"(?im)^[ \t]*end_header[ \t]*\r?\n", data[:_LONGEST_HEADER])
    if not end:
        raise ValueError("its header does not end")
    order, elements = _header(data[: end.start()].decode(errors="replace").lower())
    body, offset, tables = data[end.end() :], 0, {}
    for element in elements:
        if element.n_rows * len(element.properties) > len(body):
            raise ValueError(f"it is too short for its {element.n_rows:,} {element.name!r} rows")
        if element.name == "face":
            require_few_faces(element.n_rows)
    body = body if order else _as_doubles(body)
    for element in elements:
        if element.n_rows and element.properties:
            tables[element.name], offset = _table(body, offset, element, order)
    if body[offset:].strip():
        raise ValueError("it holds more than its header says")
    return tables


def _header(text: str) -> tuple[str, list[Element]]:
    """The byte order, which is empty for text, and the elements that a header describes."""
    order, elements = None, []
    for line in text.split("\n"):
        match line.split():
            case ["format", name, *_] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["element", name, count] if count.isdecimal():
                elements.append(Element(name, int(count), []))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind], None))
            case ["property", "list", length, kind, name] if elements and (
                length in _TYPES and kind in _TYPES
            ):
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length]))
            case ["format" | "element" | "property", *_]:
                raise ValueError(f"its header has the line {line.strip()[:60]!r}")
    if order is None:
        raise ValueError("its header names no format")
    if not order:  # Text is turned into doubles, and then read as binary is.
        for element in elements:
            element.properties[:] = [
                Property(name, "d", length and "d") for name, _, length in element.properties
            ]
    return order, elements


def _as_doubles(text: bytes) -> bytes:
    numbers = array("d")
    for piece in re.finditer(rb"(?s).{1,1000000}\S*", text.rstrip(b"\0\x1a")):
        numbers.extend(map(float, piece[0].split()))
    return numbers.tobytes()


def _table(body: bytes, offset: int, element: Element, order: str) -> tuple[PlyColumns, int]:
    """An element's columns, and the offset at which they end.

    Usually every row is laid out as the first is, and then all rows are read at once.
    """
    order = order or "="
    first, end = _row_by_row(body, offset, element._replace(n_rows=1), order)
    stop = offset + (end - offset) * element.n_rows
    if stop <= len(body):
        rows = np.frombuffer(body, np.uint8, stop - offset, offset).reshape(element.n_rows, -1)
        columns, position = {}, 0
        for name, code, length_code in element.properties:
            size = int(first[name][1][0])
            if length_code:
                width = struct.calcsize(order + length_code)
                lengths = rows[:, position : position + width]
                position += width
                if (lengths != lengths[0]).any():
                    break
            width = size * struct.calcsize(order + code)
            values = rows[:, position : position + width]
            position += width
            columns[name] = np.frombuffer(values.tobytes(), order + code), np.full(len(rows), size)
        else:
            return columns, stop
    elif not any(column.length_code for column in element.properties):
        raise ValueError("it is cut short")
    return _row_by_row(body, offset, element, order)


def _row_by_row(body: bytes, offset: int, element: Element, order: str) -> tuple[PlyColumns, int]:
    """An element's columns and the offset at which they end, for lists of any lengths."""
    buffers = [(column, bytearray(), array("q")) for column in element.properties]
    widths = {code: struct.calcsize(order + code) for code in _TYPES.values()}
    for _ in range(element.n_rows):
        for (_, code, length_code), values, sizes in buffers:
            size = 1
            if length_code:
                if offset + widths[length_code] <= len(body):
                    (size,) = struct.unpack_from(order + length_code, body, offset)
                offset += widths[length_code]
            if size < 0 or size % 1:
                raise ValueError(f"a list has the length {size}")
            end = offset + int(size) * widths[code]
            values.extend(body[offset:end])
            offset = end
            if offset > len(body):
                raise ValueError("it is cut short")
            sizes.append(int(size))
    columns = {
        column.name: (np.frombuffer(values, order + column.code), np.array(sizes))
        for column, values, sizes in buffers
    }
    return columns, offset
