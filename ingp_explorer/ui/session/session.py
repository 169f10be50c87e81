"""Everything that the user has chosen, and everything that they can do. It has no widgets."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import param

from ...arrays import States, Vector
from ...atlas import PointCloud
from ...cache import Cache, weight
from ...errors import InputError
from ...heat.cover import RADIUS
from ...plot.meshes import MeshOptions
from ...scenes import shore_edits
from ...scenes.model_specs import EUCLIDEAN, IN_GP, TITLES, ModelSpec, model_spec
from ...scenes.scene import Scene
from ...spaces import Region
from ..runtime.jobs import Jobs
from .experiment import ExperimentSettings
from .quantities import Count, Positive
from .ranges import suited
from .views import VIEWS

_UNDO_STEPS, _UNDO_BYTES = 200, 50e6
_LONGEST_NAME = 40


class Notice(NamedTuple):
    """A message for the user."""

    text: str
    is_refusal: bool


class State(param.Parameterized):
    """A scene, and the settings with which it is seen."""

    scene: Scene = param.Parameter()  # type: ignore[assignment]
    #: The vertices of the ring that is being drawn.
    sketch = param.Parameter(default=())
    tool: Any = param.Selector(
        objects={
            "Probe": "probe",
            "Observe": "observe",
            "Label": "label",
            "Erase": "erase",
            "Draw shore": "shore",
            "Draw island": "island",
            "Move vertex": "vertex",
        },
        doc="Observe adds a measurement, and Label a class. The probe is where the paths start.",
    )
    #: The state from which paths start.
    probe = param.Parameter()
    shown: Any = param.Selector(objects=["mean", "sd", "error", "draw"])
    view: Any = param.Selector(objects=list(VIEWS))
    #: The number of the lesson that is open, and of its scene.
    lesson = param.Parameter()
    flat = param.Boolean(doc="Whether a surface or a solid's section is laid flat.")
    axis: Any = param.Selector(
        default=2, objects={"x": 0, "y": 1, "z": 2}, doc="The axis across the cutting plane."
    )
    cut = param.Magnitude(0.5, doc="Where the cutting plane is, from one side to the other.")
    #: Which of those, and of the tools, apply to the space on screen.
    offers = param.Parameter(default=())
    #: The ends of the sliders that depend on the scene.
    spans = param.Dict()
    notice = param.ClassSelector(class_=Notice)
    can_undo = param.Boolean()

    n_paths = Count(5000, doc="More paths make the counted slice less noisy.")
    window = Positive(1, doc="Paths that end this near a place count for it. Wider is blurrier.")
    diffusion_time = Positive(
        1, doc="How long the paths walk. Its root is the in-GP's length-scale."
    )
    dt = Positive(1, doc="The duration of one step. Shorter steps follow the boundary better.")
    on_crossing: Any = param.Selector(
        objects={"Reflect": "reflect", "Resample": "resample"},
        doc="A step that meets the boundary is mirrored, or drawn again as in the papers.",
    )
    estimator: Any = param.Selector(
        objects={"Transfer": "transfer", "Counted": "window", "Exact": "exact"},
        doc="Short paths from everywhere, the papers' counts with this N and w, or no paths.",
    )
    patch_paths = Count(200, doc="The transfer estimator's short paths from each node's patch.")
    patch_window = Positive(1, doc="The transfer estimator's windows. Smaller ones resolve more.")
    nu: Any = param.Selector(
        default=math.inf,
        objects={"½": 0.5, "3/2": 1.5, "5/2": 2.5, "∞": math.inf, "auto": "auto"},
        doc="∞ is the heat kernel, lower is rougher, and auto averages over all four.",
    )
    noise = Positive(1, doc="The sd of a measurement's error, added to samples of the truth.")
    fits_noise = param.Boolean(True, doc="Otherwise the models are told the noise above.")
    log_values = param.Boolean(doc="Model the logarithm, for values such as concentrations.")
    more_models = param.Boolean(doc="The sparse in-GP, and the graph Laplacian's GP.")
    seed = param.Integer(0, bounds=(0, 2**31), doc="Picks the paths, the noise and the draw.")

    def __init__(self, scene: Scene, **given: Any) -> None:
        super().__init__(scene=scene, **suited(scene, math.inf, 0) | given)
        self.jobs = Jobs(self.tell)
        self._history: list[dict[str, Any]] = []
        self.lab = ExperimentSettings()
        self._fitted = Cache(8)

    @property
    def y(self) -> Vector:
        """The observed values."""
        return self.scene.values(self.noise, self.seed)

    @property
    def titles(self) -> tuple[str, ...]:
        """The models that are compared."""
        if self.scene.classes:
            return IN_GP, EUCLIDEAN
        return (
            TITLES if self.more_models and isinstance(self.scene.space, PointCloud) else TITLES[:3]
        )

    @property
    def probe_state(self) -> States:
        """The probe, as one row."""
        return np.array([self.probe])

    @property
    def look(self) -> MeshOptions:
        """How the space is looked at."""
        return MeshOptions(self.flat, self.axis, self.cut)

    def spec(self, title: str, fit_time: bool = False) -> ModelSpec:
        """What a model is made of, as things stand."""
        counts = self.estimator == "window"
        shared = {
            "nu": math.inf if counts else self.nu,
            "noise": None if self.fits_noise else self.noise,
            "transform": "log" if self.log_values else None,
        }
        t = None if fit_time else self.diffusion_time
        return model_spec(title, self.scene, self.y, t, shared, self._kernel_settings())

    def fitted(self, spec: ModelSpec) -> Any:
        """A spec's model. Safe to call from any thread."""
        return self._fitted.get(spec, spec.fit)

    def _kernel_settings(self) -> dict[str, Any]:
        if self.estimator == "exact":
            return {"method": "exact"}
        walks = {
            "method": self.estimator,
            "on_crossing": self.on_crossing,
            "random_state": self.seed,
        }
        if self.estimator == "window":
            return walks | {"n_paths": self.n_paths, "window": self.window, "dt": self.dt}
        # Left at its defaults, the estimator is free to refine itself.
        usual = math.isclose(self.patch_window, RADIUS * self.scene.space.spacing, rel_tol=0.02)
        n_paths = None if self.patch_paths == self.param.patch_paths.default else self.patch_paths
        return walks | {"n_paths": n_paths, "window": None if usual else self.patch_window}

    def tell(self, notes: list[str]) -> None:
        """Pass on warnings."""
        earlier = (
            [] if self.notice is None or self.notice.is_refusal else self.notice.text.split("\n")
        )
        lines = dict.fromkeys([*earlier, *map(_without_flags, notes)])
        self.notice = Notice("\n".join(lines), is_refusal=False)

    def refuse(self, message: str) -> None:
        """Say why nothing has changed."""
        self.notice = Notice(_without_flags(message), is_refusal=True)

    def fit_time(self) -> None:
        """Move the diffusion time to the in-GP's optimum."""
        free = self.spec(IN_GP, fit_time=True)

        def land(gp: Any) -> None:
            if free == self.spec(IN_GP, fit_time=True):
                self.diffusion_time = gp.diffusion_time_

        self.jobs.run("fit", "Fitting t", lambda: self.fitted(free), land, self.refuse)

    @param.depends("diffusion_time", watch=True)
    def _drop_pending_fit(self) -> None:
        self.jobs.cancel("fit")

    def load(self, label: str, make: Callable[[], Scene], **also: Any) -> None:
        """Move to another scene, with settings that suit it, unless making it is refused."""
        self.restore(label, lambda: (make(), also))

    def restore(self, label: str, read: Callable[[], tuple[Scene, dict[str, Any]]]) -> None:
        """The same, for a scene that comes with some settings."""
        nu, seed = self.nu, self.seed

        def prepare() -> dict[str, Any]:
            scene, given = read()
            return {
                "scene": scene,
                "sketch": (),
                **suited(scene, given.get("nu", nu), given.get("seed", seed)),
                **given,
            }

        self.jobs.run("scene", label, prepare, self._commit, self.refuse)

    def set_shore(self, shore: str) -> None:
        """Make the shore reflecting or absorbing."""
        self._reshape(lambda region: region.changed(shore=shore), self.scene, log_values=False)

    def choose_example(self, name: str) -> None:
        """Move to one of the examples."""
        self.load("Loading the example", lambda: Scene.of_example(name), tool="probe", flat=False)

    def turn_knobs(self, knobs: dict[str, float]) -> None:
        """Give the example's space another shape."""
        scene = self.scene
        self.load("Changing the shape", lambda: scene.turned(knobs), noise=self.noise)

    def relearn(self, **changes: Any) -> None:
        """Learn the cloud's atlas with other settings."""
        scene, cloud = self.scene, self.scene.space
        if isinstance(cloud, PointCloud):
            self.load(
                "Learning the atlas",
                lambda: replace(scene, space=cloud.relearned(**changes)),
                noise=self.noise,
            )

    def observe(self, state: States, value: float | None) -> None:
        """Add an observation: the value, or a sample of the truth."""
        scene, point = self.scene, self.scene.space.points(state[None])
        if scene.classes and scene.truth is not None:
            self._edit(scene=scene.added(point, scene.truth(point)[0]))
        elif scene.classes:
            self.refuse("This scene holds classes, not measurements. Choose Label.")
        elif value is None and scene.truth is None:
            self.refuse("There is no truth to sample here. Type the value.")
        else:
            self._edit(scene=scene.added(point, np.nan if value is None else value))

    def label(self, which: States | int, name: str) -> None:
        """Give a class to a new place, or to the observation with some tag."""
        before, name = self.scene, " ".join(name.split())
        try:
            if not 0 < len(name) <= _LONGEST_NAME and name not in before.classes:
                raise InputError(f"A class needs a name of up to {_LONGEST_NAME} characters.")
            scene = before.with_class(name)
        except InputError as error:
            self.refuse(str(error))
            return
        code = scene.classes.index(name)
        if isinstance(which, int):
            self._edit(scene=scene.changed(which, code))
        else:
            self._edit(scene=scene.added(scene.space.points(which[None]), code))
        if len(before.X) and not before.classes:
            self.tell(["The measurements have made way for your labels. Undo brings them back."])

    def change(self, tag: int, value: float) -> None:
        """Give an observation another value."""
        self._edit(scene=self.scene.changed(tag, value))

    def erase(self, tag: int) -> None:
        """Remove an observation."""
        self._edit(scene=self.scene.erased(tag))

    def add_vertex(self, vertex: shore_edits.Vertex, reach: float = 0.0) -> None:
        """Extend the ring that is being drawn, or close it within `reach` of its first vertex."""
        if len(self.sketch) >= 3 and math.dist(vertex, self.sketch[0]) <= reach:
            self.close_ring()
        elif vertex not in self.sketch:
            self._edit(sketch=(*self.sketch, vertex))

    def close_ring(self) -> None:
        """Make the ring a new lake, or an island in the present one."""
        ring, scene = self.sketch, self.scene
        if self.tool == "island":
            self._reshape(lambda region: shore_edits.with_island(region, ring), scene, tool="probe")
            return

        def make() -> Scene:
            return Scene.invented(shore_edits.drawn_lake(ring), "Your own lake.")

        self.load("Filling the lake", make, tool="probe")

    def move_vertex(self, index: int, place: shore_edits.Vertex) -> None:
        """Move one of the shore's vertices."""
        self._reshape(
            lambda region: shore_edits.with_corner_moved(region, index, place), self.scene
        )

    def _reshape(self, change: Callable[[Region], Region], scene: Scene, **also: Any) -> None:
        def make() -> Scene:
            if not isinstance(scene.space, Region):
                raise InputError("Only a shore in the plane can be edited.")
            return scene.reshaped(change(scene.space))

        self.load("Changing the shore", make, noise=self.noise, **also)

    @param.depends("tool", watch=True)
    def _drop_sketch(self) -> None:
        self.sketch = ()

    def undo(self) -> None:
        """Go back one edit. Sliders go back only if the edit had moved them."""
        self.jobs.cancel("scene")
        if self._history:
            before = self._history.pop()
            self._leave_space(before["scene"])
            self.param.update(tool=before["tool"])
            self.param.update(before, notice=None, can_undo=bool(self._history))

    def _edit(self, **changes: Any) -> None:
        self.jobs.cancel("scene")
        self._commit(changes)

    def _commit(self, changes: dict[str, Any]) -> None:
        before = {name: getattr(self, name) for name in ("scene", "sketch", "tool", *changes)}
        self._history = [*self._history[-_UNDO_STEPS:], before]
        while len(self._history) > 1 and weight(self._history[:-1]) > _UNDO_BYTES:
            del self._history[: len(self._history) // 2]
        self._leave_space(changes.get("scene", self.scene))
        self.param.update(changes, notice=None, can_undo=True)

    def _leave_space(self, scene: Scene) -> None:
        if scene.space != self.scene.space:
            self.lab.spread()


def _without_flags(message: str) -> str:
    """A reader's remedy names the command's flags. The sidebar has fields instead."""
    fields = {"--crs": "Data's CRS", "--boundary-crs": "Shore's CRS", "--value": "Column to map"}
    message = re.sub(r"(?<=for example )--[a-z-]+ ", "", message)
    return re.sub("|".join(fields), lambda flag: f"“{fields[flag[0]]}”", message)
