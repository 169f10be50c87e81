"""The vertices and triangles of an STL, OBJ or PLY file."""

import re
from array import array

import numpy as np

from ..arrays import Indices, Matrix
from ..checks import LARGEST
from ..errors import InputError
from ..spaces.solid.meshes import require_few_faces
from .faces import Polygons, triangulated
from .ply import ply_polygons
from .sources import Source

_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_STL_LINE = re.compile(
    r"\b(?:vertex\s+(\S+)\s+(\S+)\s+(\S+)|endloop|(?:end)?solid\b(?!.*vertex\s).*)"
)
_OBJ_LINE = re.compile(r"(?m)^[ \t]*([vf])[ \t]([^#\n]*)")


def read_mesh(source: Source) -> tuple[Matrix, Indices]:
    """Vertices with shape (n, 3) and triangles with shape (m, 3). The mesh need not be closed."""
    kind, content = _kind_and_content(source)
    try:
        # Damaged bytes may spell a NaN, which warns when it is converted.
        with np.errstate(all="ignore"):
            polygons = _polygons(kind, content)
        _require_sound(polygons)
        return polygons.vertices, triangulated(polygons)
    except InputError as error:
        raise source.error(str(error)) from None
    except (ValueError, OverflowError) as error:
        raise source.error(
            f"the {kind} file is damaged ({str(error)[:200]}). Export it again."
        ) from None


def _kind_and_content(source: Source) -> tuple[str, bytes | str]:
    data = source.data
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        return "STL", data
    if data[:3].lower() == b"ply" and b"\n" in data[:100]:  # A lone CR ends lines only in text.
        return "PLY", data
    start = data[:2000].lower().replace(b"\0", b"")
    if source.name.lower().endswith(".stl") and b"facet" not in start:
        raise source.error("the STL file is damaged or cut short.")
    text = source.text().lstrip()
    if text[:3].lower() == "ply":
        return "PLY", text.encode()
    if text[:5].lower() == "solid":
        return "STL", text
    if _OBJ_LINE.search(text):
        return "OBJ", text
    raise source.error("this is not an STL, OBJ or PLY file.")


def _polygons(kind: str, content: bytes | str) -> Polygons:
    if isinstance(content, str):
        return _obj(content) if kind == "OBJ" else _text_stl(content)
    return ply_polygons(content) if kind == "PLY" else _binary_stl(content)


def _binary_stl(data: bytes) -> Polygons:
    facets = np.frombuffer(data, _STL_FACET, offset=84)
    require_few_faces(len(facets))
    vertices = facets["corners"].reshape(-1, 3).astype(float)
    return Polygons(vertices, np.arange(len(vertices)), np.full(len(facets), 3))


def _text_stl(text: str) -> Polygons:
    coordinates, ends = array("d"), array("q", [0])
    for line in _STL_LINE.finditer(text.lower()):
        if line[1]:
            coordinates.extend(map(float, line.groups()))
        elif line[0] == "endloop":
            ends.append(len(coordinates) // 3)
    vertices = np.array(coordinates).reshape(-1, 3)
    if ends[-1] != len(vertices):
        raise ValueError("it is cut short")
    return Polygons(vertices, np.arange(len(vertices)), np.diff(ends))


def _obj(text: str) -> Polygons:
    """Only the geometry: no material is looked up, and no corner is split by its texture."""
    coordinates, corners, sizes, n_before = array("d"), array("q"), array("q"), array("q")
    for line in _OBJ_LINE.finditer(text.replace("\\\n", " ")):
        words = line[2].split()
        if line[1] == "f":
            corners.extend([int(word.partition("/")[0]) for word in words])
            sizes.append(len(words))
            n_before.append(len(coordinates) // 3)
            require_few_faces(len(sizes))
        elif len(words) < 3:
            raise ValueError(f"vertex {len(coordinates) // 3 + 1} lacks a coordinate")
        else:
            coordinates.extend(map(float, words[:3]))
    vertices, numbers = np.array(coordinates).reshape(-1, 3), np.array(corners)
    # A negative number counts back from the face's own line. Some programs count up from 0.
    first = 0 if len(numbers) and numbers.min() == 0 and numbers.max() < len(vertices) else 1
    numbers = np.where(numbers < 0, numbers + np.repeat(n_before, sizes), numbers - first)
    _require_known(numbers, len(vertices))
    used, numbers = np.unique(numbers, return_inverse=True)
    return Polygons(vertices[used], numbers, np.array(sizes))


def _require_known(corners: Indices, n_vertices: int) -> None:
    if ((corners < 0) | (corners >= n_vertices)).any():
        raise ValueError(f"a face names a vertex that is not among its {n_vertices:,}")


def _require_sound(polygons: Polygons) -> None:
    vertices, corners, sizes = polygons
    if not (sizes >= 3).any():
        raise InputError("it has no faces. If it is a cloud of points, use read_cloud.")
    require_few_faces(int(np.maximum(sizes - 2, 0).sum()))
    _require_known(corners, len(vertices))
    if not (np.abs(vertices) <= LARGEST ** (1 / 3)).all():
        raise ValueError("a coordinate is NaN, infinite or huge")
