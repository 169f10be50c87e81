"""Tables as agencies, sounders and spreadsheets write them."""

import io
import json
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_observations
from ingp_explorer.io.sources import open_source
from ingp_explorer.io.tables import delimited

LAKE = Region(box(-94.1, 48.9, -93.9, 49.1), 4326)
POND = Region(box(0, 0, 10, 10))
X = np.array([[-94.0125, 49.0125], [-93.975, 48.95], [-94.05, 49.0], [-93.95, 49.075]])
Y = [22.62, 5.5, 7.25, 1.0]


def table(header, row, X=X, y=Y):
    lines = (
        row(i, lon, lat, value) for i, ((lon, lat), value) in enumerate(zip(X, y, strict=True))
    )
    return "\n".join([*filter(None, [header]), *lines]) + "\n"


def plain(i, lon, lat, value):
    return f"{lon},{lat},{value}"


def lat_first(i, lon, lat, value):
    return f"X-{i},{lat},{lon},{value}"


def parts(degrees):
    whole, rest = divmod(round(abs(degrees) * 3600, 3), 3600)
    return {
        "d": int(whole),
        "m": int(rest // 60),
        "s": rest % 60,
        "dm": rest / 60,
        "dd": abs(degrees),
    }


@pytest.mark.parametrize(
    "header",
    [
        "Id,ActivityLocation/LatitudeMeasure,ActivityLocation/LongitudeMeasure,ResultMeasureValue",
        "site_no,dec_lat_va,dec_long_va,result_va",
        "site,latitude,longtitude,depth",
        "site,Location_LatitudeStandardized,Location_LongitudeStandardized,v",
        "site,LAT_DD83,LON_DD83,v",
        "Ort,Breite,Länge,Wert",
    ],
)
def test_coordinates_are_found_under_the_names_that_agencies_give_them(saved, header):
    places, y = read_observations(saved(table(header, lat_first)), LAKE)
    assert np.array_equal(places, X) and y.tolist() == Y


def test_of_two_pairs_of_coordinates_neither_is_guessed(saved):
    path = saved("start_lat,start_lon,end_lat,end_lon,v\n49,-94,49.01,-94.01,3\n")
    with pytest.raises(InputError, match=r"'start_lon' and 'start_lat', or .*--coordinates"):
        read_observations(path, LAKE)
    places, _ = read_observations(path, LAKE, coordinates=["end_lon", "end_lat"], value="v")
    assert places.tolist() == [[-94.01, 49.01]]


@pytest.mark.parametrize("names", ["lon;lat;v", "x;y;v", ""])
@pytest.mark.parametrize(
    "spelling",
    [
        "{sign}{d}° {m}' {s:.2f}\"",
        "{d}°{m:02}′{s:05.2f}″{side}",
        "{side}{d:03}° {dm:.4f}'",
        "{side} {d} {dm:.4f}",
        "{d} {m} {s:.1f} {side}",
        "{sign}{d} {dm:.4f}",
        "{d}:{m}:{s:.1f}{side}",
        "{d}d{m}m{s:.1f}s{side}",
        "{dd}{side}",
        "{dd}° {side}",
    ],
)
def test_angles_are_read_however_they_are_written(saved, names, spelling):
    def row(i, lon, lat, value):
        west = spelling.format(sign="-", side="W", **parts(lon))
        return f"{west};{spelling.format(sign='', side='N', **parts(lat))};{value}"

    places, y = read_observations(saved(table(names, row)), LAKE)
    assert places == pytest.approx(X, abs=1e-5) and y.tolist() == Y


@pytest.mark.parametrize("cell", ["94.01-", "94 61.5 W", "-94.01E", "94.5 30 W"])
def test_an_angle_that_contradicts_itself_is_refused(saved, cell):
    with pytest.raises(InputError, match="row 3 has"):
        read_observations(saved(f"lon,lat,v\n-94,49,1\n{cell},49,2\n"), LAKE)


def test_degrees_and_minutes_in_columns_of_their_own_are_added_up(saved):
    def row(i, lon, lat, value):
        return "{d},{dm},".format(**parts(lat)) + "-{d},{dm},".format(**parts(lon)) + str(value)

    places, _ = read_observations(saved(table("lat_deg,lat_min,lon_deg,lon_min,v", row)), LAKE)
    assert places == pytest.approx(X)


@pytest.mark.parametrize(
    ("header", "spell", "message"),
    [
        ("Longitude (W),Latitude (N),v", abs, "counts west"),
        ("lon,lat,v", abs, "longitudes west"),
        ("lon,lat,v", lambda a: 100 * parts(a)["d"] + parts(a)["dm"], "degrees and minutes"),
    ],
)
def test_a_reading_that_alone_fits_the_shore_is_taken_with_a_warning(saved, header, spell, message):
    path = saved(table(header, lambda i, lon, lat, value: f"{spell(lon)},{spell(lat)},{value}"))
    with pytest.warns(InputWarning, match=message):
        assert read_observations(path, LAKE)[0] == pytest.approx(X)


@pytest.mark.parametrize(
    "above",
    [
        "Base station:,-94.01,49.0\n",
        "Survey of,2031,8,15\nBoat,2,3\n\n",
        "# -94.01,49.0,3\n",
        "Base:,lon,-94.01,lat,49.0\n",
    ],
)
@pytest.mark.parametrize(("header", "row"), [("lon,lat,v", plain), ("site,lat,lon,v", lat_first)])
def test_numbers_in_a_title_do_not_hide_the_header(saved, above, header, row):
    places, y = read_observations(saved(above + table(header, row)), LAKE)
    assert np.array_equal(places, X) and y.tolist() == Y


@pytest.mark.parametrize("names", [("lon", "lat"), ("a", "b")])
def test_years_can_be_the_names_of_columns(saved, names):
    path = saved(table(f"{','.join(names)},2019,2020", lambda i, *row: f"{plain(i, *row)},{i}"))
    assert read_observations(path, LAKE, value="2020", coordinates=names)[1].tolist() == [
        0,
        1,
        2,
        3,
    ]


def test_a_hash_belongs_to_a_stations_number_and_otherwise_starts_a_comment(saved):
    text = table("site,lat,lon,v", lat_first).replace("X-1", "# 1").replace("X-2", "#2b")
    path = saved(text + "# X-7,49,-94,8\n# the end\n")
    assert read_observations(path, LAKE)[1].tolist() == Y
    with pytest.warns(InputWarning, match="took row 6 for a comment"):
        read_observations(saved(text + "# North bay,49,-94,8\n"), LAKE)
    assert read_observations(saved("x,y,v\n1,1,1\n# 2,2,2\n"), POND)[1].tolist() == [1]


def test_a_comma_among_points_is_not_silently_a_thousand(saved):
    text = "x;y;v\n1.5;2.5;22,620\n2.5;3.5;{}\n"
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read_observations(saved(text.format("25,880")), POND)
    assert read_observations(saved(text.format("987")), POND)[1].tolist() == [22620, 987]
    with pytest.warns(InputWarning, match="taken to have a thousands separator"):
        read_observations(saved(text.format("25,880").replace(";", "\t")), POND)


@pytest.mark.slow
def test_a_very_wide_table_is_read(saved):
    text = "x,y,v" + "," * 16_000 + "\n" + "1,1,2\n" * 5000
    assert len(read_observations(saved(text), POND)[1]) == 5000
    names = ",".join(f"band{i}" for i in range(20_000))
    path = saved(f"x,y,{names}\n" + f"1,2,{','.join(map(str, range(20_000)))}\n" * 2)
    assert read_observations(path, POND, value="band19999")[1].tolist() == [19_999] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: "x,y,v\n" + "1,1,1\n" * 2_000_300, "more rows than the limit"),
        (lambda: ("1," * 30_000 + "1\n") * 2000, "more cells than the limit"),
        (lambda: ("1 " * 9000 + "1\n") * 6000, "more cells than the limit"),
        (lambda: "1," * 3_000_000, "too wide"),
    ],
)
def test_a_table_past_a_limit_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(saved(text()), POND)


