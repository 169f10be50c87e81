"""The Explore and Atlas views: paths and kernel slices from the probe, and the models."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from ...cache import Cache
from ...plot.meshes import DisplayMesh
from ...plot.resumable_paths import ResumablePaths
from ...plot.slices import CountedKernel, KernelSlice
from ...scenes.model_specs import TITLES, ModelSpec
from ..linked_maps.component import Board
from ..session.session import State
from . import atlas, class_maps, comparison
from .script import script

_LANES = {"tally", "slices", "atlas", *TITLES}


class Explore:
    """Asks for the drawings of the view on screen, and calls off the others."""

    def __init__(self, state: State, board: Board) -> None:
        self._state, self._jobs, self._board = state, state.jobs, board
        self._swarms = Cache(1)  # A swarm remembers where its paths have been.
        self._marks = Cache(1)  # They are sent only when they differ from the last.
        #: What the outcomes so far are of. One of another kind would be shown wrongly.
        self._kind: Hashable = None
        self._outcomes: dict[str, Any] = {}

    def follow(self, mesh: DisplayMesh | None) -> None:
        """Catch up with the state. There is no mesh while that of a new space is being made."""
        state, lanes = self._state, set[str]()
        if mesh and state.view in ("explore", "scores"):
            lanes |= self._ask_for_models(mesh)
        if mesh and state.view == "explore":
            lanes |= self._ask_for_kernels(mesh)
        if mesh and state.view == "atlas" and "atlas" in mesh.offers:
            walked = mesh, state.probe, state.seed
            lanes |= self._ask(
                "atlas", "Drawing the charts", mesh, walked, lambda: [atlas.drawing(*walked)]
            )
        if state.view == "code":
            self._board.draw("code", {"text": script(state)})
        self._jobs.cancel(*_LANES - lanes)

    def _ask_for_kernels(self, mesh: DisplayMesh) -> set[str]:
        state = self._state
        marked = mesh, state.scene, state.y.tobytes(), state.probe, state.window
        self._marks.get(marked, lambda: self._show_marks(mesh))
        cut = KernelSlice(mesh, state.probe, state.diffusion_time)
        asked = ResumablePaths(
            mesh.space, state.probe, int(state.n_paths), state.dt, state.on_crossing, state.seed
        )
        tally = CountedKernel(cut, self._swarms.get(asked, lambda: asked), state.window)
        return self._ask(
            "slices", "Solving for the exact kernel", mesh, cut, lambda: [cut.drawing()]
        ) | self._ask("tally", "Counting paths", mesh, tally, tally.drawings)

    def _ask(
        self,
        name: str,
        label: str,
        mesh: DisplayMesh,
        key: Hashable,
        work: Callable[[], Iterable[Any]],
    ) -> set[str]:
        """Have one of the board's drawings made, in the lane of that name."""
        show = partial(self._board.draw, name)
        self._jobs.stream(
            name, label, work, show, lambda why: show({"serial": mesh.serial, "message": why}), key
        )
        return {name}

    def _ask_for_models(self, mesh: DisplayMesh) -> set[str]:
        state = self._state
        scene, y, shown, seed = state.scene, state.y, state.shown, state.seed
        kind = mesh, state.titles, scene.classes or shown
        if kind != self._kind:
            self._kind, self._outcomes = kind, dict.fromkeys(state.titles)
            self._show_comparison(mesh)

        def work(title: str, spec: ModelSpec) -> Any:
            if scene.classes:
                return class_maps.outcome(state.fitted(spec), scene, mesh)
            return comparison.outcome(title, state.fitted(spec), scene, y, mesh, shown, seed)

        for title in state.titles:
            spec, land = state.spec(title), partial(self._land, title, mesh)
            key = spec, kind, scene.truth, seed if shown == "draw" else None
            self._jobs.run(
                title, f"Fitting the {title}", partial(work, title, spec), land, land, key
            )
        return set(state.titles)

    def _land(self, title: str, mesh: DisplayMesh, outcome: Any) -> None:
        self._outcomes[title] = outcome
        self._show_comparison(mesh)

    def _show_comparison(self, mesh: DisplayMesh) -> None:
        state = self._state
        if state.scene.classes:
            drawing = class_maps.drawing(state.scene, mesh, self._outcomes)
        else:
            drawing = comparison.drawing(state.scene, state.y, mesh, state.shown, self._outcomes)
        self._board.draw("comparison", drawing)

    def _show_marks(self, mesh: DisplayMesh) -> None:
        state, scene = self._state, self._state.scene
        marks = {
            "serial": mesh.serial,
            "probe": mesh.placed(state.probe_state),
            "window": state.window,
            "places": mesh.placed(scene.drawn_states),
            "tags": scene.tags[scene.drawn],
            "values": state.y[scene.drawn],
            "samples": scene.truth is not None,
            "classes": scene.classes,
        }
        self._board.draw("marks", marks)
