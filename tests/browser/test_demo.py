"""The demo, opened offline from its file, against the library."""

import json
import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

import ingp_explorer as ingp
from ingp_explorer.cli import main
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.spaces.display import MeshOptions
from ingp_explorer.ui.demo import demo_html

MARKUP = '</script><!-- <img src="x.png"> $title <b>ü</b>'
_TILE = (
    "document.getElementById('demo').demo.view.tiles.find((t) => t.node.dataset.title === title)"
)


@contextmanager
def offline(browser, path, **options):
    """It must ask for nothing but its own file, and log nothing. Paused, it shows whole counts."""
    page, faults = browser.new_page(offline=True, reduced_motion="reduce", **options), []
    page.on("request", lambda asked: asked.url != path.as_uri() and faults.append(asked.url))
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert faults == []


def tile(page, title):
    return page.locator(f'.tile[data-title="{title}"]')


def values(page, title):
    return np.array(
        page.evaluate(f"(title) => {_TILE}.content.values.join()", title).split(","), float
    )


def slide(page, label, share):
    """Move a slider some share of the way, and give the number that it then shows."""
    slider = page.get_by_label(label)
    slider.fill(str(round(share * int(slider.get_attribute("max")))))
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return float(slider.get_attribute("aria-valuetext").split()[0].replace(",", ""))


def probe(page):
    return json.loads(
        "["
        + re.search(r"\((.*)\)", page.get_by_role("status").inner_text())[1].replace("−", "-")
        + "]"
    )


def counted(page, n_paths):
    expect(
        tile(page, "Counted kernel").get_by_text(f"{n_paths:,.0f} paths", exact=True)
    ).to_be_visible()
    return values(page, "Counted kernel")


def exact(mesh, point, t):
    source = mesh.space._nearest(np.array([point]), np.inf)[0]
    return ingp.heat_kernel(mesh.space, "exact")._between(source, mesh.sites, t)[0]


@pytest.mark.parametrize("name", ["u-shape", "torus"])
def test_a_demo_has_the_librarys_numbers_and_its_paths_end_as_the_kernel_says(
    browser, tmp_path, name
):
    path = tmp_path / "demo.html"
    assert main(["export", name, "--out", str(path)]) == 0
    assert path.stat().st_size < 3e6
    example = ingp.datasets.load(name)
    mesh = display_mesh(example.space, MeshOptions())
    with offline(browser, path) as page:
        slide(page, "Paths N", 0)
        first = probe(page)
        for share in (0, 0.5, 1):
            t = slide(page, "Diffusion time t", share)
            assert (
                mesh.relative_error(values(page, "Exact kernel"), exact(mesh, probe(page), t))
                < 0.01
            )
            gp = ingp.IntrinsicGP(example.space, diffusion_time=t).fit(example.X, example.y)
            mean = gp.predict(mesh.points)
            assert mesh.relative_error(values(page, "in-GP"), mean) < 0.01
            grid = example.space.grid(2000)
            rmse = np.sqrt(np.mean((gp.predict(grid) - example.truth(grid)) ** 2))
            shown = float(tile(page, "in-GP").locator("b").first.inner_text())
            assert shown == pytest.approx(rmse, rel=0.01)
            box = (canvas := tile(page, "in-GP").locator("canvas")).bounding_box()
            canvas.click(position={"x": box["width"] * (0.3 + share / 3), "y": box["height"] * 0.7})
        assert probe(page) != first
        rival = ingp.EuclideanGP(example.space).fit(example.X, example.y).predict(mesh.points)
        assert mesh.relative_error(values(page, "Euclidean GP"), rival) < 0.01

        t, w = slide(page, "Diffusion time t", 0.4), slide(page, "Window w", 0.6)
        truth, n_paths = exact(mesh, probe(page), t), slide(page, "Paths N", 0.8)
        # A window's count is about Poisson's, and a window at the shore is as small as half a disc.
        noise = np.sqrt(mesh.weights @ truth / (n_paths * np.pi * w**2) / (mesh.weights @ truth**2))
        assert noise / 2 < mesh.relative_error(counted(page, n_paths), truth) < 1.6 * noise < 0.1
        squared = np.sum((mesh.points - probe(page)) ** 2, axis=1)
        normal = np.exp(-squared / (2 * t)) / (2 * np.pi * t)
        assert mesh.relative_error(values(page, "Euclidean kernel"), normal) < 0.01


