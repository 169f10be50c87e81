"""Remake the manual's pictures from the code on its pages: make figures

`make figures ARGS="sonar app"` remakes only those of some pages. The screenshots need Chromium.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests import driver, manual
from tests.cases import ROOT

IMAGES = Path(__file__).with_name("images")
#: In pixels. A figure for print is far larger than a page needs.
LARGEST = (1600, 1000)


def photograph_app(folder: Path) -> None:
    with (
        driver.chromium() as browser,
        driver.serving(driver.APP) as address,
        driver.visiting(browser, address) as app,
    ):
        app.number("Counted in-GP", "RMSE")
        app.page.wait_for_timeout(8000)  # The paths take a while to spread.
        app.page.screenshot(path=folder / "explorer.png")


def photograph_survey_page(folder: Path) -> None:
    with (
        driver.chromium() as browser,
        driver.serving(driver.APP) as address,
        driver.visiting(browser, address, width=1280, height=800) as app,
    ):
        app.visit("Survey")
        for kind, name in (("shore", "lake.geojson"), ("observations", "portal.csv")):
            app.load(kind, ROOT / "sample_data" / name)
            app.page.get_by_text(name, exact=True).filter(visible=True).first.wait_for()
            app.settle()
        app.page.locator(".filter-value select:visible").select_option("Atrazine")
        for label in ("Add", "Lognormal", "Map"):
            app.press(label)
            app.settle()
        app.page.get_by_label("Contours").check()
        app.settle()
        app.page.screenshot(path=folder / "survey-page.png")
        app.load("observations", ROOT / "sample_data/lake.csv")
        app.page.get_by_text("lake.csv", exact=True).filter(visible=True).first.wait_for()
        app.settle()
        app.page.get_by_label("Contours").uncheck()
        app.unfold("Ask the map a question")
        app.type("Limit", "15")
        app.load("zones", ROOT / "sample_data/bays.geojson")
        app.page.get_by_role("rowheader").first.wait_for()
        app.type("Places", "4")
        app.page.get_by_text("They are numbered").wait_for()
        app.settle()
        app.page.screenshot(path=folder / "survey-questions.png")


def photograph_dashboard(code: str, folder: Path) -> None:
    (folder / "dashboard.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "panel", "serve", "dashboard.py", "--address", "127.0.0.1"]
    with driver.chromium() as browser, driver.serving(command, cwd=folder) as address:
        page = browser.new_page(viewport={"width": 1000, "height": 530})
        # Panel's server takes connections under this name only.
        page.goto(address.replace("127.0.0.1", "localhost") + "dashboard")
        page.get_by_text("West beach").wait_for()
        page.wait_for_timeout(5000)  # The maps come after the table.
        page.screenshot(path=folder / "dashboard.png")


def main(chosen: list[str]) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for page in manual.PAGES:
            if chosen and page.stem not in chosen:
                continue
            if page.stem == "dashboard":
                manual.run(page, folder)
                photograph_dashboard(manual.code_of(page), folder)
            elif manual.pictures_made_by(page):
                manual.run(page, folder)
        if not chosen or "app" in chosen:
            photograph_app(folder)
        if not chosen or "survey-page" in chosen:
            photograph_survey_page(folder)
        for path in folder.glob("*.png"):
            image = Image.open(path).convert("RGB")
            image.thumbnail(LARGEST)
            # A palette would be smaller, but its bands would pass for contours.
            image.save(IMAGES / path.name, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
