"""One visitor's scene and settings. The session has no widgets, and the pages follow it."""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import param
from numpy.typing import NDArray
from param.parameterized import batch_call_watchers, resolve_ref, resolve_value

from ..._internal.arrays import Vector
from ..._internal.cache import Cache
from ...plot.meshes import display_mesh
from ...plot.resumable_paths import ResumablePaths
from ...scenes.loaded_files import NO_FILES, LoadedFiles
from ...scenes.model_specs import IN_GP, ModelSpec, model_spec, titles_for
from ...scenes.scene import Scene
from ...scenes.survey_questions import NO_QUESTIONS, Questions
from ...spaces.capabilities import is_globe
from ...spaces.display import DisplayMesh, MeshOptions
from ...spaces.sea.globe import facing
from ..runtime.jobs import Jobs
from ..runtime.loop import on_loop
from .assignments import OF_SCENE, checked_probe, next_scene
from .experiment import ExperimentSettings
from .history import History
from .notices import Notices
from .parameter_types import check
from .parameters import Parameters
from .ranges import data_ranges, default_settings, set_soft_bounds
from .settings import DisplaySettings, ModelOptions, SurveyDisplay
from .time_fit import TimeFit

Changes = dict[str, Any]

#: The settings that follow a scene's size and data, unless the user has given them other values.
_SCENE_DEPENDENT = ("window", "dt", "patch_paths", "patch_window", "axis", "cut")
#: The changes that drop the loaded files, for a scene that does not come from them.
WITHOUT_FILES: Changes = {
    "files": NO_FILES,
    "map_columns": {},
    "levels": None,
    "questions": NO_QUESTIONS,
}
#: The jobs that end in another scene.
LOADING = ("scene", "table")


