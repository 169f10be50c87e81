"""The manual's code runs, prints what it says, and makes the pictures that it shows."""

import re
import runpy

import numpy as np
import pandas as pd
import pytest

import ingp_explorer as ingp
from tests import manual
from tests.cases import ROOT

pytestmark = pytest.mark.manual

SCREENSHOTS = {"explorer.png", "survey-page.png", "survey-questions.png", "dashboard.png"}


@pytest.fixture(scope="module")
def invented():
    return runpy.run_path(str(ROOT / "sample_data/invent.py"))


@pytest.mark.parametrize("page", [*filter(manual.code_of, manual.PAGES)], ids=lambda p: p.stem)
def test_a_page_prints_and_draws_what_it_shows(page, tmp_path, capsys):
    manual.run(page, tmp_path)
    said = re.findall(r"print\(.*\)  # (.*)", manual.code_of(page))
    assert capsys.readouterr().out.splitlines() == said
    assert {path.name for path in tmp_path.glob("*.png")} == manual.pictures_made_by(page)


def test_the_dashboards_table_has_the_truth_at_the_beaches(lake, tmp_path):
    names = manual.run(ROOT / "docs/tasks/dashboard.md", tmp_path)
    table = names["at_the_beaches"](names["e"].models)
    truth = lake.truth([[-94.004, 49.010], [-93.996, 49.010]])
    assert table["in-GP"].tolist() == pytest.approx(truth, abs=1.5)


def test_the_pictures_are_those_that_the_pages_show():
    shown = {path for page in manual.PAGES for path in manual.pictures_of(page)}
    assert shown == {*ROOT.resolve().glob("docs/images/*.png")}


def test_each_picture_is_a_screenshot_or_is_made_by_one_page():
    made = [name for page in manual.PAGES for name in manual.pictures_made_by(page)]
    kept = [path.name for path in ROOT.glob("docs/images/*.png")]
    assert sorted([*made, *SCREENSHOTS]) == sorted(kept)


def test_the_sample_data_are_what_their_script_invents(invented, tmp_path):
    invented["write"](tmp_path)
    for name in ("sonar.csv", "season.csv", "sensors.csv", "river.csv", "trawl.csv"):
        made, kept = (pd.read_csv(folder / name) for folder in (tmp_path, ROOT / "sample_data"))
        pd.testing.assert_frame_equal(made, kept)


def test_the_tasks_quote_the_invented_truth(invented):
    lake = invented["LAKE"].space
    points = lake.grid(40_000)
    volume = invented["depth"](points).mean() * lake.volume
    assert f"holds {volume / 1e6:.0f} million" in (ROOT / "docs/tasks/sonar.md").read_text()
    in_june = invented["atrazine"](points, 166).mean()
    assert f"truth is {in_june:.2f}" in (ROOT / "docs/tasks/season.md").read_text()
    is_above = (invented["LAKE"].truth(points) > 25) & (points[:, 1] < 48.996)
    above = is_above.mean() * lake.volume / 1e6
    assert f"truth is {above:.1f} km²" in (ROOT / "docs/tasks/limit.md").read_text()
    tonnes = [np.mean(np.multiply(*invented["smelt"](points, year))) for year in (2031, 2034)]
    first, last = np.multiply(tonnes, lake.volume / 1000)
    assert f"from {first:.0f} to {last:.0f}" in (ROOT / "docs/tasks/abundance.md").read_text()


def test_all_that_the_reference_lists_has_a_docstring():
    members = runpy.run_path(str(ROOT / "docs/site_hooks.py"))["MEMBERS"]
    modules = ingp, ingp.plot, ingp.datasets
    public = [getattr(module, name) for module in modules for name in module.__all__]
    classes = [value for value in public if isinstance(value, type)]
    assert [name for name in members if not any(hasattr(kind, name) for kind in classes)] == []
    assert [value for value in public if not value.__doc__] == []
