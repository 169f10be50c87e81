"""The polygons of a legacy VTK file, text or binary, of any version up to 5.1."""

import re

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ...errors import InputError
from ...spaces.solid.meshes import require_few_faces
from .faces import Polygons, joined, strip_triangles

START = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*#\s*vtk\s+DataFile")

_FORMAT = re.compile(rb"(?im)^\s*(ASCII|BINARY)\s+DATASET\s+(\w+)")
#: The line before each array of the geometry, or before the values, which are not needed.
_SECTION = re.compile(
    rb"(?i)(?<![a-z_])(POINTS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|CELLS|CELL_TYPES|POINT_DATA"
    rb"|CELL_DATA)[ \t]+(\d+)[ \t]*(\w*)[ \t]*(?:\r?\n|\Z)"
)
_PART = re.compile(rb"(?i)\s*(?:OFFSETS|CONNECTIVITY)[ \t]+(\w+)[ \t]*\r?\n")
_WORD = re.compile(rb"(?m)^[ \t]*(?!nan|inf|NaN|Inf)[A-Za-z]")
#: Binary numbers are big-endian.
_TYPES = {
    "float": ">f4",
    "double": ">f8",
    "short": ">i2",
    "int": ">i4",
    "long": ">i8",
    "vtkidtype": ">i4",
    "vtktypeint32": ">i4",
    "vtktypeint64": ">i8",
}
#: VTK's numbers for the types of cell. Those before the triangle are points and lines.
_TRIANGLE, _STRIP, _POLYGON, _PIXEL, _QUAD = 5, 6, 7, 8, 9
_EXPORT_SURFACE = "Export its surface, for example with ParaView's Extract Surface."


def vtk_polygons(data: bytes) -> Polygons:
    """The vertices and faces. A damaged file raises `ValueError`."""
    if not (header := _FORMAT.search(data[:2000])):
        raise ValueError("its header names no format and no data set")
    if (kind := header[2].decode().upper()) not in ("POLYDATA", "UNSTRUCTURED_GRID"):
        raise InputError(
            f"this VTK file holds a {kind[:40]}, and not a mesh of faces. {_EXPORT_SURFACE}"
        )
    reader = _ArrayReader(data, header.end(), is_binary=header[1].upper() == b"BINARY")
    vertices: Matrix = np.empty((0, 3))
    types, cells = np.empty(0, int), {}
    while section := _SECTION.search(data, reader.position):
        name, count, type_or_length = (
            section[1].decode().upper(),
            int(section[2]),
            section[3].decode(),
        )
        reader.position = section.end()
        if name.endswith("_DATA"):
            break
        if name == "POINTS":
            vertices = reader.numbers(3 * count, type_or_length).reshape(-1, 3)
        elif name == "CELL_TYPES":
            types = reader.whole_numbers(count, "int")
        else:
            cells[name] = reader.cells(count, int(type_or_length))
    faces = [cells["POLYGONS"]] if "POLYGONS" in cells else []
    if "TRIANGLE_STRIPS" in cells:
        faces.append(strip_triangles(*cells["TRIANGLE_STRIPS"]))
    if "CELLS" in cells:
        faces += _faces_among(*cells["CELLS"], types)
    if not any(len(sizes) for _, sizes in faces):
        raise InputError("it has no faces. If it is a cloud of points, save it as PLY or CSV.")
    return joined(vertices, faces)


def _faces_among(corners: Indices, sizes: Indices, types: Indices) -> list[tuple[Indices, Indices]]:
    """The faces among the cells of an unstructured grid."""
    if len(types) != len(sizes) or (sizes[types == _PIXEL] != 4).any():
        raise ValueError("its cells do not match their types")
    if (types > _QUAD).any():
        raise InputError(
            f"this VTK file has solid or curved cells, such as tetrahedra. {_EXPORT_SURFACE}"
        )
    type_of_corner = np.repeat(types, sizes)
    plain = [_TRIANGLE, _POLYGON, _QUAD]
    # A pixel lists its corners row by row, and not around its rim.
    pixels = corners[type_of_corner == _PIXEL].reshape(-1, 4)[:, [0, 1, 3, 2]]
    return [
        (corners[np.isin(type_of_corner, plain)], sizes[np.isin(types, plain)]),
        (pixels.ravel(), sizes[types == _PIXEL]),
        strip_triangles(corners[type_of_corner == _STRIP], sizes[types == _STRIP]),
    ]


class _ArrayReader:
    """Reads a file's arrays one after another, moving `position` past each."""

    def __init__(self, data: bytes, position: int, is_binary: bool) -> None:
        self.data, self.position, self.is_binary = data, position, is_binary

    def numbers(self, count: int, kind: str) -> Vector:
        start = self.position
        if self.is_binary:
            if kind.lower() not in _TYPES:
                raise ValueError(f"it has numbers of the unknown type {kind[:40]!r}")
            dtype = np.dtype(_TYPES[kind.lower()])
            self.position += count * dtype.itemsize
            if self.position > len(self.data):
                raise ValueError("it is cut short")
            return np.frombuffer(self.data, dtype, count, start).astype(float)
        end = _WORD.search(self.data, start)
        self.position = end.start() if end else len(self.data)
        words = self.data[start : self.position].rstrip(b"\0\x1a").split()
        if len(words) != count:
            raise ValueError("it is cut short, or its counts are wrong")
        return np.array(words, dtype=float)

    def whole_numbers(self, count: int, kind: str) -> Indices:
        numbers = self.numbers(count, kind)
        if (numbers != numbers.astype(int)).any():
            raise ValueError("the number of a vertex is not whole")
        return numbers.astype(int)

    def cells(self, count: int, length: int) -> tuple[Indices, Indices]:
        """The corners of all cells, and how many each has."""
        require_few_faces(count - 1)
        if _PART.match(self.data, self.position):  # From version 5, they are two arrays.
            sizes = np.diff(self._part(count))
            if sizes.sum() != length or (sizes < 0).any():
                raise ValueError("its offsets do not match its cells")
            return self._part(length), sizes
        numbers, starts = self.whole_numbers(length, "int"), [0]
        while starts[-1] < length and numbers[starts[-1]] >= 0 and len(starts) <= count:
            starts.append(starts[-1] + 1 + int(numbers[starts[-1]]))
        if starts.pop() != length or len(starts) != count:
            raise ValueError("its cells do not match their count")
        return np.delete(numbers, starts), numbers[starts]

    def _part(self, count: int) -> Indices:
        if not (line := _PART.match(self.data, self.position)):
            raise ValueError("it is cut short")
        self.position = line.end()
        return self.whole_numbers(count, line[1].decode())
