"""Surfaces that are typed as formulas in u and v, which are parsed and never run as Python."""

from dataclasses import replace

from ..kinds import KINDS, register
from .space import TypedSurface, typed_surface
from .surface_formulas import SurfaceFormulas

__all__ = ["SurfaceFormulas", "TypedSurface", "typed_surface"]

register(
    replace(
        KINDS["surface"],
        name="formulas",
        space=TypedSurface,
        record=lambda surface: surface.formulas.texts,
        restore=lambda saved: typed_surface(SurfaceFormulas.of(saved)),
    )
)
