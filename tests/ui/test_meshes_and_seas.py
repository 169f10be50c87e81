import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from ingp_explorer import Explorer, MeshSurface, Solid
from ingp_explorer.io.sources import Source
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.plain import plain
from tests.curved import block_u
from tests.displays import as_obj

WIDE = Path(__file__).parents[1] / "scenes/version-2-wide.json"


def test_a_closed_mesh_is_a_solid_or_a_surface_as_the_user_says(session):
    uploads, solid = Uploads.of(session), block_u()[0]
    uploads.take("solid", Source("u.obj", as_obj(solid.vertices, solid.faces)))
    assert isinstance(session.scene.space, Solid)
    uploads.mesh.kind = "surface"
    assert isinstance(session.scene.space, MeshSurface)
    session.undo()
    assert isinstance(session.scene.space, Solid) and uploads.mesh.kind == "solid"


def test_an_open_mesh_can_only_be_a_surface_and_its_repairs_are_told(session):
    uploads, corners = Uploads.of(session), [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    uploads.take("solid", Source("cup.obj", as_obj(corners, [[0, 1, 2], [0, 1, 3], [0, 1, 3]])))
    scene = session.scene
    assert scene.space.volume == pytest.approx(1) and uploads.mesh.kind == "surface"
    assert "cannot be a solid" in session.notices.latest.text
    assert "1 repeated face" in session.notices.latest.text
    uploads.mesh.kind = "solid"
    assert session.scene is scene and uploads.mesh.kind == "surface"


def test_a_wide_region_from_before_there_were_seas_opens_whole_and_cannot_be_drawn_on(tmp_path):
    explorer, saved = Explorer.open(WIDE), json.loads(WIDE.read_text())
    session = explorer._session
    assert explorer.X.tolist() == saved["observations"]["X"]
    assert explorer.y.tolist() == saved["observations"]["y"]
    assert list(explorer.probe) == saved["probe"]
    assert saved["settings"].items() <= plain(session).items()
    explorer.save(tmp_path / "again.json")
    for opened in (explorer, Explorer.open(tmp_path / "again.json")):
        assert np.abs(opened._session.scene.truth(explorer.X) - explorer.y).max() < 0.7
    scene = session.scene
    edits.move_vertex(session, 0, (0, 0))
    assert session.scene is scene and "too wide" in session.notices.latest.text


def test_the_continents_are_taken_for_land(session):
    boxes = (-10, 0, 120, 70), (-80, -40, -45, 5), (-180, -90, 180, -75)
    text = shapely.to_geojson(shapely.MultiPolygon([shapely.box(*box) for box in boxes]))
    (uploads := Uploads.of(session)).take("shore", Source("land.geojson", text.encode()))
    assert session.scene.space.contains([[-150, 0], [10, 24]]).tolist() == [True, False]
    assert uploads.land and "continents" in session.notices.latest.text
