import json

import pytest
import shapely
from shapely import box

from ingp_explorer import InputError, InputWarning, read_region
from ingp_explorer.io import sources

RING = box(0, 0, 4, 3) - box(1, 1, 2, 2)
BARE = shapely.geometry.mapping(RING)
FEATURE = {"type": "Feature", "properties": None, "geometry": BARE}
OUTER, INNER = "0,0\n4,0\n4,3\n0,3\n", "1,1\n2,1\n2,2\n1,2\n"


def numbered(rows, number):
    return "".join(f"{row},{number}\n" for row in rows.split())


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(BARE),
        json.dumps(FEATURE),
        json.dumps({"type": "FeatureCollection", "features": [FEATURE]}, indent=2),
        json.dumps({"type": "GeometryCollection", "geometries": [BARE]}),
        RING.wkt,
        shapely.force_3d(RING).wkt.lower().replace(", ", ",\r\n"),
        RING.boundary.wkt,
        f'name,geometry\n"Pond, north","{RING.wkt}"\n',
        f"{(RING & box(0, 0, 1.5, 3)).wkt}\n{(RING & box(1.5, 0, 4, 3)).wkt}\n",
        f"x,y\n{OUTER}\n{INNER}",
        f"{INNER}NA,NA\n{OUTER}",
        f"x,y\n{OUTER}0,0\n{INNER}1,1\n",
        f"X,Y,ring\n{numbered(OUTER, 1)}{numbered(INNER, 2)}",
    ],
)
def test_every_spelling_of_a_shore_gives_the_same_water(saved, text):
    assert read_region(saved(text)).geometry.equals(RING)


@pytest.mark.parametrize(
    ("text", "given", "code"),
    [
        (json.dumps(BARE), None, 4326),
        (json.dumps(BARE), "plane", None),
        (shapely.to_geojson(box(0, 0, 500, 500)), None, None),
        (
            json.dumps(BARE | {"crs": {"type": "name", "properties": {"name": "EPSG:32615"}}}),
            None,
            32615,
        ),
        (RING.wkt, None, None),
        (RING.wkt, 4326, 4326),
        (f"SRID=32615;{RING.wkt}", None, 32615),
        (f"x,y\n{OUTER}", None, None),
        (f"Longitude,Latitude\n{OUTER}", None, 4326),
    ],
)
def test_the_crs_is_the_given_one_or_the_files(saved, text, given, code):
    crs = read_region(saved(text), crs=given).crs
    assert (crs and crs.to_epsg()) == code


def test_a_crossed_ring_is_repaired_with_one_warning(saved):
    with pytest.warns(InputWarning, match="crosses itself") as caught:
        assert read_region(saved("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))")).volume == 2
    assert len(caught) == 1


@pytest.mark.parametrize(("name", "area"), [("victoria", 67_032e6), ("saimaa", 9_365e6)])
def test_real_lakes_have_their_geodesic_areas(shared, name, area):
    assert read_region(shared / f"data/lakes/{name}.geojson").volume == pytest.approx(
        area, rel=1e-3
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (json.dumps(BARE)[:-9], "cut short at line 1"),
        ('{"name": 1}', "not a GeoJSON geometry"),
        ("[" * 100_000, "not GeoJSON"),
        (RING.wkt[:-5], "cut short"),
        ("POLYGON ((0 0, 1 x, 1 1, 0 0))", "WKT cannot be read"),
        ("POINT (1 2)", "has Points"),
        ("x,y\n0,0\n1,1\n", "three different vertices"),
        ("x,y\n0,0\n1,\n1,1\n0,1\n", "row 3 lacks"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=f"^file.txt: .*{cause}"):
        read_region(saved(content))


def test_a_missing_or_huge_file_is_refused(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="No such file"):
        read_region(tmp_path / "absent.wkt")
    monkeypatch.setattr(sources, "MOST_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read_region(saved(RING.wkt))
