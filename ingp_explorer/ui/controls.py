"""The sidebar: what to look at, what a click does, and the settings."""

from collections.abc import Callable, Iterator
from functools import partial

from ..atlas import PointCloud
from ..datasets.catalogue import CATALOGUE
from ..plot.wording import duration, figure, length
from . import files
from .form import Control, button, choice, field, heading, log_slider, options, slider
from .session.ranges import Span
from .session.session import State
from .session.views import VIEWS
from .uploads import Uploads

_MOST_CHARTS = 40
#: The heading under which each part stands.
_HEADINGS = {
    **dict.fromkeys(("paths", "window", "time", "dt", "rule", "trial"), "Paths"),
    **dict.fromkeys(("more", "kernel", "smoothness", "shore", "noise"), "Models"),
    "patches": "Transfer estimator",
    "inducing": "Sparse model",
    "growth": "Sample paths",
}


class Sidebar:
    """Each part that a view can name is a method, which gives the controls that apply just now.

    A control that is `slow` starts a load. It acts when it is let go, and stays where the user put
    it until the load has ended.
    """

    def __init__(self, state: State, uploads: Uploads, export: Callable[[str], None]) -> None:
        self._state, self._uploads, self._export = state, uploads, export
        self._turned: dict[str, float] = {}

    def controls(self) -> list[Control]:
        """Those that change the view on screen."""
        found: list[Control] = []
        under = None
        for part in VIEWS[self._state.view].controls:
            own = list(getattr(self, f"_{part}")())
            if own and _HEADINGS.get(part, under) != under:
                found.append(heading(under := _HEADINGS[part]))
            found += own
        return found

    def _example(self) -> Iterator[Control]:
        state, now = self._state, self._state.scene.example
        offered = {own.title: name for name, own in CATALOGUE.items()}
        yield options(
            "select",
            "example",
            "Example",
            offered if now else {**offered, "Your own": None},
            # While one is on its way, choosing the present one again must count.
            ... if "scene" in state.jobs.busy else now,
            lambda name: state.choose_example(name) if name else state.jobs.cancel("scene"),
            slow=True,
        ).but(value=CATALOGUE[now].title if now else "Your own")

    def _shape(self) -> Iterator[Control]:
        state, cloud = self._state, self._state.scene.space
        if "scene" not in state.jobs.busy:
            self._turned = {}
        if shape := state.scene.shape:
            for name, label, low, high, step, help in CATALOGUE[shape[0]].knobs:
                turn, ends = partial(self._turn, shape[1], name), Span(low, high)
                yield slider(name, label, shape[1][name], ends, step, turn, help=help, slow=True)
        if isinstance(cloud, PointCloud):
            yield from self._atlas(cloud)

    def _turn(self, shape: dict[str, float], name: str, value: float) -> None:
        self._turned[name] = value
        self._state.turn_knobs(shape | self._turned)

    def _atlas(self, cloud: PointCloud) -> Iterator[Control]:
        relearn = self._state.relearn
        yield slider(
            "charts",
            "Charts",
            cloud.n_charts,
            Span(1, _MOST_CHARTS),
            1,
            lambda n: relearn(n_charts=n),
        ).but(help="How many flat pieces cover the cloud. Try 1 on the torus.", slow=True, span=9)
        yield button("Auto", "Let the cloud decide.", lambda: relearn(n_charts=None, gap=None))
        yield slider(
            "gap", "Gap threshold", cloud.gap, Span(1.1, 6), 0.05, lambda gap: relearn(gap=gap)
        ).but(help="A hole this many times wider than usual is a gap. Edges are orange.", slow=True)
        if cloud.dim < cloud.known.shape[1]:
            kinds = {"GPLVM": "gplvm", "Autoencoder": "autoencoder"}
            yield options(
                "choice", "chart", "Chart", kinds, cloud.chart, lambda kind: relearn(chart=kind)
            ).but(help="What learns each flat piece.", slow=True)

    def _cut(self) -> Iterator[Control]:
        state = self._state
        if "cut" in state.offers:
            move = partial(setattr, state, "cut")
            yield slider("cut", "Cutting plane", state.cut, Span(0, 1), 0.01, move).but(
                text=f"{state.cut:.0%}", help=state.param.cut.doc
            )
            yield choice(state, "axis", "Across")

    def _files(self) -> Iterator[Control]:
        return files.controls(self._state, self._uploads, self._export)

    def _tools(self) -> Iterator[Control]:
        state = self._state
        yield heading("Click to").but(span=9)
        yield button("Undo", "Go back one edit (Ctrl+Z).", state.undo).but(
            disabled=not state.can_undo
        )
        tools = choice(state, "tool", "")
        # The last two edit a shore.
        yield tools.but(options=tools.look["options"][: None if "shore" in state.offers else -2])

    def _scaled(self, name: str, label: str, text: Callable[[float, str], str]) -> Control:
        state, unit = self._state, self._state.scene.space.unit
        return log_slider(state, name, label, lambda value: text(value, unit), state.spans[name])

    def _paths(self) -> Iterator[Control]:
        yield log_slider(self._state, "n_paths", "Paths N", figure, Span(10, 200_000))

    def _window(self) -> Iterator[Control]:
        yield self._scaled("window", "Window w", length)

    def _time(self) -> Iterator[Control]:
        yield self._scaled("diffusion_time", "Diffusion time t", duration).but(span=9)
        yield button("Fit", "Move t to where the data are likeliest.", self._state.fit_time)

    def _dt(self) -> Iterator[Control]:
        yield self._scaled("dt", "Step dt", duration)

    def _rule(self) -> Iterator[Control]:
        if not self._state.scene.space.absorbs:
            yield choice(self._state, "on_crossing", "At the edge")

    def _more(self) -> Iterator[Control]:
        if "atlas" in self._state.offers and not self._state.scene.classes:
            yield field("check", self._state, "more_models", "Add S-AGP and GL-GP")

    def _kernel(self) -> Iterator[Control]:
        state = self._state
        yield choice(state, "estimator", "Kernel")
        if state.estimator == "transfer":
            yield from self._patches()
        elif state.estimator == "window" and "paths" not in VIEWS[state.view].controls:
            yield from (*self._paths(), *self._window(), *self._dt())

    def _patches(self) -> Iterator[Control]:
        yield log_slider(self._state, "patch_paths", "Paths per patch", figure, Span(10, 2000))
        yield self._scaled("patch_window", "Patch window", length)

    def _smoothness(self) -> Iterator[Control]:
        if self._state.estimator != "window":
            yield choice(self._state, "nu", "Smoothness")

    def _shore(self) -> Iterator[Control]:
        state = self._state
        if "shore" in state.offers:
            kinds = {"Reflects": "reflecting", "Absorbs": "absorbing"}
            now = "absorbing" if state.scene.space.absorbs else "reflecting"
            yield options("choice", "shore", "Shore", kinds, now, state.set_shore, slow=True).but(
                help="An absorbing shore ends paths, and pins the map to 0, as for a depth."
            )

    def _noise(self) -> Iterator[Control]:
        state = self._state
        if state.scene.classes:
            return
        if state.scene.is_sampled or not state.fits_noise:
            yield log_slider(state, "noise", "Noise sd", figure, state.spans["noise"])
        yield field("check", state, "fits_noise", "Fit the noise").but(span=6)
        yield field("check", state, "log_values", "Log values").but(span=6)

    def _seed(self) -> Iterator[Control]:
        yield field("number", self._state, "seed", "Seed").but(
            high=self._state.param.seed.bounds[1]
        )

    def _trial(self) -> Iterator[Control]:
        lab = self._state.lab
        yield log_slider(lab, "trial_paths", "Paths N", figure, Span(100, 300_000))
        yield log_slider(lab, "trial_window", "Window w", figure, Span(0.05, 4))
        yield log_slider(lab, "trial_time", "Diffusion time t", figure, Span(2, 30))
        yield heading("Errors")
        move = partial(setattr, lab, "trial_place")
        yield slider("trial_place", "At the place s", lab.trial_place, Span(0, 6), 0.1, move).but(
            help=lab.param.trial_place.doc
        )
        yield log_slider(lab, "wanted_error", "Wanted error", "{:.1%}".format, Span(0.002, 0.3))

    def _inducing(self) -> Iterator[Control]:
        lab = self._state.lab
        count, help = partial(setattr, lab, "n_inducing"), lab.param.n_inducing.doc
        yield slider("n_inducing", "Inducing points", lab.n_inducing, Span(1, 60), 1, count).but(
            help=help, span=9
        )
        yield button("Spread", "Put them back evenly.", lab.spread).but(disabled=not lab.moved)

    def _growth(self) -> Iterator[Control]:
        lab = self._state.lab
        yield log_slider(lab, "path_scale", "Scale τ", figure, Span(0.3, 1.5))
        yield log_slider(lab, "path_step", "Step", figure, Span(0.08, 0.5))
        yield field("check", lab, "uneven", "Uneven steps")
        yield choice(lab, "inverse", "Inverse")
