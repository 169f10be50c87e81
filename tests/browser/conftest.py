import sys

import pytest

from tests import driver
from tests.cases import ROOT


@pytest.fixture(scope="session")
def address():
    with driver.serving([sys.executable, "-m", "tests.coarse", "--no-browser"], cwd=ROOT) as served:
        yield served


@pytest.fixture
def app(browser, address, request):
    """Its paths are paused, which spares a core, unless the test is marked `playing`."""
    motion = "no-preference" if request.node.get_closest_marker("playing") else "reduce"
    with driver.visiting(browser, address, reduced_motion=motion) as visited:
        yield visited
