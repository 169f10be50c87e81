import base64
import gc
import io
import json
import sqlite3
import weakref
import zipfile
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from pyogrio.raw import write
from shapely import LineString, MultiPoint, Point, box

from ingp_explorer import IntrinsicGP
from ingp_explorer.io.sources import Source
from ingp_explorer.io.tables.cells import as_written
from ingp_explorer.scenes import parsed
from ingp_explorer.scenes.filters import Filter
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.downloads import Downloads, maker
from ingp_explorer.ui.controls.dropper import Dropper
from ingp_explorer.ui.controls.file_options import FileOptions
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.notices import without_flags
from ingp_explorer.ui.session.session import Session
from tests.cases import ROOT

POINTS = {"geometry_type": "Point", "crs": "EPSG:32615", "SPATIAL_INDEX": "NO"}
TABLE = "x,y,Tiefe (°)\n1,0.5,1\n2,0.5,3\n"


@pytest.fixture
def uploads(session):
    return Uploads.of(session)


def sample(name):
    return Source(name, (ROOT / "sample_data" / name).read_bytes())


def table(text, name="t.csv"):
    return Source(name, text.encode())


@pytest.mark.parametrize("order", [("shore", "observations"), ("observations", "shore")])
def test_two_files_load_in_either_order(session, uploads, lake, order):
    files = {"shore": "lake.geojson", "observations": "lake.csv"}
    for name in order:
        uploads.take(name, sample(files[name]))
    assert np.array_equal(session.scene.X, lake.X) and session.scene.truth is None
    assert session.scene.quantity == "nitrate" and session.notices.latest is None


def test_a_shore_alone_says_that_its_data_are_invented(session, uploads):
    uploads.take("shore", table("POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))", "s.wkt"))
    assert "invented" in session.scene.description and "no obs" not in session.scene.description


def test_a_table_with_several_columns_waits_for_a_choice(session, uploads):
    before = session.scene
    uploads.take("observations", table("x,y,a,b\n1,0.5,1,10\n2,0.5,2,30\n"))
    assert session.scene is before and "“Column to map”" in session.notices.latest.text
    uploads.value = "b"
    assert session.y.tolist() == [10, 30] and not uploads.problem


def test_coordinates_with_odd_names_can_be_chosen(session, uploads):
    uploads.take("observations", table("p,q,r\n0.5,1,7\n0.5,2,9\n"))
    assert "coordinates" in uploads.problem
    uploads.param.update(x="q", y="p")
    assert session.scene.X.tolist() == [[1, 0.5], [2, 0.5]] and session.y.tolist() == [7, 9]


def test_a_layer_is_chosen_and_a_new_file_starts_with_its_own_settings(session, uploads):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("may.csv", TABLE)
        archive.writestr("june.csv", TABLE.replace(",3", ",8"))
    uploads.take("observations", Source("both.zip", packed.getvalue()))
    assert "several layers" in uploads.problem
    uploads.layer = "june"
    assert session.y.tolist() == [1, 8]
    uploads.param.update(crs="nonsense", corrections=uploads.corrections.toggled(0))
    uploads.take("observations", table(TABLE))
    assert session.y.tolist() == [1, 3] and (uploads.crs, uploads.layer) == ("", "")


def test_a_crs_typed_for_one_shore_does_not_reach_the_next(session, uploads):
    uploads.take("shore", table("POLYGON ((0 0, 400 0, 400 300, 0 300, 0 0))", "s.wkt"))
    uploads.shore_crs = "EPSG:32615"
    assert session.scene.space.crs.to_epsg() == 32615
    uploads.take("shore", sample("lake.geojson"))
    assert session.scene.space.crs.is_geographic


def test_loose_shapefile_parts_come_in_any_order(shared, session, uploads):
    for kind, pattern in (("observations", "*Survey.*"), ("shore", "*Poly.*")):
        for path in sorted((shared / "data/long_lake").glob(pattern), reverse=True):
            uploads.take(kind, Source(path.name, path.read_bytes()))
    uploads.value = "DEPTH_M"
    assert len(session.y) == 64
    cells = [as_written(cell) for column in uploads.data.table.columns for cell in column]
    assert "2" in cells and not any(cell.endswith("e0") for cell in cells)