def test_paths_end_at_an_absorbing_shore_but_turn_back_at_a_barrier(browser, tmp_path):
    water = shapely.box(0, 0, 4, 2) | shapely.box(4.05, 0, 5, 2)
    space = ingp.Region(water, shore="absorbing", barriers=[[(2.9, 0), (2.9, 2)]])
    explorer = ingp.Explorer(
        space, probe=(3.2, 1.0), diffusion_time=0.2, n_paths=20_000, window=0.1
    )
    explorer.to_html(path := tmp_path / "demo.html")
    mesh = display_mesh(space, MeshOptions())
    with offline(browser, path) as page:
        assert probe(page) == [3.2, 1.0]
        count, truth = counted(page, 20_000), exact(mesh, (3.2, 1.0), 0.2)
        assert mesh.relative_error(values(page, "Exact kernel"), truth) < 0.01
        assert mesh.relative_error(count, truth) < 0.1
        assert mesh.weights @ count == pytest.approx(mesh.weights @ truth, rel=0.04)
        assert not count[np.abs(mesh.points[:, 0] - 3.45) > 0.56].any()


def test_the_paths_from_a_creek_stay_in_it_on_a_long_shore(browser, tmp_path):
    """The shore has too many corners for the map, which would straighten this winding creek."""
    along = np.linspace(0, 2, 5000)
    creek = shapely.LineString(np.column_stack([along, 0.5 + 0.03 * np.sin(120 * along)]))
    space = ingp.Region(shapely.box(-1, 0, 0.01, 1) | creek.buffer(0.004))
    start = creek.coords[1250]
    explorer = ingp.Explorer(
        space, probe=start, diffusion_time=0.05, dt=1.25e-4, n_paths=5000, window=0.03
    )
    explorer.to_html(path := tmp_path / "demo.html")
    ends = np.vstack([*explorer._session.paths.ends(0.05)])
    mesh = display_mesh(space, MeshOptions())
    with offline(browser, path) as page:
        shares = mesh.weights * counted(page, 5000)
    spread = np.sqrt(np.average((mesh.points[:, 0] - start[0]) ** 2, weights=shares))
    assert spread == pytest.approx(np.sqrt(np.mean((ends[..., 0] - start[0]) ** 2)), rel=0.15)


def test_a_demo_works_in_a_sandbox_on_a_phone_and_names_stay_text(browser, tmp_path):
    scene = replace(
        Scene.of_example("u-shape"), description=MARKUP, quantity=MARKUP, named_unit="<i>"
    )
    framed = demo_html(scene).replace("&", "&amp;").replace('"', "&quot;")
    (path := tmp_path / "course.html").write_text(
        '<meta charset="utf-8"><body style="margin: 0"><iframe sandbox="allow-scripts" '
        f'style="width: 100%; height: 1500px; border: 0" srcdoc="{framed}"></iframe>',
        encoding="utf-8",
    )
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "color_scheme": "dark"}
    with offline(browser, path, **phone) as outer:
        page = outer.frames[1]
        expect(page.locator("#description")).to_have_text(MARKUP)
        expect(page.locator(".legend").last).to_contain_text(MARKUP)
        expect(page.locator("output").last).to_contain_text("<i>²")
        expect(page.locator("h3")).to_contain_text(["in-GP", "RC-AGP", "Euclidean GP"])
        assert page.locator("img, i").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        box = (paths := tile(page, "Brownian paths").locator(".map")).bounding_box()
        paths.tap(position={"x": box["width"] * 0.7, "y": box["height"] * 0.7})
        tapped = probe(page)
        assert tapped[1] < 0
        for key in ["ArrowUp"] * 3 + ["Enter"]:
            paths.press(key)
        assert probe(page)[1] > 0

        picture = "(canvas) => canvas.toDataURL()"
        page.get_by_role("button", name="Play").click()
        still = paths.locator("canvas").evaluate(picture)
        page.wait_for_function(
            "(still) => document.querySelector('canvas').toDataURL() !== still", arg=still
        )


def test_classes_get_the_kernels_and_a_reason(browser, tmp_path):
    (path := tmp_path / "demo.html").write_text(demo_html(Scene.of_example("u-classes")), "utf-8")
    with offline(browser, path) as page:
        expect(page.get_by_text("Classes need the full app.")).to_be_visible()
        assert values(page, "Exact kernel").max() > 0


def test_the_app_hands_out_a_demo(app):
    app.page.get_by_text("Load and save").click()
    with app.page.expect_download() as coming:
        app.press("Demo")
    assert coming.value.suggested_filename == "demo.html"
    assert "<h1>in-GP Explorer: U-shape</h1>" in coming.value.path().read_text(encoding="utf-8")
