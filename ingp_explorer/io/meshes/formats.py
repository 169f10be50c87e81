"""The vertices and triangles of an OBJ, PLY, STL, OFF or legacy VTK file."""

import re

import numpy as np

from ..._internal.arrays import Indices, Matrix
from ..._internal.checks import LARGEST
from ...errors import InputError
from ...spaces.solid.meshes import require_few_faces
from ..sources import Source
from . import vtk
from .faces import Polygons, leading_numbers, triangulated
from .off import KEYWORD, off_polygons
from .other_formats import format_by_content, format_by_name
from .ply import ply_polygons

_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_STL_NAME = re.compile(r"solid\b(?!.*vertex\s).*")
_STL_VERTEX = re.compile(r"vertex\s+(\S+[ \t]+\S+[ \t]+\S+)|endloop")
_OBJ_LINE = re.compile(r"\n[ \t]*([vf])[ \t]")
_SUFFIXES = (".obj", ".ply", ".stl", ".off", ".vtk")
_SUPPORTED = "OBJ, PLY, STL, OFF or legacy VTK"


def is_mesh(source: Source) -> bool:
    """Whether a file's name or start says that it is a mesh, even of a format that is not read."""
    if vtk.START.match(source.data) or format_by_content(source) or format_by_name(source):
        return True
    start = source.data[:100_000].decode("latin-1").removeprefix("\xef\xbb\xbf")
    signs = r"(?i)\Aply\s+(format|comment)\s|\Asolid\b.*\s+facet\s|\nv( +[-+.\de]+){3,}\s+v "
    is_off = KEYWORD.match(start) and re.search(r"OFF\s*\d+ \d", start)
    is_named = source.name.lower().endswith(_SUFFIXES)
    return bool(is_named or _is_binary_stl(source.data) or is_off or re.search(signs, start))


def read_mesh(source: Source) -> tuple[Matrix, Indices]:
    """Vertices with shape (n, 3) and triangles with shape (m, 3). The mesh need not be closed."""
    kind, content = _kind_and_content(source)
    try:
        # Damaged bytes may spell a NaN, which warns when it is converted.
        with np.errstate(all="ignore"):
            polygons = _polygons(kind, content)
        polygons = _checked(polygons)
        polygons = _welded(polygons) if kind == "STL" else polygons
        return polygons.vertices, triangulated(polygons)
    except InputError as error:
        raise source.error(str(error)) from None
    except (ValueError, OverflowError) as error:
        raise source.error(
            f"the {kind} file is damaged ({str(error)[:200]}). Export it again."
        ) from None


def _is_binary_stl(data: bytes) -> bool:
    return len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")


def _kind_and_content(source: Source) -> tuple[str, bytes | str]:
    """The name of a mesh file's format, and the bytes or text that its parser takes."""
    data = source.data
    if _is_binary_stl(data):
        return "STL", data
    if data[:3].lower() == b"ply" and b"\n" in data[:100]:  # A lone CR ends lines only in text.
        return "PLY", data
    if vtk.START.match(data) and re.search(rb"(?im)^\s*BINARY\s", data[:2000]):
        return "VTK", data
    if other_format := format_by_content(source):
        raise _unsupported(source, other_format)
    start = data[:2000].lower().replace(b"\0", b"")
    if source.name.lower().endswith(".stl") and b"facet" not in start:
        # Some programs pad the file, or leave its count of facets at 0.
        stated_count = int.from_bytes(data[80:84], "little")
        n_facets, n_spare_bytes = divmod(len(data) - 84, 50)
        is_uncounted = stated_count == 0 and n_spare_bytes == 0 and b"\0" in data[84:134]
        if n_facets > 0 and (stated_count == n_facets or is_uncounted):
            return "STL", data[: 84 + 50 * n_facets]
        raise source.error("the STL file is damaged or cut short.")
    if re.match(rb"\w*OFF\s+BINARY", data):
        raise source.error("binary OFF cannot be read. Export it as text, or as PLY.")
    if (other_format := format_by_name(source)) and b"\0" in data:
        raise _unsupported(source, other_format)
    text = source.text().lstrip()
    if vtk.START.match(text[:100].encode()):
        return "VTK", text.encode()
    if text[:3].lower() == "ply":
        return "PLY", text.encode()
    if text[:5].lower() == "solid":
        return "STL", text
    if KEYWORD.match(text):
        return "OFF", text
    text = "\n" + text
    if _OBJ_LINE.search(text):
        return "OBJ", text
    if source.name.lower().endswith(".off"):  # The keyword OFF is optional.
        return "OFF", text
    if source.name.lower().endswith(".vtk"):  # VTK's first line is only a comment.
        return "VTK", text.encode()
    if other_format:
        raise _unsupported(source, other_format)
    raise source.error(
        f"this is not an {_SUPPORTED} file. If it is a table of points, use read_cloud."
    )


