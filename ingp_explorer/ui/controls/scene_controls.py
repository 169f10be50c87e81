"""The controls that load another scene. Each keeps the user's value while that loads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...datasets.catalogue import CATALOGUE, ShapeParameter
from ...errors import InputError
from ...scenes.thinned import name_of
from ...scenes.typed import formulas_of
from ...spaces.capabilities import has_atlas
from ...spaces.formulas.presets import PRESETS
from ..runtime.loop import on_loop
from ..session import edits
from ..session.parameters import OWN_SCENE
from ..session.session import Session
from .fields import InputBox, as_typed, number_in
from .sliders import with_button
from .surface_form import SurfaceForm
from .widgets import Choices, button, labelled, responsive, styled

#: The value of the entry in the menu of examples that opens the boxes for formulas.
_TYPED = "typed"
_CHARTS = ShapeParameter("charts", "Charts", 1, 40, 1, "How many flat pieces cover the cloud.")
_GAP = ShapeParameter(
    "gap", "Gap threshold", 1.1, 6, 0.05, "A hole this many times wider is a gap."
)


class SceneControls:
    """Makes the widgets that request a scene, as a job.

    A widget that set `example` directly would block the page until the example had loaded.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._refreshers: list[Callable[[], None]] = []
        self._is_refreshing = False
        #: Whether the user is dragging a slider.
        self._is_dragging = False
        #: The knobs that were turned since the last shape was loaded.
        self._turned: dict[str, float] = {}
        session.jobs.param.watch(self._on_jobs, "busy")

    def refresh(self) -> None:
        """Show the scene as it is, unless another is on its way."""
        if "scene" not in self._session.jobs.busy:
            self._turned = {}
            self._is_refreshing = True
            for show in self._refreshers:
                show()
            self._is_refreshing = False

    def example(self) -> Any:
        """The menu of examples."""
        session = self._session
        select = pn.widgets.Select(label="Example", **styled())

        def current() -> dict[str, Any]:
            name = session.scene.example or (_TYPED if formulas_of(session.scene) else "")
            offered = {
                entry.title: key
                for key, entry in CATALOGUE.items()
                if entry.is_listed or key == name
            } | {"Type a surface…": _TYPED}
            other = "From the lesson" if name_of(session.scene) else OWN_SCENE
            return {"options": offered if name else offered | {other: ""}, "value": name}

        def choose(name: str) -> None:
            if name == _TYPED:
                edits.type_surface(session, PRESETS["Saddle"])
            elif name:
                edits.choose_example(session, name)
            else:
                session.cancel()

        return self._bound(select, current, choose)

    def knob(self, knob: ShapeParameter) -> Any:
        """A slider for the example's shape."""

        def shape() -> dict[str, float]:
            return self._session.scene.shape[1] if self._session.scene.shape else {}

        def turn(value: float) -> None:
            self._turned[knob.name] = value
            edits.change_shape(self._session, shape() | self._turned)

        return self._slider(knob, lambda: shape().get(knob.name, knob.low), turn)

    def formulas(self) -> Any:
        """The boxes of a typed surface."""
        form = SurfaceForm(self._session)
        form.refresh()
        self._refreshers.append(form.refresh)
        return form.__panel__()

    def atlas(self) -> Any:
        """The sliders for how a cloud's atlas is learned."""
        relearn = partial(edits.relearn, self._session)
        charts = self._slider(
            _CHARTS, self._of_cloud("n_charts", 1), lambda n: relearn(n_charts=round(n))
        )
        auto = button("Auto", lambda: relearn(n_charts=None, gap=None), width=46)
        gap = self._slider(_GAP, self._of_cloud("gap", _GAP.low), lambda gap: relearn(gap=gap))
        return pn.Column(with_button(charts, auto), gap, sizing_mode="stretch_width")

    def chart(self) -> Any:
        """The choice of the model that learns each flat piece of a cloud."""
        kinds = {"GPLVM": "gplvm", "Autoencoder": "autoencoder"}
        apply = lambda kind: edits.relearn(self._session, chart=kind)  # noqa: E731
        about = "What learns each flat piece."
        return self._choice("Chart", about, kinds, self._of_cloud("chart", "gplvm"), apply)

    def shore(self) -> Any:
        """The choice of whether the shore reflects or absorbs."""
        return self._choice(
            "Shore",
            "An absorbing shore ends paths, and pins the map to 0, as for a depth.",
            {"Reflects": "reflecting", "Absorbs": "absorbing"},
            lambda: "absorbing" if self._session.scene.space._absorbs else "reflecting",
            partial(edits.set_shore, self._session),
        )

    def _of_cloud(self, name: str, otherwise: Any) -> Callable[[], Any]:
        def read() -> Any:
            space = self._session.scene.space
            return getattr(space, name) if has_atlas(space) else otherwise

        return read

    def _choice(self, label: str, about: str, offered: Any, current: Any, apply: Any) -> Any:
        buttons = Choices(options=offered, description=about, **styled("choice"))
        return labelled(label, self._bound(buttons, lambda: {"value": current()}, apply))

    def _slider(
        self, knob: ShapeParameter, current: Callable[[], float], apply: Callable[[float], None]
    ) -> InputBox:
        """A slider that shows `current()`, and calls `apply` once it is let go."""

        def show(value: float) -> None:
            field.draw(text=as_typed(round(value, 2)), position=value)

        def take(text: str) -> None:
            value = number_in(text, knob.label, is_whole=knob is _CHARTS)
            if not knob.low <= value <= knob.high:
                raise InputError(f"{knob.label} must be from {knob.low:g} to {knob.high:g}.")
            show(value)
            apply(value)

        def slide(value: float, is_released: bool) -> None:
            show(value)
            field.confirm()
            self._is_dragging = not is_released
            if is_released:
                apply(value)

        style = {"about": knob.help, "margin": (5, 0, 2, 0)}
        field = InputBox(knob.label, take, f"slider-{knob.name}", on_slide=slide, **style)
        field.draw(track=[knob.low, knob.high, knob.step], reports_release=True)
        show(current())
        self._refreshers.append(lambda: None if self._is_dragging else show(current()))
        return field

    def _bound(self, widget: Any, current: Callable[[], dict[str, Any]], apply: Any) -> Any:
        """Have a widget show the parameters from `current()`, and pass a choice to `apply`."""
        widget.param.update(current())
        self._refreshers.append(lambda: widget.param.update(current()))
        widget.param.watch(
            lambda event: None if self._is_refreshing else on_loop(apply, event.new), "value"
        )
        return responsive(widget)

    def _on_jobs(self, event: Any) -> None:
        if "scene" in event.old:
            self.refresh()
