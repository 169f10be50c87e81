"""The public parameters. Every change to them is checked whole, and made by the session."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import param
from param.parameterized import edit_constant

from ...datasets.catalogue import CATALOGUE
from ..patches import also_restore
from .parameter_types import Choice
from .settings import ModelSettings, PathSettings

if TYPE_CHECKING:
    from .session import Session

OWN_SCENE = "Your own"


class _ReadFromSession(param.Dynamic):
    """A parameter whose value is read from the session.

    The stored value only tells watchers of a change. Param does not read a dynamic parameter when
    it lists values, so listing them fits no model.
    """

    def __get__(self, owner: Any, kind: Any = None) -> Any:
        session = getattr(owner, "_session", None)
        return self.default if session is None else _READERS[str(self.name)](session)


_READERS: dict[str, Callable[["Session"], Any]] = {
    "X": lambda session: session.scene.X.copy(),
    "y": lambda session: session.observed.copy(),
    "models": lambda session: {
        title: session.fitted(spec) for title, spec in session.specs.items()
    },
}


class _Namespace(param.parameterized.Parameters):
    """A `.param` namespace whose `update` sets either all the values or none.

    Param's `update` stops at a bad value, and keeps the values before it.
    """

    def update(self_, arg: Any = (), /, **more: Any) -> Any:
        owner: Any = self_.self
        changes = dict(arg, **more)
        if owner._session is None:
            return super().update(changes)
        before = {name: getattr(owner, name) for name in changes if name in SETTABLE}
        owner._session.assign({name: changes.pop(name) for name in before})
        restorer = super().update(changes)
        also_restore(restorer, before)
        return restorer


class _NamespaceOf:
    def __get__(self, owner: Any, kind: Any) -> Any:
        return param.parameterized.Parameters(kind) if owner is None else _Namespace(kind, owner)


class Parameters(PathSettings, ModelSettings):
    """The scene and its settings, as a user's code sees them."""

    example: Any = Choice(
        objects={entry.title: name for name, entry in CATALOGUE.items()} | {OWN_SCENE: None},
        allow_refs=True,
        label="Example",
        doc="The name of the example on screen, or None once it has been edited.",
    )
    space: Any = param.Parameter(
        allow_refs=True, label="Space", doc="The bounded space on which everything happens."
    )
    X: Any = _ReadFromSession(allow_refs=True, label="Places", doc="Where the observations are.")
    y: Any = _ReadFromSession(
        allow_refs=True, label="Values", doc="The observed values, or classes."
    )
    probe: Any = param.Parameter(
        allow_refs=True, label="Probe", doc="The point from which the paths start."
    )
    models: Any = _ReadFromSession(
        constant=True,
        label="Models",
        doc="The fitted models, by title. There are none while there are no observations.",
    )

    _session: "Session | None" = None

    param: Any = _NamespaceOf()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SETTABLE and self._session is not None:
            self._session.assign({name: value})
        else:
            super().__setattr__(name, value)

    def _store(self, name: str, value: Any) -> None:
        if name == "models":
            with edit_constant(self):
                self.models = value
        else:
            super().__setattr__(name, value)


SETTABLE = frozenset(Parameters.param) - {"name", "models"}
