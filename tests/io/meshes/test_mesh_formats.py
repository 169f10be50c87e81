"""Triangle strips, legacy VTK, and the formats of meshes that are only named."""

import numpy as np
import pytest
import trimesh

from ingp_explorer import InputError, read_region, read_solid, read_surface
from ingp_explorer.io.meshes.formats import is_mesh, read_mesh
from ingp_explorer.io.meshes.ply import ply_vertices
from ingp_explorer.io.sources import Source

#: A ribbon of 3 by 1, whose vertices zigzag along it.
RIBBON = np.array([(i // 2, i % 2, 0) for i in range(8)], dtype=float)


def ply(strips, order):
    header = (
        f"ply\nformat {order} 1.0\nelement vertex 8\n"
        + "".join(f"property float {axis}\n" for axis in "xyz")
        + f"element tristrips {len(strips)}\nproperty list int int vertex_indices\nend_header\n"
    )
    numbers = [number for strip in strips for number in (len(strip), *strip)]
    if order == "ascii":
        return (header + " ".join(map(str, [*RIBBON.ravel(), *numbers]))).encode()
    return header.encode() + RIBBON.astype("<f4").tobytes() + np.array(numbers, "<i4").tobytes()


def vtk(section, cells, types=(), version="4.2", form="ASCII", points=RIBBON):
    def array(values, dtype):
        values = np.array(values, dtype).ravel()
        return (
            values.tobytes() if form == "BINARY" else " ".join(map(str, values)).encode()
        ) + b"\n"

    kind = "UNSTRUCTURED_GRID" if types else "POLYDATA"
    data = (
        f"# vtk DataFile Version {version}\nPOINTS 3 of a scan\n{form}\nDATASET {kind}\n".encode()
    )
    data += f"POINTS {len(points)} double\n".encode() + array(points, ">f8")
    data += b"METADATA\nINFORMATION 0\n\n"
    if version == "5.1":
        offsets = np.cumsum([0, *map(len, cells)])
        data += f"{section} {len(offsets)} {offsets[-1]}\nOFFSETS vtktypeint64\n".encode()
        data += array(offsets, ">i8") + b"CONNECTIVITY vtktypeint64\n"
        data += array(np.concatenate(cells), ">i8")
    else:
        numbers = [number for cell in cells for number in (len(cell), *cell)]
        data += f"{section} {len(cells)} {len(numbers)}\n".encode() + array(numbers, ">i4")
    if types:
        data += f"CELL_TYPES {len(types)}\n".encode() + array(types, ">i4")
    data += f"POINT_DATA {len(points)}\nSCALARS ms float\nLOOKUP_TABLE default\n".encode()
    return data + array(np.zeros(len(points)), ">f4")


def is_the_ribbon(data):
    """Whether six triangles of half a square each all face the same way."""
    source = Source("upload", data)
    vertices, triangles = read_mesh(source)
    normals = trimesh.triangles.cross(vertices[triangles])
    is_even = np.array_equal(normals, np.tile([0, 0, -1], (6, 1)))
    return is_mesh(source) and is_even and read_surface(source).volume == pytest.approx(3)


@pytest.mark.parametrize("order", ["ascii", "binary_little_endian"])
@pytest.mark.parametrize(
    "strips",
    [
        [range(8)],
        [[0, 1, 2, 3, -1, 2, 3, 4, 5, 6, 7, -1]],
        [[0, 1, 2, 3], [2, 3, 4, 5, 6, 7]],
        [[0, 1, 2, 3, 3, 2, 2, 3, 4, 5, 6, 7]],
    ],
)
def test_the_strips_of_a_ply_file_become_triangles(strips, order):
    assert is_the_ribbon(ply(strips, order))


def test_a_ply_files_vertices_keep_their_names():
    text = b"ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty uchar Depth\n"
    columns = ply_vertices(text + b"end_header\n0.5 7\n1.5 8\n")
    assert {name: list(cells) for name, cells in columns.items()} == {
        "x": [0.5, 1.5],
        "Depth": [7, 8],
    }


@pytest.mark.parametrize("form", ["ASCII", "BINARY"])
@pytest.mark.parametrize("version", ["4.2", "5.1"])
@pytest.mark.parametrize(
    ("section", "cells", "types"),
    [
        ("POLYGONS", [[0, 1, 2], [2, 1, 3], [2, 3, 5, 4], [4, 5, 7, 6]], ()),
        ("TRIANGLE_STRIPS", [[0, 1, 2, 3], [2, 3, 4, 5, 6, 7]], ()),
        ("CELLS", [[0, 1], [0, 1, 3, 2], [2, 3, 4, 5], [4, 5, 6, 7]], (3, 9, 8, 6)),
    ],
)
def test_legacy_vtk_is_read(section, cells, types, version, form):
    assert is_the_ribbon(vtk(section, cells, types, version, form))


def test_a_solid_is_read_from_vtk_as_windows_saves_it():
    box = trimesh.creation.box((1, 2, 3))
    text = vtk("POLYGONS", box.faces, points=box.vertices).decode().replace("\n", "\r\n")
    assert read_solid(Source("box.vtk", text.encode("utf-8-sig"))).volume == pytest.approx(6)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (vtk("CELLS", [[0, 1, 2, 3]], [10]), "tetrahedra.*Extract Surface"),
        (vtk("LINES", [[0, 1]]), "no faces"),
        (vtk("POLYGONS", [[0, 1, 8]]), "not among its 8"),
        (vtk("POLYGONS", [[0, 1, 2]])[:120], "cut short"),
        (vtk("POLYGONS", [[0, 1, 2]], form="BINARY")[:120], "cut short"),
        (vtk("POLYGONS", [[0, 1, 2]]).replace(b"POLYDATA", b"STRUCTURED_POINTS"), "STRUCTURED_"),
    ],
)
def test_a_vtk_file_that_is_no_surface_says_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read_surface(Source("scan.vtk", data))


@pytest.mark.parametrize("form", ["ASCII", "BINARY"])
@pytest.mark.parametrize("version", ["4.2", "5.1"])
def test_damage_to_vtk_gives_only_an_input_error(version, form):
    whole = vtk("CELLS", [[0, 1, 3, 2], [2, 3, 4, 5], [4, 5, 6, 7]], (9, 8, 6), version, form)
    random, refused = np.random.default_rng(0), 0
    for _ in range(300):
        data = np.frombuffer(whole, "u1").copy()
        data[random.integers(len(data), size=2)] = random.choice([*b"-09 \n\xff\x7f"], 2)
        try:
            read_mesh(Source("scan.vtk", data.tobytes()))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("name", "data", "called"),
    [
        ("upload", b'<?xml version="1.0"?>\n<VTKFile type="PolyData"></VTKFile>', "VTK XML"),
        ("upload", trimesh.creation.box().export(file_type="glb"), "glTF"),
        ("upload", b"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "Gmsh MSH"),
        ("part.3MF", b"PK\x03\x04\0\0", "3MF"),
        ("part.gltf", b'{"asset": {"version": "2.0"}}', "glTF"),
    ],
)
def test_a_mesh_in_another_format_is_refused_by_name(name, data, called):
    source = Source(name, data)
    assert is_mesh(source)
    with pytest.raises(InputError, match=f"{called} format.*OBJ, PLY, STL, OFF or legacy VTK"):
        read_surface(source)


def test_a_mesh_is_not_taken_for_a_table_of_a_shores_vertices():
    with pytest.raises(InputError, match=r"is a mesh.*read_surface"):
        read_region(Source("scan.vtk", vtk("POLYGONS", [[0, 1, 2]])))
