"""`fit` with counts, bounds, covariates and dates, and its report."""

import base64
import io
import re
import shlex
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import shapely

from ingp_explorer import SurveyGP
from ingp_explorer.cli import main
from tests.cases import ROOT

LAKE = ROOT / "sample_data/lake.geojson"
#: A name that is markup, a formula and an option's value at once.
DEPTH, WEED = "<script>d=$x^$", "<b>$weed^$ 草"


def rate(depth, is_weed, month):
    """The true catch in an hour."""
    return np.exp(0.5 + 0.25 * depth + np.where(is_weed, 1.0, 0.0) + 0.3 * month)


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """It runs in a folder with a pond, some tows, and a raster in which the depth is x."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pond.wkt").write_text(shapely.box(0, 0, 10, 6).wkt)
    rng = np.random.default_rng(0)
    lines = [f"x,y,catch,{DEPTH},bed,day,hours"]
    for x, y in rng.uniform([0, 0], [10, 6], (40, 2)):
        for month in range(3):
            depth, is_weed, hours = rng.uniform(0, 10), rng.random() < 0.3, rng.uniform(1, 4)
            catch = rng.poisson(hours * rate(depth, is_weed, month))
            bed = WEED if is_weed else "sand"
            lines.append(f"{x},{y},{catch},{depth},{bed},15/0{5 + month}/2031,{hours}")
    (tmp_path / "tows.csv").write_text("\n".join([*lines, "5,5,3,,sand,15/05/2031,1"]))
    for name, columns in (("depth.tif", 100), ("half.tif", 50)):
        where = rasterio.Affine(0.1, 0, 0, 0, -0.1, 6)
        with rasterio.open(name, "w", "GTiff", columns, 60, 1, None, where, "float32") as file:
            file.write(np.tile(np.arange(columns) / 10 + 0.05, (60, 1)), 1)

    def run(*options, files=("pond.wkt", "tows.csv"), status=0):
        code = main(["fit", *map(str, files), *map(str, options)])
        out, said = capsys.readouterr()
        assert code == status, said
        return np.genfromtxt(io.StringIO(out), delimiter=",", skip_header=1) if out else None, said

    return run


def save(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), "%s", ",", header=header, comments="")


COUNTS = ["--likelihood", "negative_binomial", "--effort", "hours", "--date", "day"]
ALL = [*COUNTS, "--covariate", f"{DEPTH}=depth.tif", "--covariate", "bed"]


def test_a_grid_is_for_the_raster_the_usual_class_the_last_date_and_one_hour(fit):
    table, said = fit(*ALL)
    assert table[:, 2] == pytest.approx(rate(table[:, 0], False, 2), rel=0.3)
    for words in (
        "(row 122)",
        "commonest class, 'sand'",
        "2031-07-15, the last",
        "unit of 'hours'",
    ):
        assert words in said
    total = float(re.search(r"Total on 2031-07-15: ([\d.,]+)", said)[1].replace(",", ""))
    assert total == pytest.approx(60 * table[:, 2].mean(), rel=0.03)


def test_the_rows_of_at_bring_their_own_columns(fit, tmp_path):
    rows = [f"8,3,2,{WEED.upper()},15/05/2031,3", "8,3,,sand,2031-07-15,1", "8,3,2,,15/05/2031,1"]
    (tmp_path / "at.csv").write_text("\n".join([f"x,y,{DEPTH},bed,day,hours", *rows]))
    table, said = fit(*ALL, "--at", "at.csv")
    assert table[:2, 2] == pytest.approx([3 * rate(2, True, 0), rate(8, False, 2)], rel=0.25)
    assert np.isnan(table[2, 2]) and "no prediction for 1 row with no 'bed' (row 4)" in said


def test_an_open_edge_does_not_absorb(fit, tmp_path):
    X = np.random.default_rng(0).uniform([0, 0], [9.5, 6], (60, 2))
    save("bay.csv", "x,y,depth", X, X[:, 0] * np.sin(X[:, 1] * np.pi / 6))
    (tmp_path / "mouth.wkt").write_text("LINESTRING (10 0, 10 6)")
    (tmp_path / "at.csv").write_text("x,y\n9.99,3\n5,0.001")
    options = "--shore", "absorbing", "--open-edges", "mouth.wkt", "--at", "at.csv"
    assert fit(*options, files=("pond.wkt", "bay.csv"))[0][:, 2] == pytest.approx([10, 0], abs=1)


def test_a_coordinate_as_a_covariate_varies_over_the_map(fit, tmp_path):
    X = np.random.default_rng(0).uniform([0, 0], [10, 6], (30, 2))
    rows = np.column_stack([X, 2 * X[:, 0] + np.sin(99 * X[:, 1]) / 10])
    np.savetxt("trend.csv", rows, delimiter=",", header="x,y,value", comments="")
    table, _ = fit("--covariate", "x", "--min=-inf", files=("pond.wkt", "trend.csv"))
    assert table[:, 2] == pytest.approx(2 * table[:, 0], abs=0.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--log --likelihood bernoulli", "--log means"),
        ("--model ingp --min 0", "--min is for the survey model alone"),
        ("--nu 2 --covariate bed", "--covariate is for the survey model alone"),
        ("--effort hours", "--likelihood negative_binomial"),
        ("--on 2031-05-15", "--date"),
        ("--open-edges across.wkt", "across.wkt: "),
        ("--min 5 --max 1", "below --max"),
        ("--max 20", "the upper bound is 20"),
        ("--date day --on soon", "'--on' has 'soon'"),
        ("--covariate tide=3", "no column 'tide'"),
        ("--covariate bed=mud", "one of its classes"),
        ("--covariate hours=absent.tif", "'absent.tif' is neither"),
        ("--covariate hours=half.tif", "half.tif"),
        ("--covariate hours=depth.tif --out depth.tif", "would overwrite"),
        ("--covariate bed --at mud.csv", "never saw in row 3"),
        ("--at mud.csv --out report.html", "with --at"),
    ],
)
def test_what_can_be_refused_is_refused_before_the_fit(fit, tmp_path, monkeypatch, options, cause):
    (tmp_path / "mud.csv").write_text("x,y,bed\n1,1,sand\n2,2,mud")
    (tmp_path / "across.wkt").write_text("LINESTRING (5 0, 5 6)")
    monkeypatch.delattr(SurveyGP, "fit")
    assert cause in fit("--value", "catch", *options.split(), status=2)[1]


def test_catches_are_never_mapped_below_zero_unless_that_is_asked_for(fit, shared):
    files = LAKE, shared / "inputs/maps/catches.csv"
    table, said = fit(files=files)
    assert table[:, 2].min() >= 0 and "--min 0" in said
    assert fit("--likelihood", "negative_binomial", files=files)[0][:, 2].min() >= 0
    assert fit("--min=-inf", files=files)[0][:, 2].min() < 0


def test_non_detects_inform_the_map_and_dropping_them_warns(fit, shared):
    files = LAKE, shared / "inputs/maps/non-detects.csv"
    table, said = fit("--limit", 0.5, files=files)
    assert 1.1 <= table[:, 2].mean() <= 1.5 and "half" not in said
    assert "biases the map" in fit(files=files)[1]
    assert "at half of that limit" in fit("--limit", 0.5, "--model", "euclidean", files=files)[1]


class Report(HTMLParser):
    """The tags, the text and the pictures of a page."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), [], []
        self.feed(path.read_text())
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)

    def charts(self):
        svgs = [own.partition(",")[2] for own in self.addresses if "svg+xml" in own[:20]]
        return [ElementTree.fromstring(base64.b64decode(own)) for own in svgs]