def test_formulas_without_saved_values_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y", "feet", "metres"], [1, 1, 10, "=C2*0.3048"], [2, 2, 20, "=C3*0.3048"]):
        book.active.append(row)
    book.save(path := tmp_path / "depths.xlsx")
    for value in (None, "metres"):
        with pytest.raises(InputError, match="formulas under 'metres' have no saved values"):
            read_observations(path, POND, value=value)
    assert read_observations(path, POND, value="feet")[1].tolist() == [10, 20]


def test_a_workbook_with_extensions_and_no_default_style_gives_no_warning(saved, recwarn):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["x", "y", "v"], [1, 1, 10]):
        book.active.append(row)
    book.save(plain)
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4B89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    with zipfile.ZipFile(plain) as before, zipfile.ZipFile(changed, "w") as after:
        for name in before.namelist():
            data = before.read(name).replace(b"</worksheet>", extension)
            after.writestr(name, re.sub(rb"<cellStyles.*</cellStyles>", b"", data))
    assert read_observations(saved(changed.getvalue()), POND)[1].tolist() == [10]
    assert not recwarn


def test_pages_of_comments_can_stand_above_the_header(saved):
    text = "# About the data, at length\n" * 1500 + "x\ty\tv\n1\t2\t3\n"
    assert read_observations(saved(text), POND)[1].tolist() == [3]


def test_rows_keep_their_numbers_in_a_table_that_is_read_in_pieces(saved, monkeypatch):
    monkeypatch.setattr(delimited, "_PIECE", 500_000)
    note = "a note\nof two lines " + "that is long " * 20
    for cell in (note.replace("\n", " "), f'"{note}"'):
        path = saved(
            '"A title\nof two lines"\nx,y,v,note\n' + f"1,2,3,{cell}\n\n" * 20_000 + "1,2,,"
        )
        with pytest.warns(InputWarning, match=r"no value of 'v' \(row 40003\)"):
            assert len(read_observations(path, POND)[1]) == 20_000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["Tiefe (°)", "Zn (µg/L)", "Profondeur – été", "Höhe"])
