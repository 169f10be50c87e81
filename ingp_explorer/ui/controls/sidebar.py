"""The sidebar: what to look at, what a click does, and the settings."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ...datasets.catalogue import CATALOGUE
from ...spaces.capabilities import has_atlas, has_map, is_flat
from ..runtime.loop import when_loaded
from ..session.lessons import setup_on_screen
from ..session.session import Session
from ..session.units import units_of
from ..session.views import FOLDED, VIEWS
from .fields import parameter_field
from .scene import SceneControls
from .sliders import NumberSlider
from .widgets import Checkbox, Choices, button, choice, from_param, heading, styled

#: The heading under which each part stands.
_HEADINGS = {
    **dict.fromkeys(("paths", "window", "time", "dt", "rule"), "Paths"),
    **dict.fromkeys(("trial_paths", "trial_window", "trial"), "Paths"),
    **dict.fromkeys(("more", "kernel", "smoothness", "shore", "noise"), "Models"),
    "patches": "Transfer estimator",
    "inducing": "Sparse model",
    "sample_paths": "Sample paths",
}
#: The power of the unit of length that each setting has.
_POWERS = {"window": 1, "patch_window": 1, "diffusion_time": 2, "dt": 2}
_SET_BY_HAND = "Set by you, until you press Fit."

Parts = Iterator[Any]


class Sidebar(Viewer):
    """Each part that a view can name is a method, which gives the widgets that apply just now.

    A widget is made when it is first needed, and then kept.
    """

    def __init__(
        self, session: Session, demo: Callable[[], Callable[[], bytes]], delay: float = 0
    ) -> None:
        """With a `delay`, it stays empty for so many seconds after the page has loaded."""
        super().__init__()
        self._session, self._scene, self._demo = session, SceneControls(session), demo
        self._made: dict[Hashable, Any] = {}
        self._unfolded: set[str] = set()
        self._layout = pn.Column(**styled("sidebar", width=276, margin=0))
        follow = partial(session.follow, self._refresh)
        if delay:
            when_loaded(session.jobs.later, delay, follow, lambda: True)
        else:
            self._refresh()
            when_loaded(follow)

    def __panel__(self) -> pn.Column:
        return self._layout

    def _refresh(self) -> None:
        setup, parts = setup_on_screen(self._session), VIEWS[self._session.display.view].controls
        _fill(
            self._layout, self._widgets(dict.fromkeys([*(setup.controls if setup else ()), *parts]))
        )
        self._scene.refresh()

    def _widgets(self, parts: Iterable[str], place: str = "") -> list[Any]:
        found, under = list[Any](), None
        for part in parts:
            widgets = list(getattr(self, f"_{part}")())
            if widgets and _HEADINGS.get(part, under) != under:
                under = _HEADINGS[part]
                found.append(self._once((place, part), partial(heading, under)))
            found += widgets
        return found

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _slider(self, group: Any, name: str, *beside: Any, **options: Any) -> Any:
        make = partial(NumberSlider, group.param[name], self._session.jobs, *beside, **options)
        slider = self._once(name, make)
        if name in _POWERS:
            slider.count_in(*units_of(self._session.scene).power(_POWERS[name]))
        return slider.__panel__()

    def _choice(self, group: Any, name: str) -> Any:
        return self._once(name, lambda: choice(group.param[name]))

    def _check(self, group: Any, name: str) -> Any:
        return self._once(name, lambda: from_param(Checkbox, group.param[name]))

    def _button(self, label: str, about: str, press: Callable[[], None]) -> Any:
        make = partial(button, label, press, description=about, margin=(0, 0, 0, 6), width=46)
        return self._once(label, make)

    def _folded(self, title: str, content: Callable[[], list[Any]]) -> Parts:
        def toggle() -> None:
            self._unfolded ^= {title}
            self._session.refresh()

        look = {"width": None, "sizing_mode": "stretch_width", "margin": (6, 0, 0, 0)}
        header = self._once(title, partial(button, title, toggle, **look))
        header.css_classes = ["fold", "open"] if title in self._unfolded else ["fold"]
        yield header
        if title in self._unfolded:
            yield from content()

    def _example(self) -> Parts:
        yield self._once("example", self._scene.example)

    def _shape(self) -> Parts:
        shape, cloud = self._session.scene.shape, self._session.scene.space
        for knob in CATALOGUE[shape[0]].knobs if shape else ():
            yield self._once(knob, partial(self._scene.knob, knob))
        if has_atlas(cloud):
            yield self._once("atlas", self._scene.atlas)
            if cloud.dim < cloud._known.shape[1]:
                yield self._once("chart", self._scene.chart)

    def _cut(self) -> Parts:
        if self._session.scene.space._has_sections:
            yield self._slider(self._session.display, "cut", is_log=False)
            yield self._choice(self._session.display, "axis")

    def _files(self) -> Parts:
        def make() -> Any:
            from .files import Files

            return Files(self._session, self._demo).__panel__()

        yield from self._folded("Load and save", lambda: [self._once("files", make)])

    def _rest(self) -> Parts:
        yield from self._folded("More settings", lambda: self._widgets(FOLDED, "folded"))

    def _tools(self) -> Parts:
        session, tool = self._session, self._session.display.param.tool
        undo = self._button("Undo", "Go back one edit (Ctrl+Z).", session.undo)
        undo.disabled = session.history.is_empty
        yield self._once("undo", lambda: pn.Row(heading(tool.label), undo, margin=(6, 0, 0, 0)))
        make = partial(from_param, Choices, tool, "tools", description=None)
        tools = self._once("tool", make)
        # The last two edit a shore on a flat map.
        offered = [*tool.names.items()][: None if is_flat(session.scene.space) else -2]
        if len(tools.options) != len(offered):
            tools.options = dict(offered)
        yield tools

    def _paths(self) -> Parts:
        yield self._slider(self._session.settings, "n_paths", is_explained=True)

    def _window(self) -> Parts:
        yield self._slider(self._session.settings, "window", is_explained=True)

    def _time(self) -> Parts:
        session = self._session
        fit = self._button("Fit", "Keep t where the data are likeliest.", session.fit_time)
        yield self._slider(session.settings, "diffusion_time", fit, is_explained=True)
        usual = session.settings.param.diffusion_time.doc
        self._made["diffusion_time"].field.draw(hint=_SET_BY_HAND if session.time_is_set else usual)

    def _dt(self) -> Parts:
        yield self._slider(self._session.settings, "dt")

    def _rule(self) -> Parts:
        if not self._session.scene.space._absorbs:
            yield self._choice(self._session.settings, "on_crossing")

    def _more(self) -> Parts:
        scene = self._session.scene
        if has_atlas(scene.space) and not scene.classes:
            yield self._check(self._session.options, "more_models")

    def _kernel(self) -> Parts:
        settings = self._session.settings
        yield self._choice(settings, "estimator")
        if settings.estimator == "transfer":
            yield from self._patches()
        elif (
            settings.estimator == "window"
            and "paths" not in VIEWS[self._session.display.view].controls
        ):
            yield from (*self._paths(), *self._window(), *self._dt())

    def _patches(self) -> Parts:
        yield self._slider(self._session.options, "patch_paths")
        yield self._slider(self._session.options, "patch_window")

    def _smoothness(self) -> Parts:
        if self._session.settings.estimator != "window":
            yield self._choice(self._session.settings, "nu")

    def _shore(self) -> Parts:
        if has_map(self._session.scene.space):
            yield self._once("shore", self._scene.shore)

    def _noise(self) -> Parts:
        scene, options = self._session.scene, self._session.options
        if scene.classes:
            return
        if scene.is_sampled or not options.fits_noise:
            yield self._slider(self._session.settings, "noise")
        checks = self._check(options, "fits_noise"), self._check(options, "log_values")
        yield self._once("checks", lambda: pn.Row(*checks))

    def _seed(self) -> Parts:
        seed = self._session.settings.param.seed
        yield self._once("seed", lambda: parameter_field(seed, margin=(6, 0)))

    def _trial_paths(self) -> Parts:
        yield self._slider(self._session.experiment, "trial_paths")

    def _trial_window(self) -> Parts:
        yield self._slider(self._session.experiment, "trial_window")

    def _trial(self) -> Parts:
        experiment = self._session.experiment
        yield self._slider(experiment, "trial_time")
        yield self._once("errors", lambda: heading("Errors"))
        yield self._slider(experiment, "trial_place", is_log=False)
        yield self._slider(experiment, "wanted_error")

    def _inducing(self) -> Parts:
        experiment = self._session.experiment
        spread = self._button("Spread", "Put them back evenly.", experiment.spread)
        spread.param.update(disabled=not experiment.moved, width=58)
        yield self._slider(experiment, "n_inducing", spread, is_log=False)

    def _sample_paths(self) -> Parts:
        experiment = self._session.experiment
        yield self._slider(experiment, "path_scale")
        yield self._slider(experiment, "path_step")
        yield self._check(experiment, "uneven")
        yield self._choice(experiment, "inverse")


def _fill(layout: Any, widgets: list[Any]) -> None:
    if list(layout.objects) != widgets:
        layout.objects = widgets
