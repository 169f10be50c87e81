"""A solid in a scene file."""

from ..kinds import Record, arguments_record
from .space import Solid

_ARGUMENTS = ("vertices", "faces")


def record(solid: Solid) -> Record:
    """The solid's vertices and faces."""
    return arguments_record(solid, *_ARGUMENTS)


def restore(saved: Record) -> Solid:
    """The solid of a record."""
    return Solid(*(saved[name] for name in _ARGUMENTS))
