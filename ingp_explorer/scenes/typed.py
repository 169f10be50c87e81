"""The scene of a typed surface."""

from weakref import WeakSet

from ..spaces.formulas import SurfaceFormulas, TypedSurface, typed_surface
from .scene import Scene

_as_typed: WeakSet[Scene] = WeakSet()


def typed_scene(formulas: SurfaceFormulas) -> Scene:
    """The surface of some formulas, with invented data."""
    source = "metric" if formulas.is_metric else "formulas"
    scene = Scene.invented(typed_surface(formulas), f"A surface from your {source}.")
    _as_typed.add(scene)
    return scene


def formulas_of(scene: Scene) -> SurfaceFormulas | None:
    """The formulas of a scene's space, if that was typed."""
    return scene.space.formulas if isinstance(scene.space, TypedSurface) else None


def is_as_typed(scene: Scene) -> bool:
    """Whether its formulas alone give the scene again, since its data are still the first ones."""
    return scene in _as_typed
