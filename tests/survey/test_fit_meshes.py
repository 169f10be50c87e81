"""`fit` on a mesh's surface, and inside it."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ingp_explorer.cli import main

pytestmark = pytest.mark.usefixtures("coarse")

#: A sheet folded like a hairpin, whose two halves lie 0.3 apart.
ALONG = np.array([(x, 0) for x in range(6, -1, -1)] + [(x, 0.3) for x in range(7)], dtype=float)
VERTICES = np.array([(x, y, z) for x, z in ALONG for y in range(3)])
QUADS = [
    (3 * i + j, 3 * i + j + 1, 3 * i + j + 4, 3 * i + j + 3) for i in range(13) for j in (0, 1)
]


def truth(points):
    return points[:, 0] * np.where(points[:, 2] > 0.15, 1, -1)


@pytest.fixture
def files(tmp_path):
    """The mesh's first vertex is a stray one, and the survey's last row is far off."""
    lines = ["v 3 1 0.1", *("v {} {} {}".format(*vertex) for vertex in VERTICES)]
    lines += ["f {} {} {} {}".format(*np.add(quad, 2)) for quad in QUADS]
    (tmp_path / "sheet.obj").write_text("\n".join(lines))
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.uniform(0, [6, 2], (40, 2)), 0.3 * (np.arange(40) % 2)])
    X = np.vstack([X + rng.normal(0, 0.01, X.shape), [3, 1, 5]])
    table = pd.DataFrame(X, columns=list("xyz")).assign(heat=truth(X))
    table.to_csv(tmp_path / "rows.csv", index=False)
    return ["fit", str(tmp_path / "sheet.obj"), str(tmp_path / "rows.csv")]


def test_a_surfaces_map_has_a_row_for_each_vertex_of_its_file(files, capsys):
    assert main(files) == 0
    out, said = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out))
    assert list(table) == ["x", "y", "z", "mean", "sd"]
    assert np.array_equal(table[["x", "y", "z"]][1:], VERTICES) and np.isnan(table["mean"][0])
    assert np.sqrt(np.mean((table["mean"][1:] - truth(VERTICES)) ** 2)) < 0.4
    assert "far from the surface (row 42)" in said and "at 'x', 'y' and 'z'" in said


def test_three_coordinates_may_be_named_and_asked_for(files, tmp_path, capsys):
    rows = tmp_path / "rows.csv"
    rows.write_text(rows.read_text().replace("x,y,z", "a,b,c"))
    (at := tmp_path / "at.csv").write_text("a,b,c\n4,1,0.31\n9,9,9\n4,1,-0.01\n")
    assert main(["fit", "--coordinates", "a", "b", "c", *files[1:], "--at", str(at)]) == 0
    means = pd.read_csv(io.StringIO(capsys.readouterr().out))["mean"]
    assert means.tolist() == pytest.approx([4, np.nan, -4], abs=0.3, nan_ok=True)


@pytest.mark.slow
def test_a_surface_has_a_figure_and_a_report(files, tmp_path):
    assert main([*files, "--model", "euclidean", "--out", str(tmp_path / "map.png")]) == 0
    assert len(np.unique(np.array(Image.open(tmp_path / "map.png"))[..., 1])) > 200
    assert main([*files, "--contours", "2", "--out", str(tmp_path / "map.html")]) == 0
    page = (tmp_path / "map.html").read_text()
    assert "The mapped area is 24.6" in page and page.count("from behind") >= 2
    assert "over the surface" in page and "the water" not in page


@pytest.mark.slow
def test_the_inside_of_a_closed_mesh_is_mapped_with_solid(tmp_path, capsys):
    faces = "3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n"
    (mesh := tmp_path / "corner.off").write_text(f"OFF 4 4 0\n0 0 0\n3 0 0\n0 3 0\n0 0 3\n{faces}")
    (rows := tmp_path / "rows.csv").write_text("x,y,z,v\n.5,.5,.5,1\n1,.5,.5,2\n.5,.5,1.5,3\n")
    assert main(["fit", str(mesh), str(rows), "--solid", "--model", "euclidean"]) == 0
    points = pd.read_csv(io.StringIO(capsys.readouterr().out))[["x", "y", "z"]]
    assert points.mean().tolist() == pytest.approx([0.75] * 3, abs=0.05)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "map.tif"], "holds a flat map"),
        (["--out", "map.geojson"], "holds a flat map"),
        (["--contours", "1"], "can only be drawn"),
        (["--cell-size", "1"], "--cell-size is for a shore"),
        (["--shore", "absorbing"], "--shore absorbing is for a shore"),
        (["--land"], "--land is for a shore"),
        (["--solid"], "leave --solid out"),
    ],
)
def test_what_cannot_apply_to_a_mesh_is_refused(files, flags, cause, capsys):
    assert main([*files, *flags]) == 2
    assert cause in capsys.readouterr().err