def _unsupported(source: Source, name: str) -> InputError:
    return source.error(
        f"a mesh in the {name} format cannot be read. Export it as {_SUPPORTED}, for example from "
        "MeshLab or ParaView."
    )


def _polygons(kind: str, content: bytes | str) -> Polygons:
    if isinstance(content, str):
        return {"OBJ": _obj, "OFF": off_polygons, "STL": _text_stl}[kind](content)
    return {"PLY": ply_polygons, "STL": _binary_stl, "VTK": vtk.vtk_polygons}[kind](content)


def _binary_stl(data: bytes) -> Polygons:
    facets = np.frombuffer(data, _STL_FACET, offset=84)
    require_few_faces(len(facets))
    vertices = facets["corners"].reshape(-1, 3).astype(float)
    return Polygons(vertices, np.arange(len(vertices)), np.full(len(facets), 3))


def _text_stl(text: str) -> Polygons:
    text = _STL_NAME.sub("", text.lower())
    require_few_faces(text.count("endloop"))
    lines = _STL_VERTEX.findall(text)
    if lines and lines[-1]:
        raise ValueError("it is cut short")
    ends = np.flatnonzero([not line for line in lines])
    vertices = leading_numbers(list(filter(None, lines)), 3)
    return Polygons(vertices, np.arange(len(vertices)), np.diff(ends, prepend=-1) - 1)


def _welded(polygons: Polygons) -> Polygons:
    """The mesh with equal vertices merged, since STL repeats a vertex for each of its faces."""
    vertices = polygons.vertices + 0.0  # Adding 0 turns -0 into 0.
    order = np.lexsort(vertices.T)
    is_new = np.r_[True, np.diff(vertices[order], axis=0).any(axis=1)]
    firsts, corners = order[is_new], np.empty(len(order), dtype=int)
    corners[order] = np.argsort(np.argsort(firsts))[np.cumsum(is_new) - 1]
    return Polygons(vertices[np.sort(firsts)], corners, polygons.sizes)


def _obj(text: str) -> Polygons:
    """The polygons of an OBJ file. No material is looked up, and no corner is split by texture."""
    require_few_faces(text.count("\nf "))
    text = text.replace("\\\n", " ")
    vertices = leading_numbers(re.findall(r"\n[ \t]*v[ \t]([^#\n]*)", text), 3)
    faces = re.findall(r"\n[ \t]*f[ \t]([^#\n]*)", text)
    require_few_faces(len(faces))
    sizes = np.array([len(face.split()) for face in faces], dtype=int)
    numbers = np.array(re.sub(r"/\S*", "", " ".join(faces)).split(), dtype=int)
    if len(numbers) != sizes.sum():
        raise ValueError("a corner of a face lacks its vertex")
    # Some programs count up from 0.
    first = 0 if len(numbers) and numbers.min() == 0 and numbers.max() < len(vertices) else 1
    if (numbers < 0).any():  # Negative indices count back from the face's own line.
        is_vertex = np.array(_OBJ_LINE.findall(text)) == "v"
        n_before = np.repeat(np.cumsum(is_vertex)[~is_vertex], sizes)
        numbers = np.where(numbers < 0, numbers + n_before + first, numbers)
    return Polygons(vertices, numbers - first, sizes)


def _checked(polygons: Polygons) -> Polygons:
    """The polygons, if they have faces whose vertices all exist and are finite."""
    vertices, corners, sizes = polygons
    if not (sizes >= 3).any():
        raise InputError("it has no faces. If it is a cloud of points, use read_cloud.")
    require_few_faces(int(np.maximum(sizes - 2, 0).sum()))
    if ((corners < 0) | (corners >= len(vertices))).any():
        raise ValueError(f"a face names a vertex that is not among its {len(vertices):,}")
    is_finite = (np.abs(vertices) <= LARGEST ** (1 / 3)).all(axis=1, keepdims=True)
    if not is_finite[corners].all():
        raise ValueError("a coordinate is NaN, infinite or huge")
    # A scanner writes NaN where its beam did not come back, and no face uses those.
    return polygons._replace(vertices=np.where(is_finite, vertices, vertices[corners[0]]))
