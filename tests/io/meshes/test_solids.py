"""Mesh files as modelling programs write them."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ingp_explorer import InputError, read_solid
from ingp_explorer.io.meshes.formats import read_mesh
from ingp_explorer.io.sources import Source

FORMATS = ["obj", "relative", "ascii", "binary_little_endian", "binary_big_endian", "stl"]
TURN = Rotation.from_rotvec([0.3, 0.7, 0.2])
#: A letter C of area 7, with a corner in the middle of a straight side.
C = [(0, 0), (2, 0), (3, 0), (3, 1), (1, 1), (1, 2), (3, 2), (3, 3), (0, 3)]


def prism(ring, low=0, high=1):
    n = len(ring)
    sides = [[i, (i + 1) % n, (i + 1) % n + n, i + n] for i in range(n)]
    vertices = np.array([(*corner, z) for z in (low, high) for corner in ring], dtype=float)
    return vertices, [[*range(n)][::-1], [*range(n, 2 * n)], *sides]


def box(x0, y0, z0, x1, y1, z1):
    return prism([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], z0, z1)


def turned(*parts):
    return [(TURN.apply(vertices), faces) for vertices, faces in parts]


def written(kind, *parts):
    points, polygons, lines = [], [], []
    for vertices, faces in parts:
        shift = -len(vertices) if kind == "relative" else len(points) + 1
        lines += ["o part", *("v {} {} {}".format(*vertex) for vertex in vertices)]
        lines += ["f " + " ".join(f"{i + shift}//1" for i in face) for face in faces]
        polygons += [[i + len(points) for i in face] for face in faces]
        points += vertices.tolist()
    if kind in ("obj", "relative"):
        return Source("mesh.obj", "\r\n".join(lines).encode())
    if kind == "stl":
        loops = ["".join("vertex {} {} {}\n".format(*points[i]) for i in p) for p in polygons]
        facets = "".join(f"facet normal 0 0 0\nouter loop\n{x}endloop\nendfacet\n" for x in loops)
        return Source("mesh.stl", f"solid a\n{facets}endsolid a".upper().encode())
    header = (
        f"ply\nformat {kind} 1.0\nelement vertex {len(points)}\nproperty float x\n"
        f"property float y\nproperty float z\nelement face {len(polygons)}\n"
        "property list uchar int vertex_indices\nproperty uchar red\nend_header\n"
    )
    rows = [("3f", point) for point in points]
    rows += [(f"B{len(face)}iB", [len(face), *face, 9]) for face in polygons]
    body = [
        " ".join(map(str, row)).encode() + b"\n"
        if kind == "ascii"
        else struct.pack((">" if "big" in kind else "<") + layout, *row)
        for layout, row in rows
    ]
    return Source("mesh.ply", header.encode() + b"".join(body))


@pytest.mark.parametrize("kind", FORMATS)
def test_concave_faces_quads_triangles_and_several_objects_keep_their_volume(kind):
    dart = prism([(5, 0), (7, 1), (9, 0), (7, 3)])
    wedge = prism([(0, 5), (2, 5), (0, 6)])
    solid = read_solid(written(kind, *turned(prism(C), dart, wedge)))
    assert solid.volume == pytest.approx(7 + 4 + 1, rel=1e-5)
    probes = TURN.apply([[0.5, 1.5, 0.5], [2, 1.5, 0.5], [7, 0.5, 0.5]])
    assert solid.contains(probes).tolist() == [True, False, False]


def test_a_face_may_have_a_hole_that_a_doubled_edge_joins_to_its_rim():
    (outer, faces), (inner, _) = box(0, 0, 0, 3, 3, 1), box(1, 1, 0, 2, 2, 1)
    cap, walls = np.array([0, 1, 2, 3, 0, 8, 11, 10, 9, 8]), np.array(faces[2:])
    frame = np.vstack([outer, inner]), [cap[::-1], cap + 4, *walls, *(walls + 8)]
    assert read_solid(written("obj", frame)).volume == pytest.approx(8)


def test_an_open_mesh_has_vertices_and_triangles():
    vertices, faces = prism(C)
    points, triangles = read_mesh(written("ascii", (vertices, faces[1:2])))
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    areas = np.cross(sides[:, 0], sides[:, 1])[:, 2] / 2
    assert areas.min() > 0 and areas.sum() == pytest.approx(7)


@pytest.mark.parametrize(
    "other",
    [
        (1.9, 1.8, 1.7, 3, 3, 3),
        (1, 0, 0, 3, 2, 2),
        (0.1, -50, 0.1, 0.2, 9, 0.2),
        (0, 0, 0, 3, 2, 2),
        (0, 0, 0, 2, 2, 2),
    ],
    ids=["corner", "in line", "skewer", "shared face", "twice"],
)
def test_parts_that_overlap_are_refused(other):
    parts = box(0, 0, 0, 2, 2, 2), box(*other)
    for source in written("obj", *parts), written("binary_big_endian", *turned(*parts)):
        with pytest.raises(InputError, match=r"overlap.*union"):
            read_solid(source)


@pytest.mark.parametrize(
    ("other", "volume"),
    [
        ((0.5, 0.5, 0.5, 1.5, 1.5, 1.5), 7),
        ((2, 2, 2, 3, 3, 3), 9),
        ((2, 2, 0, 3, 3, 2), 10),
        ((2.001, 0, 0, 3.001, 2, 2), 12),
    ],
    ids=["cavity", "corner", "edge", "thin gap"],
)
def test_a_cavity_and_parts_that_touch_are_no_overlap(other, volume):
    parts = box(0, 0, 0, 2, 2, 2), box(*other)
    for source in written("obj", *parts), written("binary_big_endian", *turned(*parts)):
        assert read_solid(source).volume == pytest.approx(volume, rel=1e-5)


@pytest.mark.parametrize("other", [(2, 0, 0, 3, 2, 2), (2, 0.5, 0.5, 3, 1.5, 1.5)])
def test_parts_that_touch_along_a_face_are_refused(other):
    with pytest.raises(InputError, match="touch along a face"):
        read_solid(written("obj", box(0, 0, 0, 2, 2, 2), box(*other)))


@pytest.mark.parametrize("kind", FORMATS[2:5])
@pytest.mark.parametrize("claim", [b"vertex 18", b"face 11"])
def test_a_header_that_claims_billions_is_refused(kind, claim):
    data = written(kind, prism(C)).data.replace(claim, claim + b"000000000")
    with pytest.raises(InputError, match=r"too short for its 1.,000,000,000"):
        read_solid(Source("mesh.ply", data))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FORMATS)
def test_a_damaged_file_gives_only_an_input_error(kind):
    (name, data, _), rng, refused = written(kind, prism(C)), np.random.default_rng(0), 0
    for _ in range(60):
        at = rng.integers(len(data))
        junk = [b"", b"-", b"e99", b" nan ", b"9" * 30, rng.bytes(2)][rng.integers(6)]
        try:
            read_solid(Source(name, data[:at] + junk + data[at + rng.choice([0, 2, 9, 9999]) :]))
        except InputError:
            refused += 1
    assert refused > 20


def test_the_shared_solids_have_their_volumes(shared):
    folder = shared / "inputs/solids"
    volumes = {"concave-faces.obj": 7, "relative-indices.obj": 9, "quads-and-triangles.ply": 1 / 3}
    for name, volume in volumes.items():
        assert read_solid(folder / name).volume == pytest.approx(volume)
    with pytest.raises(InputError, match="overlap"):
        read_solid(folder / "overlapping.stl")
