import pytest

from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.session.session import Session


@pytest.fixture
def session():
    """Without an event loop, every job finishes before its request returns."""
    return Session(Scene.of_example("u-shape"))


@pytest.fixture
def maps(session):
    """The first page's linked maps, whose parameters hold what is drawn."""
    return open_page(session, "explore").maps


@pytest.fixture
def act(maps):
    """Send what the browser would."""
    return lambda do, **action: setattr(maps, "action", {"do": do, **action})
