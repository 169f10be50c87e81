"""The app as one object, for notebooks and servers."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np
import panel as pn
import param
from numpy.typing import ArrayLike, NDArray
from panel.viewable import Viewer

from ..arrays import Points
from ..errors import InputError
from ..gp import Classifier, Regressor
from ..io.export import write_whole
from ..io.numerals import is_number
from ..io.sources import open_source
from ..scenes.scene import Scene
from ..spaces.base import BoundedSpace, as_bounded
from .app import App
from .linked_maps.component import Board
from .runtime.loop import on_loop
from .saving import as_json, read_scene, snapshot
from .session.quantities import Count, Positive
from .session.session import State
from .settings import follow_query

TITLE = "in-GP Explorer"


class Explorer(Viewer):
    """The app. It shows itself in a notebook, and `servable()` makes it a page.

    Parameters
    ----------
    space
        A bounded space. By default, the U with its observations.
    X, y
        Observations: numbers, or words for classes. Without them, a truth is invented and sampled.

    Attributes
    ----------
    n_paths, window, diffusion_time
        The sliders, which can also be set.
    space, X, y, models
        What is on screen, after any edits.
    """

    n_paths = Count(1)
    window = Positive(1)
    diffusion_time = Positive(1)

    def __init__(
        self,
        space: BoundedSpace | None = None,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
    ) -> None:
        self._adopt(State(_first_scene(space, X, y)))

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """The explorer with a saved scene."""
        scene, given = read_scene(open_source(path))
        explorer = cls.__new__(cls)
        explorer._adopt(State(scene, **given))
        return explorer

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the space, the observations and the settings as one JSON file."""
        write_whole(path, as_json(snapshot(self._state)))

    def _adopt(self, state: State) -> None:
        shared = ["n_paths", "window", "diffusion_time"]
        super().__init__(**{name: getattr(state, name) for name in shared})
        self._state = state
        for source, target in ((self, state), (state, self)):
            source.param.watch(lambda *events, to=target: _copy(events, to), shared)
        self._app: App | None = None
        pn.extension(inline=True)

    @property
    def space(self) -> BoundedSpace:
        """The space."""
        return self._state.scene.space

    @property
    def X(self) -> Points:
        """The observed places."""
        return self._state.scene.X.copy()

    @property
    def y(self) -> NDArray[Any]:
        """The observed values, or classes."""
        return self._state.scene.labels if self._state.scene.classes else self._state.y.copy()

    @property
    def models(self) -> dict[str, Regressor | Classifier]:
        """The fitted models, by title. There are none while there are no observations."""
        state = self._state
        return {title: state.fitted(state.spec(title)) for title in state.titles if len(state.y)}

    def __panel__(self) -> Board:
        # Away from the event loop the first pictures are drawn at once, so a notebook saves them.
        with ThreadPoolExecutor(1) as elsewhere:
            board = elsewhere.submit(self._shown).result().board
        board.param.update(sizing_mode="stretch_width", height=800)
        return board

    def servable(self, title: str | None = None, *_: Any, **__: Any) -> Any:
        """Make the app the page that `panel serve` shows."""
        return self._page(pn.state.curdoc).servable(title or TITLE)

    def _page(self, document: Any, board: Board | None = None) -> Board:
        app = self._shown(board)
        if session := document and document.session_context:
            jobs = self._state.jobs
            document.on_session_destroyed(lambda _: jobs.close())
            app.owns_address = True
            given = session.request.arguments
            if given and self._state.scene.example:
                texts = {name: own[0].decode(errors="replace") for name, own in given.items()}
                on_loop(follow_query, self._state, texts)
        return app.board

    def _shown(self, board: Board | None = None) -> App:
        self._app = self._app or App(self._state, board)
        return self._app


def _copy(events: tuple[Any, ...], target: param.Parameterized) -> None:
    if changes := {e.name: e.new for e in events if getattr(target, e.name) != e.new}:
        target.param.update(changes)


def _first_scene(space: BoundedSpace | None, X: ArrayLike | None, y: ArrayLike | None) -> Scene:
    if (X is None) != (y is None):
        raise InputError("Give both X and y, or neither.")
    if space is None and X is None:
        return Scene.of_example("u-shape")
    bounded = as_bounded(space, "The explorer")
    if X is None or y is None:
        return Scene.invented(bounded, "Your own space.")
    values = np.ravel(np.asarray(y, dtype=object)).tolist()
    are_words = all(isinstance(own, str | bool) and not is_number(str(own)) for own in values)
    make = Scene.of_labels if values and are_words else Scene.of_data
    return make(bounded, X, y, "Your own observations.")
