"""Surfaces that are typed as formulas in u and v, which are parsed and never run as Python."""

from dataclasses import replace

from ..kinds import KINDS, register
from .space import TypedEmbedding, TypedMetric, TypedSurface, typed_surface
from .surface_formulas import SurfaceFormulas

__all__ = ["SurfaceFormulas", "TypedSurface", "typed_surface"]

for _like, _name, _space in (
    ("surface", "formulas", TypedEmbedding),
    ("metric", "metric formulas", TypedMetric),
):
    register(
        replace(
            KINDS[_like],
            name=_name,
            space=_space,
            record=lambda surface: surface.formulas.texts,
            restore=lambda saved: typed_surface(SurfaceFormulas.of(saved)),
        )
    )