def test_a_bad_file_changes_nothing(session, uploads):
    uploads.take("observations", table(TABLE))
    before = session.scene, session.settings.diffusion_time, uploads.data
    for kind in ("shore", "observations", "barriers", "solid", "cloud", "scene"):
        uploads.take(kind, table("POLYGON ((", f"{kind}.wkt"))
        assert (session.scene, session.settings.diffusion_time, uploads.data) == before
        assert f"{kind}.wkt" in session.notices.latest.text


def test_files_are_kept_through_an_edit_and_let_go_with_their_scene(session, uploads):
    uploads.take("observations", table(TABLE))
    edits.erase(session, 0)
    assert uploads.data is not None
    edits.choose_example(session, "u-shape")
    assert uploads.data is None


@pytest.mark.slow
def test_uploads_go_with_their_session():
    session = Session(Scene.of_example("u-shape"))
    uploads = weakref.ref(Uploads.of(session))
    gc.collect()
    assert uploads() is Uploads.of(session)
    del session
    gc.collect()
    assert uploads() is None


def layer(*features, name="f.geojson"):
    listed = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": fields}
        for shape, fields in features
    ]
    return table(json.dumps({"type": "FeatureCollection", "features": listed}), name)


def test_a_counter_is_not_mapped_while_z_varies(session, uploads):
    pings = [(Point(1 + i / 2, 0.5, -2.0 * i), {"ping": i}) for i in range(3)]
    uploads.take("observations", layer(*pings))
    assert "have a z" in uploads.problem and "z" in uploads.param.value.objects
    uploads.param.update(value="z", corrections=uploads.corrections.with_cell(0, 1, "-1"))
    assert session.y.tolist() == [-1, -2, -4]


def test_multipoints_and_contours_load(session, uploads):
    uploads.take("observations", layer((MultiPoint([(1, 0.5, 3), (2, 0.5, 4)]), {})))
    assert session.y.tolist() == [3, 4]
    lines = [(LineString([(1, y), (2, y)]), {"depth": y * 10}) for y in (0.4, 0.6)]
    uploads.take("observations", layer(*lines))
    assert len(session.y) > 20 and session.y == pytest.approx(10 * session.scene.X[:, 1])


def test_a_limit_and_no_data_codes_are_offered_only_where_they_apply(session, uploads):
    uploads.take("observations", table(TABLE + "1.5,0.5,ND\n2.5,0.5,-9999\n"))
    assert session.y.tolist() == [1, 3, 0.5] and "--" not in session.notices.latest.text
    assert uploads.offers("limit") and uploads.offers("keeps_codes")
    uploads.param.update(limit=0.5, keeps_codes=True)
    assert session.y.tolist() == [1, 3, 0.25, -9999] and uploads.offers("limit")
    uploads.take("observations", table(TABLE))
    assert not any(map(uploads.offers, ("limit", "keeps_codes", "nested")))


def test_options_change_the_scene_without_parsing_either_file_again(session, uploads, monkeypatch):
    names, read = [], parsed.read_layers
    monkeypatch.setattr(
        parsed, "read_layers", lambda file, layer: names.append(file.name) or read(file, layer)
    )
    boxes = {"a": box(0, 0, 400, 300), "b": box(100, 100, 200, 200)}
    uploads.take("shore", layer(*((shape, {"name": name}) for name, shape in boxes.items())))
    uploads.take("observations", table("x,y,a,b\n10,10,1,5\n20,10,2,6\n30,10,3,7\n"))
    assert uploads.offers("nested") and session.scene.space.volume == pytest.approx(120_000)
    assert "nested" not in session.notices.latest.text
    uploads.param.update(nested="islands", value="b")
    assert session.scene.space.volume == pytest.approx(110_000)
    uploads.filter("shore_filters", (Filter("name", "=", "a"),))
    uploads.filter("filters", (Filter("a", ">", "1"),))
    assert session.scene.space.volume == pytest.approx(120_000) and session.y.tolist() == [6, 7]
    assert names == ["f.geojson", "t.csv"]


