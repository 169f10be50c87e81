import json
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import Explorer, InputError
from ingp_explorer.io.sources import Source, open_source
from ingp_explorer.io.writers.text import shore_as_geojson
from ingp_explorer.scenes.invented import wave_on
from ingp_explorer.scenes.scene import HeldOutData, Scene
from ingp_explorer.scenes.survey_spec import SurveySpec
from ingp_explorer.ui.controls.address import follow_query, query
from ingp_explorer.ui.pages.script import script
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.plain import plain, read_scene, scene_file
from ingp_explorer.ui.session.session import Session
from tests.clouds import circle
from tests.curved import block_u, skewed_rectangle

VERSION_1 = Path(__file__).parents[1] / "scenes/version-1.json"
VERSION_4, VERSION_5 = (VERSION_1.with_name(f"version-{n}.json") for n in (4, 5))
ADDED_IN_6 = {
    "version": 7,
    "questions": {"above": None, "zones": [], "zones_file": "", "suggest": None, "goal": "map"},
    "quantity_unit": "",
    "display": {"front": "mean", "dots": True, "contours": False, "levels": None},
    "files": {"shore": None, "data": None},
}
SPACES = {
    "dammed": lambda: ingp.Region(
        shapely.box(20, 60, 20.2, 60.1), 4326, "absorbing", [[20.1, 60], [20.1, 60.07]]
    ),
    "torus": lambda: ingp.Torus(4, 1, (0.5, 6)),
    "extruded": lambda: ingp.Solid.extrude(block_u()[1], 1),
    "mesh": lambda: block_u()[0],
    "cloud": lambda: ingp.PointCloud(circle()),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The map runs from")  # The counted in-GP has only 77 paths.
@pytest.mark.parametrize("name", SPACES)
def test_a_scene_opens_as_it_was_saved_and_its_code_gives_its_models(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = Explorer(SPACES[name]())
    edits.change(before._session, 3, 1.25)
    before._session.update(
        nu=1.5, n_paths=77, seed=0, shown="sd", diffusion_time=2 * before.diffusion_time
    )
    before.save("scene.json")
    after, names = Explorer.open("scene.json"), {}
    assert after.space == before.space and plain(after._session) == plain(before._session)
    assert np.array_equal(after.X, before.X) and np.array_equal(after.y, before.y)
    assert np.array_equal(after._session.scene.given, before._session.scene.given, equal_nan=True)
    exec(script(before._session), names)
    for title, model in before.models.items():
        assert names["models"][title].predict(before.X) == pytest.approx(model.predict(before.X))


def test_the_code_opens_the_saved_scene_for_a_space_that_it_cannot_spell_out():
    class Doughnut(ingp.Torus):
        pass

    def code_for(space):
        return script(Session(Scene.of_data(space, space.sample(2), [1, 1], "")))

    assert "space = ingp.Torus(" in code_for(ingp.Torus())
    code = code_for(Doughnut())
    assert "space, X, y = saved.space" in code and "Doughnut" not in code


def test_a_saved_t_stays_although_its_model_was_never_fitted_to_it(tmp_path):
    explorer = Explorer(estimator="window", n_paths=300)
    t, session = explorer.diffusion_time, explorer._session
    session.update(fits_noise=False)
    assert explorer.diffusion_time == t
    explorer.save(tmp_path / "scene.json")
    assert Explorer.open(tmp_path / "scene.json").models["in-GP"].diffusion_time_ == t


def test_a_users_function_is_saved_as_a_table(tmp_path):
    before = Explorer(skewed_rectangle())
    before.save(tmp_path / "scene.json")
    after, U = Explorer.open(tmp_path / "scene.json"), np.random.default_rng(0).random((50, 2))
    assert after.space.embed(U) == pytest.approx(before.space.embed(U), abs=1e-8)
    assert np.array_equal(after.y, before.y)


def test_a_scene_of_version_1_opens_whole():
    explorer, saved = Explorer.open(VERSION_1), json.loads(VERSION_1.read_text())
    assert explorer.space.geometry.area == 11 and explorer.space._absorbs
    assert explorer.space.barriers.length == 1.5 and explorer._session.scene.truth is not None
    assert (
        explorer.X.tolist() == saved["observations"]["X"]
        and explorer.y.tolist() == saved["observations"]["y"]
    )
    assert saved["settings"].items() <= plain(explorer._session).items()


def test_a_scene_of_version_2_opens_whole():
    path = VERSION_1.with_name("version-2.json")
    explorer, saved = Explorer.open(path), json.loads(path.read_text())
    assert explorer.y.tolist() == ["sand", "mud", "=gravel", "sand"]
    assert explorer.X.tolist() == saved["observations"]["X"] and explorer.space.volume == 12
    assert saved["settings"].items() <= plain(explorer._session).items()


def test_a_scene_of_version_3_opens_whole():
    path = VERSION_1.with_name("version-3.json")
    scene, saved = Explorer.open(path)._session.scene, json.loads(path.read_text())
    assert (scene.space.volume, scene.invented_on.volume, scene.unit) == (11, 12, "m")
    assert scene.quantity == "depth (m)" and scene.held_out.y.tolist() == saved["held_out"]["y"]
    assert scene.values(0.2, 0) == pytest.approx(saved["observations"]["y"])
    assert scene.truth(scene.X) == pytest.approx(wave_on(scene.invented_on)(scene.X))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_scene_gets_a_plain_survey_and_is_saved_as_the_present_version(version):
    scene, settings = read_scene(open_source(VERSION_1.with_name(f"version-{version}.json")))
    saved = json.loads(scene_file(Session(scene, **settings))())
    assert (saved["version"], saved["columns"], saved["limits"]) == (7, {}, None)
    assert scene.survey == SurveySpec() and saved["survey"]["map"] == {}


def test_a_scene_of_version_4_opens_whole():
    session = Explorer.open(VERSION_4)._session
    scene, named = session.scene, session.scene.columns.named
    roles = ("depth", "gear", "bed"), ("gear",), "day"
    assert scene.survey == SurveySpec("normal", (-np.inf, 100), *roles)
    assert named["day"][0] == np.datetime64("2031-05-01T09:30") and named["bed"][0] == "mud"
    assert np.isnat(named["day"][-1]) and np.isnan(named["depth"][-1]) and named["bed"][-1] == ""
    y, censored = scene.columns.censoring(scene.given)
    below = censored == 1
    assert y[below].tolist() == [0.5, 0.5] and scene.given[below].tolist() == [0.25, 0.25]
    shown = session.map_columns
    assert (shown["day"], shown["gear"], shown["depth"].data[:3]) == ("2031-06-15", "2", b"II*")
    before = json.loads(VERSION_4.read_text())
    before["survey"] |= {"noise_sd": None, "shore_value": None}
    before["settings"]["time_is_set"] = session.time_is_set
    added = {"above": None, "spare_columns": {}, "row_numbers": None} | ADDED_IN_6
    assert json.loads(scene_file(session)()) == before | added


def test_a_scene_of_version_5_opens_whole_and_is_saved_as_it_was():
    session = Explorer.open(VERSION_5)._session
    scene, columns = session.scene, session.scene.columns
    assert scene.survey == SurveySpec(covariates=("bed",), noise_sd="sd", shore_value=420)
    assert scene.space._absorbs and scene.space.open_edges.length == 3 and not session.map_columns
    y, censored = columns.censoring(scene.given)
    assert (y[2], scene.given[2]) == (419, 419) and censored.tolist() == [0, 0, -1, *[0] * 6]
    assert scene.row_numbers.tolist() == [2, 3, 4, 6, 7, 8, 9, 10, 11]
    assert columns.spare["trip"][:8].tolist() == [*"11112222"] and columns.spare["trip"].isna()[8]
    assert json.loads(scene_file(session)()) == json.loads(VERSION_5.read_text()) | ADDED_IN_6


def test_a_scene_of_version_7_opens_with_its_formulas_and_is_saved_as_it_was():
    path = VERSION_1.with_name("version-7.json")
    session = Explorer.open(path)._session
    assert session.scene.space.embed([[0.5, 1]]).tolist() == [[0.5, 1, -0.75]]
    saved, again = json.loads(path.read_text()), json.loads(scene_file(session)())
    # Whether a sample follows the noise slider again depends on the last digit of its truth.
    del saved["observations"]["sampled"], again["observations"]["sampled"]
    assert again == saved


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"above": [True]}, "above a limit has 1 cell for 9 observations"),
        ({"row_numbers": ["two"] * 9}, "row numbers has 'two' in row 1"),
        ({"spare_columns": {"trip": {"levels": ["a"], "codes": [1] * 9}}}, "'trip' has 1 in row 1"),
    ],
)
def test_a_damaged_scene_of_version_5_is_refused_with_its_fault(change, cause):
    document = json.loads(VERSION_5.read_text()) | change
    with pytest.raises(InputError, match=cause):
        read_scene(Source("s.json", json.dumps(document).encode()))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("columns depth values", [1], "column 'depth' has 1 cell for 13 observations"),
        ("columns depth values", ["deep"] * 13, "'deep' in row 1, which is no number"),
        ("columns day values", ["2031-13-01"] * 13, "in row 1, which is no date"),
        ("columns bed kind", "pickle", "unknown kind 'pickle'"),
        ("columns", [], "damaged"),
        ("limits", [0.5], "detection limits has 1 cell"),
        ("survey date", "month", "needs the column 'month'"),
        ("survey date", "depth", "uses 'depth' twice"),
        ("survey covariates", ["day"], "uses 'day' twice"),
        ("survey likelihood", "gamma", "must be one of .* not 'gamma'"),
        ("survey bounds", [2, 1], "“Lowest” must be a number below"),
        ("survey map depth base64", "II*", "raster for 'depth' is cut short"),
        ("survey map gear", [2], r"takes \[2\] for 'gear'"),
    ],
)
def test_a_damaged_survey_is_refused_with_its_fault(path, value, cause):
    part = document = json.loads(VERSION_4.read_text())
    *outer, key = path.split()
    for name in outer:
        part = part[name]
    part[key] = value
    with pytest.raises(InputError, match=cause):
        read_scene(Source("s.json", json.dumps(document).encode()))


