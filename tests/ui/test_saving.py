import json
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import Explorer, InputError
from ingp_explorer.io.export import shore_as_geojson
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui import settings
from ingp_explorer.ui.pages.script import script
from ingp_explorer.ui.session.session import State
from ingp_explorer.ui.uploads import Uploads
from tests.clouds import circle
from tests.curved import block_u, skewed_rectangle

VERSION_1 = Path(__file__).parents[1] / "scenes/version-1.json"
SPACES = {
    "dammed": lambda: ingp.Region(
        shapely.box(20, 60, 20.2, 60.1), 4326, "absorbing", [[20.1, 60], [20.1, 60.07]]
    ),
    "torus": lambda: ingp.Torus(4, 1, (0.5, 6)),
    "extruded": lambda: ingp.Solid.extrude(block_u()[1], 1),
    "mesh": lambda: block_u()[0],
    "cloud": lambda: ingp.PointCloud(circle()),
}


@pytest.mark.parametrize("name", SPACES)
def test_a_scene_opens_as_it_was_saved_and_its_code_gives_its_models(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = Explorer(SPACES[name]())
    before._state.change(3, 1.25)
    before._state.param.update(
        nu=1.5, n_paths=77, seed=0, shown="sd", diffusion_time=2 * before.diffusion_time
    )
    before.save("scene.json")
    after, names = Explorer.open("scene.json"), {}
    assert after.space == before.space and settings.plain(after._state) == settings.plain(
        before._state
    )
    assert np.array_equal(after.X, before.X) and np.array_equal(after.y, before.y)
    assert np.array_equal(after._state.scene.given, before._state.scene.given, equal_nan=True)
    exec(script(before._state), names)
    for title, model in before.models.items():
        assert names["models"][title].predict(before.X) == pytest.approx(model.predict(before.X))


def test_a_users_function_is_saved_as_a_table(tmp_path):
    before = Explorer(skewed_rectangle())
    before.save(tmp_path / "scene.json")
    after, U = Explorer.open(tmp_path / "scene.json"), np.random.default_rng(0).random((50, 2))
    assert after.space.embed(U) == pytest.approx(before.space.embed(U), abs=1e-8)
    assert np.array_equal(after.y, before.y)


def test_a_scene_of_version_1_opens_whole():
    explorer, saved = Explorer.open(VERSION_1), json.loads(VERSION_1.read_text())
    assert explorer.space.geometry.area == 11 and explorer.space.absorbs
    assert explorer.space.barriers.length == 1.5 and explorer._state.scene.truth is not None
    assert (
        explorer.X.tolist() == saved["observations"]["X"]
        and explorer.y.tolist() == saved["observations"]["y"]
    )
    assert settings.plain(explorer._state) == saved["settings"]


def test_a_scene_of_version_2_opens_whole():
    path = VERSION_1.with_name("version-2.json")
    explorer, saved = Explorer.open(path), json.loads(path.read_text())
    assert explorer.y.tolist() == ["sand", "mud", "=gravel", "sand"]
    assert explorer.X.tolist() == saved["observations"]["X"] and explorer.space.volume == 12
    assert settings.plain(explorer._state) == saved["settings"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "version 3"),
        ({"version": 2, "classes": ["sand"]}, "classes do not match"),
        ({"format": "other"}, "not a saved scene"),
        ({"space": {"kind": "os.system"}}, "damaged"),
        ({"observations": {"X": [[1, 1]], "y": [1, 2]}}, "damaged"),
        ({"settings": {}}, "damaged"),
        ({"probe": [99, 99]}, "damaged"),
    ],
)
def test_a_damaged_or_newer_scene_is_refused_and_the_current_one_stays(state, change, cause):
    before, document = state.scene, json.loads(VERSION_1.read_text()) | change
    Uploads(state).take("scene", Source("s.json", json.dumps(document).encode()))
    assert state.scene is before and cause in state.notice.text


def test_saving_where_it_cannot_be_done_says_so(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        Explorer().save(tmp_path / "absent/scene.json")


def test_the_address_brings_back_the_example_and_the_settings(state):
    other = State(
        Scene.of_example("torus", major_radius=5), n_paths=123, nu="auto", log_values=True
    )
    settings.follow_query(state, dict(parse_qsl(settings.query(other))))
    assert state.scene.space == ingp.Torus(5, 2) and settings.plain(state) == settings.plain(other)
    settings.follow_query(state, {"example": "lake", "window": "-1"})
    assert state.scene.example == "torus" and "window cannot be '-1'" in state.notice.text


@pytest.mark.parametrize("crs", [None, 4326, 32615])
def test_an_exported_shore_comes_back_with_its_crs(crs):
    region = ingp.Region(shapely.box(1, 1, 4, 3), crs)
    again = ingp.read_region(Source("shore.geojson", shore_as_geojson(region)))
    assert again.geometry.equals(region.geometry) and again.volume == pytest.approx(region.volume)
