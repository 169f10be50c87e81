"""What GDAL writes, we read as GDAL reads it."""

import tempfile
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ingp_explorer import InputError
from ingp_explorer.errors import taking_notes
from ingp_explorer.io.formats import read_content
from ingp_explorer.io.sources import Source, open_source

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Measured")

DRIVERS = {"geojson": "GeoJSON", "shp": "ESRI Shapefile", "gpkg": "GPKG", "csv": "CSV"}
DRIVERS |= {"kml": "LIBKML", "kmz": "LIBKML", "gpx": "GPX"}
CODES = {"point": 1, "line": 2, "polygon": 3, "arc": 8, "disc": 10}
MULTIPLE = {"point": 4, "line": 5, "polygon": 6, "arc": 11, "disc": 12}
DIMENSIONS = {"point": 0, "line": 1, "arc": 1, "polygon": 2, "disc": 2}
SQUARE = np.array([[0, 0], [8, 0], [8, 8], [0, 8], [0, 0]])


def count(n):
    return n.to_bytes(4, "little")


@st.composite
def wkb(draw, kind, extra, is_multiple, with_empties=True):
    """Written by hand, since shapely has no curves."""

    def head(code):
        return b"\1" + count(code + 1000 * ("Z" in extra) + 2000 * ("M" in extra))

    def vertices(xy):
        rest = np.full((len(xy), len(extra)), draw(st.integers(-40, 40)) / 4)
        return np.c_[np.array(xy) / 64, rest].astype("<f8").tobytes()

    def part(i):
        corner = np.array([draw(st.integers(-900, 900)) * 4, 20 * i + 3000])
        if kind == "point":
            return head(1) + vertices([corner])
        if i and with_empties and draw(st.integers(0, 3)) == 0:
            return head(CODES[kind]) + count(0)
        if kind in ("line", "arc"):
            return head(CODES[kind]) + count(3) + vertices(corner + SQUARE[:3])
        if kind == "disc":
            return head(10) + count(1) + head(8) + count(5) + vertices(corner + SQUARE)
        rings = [SQUARE, SQUARE[::-1] / 8 + 1, SQUARE[::-1] / 8 + 4][: draw(st.integers(1, 3))]
        body = b"".join(count(5) + vertices(corner + ring) for ring in rings)
        return head(3) + count(len(rings)) + body

    if not is_multiple:
        return part(0)
    n = draw(st.integers(1, 3))
    return head(MULTIPLE[kind]) + count(n) + b"".join(map(part, range(n)))


def write(path, shapes, layer):
    suffix = path.suffix[1:]
    values = [] if suffix == "gpx" else [np.arange(len(shapes)) + 0.125]
    kind = {1: "Point", 2: "LineString", 5: "MultiLineString"}.get(shapes[0][1], "Unknown")
    pyogrio.raw.write(
        path,
        np.array(shapes, dtype=object),
        values,
        ["v"][: len(values)],
        layer=layer,
        driver=DRIVERS[suffix],
        geometry_type=kind if suffix == "gpx" else "Unknown",
        crs="EPSG:4326",
        layer_options={"GEOMETRY": "AS_WKT"} if suffix == "csv" else {},
    )


def rings_of(shape):
    """The vertices of each part and ring that has any."""
    parts = [part for part in shapely.get_parts(shape) if not part.is_empty]
    return [
        [
            shapely.get_coordinates(ring, include_z=True).round(9).astype(str).tolist()
            for ring in (shapely.get_rings(part) if part.geom_type == "Polygon" else [part])
        ]
        for part in parts
    ]


@pytest.mark.parametrize("suffix", DRIVERS)
@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(data=st.data())
def test_we_read_what_gdal_reads(suffix, data):
    kind = data.draw(st.sampled_from(["point", "line"] if suffix == "gpx" else [*CODES]))
    extra = "" if suffix == "gpx" else data.draw(st.sampled_from(["", "Z", "M", "ZM"]))
    is_multiple = data.draw(st.booleans()) and (suffix, kind) != ("gpx", "point")
    with_empties = DRIVERS[suffix] != "LIBKML"  # It refuses to write them.
    shapes = data.draw(
        st.lists(wkb(kind, extra, is_multiple, with_empties), min_size=1, max_size=3)
    )
    name = {"gpkg": "lake", "kml": "lake", "kmz": "lake"}.get(suffix)
    if suffix == "gpx":
        name = "waypoints" if kind == "point" else "tracks" if is_multiple else "routes"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"lake.{suffix}")
        if suffix == "gpkg":
            write(path, [data.draw(wkb(kind, "", False))], "other")
        write(path, shapes, name)
        about, _, theirs, columns = pyogrio.raw.read(path, layer=name)
        ours = read_content(open_source(path), name, DIMENSIONS[kind])
    assert len(ours.geometries) == len(shapes)
    assert [*map(rings_of, ours.geometries)] == [*map(rings_of, shapely.from_wkb(theirs))]
    if suffix != "gpx":
        values = columns[list(about["fields"]).index("v")].astype(float)
        assert ours.attributes.numbers(ours.attributes.find("v")).tolist() == values.tolist()


@pytest.mark.parametrize("suffix", DRIVERS)
def test_damage_gives_only_an_input_error(tmp_path, suffix):
    path, random = tmp_path / f"lake.{suffix}", np.random.default_rng(0)
    write(path, [shapely.LineString(SQUARE).wkb] * 2, "routes")
    whole, refused = open_source(path), 0
    for _ in range(60):
        files = [np.frombuffer(data, "u1").copy() for _, data in [whole[:2], *whole.companions]]
        chosen = files[random.integers(len(files))]
        chosen[random.choice(np.flatnonzero(chosen), 3)] = random.integers(256, size=3)
        parts = zip(dict(whole.companions), map(bytes, files[1:]), strict=True)
        try:
            with taking_notes():
                read_content(Source(whole.name, bytes(files[0]), tuple(parts)), None, 1)
        except InputError:
            refused += 1
    assert refused
