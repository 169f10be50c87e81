import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.clouds import circle


@pytest.mark.playing
def test_the_atlas_shows_a_path_hopping_between_its_charts(app):
    app.visit("Atlas")
    app.press("A torus")
    app.expect_about("A torus as 625 points")
    app.visit("Explore")
    app.page.get_by_text("Add S-AGP").click()
    for title in ("S-AGP", "GL-GP"):
        app.expect(title, "RMSE")
    app.visit("Atlas")
    atlas = app.page.locator(".atlas")
    expect(atlas).to_contain_text(re.compile(r"changed chart [1-9]"))
    assert atlas.locator(".thumbnails button").count() >= 16


def test_learning_shows_progress_and_can_be_cancelled(app):
    app.choose("Cloud: pictures")
    progress = app.page.locator(".progress").get_by_role("status")
    expect(progress).to_contain_text("Learning chart")
    place, text = app.button("Cancel").bounding_box(), progress.text_content()
    expect(progress).not_to_have_text(text)
    assert app.button("Cancel").bounding_box() == place
    app.press("Cancel")
    expect(app.example).to_have_text("U-shape")
    app.expect("Truth", "20 observations")


def test_a_cloud_of_pictures_loads_and_shows_them_on_hover(app, tmp_path):
    angles = np.arctan2(*circle().T)
    ramps = np.cos(angles[:, None] + np.linspace(0, 2 * np.pi, 64))
    np.save(
        tmp_path / "ramps.npy",
        np.column_stack([ramps, np.where(np.arange(200) < 15, angles, np.nan)]),
    )
    app.load("cloud", tmp_path / "ramps.npy")
    app.expect_about("200 points from ramps.npy, 15 with values")
    app.expect("in-GP", "leave-one-out")
    picture = app.page.locator("canvas.picture")
    for spot in np.linspace(app.on_map("in-GP", 0.5, 0.5), app.on_map("in-GP", 0, 0.5), 150):
        app.page.mouse.move(*spot)
        if picture.count():
            break
    expect(picture).to_have_attribute("width", "8")