def test_the_water_beside_land_is_taken_around_data_that_come_later(session, uploads):
    uploads.take("shore", table("POLYGON ((0 0, 4 0, 0 3, 0 0))", "s.wkt"))
    uploads.land = True
    uploads.take("observations", table("x,y,v\n3,2,1\n6,2,2\n5,5,3\n"))
    assert session.y.tolist() == [1, 2, 3] and not session.scene.space.contains([[1, 1]])[0]


def test_a_geopackage_is_read_with_its_log_and_a_later_copy_without(session, uploads, tmp_path):
    path = tmp_path / "a.gpkg"
    write(path, np.array([Point(1, 0.5).wkb], dtype=object), [np.array([1.0])], ["v"], **POINTS)
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode=WAL; UPDATE a SET v = 2")
        files = [Source(file.name, file.read_bytes()) for file in sorted(tmp_path.iterdir())]
        editor.execute("UPDATE a SET v = 3")
    for file in reversed(files):
        uploads.take("observations", file)
    assert session.y.tolist() == [2]
    uploads.take("observations", Source(path.name, path.read_bytes()))
    assert session.y.tolist() == [3]


def test_a_kml_folder_is_typed_and_another_format_can_follow(session, uploads):
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><ExtendedData><Data name='v'><value>{x}</value>"
        f"</Data></ExtendedData><Point><coordinates>{x},0.5</coordinates></Point></Placemark>"
        "</Folder>"
        for x, name in ((1, "May"), (2, "June"))
    )
    options = FileOptions(session)
    uploads.take("observations", table(f"<kml>{folders}</kml>", "w.kml"))
    options.refresh()
    options.data[0].value = "June"
    assert session.y.tolist() == [2]
    uploads.take("observations", table(TABLE))
    assert session.y.tolist() == [1, 3]


def test_flags_become_fields_and_the_users_own_text_stays():
    user_text = "my --crs b.csv: row 2 has '--value z' under \"it's --limit\". "
    assert without_flags(user_text + "Give the shore's, as in --limit 0.5.") == (
        user_text + "Give the shore's, as in 0.5 under “Detection limit”."
    )
    assert without_flags("Use --where 'a=--crs'.") == "Use 'a=--crs' under “Data's filter”."


def drop(pieces, total):
    taken, refused = [], []
    zone = Dropper("Data", taken.append, refused.append)
    for number, data in pieces:
        about = {"name": "t.csv", "type": "text/csv", "chunk": number, "total_chunks": total}
        zone._process_event(SimpleNamespace(event_name="upload_event", data=about | {"data": data}))
    assert not zone.value and not zone._chunks
    return taken, refused


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "latin-1"])
def test_a_file_arrives_in_pieces_byte_for_byte_and_can_come_again(encoding):
    data = TABLE.encode(encoding)
    assert drop([(1, data[:11]), (2, data[11:])] * 2, 2) == ([Source("t.csv", data)] * 2, [])


def test_a_file_with_a_lost_piece_or_too_many_bytes_is_refused():
    taken, refused = drop([(1, b"x"), (3, b"z")], 3)
    assert not taken and "was lost" in refused[0]
    taken, refused = drop([(1, b"x")], 500)
    assert not taken and "limit of 200 MB" in refused[0]


def test_a_download_holds_the_in_gp_on_screen_or_says_why_not(session, u_shape):
    downloads = Downloads(session, lambda name: maker(session, name))
    downloads.row({"in-gp.geojson": "GeoJSON"})[0].clicks += 1
    features = json.loads(base64.b64decode(downloads.link.data.partition(",")[2]))["features"][
        ::500
    ]
    gp = IntrinsicGP(u_shape.space, diffusion_time=session.settings.diffusion_time)
    expected = gp.fit(u_shape.X, u_shape.y).predict(
        [f["geometry"]["coordinates"] for f in features]
    )
    assert [f["properties"]["mean"] for f in features] == pytest.approx(expected, abs=1e-6)
    session.edit(scene=session.scene.only([]))
    downloads.buttons["in-gp.geojson"].clicks += 1
    assert "No observations" in session.notices.latest.text and downloads.link._transfers == 1
