"""Curved surfaces with a formula, tabulated on a grid over their charts."""

from ..kinds import Kind, register
from . import display, record
from .facets import Facets
from .manifolds import Sphere, SwissRoll, Torus
from .space import Surface
from .walker import follow

__all__ = ["Sphere", "Surface", "SwissRoll", "Torus"]

_SURFACE = register(
    Kind(
        name="surface",
        space=Surface,
        terrain=Facets,
        walker=follow,
        mesh=lambda surface, size: surface._mesh(size),
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
register(record.saved_by_name(_SURFACE, "swiss roll", SwissRoll, "radius_span", "height"))
register(
    record.saved_by_name(_SURFACE, "torus", Torus, "major_radius", "minor_radius", "ring_span")
)
register(record.saved_by_name(_SURFACE, "sphere", Sphere, "radius"))
