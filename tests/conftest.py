import gc
import os

import pytest

import ingp_explorer as ingp
from tests import cases, driver
from tests.coarse import coarsen

# The real lakes are read, and never downloaded.
os.environ["INGP_DATA_DIR"] = str(cases.SHARED / "data")


@pytest.fixture(scope="session")
def u_shape():
    return ingp.datasets.load("u-shape")


@pytest.fixture(scope="session")
def u(u_shape):
    return u_shape.space


@pytest.fixture(scope="session")
def lake():
    return ingp.datasets.load("lake")


@pytest.fixture(scope="session")
def shared():
    """The folder of real lakes and reference kernels, which are not ours to commit."""
    if not (cases.SHARED / "data").is_dir() or not (cases.SHARED / "reference").is_dir():
        pytest.skip("../shared, with the real lakes and the reference kernels, is absent")
    return cases.SHARED


@pytest.fixture(scope="session")
def aral(shared):
    return ingp.datasets.load("aral")


@pytest.fixture(scope="module")
def coarse():
    """It lasts to the end of the module, so give it to a whole module, by `usefixtures`."""
    with pytest.MonkeyPatch.context() as patch:
        coarsen(patch)
        yield


@pytest.fixture(scope="module")
def browser():
    if driver.CHROMIUM is None:
        pytest.skip("there is no chromium on the PATH")
    with driver.chromium() as chromium:
        yield chromium


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test by the fixtures that it uses, before `-m` selects among the markers."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
        if "shared" in item.fixturenames:
            item.add_marker("shared_data")
    _put_long_files_early(items)


def _put_long_files_early(items):
    """Order the files so that no worker is left alone with a long one at the end.

    The spaces come first of all. They compile the loops for which a browser would have to wait.
    """
    ranks = {}
    for item in items:
        markers = {marker.name for marker in item.iter_markers()}
        if "spaces" in item.path.relative_to(cases.ROOT).parts:
            rank = 0
        elif markers & {"browser", "install", "manual"}:
            rank = 1
        else:
            rank = 2 if markers & {"shared_data", "slow"} else 3
        ranks[item.path] = min(rank, ranks.get(item.path, rank))
    items.sort(key=lambda item: ranks[item.path])


def pytest_collection_finish():
    """Looking through all that is imported, again and again, would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI has a browser and, beside it, the shared data. There a skip would hide a fault."""
    report = yield
    lacks_data = not cases.SHARED.is_dir() and "shared" in item.fixturenames
    if report.skipped and os.environ.get("CI") and not lacks_data:
        report.outcome = "failed"
    return report