class Session(param.Parameterized):
    """The state of the app. A change to any group of settings refreshes every follower, once.

    A follower is a function, usually of a page, that was passed to `follow`. It asks `jobs` for all
    that it shows, and only what has changed is computed.
    """

    scene: Scene = param.Parameter(doc="The space and its data.")  # type: ignore[assignment]
    sketch = param.Parameter(default=(), doc="The vertices of the ring that is being drawn.")
    ranges = param.Dict(doc="The ends of the sliders that depend on the scene, by name.")
    usual = param.Dict({}, doc="The settings that suited the scene when it came, by name.")
    time_is_set = param.Boolean(doc="Whether the user chose the diffusion time.")
    time_needs_fit = param.Boolean(
        doc="Whether the scene came with the t of another kind of model."
    )
    enlarged = param.Dict(doc="The map that fills the window, as the arguments of `field_map`.")
    map_columns = param.Dict({}, doc="The date and the covariates of the survey's map, by column.")
    questions: Questions = param.Parameter(  # type: ignore[assignment]
        NO_QUESTIONS, doc="What is asked of the survey's map."
    )
    files: LoadedFiles = param.Parameter(  # type: ignore[assignment]
        NO_FILES, doc="The user's files and how they are read. It changes in step with the scene."
    )

    def __init__(self, scene: Scene, settings: Parameters | None = None, **given: Any) -> None:
        super().__init__(scene=scene)
        self.settings = settings or Parameters()
        self.options = ModelOptions()
        self.display = DisplaySettings()
        self.experiment = ExperimentSettings()
        self.survey_display = SurveyDisplay()
        self.notices = Notices()
        self.history = History()
        self.jobs = Jobs(self.notices.tell)
        self._groups: list[Any] = [
            self,
            self.settings,
            self.options,
            self.display,
            self.experiment,
            self.survey_display,
        ]
        self._followers: list[Callable[[], None]] = []
        self._is_showing = self._needs_showing = False
        self._mesh: DisplayMesh | None = None
        self._fitted = Cache(10)
        self._probe, self._y, self._angles = Cache(1), Cache(1), Cache(1)
        self._time_fit = TimeFit(self)
        self._lock = threading.RLock()
        self._is_updating = False
        self._stored_scene: Changes = {}
        self.settings._session = self
        self._write(self._changes_for_scene(scene, self._checked(given, scene)))
        self._announced_specs = self.specs
        for group in self._groups[2:]:
            group.param.watch(lambda *_: self.refresh(), list(group.param))
        self.display.param.watch(lambda _: setattr(self, "sketch", ()), "tool")
        self.param.watch(lambda *_: self.refresh(), ["sketch", "map_columns", "questions"])

    @property
    def y(self) -> Vector:
        """The observed values, or the numbers of the classes."""
        scene, noise, seed = self.scene, self.settings.noise, self.settings.seed
        return self._y.get((scene, noise, seed), lambda: scene.values(noise, seed))

    @property
    def observed(self) -> NDArray[Any]:
        """The observed values, or the names of the classes."""
        return self.scene.labels if self.scene.classes else self.y

    @property
    def probe_state(self) -> tuple[float, ...]:
        """The probe in the space's own coordinates."""
        space, point = self.scene.space, self.settings.probe
        return self._probe.get(
            (space, point), lambda: tuple(space._nearest(np.array([point]), np.inf)[0][0].tolist())
        )

    @property
    def paths(self) -> ResumablePaths:
        """The Brownian paths from the probe. The object is new, and has stored no steps yet."""
        settings = self.settings
        walk = int(settings.n_paths), settings.dt, settings.on_crossing, settings.seed
        return ResumablePaths(self.scene.space, self.probe_state, *walk)

    @property
    def mesh_options(self) -> MeshOptions:
        """The options of the display mesh: whether it is laid flat, and where it is cut."""
        return MeshOptions(self.display.flat, self.display.axis, self.display.cut)

    @property
    def mesh(self) -> DisplayMesh | None:
        """The display mesh. There is none while that of a new space is being made."""
        is_current = self._mesh is not None and self._mesh.space == self.scene.space
        return self._mesh if is_current else None

    def make_mesh(self) -> DisplayMesh:
        """Make the display mesh in this thread, and return it."""
        self._mesh = display_mesh(self.scene.space, self.mesh_options)
        return self._mesh

    def angles(self, mesh: DisplayMesh) -> tuple[float, float]:
        """The camera's initial angles for a mesh. A globe faces its first probe, and then stays."""
        sea = mesh.space
        if not is_globe(sea):
            return mesh.angles
        return self._angles.get(sea, lambda: facing(sea, self.settings.probe))

    @property
    def titles(self) -> tuple[str, ...]:
        """The titles of the models that are compared."""
        return titles_for(self.scene, self.options.more_models)

    @property
    def specs(self) -> dict[str, ModelSpec]:
        """The specification of each compared model, by title. Empty with no observations."""
        return {title: self.spec(title) for title in self.titles if len(self.scene.X)}

    def spec(self, title: str, fit_time: bool = False) -> ModelSpec:
        """A model's specification under the present settings. `fit_time` leaves t to be fitted."""
        if fit_time or (title == IN_GP and self._time_fit.is_left_to_model):
            t = None
        else:
            t = self.settings.diffusion_time
        return model_spec(title, self.scene, self.y, t, self.value)

    def spec_at_slider(self) -> ModelSpec:
        """The in-GP's specification with the slider's t, or with t free if a fit is due."""
        t = None if self._time_fit.is_due else self.settings.diffusion_time
        return model_spec(IN_GP, self.scene, self.y, t, self.value)

    def fitted(self, spec: ModelSpec) -> Any:
        """The fitted model of a specification, from a cache. Safe to call from any thread."""
        return self._fitted.get(spec, spec.fit)

    def value(self, name: str) -> Any:
        """The value of a setting, whichever group it is in."""
        return getattr(self._group_of(name), name)

    def follow(self, refresh: Callable[[], None]) -> None:
        """Have `refresh` called on the event loop, now and after every change."""
        self._followers.append(refresh)
        self.refresh()

    def refresh(self) -> None:
        """Bring the followers up to date."""
        if not self._is_updating:
            on_loop(self._refresh)

    def update(self, **changes: Any) -> None:
        """Change settings of any groups at once."""
        try:
            self._write(changes)
        finally:  # A user's watcher may raise.
            self.refresh()

    def edit(self, **changes: Any) -> None:
        """Change settings as a step that can be undone, and cancel the loading of any scene."""
        on_loop(self.jobs.cancel, "scene")
        self.commit(**changes)

    def commit(self, **changes: Any) -> None:
        """Change settings as a step that can be undone, and let any scene go on loading."""
        names = {"scene", "files", "sketch", "tool", *changes} - {*OF_SCENE}
        self.history.push({name: self.value(name) for name in names})
        self.notices.clear()
        self.update(**changes)

    def assign(self, given: Changes) -> None:
        """Set public parameters, as a user's code or widget does. A bad value changes nothing."""
        changes = self._checked(given, None)
        scene = next_scene(self.scene, self.observed, _resolved(changes))
        changes = self._checked(changes, scene)
        if "diffusion_time" in changes:
            changes["time_is_set"] = True
        if scene is self.scene:
            self.update(**changes)
            return
        is_reshaped = scene.description == self.scene.description
        kept = {"files": self.files, "questions": self.questions.carried(self.scene, scene)}
        changes |= kept if is_reshaped else WITHOUT_FILES
        if scene.space == self.scene.space and scene.example is None:
            ranges = self.ranges | data_ranges(scene.values(1, 0))
            if not changes.get("time_is_set", self.time_is_set):
                self._time_fit.demand()
            self.edit(**changes, scene=scene, ranges=ranges)
        else:
            self.edit(**self._changes_for_scene(scene, {"tool": "probe", "lesson": None} | changes))

    def load(self, label: str, make: Callable[[], Scene], **other_changes: Any) -> None:
        """Move to the scene that `make` returns, with default settings that suit it.

        `make` runs as a job with the given label. If it is refused, nothing changes.
        """
        self.restore(label, lambda: (make(), other_changes))

    def reshape(
        self,
        label: str,
        make: Callable[[], Scene],
        on_refusal: Callable[[str], None] | None = None,
        **other_changes: Any,
    ) -> None:
        """Load an edit of the present space, keeping the settings that the user has changed."""
        kept = {
            name: self.value(name)
            for name in _SCENE_DEPENDENT
            if self.value(name) != self.usual[name]
        }
        kept["files"] = self.files
        if self.time_is_set:
            kept |= {"diffusion_time": self.settings.diffusion_time, "time_is_set": True}
        noise, probe = self.settings.noise, self.settings.probe
        is_moved = probe != self.usual["probe"]

        def read() -> tuple[Scene, Changes]:
            scene = make()
            keeps_probe = is_moved and scene.space.contains([probe])[0]
            # Another noise would change the values that were sampled from a truth.
            return scene, kept | {"noise": noise} | (
                {"probe": probe} if keeps_probe else {}
            ) | other_changes

        self.restore(label, read, on_refusal)

    def restore(
        self,
        label: str,
        read: Callable[[], tuple[Scene, Changes]],
        on_refusal: Callable[[str], None] | None = None,
    ) -> None:
        """Move to the scene that `read` returns, with the settings that it returns.

        A refusal goes to `on_refusal`, or else to the notices.
        """
        earlier = self.display.param.values()

        def on_done(changes: Changes) -> None:
            # Display settings that the user changed while the scene was loading stay.
            changed_since = {name for name, value in earlier.items() if self.value(name) != value}
            self.commit(**{name: changes[name] for name in changes if name not in changed_since})

        refuse = on_refusal or self.notices.refuse
        self.jobs.run("scene", label, lambda: self._changes_for_scene(*read()), on_done, refuse)

    def undo(self) -> None:
        """Cancel the loading of a scene, or if none is loading, go back one edit."""
        if self.jobs.busy.keys() & {*LOADING}:
            self.jobs.cancel(*LOADING)
            self.refresh()
        else:
            self.step_back()

    def step_back(self) -> None:
        """Go back one edit. Sliders go back only if the edit had moved them."""
        self.jobs.cancel("scene")
        if not self.history.is_empty:
            before = self.history.pop()
            self._write({"tool": before["tool"]})
            self.notices.clear()
            self.update(**before)

    def fit_time(self) -> None:
        """Move the diffusion time to the in-GP's optimum, and keep it there."""
        self._time_fit.demand()
        self.update(time_is_set=False)

    def cancel(self) -> None:
        """Cancel the loading of a scene, and any fit of t."""
        self.jobs.cancel(*LOADING)
        self._time_fit.accept()
        self.refresh()

    def _group_of(self, name: str) -> param.Parameterized:
        return next(group for group in self._groups if name in type(group).param)

    def _checked(self, given: Changes, scene: Scene | None) -> Changes:
        checked = dict(given)
        for name, value in _resolved(given).items():
            check(self._group_of(name).param[name], value)
            if name == "probe" and scene is not None:
                point = checked_probe(scene.space, value)
                checked[name] = given[name] if resolve_ref(given[name]) else point
        return checked

    def _changes_for_scene(self, scene: Scene, given: Changes) -> Changes:
        """All the changes that a move to a scene makes. Safe to call from any thread."""
        values = _resolved(given)
        usual = default_settings(
            scene, *(values.get(name, self.value(name)) for name in ("nu", "seed"))
        )
        t = values.get("diffusion_time", usual["diffusion_time"])
        time_is_set = not math.isclose(t, usual["diffusion_time"], rel_tol=0.01)
        # The usual t is not the optimum of another kind of model, and a given t must not move.
        time_is_set |= "diffusion_time" in values and not self._has_default_model(values)
        needs_fit = "diffusion_time" not in values and not self._has_default_model(values)
        time_flags = {"time_is_set": time_is_set, "time_needs_fit": needs_fit}
        file_changes = {} if "files" in given else WITHOUT_FILES
        return (
            {"scene": scene, "sketch": (), "usual": usual}
            | time_flags
            | usual
            | file_changes
            | given
        )

    def _write(self, changes: Changes) -> None:
        """Make the changes. Watchers are called only once all have been made."""
        with self._lock, ExitStack() as on_exit:
            on_exit.callback(setattr, self, "_is_updating", self._is_updating)
            self._is_updating = True
            for group in self._groups:
                on_exit.enter_context(batch_call_watchers(group))
            if changes.get("scene", self.scene).space != self.scene.space:
                self.experiment.spread()
            for name, value in changes.items():
                group = self._group_of(name)
                if group is not self.settings:
                    setattr(group, name, value)
                elif name not in OF_SCENE or resolve_ref(value):
                    self.settings._store(name, value)
            if changes.keys() & {"scene", "noise", "seed", *OF_SCENE}:
                self._store_scene({name for name in OF_SCENE if resolve_ref(changes.get(name))})
            if "ranges" in changes:
                for name, ends in self.ranges.items():
                    set_soft_bounds(self._group_of(name).param[name], ends)
            if "scene" in changes and "diffusion_time" in changes:
                if self.time_needs_fit:
                    self._time_fit.demand()
                else:
                    self._time_fit.accept()

    def _has_default_model(self, given: Changes) -> bool:
        """Whether the models, with the given settings, are those that `default_settings` fits."""
        options = self.options.param.values() | given
        return options["fits_noise"] and not options["log_values"]

    def _store_scene(self, linked: set[str]) -> None:
        """Copy the scene's changed parts to the public parameters, so that their watchers run.

        Param would take any array or space for a new one, so they are compared here. The parameters
        in `linked` follow a reference, and are left alone.
        """
        scene, previous = self.scene, self._stored_scene
        self._stored_scene = {
            "example": scene.example,
            "space": scene.space,
            "X": scene.X,
            "y": self.observed,
        }
        for name, value in self._stored_scene.items():
            if name in linked:  # A plain value would undo the link.
                continue
            if not isinstance(value, np.ndarray):
                if name not in previous or previous[name] is not value:
                    self.settings._store(name, value)
            elif name not in previous or not np.array_equal(previous[name], value):
                self.settings._store(name, value.copy())

    def _refresh(self) -> None:
        self._time_fit.refresh()
        self._announce_models()
        if self._followers:
            arguments = self.scene.space, self.mesh_options
            make = partial(display_mesh, *arguments)
            self.jobs.run("mesh", "Drawing", make, self._show, self.notices.refuse, arguments)
            self._show(self._mesh)

    def _show(self, mesh: DisplayMesh | None) -> None:
        # A follower may add another follower, or change a setting. The refresh that this asks for
        # waits until the present one has finished.
        self._mesh, self._needs_showing = mesh, True
        while self._needs_showing and not self._is_showing:
            self._needs_showing, self._is_showing = False, True
            try:
                for refresh in list(self._followers):
                    refresh()
            finally:
                self._is_showing = False

    def _announce_models(self) -> None:
        """Tell the watchers of `models`, once the new ones are fitted."""
        specs, self._announced_specs = self._announced_specs, self.specs
        if specs != self._announced_specs and self.settings.param.watchers.get("models"):
            specs = self._announced_specs
            self.jobs.run(
                "models",
                "Fitting the models",
                lambda: {title: self.fitted(spec) for title, spec in specs.items()},
                partial(self.settings._store, "models"),
                self.notices.refuse,
            )


def _resolved(given: Changes) -> Changes:
    """The changes, with each widget or reactive expression replaced by its present value."""
    return {name: resolve_value(value, recursive=False) for name, value in given.items()}
