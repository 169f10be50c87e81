"""Spaces as plain values, for scene files."""

from ..spaces import (
    BoundedSpace,
    atlas,  # noqa: F401  (it registers the cloud)
)
from ..spaces.kinds import KINDS, Record, kind_of


def record_of(space: BoundedSpace) -> Record:
    """All that it takes to make a space again. A function is never saved, only a table of it."""
    kind = kind_of(space)
    return {"kind": kind.name, **kind.record(space)}


def space_of(record: Record) -> BoundedSpace:
    """The space of a record."""
    return KINDS[record["kind"]].restore(record)
