import pytest

from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.app import App
from ingp_explorer.ui.session.session import State


@pytest.fixture
def state():
    """Without an event loop, every job finishes before its request returns."""
    return State(Scene.of_example("u-shape"))


@pytest.fixture
def page(state):
    return App(state)


@pytest.fixture
def board(page):
    """The last of each drawing, by name."""
    return page.board.drawings


@pytest.fixture
def act(page):
    """Send what the browser would."""
    return lambda do, **action: page.board.on_action({"do": do, **action})