def test_the_report_stands_alone_and_keeps_the_users_text_as_text(fit, tmp_path):
    options = [*ALL, "--on", "01/06/2031", "--cell-size", "0.2", "--out", "my report.html"]
    said = fit(*options)[1]
    report = Report(tmp_path / "my report.html")
    assert "script" not in report.tags and "url(" not in report.text
    assert all(own.startswith(("data:", "#")) for own in report.addresses)
    assert shlex.split(report.texts[-2]) == [
        "ingp-explorer",
        "fit",
        "pond.wkt",
        "tows.csv",
        *options,
    ]
    for warning in re.findall("Warning: (.*)", said):
        assert warning in report.texts
    for words in ("catch on 2031-06-01", "120 of 121 used", f"{DEPTH}:", "Euclidean baseline"):
        assert words in report.text
    rmse = float(re.search(r"Survey GP +([\d.]+)", said)[1])
    assert float(report.texts[report.texts.index("Survey GP (this map)") + 1]) == pytest.approx(
        rmse, rel=0.01
    )
    assert any(WEED in [*chart.itertext()] for chart in report.charts())


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("1,1,4 9,5,6", "--model euclidean", "it takes three places"),
        ("1,1,no 9,5,no 5,3,no 2,4,no", "--likelihood bernoulli", "All values are the same"),
    ],
)
def test_a_meagre_survey_gets_an_honest_report(fit, tmp_path, rows, options, words):
    (tmp_path / "few.csv").write_text("\n".join(["x,y,cod", *rows.split()]))
    options = [*options.split(), "--cell-size", 0.5, "--out", "few.html"]
    fit(*options, files=("pond.wkt", "few.csv"))
    assert words in Report(tmp_path / "few.html").text
