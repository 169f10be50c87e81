"""Spaces as plain values, for scene files."""

from ..spaces import (
    BoundedSpace,
    atlas,  # noqa: F401  (it registers the cloud)
    formulas,  # noqa: F401  (it registers the typed surface)
)
from ..spaces.kinds import KINDS, Record, kind_of


def record_of(space: BoundedSpace) -> Record:
    """The plain values from which `space_of` makes a space again.

    A function is saved as a table, and a typed formula as its text.
    """
    kind = kind_of(space)
    return {"kind": kind.name, **kind.record(space)}


def space_of(record: Record) -> BoundedSpace:
    """The space of a record."""
    return KINDS[record["kind"]].restore(record)
