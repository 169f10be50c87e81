"""A dropped file of lines becomes a network, which the Survey page maps as `fit` does."""

import json

import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.cli import main
from ingp_explorer.io.sources import Source
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from tests.cases import ROOT
from tests.ui.test_survey_workflow import run, saved
from tests.ui.visits import SQUARE

pytestmark = [
    pytest.mark.filterwarnings("ignore::ingp_explorer.InputWarning"),
    pytest.mark.usefixtures("coarse"),
]

RING = "LINESTRING (0 0, 4 0, 4 3, 0 3, 0 0)"


def dropped(session, text):
    (uploads := Uploads.of(session)).take("shore", Source("lines.wkt", text.encode()))
    return uploads


@pytest.mark.parametrize(
    ("text", "dim"),
    [
        ("MULTILINESTRING ((0 0, 4 0), (1 0, 1 2))", 1),
        (f"{RING}\nLINESTRING (4 0, 90 0)", 1),
        (RING, 2),
        ("MULTILINESTRING ((0 0, 4 0, 4 3), (0 0, 0 3, 4 3))", 2),
        (f"{RING}\nLINESTRING (9 9, 90 9)", 2),
    ],
)
def test_lines_are_a_network_unless_they_enclose_water(session, text, dim):
    uploads = dropped(session, text)
    assert (session.scene.space.dim, uploads.network) == (dim, dim == 1)
    assert uploads.offers("network")


def test_a_ring_may_be_chosen_as_a_canal_and_undo_takes_that_back(session):
    uploads = dropped(session, RING)
    uploads.network = True
    assert session.scene.space.volume == pytest.approx(14)
    session.undo()
    assert session.scene.space.volume == pytest.approx(12) and not uploads.network
    uploads.network = True
    uploads.take("shore", SQUARE)
    assert session.scene.space.dim == 2 and not uploads.offers("network")


def test_a_gap_names_the_field_that_closes_it(session):
    uploads = dropped(session, "MULTILINESTRING ((0 0, 40 0), (10 0.05, 10 20))")
    assert "0.055 under “Join within”" in session.notices.latest.text
    uploads.join_within = 0.055
    assert "1 part" in repr(session.scene.space)


@pytest.mark.slow
def test_the_page_its_script_and_its_scene_give_the_map_of_fit(session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, name in (("observations", "river.csv"), ("shore", "river.geojson")):
        (tmp_path / name).write_bytes(data := (ROOT / "sample_data" / name).read_bytes())
        Uploads.of(session).take(kind, Source(name, data))
    session.update(view="survey", contours=True)
    page = open_page(session, "survey")
    assert not main(["fit", "river.geojson", "river.csv", "--network", "--out", "fit.csv"])
    script = saved(page, "map.py")[1].decode()
    run(script).save("script.csv")
    (tmp_path / "scene.json").write_bytes(saved(page, "scene.json")[1])
    (reopened := ingp.Explorer.open("scene.json").map_survey()).save("scene.csv")
    for name in ("fit.csv", "script.csv", "scene.csv"):
        assert (tmp_path / name).read_bytes() == saved(page, "map.csv")[1]
    assert "network=True" in script and reopened._result.provenance.code in script
    feature = json.loads(saved(page, "map.geojson")[1])["features"][0]
    assert shapely.geometry.shape(feature["geometry"]).geom_type == "LineString"
    assert not page.saving.downloads.buttons["contours.geojson"].visible
