"""Making the demo's file. What it shows is tested in a browser."""

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.cli import main
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.spaces.display import MeshOptions
from ingp_explorer.ui.demo.terrain import REFLECTS, terrain_of


def test_a_saved_scene_gives_the_same_demo_as_its_explorer(tmp_path):
    explorer = ingp.Explorer(n_paths=77, diffusion_time=0.5, probe=(1.0, -0.5))
    explorer.save(scene := tmp_path / "scene.json")
    explorer.to_html(tmp_path / "direct.html")
    assert main(["export", str(scene), "--out", str(tmp_path / "saved.html")]) == 0
    assert main(["export", "u-shape", "--out", str(tmp_path / "usual.html")]) == 0
    direct, saved, usual = (
        (tmp_path / f"{name}.html").read_bytes() for name in ("direct", "saved", "usual")
    )
    assert direct == saved != usual


@pytest.mark.parametrize(
    ("source", "out", "cause"),
    [
        ("scene.html", "link.html", "overwrite the input"),
        ("scene.html", "demo.html", "not a saved scene"),
        ("u-shap", "demo.html", "The examples are u-shape"),
        ("u-shape", "demo.png", "must end in .html"),
        ("u-shape", "absent/demo.html", "no folder"),
        ("solid-u", "demo.html", "a solid, which needs the full app"),
    ],
)
def test_a_refused_export_writes_nothing(tmp_path, monkeypatch, capsys, source, out, cause):
    monkeypatch.chdir(tmp_path)
    (scene := tmp_path / "scene.html").write_text("{}")
    (tmp_path / "link.html").symlink_to(scene)
    assert main(["export", source, "--out", out]) == 2 and cause in capsys.readouterr().err
    assert scene.read_text() == "{}" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["sphere", "ocean"])
def test_seams_poles_and_the_date_line_are_no_shore(name):
    island = shapely.box(0, 0, 40, 30)
    water = shapely.box(-180, -90, 180, 90) - island
    space = ingp.Sphere() if name == "sphere" else ingp.Region(water, crs="EPSG:4326")
    mesh = display_mesh(space, MeshOptions())
    terrain = terrain_of(mesh, tuple(mesh.sites[0]))
    starts = np.roll(terrain["triangles"].reshape(-1, 3), -1, axis=1).ravel()
    shore = mesh.plan[starts[terrain["across"] == REFLECTS]]
    assert (len(shore) > 0) == (name == "ocean")
    assert shapely.intersects_xy(island.buffer(0.1), *shore.T[:2]).all()
