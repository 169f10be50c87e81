"""Files that other programs wrote."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import shapely
import trimesh
from shapely import box

from ingp_explorer import (
    InputError,
    InputWarning,
    Region,
    read_observations,
    read_region,
    read_solid,
)
from ingp_explorer.io import sources
from ingp_explorer.io.formats import read_content
from ingp_explorer.io.sources import Source, open_source
from ingp_explorer.io.vectors import geopackages, layers
from tests.cases import ROOT

WATER = box(20, 60, 20.4, 60.3) - box(20.1, 60.1, 20.2, 60.2)
POINTS, DEPTHS = np.array([[20.05, 60.05], [20.3, 60.25]]), np.array([1.125, 12.0])


def write(path, geometries, crs="EPSG:4326", **options):
    fields = {"depth": DEPTHS} if geometries[0].geom_type == "Point" else {}
    kind = geometries[0].geom_type + " Z" * geometries[0].has_z
    options |= {"driver": "LIBKML"} if path.suffix == ".kml" else {}
    pyogrio.raw.write(
        path,
        shapely.to_wkb(geometries),
        [*fields.values()],
        [*fields],
        geometry_type=kind,
        crs=crs,
        **options,
    )
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml", "geojson", "zip", "kmz"])
def test_every_format_gives_the_same_lake_and_survey(tmp_path, suffix):
    def saved(stem, geometries):
        inner = write(
            tmp_path / f"{stem}.{ {'zip': 'shp', 'kmz': 'kml'}.get(suffix, suffix) }", geometries
        )
        if inner.suffix == f".{suffix}":
            return inner
        files = {
            f"folder/{member.name.upper()}": member.read_bytes()
            for member in tmp_path.glob(f"{stem}.*")
        }
        return zipped(tmp_path / f"{stem}.{suffix}", files | {"__MACOSX/._a.shp": b"litter"})

    region = read_region(saved("shore", [shapely.force_3d(WATER, 5)]))
    X, y = read_observations(saved("survey", shapely.points(POINTS)), region)
    assert region.geometry.equals(WATER) and region.crs.is_geographic
    assert pytest.approx(POINTS) == X and y == pytest.approx(DEPTHS)


def test_a_geopackage_holds_both_files_in_different_crss(tmp_path):
    utm = pyproj.Transformer.from_crs(4326, 32634, always_xy=True).transform(*POINTS.T)
    path = write(tmp_path / "all.gpkg", [WATER], layer="lake")
    write(path, shapely.points(*utm), "EPSG:32634", layer="soundings")
    assert read_observations(path, read_region(path))[0] == pytest.approx(POINTS)
    write(path, [box(0, 0, 1, 1)], layer="pond")
    with pytest.raises(InputError, match="'lake', 'pond' could be meant"):
        read_region(path)
    assert read_region(path, layer="Pond").geometry.area == 1


def test_a_workbook_is_read_past_its_notes_and_title(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes on the survey"
    sheet = book.create_sheet("Data")
    for row in (
        ["June"],
        [],
        ["Latitude", "Longitude", "Depth"],
        *np.c_[POINTS[:, ::-1], DEPTHS].tolist(),
    ):
        sheet.append(row)
    book.save(tmp_path / "survey.xlsx")
    X, y = read_observations(
        tmp_path / "survey.xlsx", read_region(write(tmp_path / "s.gpkg", [WATER]))
    )
    assert np.array_equal(X, POINTS) and np.array_equal(y, DEPTHS)


def test_land_leaves_the_water_between_it(saved):
    land = box(0, 0, 1, 3) | box(3, 0, 4, 3)
    assert read_region(saved(land.wkt), land=True).geometry.equals(box(1, 0, 3, 3))


def test_a_shore_may_come_in_stretches(saved):
    assert read_region(saved("MULTILINESTRING ((0 0, 2 0, 2 1), (0 0, 0 1, 2 1))")).volume == 2


def test_barriers_come_from_a_file_in_their_own_crs(tmp_path):
    ends = pyproj.Transformer.from_crs(4326, 32634, always_xy=True).transform(
        [20.3, 20.3], [59.9, 60.4]
    )
    dam = write(tmp_path / "dam.shp", [shapely.linestrings(*ends)], "EPSG:32634")
    region = read_region(write(tmp_path / "shore.shp", [WATER]), barriers=dam)
    assert len(shapely.get_parts(region._outline)) == 2


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply"])
def test_a_solid_loads_from_each_mesh_format(saved, kind):
    content = trimesh.creation.box((1, 2, 3)).export(file_type=kind)
    assert read_solid(saved(content)).volume == pytest.approx(6)


def test_the_real_files_load_as_they_are(shared):
    assert read_region(shared / "data/lakes/Lake379.kml").volume == pytest.approx(
        1.621e6, rel=0.005
    )
    region = read_region(shared / "data/long_lake/LongLakeMarshWaterPoly.shp")
    with pytest.warns(InputWarning, match="moved in 1 row"):
        X, _ = read_observations(
            shared / "data/long_lake/LongLakeDepthSurvey.shp", region, value="depth_m"
        )
    assert len(X) == 64 and len(region.geometry.geoms) == 3


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.shp", "<OGRVRTDataSource><OGRVRTLayer name='a'/></OGRVRTDataSource>", "not KML"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a SYSTEM "other.txt">]><kml>&a;</kml>', "entities"),
        (
            "a.kml",
            "<kml><NetworkLink><Link><href>b.kml</href></Link></NetworkLink></kml>",
            "no geometry",
        ),
        ("a.zip", b"PK\x03\x04 and no more", "damaged"),
        ("a.gpkg", b"SQLite format 3\0" + bytes(200), "damaged"),
        ("a.shp", b"\x00\x00\x27\x0a" + bytes(96), "needs its .shx"),
    ],
)
def test_a_file_is_only_data(saved, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read_region(saved(content, name))


def test_the_limit_counts_the_unpacked_size(saved, monkeypatch):
    monkeypatch.setattr(sources, "MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacked, it is over the limit"):
        read_region(saved(zipped(io.BytesIO(), {"a.csv": bytes(10**6)}).getvalue()))


def content(path, layer=None, dimension=0):
    return read_content(open_source(path), layer, dimension)


def column(observed, name):
    table = getattr(observed, "attributes", observed)
    return list(table.columns[table.find(name)])


def lake():
    return Region(WATER, 4326)


def altered(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def with_view(path, select):
    return altered(
        path,
        f"create view chosen as {select};"
        "insert into gpkg_geometry_columns values ('chosen', 'geom', 'POINT', 4326, 0, 0)",
    )


@pytest.fixture
def soundings(tmp_path):
    return write(tmp_path / "obs.gpkg", shapely.points(POINTS), SPATIAL_INDEX="NO")


def test_views_and_plain_tables_are_layers(soundings):
    with_view(soundings, "select geom, round(depth) as depth from obs where depth > 2")
    altered(
        soundings,
        "create table plain (lon, lat, v); insert into plain values (20.05, 60.05, 7);"
        "insert into gpkg_contents (table_name, data_type) values ('plain', 'attributes')",
    )
    for layer, values in {None: [1.125, 12], "chosen": [12], "plain": [7]}.items():
        assert read_observations(soundings, lake(), layer=layer)[1].tolist() == values


@pytest.mark.parametrize(
    "select",
    [
        "with recursive n(i) as (select 1 union all select i from n) select geom from obs, n",
        "select geom, zeroblob(1e9) from obs",
        "select geom, file from obs, pragma_database_list",
        "select obs.geom, count(*) from obs" + "".join(f", obs a{i}" for i in range(50)),
    ],
    ids=["recursive", "function", "pragma", "endless"],
)
def test_a_view_that_does_too_much_spoils_only_itself(soundings, select, monkeypatch):
    monkeypatch.setattr(geopackages, "_SECONDS", 0.1)
    with pytest.raises(InputError, match="view that does too much"):
        content(with_view(soundings, select), "chosen")
    assert len(content(soundings).geometries) == 2


def test_a_geopackage_that_is_open_gives_its_latest_values(soundings, tmp_path):
    with closing(sqlite3.connect(soundings)) as database:
        database.executescript("pragma journal_mode = wal; update obs set depth = 5")
        files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
        assert read_observations(soundings, lake())[1].tolist() == [5, 5]
        assert files == {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert read_observations(zipped(tmp_path / "a.zip", files), lake())[1].tolist() == [5, 5]
    with pytest.warns(InputWarning, match="-wal"):
        content(Source("obs.gpkg", files["obs.gpkg"]))


def test_a_fault_in_another_layer_does_not_matter(soundings, tmp_path):
    altered(write(soundings, [WATER], layer="lake"), "update obs set geom = x'4750000100'")
    shore = shapely.to_geojson(WATER)
    files = {"lake.json": shore, "about.json": '{"title": 1}', "notes.csv": ""}
    for path in soundings, zipped(tmp_path / "a.zip", files):
        assert read_region(path).geometry.equals(WATER)
    with pytest.raises(InputError, match="damaged"):
        content(soundings)


def test_contours_serve_where_there_are_no_points(tmp_path):
    path = write(tmp_path / "a.gpkg", [WATER], layer="lake")
    write(path, [shapely.LineString(POINTS)], layer="contours")
    assert content(path).geometries == [shapely.LineString(POINTS)]


def test_a_crs_in_wkt_2_is_kept(soundings):
    utm = pyproj.CRS(32634)
    altered(
        soundings,
        "alter table gpkg_spatial_ref_sys add definition_12_063; update gpkg_spatial_ref_sys set "
        f"organization = 'NONE', definition = 'undefined', definition_12_063 = '{utm.to_wkt()}'",
    )
    assert pyproj.CRS(content(soundings).crs) == utm


def test_a_shapefile_that_is_cut_short_is_refused(tmp_path):
    path = write(tmp_path / "a.shp", shapely.points(POINTS))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        content(path)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml", "geojson"])
def test_more_rows_than_the_limit_are_refused(tmp_path, suffix, monkeypatch):
    path = write(tmp_path / f"a.{suffix}", shapely.points(POINTS))
    monkeypatch.setattr(layers, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        content(path)


def test_a_layer_that_means_nothing_warns(saved):
    with pytest.warns(InputWarning, match="'pond' was ignored"):
        content(saved(WATER.wkt), "pond")


def test_a_fourth_number_is_dropped_and_a_missing_third_is_unknown(saved):
    line = {"type": "LineString", "coordinates": [[0, 1, 2, 3], [4, 5]]}
    (shape,) = content(saved(json.dumps(line))).geometries
    assert np.array_equal(shape.coords, [[0, 1, 2], [4, 5, np.nan]], equal_nan=True)


def test_kml_folders_with_one_name_are_all_read_in_the_declared_encoding(saved):
    def folder(name, label):
        point = "<Point><coordinates>20,60</coordinates></Point>"
        mark = f"<Placemark><name>{label}</name>{point}</Placemark>"
        return f"<Folder><name>{name}</name>{mark}</Folder>"

    body = folder("A", "muł") + folder("B", "sand") + folder("A", "żwir")
    path = saved(f'<?xml version="1.0" encoding="ISO-8859-2"?><kml>{body}</kml>'.encode("latin2"))
    assert column(content(path, "A"), "name") == ["muł", "żwir"]
    assert column(content(path), "folder") == ["A", "B", "A"]


def test_a_kml_track_is_a_line_with_a_value_at_each_fix(saved):
    fixes = "".join(f"<gx:coord>{x} {y} 0</gx:coord>" for x, y in POINTS)
    values = "".join(f"<gx:value>{depth}</gx:value>" for depth in DEPTHS)
    array = (
        f'<ExtendedData><gx:SimpleArrayData name="d">{values}</gx:SimpleArrayData></ExtendedData>'
    )
    path = saved(f"<kml><Placemark><gx:Track>{fixes}{array}</gx:Track></Placemark></kml>")
    X, y = read_observations(path, lake())
    assert np.array_equal(X, POINTS) and np.array_equal(y, DEPTHS)
    assert content(path, dimension=1).geometries[0].equals(shapely.LineString(POINTS))


def gpx(tag, inside, points=POINTS):
    body = "".join(
        f'<{tag} lon="{x}" lat="{y}"><ele>{322 + x}</ele><sat>7</sat>{inside.format(depth)}</{tag}>'
        for (x, y), depth in zip(points, np.resize(DEPTHS, len(points)), strict=True)
    )
    around = {"wpt": "{}", "rtept": "<rte>{}</rte>", "trkpt": "<trk><trkseg>{}</trkseg></trk>"}
    return f'<gpx><wpt lon="20.3" lat="60.1"/>{around[tag].format(body)}</gpx>'


@pytest.mark.filterwarnings("ignore::ingp_explorer.InputWarning")
@pytest.mark.parametrize(
    ("tag", "inside"),
    [
        ("trkpt", "<extensions><x:Point><x:Depth>{}</x:Depth></x:Point></extensions>"),
        ("rtept", "<extensions><WaterDepth>{}</WaterDepth></extensions>"),
        ("wpt", "<cmt>{}</cmt>"),
        ("wpt", "<desc>Weeds. Depth: {} m</desc>"),
    ],
)
def test_gpx_gives_the_depth_and_not_the_elevation(saved, tag, inside):
    X, y = read_observations(saved(gpx(tag, inside)), lake())
    assert np.array_equal(X, POINTS) and np.array_equal(y, DEPTHS)
    with pytest.raises(InputError):
        read_observations(saved(gpx(tag, "")), lake())


def test_a_closed_track_is_a_shore(saved):
    path = saved(gpx("trkpt", "", WATER.exterior.coords))
    assert read_region(path).geometry.equals(box(*WATER.bounds))


@pytest.mark.parametrize(
    ("name", "km2"),
    {
        "ring-in-multigeometry.kml": 2.44,
        "wkt2.gpkg": 3.254,
        "from-gdal.kmz": 3.254,
        "zip-with-metadata.zip": 3.254,
        "arc-in-other-layer.gpkg": 3.254,
        "four-numbers.geojson": 3.254,
    }.items(),
)
def test_the_awkward_shores_have_their_areas(shared, name, km2):
    assert read_region(shared / "inputs/shores" / name).volume == pytest.approx(km2 * 1e6, rel=1e-3)


def test_the_awkward_surveys_have_their_values(shared):
    folder = shared / "inputs/tables"
    region = read_region(ROOT / "sample_data/lake.geojson")
    clean = read_observations(folder / "clean-depth.csv", region)[1]
    assert read_observations(folder / "track.gpx", region)[1] == pytest.approx(clean)
    assert column(content(folder / "twin-folders.kml", "Waypoints"), "v") == [*"1234"]
    assert column(content(folder / "latin2.kml"), "v") == ["muł", "żwir"]
    for layer in "good", "plain":
        assert column(content(folder / "view-and-table.gpkg", layer), "v")


def test_a_station_named_with_a_hash_stays_in_a_table_of_wkt(saved):
    path = saved("# June\nname,WKT\n# 1,POINT (.1 .1)\nb,POINT (.2 .1)\n")
    assert column(content(path), "name") == ["# 1", "b"]
