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

pytestmark = pytest.mark.usefixtures("coarse")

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


def estimate(title, said):
    """The number after a title, and its sd."""
    found = re.search(rf"{title}: (\S+) ± (\S+)", said)
    return [float(number.replace(",", "")) for number in found.groups()]


COUNTS = ["--likelihood", "negative_binomial", "--effort", "hours", "--date", "day"]
ALL = [*COUNTS, "--covariate", f"{DEPTH}=depth.tif", "--covariate", "bed"]


@pytest.mark.slow
def test_a_grid_is_for_the_raster_the_given_class_the_last_date_and_one_hour(fit):
    table, said = fit(*ALL[:-1], "bed=Sand")
    assert table[:, 2] == pytest.approx(rate(table[:, 0], False, 2), rel=0.3)
    for words in (
        "(row 122)",
        "holds 'bed' at 'sand'",
        "2031-07-15, the last",
        "unit of 'hours'",
    ):
        assert words in said
    total = float(re.search(r"Total on 2031-07-15: ([\d.,]+)", said)[1].replace(",", ""))
    assert total == pytest.approx(60 * table[:, 2].mean(), rel=0.03)


@pytest.mark.slow
def test_the_rows_of_at_bring_their_own_columns(fit, tmp_path):
    rows = [f"8,3,2,{WEED.upper()},15/05/2031,3", "8,3,,sand,2031-07-15,1", "8,3,2,,15/05/2031,1"]
    (tmp_path / "at.csv").write_text("\n".join([f"x,y,{DEPTH},bed,day,hours", *rows]))
    table, said = fit(*ALL, "--at", "at.csv")
    assert table[:2, 2] == pytest.approx([3 * rate(2, True, 0), rate(8, False, 2)], rel=0.25)
    assert np.isnan(table[2, 2]) and "no prediction for 1 row with no 'bed' (row 4)" in said


@pytest.mark.slow
def test_a_covariate_without_a_raster_is_mapped_from_the_survey(fit, tmp_path):
    """The depth is x, so the mean of exp(0.4 depth) is 13.4, and its value at the median 7.4."""
    rng = np.random.default_rng(0)
    X = rng.uniform([0, 0], [10, 6], (120, 2))
    save("deep.csv", "x,y,depth,n", X, X[:, 0], rng.poisson(np.exp(0.4 * X[:, 0])))
    options, files = [*COUNTS[:2], "--covariate", "depth"], ("pond.wkt", "deep.csv")
    table, said = fit(*options, files=files)
    assert table[:, 2] == pytest.approx(np.exp(0.4 * table[:, 0]), rel=0.35)
    assert estimate("Total", said)[0] == pytest.approx(60 * 13.4, rel=0.08)
    assert "takes 'depth' from the survey's own rows" in said
    (tmp_path / "at.csv").write_text("x,y\n2,3\n9,3")
    table, _ = fit(*options, "--at", "at.csv", files=files)
    assert table[:, 2] == pytest.approx(np.exp([0.8, 3.6]), rel=0.25)


@pytest.mark.slow
def test_the_expected_error_is_that_of_a_map_which_does_not_know_the_covariate(fit):
    rng = np.random.default_rng(0)
    X, shade = rng.uniform([0, 0], [10, 6], (80, 2)), rng.normal(size=80)
    save("shade.csv", "x,y,shade,t", X, shade, 20 + 2 * shade + rng.normal(0, 0.1, 80))
    said = fit("--covariate", "shade", files=("pond.wkt", "shade.csv"))[1]
    assert float(re.search(r"Survey GP +([\d.]+)", said)[1]) == pytest.approx(2, rel=0.25)


@pytest.mark.slow
def test_bed_levels_need_a_shore_value_and_then_give_the_volume_below_it(fit, tmp_path):
    X = np.random.default_rng(0).uniform([0, 0], [10, 6], (80, 2))
    save("bed.csv", "x,y,bed", X, 420 - 8 * np.sin(X * np.pi / [10, 6]).prod(axis=1))
    options, files = ["--shore", "absorbing"], ("pond.wkt", "bed.csv")
    refusal = fit(*options, files=files, status=2)[1]
    assert "--shore-value" in refusal and "shore_value" not in refusal
    options += ["--shore-value", 420, "--cell-size", 0.2, "--out", "bed.html"]
    said = fit(*options, files=files)[1]
    (volume, sd), (total, total_sd) = estimate("Volume below 420", said), estimate("Total", said)
    assert volume == pytest.approx(8 * 60 * 4 / np.pi**2, rel=0.02) and sd == total_sd
    assert total + volume == pytest.approx(420 * 60, abs=2 * sd)
    text = Report(tmp_path / "bed.html").text
    assert "Volume below 420" in text and "pinned to 420 on the shore" in text


@pytest.mark.slow
def test_an_open_edge_does_not_absorb(fit, tmp_path):
    X = np.random.default_rng(0).uniform([0, 0], [9.5, 6], (60, 2))
    save("bay.csv", "x,y,depth", X, X[:, 0] * np.sin(X[:, 1] * np.pi / 6))
    (tmp_path / "mouth.wkt").write_text("LINESTRING (10 0, 10 6)")
    (tmp_path / "at.csv").write_text("x,y\n9.99,3\n5,0.001")
    options = "--shore", "absorbing", "--open-edges", "mouth.wkt", "--at", "at.csv"
    assert fit(*options, files=("pond.wkt", "bay.csv"))[0][:, 2] == pytest.approx([10, 0], abs=1)


