import re
import sys
from contextlib import contextmanager

import nbformat
import pytest
from playwright.sync_api import expect

from tests import driver

LAB = [
    *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
    "--IdentityProvider.token=test",
    "--ServerApp.port_retries=0",
    "--LabApp.expose_app_in_browser=True",
    # These keep it from asking the internet for anything.
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.news_url=",
]
HOMES = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
NOTEBOOK = "window.jupyterapp?.shell.currentWidget"

PLOTS = """
import ingp_explorer as ingp
import panel as pn
from ingp_explorer import plot

u = ingp.Explorer()
space, X, y, probe = u.space, u.X, u.y, u.probe
model = a = u.models["in-GP"]
b, k = u.models["Euclidean GP"], ingp.heat_kernel(space)
paths = ingp.brownian_paths(space, probe, n_paths=5, n_steps=40, dt=0.01)
display(plot.space(space))
display(plot.observations(space, X, y))
display(plot.paths(space, paths))
display(plot.kernel(k, probe, t=0.4))
display(plot.prediction(model, show="mean"))
display(plot.compare({"in-GP": a, "Euclidean GP": b}, show="mean"))
"""
PARTS = """
e = ingp.Explorer(example="torus", n_paths=1000, height=600)
e.nu = 1.5
pn.Row(e.controls, e.maps)
"""
OWN = """
heard = pn.pane.Str("no click yet")
e.param.watch(lambda event: setattr(heard, "object", f"probe at {event.new}"), "probe")

def my_table(models):
    return f"Fitted at {models['in-GP'].diffusion_time_:.3g}"

pn.Column(
    pn.Row(pn.widgets.FloatSlider.from_param(e.param.diffusion_time), e.plot("in-GP")),
    pn.bind(my_table, e.param.models),
    heard,
)
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with driver.serving(LAB, {name: str(folder / name) for name in HOMES}, cwd=folder) as address:
        yield address, folder


@contextmanager
def notebook(browser, lab, name, *cells):
    address, folder = lab
    written = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    written.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(written, folder / f"{name}.ipynb")
    url = f"{address}doc/workspaces/{name}/tree/{name}.ipynb?token=test"
    with driver.opening(browser, url, width=1700, height=2000, is_foreign=True) as page:
        page.wait_for_function(f"{NOTEBOOK}?.sessionContext?.kernelDisplayStatus == 'idle'")
        yield page
        page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")


def command(page, name, **arguments):
    page.evaluate("([name, given]) => jupyterapp.commands.execute(name, given)", [name, arguments])


def run_cell(page, index):
    page.evaluate(f"({NOTEBOOK}).content.activeCellIndex = {index}")
    command(page, "notebook:run-cell")
    output = page.locator(".jp-Cell").nth(index).locator(".jp-OutputArea")
    assert not re.search("Traceback|Warning|WARNING", text := output.inner_text()), text
    return output


def test_plots_and_the_explorers_parts_are_live_in_jupyterlab_with_no_network(browser, lab):
    with notebook(browser, lab, "parts", PLOTS, PARTS, OWN, "u") as page:
        expect(run_cell(page, 0).locator(".bk-Figure")).to_have_count(7)
        command(page, "notebook:clear-cell-output")
        run_cell(page, 1)
        dashboard, app = run_cell(page, 2), driver.App.__new__(driver.App)
        app.page = page
        picture = dashboard.locator(".bk-Figure canvas").first
        expect(dashboard).to_contain_text("Fitted at")
        drawn = picture.evaluate("canvas => canvas.toDataURL()")
        page.mouse.click(*app.within(dashboard.locator(".noUi-base"), 0.05, 0.5))
        t = float(dashboard.get_by_role("slider").get_attribute("aria-valuetext"))
        app.expect("in-GP", re.compile(rf"t = {int(t)}\.\d+, set by you"))
        expect(dashboard).to_contain_text(f"Fitted at {int(t)}.")
        page.wait_for_function(
            "([canvas, drawn]) => canvas.toDataURL() != drawn",
            arg=[picture.element_handle(), drawn],
        )
        app.tile("Exact kernel").scroll_into_view_if_needed()
        page.mouse.click(*app.on_map("Exact kernel", 0.5, 0.7))
        expect(dashboard).to_contain_text("probe at (")

        command(page, "notebook:clear-all-cell-outputs")
        run_cell(page, 3)
        app = driver.App(page)
        app.unfold("More settings")
        # `settle` cannot ask a kernel, and a click is lost if the sidebar is redrawn beneath it.
        app.box(app.field("Seed"))
        app.unfold("Load and save")
        expect(page.locator(".filepond--root").first).to_be_visible()
        command(page, "apputils:change-theme", theme="JupyterLab Dark")
        expect(page.locator(".ingp-explorer")).to_have_css("background-color", "rgb(20, 25, 30)")
        app.visit("Scores")
        expect(page.get_by_role("rowheader", name="RC-AGP")).to_be_visible()


def test_a_notebook_that_was_run_twice_shows_its_maps_when_it_is_opened_again(browser, lab):
    with notebook(browser, lab, "twice", "import ingp_explorer as ingp\ningp.Explorer()") as page:
        for _ in range(2):
            run_cell(page, 0)
            app = driver.App(page)
            app.slide("diffusion_time", 0.3)
            app.expect("in-GP", "t = 0.")
        command(page, "docmanager:save")
        page.reload()
        app.expect("in-GP", "RMSE")


def test_a_users_own_extension_calls_and_a_restart_do_no_harm_with_no_network(browser, lab):
    calls = "import holoviews as hv, panel as pn\npn.extension()\nhv.extension('bokeh')\n"
    cells = f"{calls}import ingp_explorer as ingp", "(e := ingp.Explorer(height=600))"
    with notebook(browser, lab, "own", *cells, f"{calls}e.plot('in-GP')") as page:
        page.route(re.compile("^https://"), lambda route: route.abort())  # Those calls ask a CDN.
        for is_again in (False, True):
            if is_again:
                page.evaluate(f"{NOTEBOOK}.sessionContext.restartKernel()")
            command(page, "notebook:run-all-cells")
            expect(page.locator(".bk-Figure")).to_be_visible()
            app = driver.App(page)
            app.expect("in-GP", "t = 2.")
            app.slide("diffusion_time", 0.3)
            app.expect("in-GP", "t = 0.")