def test_columns_stay_with_new_values_and_not_with_new_places():
    explorer = Explorer.open(VERSION_4)
    explorer.y = np.where(np.arange(13) == 1, 9, explorer.y)
    columns = explorer._session.scene.columns
    assert len(columns.named) == 4 and np.isfinite(columns.limits).sum() == 1
    with pytest.warns(ingp.InputWarning, match="none of the old ones' columns"):
        explorer.X = explorer.X[::-1]
    assert not explorer._session.scene.columns.named


def test_an_older_scene_keeps_the_truth_that_its_edited_shore_had():
    scene, saved = Explorer.open(VERSION_1)._session.scene, json.loads(VERSION_1.read_text())
    observed, noise = saved["observations"], saved["settings"]["noise"]
    errors = (scene.truth(scene.X) - observed["y"])[observed["sampled"]]
    assert len(errors) > 20 and np.abs(errors).max() < 4 * noise


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 8}, "version 8"),
        ({"version": 2, "classes": ["sand"]}, "classes do not match"),
        ({"format": "other"}, "not a saved scene"),
        ({"space": {"kind": "os.system"}}, "damaged"),
        ({"observations": {"X": [[1, 1]], "y": [1, 2]}}, "damaged"),
        ({"settings": {}}, "damaged"),
        ({"probe": [99, 99]}, "damaged"),
    ],
)
def test_a_damaged_or_newer_scene_is_refused_and_the_current_one_stays(session, change, cause):
    before, document = session.scene, json.loads(VERSION_1.read_text()) | change
    session.restore("Opening", lambda: read_scene(Source("s.json", json.dumps(document).encode())))
    assert session.scene is before and cause in session.notices.latest.text


