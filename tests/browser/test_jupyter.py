import shutil
import sys

from playwright.sync_api import expect

from tests import driver
from tests.cases import ROOT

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


def run_cell(page, index):
    page.evaluate(
        """index => {
          jupyterapp.shell.currentWidget.content.activeCellIndex = index
          return jupyterapp.commands.execute("notebook:run-cell")
        }""",
        index,
    )


def test_a_slider_in_jupyterlab_moves_the_maps_and_the_next_cell_reads_it(browser, tmp_path):
    shutil.copy(ROOT / "apps/notebooks/tour.ipynb", tmp_path)
    homes = {name: str(tmp_path / name) for name in HOMES}
    with (
        driver.serving(LAB, homes, cwd=tmp_path) as address,
        driver.opening(browser, f"{address}lab/tree/tour.ipynb?token=test", height=1500) as page,
    ):
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        run_cell(page, 1)
        app = driver.App(page)
        app.expect("in-GP", "t = 2.")
        app.slide("diffusion_time", 0.3)
        app.expect("in-GP", "t = 0.")
        app.settle()
        run_cell(page, 3)
        said = f"20 observations, t = {app.number('in-GP', 't')}"
        expect(page.locator(".jp-OutputArea-output", has_text=said)).to_be_visible()
