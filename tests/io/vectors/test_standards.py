"""What the documentation of shapefiles, GeoPackage, KML and GeoJSON says that a file means."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import CRS, Geod
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_region
from ingp_explorer.io.formats import read_content
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.observations.survey_columns import dates_in
from ingp_explorer.io.sources import open_source

POND = box(500_000, 6_000_000, 501_000, 6_000_600)


def write(path, polygon=POND, crs="EPSG:32633", name="x" * 20):
    shapes, cells = shapely.to_wkb([polygon]), [np.array([name], dtype=object)]
    pyogrio.raw.write(path, shapes, cells, ["name"], geometry_type="Polygon", crs=crs)
    return path


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("keywords", "code", "polygon"),
    [
        ("Projection    UTM|Zone  33|Datum  WGS84|Units  METERS|Parameters", 32633, POND),
        ("PROJECTION UTM|ZONE 15|DATUM NAD83|SPHEROID GRS80|UNITS METERS|PARAMETERS", 26915, POND),
        ("Projection GEOGRAPHIC|Datum WGS84|Units DD|Parameters", 4326, box(20, 60, 21, 61)),
    ],
)
def test_a_prj_in_arcinfos_keywords_is_read(tmp_path, keywords, code, polygon, line_end):
    path = write(tmp_path / "pond.shp", polygon)
    path.with_suffix(".prj").write_bytes(keywords.replace("|", line_end).encode())
    assert read_region(path).crs.equals(CRS(code), ignore_axis_order=True)


def test_an_unknown_projection_is_refused_and_not_taken_for_the_plane(tmp_path):
    path = write(tmp_path / "pond.shp")
    path.with_suffix(".prj").write_text("Projection HOMEMADE\nUnits METERS\n")
    with pytest.raises(InputError, match="HOMEMADE"):
        read_region(path)
    assert read_region(path, crs=32633).volume == pytest.approx(POND.area)


def named(tmp_path, name, code_page):
    """The name in a shapefile that holds some bytes for it."""
    path = write(tmp_path / "pond.shp")
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"x" * 20, name.ljust(20)))
    path.with_suffix(".cpg").write_bytes(code_page.encode())
    return read_content(open_source(path), None, 2).attributes.columns[0][0]


@pytest.mark.parametrize(
    ("name", "codec", "spellings"),
    [
        ("Säynäjärvi", "utf-8", ["65001", "UTF-8", "utf8", "\ufeffUTF 8\r\n", "CP65001"]),
        ("Cœur d’Alène", "cp1252", ["1252", "ANSI 1252", "Windows-1252", "cp1252\n"]),
        ("Śniardwy", "iso8859-2", ["88592", "8859-2", "ISO 88592", "ISO-8859-2", "28592"]),
        ("Байкал", "cp866", ["866", "OEM 866", "IBM866"]),
        ("Байкал", "koi8-r", ["KOI8-R", "20866"]),
        ("琵琶湖", "shift_jis", ["932", "SJIS", "Shift_JIS"]),
        ("日月潭", "big5", ["Big5", "950"]),
    ],
)
def test_a_cpg_may_spell_its_code_page_in_any_usual_way(tmp_path, name, codec, spellings):
    assert {named(tmp_path, name.encode(codec), spelling) for spelling in spellings} == {name}


def test_an_unknown_code_page_matters_only_to_accented_text(tmp_path):
    assert named(tmp_path, b"Long Lake", "System") == "Long Lake"
    with pytest.warns(InputWarning, match="no known code page .'System'"):
        assert named(tmp_path, "Mälaren".encode("latin-1"), "System") == "Mälaren"


@pytest.mark.parametrize(
    ("srs_id", "polygon", "is_geographic"),
    [(0, box(20, 60, 21, 61), True), (-1, box(20, 60, 21, 61), False), (0, POND, False)],
)
def test_a_geopackages_srs_id_0_is_geographic_if_it_can_be(
    tmp_path, srs_id, polygon, is_geographic
):
    path = write(tmp_path / "pond.gpkg", polygon)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("update gpkg_geometry_columns set srs_id = ?", [srs_id])
    on_earth = abs(Geod(ellps="WGS84").geometry_area_perimeter(polygon)[0])
    area = on_earth if is_geographic else polygon.area
    assert read_region(path).volume == pytest.approx(area, rel=1e-3)


def test_a_kml_features_time_is_a_column_of_dates(saved):
    point = "<Point><coordinates>20.5,60.5</coordinates></Point>"
    view = "<LookAt><gx:TimeStamp><when>1999-01-01</when></gx:TimeStamp></LookAt>"
    path = saved(
        f"""<kml><Document>
        <Placemark>{view}<TimeStamp><when>2031-05-01T09:30:00Z</when></TimeStamp>{point}</Placemark>
        <Placemark><TimeSpan><begin>2031-06-01</begin><end>2031-06-03</end></TimeSpan>{point}
        </Placemark>
        <Folder><Placemark>{point}</Placemark><TimeStamp><when>2031-07-01</when></TimeStamp></Folder>
        <Placemark><gx:Track><when>2031-08-01T10:00:00Z</when><when>2031-08-01T10:05:00Z</when>
        <gx:coord>20.1 60.1 -3</gx:coord><gx:coord>20.2 60.1 -4</gx:coord></gx:Track></Placemark>
        <Placemark>{view}{point}</Placemark>
        </Document></kml>"""
    )
    table = read_places(path, Region(box(20, 60, 21, 61), 4326)).table
    days = ["05-01T09:30", "06-01", "07-01", "08-01T10:00", "08-01T10:05"]
    expected = np.array([*(f"2031-{day}" for day in days), "NaT"], dtype="datetime64[s]")
    assert np.array_equal(dates_in(table, table.find("time"))[1], expected, equal_nan=True)


def test_a_kml_field_called_time_is_kept_beside_the_stamp(saved):
    path = saved(
        "<kml><Placemark><TimeStamp><when>2031-05-01</when></TimeStamp><ExtendedData>"
        '<Data name="Time"><value>noon</value></Data></ExtendedData></Placemark></kml>'
    )
    table = read_content(open_source(path), None, 0).attributes
    cells = [table.columns[table.find(name)][0] for name in ("Time", "timestamp")]
    assert cells == ["noon", "2031-05-01"]


@pytest.mark.parametrize(
    "island", [box(179.97, -17, 180.02, -16.95), box(180.05, -17, 180.07, -16.95)]
)
def test_geojson_that_is_cut_at_the_date_line_is_one_region(tmp_path, island):
    water, path = box(179.9, -17.1, 180.1, -16.9) - island, tmp_path / "lagoon.geojson"
    options = {"geometry_type": "Polygon", "crs": "EPSG:4326", "layer_options": {"RFC7946": "YES"}}
    pyogrio.raw.write(path, shapely.to_wkb([water]), [], [], **options)
    document = json.loads(path.read_text())
    assert "crs" not in document and len(document["features"][0]["geometry"]["coordinates"]) == 2
    region = read_region(path)
    assert len(region._basin_volumes) == 1 and region.crs.is_geographic
    assert (region.geometry ^ water).area < 1e-12
    assert region.contains([[179.999, -17.05], [180, -17.05], [-179.999, -17.05]]).all()


def test_geojson_with_the_older_crs_member_is_read_in_that_crs(tmp_path):
    path = write(tmp_path / "pond.geojson")
    assert "32633" in json.loads(path.read_text())["crs"]["properties"]["name"]
    region = read_region(path)
    assert region.crs.to_epsg() == 32633 and region.geometry.equals(POND)


@pytest.mark.parametrize("wrapper", ["```json\n{}\n```\n", "// The pond\n// in 2031\n{}"])
def test_geojson_may_be_pasted_with_a_code_fence_or_a_comment(saved, wrapper):
    assert read_region(saved(wrapper.format(shapely.to_geojson(POND)))).geometry.equals(POND)
    with pytest.raises(InputError, match=r"cut short at line [23]"):
        read_region(saved(wrapper.format('{"type": ,')))