def test_saving_where_it_cannot_be_done_says_so(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        Explorer().save(tmp_path / "absent/scene.json")


def test_the_address_brings_back_the_example_and_the_settings(session):
    other = Session(
        Scene.of_example("torus", major_radius=5), n_paths=123, nu="auto", log_values=True
    )
    follow_query(session, dict(parse_qsl(query(other))))
    assert session.scene.space == ingp.Torus(5, 2) and plain(session) == plain(other)
    follow_query(session, {"example": "lake", "window": "-1"})
    assert (
        session.scene.example == "torus" and "window cannot be '-1'" in session.notices.latest.text
    )


@pytest.mark.parametrize("crs", [None, 4326, 32615])
def test_an_exported_shore_comes_back_in_its_place(crs):
    region = ingp.Region(shapely.box(1, 1, 4, 3), crs)
    again = ingp.read_region(Source("shore.geojson", shore_as_geojson(region)))
    assert again.volume == pytest.approx(region.volume, rel=0.01)
    assert again.geometry.equals(region.geometry) or (again.crs.is_geographic and crs == 32615)


@pytest.mark.parametrize("is_set", [False, True])
def test_a_saved_scene_knows_whether_t_was_set_by_hand(is_set, tmp_path):
    explorer = Explorer()
    # The optimum moves, but too little for t to follow.
    edits.observe(explorer._session, np.array([1.0, 0.5]), 3.2)
    if is_set:
        explorer.diffusion_time = explorer.models["in-GP"].diffusion_time_
    explorer.save(tmp_path / "scene.json")
    opened = Explorer.open(tmp_path / "scene.json")
    assert opened._session.time_is_set == is_set
    assert opened.diffusion_time == explorer.diffusion_time


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["u-shape", "invented", "held out", "u-cloud"])
def test_the_code_prints_the_numbers_behind_the_verdict(
    scene, session, maps, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    if scene == "u-cloud":
        session.assign({"example": scene, "n_paths": 300})
        (tmp_path / "scene.json").write_bytes(scene_file(session)())
    elif scene == "invented":
        session.settings.space = ingp.Region([(0, 0), (3, 0), (3, 2), (0, 2)])
    elif scene == "held out":
        whole, y = session.scene, session.y
        training = Scene.of_data(whole.space, whole.X[4:], y[4:], "")
        session.load("", lambda: replace(training, held_out=HeldOutData(whole.X[:4], y[:4])))
    exec(script(session), {})
    printed = dict(line.rsplit(" ", 1) for line in capsys.readouterr().out.splitlines())
    for panel in maps.models["panels"][1:]:
        assert len(panel["scores"]) == 2
        for name, shown in panel["scores"]:
            assert float(printed[f"{panel['title']} {name}"]) == pytest.approx(
                float(shown), rel=0.02
            )
