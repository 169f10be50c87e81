"""Every lesson as a student does it: by clicks alone, on a small laptop and on a phone."""

import re

import pytest
from playwright.sync_api import expect

from ingp_explorer.ui.session.lessons import LESSONS
from tests import driver


def arrive(app, label, *titles, control=None):
    """Press a lesson's button. Its task, its maps and its control are then all in sight."""
    task = app.page.locator(".task p")
    before = task.inner_text() if task.count() else ""
    app.page.get_by_role("button", name=re.compile(rf"^(\d )?{label}")).click()
    expect(task).not_to_have_text(before, use_inner_text=True)
    app.settle()
    expect(app.page.locator(".lesson-card:visible")).to_have_count(0)
    expect(task).to_be_in_viewport(ratio=0.99)
    for title in titles:
        expect(app.tile(title).locator(".map")).to_be_in_viewport(ratio=0.99)
        assert app.box(app.tile(title).locator(".map"))["height"] > (95 if app.is_phone else 150)
    if control:
        expect(app.slider(control)).to_be_in_viewport(ratio=0.9)


def per_cent(app):
    return int(re.search(r"(\d+)% from exact", app.tile("Counted kernel").inner_text())[1])


def why_euclidean_fails(app, has_aral):
    arrive(app, "Why Euclidean fails", "in-GP", "Euclidean GP")
    before = app.number("Euclidean GP", "RMSE")
    for place in ((2.3, 0.3), (2.3, 0.7), (3, 0.3), (3, 0.7)):
        app.click(*app.on_the_u("in-GP", *place))
        app.settle()
    assert 4 * app.number("in-GP", "RMSE") < app.number("Euclidean GP", "RMSE") < before / 2
    if has_aral:
        arrive(app, "The Aral Sea", "in-GP", "Euclidean GP")
        before = app.number("Euclidean GP", "held-out RMSE")
        height = app.box(app.tile("in-GP").locator(".map"))["height"]
        x, y = app.on_map("in-GP", 0.5, 0.75)
        app.click(x - 0.27 * height, y)
        app.settle()
        assert app.number("Euclidean GP", "held-out RMSE") < 0.9 * before


def paths_make_a_kernel(app):
    arrive(app, "Next", "Brownian paths", "Euclidean kernel")
    before = app.picture("Euclidean kernel")
    app.click(*app.on_the_u("Brownian paths", -0.5, 0))
    app.settle()
    assert app.picture("Euclidean kernel") != before


def n_and_w(app):
    arrive(app, "Next", "Counted kernel", "Exact kernel", control="window")
    narrow = per_cent(app)
    app.slide("window", 0.6)
    app.settle()
    assert per_cent(app) < narrow / 3
    app.type("Paths N", "100,000")
    app.expect("Counted kernel", "100,000 paths")
    arrive(app, "On the line", "Error against the window", control="trial_window")
    app.type("Paths N", "300")
    app.expect("Error against the window", "w = 1.2")


def t_as_length_scale(app):
    arrive(app, "Next", "Truth", "in-GP", control="diffusion_time")
    assert app.number("in-GP", "RMSE") > 1
    app.slide("diffusion_time", 0.6)
    app.expect("in-GP", "RMSE 0.1")
    app.press("Fit")
    expect(app.tile("in-GP")).not_to_contain_text("set by you")
    arrive(app, "The likelihood", "Marginal likelihood", control="diffusion_time")
    app.click(*app.on_map("Marginal likelihood", 0.64, 0.3))
    expect(app.field("Diffusion time t")).to_have_value(re.compile(r"^[123]\."))


def curved_spaces(app):
    arrive(app, "Next", "Exact kernel", "Euclidean kernel")
    rolled = app.picture("Euclidean kernel")
    app.visit("Flat")
    assert app.picture("Euclidean kernel") != rolled
    arrive(app, "Bitten torus", "Exact kernel", "Euclidean kernel", control="diffusion_time")
    before = app.picture("Exact kernel")
    app.slide("diffusion_time", 0.8)
    app.settle()
    assert app.picture("Exact kernel") != before


def atlases(app):
    arrive(app, "Next", control="charts")
    expect(app.page.locator(".atlas .map").first).to_be_in_viewport(ratio=0.8)
    app.slide("charts", 0.003)
    expect(app.notice).to_contain_text("hole of a torus")
    arrive(app, "The models", "RC-AGP", "Euclidean GP", control="gap")
    assert app.number("RC-AGP", "RMSE") < app.number("Euclidean GP", "RMSE") / 5
    app.slide("gap", 0.5)
    expect(app.tile("RC-AGP")).to_contain_text(re.compile(r"RMSE 1\."))


def curvature(app):
    arrive(app, "Next", "The kernel", control="curvature_time")
    app.expect("The kernel", "sphere 0.189, plane 0.159, hyperbolic 0.135")
    arrive(app, "Spread", "How far paths get", control="curvature_time")
    app.type("Diffusion time t", "4")
    app.expect("How far paths get", "plane 2.51")


@pytest.mark.parametrize("device", [driver.LAPTOP, driver.PHONE], ids=["laptop", "phone"])
def test_a_student_does_every_lesson(browser, address, device):
    with driver.visiting(browser, address, reduced_motion="reduce", **device) as app:
        assert app.page.evaluate("innerWidth") == device["width"]
        app.visit("Lessons")
        expect(app.page.locator(".lesson-card:visible")).to_have_count(len(LESSONS))
        why_euclidean_fails(app, has_aral=driver.SHARED.is_dir())
        if app.is_phone:
            app.page.get_by_text("The idea").tap()
        expect(app.page.locator(".lesson .formula svg:visible")).to_have_count(1)
        for lesson in (paths_make_a_kernel, n_and_w, t_as_length_scale, curved_spaces, atlases):
            lesson(app)
        curvature(app)
        arrive(app, "Sphere", "Exact kernel", "Brownian paths", control="diffusion_time")
        app.press("Close")
        expect(app.page.locator(".lesson")).to_be_hidden()
        expect(app.tile("Brownian paths")).to_be_visible()
