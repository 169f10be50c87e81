import json

import pyproj
import pytest
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_observations, read_region

POND = Region(box(0, 0, 10, 10))
SEA = Region(box(20, 60, 21, 61), "EPSG:4326")
CLEAN = "x,y,depth\n1.5,2,3.25\n4,5.5,1234.5\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("depth", "Tiefe (°)").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\n,,,,\n"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("x,y,depth\n", ""),
        "Survey of the pond, June\n\n" + CLEAN,
        "WKT;depth\nPOINT (1.5 2);3,25\nPOINT (4 5.5);1234,5\n",
        "# sounded by boat\n" + CLEAN + "# end\n",
        "sep=;\nX (m);Y (m);depth\n1,5;2;3,25\n4;5,5;1.234,5\n",
        '"","depth","y","x"\n"1",3.25,2,1.5\n"2",1234.5,5.5,4\n',
        'station_id,Easting,Northing,depth,note\n7,1.5,2,3.25,"weed,\nmud"\n8,4,5.5,1.2345e3,\n',
    ],
)
def test_a_table_as_people_save_it_reads_like_the_clean_one(saved, content):
    X, y = read_observations(saved(content), POND)
    assert (X.tolist(), y.tolist()) == ([[1.5, 2], [4, 5.5]], [3.25, 1234.5])


def test_geojson_points_bring_their_properties(saved):
    point = {"type": "Point", "coordinates": [20.5, 60.25, 7]}
    features = [{"type": "Feature", "geometry": point, "properties": {"id": 1, "ph": 7.125}}]
    X, y = read_observations(saved(json.dumps({"features": features})), SEA)
    assert (X.tolist(), y.tolist()) == ([[20.5, 60.25]], [7.125])


def test_columns_can_be_named(saved):
    path = saved("a,b,Depth,temp\n1,2,3,4\n")
    X, y = read_observations(path, POND, value="depth", coordinates=("b", "a"))
    assert (X.tolist(), y.tolist()) == ([[2, 1]], [3])


def test_points_come_back_in_the_coordinates_of_the_space(saved):
    east, north = pyproj.Transformer.from_crs(4326, 32634, always_xy=True).transform(20.5, 60.25)
    X, _ = read_observations(saved(f"x,y,v\n{east},{north},1\n"), SEA, crs="EPSG:32634")
    assert X[0] == pytest.approx([20.5, 60.25], abs=1e-9)
    utm = Region(box(east - 9, north - 9, east + 9, north + 9), 32634)
    X, _ = read_observations(saved("lat,lon,v\n60.25,20.5,1\n"), utm)
    assert X[0] == pytest.approx([east, north], abs=1e-4)


def test_nothing_is_moved_or_left_out_silently(saved):
    path = saved("x,y,v\n1,1,1\n10.05,2,2\n\n15,3,3\n4,4,NA\n,5,5\n6,6,6\n")
    with pytest.warns(InputWarning) as caught:
        X, y = read_observations(path, POND)
    assert y.tolist() == [1, 2, 6] and X[1] == pytest.approx([10, 2]) and POND.contains(X).all()
    assert [str(warning.message).removeprefix("file.txt: ") for warning in caught] == [
        "left out 1 row with no coordinates (row 7).",
        "left out 1 row with a place outside the space (row 5). It lies 5 away. The limit for "
        "moving a row in is 0.1: --max-distance sets it.",
        "moved in 1 row with a place just outside the space (row 3).",
        "left out 1 row with no value of 'v' (row 6).",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y,depth,temp\n20.5,60.5,1,2\n", "'depth', 'temp' could"),
        ("x,y\n20.5,60.5\n", "no column besides"),
        ("a,b,c\n20.5,60.5,1\n", "which columns hold the coordinates"),
        ("x,y,v\n20.5,60.5,1\n20.5,60.5,2\n20.5,60.5,<0.1\n", "row 4 has '<0.1'"),
        ("x;y;v\n20,5;60,5;1.234\n", "decimal mark or a thousands separator"),
        ("x,y,v\n20,5,60,5,1\n", "row 2 has 5 cells"),
        ('x,y,v,note\n20.5,60.5,1,"deep\n20.5,60.5,2,\n', "line 2 does not end"),
        ("x,y,v\n613908,5e6,1\n", "shore is in degrees. Name the file's CRS"),
        ("x,y,v\n", "no row has"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_reason(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(saved(content), SEA)


def test_a_real_survey_in_another_crs_loads_whole(shared):
    region = read_region(shared / "data/sissabagama/shore.geojson")
    X, _ = read_observations(shared / "data/sissabagama/depths.csv", region, crs=32615)
    assert len(X) == 445 and region.contains(X).all()


def test_swapped_axes_are_noticed_and_put_right(saved):
    with pytest.warns(InputWarning, match="swapped"):
        assert read_observations(saved("x,y,v\n60.5,20.25,1\n"), SEA)[0].tolist() == [[20.25, 60.5]]


def test_classes_are_read_as_text(tmp_path):
    pond, path = Region([(0, 0), (9, 0), (9, 9), (0, 9)]), tmp_path / "bottom.csv"
    path.write_text("site;x;y;bottom\nA;1;1; Sand\nB;2;2;none\nC;3;3;NA\nD;4;4;sand\nE;5;5;=1+1\n")
    with pytest.warns(InputWarning) as caught:
        X, y = read_observations(path, pond, labels=True)
    assert y.tolist() == ["Sand", "none", "Sand", "=1+1"] and X[:, 0].tolist() == [1, 2, 4, 5]
    assert "'sand' was taken to be 'Sand'" in str(caught[0].message)
    assert "row 4" in str(caught[1].message)
    path.write_text("x,y,code\n1,1,1.0\n2,2,2\n3,3,1\n")
    assert read_observations(path, pond, labels=True)[1].tolist() == ["1", "2", "1"]
    path.write_text("x,y,bottom,plants\n1,1,mud,reed\n2,2,sand,none\n")
    with pytest.raises(InputError, match="which column holds the classes"):
        read_observations(path, pond, labels=True)