def test_a_short_file_keeps_its_accents_in_each_usual_encoding(saved, name, encoding):
    for end in ("", "\n"):  # An even number of bytes could also be UTF-16.
        path = saved(f"x;y;{name};n\n1;2;3;4{end}".encode(encoding))
        assert read_observations(path, POND, value=name)[1].tolist() == [3]


@pytest.mark.parametrize(("name", "encoding"), [("Глубина", "cp1251"), ("Głębokość", "cp1250")])
def test_a_file_in_another_code_page_still_gives_its_numbers(saved, name, encoding):
    for end in ("", "\n"):
        path = saved(f"x;y;{name}\n1;2;3,5{end}".encode(encoding))
        assert read_observations(path, POND)[1].tolist() == [3.5]


def features(saved, *pairs):
    records = [
        {"type": "Feature", "geometry": shape, "properties": fields} for shape, fields in pairs
    ]
    return saved(json.dumps({"type": "FeatureCollection", "features": records}))


def test_a_depth_can_be_a_points_z(saved):
    points = [{"type": "Point", "coordinates": [i, i, -i]} for i in (1, 2, 3)]
    path = features(saved, *((point, {"ping": 100 + i}) for i, point in enumerate(points)))
    assert read_observations(path, POND, value="z")[1].tolist() == [-1, -2, -3]
    with pytest.warns(InputWarning, match="also have a z, from -3 to -1"):
        read_observations(path, POND)
    for kind in ("MultiPoint", "LineString"):
        path = features(saved, ({"type": kind, "coordinates": [[1, 1, 5], [2, 2, 7]]}, {}))
        assert read_observations(path, POND, value="z")[1].tolist() == [5, 7]
        with pytest.raises(InputError, match="--value 'z'"):
            read_observations(path, POND)


def test_contours_give_points_along_their_lines(saved):
    lines = [{"type": "LineString", "coordinates": [[1, k], [9, k]]} for k in (2, 6)]
    path = features(saved, (lines[0], {"depth": 2}), (lines[1], {"depth": 6}))
    with pytest.warns(InputWarning, match="along its 2 lines"):
        places, y = read_observations(path, POND)
    assert np.array_equal(places[:, 1], y) and np.diff(np.unique(places[:, 0])).max() < 0.1


def test_a_class_is_the_same_as_a_whole_number_and_as_a_float(saved):
    points = (({"type": "Point", "coordinates": [1, 1]}, {"code": code}) for code in (1, 1.0, 2.5))
    assert read_observations(features(saved, *points), POND, labels=True)[1].tolist() == [
        "1",
        "1",
        "2.5",
    ]


def test_many_points_are_placed_as_a_few_are(saved):
    lake = Region(box(0, 0, 10, 10) - box(3, 3, 6, 6.05), barriers=[[8, 0], [8, 7]])
    points = np.random.default_rng(0).uniform(-1, 11, (60_000, 2)).round(2)
    with pytest.warns(InputWarning):
        places, rows = read_observations(saved(table("x,y,v", plain, points, range(60_000))), lake)
    is_kept = lake._nearest(points, lake._snap_distance)[1] <= lake._snap_distance
    assert np.array_equal(rows, np.flatnonzero(is_kept)) and lake.contains(places).all()


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = [part.tolist() for part in read_observations(path, POND, **options)]
        except InputError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["S", "10"])
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "late",
    [
        "S9|1.5|2.5|3.5",
        "",
        "S9|1.5|2.5|NA",
        "S9|1.5|2.5|ND",
        "S9|1.5|2.5|<0.1",
        "S9|1.5|2.5|inf",
        "S9|1.5|2.5|-9999",
        "S9|1.5|2.5",
        "S9|1.5|2.5|3.5|7",
        "S9|77|2.5|3.5",
        "site|x|y|v",
        "Total|a|b|99",
        "# S9|1.5|2.5|3.5",
        "#9|1.5|2.5|3.5",
        '"S\n9"|1.5|2.5|3.5',
        '"S9|1.5|2.5|3.5',
        '"S9|1.5|2.5|3.5\nS8|1.5|2.5|3.5\n"S7|1.5|2.5|3.5',
    ],
)
def test_a_long_table_reads_as_a_short_one_does(saved, monkeypatch, prefix, separator, late):
    numbers = np.random.default_rng(0).uniform(1, 9, (500, 3)).round(2)
    rows = [f"S{i % 7}|{a}|{b}|{c}" for i, (a, b, c) in enumerate(numbers)]
    text = "\n".join(["A title", "site|x|y|v", *rows[:450], late, *rows[450:]])
    text = text.replace("S", prefix)
    path = saved(text.replace("|", separator).replace(".", "," if separator == ";" else "."))
    as_short = outcome(path)
    monkeypatch.setattr(delimited, "_LONG_TEXT", 100)
    assert outcome(path) == as_short
    if late == "":
        table = delimited.read_table(open_source(path), path.read_text())
        assert table.columns[3].values.tolist() == numbers[:, 2].tolist()
