"""Open meshes, as scanners save them."""

import struct

import numpy as np
import pytest

from ingp_explorer import InputError, InputWarning, read_solid, read_surface
from ingp_explorer.io.meshes.formats import is_mesh
from ingp_explorer.io.sources import Source
from ingp_explorer.spaces.solid import meshes
from tests.io.meshes.test_solids import FORMATS, C, prism, turned, written

CORNERS = "0 0 0\n2 0 0\n2 1 0\n0 1 0\n0 1 3\n"
FACES = "4 0 1 2 3\n3 3 2 4\n"
AREA = 2 + 3


def off(text):
    return Source("scan.off", text.encode())


def with_more(lines, words):
    return lines.replace("\n", f" {words}\n")


@pytest.mark.parametrize("kind", FORMATS)
def test_a_box_without_its_lid_has_its_area_and_needs_no_mending(kind):
    vertices, faces = prism(C)
    source = written(kind, *turned((vertices, faces[1:])))
    surface = read_surface(source)
    assert surface.volume == pytest.approx(7 + 16, rel=1e-5)
    assert len(surface.vertices) == 18 and len(surface._rim) == 9
    assert is_mesh(source._replace(name="upload"))
    with pytest.raises(InputError, match=r"not closed.*read_surface"):
        read_solid(source)


@pytest.mark.parametrize(
    "text",
    [
        f"OFF\n5 2 0\n{CORNERS}{FACES}",
        f"OFF 5 2 6\n{CORNERS}{FACES}0 1\n1 2\n",
        f"OFF5 2 0\n{CORNERS}{FACES}",
        f"5 2\n{CORNERS}{FACES}",
        f"nOFF\n3\n5 2 0\n{CORNERS}{FACES}",
        f"# By a scanner\n\nOFF # 9 9 9\n\n5 2 0\n# Vertices\n{with_more(CORNERS, '# v')}\n{FACES}",
        f"COFF\n5 2 0\n{with_more(CORNERS, '255 0 0 255')}{with_more(FACES, '0.5 0.5 0.5 1')}",
        f"NOFF\n5 2 0\n{with_more(CORNERS, '0 0 1')}{with_more(FACES, '7')}",
        f"OFF\n5 2 0\n{CORNERS.replace('2', '2,0')}{FACES}",
        f"OFF 5 2 0 {CORNERS}{FACES}".replace("\n", " "),
    ],
)
def test_every_dialect_of_off_gives_the_same_surface(text):
    assert read_surface(off(text)).volume == pytest.approx(AREA)


def test_a_solid_is_read_from_off():
    faces = "3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n"
    solid = read_solid(off(f"OFF\n4 4 6\n0 0 0\n1 0 0\n0 2 0\n0 0 3\n{faces}"))
    assert solid.volume == pytest.approx(1)


@pytest.mark.parametrize(("count", "padding"), [(2, b""), (2, b"\0\0"), (0, b"")])
def test_a_binary_stl_may_be_padded_uncounted_and_called_solid(count, padding):
    corners = [(0, 0, 0, 2, 0, 0, 2, 1, 0), (-0.0, 0, 0, 2, 1, 0, 0, 1, 0)]
    facets = b"".join(struct.pack("<12fH", 0, 0, 1, *facet, 0) for facet in corners)
    data = b"solid scan".ljust(80) + struct.pack("<I", count) + facets + padding
    surface = read_surface(Source("scan.stl", data))
    assert surface.volume == pytest.approx(2) and len(surface.vertices) == 4


def test_what_was_mended_is_counted_under_the_files_name():
    with pytest.warns(InputWarning, match=r"^scan\.off: .*2 unused"):
        surface = read_surface(off(f"OFF\n7 2 0\n{CORNERS}nan nan nan\n9 9 9\n{FACES}"))
    assert surface.volume == pytest.approx(AREA)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.off", f"OFF\n5 0 0\n{CORNERS}", "read_cloud"),
        ("a.obj", "v 0 0 0\nv 1 0 0\n", "read_cloud"),
        ("a.xyz", CORNERS, "read_cloud"),
        ("a.off", f"OFF\n5 3 0\n{CORNERS}{FACES}", "cut short"),
        ("a.off", f"OFF\n5 1 0\n{CORNERS}{FACES}", "more than its header"),
        ("a.off", f"OFF\n5 2 0\n{CORNERS}4 0 1 2\n3 3 2 4\n", "'4 0 1 2' should start with 5"),
        ("a.off", f"OFF\n5 2 0\n{CORNERS}4 0 1 2 5\n3 3 2 4\n", "not among its 5"),
        ("a.off", "OFF\n5 2000001 0\n", "limit is 2,000,000"),
        ("a.off", "OFF BINARY\n\0\0\0\5", "as text"),
        ("a.obj", "v 0 0 0\nv \nv 1 0 0\nv 0 1 0\nf 1 2 3", "should start with 3 numbers"),
    ],
)
def test_a_file_that_is_no_surface_says_why(name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_surface(Source(name, text.encode()))


@pytest.mark.parametrize("kind", ["obj", "stl"])
def test_too_many_faces_are_refused_before_any_number_is_read(kind, monkeypatch):
    monkeypatch.setattr(meshes, "MOST_FACES", 10)
    vertices, faces = prism(C)
    source = written(kind, (np.full(vertices.shape, "?"), faces))
    with pytest.raises(InputError, match="limit is 10"):
        read_surface(source)


@pytest.mark.parametrize("text", ["off,x,y\n1,2,3\n", "v x y\n1 2 3\n", "solid,x\n", "ply x y\n"])
def test_a_table_is_no_mesh(text):
    assert not is_mesh(Source("shore.txt", text.encode()))
