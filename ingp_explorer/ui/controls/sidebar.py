"""The sidebar: what to look at, what a click does, and the settings."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewer

from ...datasets.catalogue import CATALOGUE
from ...scenes.typed import formulas_of
from ...spaces.capabilities import has_atlas, has_map, is_flat
from ..runtime.loop import when_loaded
from ..session.lessons import setup_on_screen
from ..session.session import Session
from ..session.units import units_of
from ..session.views import FOLDED, VIEWS
from .fields import parameter_field
from .scene_controls import SceneControls
from .sliders import NumberSlider
from .widgets import Checkbox, Choices, button, choice, from_param, heading, styled

#: The heading under which each part stands.
_HEADINGS = {
    **dict.fromkeys(("paths", "window", "time", "dt", "rule"), "Paths"),
    **dict.fromkeys(("trial_paths", "trial_window", "trial", "curvature"), "Paths"),
    **dict.fromkeys(("more", "kernel", "smoothness", "shore", "noise"), "Models"),
    "patches": "Transfer estimator",
    "inducing": "Sparse model",
    "sample_paths": "Sample paths",
}
#: The power of the unit of length that each setting has.
_LENGTH_POWERS = {"window": 1, "patch_window": 1, "diffusion_time": 2, "dt": 2}
_SET_BY_HAND = "Set by you, until you press Fit."

Widgets = Iterator[Any]


class Sidebar(Viewer):
    """The controls of the open view.

    Each part that a view names, such as "noise", has a method in `_PARTS`, which yields the
    widgets that apply just now. A widget is made when it is first needed, and then kept.
    """

    def __init__(
        self, session: Session, demo: Callable[[], Callable[[], bytes]], delay: float = 0
    ) -> None:
        """The sidebar stays empty for `delay` seconds after the page has loaded."""
        super().__init__()
        self._session = session
        self._scene = SceneControls(session)
        self._demo = demo
        self._cache: dict[Hashable, Any] = {}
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
        setup = setup_on_screen(self._session)
        lesson_parts = setup.controls if setup else ()
        view_parts = VIEWS[self._session.display.view].controls
        _fill(self._layout, self._widgets(dict.fromkeys([*lesson_parts, *view_parts])))
        self._scene.refresh()

    def _widgets(self, parts: Iterable[str], place: str = "") -> list[Any]:
        """The widgets of some parts, with a heading wherever the heading changes."""
        column: list[Any] = []
        last_heading = None
        for part in parts:
            widgets = list(_PARTS[part](self))
            if widgets and _HEADINGS.get(part, last_heading) != last_heading:
                last_heading = _HEADINGS[part]
                column.append(self._cached((place, part), partial(heading, last_heading)))
            column += widgets
        return column

    def _cached(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    def _slider(self, group: Any, name: str, *beside: Any, **options: Any) -> Any:
        make = partial(NumberSlider, group.param[name], self._session.jobs, *beside, **options)
        slider = self._cached(name, make)
        if name in _LENGTH_POWERS:
            slider.count_in(*units_of(self._session.scene).power(_LENGTH_POWERS[name]))
        return slider.__panel__()

    def _choice(self, group: Any, name: str) -> Any:
        return self._cached(name, lambda: choice(group.param[name]))

    def _check(self, group: Any, name: str) -> Any:
        return self._cached(name, lambda: from_param(Checkbox, group.param[name]))

    def _button(self, label: str, about: str, press: Callable[[], None]) -> Any:
        make = partial(button, label, press, description=about, margin=(0, 0, 0, 6), width=46)
        return self._cached(label, make)

    def _folded(self, title: str, content: Callable[[], list[Any]]) -> Widgets:
        def toggle() -> None:
            self._unfolded ^= {title}
            self._session.refresh()

        style = {"width": None, "sizing_mode": "stretch_width", "margin": (6, 0, 0, 0)}
        header = self._cached(title, partial(button, title, toggle, **style))
        header.css_classes = ["fold", "open"] if title in self._unfolded else ["fold"]
        yield header
        if title in self._unfolded:
            yield from content()

    def _example(self) -> Widgets:
        yield self._cached("example", self._scene.example)

    def _shape(self) -> Widgets:
        shape, cloud = self._session.scene.shape, self._session.scene.space
        for knob in CATALOGUE[shape[0]].knobs if shape else ():
            yield self._cached(knob, partial(self._scene.knob, knob))
        if formulas_of(self._session.scene):
            yield self._cached("formulas", self._scene.formulas)
        if has_atlas(cloud):
            yield self._cached("atlas", self._scene.atlas)
            if cloud.dim < cloud._known.shape[1]:
                yield self._cached("chart", self._scene.chart)

    def _cut(self) -> Widgets:
        if self._session.scene.space._has_sections:
            yield self._slider(self._session.display, "cut", is_log=False)
            yield self._choice(self._session.display, "axis")

    def _files(self) -> Widgets:
        def make() -> Any:
            from .files import Files

            return Files(self._session, self._demo).__panel__()

        yield from self._folded("Load and save", lambda: [self._cached("files", make)])

    def _rest(self) -> Widgets:
        yield from self._folded("More settings", lambda: self._widgets(FOLDED, "folded"))

    def _tools(self) -> Widgets:
        session, tool = self._session, self._session.display.param.tool
        undo = self._button("Undo", "Go back one edit (Ctrl+Z).", session.undo)
        undo.disabled = session.history.is_empty
        yield self._cached("undo", lambda: pn.Row(heading(tool.label), undo, margin=(6, 0, 0, 0)))
        make = partial(from_param, Choices, tool, "tools", description=None)
        tools = self._cached("tool", make)
        offered = list(tool.names.items())
        if not is_flat(session.scene.space):
            offered = offered[:-2]  # The last two tools edit a shore on a flat map.
        if len(tools.options) != len(offered):
            tools.options = dict(offered)
        yield tools

    def _paths(self) -> Widgets:
        yield self._slider(self._session.settings, "n_paths", is_explained=True)

    def _window(self) -> Widgets:
        yield self._slider(self._session.settings, "window", is_explained=True)

    def _time(self) -> Widgets:
        session = self._session
        fit = self._button("Fit", "Keep t where the data are likeliest.", session.fit_time)
        yield self._slider(session.settings, "diffusion_time", fit, is_explained=True)
        default_hint = session.settings.param.diffusion_time.doc
        self._cache["diffusion_time"].field.draw(
            hint=_SET_BY_HAND if session.time_is_set else default_hint
        )

    def _dt(self) -> Widgets:
        yield self._slider(self._session.settings, "dt")

    def _rule(self) -> Widgets:
        if not self._session.scene.space._absorbs:
            yield self._choice(self._session.settings, "on_crossing")

    def _more(self) -> Widgets:
        scene = self._session.scene
        if has_atlas(scene.space) and not scene.classes:
            yield self._check(self._session.options, "more_models")

    def _kernel(self) -> Widgets:
        settings = self._session.settings
        yield self._choice(settings, "estimator")
        if settings.estimator == "transfer":
            yield from self._patches()
        elif (
            settings.estimator == "window"
            and "paths" not in VIEWS[self._session.display.view].controls
        ):
            yield from (*self._paths(), *self._window(), *self._dt())

    def _patches(self) -> Widgets:
        yield self._slider(self._session.options, "patch_paths")
        yield self._slider(self._session.options, "patch_window")

    def _smoothness(self) -> Widgets:
        if self._session.settings.estimator != "window":
            yield self._choice(self._session.settings, "nu")

    def _shore(self) -> Widgets:
        if has_map(self._session.scene.space):
            yield self._cached("shore", self._scene.shore)

    def _noise(self) -> Widgets:
        scene, options = self._session.scene, self._session.options
        if scene.classes:
            return
        if scene.is_sampled or not options.fits_noise:
            yield self._slider(self._session.settings, "noise")
        checks = self._check(options, "fits_noise"), self._check(options, "log_values")
        yield self._cached("checks", lambda: pn.Row(*checks))

    def _seed(self) -> Widgets:
        seed = self._session.settings.param.seed
        yield self._cached("seed", lambda: parameter_field(seed, margin=(6, 0)))

    def _trial_paths(self) -> Widgets:
        yield self._slider(self._session.experiment, "trial_paths")

    def _trial_window(self) -> Widgets:
        yield self._slider(self._session.experiment, "trial_window")

    def _trial(self) -> Widgets:
        experiment = self._session.experiment
        yield self._slider(experiment, "trial_time")
        yield self._cached("errors", lambda: heading("Errors"))
        yield self._slider(experiment, "trial_place", is_log=False)
        yield self._slider(experiment, "wanted_error")

    def _curvature(self) -> Widgets:
        yield self._slider(self._session.experiment, "curvature_time", is_explained=True)

    def _inducing(self) -> Widgets:
        experiment = self._session.experiment
        spread = self._button("Spread", "Put them back evenly.", experiment.spread)
        spread.param.update(disabled=not experiment.moved, width=58)
        yield self._slider(experiment, "n_inducing", spread, is_log=False)

    def _sample_paths(self) -> Widgets:
        experiment = self._session.experiment
        yield self._slider(experiment, "path_scale")
        yield self._slider(experiment, "path_step")
        yield self._check(experiment, "uneven")
        yield self._choice(experiment, "inverse")


#: The method that yields each part's widgets.
_PARTS: dict[str, Callable[[Sidebar], Widgets]] = {
    "example": Sidebar._example,
    "shape": Sidebar._shape,
    "cut": Sidebar._cut,
    "files": Sidebar._files,
    "rest": Sidebar._rest,
    "tools": Sidebar._tools,
    "paths": Sidebar._paths,
    "window": Sidebar._window,
    "time": Sidebar._time,
    "dt": Sidebar._dt,
    "rule": Sidebar._rule,
    "more": Sidebar._more,
    "kernel": Sidebar._kernel,
    "patches": Sidebar._patches,
    "smoothness": Sidebar._smoothness,
    "shore": Sidebar._shore,
    "noise": Sidebar._noise,
    "seed": Sidebar._seed,
    "trial_paths": Sidebar._trial_paths,
    "trial_window": Sidebar._trial_window,
    "trial": Sidebar._trial,
    "curvature": Sidebar._curvature,
    "inducing": Sidebar._inducing,
    "sample_paths": Sidebar._sample_paths,
}


def _fill(layout: Any, widgets: list[Any]) -> None:
    if list(layout.objects) != widgets:
        layout.objects = widgets
