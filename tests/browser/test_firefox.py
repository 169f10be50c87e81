"""A short pass through the app in Firefox, which Selenium drives."""

import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests import driver

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
GECKODRIVER = shutil.which("geckodriver")
pytestmark = pytest.mark.browser

# The visible elements that match a selector and hold some text, in any shadow root.
FIND = """const [selector, text] = arguments, found = []
const search = root => root.querySelectorAll("*").forEach(node => {
  if (node.matches(selector) && node.checkVisibility() && node.textContent.includes(text)) {
    found.push(node)
  }
  if (node.shadowRoot) search(node.shadowRoot)
})
search(document)
return found"""
KEEP_ERRORS = """window.faults = []
addEventListener("error", ({message}) => faults.push(message))
addEventListener("unhandledrejection", ({reason}) => faults.push(String(reason)))"""


@pytest.fixture
def firefox():
    if not (FIREFOX and GECKODRIVER):
        pytest.skip("there is no Firefox, or no geckodriver, on the PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    options.set_preference("network.dns.disabled", True)  # It then reaches only loopback.
    options.set_preference("ui.prefersReducedMotion", 1)
    with webdriver.Firefox(options, webdriver.FirefoxService(GECKODRIVER)) as window:
        window.set_window_size(1366, 768)
        yield window


def test_the_maps_the_controls_and_a_lesson_work_in_firefox(firefox, address):
    wait = WebDriverWait(firefox, driver.PATIENCE / 1000, poll_frequency=0.1)

    def find(selector, text=""):
        return wait.until(lambda _: firefox.execute_script(FIND, selector, text))[0]

    def click(selector, text=""):
        target = find(selector, text)
        firefox.execute_script("arguments[0].scrollIntoView({block: 'nearest'})", target)
        ActionChains(firefox, duration=0).click(target).perform()

    def press(*keys):
        ActionChains(firefox).send_keys(*keys).perform()

    def tile(title, text):
        return find(f'.tile[data-title="{title}"]', text)

    firefox.get(str(address))
    firefox.execute_script(KEEP_ERRORS)
    assert tile("Euclidean GP", "RMSE 0.9").size["height"] > 100
    click(".input-box label", "Window w")
    ActionChains(firefox).key_down(Keys.CONTROL).send_keys("a").key_up(Keys.CONTROL).perform()
    press("0,3", Keys.ENTER)
    wait.until(lambda _: "&window=0.3" in firefox.current_url)
    click('[type="range"][aria-label="Diffusion time t"]')
    tile("in-GP", "set by you")
    wait.until(lambda _: "time_is_set" in firefox.current_url)
    firefox.back()
    tile("in-GP", "t = 2.27 noise")

    click('[aria-label="Enlarge in-GP"]')
    click(".bk-Figure")
    press(Keys.ESCAPE)
    wait.until(lambda _: not firefox.execute_script(FIND, "dialog", ""))
    click("button", "More settings")
    click("label", "Log values")
    tile("in-GP", "Untick")

    click(".bk-tab", "Lessons")
    click("button", "Why Euclidean fails")
    tile("Truth", "16 observations")
    find(".formula svg")
    click('.tile[data-title="in-GP"] .map')  # The middle of the U's map is land.
    find('[role="alert"]', "outside the space")
    assert firefox.execute_script("return faults") == []
