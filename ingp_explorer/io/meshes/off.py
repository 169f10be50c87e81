"""The polygons of an OFF file, whatever colours or normals follow its numbers."""

import re

import numpy as np

from ...spaces.solid.meshes import require_few_faces
from .faces import Polygons, leading_numbers

#: Some programs leave no space between the keyword and the counts.
KEYWORD = re.compile(r"(?i)(?:\s*#.*\n)*\s*((?:ST)?[CN]{0,2}4?n?OFF)(?![a-z_,;])")
_COUNTS = re.compile(r"\s*(\d+)\s+(\d+)(?:[ \t]+\d+)?(?!\S)")


def off_polygons(text: str) -> Polygons:
    """The vertices and faces. A damaged file raises `ValueError`."""
    keyword = KEYWORD.match(text)
    body = re.sub(r"#.*", "", text[keyword.end() if keyword else 0 :])
    if keyword and "4" in keyword[1]:
        raise ValueError("its vertices have four coordinates")
    if keyword and keyword[1].endswith("nOFF"):
        if not (dimension := re.match(r"\s*3\s", body)):
            raise ValueError("its vertices do not have three coordinates")
        body = body[dimension.end() :]
    if not (counts := _COUNTS.match(body)):
        raise ValueError("its header lacks the counts of vertices and faces")
    n_vertices, n_faces = int(counts[1]), int(counts[2])
    require_few_faces(n_faces)
    lines = list(filter(str.strip, body[counts.end() :].split("\n")))
    if len(lines) < n_vertices + n_faces or (n_vertices and len(lines[0].split()) < 3):
        lines = _one_to_a_line(body[counts.end() :].split(), n_vertices, n_faces)
    faces, rest = lines[n_vertices : n_vertices + n_faces], lines[n_vertices + n_faces :]
    if rest and len(rest[0].split()) > 3:  # A list of edges may follow.
        raise ValueError("it holds more than its header says")
    sizes = leading_numbers(faces, 1, int)[:, 0]
    if len(faces) and not 0 <= sizes.min() <= sizes.max() <= max(map(len, faces)):
        raise ValueError("a face lacks some of its corners")
    corners, kinds = [np.empty(0, int)], np.unique(sizes)
    for size in kinds.tolist():
        alike = [faces[i] for i in np.flatnonzero(sizes == size).tolist()]
        corners.append(leading_numbers(alike, size + 1, int)[:, 1:].ravel())
    return Polygons(leading_numbers(lines[:n_vertices], 3), np.concatenate(corners), np.sort(sizes))


def _one_to_a_line(words: list[str], n_vertices: int, n_faces: int) -> list[str]:
    """One line for each vertex and face. Without colours, OFF allows lines to end anywhere."""
    position = 3 * n_vertices
    if len(words) < position + n_faces:
        raise ValueError("it is cut short")
    lines = [" ".join(words[i : i + 3]) for i in range(0, position, 3)]
    while position < len(words) and words[position].isdecimal():
        end = position + int(words[position]) + 1
        lines.append(" ".join(words[position:end]))
        position = end
    if position != len(words) or len(lines) != n_vertices + n_faces:
        raise ValueError("it is cut short, or its header's counts are wrong")
    return lines
