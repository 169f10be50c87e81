"""Small files, damaged at random. A reader may only read one, or raise an `InputError`."""

import io
import json
import random
import warnings
from functools import partial

import openpyxl
from shapely import box

import ingp_explorer as ingp
from ingp_explorer.io.sources import Source

SEA = ingp.Region(box(20, 60, 21, 61), 4326)
_PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#&'(),-./0:;<=>[\\]e{|}\xb0\xff"),
    *(b"1e999", b"-9999", b"nan", b"null", b"9" * 30, b"<0.1", b"ND", b"\xef\xbb\xbf", b"EMPTY"),
    "²".encode(),
    "٣".encode(),
]
_RING = [[20, 60], [20.1, 60], [20.1, 60.1], [20, 60]]
_CUBE = "".join(f"v {x} {y} {z}\n" for x in (0, 1) for y in (0, 1) for z in (0, 1))
_PLY = """ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y
property float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header
0 0 0\n1 0 0\n0 1 0\n0 0 1\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n"""
_OFF = """COFF 5 2 0\n# A square and a flap\n0 0 0 9 9 9 255\n1 0 0 9 9 9 255\n1 1 0 9 9 9 255
0 1 0 9 9 9 255\n0.5 2 1.5 9 9 9 255\n4 0 1 2 3 0.5 0.5 0.5\n3 3 2 4\n"""


def _geojson(*geometries):
    features = [
        {"geometry": geometry, "properties": {"v": 1.5, "name": "a"}} for geometry in geometries
    ]
    features = [{"type": "Feature"} | feature for feature in features]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _workbook():
    book = openpyxl.Workbook()
    for row in (["lon", "lat", "v", "w"], [20.5, 60.5, 1, "=C2"], [20.25, 60.5, 2, "=C3"]):
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _survey(**options):
    return partial(ingp.read_survey, space=SEA, **options)


#: A name, its content, and what reads it.
FILES = [
    (
        "plain.csv",
        "site,lon,lat,v\n# 1,20.5,60.5,1.5\nB,20.25,60.75,<0.1\nC,20.1,60.1,ND\n",
        _survey(),
    ),
    ("comma.csv", 'Title;1;2\nlon;lat;v;n\n20,5;60,5;1.234,5;"a\nb"\n20,1;60,1;3;c\n', _survey()),
    ("angles.csv", "lat\tlon\tv\n60° 30' 1.5\"N\tE20 30.5\t1\n60.25N\t20.25E\t-999\n", _survey()),
    ("bare.txt", "20.5 60.5 1\n20.25 60.25 2\n", _survey()),
    (
        "long.csv",
        "x,y,parameter,v,flag,date\n20.5,60.5,pH,7,,2031-08-01 10:00\n20.5,60.5,N,1,<,13/8/2031\n",
        _survey(where=["date>=2031-08-01", "v<9"], keep=["date", "parameter"], value="v"),
    ),
    (
        "kinds.csv",
        "x,y,kind\n20.5,60.5,mud\n20.1,60.1,sand\n",
        partial(ingp.read_observations, space=SEA, labels=True),
    ),
    ("book.xlsx", _workbook(), _survey(value="v")),
    (
        "points.geojson",
        _geojson(
            {"type": "Point", "coordinates": [20.5, 60.5, 3]},
            {"type": "LineString", "coordinates": _RING},
        ),
        _survey(),
    ),
    (
        "points.csv",
        'WKT,v\n"POINT Z (20.5 60.5 2)",1\n"MULTIPOINT (20.1 60.1, 20.2 60.2)",2\n',
        _survey(),
    ),
    (
        "track.gpx",
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg><trkpt lat="60.5" lon="20.5">'
        "<ele>3</ele><extensions><depth>2</depth></extensions></trkpt></trkseg></trk></gpx>",
        _survey(),
    ),
    ("shore.geojson", _geojson({"type": "Polygon", "coordinates": [_RING]}), ingp.read_region),
    ("shore.wkt", "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (2 2, 3 2, 3 3, 2 2))", ingp.read_region),
    ("shore.csv", "ring,x,y\n1,0,0\n1,9,0\n1,9,9\n1,0,9\n", ingp.read_region),
    (
        "shore.kml",
        "<kml><Folder><name>a</name><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        "20,60 20.1,60 20.1,60.1 20,60</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        "</Placemark></Folder></kml>",
        ingp.read_region,
    ),
    (
        "cube.obj",
        _CUBE + "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf -7 -3 -1 -5\n",
        ingp.read_solid,
    ),
    ("corner.ply", _PLY, ingp.read_solid),
    ("sheet.off", _OFF, ingp.read_surface),
    ("sheet.obj", _CUBE + "f 1 2 4 3\nf 1/1/1 5//2 6/3\n", ingp.read_surface),
    (
        "cap.wkt",
        "SRID=4326;POLYGON ((0 88, 120 88, -120 88, 0 88), (179 89, -179 89, 180 89.5, 179 89))",
        ingp.read_region,
    ),
    ("cloud.csv", "x,y,z,value\n0,0,0,1\n1,0,0,\n0,1,0,2\n", ingp.read_cloud),
]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        span = slice(start, start + rng.choice([0, 1, 1, 3, 12, 10_000]))
        elsewhere = rng.randrange(len(data) + 1)
        copy = bytes(data[elsewhere : elsewhere + rng.randrange(30)])
        data[span] = rng.choice([b"", rng.choice(_PIECES), rng.choice(_PIECES), copy])
    return bytes(data)


def faults(file, seeds):
    """Each mutation that gave another kind of error, with that error."""
    name, content, read = file
    for seed in seeds:
        data = mutated(
            content.encode() if isinstance(content, str) else content, random.Random(seed)
        )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                read(Source(name, data))
        except ingp.InputError:
            pass
        except Exception as error:
            yield seed, data, error