@pytest.mark.slow
def test_rough_rows_with_a_known_error_do_not_spoil_the_precise_ones(fit):
    rng = np.random.default_rng(0)
    X, sd = rng.uniform([0, 0], [10, 6], (120, 2)), np.resize([0.02, 2], 120)
    save("two.csv", "x,y,depth,sd", X, 10 + np.sin(X[:, 0] / 2) + rng.normal(0, sd), sd)
    table = fit("--noise-sd", "sd", files=("pond.wkt", "two.csv"))[0]
    assert np.std(table[:, 2] - np.sin(table[:, 0] / 2)) < 0.05


@pytest.mark.slow
def test_values_above_a_limit_lift_the_map_beyond_it(fit, tmp_path):
    X = np.random.default_rng(0).uniform([0, 0], [10, 6], (60, 2))
    y = np.exp(6 - np.sum((X - [5, 3]) ** 2, axis=1) / 8) * np.exp(np.sin(99 * X[:, 0]) / 10)
    save("coli.csv", "x,y,mpn", X, np.where(y > 150, ">150", y))
    (tmp_path / "at.csv").write_text("x,y\n5,3")
    files = "pond.wkt", "coli.csv"
    assert 200 < fit("--log", "--at", "at.csv", files=files)[0][2] < 900
    said = fit("--log", "--model", "euclidean", "--at", "at.csv", files=files)[1]
    assert f"mapped {np.sum(y > 150)} rows above a limit at that limit" in said
    fit("--log", "--cell-size", 0.5, "--out", "coli.html", files=files)
    report = Report(tmp_path / "coli.html")
    assert "above a limit of 150, taken as somewhere above it" in report.text
    assert any("above this limit" in [*chart.itertext()] for chart in report.charts())


@pytest.mark.slow
def test_unexplained_rows_are_named_as_in_the_file_with_the_column_that_tells_them_apart(fit):
    rng = np.random.default_rng(0)
    X, is_lost = rng.uniform([0, 0], [10, 6], (100, 2)), np.isin(np.arange(100), [20, 50, 70])
    X[0] = 99  # It is left out, so positions and row numbers differ by 3.
    depth = np.where(is_lost, 0, 6 + np.sin(X[:, 0] / 2) + rng.normal(0, 0.05, 100))
    save("lost.csv", "x,y,depth,valid", X, depth, np.where(is_lost, "F", "T"))
    assert re.search(r"rows 22, 52, 72\b.*valid=F", fit(files=("pond.wkt", "lost.csv"))[1])


@pytest.mark.slow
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
        ("--model ingp --noise-sd hours", "--noise-sd is for the survey model alone"),
        ("--noise-sd hours --likelihood negative_binomial", "--noise-sd is for measurements"),
        ("--noise-sd catch", "'catch' is the value"),
        ("--shore-value 420", "Add --shore absorbing"),
        ("--shore absorbing --shore-value nan", "--shore-value must be a number"),
        ("--shore absorbing --shore-value 420 --log", "Only the normal likelihood"),
        ("--shore absorbing --shore-value 420 --compare", "--compare cannot"),
        ("--shore absorbing --shore-value=-1 --min 0", "within --min and --max"),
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
    assert fit(files=files)[0][:, 2].min() >= 0
    assert fit("--likelihood", "negative_binomial", files=files)[0][:, 2].min() >= 0
    assert fit("--min=-inf", files=files)[0][:, 2].min() < 0


def test_non_detects_inform_the_map_with_or_without_their_limit(fit, shared):
    files = LAKE, shared / "inputs/maps/non-detects.csv"
    table, said = fit("--limit", 0.5, files=files)
    assert 1.1 <= table[:, 2].mean() <= 1.5 and "half" not in said
    table, said = fit(files=files)
    assert 1.1 <= table[:, 2].mean() <= 1.5 and "lowest detected value" in said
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
        svgs = [
            address.partition(",")[2] for address in self.addresses if "svg+xml" in address[:20]
        ]
        return [ElementTree.fromstring(base64.b64decode(svg)) for svg in svgs]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Glyph")
def test_the_report_stands_alone_and_keeps_the_users_text_as_text(fit, tmp_path):
    options = [*ALL, "--on", "01/06/2031", "--cell-size", "0.2", "--out", "my report.html"]
    said = fit(*options)[1]
    report = Report(tmp_path / "my report.html")
    assert "script" not in report.tags and "url(" not in report.text
    assert all(address.startswith(("data:", "#")) for address in report.addresses)
    assert shlex.split(report.texts[-2]) == [
        "ingp-explorer",
        "fit",
        "pond.wkt",
        "tows.csv",
        *options,
    ]
    for warning in re.findall("Warning: (.*)", said):
        assert warning in report.texts
    for words in (
        "catch per unit of hours on 2031-06-01",
        "120 of 121 used",
        f"{DEPTH}:",
        "Euclidean baseline",
    ):
        assert words in report.text
    rmse = float(re.search(r"Survey GP +([\d.]+)", said)[1])
    assert float(report.texts[report.texts.index("Survey GP (this map)") + 1]) == pytest.approx(
        rmse, rel=0.01
    )
    assert any(WEED in [*chart.itertext()] for chart in report.charts())


@pytest.mark.slow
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
