"""The first page: paths and kernels from the probe, and the models."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._internal.cache import Cache
from ...errors import counted, taking_notes
from ...heat.elements.intricate import is_intricate
from ...plot.resumable_paths import ResumablePaths
from ...scenes import shore_edits
from ...scenes.model_specs import COUNTED, IN_GP, ModelSpec
from ...spaces.capabilities import has_map, is_flat
from ...spaces.display import DisplayMesh
from ...spaces.region.display import rings_of
from ..runtime.loop import running_loop
from ..session.lessons import is_of_kernels, subject_of
from ..session.ranges import Span
from ..session.session import Session
from ..session.units import units_of
from .kernel_slices import CountedKernel, KernelSlice
from .model_maps import ModelMaps
from .page import MapPage, arguments_for

#: Counted maps are slow, and every visitor starts with the same one.
_counted_maps = Cache(16, megabytes=20)
#: Every visitor also starts with the same paths. Each entry bounds the memory of its stored steps.
_shared_paths = Cache(3)
#: In idle time, paths in the plane are walked to the end of t's slider, if that takes at most this
#: many steps of all paths together.
_MOST_IDLE_STEPS = 4e7


class ExplorePage(MapPage):
    """The first page. Each map is a separate job, so that the quick ones come first."""

    def __init__(self, session: Session, view: str = "explore") -> None:
        super().__init__(session, view, "explore")
        # This keeps the page's paths when other visitors push them out of the shared cache.
        self._paths = Cache(1)
        self._last_keys: dict[str, Hashable] = {}
        self._outcomes: dict[str, Any] = {}

    def refresh(self) -> None:
        super().refresh()
        display, subject = self.session.display, subject_of(self.session)
        self.maps.param.update(tool=display.tool, shown=display.shown, subject=list(subject))
        self._show_polygon()
        if mesh := self.session.mesh:
            self._show_marks(mesh)
            self._ask_for_models(ModelMaps.of(self.session, mesh))
            if not subject or is_of_kernels(subject):
                self._ask_for_kernels(self._counted_kernel(mesh))

    def draw_first(self) -> None:
        """Make the in-GP's map here and now, so that it travels with the page and not after it."""
        session = self.session
        mesh, spec = session.make_mesh(), session.spec(IN_GP)
        models = ModelMaps.of(session, mesh)
        super().refresh()
        self._show_marks(mesh)
        self._begin_models(models)
        self._show_outcome(IN_GP, mesh, models.outcome(IN_GP, session.fitted(spec)))

    def enlargement(self, title: str) -> dict[str, Any] | None:
        session, maps = self.session, self.maps
        scene, probe = session.scene, np.array([session.probe_state])
        is_kernel = title == "Brownian paths" or title.endswith(" kernel")
        if ((maps.kernels if is_kernel else maps.models) or {}).get("serial") != self._serial:
            return None
        if title == "Brownian paths":
            paths = self._resumable_paths().for_figure(session.settings.diffusion_time)
            return {"values": None, "label": "", "paths": paths, "points": probe}
        if not is_kernel:
            panels = {panel["title"]: panel for panel in maps.models["panels"]}
            if (panel := panels.get(title)) is None:
                return None
            scale = maps.models.get("scale", {"legend": "likeliest class"})
            palette = "classes"
            if not scene.classes:
                palette = "errors" if scale["diverges"] else "values"
            points, dots = scene.drawn_states, panel.get("dots")
            if dots is not None and len(dots) != len(points):  # The refit is not done yet.
                dots = None
            marks = {"points": points, "point_values": dots}
            return arguments_for(panel | {"palette": palette}, scale["legend"]) | marks
        kernels = {
            "Counted kernel": (maps.paths or {}).get("instalments", [None])[-1],
            "Euclidean kernel": maps.kernels.get("euclidean"),
        }
        tile = kernels.get(title, maps.kernels.get("exact"))
        label = f"kernel at t = {units_of(scene).time(session.settings.diffusion_time)}"
        # A count is too noisy for contours.
        more = {"points": probe, "contours": title != "Counted kernel"}
        return tile and arguments_for(tile, label) | more

    def _is_new(self, name: str, key: Hashable) -> bool:
        """Whether `key` differs from the last key that was given under this name."""
        last = self._last_keys.get(name)
        self._last_keys[name] = key
        return key != last

    def _resumable_paths(self) -> ResumablePaths:
        fresh = self.session.paths
        return self._paths.get(fresh, lambda: _shared_paths.get(fresh, lambda: fresh))

    def _counted_kernel(self, mesh: DisplayMesh) -> CountedKernel:
        settings = self.session.settings
        kernel_slice = KernelSlice(mesh, self.session.probe_state, settings.diffusion_time)
        return CountedKernel(kernel_slice, self._resumable_paths(), settings.window)

    def _ask_for_kernels(self, count: CountedKernel) -> None:
        kernel_slice = count.slice
        self._ask_for_drawing(
            "kernels",
            "Solving for the exact kernel",
            kernel_slice,
            lambda: [kernel_slice.drawing()],
        )
        self._ask_for_drawing("paths", "Counting paths", count, count.drawings)
        if (
            running_loop()
            and is_flat(kernel_slice.mesh.space)
            and not is_intricate(kernel_slice.mesh.space)
        ):
            work = partial(_prepare_times, count, self.session.ranges["diffusion_time"])
            self.prepare("times", "Walking on", work, key=(count.paths, kernel_slice.mesh))

    def _ask_for_drawing(
        self, name: str, label: str, key: Hashable, work: Callable[[], Iterable[Any]]
    ) -> None:
        show = partial(setattr, self.maps, name)
        serial = self._serial
        self.ask(
            name,
            label,
            work,
            show,
            lambda reason: show({"serial": serial, "message": reason}),
            key=key,
        )

    def _titles(self) -> tuple[str, ...]:
        """The models on the page. A lesson may confine it to some."""
        titles, subject = (*self.session.titles, COUNTED), subject_of(self.session)
        return tuple(title for title in titles if not subject or title in subject)

    def _begin_models(self, models: ModelMaps) -> None:
        """Empty the maps, if their outcomes are of another kind and would be shown wrongly."""
        is_new_kind = self._is_new("kind", (models.mesh, models.scene.classes or models.shown))
        titles = self._titles()
        if self._is_new("titles", titles) or is_new_kind:
            kept = {} if is_new_kind else self._outcomes
            self._outcomes = {title: kept.get(title) for title in titles}
            self._show_models(models.mesh)

    def _ask_for_models(self, models: ModelMaps) -> None:
        session, scene, mesh, shown = self.session, models.scene, models.mesh, models.shown
        self._begin_models(models)
        if self._is_new("time_is_set", session.time_is_set) and not session.time_is_set:
            self._show_models(mesh)

        def work(title: str, spec: ModelSpec, key: Any) -> Iterator[Any]:
            if title != COUNTED:
                yield models.outcome(title, session.fitted(spec))
                return
            with taking_notes():  # With few paths the counted map is meant to look bad.
                for step in _refinements(spec):
                    shared = step.kind, step.settings, step.data, mesh.fingerprint, scene.truth_of
                    result = _counted_maps.get(
                        (shared, key[2:]),
                        lambda step=step: models.outcome(title, step.fit()),  # type: ignore[misc]
                    )
                    paths = counted(dict(step.settings)["n_paths"], "path")
                    yield result._replace(lines=[paths if step is spec else f"{paths} so far"])

        held_out = scene.held_out and scene.held_out.y.tobytes()
        seed = models.seed if shown == "draw" else None
        for title in self._titles():
            spec = session.spec(title)
            key = spec, (mesh, scene.truth), scene.classes or shown, held_out, seed
            job, on_done = partial(work, title, spec, key), partial(self._show_outcome, title, mesh)
            is_slow = title == COUNTED
            self.ask(
                title, f"Fitting the {title}", job, on_done, on_done, key=key, in_background=is_slow
            )

    def _show_outcome(self, title: str, mesh: DisplayMesh, outcome: Any) -> None:
        self._outcomes[title] = outcome
        self._show_models(mesh)

    def _show_models(self, mesh: DisplayMesh) -> None:
        self.maps.models = ModelMaps.of(self.session, mesh).drawing(self._outcomes)

    def _show_marks(self, mesh: DisplayMesh) -> None:
        session, scene, y = self.session, self.session.scene, self.session.y
        probe, window = session.probe_state, session.settings.window
        if not self._is_new("marks", (mesh, scene, y.tobytes(), probe, window)):
            return
        self.maps.marks = {
            "serial": mesh.serial,
            "probe": mesh.placed(np.array([probe])),
            "window": window,
            "ring": mesh.ring(np.array([probe]), window),
            "places": mesh.placed(scene.drawn_states),
            "hidden": scene.held_out and mesh.placed(scene.space._locate(scene.held_out.X)),
            "tags": scene.tags[scene.drawn],
            "values": y[scene.drawn],
            "samples": scene.truth is not None or scene.held_out is not None,
            "classes": scene.classes,
        }

    def _show_polygon(self) -> None:
        session = self.session
        space, tool = session.scene.space, session.display.tool
        polygon: dict[str, Any] = {}
        is_drawing = tool == "shore" or (tool in ("island", "vertex") and is_flat(space))
        if not self._is_new("polygon", (space, tool, session.sketch) if is_drawing else None):
            return
        if tool == "shore":
            polygon = {"bounds": [0, 0, *shore_edits.SHEET], "rings": []}
        elif is_drawing and has_map(space):
            polygon = {
                "bounds": list(space._outline.bounds),
                "rings": rings_of(space._outline),
                "corners": shore_edits.corners(space) if tool == "vertex" else None,
            }
        sketch = {"tool": tool, "sketch": np.array(session.sketch, dtype=float)}
        self.maps.polygon = polygon and polygon | sketch


def _prepare_times(count: CountedKernel, times: Span) -> None:
    """Do in idle time what only the first jump to either end of t's slider would have to do."""
    if count.paths.n_paths * count.paths.n_steps(times.high) <= _MOST_IDLE_STEPS:
        count.paths.walk_to(times.high)
    with taking_notes():  # The map of that time warns again, if the user goes there.
        replace(count.slice, t=times.low).exact()


def _refinements(spec: ModelSpec) -> list[ModelSpec]:
    """The models to fit in turn. A count that takes seconds starts with a tenth of its paths."""
    settings = dict(spec.settings)
    n_steps = settings["n_paths"] * settings["diffusion_time"] / settings["dt"]
    is_slow = n_steps > (2e6 if is_flat(spec.space) else 1e5)
    if is_slow and settings["n_paths"] >= 1000:
        return [spec.changed(n_paths=settings["n_paths"] // 10), spec]
    return [spec]
